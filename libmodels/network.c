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
CPA_ALSO(connect, bind, inet_addr, inet_network, if_nametoindex)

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
CPA_ALSO(getsockopt, __getsockopt64, socketpair, bindresvport, evutil_socketpair)

/* Messages */

void sendto(int socket, const void *from, cpa_size size, int flags, const void *address) {
    SEND(from, size);
    READ(address);
    SET_ERRNO();
}

void recvfrom(int socket, void *to, cpa_size size, ...) {
    RECEIVE(to, size);
    UPDATE(__cpa_rest());
    SET_ERRNO();
}
CPA_ALSO(recvfrom, __recvfrom_chk)

struct msghdr {
    void *msg_name;
    unsigned msg_namelen;
    struct iovec *msg_iov;
    cpa_size msg_iovlen;
    void *msg_control;
    cpa_size msg_controllen;
    int msg_flags;
};
struct mmsghdr { struct msghdr msg_hdr; unsigned msg_len; };

static void send_message(const struct msghdr *message) {
    __cpa_read(message, sizeof *message);
    READ(message->msg_iov);
    READ(EITHER(message->msg_name, message->msg_control));
    SEND(message->msg_iov[__cpa_any()].iov_base, __cpa_any());
    SET_ERRNO();
}

static void receive_message(struct msghdr *message) {
    UPDATE_BYTES(message, sizeof *message);
    READ(message->msg_iov);
    WRITE(EITHER(message->msg_name, message->msg_control));
    RECEIVE(message->msg_iov[__cpa_any()].iov_base, __cpa_any());
    SET_ERRNO();
}

void sendmsg(int socket, const struct msghdr *message) { send_message(message); }
CPA_ALSO(sendmsg, __sendmsg64)

void recvmsg(int socket, struct msghdr *message) { receive_message(message); }
CPA_ALSO(recvmsg, __recvmsg64)

void sendmmsg(int socket, struct mmsghdr *messages) {
    send_message(&messages[__cpa_any()].msg_hdr);
    WRITE(messages);
}
CPA_ALSO(sendmmsg, __sendmmsg64)

void recvmmsg(int socket, struct mmsghdr *messages, unsigned count, int flags, void *timeout) {
    receive_message(&messages[__cpa_any()].msg_hdr);
    WRITE(messages);
    UPDATE_BYTES(timeout, TIMESPEC_SIZE);
}
CPA_ALSO(recvmmsg, __recvmmsg64)

void *__cmsg_nxthdr(const struct msghdr *message, const void *header) {
    __cpa_read(message, sizeof *message);
    READ(header);
    return __cpa_anywhere(header);
}

/* Addresses as text */

const unsigned char in6addr_any[16] = { 0 };
const unsigned char in6addr_loopback[16] = { 0 };
static char address_text[MANY] CPA_TEXT;

char *inet_ntoa(const void *address) { READ(address); WRITE(address_text); return address_text; }
CPA_ALSO(inet_ntoa, ether_ntoa, ether_aton)

char *inet_ntop(int family, const void *address, char *to) {
    READ(address);
    WRITE(to);
    SET_ERRNO();
    return to;
}
CPA_ALSO(inet_ntop, evutil_inet_ntop)
void inet_pton(int family, const char *text, void *address) { READ(text); WRITE(address); SET_ERRNO(); }
CPA_ALSO(inet_pton, evutil_inet_pton)

void inet_aton(const char *text, void *address) { READ(text); WRITE(address); }
CPA_ALSO(inet_aton, ether_hostton)

char *if_indextoname(const void *from, char *to) { READ(from); WRITE(to); SET_ERRNO(); return to; }
CPA_ALSO(if_indextoname, ether_ntoa_r, ether_aton_r)

void ether_ntohost(char *name, const void *address) { READ(address); WRITE(name); SET_ERRNO(); }

void getnameinfo(const void *address, ...) { READ(address); WRITE(__cpa_rest()); SET_ERRNO(); }

