/* libevent: evbuffers and bufferevents. The bytes of all buffers are one object. */
#include "cpa_libevent.h"

struct evbuffer { struct handle handle; };

static char evbuffer_bytes[MANY];
/* Where a buffer's bytes may be: evbuffer_add_reference adds the program's own memory. */
static char *evbuffer_contents = evbuffer_bytes;
/* The callbacks that a change to a buffer may call at once. */
static cpa_bound evbuffer_watchers;

#define CONTENTS() INSIDE(evbuffer_contents)
#define WATCH(bound) do { \
        cpa_bound watcher = (bound); \
        MAY_STORE(evbuffer_watchers, watcher); \
        MAY_STORE(_event_callbacks, watcher); \
    } while (0)

CPA_SHARED static void buffers_change(void) {
    __cpa_copy_some(evbuffer_bytes, evbuffer_contents, __cpa_any());
    __cpa_libevent_works();
    while (__cpa_any()) evbuffer_watchers();
}

static void change(struct evbuffer *buffer) {
    UPDATE_BYTES(buffer, sizeof *buffer);
    buffers_change();
    RUN_UNSEEN_CODE(buffer->handle, buffer);
}

CPA_SHARED static void exchange_with_descriptor(void) {
    SEND(evbuffer_contents, __cpa_any());
    RECEIVE(evbuffer_bytes, __cpa_any());
    buffers_change();
}

/* Buffers */

void *evbuffer_new(void) {
    struct evbuffer *buffer = NEW_EVENT_BLOCK();
    __cpa_write(buffer, sizeof *buffer);
    __cpa_libevent_works();
    return buffer;
}

void evbuffer_free(struct evbuffer *buffer) { change(buffer); }
CPA_ALSO(evbuffer_free, evbuffer_drain, evbuffer_expand, evbuffer_lock, evbuffer_unlock, evbuffer_set_flags,
    evbuffer_clear_flags, evbuffer_freeze, evbuffer_unfreeze, evbuffer_enable_locking,
    evbuffer_defer_callbacks, evbuffer_remove_cb, evbuffer_remove_cb_entry, evbuffer_cb_set_flags,
    evbuffer_cb_clear_flags)

void evbuffer_get_length(const struct evbuffer *buffer) { __cpa_read(buffer, sizeof *buffer); }
CPA_ALSO(evbuffer_get_length, evbuffer_get_contiguous_space)

void evbuffer_add(struct evbuffer *buffer, const void *from, cpa_size size) {
    __cpa_copy_some(evbuffer_bytes, from, size);
    change(buffer);
}
CPA_ALSO(evbuffer_add, evbuffer_prepend)

void evbuffer_add_buffer(struct evbuffer *one, struct evbuffer *other) { change(EITHER(one, other)); }
CPA_ALSO(evbuffer_add_buffer, evbuffer_prepend_buffer, evbuffer_remove_buffer, evbuffer_add_buffer_reference)

void evbuffer_add_printf(struct evbuffer *buffer, const char *format, ...) {
    void *arguments = __cpa_rest();
    FORMAT(format, arguments);
    change(buffer);
}

void evbuffer_add_vprintf(struct evbuffer *buffer, const char *format, argument_list list) {
    void *arguments = ARGUMENTS_IN(list);
    FORMAT(format, arguments);
    change(buffer);
}

void evbuffer_remove(struct evbuffer *buffer, void *to, cpa_size size) {
    __cpa_copy_some(to, evbuffer_contents, size);
    change(buffer);
}

void evbuffer_copyout(struct evbuffer *buffer, void *to, cpa_size size) {
    __cpa_read(buffer, sizeof *buffer);
    __cpa_copy_some(to, evbuffer_contents, size);
}

void evbuffer_copyout_from(struct evbuffer *buffer, const void *position, void *to, cpa_size size) {
    __cpa_read(buffer, sizeof *buffer);
    READ(position);
    __cpa_copy_some(to, evbuffer_contents, size);
}

char *evbuffer_readln(struct evbuffer *buffer, cpa_size *length) {
    char *line = NEW_EVENT_BLOCK();
    WRITE(line);
    __cpa_write(length, WORD_SIZE);
    change(buffer);
    return line;
}
CPA_ALSO(evbuffer_readln, evbuffer_readline)

char *evbuffer_pullup(struct evbuffer *buffer, const void *wanted) {
    READ(wanted);
    change(buffer);
    return CONTENTS();
}
CPA_ALSO(evbuffer_pullup, evbuffer_find)

void evbuffer_read(struct evbuffer *buffer) { exchange_with_descriptor(); change(buffer); }
CPA_ALSO(evbuffer_read, evbuffer_write, evbuffer_write_atmost, evbuffer_add_file)

/* Positions, which hold no pointer that the program may use, and extents */

void evbuffer_search(struct evbuffer *buffer, ...) {
    __cpa_read(buffer, sizeof *buffer);
    READ(evbuffer_contents);
    READ(__cpa_rest());
}
CPA_ALSO(evbuffer_search, evbuffer_search_range)

