/* Block functions move pointers, field by field, and two calls never mix. */
#include <string.h>
#include <strings.h>
#include <wchar.h>

struct pair { int *first, *second; };
static int one, two, three;

int main(void) {
    struct pair from = { &one, &two }, other = { &three, &three }, to, moved, wide;
    may_alias(memcpy(&to, &from, sizeof to), &to);
    bcopy(&other, &moved, sizeof moved);
    may_alias(to.second, &two);
    no_alias(to.first, &two);
    no_alias(to.first, &three);
    may_alias(moved.first, &three);

    memmove(&moved, &from, sizeof moved);
    no_alias(moved.first, &three);
    memset(&to, 0, sizeof to);
    no_alias(to.first, &one);

    wmemcpy((wchar_t *)&wide, (wchar_t *)&from, sizeof wide / sizeof(wchar_t));
    may_alias(wide.second, &two);

    char bytes[64];
    int *recovered;
    char *after = mempcpy(bytes, &from.first, sizeof(int *));
    memcpy(after, &from.second, sizeof(int *));
    memcpy(&recovered, bytes + sizeof(int *), sizeof recovered);
    may_alias(recovered, &two);
}
