/* What the models of libevent 2 share. The structs that its headers show have their real members. */
#ifndef CPA_LIBEVENT_H
#define CPA_LIBEVENT_H

#include "cpa_libc.h"

#if defined _TIME_BITS && _TIME_BITS == 64 && __SIZEOF_LONG__ == 4
struct timeval { long long tv_sec, tv_usec; };
#else
struct timeval { long tv_sec, tv_usec; };
#endif

struct event;
struct event_callback {
    struct { struct event_callback *tqe_next, **tqe_prev; } evcb_active_next;
    short evcb_flags;
    unsigned char evcb_pri, evcb_closure;
    union {
        void (*evcb_callback)(int, short, void *);
        void (*evcb_selfcb)(struct event_callback *, void *);
        void (*evcb_evfinalize)(struct event *, void *);
        void (*evcb_cbfinalize)(struct event_callback *, void *);
    } evcb_cb_union;
    void *evcb_arg;
};

struct event {
    struct event_callback ev_evcallback;
    union {
        struct { struct event *tqe_next, **tqe_prev; } ev_next_with_common_timeout;
        int min_heap_idx;
    } ev_timeout_pos;
    int ev_fd;
    struct event_base *ev_base;
    union {
        struct { struct { struct event *le_next, **le_prev; } ev_io_next; struct timeval ev_timeout; } ev_io;
        struct {
            struct { struct event *le_next, **le_prev; } ev_signal_next;
            short ev_ncalls, *ev_pncalls;
        } ev_signal;
    } ev_;
    short ev_events, ev_res;
    struct timeval ev_timeout;
};

/* `run` is there for a function without a model, which may run the loop of a base that it is given. */
struct event_base { struct handle handle; void (*run)(struct event_base *); };

/* Every callback that has been registered, bound to its own arguments. Any loop may call any of them. */
extern cpa_bound _event_callbacks;
extern struct event_base *_event_bases;

/* What nearly any call may do: relink the pending events, log, fail, and use the program's allocator. */
void __cpa_libevent_works(void);

#if !defined CPA_USES || defined CPA_USES_event_set_mem_functions
extern void *(*_event_malloc)(cpa_size);
#define NEW_EVENT_BLOCK() EITHER(NEW_BLOCK(), _event_malloc(0))
#else
#define NEW_EVENT_BLOCK() NEW_BLOCK()
#endif

#endif
