/* Link with -rdynamic. What the loader knows of the program: its symbols, arguments and environment. */
#include <dlfcn.h>
#include <elf.h>
#include <link.h>
#include <stdlib.h>
#include <sys/auxv.h>

extern char **environ;
int exported_number, exported_pair[2];
static int hidden;

int *exported_getter(void) { return &hidden; }
static void *find(void *handle, const char *name) { return dlsym(handle, name); }

int main(int argc, char **argv) {
    may_alias(dlsym(RTLD_DEFAULT, "exported_number"), &exported_number);
    no_alias(dlsym(RTLD_DEFAULT, "exported_number"), exported_pair);
    may_alias(((int *(*)(void))find(RTLD_DEFAULT, "exported_getter"))(), &hidden);

    Dl_info info;
    dladdr(&exported_pair[1], &info);
    may_alias(info.dli_saddr, exported_pair);
    may_alias(info.dli_fname, argv[0]);
    dladdr((char *)exported_getter + 1, &info);
    may_alias(info.dli_saddr, exported_getter);

    may_alias(argv + argc + 1, environ);
    may_alias(argv[argc + 1], environ[0]);
    char **end = environ;
    while (*end) end++;
    ElfW(auxv_t) *entry = (void *)(end + 1);
    while (entry->a_type != AT_EXECFN) entry++;
    may_alias((void *)entry->a_un.a_val, (void *)getauxval(AT_EXECFN));

    static int divided;
    lldiv_t parts = lldiv((long)&divided, 16);
    may_alias((int *)(long)(parts.quot * 16 + parts.rem), &divided);
    no_alias((int *)(long)(parts.quot * 16 + parts.rem), &exported_number);
}
