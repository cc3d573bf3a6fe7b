/* Address lists and control messages. Numeric addresses need no resolver, and nothing is sent. */
#include <arpa/inet.h>
#include <netdb.h>
#include <stddef.h>
#include <sys/socket.h>

int main(void) {
    struct addrinfo hints = { .ai_flags = AI_NUMERICHOST | AI_NUMERICSERV, .ai_family = AF_INET }, *list, *other;
    getaddrinfo(NULL, "7", &hints, &list);
    getaddrinfo(NULL, "9", &hints, &other);
    may_alias(list->ai_next->ai_addr, list->ai_next->ai_addr);
    no_alias(list->ai_next, other->ai_next);
    no_alias(list->ai_addr, list->ai_next);

    char text[INET_ADDRSTRLEN];
    struct in_addr address = ((struct sockaddr_in *)list->ai_addr)->sin_addr;
    may_alias(inet_ntop(AF_INET, &address, text, sizeof text), text);
    may_alias(inet_ntoa(address), inet_ntoa(address));

    union { struct cmsghdr first; char bytes[2 * CMSG_SPACE(4)]; } control = { { .cmsg_len = CMSG_LEN(4) } };
    struct msghdr message = { .msg_control = &control, .msg_controllen = sizeof control };
    may_alias(CMSG_NXTHDR(&message, &control.first), control.bytes + CMSG_SPACE(4));
}
