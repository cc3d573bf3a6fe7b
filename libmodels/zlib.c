/* zlib. What is compressed may come out of any decompression, pointers included. */
#include "cpa_libc.h"

CPA_ONLY_WITH(<zlib.h>, deflateInit_, deflateInit2_, inflateInit_, inflateInit2_, gzopen, gzopen64)

struct gz_header_s {
    int text;
    unsigned long time;
    int xflags, os;
    unsigned char *extra;
    unsigned extra_len, extra_max;
    unsigned char *name;
    unsigned name_max;
    unsigned char *comment;
    unsigned comm_max;
    int hcrc, done;
};

struct internal_state { struct gz_header_s *header; unsigned char *window; };

struct z_stream_s {
    unsigned char *next_in;
    unsigned avail_in;
    unsigned long total_in;
    unsigned char *next_out;
    unsigned avail_out;
    unsigned long total_out;
    char *msg;
    struct internal_state *state;
    void *(*zalloc)(void *, unsigned, unsigned);
    void (*zfree)(void *, void *);
    void *opaque;
    int data_type;
    unsigned long adler, reserved;
};

static char zlib_text[MANY] CPA_TEXT;

char *zlibVersion(void) { return zlib_text; }
CPA_ALSO(zlibVersion, zError, get_crc_table)

void compressBound(void) {}
CPA_ALSO(compressBound, zlibCompileFlags, adler32_combine, adler32_combine64, crc32_combine, crc32_combine64,
    crc32_combine_gen, crc32_combine_gen64, crc32_combine_op)

void crc32(unsigned long sum, const void *data, cpa_size size) { __cpa_read(data, size); }
CPA_ALSO(crc32, crc32_z, adler32, adler32_z)

void compress(void *to, unsigned long *room, const void *from, cpa_size size) {
    SEND(from, size);
    WRITE(to);
    UPDATE_BYTES(room, WORD_SIZE);
    SET_ERRNO();
}
CPA_ALSO(compress, compress2)

void uncompress(void *to, unsigned long *room, const void *from, ...) {
    READ(from);
    RECEIVE(to, __cpa_any());
    UPDATE_BYTES(EITHER(room, __cpa_rest()), WORD_SIZE);
    SET_ERRNO();
}
CPA_ALSO(uncompress, uncompress2)

/* Streams */

/* What the library puts in place of a null zalloc and zfree. */
static void *zcalloc(void) { SET_ERRNO(); return NEW_BLOCK(); }
static void zcfree(void *opaque, void *block) { WRITE(block); }

/* One pointer stands for all the blocks of a stream. */
static void allocate_state(struct z_stream_s *stream) {
    while (__cpa_any()) MAY_STORE(stream->state, stream->zalloc(stream->opaque, 0, 0));
}

static void update_stream(struct z_stream_s *stream) {
    UPDATE_BYTES(stream, sizeof *stream);
    UPDATE(stream->state);
    MAY_STORE(stream->msg, zlib_text);
}

static void release_state(struct z_stream_s *stream) {
    while (__cpa_any()) stream->zfree(stream->opaque, stream->state);
}

static void start_stream(struct z_stream_s *stream) {
    MAY_STORE(stream->zalloc, (void *(*)(void *, unsigned, unsigned))zcalloc);
    MAY_STORE(stream->zfree, zcfree);
    allocate_state(stream);
    update_stream(stream);
    release_state(stream);
}

void deflateInit_(struct z_stream_s *stream, ...) { READ(__cpa_rest()); start_stream(stream); }
CPA_ALSO(deflateInit_, deflateInit2_, inflateInit_, inflateInit2_)

void deflateEnd(struct z_stream_s *stream) { update_stream(stream); release_state(stream); }
CPA_ALSO(deflateEnd, inflateEnd, inflateBackEnd, inflateReset2)

void deflateReset(struct z_stream_s *stream, ...) { WRITE(__cpa_rest()); update_stream(stream); }
CPA_ALSO(deflateReset, deflateResetKeep, deflateTune, deflateBound, deflatePending, deflatePrime,
    inflateReset, inflateResetKeep, inflatePrime, inflateMark, inflateSyncPoint, inflateUndermine,
    inflateValidate, inflateCodesUsed)

void deflateCopy(struct z_stream_s *to, struct z_stream_s *from) {
    __cpa_copy_some(to, from, sizeof *to);
    allocate_state(to);
    update_stream(to);
    release_state(to);
}
CPA_ALSO(deflateCopy, inflateCopy)

void deflateSetHeader(struct z_stream_s *stream, struct gz_header_s *header) {
    update_stream(stream);
    __cpa_write(&header->done, INT_SIZE);
    stream->state->header = header;
}
CPA_ALSO(deflateSetHeader, inflateGetHeader)

