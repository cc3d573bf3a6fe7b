static int a, b, c, other;
struct point { int *x, *y; };
struct shape { char name[4]; struct point corners[2]; union { int *tag; long bits; }; int *last; };

static struct shape elided = { "sq", &a, &b, &a, &b, &c, &other };
static struct shape resumed = { .corners[1].y = &b, &c, &other };
static struct point ranged[] = { [2 ... 4] = { &a }, { .y = &b } };
static struct { int count; int *items[]; } flexible = { 2, { &a, &b } };
static unsigned long as_integer = (unsigned long)&a;
static int **into = &elided.corners[1].y;
static int *chosen = sizeof(int) > 1 ? &a : &other;
static struct point *literal = (struct point[]){ { &a, &b }, { .y = &b } };
static void *self = &self;

int main(void) {
    may_alias(elided.corners[1].x, &a);
    no_alias(elided.corners[1].x, &b);
    may_alias(elided.tag, &c);
    no_alias(elided.tag, &other);
    may_alias(resumed.tag, &c);
    may_alias(resumed.last, &other);
    may_alias(ranged[4].x, &a);
    may_alias(ranged[sizeof ranged / sizeof *ranged - 1].y, &b);
    may_alias(flexible.items[1], &b);
    may_alias((int *)as_integer, &a);
    may_alias(*into, &b);
    no_alias(chosen, &other);
    may_alias(literal[1].y, &b);
    may_alias(self, &self);

    struct point corner = { .y = &b, .x = &a };
    struct shape local = { .corners = { corner, (struct point){ &a, &c } }, .last = { &other } };
    may_alias(local.corners[0].y, &b);
    may_alias(local.corners[1].y, &c);
    no_alias(local.corners[0].x, &b);
    may_alias(local.last, &other);

    corner = (struct point){ corner.y, corner.x };
    may_alias(corner.x, &b);
    no_alias(corner.x, &a);
    int *moving = &a;
    struct point both = { moving, moving = &b };
    if (both.x == &a) may_alias(both.x, &a);
    static int *kept = &c;
    may_alias(kept, &c);
}