void evbuffer_ptr_set(struct evbuffer *buffer, void *position, cpa_size *length) {
    __cpa_read(buffer, sizeof *buffer);
    READ(evbuffer_contents);
    UPDATE_BYTES(position, 3 * WORD_SIZE);
    __cpa_write(length, WORD_SIZE);
}
CPA_ALSO(evbuffer_ptr_set, evbuffer_search_eol)

void evbuffer_reserve_space(struct evbuffer *buffer, long size, struct iovec *extents) {
    WRITE(extents);
    MAY_STORE(extents[__cpa_any()].iov_base, INSIDE(evbuffer_bytes));
    change(buffer);
}

void evbuffer_peek(struct evbuffer *buffer, long size, const void *position, struct iovec *extents) {
    __cpa_read(buffer, sizeof *buffer);
    READ(position);
    WRITE(extents);
    MAY_STORE(extents[__cpa_any()].iov_base, CONTENTS());
}

void evbuffer_add_iovec(struct evbuffer *buffer, const struct iovec *extents) {
    READ(extents);
    __cpa_copy_some(evbuffer_bytes, extents[__cpa_any()].iov_base, __cpa_any());
    change(buffer);
}
CPA_ALSO(evbuffer_add_iovec, evbuffer_commit_space)

/* Callbacks of a buffer */

struct evbuffer_cb_info;
typedef void (*change_function)(struct evbuffer *, const struct evbuffer_cb_info *, void *);
typedef void (*old_change_function)(struct evbuffer *, cpa_size, cpa_size, void *);
typedef void (*cleanup_function)(const void *, cpa_size, void *);
static char evbuffer_change[MANY];

static void report_change(struct evbuffer *buffer, change_function callback, void *argument) {
    WRITE(evbuffer_change);
    callback(buffer, (const struct evbuffer_cb_info *)evbuffer_change, argument);
}

void *evbuffer_add_cb(struct evbuffer *buffer, change_function callback, void *argument) {
    WATCH(__cpa_bind(report_change, buffer, callback, argument));
    UPDATE_BYTES(buffer, sizeof *buffer);
    __cpa_libevent_works();
    return NEW_EVENT_BLOCK();
}

static void report_lengths(struct evbuffer *buffer, old_change_function callback, void *argument) {
    callback(buffer, 0, 0, argument);
}

void evbuffer_setcb(struct evbuffer *buffer, old_change_function callback, void *argument) {
    WATCH(__cpa_bind(report_lengths, buffer, callback, argument));
    UPDATE_BYTES(buffer, sizeof *buffer);
    __cpa_libevent_works();
}

static void clean_up(const void *data, cleanup_function cleanup, void *argument) {
    cleanup(data, 0, argument);
}

void evbuffer_add_reference(struct evbuffer *buffer, char *data, cpa_size size, cleanup_function cleanup,
                            void *argument) {
    MAY_STORE(evbuffer_contents, data);
    WATCH(__cpa_bind(clean_up, data, cleanup, argument));
    change(buffer);
}

/* Bufferevents */

struct bufferevent;
typedef void (*data_function)(struct bufferevent *, void *);
typedef void (*status_function)(struct bufferevent *, short, void *);
typedef int (*filter_function)(struct evbuffer *, struct evbuffer *, long, int, void *);
struct event_watermark { cpa_size low, high; };

struct bufferevent {
    struct event_base *ev_base;
    const struct bufferevent_ops *be_ops;
    struct event ev_read, ev_write;
    struct evbuffer *input, *output;
    struct event_watermark wm_read, wm_write;
    data_function readcb, writecb;
    status_function errorcb;
    void *cbarg;
    struct timeval timeout_read, timeout_write;
    short enabled;
};

/* A call makes one block, so the two buffers lie behind the part that the program sees. */
struct buffered_socket { struct bufferevent shown; struct evbuffer input, output; };

static void run_bufferevent(struct bufferevent *stream) {
    UPDATE_BYTES(stream, sizeof *stream);
    UPDATE_BYTES((struct evbuffer *)EITHER(stream->input, stream->output), sizeof(struct evbuffer));
    exchange_with_descriptor();
    if (__cpa_any()) stream->readcb(stream, stream->cbarg);
    if (__cpa_any()) stream->writecb(stream, stream->cbarg);
    if (__cpa_any()) stream->errorcb(stream, 0, stream->cbarg);
}

static struct bufferevent *new_bufferevent(struct event_base *base) {
    struct buffered_socket *block = NEW_EVENT_BLOCK();
    __cpa_write(block, sizeof *block);
    block->shown.ev_base = EITHER(base, _event_bases);
    block->shown.input = &block->input;
    block->shown.output = &block->output;
    __cpa_libevent_works();
    return &block->shown;
}

#define SET_CALLBACKS(stream, readable, writable, failed, argument) \
    ((stream)->readcb = readable, (stream)->writecb = writable, (stream)->errorcb = failed, \
     (stream)->cbarg = argument)