#if !defined CPA_USES || defined CPA_USES_deflateSetHeader || defined CPA_USES_inflateGetHeader
#define USE_HEADER(stream) do { \
        struct gz_header_s *header = (stream)->state->header; \
        UPDATE_BYTES(header, sizeof *header); \
        UPDATE(EITHER(header->extra, EITHER(header->name, header->comment))); \
    } while (0)
#else
#define USE_HEADER(stream)
#endif

static void advance(struct z_stream_s *stream) {
    update_stream(stream);
    USE_HEADER(stream);
    MAY_STORE(stream->next_in, INSIDE(stream->next_in));
    MAY_STORE(stream->next_out, INSIDE(stream->next_out));
}

void deflate(struct z_stream_s *stream) {
    SEND(INSIDE(stream->next_in), __cpa_any());
    UPDATE(stream->next_out);
    advance(stream);
}
CPA_ALSO(deflate, deflateParams)

void inflate(struct z_stream_s *stream) {
    allocate_state(stream);
    READ(stream->next_in);
    READ(stream->next_out);
    RECEIVE(INSIDE(stream->next_out), __cpa_any());
    advance(stream);
}
CPA_ALSO(inflate, inflateSync)

void deflateSetDictionary(struct z_stream_s *stream, const void *from, cpa_size size) {
    SEND(from, size);
    allocate_state(stream);
    update_stream(stream);
}
CPA_ALSO(deflateSetDictionary, inflateSetDictionary)

void deflateGetDictionary(struct z_stream_s *stream, void *to, unsigned *size) {
    update_stream(stream);
    RECEIVE(to, __cpa_any());
    __cpa_write(size, INT_SIZE);
}
CPA_ALSO(deflateGetDictionary, inflateGetDictionary)

void inflateBackInit_(struct z_stream_s *stream, int bits, unsigned char *window, const char *version) {
    READ(version);
    start_stream(stream);
    stream->state->window = window;
}

void inflateBack(struct z_stream_s *stream, unsigned (*fetch)(void *, unsigned char **), void *source,
                 int (*deliver)(void *, unsigned char *, unsigned), void *sink) {
    unsigned char *window = stream->state->window, *next = stream->next_in;
    do {
        if (__cpa_any()) fetch(source, &next);
        READ(next);
        READ(window);
        RECEIVE(window, __cpa_any());
        if (__cpa_any()) deliver(sink, window, 0);
    } while (__cpa_any());
    update_stream(stream);
    MAY_STORE(stream->next_in, INSIDE(next));
}

/* Files. The macro gzgetc reads through `next` in the program itself. */

struct gzFile_s { unsigned have; unsigned char *next; long long pos; };
static unsigned char gz_buffer[MANY];

static void use_file(struct gzFile_s *file) {
    UPDATE_BYTES(file, sizeof *file);
    UPDATE(gz_buffer);
    file->next = INSIDE(gz_buffer);
    SET_ERRNO();
}

void *gzopen(const char *path, const char *mode) {
    struct gzFile_s *file = NEW_BLOCK();
    READ(path);
    READ(mode);
    use_file(file);
    return file;
}
CPA_ALSO(gzopen, gzopen64, gzdopen)

void gzclose(struct gzFile_s *file, const char *text) { READ(text); use_file(file); }
CPA_ALSO(gzclose, gzclose_r, gzclose_w, gzbuffer, gzsetparams, gzputs, gzputc, gzgetc, gzgetc_, gzflush,
    gzrewind, gzeof, gzdirect, gzclearerr, gzseek, gzseek64, gztell, gztell64, gzoffset, gzoffset64)

void gzungetc(int character, struct gzFile_s *file) { use_file(file); }
void gzread(struct gzFile_s *file, void *to, cpa_size size) { RECEIVE(to, size); use_file(file); }
void gzwrite(struct gzFile_s *file, const void *from, cpa_size size) { SEND(from, size); use_file(file); }
char *gzgets(struct gzFile_s *file, char *to) { WRITE(to); use_file(file); return to; }

void gzfread(void *to, cpa_size size, cpa_size count, struct gzFile_s *file) {
    RECEIVE(to, __cpa_any());
    use_file(file);
}

void gzfwrite(const void *from, cpa_size size, cpa_size count, struct gzFile_s *file) {
    SEND(from, __cpa_any());
    use_file(file);
}

void gzprintf(struct gzFile_s *file, const char *format, ...) {
    void *arguments = __cpa_rest();
    FORMAT(format, arguments);
    use_file(file);
}

void gzvprintf(struct gzFile_s *file, const char *format, argument_list list) {
    void *arguments = ARGUMENTS_IN(list);
    FORMAT(format, arguments);
    use_file(file);
}

char *gzerror(struct gzFile_s *file, int *code) {
    __cpa_read(file, sizeof *file);
    __cpa_write(code, INT_SIZE);
    return (char *)gz_buffer;
}
