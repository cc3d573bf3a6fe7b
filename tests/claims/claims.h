/* Included before every case. A run proves the claims: may_alias arguments are equal, no_alias ones differ. */
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static void may_alias(const volatile void *p, const volatile void *q) { if (p != q) abort(); }
static void no_alias(const volatile void *p, const volatile void *q) { if (p == q) abort(); }

struct pair { int *left, *right; };
static int a, b, c, other;
static volatile int zero, one = 1, two = 2; /* numbers that no analysis knows */
