/* Link with -levent_core. Each callback meets its own argument, and no other's. */
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/event.h>
#include <event2/event_struct.h>
#include <string.h>
#include <sys/socket.h>

static int for_timer, for_once, for_reader, for_watcher, for_cleanup, sent, other, *fired;
static char lent[] = "lent";
static struct event_base *base;
static struct event *own;

static void on_timer(evutil_socket_t descriptor, short what, void *argument) {
    may_alias(argument, &for_timer);
    no_alias(argument, &for_once);
    fired = argument;
}

static void on_once(evutil_socket_t descriptor, short what, void *argument) {
    may_alias(argument, &for_once);
    no_alias(argument, &for_timer);
}

static void on_own(evutil_socket_t descriptor, short what, void *argument) { may_alias(argument, own); }

static void on_read(struct bufferevent *stream, void *argument) {
    int *received = 0;
    may_alias(argument, &for_reader);
    no_alias(argument, &for_timer);
    evbuffer_remove(bufferevent_get_input(stream), &received, sizeof received);
    may_alias(received, &sent);
    no_alias(received, &other);
    bufferevent_disable(stream, EV_READ);
}

static void on_change(struct evbuffer *buffer, const struct evbuffer_cb_info *info, void *argument) {
    may_alias(argument, &for_watcher);
}

static void on_release(const void *data, size_t size, void *argument) {
    may_alias(data, lent);
    may_alias(argument, &for_cleanup);
}

int main(void) {
    struct event timer;
    struct timeval now = { 0, 0 };
    base = event_base_new();
    event_assign(&timer, base, -1, 0, on_timer, &for_timer);
    event_add(&timer, &now);
    may_alias(event_get_base(&timer), base);
    may_alias(event_get_callback_arg(&timer), &for_timer);
    event_base_once(base, -1, EV_TIMEOUT, on_once, &for_once, &now);
    own = event_new(base, -1, 0, on_own, event_self_cbarg());
    event_active(own, 0, 0);

    int ends[2], *message = &sent;
    socketpair(AF_UNIX, SOCK_STREAM, 0, ends);
    struct bufferevent *reader = bufferevent_socket_new(base, ends[0], 0);
    struct bufferevent *writer = bufferevent_socket_new(base, ends[1], 0);
    bufferevent_setcb(reader, on_read, 0, 0, &for_reader);
    bufferevent_enable(reader, EV_READ);
    bufferevent_write(writer, &message, sizeof message);
    no_alias(bufferevent_get_input(reader), bufferevent_get_input(writer));

    fired = 0;
    event_base_dispatch(base);
    may_alias(fired, &for_timer);

    struct evbuffer *buffer = evbuffer_new();
    evbuffer_add_cb(buffer, on_change, &for_watcher);
    evbuffer_add_reference(buffer, lent, sizeof lent, on_release, &for_cleanup);
    may_alias(evbuffer_pullup(buffer, -1), lent);
    evbuffer_free(buffer);
}
