/* libevent: bases, events, listeners and utilities. libevent_buffers.c has the buffers. */
#include "cpa_libevent.h"

CPA_ONLY_WITH(<event2/util.h>, event_base_new, event_base_dispatch, event_base_loop, event_dispatch,
    bufferevent_new, bufferevent_socket_new)

/* The library's own state */

cpa_bound _event_callbacks;
struct event_base *_event_bases;
void *(*_event_malloc)(cpa_size);
static void *(*event_realloc)(void *, cpa_size);
static void (*event_release)(void *);
static void (*event_log_callback)(int, const char *);
static void (*event_fatal_callback)(int);
static struct event *known_events;
static char libevent_text[MANY] CPA_TEXT;

CPA_SHARED void __cpa_libevent_works(void) {
    UPDATE_BYTES(known_events, sizeof(struct event));
    UPDATE_BYTES(_event_bases, sizeof(struct event_base));
    SET_ERRNO();
#if !defined CPA_USES || defined CPA_USES_event_set_log_callback
    WRITE(libevent_text);
    while (__cpa_any()) event_log_callback(0, libevent_text);
#else
    USE_STREAM(stderr);
#endif
#if !defined CPA_USES || defined CPA_USES_event_set_fatal_callback
    if (__cpa_any()) event_fatal_callback(0);
#endif
#if !defined CPA_USES || defined CPA_USES_event_set_mem_functions
    while (__cpa_any()) {
        void *block = _event_malloc(0);
        if (__cpa_any()) block = EITHER(block, event_realloc(block, 0));
        UPDATE(block);
        if (__cpa_any()) event_release(block);
    }
#endif
}

void event_set_log_callback(void (*callback)(int, const char *)) { MAY_STORE(event_log_callback, callback); }
void event_set_fatal_callback(void (*callback)(int)) { MAY_STORE(event_fatal_callback, callback); }

void event_set_mem_functions(void *(*allocate)(cpa_size), void *(*resize)(void *, cpa_size),
                             void (*release)(void *)) {
    MAY_STORE(_event_malloc, allocate);
    MAY_STORE(event_realloc, resize);
    MAY_STORE(event_release, release);
}

char *event_get_version(void) { return libevent_text; }
CPA_ALSO(event_get_version, event_get_method, evutil_gai_strerror)

char *event_base_get_method(struct event_base *base) { __cpa_read(base, sizeof *base); return libevent_text; }

static const char *event_methods[MANY] = { libevent_text };
const char **event_get_supported_methods(void) { __cpa_libevent_works(); return event_methods; }

void event_get_version_number(void) {}
CPA_ALSO(event_get_version_number, event_get_struct_event_size, evtag_init)

/* Bases */

CPA_SHARED static void run_loop(struct event_base *base) {
    do {
        __cpa_libevent_works();
        if (__cpa_any()) _event_callbacks();
        RUN_UNSEEN_CODE(base->handle, base);
    } while (__cpa_any());
}

void *event_base_new_with_config(const void *settings) {
    struct event_base *base = NEW_EVENT_BLOCK();
    READ(settings);
    READ_ENVIRONMENT();
    base->run = run_loop;
    MAY_STORE(_event_bases, base);
    __cpa_libevent_works();
    return base;
}
CPA_ALSO(event_base_new_with_config, event_base_new, event_init)

/* Freeing a base runs the finalizers that are due. */
void event_base_loop(struct event_base *base) { run_loop(base); }
CPA_ALSO(event_base_loop, event_base_dispatch, event_base_free)

void event_loop(void) { run_loop(_event_bases); }
CPA_ALSO(event_loop, event_dispatch)

/* These read each pointer, and change only what the library keeps. */
void event_reinit(const void *first, ...) { READ(first); READ(__cpa_rest()); __cpa_libevent_works(); }
CPA_ALSO(event_reinit, event_base_free_nofinalize, event_base_loopexit, event_base_loopbreak,
    event_base_loopcontinue, event_base_got_exit, event_base_got_break, event_loopexit, event_loopbreak,
    event_base_priority_init, event_base_get_npriorities, event_priority_init, event_base_get_num_events,
    event_base_get_max_events, event_base_get_features, event_base_active_by_fd, event_base_active_by_signal,
    event_base_update_cache_time, event_enable_debug_mode, event_enable_debug_logging,
    libevent_global_shutdown, evthread_use_pthreads, evthread_make_base_notifiable,
    evthread_enable_lock_debugging, evthread_enable_lock_debuging, evutil_secure_rng_init,
    evutil_secure_rng_add_bytes, evutil_secure_rng_set_urandom_device_file)