/* Lists of addresses. One block stands for all the entries that a call returns. */

struct addrinfo {
    int ai_flags, ai_family, ai_socktype, ai_protocol;
    unsigned ai_addrlen;
    void *ai_addr;
    char *ai_canonname;
    struct addrinfo *ai_next;
};
struct ifaddrs {
    struct ifaddrs *ifa_next;
    char *ifa_name;
    unsigned ifa_flags;
    void *ifa_addr, *ifa_netmask, *ifa_ifu, *ifa_data;
};
struct if_nameindex { unsigned if_index; char *if_name; };

/* Their addresses and names are an object of their own, so that a copy of one carries no pointer. */
static char listed_addresses[MANY];

static void *new_list(void) {
    void *list = NEW_BLOCK();
    WRITE(list);
    WRITE(listed_addresses);
    SET_ERRNO();
    return list;
}

static struct addrinfo *look_up_addresses(const char *host, const char *service, const void *hints) {
    struct addrinfo *list = new_list();
    READ(host);
    READ(service);
    READ(hints);
    list->ai_addr = list->ai_canonname = INSIDE(listed_addresses);
    list->ai_next = list;
    return list;
}

void getaddrinfo(const char *host, const char *service, const void *hints, struct addrinfo **result) {
    MAY_STORE(*result, look_up_addresses(host, service, hints));
}
CPA_ALSO(getaddrinfo, evutil_getaddrinfo)

struct gaicb { const char *ar_name, *ar_service; const void *ar_request; struct addrinfo *ar_result; };

static void answer_request(struct gaicb *request) {
    UPDATE(request);
    request->ar_result = look_up_addresses(request->ar_name, request->ar_service, request->ar_request);
}

void __cpa_notify_later(const void *event);

void getaddrinfo_a(int mode, struct gaicb **requests, int count, const void *event) {
    __cpa_spawn(answer_request, requests[__cpa_any()]);
    __cpa_notify_later(event);
}

void getifaddrs(struct ifaddrs **result) {
    struct ifaddrs *list = new_list();
    list->ifa_name = list->ifa_addr = list->ifa_netmask = INSIDE(listed_addresses);
    list->ifa_ifu = list->ifa_data = INSIDE(listed_addresses);
    list->ifa_next = list;
    MAY_STORE(*result, list);
}

void *if_nameindex(void) {
    struct if_nameindex *list = new_list();
    list[__cpa_any()].if_name = INSIDE(listed_addresses);
    return list;
}

/* The caller may have spliced lists together. */
void freeaddrinfo(struct addrinfo *list) {
    while (__cpa_any()) list = list->ai_next;
    UPDATE(list);
    WRITE(listed_addresses);
    USE_ALLOCATOR();
}
CPA_ALSO(freeaddrinfo, evutil_freeaddrinfo)

void freeifaddrs(void *list) { UPDATE(list); WRITE(listed_addresses); USE_ALLOCATOR(); }
CPA_ALSO(freeifaddrs, if_freenameindex)

/* The resolver */

void __b64_pton(const char *from, void *to, cpa_size room) { READ(from); __cpa_write(to, room); }
void __b64_ntop(const void *from, cpa_size size, char *to) { __cpa_read(from, size); WRITE(to); }

int h_errno;
int *__h_errno_location(void) { return &h_errno; }
void herror(const char *prefix) { READ(prefix); READ(&h_errno); SET_ERRNO(); }

static char resolver_text[MANY];
static char *resolver_state[MANY] = { resolver_text };
void *__res_state(void) { return __cpa_anywhere(resolver_state); }

void res_query(const void *first, ...) {
    READ(first);
    UPDATE(__cpa_rest());
    UPDATE(resolver_state);
    UPDATE(resolver_state[__cpa_any()]);
    WRITE(&h_errno);
    SET_ERRNO();
}
CPA_ALSO(res_query, res_search, res_querydomain, res_send, res_mkquery, __res_init, __res_query, __res_search,
    dn_expand, dn_skipname)
