/* Sockets and addresses. */
#include "cpa_libc.h"

void socket(void) { SET_ERRNO(); }
CPA_ALSO(socket, listen, shutdown, sockatmark)

/* Swapping twice restores a pointer on a 32-bit target. */
unsigned htonl(unsigned number) { return number; }
CPA_ALSO(htonl, ntohl)

void htons(void) {}
CPA_ALSO(htons, ntohs, inet_makeaddr, inet_netof, inet_lnaof)

/* Reads each argument that is a pointer. */
void connect(const void *first, ...) { READ(first); READ(__cpa_rest()); SET_ERRNO(); }
CPA_ALSO(connect, bind, sendto, inet_addr, inet_network, if_nametoindex)

/* An option such as SO_ATTACH_FILTER points to more data. */
void setsockopt(int socket, int level, int name, const void *value) {
    READ(value);
    READ(ANY_FIELD(value));
    SET_ERRNO();
}
CPA_ALSO(setsockopt, __setsockopt64)

void accept(int socket, void *address, unsigned *size) {
    WRITE(address);
    UPDATE_BYTES(size, INT_SIZE);
    SET_ERRNO();
}
CPA_ALSO(accept, accept4, getsockname, getpeername)

void getsockopt(int socket, ...) { UPDATE(__cpa_rest()); SET_ERRNO(); }
CPA_ALSO(getsockopt, __getsockopt64, recvfrom, __recvfrom_chk, socketpair, bindresvport)

/* Messages */

struct io_vector { void *base; cpa_size size; };
struct message {
    void *address;
    unsigned address_size;
    struct io_vector *parts;
    cpa_size part_count;
    void *control;
    cpa_size control_size;
    int flags;
};
struct counted_message { struct message message; unsigned size; };

static void *data_of(const struct message *message) {
    __cpa_read(message, sizeof *message);
    READ(message->parts);
    SET_ERRNO();
    return EITHER(message->parts[__cpa_any()].base, EITHER(message->address, message->control));
}

void sendmsg(int socket, const struct message *message) { READ(data_of(message)); }
CPA_ALSO(sendmsg, __sendmsg64)

void recvmsg(int socket, struct message *message) {
    WRITE(data_of(message));
    __cpa_write(message, sizeof *message);
}
CPA_ALSO(recvmsg, __recvmsg64)

void sendmmsg(int socket, struct counted_message *messages) {
    READ(data_of(&messages[__cpa_any()].message));
    WRITE(messages);
}
CPA_ALSO(sendmmsg, __sendmmsg64)

void recvmmsg(int socket, struct counted_message *messages, unsigned count, int flags, void *timeout) {
    WRITE(data_of(&messages[__cpa_any()].message));
    WRITE(messages);
    UPDATE_BYTES(timeout, TIMESPEC_SIZE);
}
CPA_ALSO(recvmmsg, __recvmmsg64)

void *__cmsg_nxthdr(const struct message *message, const void *header) {
    __cpa_read(message, sizeof *message);
    READ(header);
    return __cpa_anywhere(header);
}

/* Addresses as text */

const unsigned char in6addr_any[16] = { 0 };
const unsigned char in6addr_loopback[16] = { 0 };
static char address_text[MANY];

char *inet_ntoa(const void *address) { READ(address); WRITE(address_text); return address_text; }
CPA_ALSO(inet_ntoa, ether_ntoa, ether_aton)

char *inet_ntop(int family, const void *address, char *to) {
    READ(address);
    WRITE(to);
    SET_ERRNO();
    return to;
}
void inet_pton(int family, const char *text, void *address) { READ(text); WRITE(address); SET_ERRNO(); }

void inet_aton(const char *text, void *address) { READ(text); WRITE(address); }
CPA_ALSO(inet_aton, ether_hostton)

char *if_indextoname(const void *from, char *to) { READ(from); WRITE(to); SET_ERRNO(); return to; }
CPA_ALSO(if_indextoname, ether_ntoa_r, ether_aton_r)

void ether_ntohost(char *name, const void *address) { READ(address); WRITE(name); SET_ERRNO(); }

void getnameinfo(const void *address, ...) { READ(address); WRITE(__cpa_rest()); SET_ERRNO(); }

/* Lists of addresses. One block stands for all that a call returns. */

static void *new_list(void) {
    void *list = NEW_BLOCK();
    WRITE(list);
    LINK_TO_ITSELF(list);
    SET_ERRNO();
    return list;
}

void getaddrinfo(const char *host, const char *service, const void *hints, void **result) {
    READ(host);
    READ(service);
    READ(hints);
    MAY_STORE(*result, new_list());
}

void getifaddrs(void **result) { MAY_STORE(*result, new_list()); }
void *if_nameindex(void) { return new_list(); }

/* The caller may have spliced lists together. */
void freeaddrinfo(void *list) {
    while (__cpa_any()) {
        UPDATE(list);
        list = ANY_FIELD(list);
    }
}
CPA_ALSO(freeaddrinfo, freeifaddrs, if_freenameindex)

/* The resolver */

int h_errno;
int *__h_errno_location(void) { return &h_errno; }
void herror(const char *prefix) { READ(prefix); READ(&h_errno); SET_ERRNO(); }

static void *resolver_state[MANY] = { resolver_state };
void *__res_state(void) { return __cpa_anywhere(resolver_state); }

void res_query(const void *first, ...) {
    READ(first);
    UPDATE(__cpa_rest());
    UPDATE(resolver_state);
    WRITE(&h_errno);
    SET_ERRNO();
}
CPA_ALSO(res_query, res_search, res_querydomain, res_send, res_mkquery, __res_init, __res_query, __res_search,
    dn_expand, dn_skipname)