void event_gettime_monotonic(void *clock, void *now) {
    UPDATE(clock);
    __cpa_write(now, TIMESPEC_SIZE);
    SET_ERRNO();
}
CPA_ALSO(event_gettime_monotonic, event_base_gettimeofday_cached, evutil_gettime_monotonic)

void event_base_dump_events(struct event_base *base, struct stream *file) {
    __cpa_libevent_works();
    USE_STREAM(file);
}

static char common_timeouts[MANY];

const void *event_base_init_common_timeout(struct event_base *base, const void *duration) {
    __cpa_read(duration, TIMESPEC_SIZE);
    WRITE(common_timeouts);
    __cpa_libevent_works();
    return common_timeouts;
}

void *event_base_get_running_event(struct event_base *base) {
    __cpa_read(base, sizeof *base);
    return known_events;
}

void event_base_foreach_event(struct event_base *base,
                              int (*visit)(const struct event_base *, const struct event *, void *),
                              void *argument) {
    __cpa_libevent_works();
    while (__cpa_any()) visit(base, known_events, argument);
}

/* Settings and timers, which hold no pointer of the program's */

void *event_config_new(const void *first, ...) {
    void *settings = NEW_EVENT_BLOCK();
    READ(__cpa_rest());
    WRITE(settings);
    __cpa_libevent_works();
    return settings;
}
CPA_ALSO(event_config_new, evutil_monotonic_timer_new, ev_token_bucket_cfg_new)

void event_config_free(void *settings, ...) { UPDATE(settings); READ(__cpa_rest()); __cpa_libevent_works(); }
CPA_ALSO(event_config_free, event_config_avoid_method, event_config_require_features, event_config_set_flag,
    event_config_set_num_cpus_hint, event_config_set_max_dispatch_interval, evutil_monotonic_timer_free,
    evutil_configure_monotonic_time, ev_token_bucket_cfg_free)

/* Events */

typedef void (*event_function)(int, short, void *);

static void fire_event(event_function callback, void *argument) { callback(0, 0, argument); }

static char event_itself[1];
void *event_self_cbarg(void) { return event_itself; }

#if !defined CPA_USES || defined CPA_USES_event_self_cbarg
#define OR_ITSELF(argument, event) EITHER(argument, event)
#else
#define OR_ITSELF(argument, event) (argument)
#endif

#define ASSIGN(event, base, callback, argument) do { \
        void *passed = OR_ITSELF(argument, event); \
        __cpa_write(event, sizeof *(event)); \
        (event)->ev_base = EITHER(base, _event_bases); \
        (event)->ev_evcallback.evcb_cb_union.evcb_callback = (callback); \
        (event)->ev_evcallback.evcb_arg = passed; \
        MAY_STORE(_event_callbacks, __cpa_bind(fire_event, callback, passed)); \
    } while (0)

void event_set(struct event *event, int descriptor, short what, event_function callback, void *argument) {
    ASSIGN(event, 0, callback, argument);
}

void event_assign(struct event *event, struct event_base *base, int descriptor, short what,
                  event_function callback, void *argument) {
    __cpa_read(base, sizeof *base);
    ASSIGN(event, base, callback, argument);
}

void *event_new(struct event_base *base, int descriptor, short what, event_function callback,
                void *argument) {
    struct event *event = NEW_EVENT_BLOCK();
    ASSIGN(event, base, callback, argument);
    __cpa_libevent_works();
    return event;
}

#define ONCE(callback, argument, timeout) do { \
        __cpa_read(timeout, TIMESPEC_SIZE); \
        MAY_STORE(_event_callbacks, __cpa_bind(fire_event, callback, argument)); \
        __cpa_libevent_works(); \
    } while (0)

void event_once(int descriptor, short what, event_function callback, void *argument, const void *timeout) {
    ONCE(callback, argument, timeout);
}

void event_base_once(struct event_base *base, int descriptor, short what, event_function callback,
                     void *argument, const void *timeout) {
    ONCE(callback, argument, timeout);
}

void event_base_set(struct event_base *base, struct event *event) {
    __cpa_read(base, sizeof *base);
    UPDATE_BYTES(event, sizeof *event);
    MAY_STORE(event->ev_base, base);
}

void event_add(struct event *event, const void *timeout) {
    __cpa_read(timeout, TIMESPEC_SIZE);
    MAY_STORE(known_events, event);
    __cpa_libevent_works();
}
CPA_ALSO(event_add, event_active)

void event_del(struct event *event) { UPDATE_BYTES(event, sizeof *event); __cpa_libevent_works(); }
CPA_ALSO(event_del, event_del_block, event_del_noblock, event_remove_timer, event_free, event_priority_set,
    event_debug_unassign)

static void finalize_event(struct event *event, void (*finalizer)(struct event *, void *)) {
    finalizer(event, event->ev_evcallback.evcb_arg);
}

