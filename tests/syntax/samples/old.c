/* C from before the standard, for -std=gnu89. */
count;
static limit = 4, *cursor;
extern later();
int restrict, bool;

sum(a, b, p) register b; char *p; { auto c = 1; register d = 2; return a + b + c + d + *p + limit; }
void (*handler(number, action))() int number; void (*action)(); { return number ? action : 0; }
static struct pair { int x, y } make(x) short x; { struct pair p; p.x = x; p.y = later(x); return p; }
main(argc, argv) char **argv; { const n = sizeof(const); return sum(argc, n, *argv) + make(1).y + undeclared(); }
