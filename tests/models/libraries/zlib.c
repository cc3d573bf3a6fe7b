/* Link with -lz. A stream uses the program's allocator, and a pointer survives compression. */
#include <stdlib.h>
#include <zlib.h>

static int context, packed_one, other;
static void *last_block;

static void *allocate(void *opaque, unsigned count, unsigned size) {
    may_alias(opaque, &context);
    return last_block = calloc(count, size);
}

static void release(void *opaque, void *block) {
    static int is_checked;
    if (block == last_block && !is_checked++) may_alias(block, last_block);
    no_alias(block, &context);
    free(block);
}

int main(void) {
    int *before = &packed_one, *after = 0;
    unsigned char packed[128];
    z_stream stream = { .zalloc = allocate, .zfree = release, .opaque = &context };
    deflateInit(&stream, 6);
    stream.next_in = (unsigned char *)&before;
    stream.avail_in = sizeof before;
    stream.next_out = packed;
    stream.avail_out = sizeof packed;
    deflate(&stream, Z_FINISH);
    may_alias(stream.next_out, packed + stream.total_out);
    no_alias(stream.next_out, stream.next_in);
    deflateEnd(&stream);

    uLongf size = sizeof after;
    uncompress((unsigned char *)&after, &size, packed, stream.total_out);
    may_alias(after, &packed_one);
    no_alias(after, &other);

    char line[8];
    gzFile file = gzopen("scratch.gz", "w");
    gzputs(file, "text\n");
    gzclose(file);
    may_alias(gzgets(gzopen("scratch.gz", "r"), line, sizeof line), line);
}