void event_finalize(unsigned flags, struct event *event, void (*finalizer)(struct event *, void *)) {
    MAY_STORE(known_events, event);
    MAY_STORE(_event_callbacks, __cpa_bind(finalize_event, event, finalizer));
    __cpa_libevent_works();
}
CPA_ALSO(event_finalize, event_free_finalize)

void event_pending(const struct event *event, short what, void *expiry) {
    __cpa_read(event, sizeof *event);
    __cpa_write(expiry, TIMESPEC_SIZE);
}

void event_initialized(const struct event *event) { __cpa_read(event, sizeof *event); }
CPA_ALSO(event_initialized, event_get_fd, event_get_events, event_get_priority)

void *event_get_base(const struct event *event) { return event->ev_base; }
void *event_get_callback(const struct event *event) {
    return event->ev_evcallback.evcb_cb_union.evcb_callback;
}
void *event_get_callback_arg(const struct event *event) { return event->ev_evcallback.evcb_arg; }

void event_get_assignment(const struct event *event, struct event_base **base, int *descriptor, short *what,
                          event_function *callback, void **argument) {
    __cpa_read(event, sizeof *event);
    __cpa_write(descriptor, INT_SIZE);
    __cpa_write(what, sizeof *what);
    MAY_STORE(*base, event->ev_base);
    MAY_STORE(*callback, event->ev_evcallback.evcb_cb_union.evcb_callback);
    MAY_STORE(*argument, event->ev_evcallback.evcb_arg);
}

/* Listeners */

struct sockaddr;
struct evconnlistener;
typedef void (*accept_function)(struct evconnlistener *, int, struct sockaddr *, int, void *);
typedef void (*listener_error_function)(struct evconnlistener *, void *);
struct evconnlistener {
    struct event_base *base;
    accept_function accepted;
    listener_error_function failed;
    void *argument;
};
static char peer_address[MANY];

static void run_listener(struct evconnlistener *listener) {
    UPDATE_BYTES(listener, sizeof *listener);
    WRITE(peer_address);
    if (__cpa_any()) listener->accepted(listener, 0, (struct sockaddr *)peer_address, 0, listener->argument);
    if (__cpa_any()) listener->failed(listener, listener->argument);
}

void *evconnlistener_new(struct event_base *base, accept_function accepted, void *argument, ...) {
    struct evconnlistener *listener = NEW_EVENT_BLOCK();
    READ(__cpa_rest());
    listener->base = base;
    listener->accepted = accepted;
    listener->argument = argument;
    MAY_STORE(_event_callbacks, __cpa_bind(run_listener, listener));
    __cpa_libevent_works();
    return listener;
}
CPA_ALSO(evconnlistener_new, evconnlistener_new_bind)

void evconnlistener_set_cb(struct evconnlistener *listener, accept_function accepted, void *argument) {
    listener->accepted = accepted;
    listener->argument = argument;
    __cpa_libevent_works();
}

void evconnlistener_set_error_cb(struct evconnlistener *listener, listener_error_function failed) {
    listener->failed = failed;
}

void *evconnlistener_get_base(struct evconnlistener *listener) { return listener->base; }

void evconnlistener_free(struct evconnlistener *listener) {
    UPDATE_BYTES(listener, sizeof *listener);
    __cpa_libevent_works();
}
CPA_ALSO(evconnlistener_free, evconnlistener_enable, evconnlistener_disable, evconnlistener_get_fd)

/* Utilities. Those that only rename a function of the C library stand beside it. */

void evutil_make_socket_nonblocking(void) { __cpa_libevent_works(); }
CPA_ALSO(evutil_make_socket_nonblocking, evutil_make_listen_socket_reuseable,
    evutil_make_listen_socket_reuseable_port, evutil_make_listen_socket_ipv6only,
    evutil_make_socket_closeonexec, evutil_closesocket, evutil_make_tcp_listen_socket_deferred)

void evutil_sockaddr_cmp(const void *one, const void *other) { READ(one); READ(other); }
CPA_ALSO(evutil_sockaddr_cmp, evutil_ascii_strcasecmp, evutil_ascii_strncasecmp)

void evutil_parse_sockaddr_port(const char *text, void *address, int *size) {
    READ(text);
    WRITE(address);
    UPDATE_BYTES(size, INT_SIZE);
    SET_ERRNO();
}

void evutil_inet_pton_scope(int family, const char *text, ...) {
    READ(text);
    WRITE(__cpa_rest());
    SET_ERRNO();
}
void evutil_date_rfc1123(char *to, cpa_size size, const void *time) { READ(time); WRITE(to); }
void evutil_secure_rng_get_bytes(void *to, cpa_size size) { __cpa_write(to, size); SET_ERRNO(); }
