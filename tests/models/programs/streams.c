/* Streams stay apart, yet lead to the buffers that the program gave them. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char buffer[BUFSIZ], long_text[3 * BUFSIZ];
static int cookie;

static ssize_t consume(void *given, const char *data, size_t size) {
    may_alias(given, &cookie);
    if (size > BUFSIZ) may_alias(data, long_text);
    return size;
}

static char *format_new(const char *format, ...) {
    va_list arguments;
    char *text;
    va_start(arguments, format);
    vasprintf(&text, format, arguments);
    va_end(arguments);
    return text;
}

int main(void) {
    FILE *first = tmpfile(), *second = fopen("scratch", "w+");
    no_alias(first, second);
    no_alias(first, stdin);
    no_alias(stdout, stderr);
    may_alias(freopen("scratch", "w+", second), second);

    setvbuf(first, buffer, _IOFBF, sizeof buffer);
    fputs("one\ntwo\n", first);
    may_alias(first->_IO_write_base, buffer);
    rewind(first);
    fputc('x', second);
    no_alias(second->_IO_write_ptr, buffer);
    may_alias(second->_IO_write_base, second->_IO_buf_base);

    char line[16], *grown = NULL;
    size_t size = 0;
    may_alias(fgets(line, sizeof line, first), line);
    getline(&grown, &size, first);
    may_alias(strchr(grown, 't'), grown);

    char *published;
    FILE *memory = open_memstream(&published, &size);
    fputs(format_new("%s", "text"), memory);
    published = NULL;
    fflush(NULL);
    fclose(memory);
    may_alias(strchr(published, 't'), published);

    FILE *custom = fopencookie(&cookie, "w", (cookie_io_functions_t){ .write = consume });
    fwrite(long_text, 1, sizeof long_text, custom);
    fclose(custom);
}