void *bufferevent_new(int descriptor, data_function readable, data_function writable, status_function failed,
                      void *argument) {
    struct bufferevent *stream = new_bufferevent(0);
    SET_CALLBACKS(stream, readable, writable, failed, argument);
    MAY_STORE(_event_callbacks, __cpa_bind(run_bufferevent, stream));
    return stream;
}

void *bufferevent_socket_new(struct event_base *base) { return new_bufferevent(base); }

/* It binds here, since the bufferevent may come from a function without a model. */
void bufferevent_setcb(struct bufferevent *stream, data_function readable, data_function writable,
                       status_function failed, void *argument) {
    SET_CALLBACKS(stream, readable, writable, failed, argument);
    MAY_STORE(_event_callbacks, __cpa_bind(run_bufferevent, stream));
}

void bufferevent_getcb(struct bufferevent *stream, data_function *readable, data_function *writable,
                       status_function *failed, void **argument) {
    MAY_STORE(*readable, stream->readcb);
    MAY_STORE(*writable, stream->writecb);
    MAY_STORE(*failed, stream->errorcb);
    MAY_STORE(*argument, stream->cbarg);
}

/* The two ends are one block, so each is its own partner. */
void bufferevent_pair_new(struct event_base *base, int options, struct bufferevent **pair) {
    MAY_STORE(pair[__cpa_any()], new_bufferevent(base));
}

void *bufferevent_pair_get_partner(struct bufferevent *stream) { READ(stream); return stream; }

static struct bufferevent *filtered_bufferevents;

static void run_filter(struct bufferevent *outer, struct bufferevent *inner, filter_function filter,
                       void (*release)(void *), void *context) {
    struct bufferevent *either = EITHER(outer, inner);
    struct evbuffer *buffer = EITHER(either->input, either->output);
    if (__cpa_any()) filter(buffer, buffer, 0, 0, context);
    if (__cpa_any()) release(context);
    run_bufferevent(outer);
}

void *bufferevent_filter_new(struct bufferevent *inner, filter_function incoming, filter_function outgoing,
                             int options, void (*release)(void *), void *context) {
    struct bufferevent *outer = new_bufferevent(inner->ev_base);
    UPDATE_BYTES(inner, sizeof *inner);
    MAY_STORE(filtered_bufferevents, inner);
    WATCH(__cpa_bind(run_filter, outer, inner, EITHER(incoming, outgoing), release, context));
    return outer;
}

void *bufferevent_get_underlying(struct bufferevent *stream) { READ(stream); return filtered_bufferevents; }
void *bufferevent_get_input(struct bufferevent *stream) { return stream->input; }
void *bufferevent_get_output(struct bufferevent *stream) { return stream->output; }
void *bufferevent_get_base(struct bufferevent *stream) { return stream->ev_base; }

void bufferevent_base_set(struct event_base *base, struct bufferevent *stream) {
    stream->ev_base = base;
    __cpa_libevent_works();
}

static void use(struct bufferevent *stream) {
    UPDATE_BYTES(stream, sizeof *stream);
    change(EITHER(stream->input, stream->output));
}

void bufferevent_enable(struct bufferevent *stream, ...) { READ(__cpa_rest()); use(stream); }
CPA_ALSO(bufferevent_enable, bufferevent_disable, bufferevent_free, bufferevent_setwatermark,
    bufferevent_settimeout, bufferevent_set_timeouts, bufferevent_setfd, bufferevent_priority_set,
    bufferevent_lock, bufferevent_unlock, bufferevent_incref, bufferevent_decref, bufferevent_set_rate_limit,
    bufferevent_set_max_single_read, bufferevent_set_max_single_write, bufferevent_decrement_read_limit,
    bufferevent_decrement_write_limit)

/* These may call the callbacks before they return. */
void bufferevent_trigger(struct bufferevent *stream, ...) {
    READ(__cpa_rest());
    use(stream);
    run_bufferevent(stream);
}
CPA_ALSO(bufferevent_trigger, bufferevent_trigger_event, bufferevent_flush, bufferevent_socket_connect,
    bufferevent_socket_connect_hostname)

void bufferevent_getfd(struct bufferevent *stream, ...) {
    __cpa_read(stream, sizeof *stream);
    __cpa_write(__cpa_rest(), WORD_SIZE);
}
CPA_ALSO(bufferevent_getfd, bufferevent_get_enabled, bufferevent_get_priority, bufferevent_getwatermark,
    bufferevent_socket_get_dns_error, bufferevent_get_max_single_read, bufferevent_get_max_single_write,
    bufferevent_get_read_limit, bufferevent_get_write_limit, bufferevent_get_max_to_read,
    bufferevent_get_max_to_write)

void bufferevent_write(struct bufferevent *stream, const void *from, cpa_size size) {
    __cpa_copy_some(evbuffer_bytes, from, size);
    use(stream);
}

void bufferevent_read(struct bufferevent *stream, void *to, cpa_size size) {
    __cpa_copy_some(to, evbuffer_contents, size);
    use(stream);
}

void bufferevent_write_buffer(struct bufferevent *stream, struct evbuffer *buffer) {
    change(buffer);
    use(stream);
}
CPA_ALSO(bufferevent_write_buffer, bufferevent_read_buffer)
