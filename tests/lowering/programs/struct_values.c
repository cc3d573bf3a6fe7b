#include <stdarg.h>
static int a, b, other;
struct pair { int *first, *second; };
struct list { int *items[2]; };
union word { int *pointer; long number; };
typedef union { int *narrow; long *wide; } any __attribute__((transparent_union));

static struct pair make(void) { return (struct pair){ &a, &b }; }
static struct list listed(void) { struct list made = { { &a, &a } }; return made; }
static void spoil(struct pair copy) { copy.first = &other; }
static int *narrow_of(any value) { return value.narrow; }
static int *second_of_rest(int count, ...) {
    va_list list, again;
    va_start(list, count);
    va_copy(again, list);
    struct pair pair = va_arg(again, struct pair);
    va_end(again);
    va_end(list);
    return pair.second;
}

int main(int argc, char **argv) {
    struct pair one = make(), two = { &b, &a }, three, (*indirect)(void) = make;
    spoil(one);
    no_alias(one.first, &other);
    may_alias((argc ? one : two).first, &a);
    may_alias((three = two).first, &b);
    no_alias(three.first, &a);
    may_alias((argv++, two).second, &a);
    may_alias(({ struct pair inner = one; inner; }).second, &b);
    may_alias(indirect().second, &b);
    may_alias(listed().items[argc], &a);
    may_alias(narrow_of(&a), &a);
    may_alias(((union word)&b).pointer, &b);
    may_alias(second_of_rest(1, one), &b);
    no_alias(second_of_rest(1, one), &a);
}
