static int a, b, other;
int *name = &a;
typedef int *pointer;
struct tag { int *first, *second; };

static implicit(p, q) register pointer q; int *p; { name = q; return 0; }

int main(void) {
    {
        int *name = &other;
        {
            extern int *name;
            may_alias(name, &a);
        }
        struct tag;
        struct holder { struct tag *inner; };
        struct tag { int *second, *first; } local = { &a, &b };
        struct holder holder = { &local };
        may_alias(holder.inner->second, &a);
        no_alias(holder.inner->second, &b);
    }
    for (int *name = &b; name; name = 0) may_alias(name, &b);
    no_alias(name, &b);
    pointer pointer = &b;
    may_alias(pointer, &b);
    implicit(&other, pointer);
    may_alias(name, &b);
    undeclared(&a);
    may_alias(name, &a);
    may_alias(__func__, __func__);
    may_alias("same" "text", "sametext");
    no_alias("one", "two");
}

undeclared(int *p) { name = p; }
