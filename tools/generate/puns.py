"""Forms that read memory as another type than it was written as, and forms that copy it.

Each pun leaves one of the traces that typed memory looks for, since a pun without one is a listed
exception to soundness. So that no trace covers for another, each pun has struct types of its own, and both
reads and writes them, unless being only read or only written is its trace.
"""

from __future__ import annotations

from tools.generate.forms import blocks, by_name

# In each, the last pointer lies at the same offset, after first members that differ.
_SIZED = ["cast_from", "void_from", "shown_from", "looped_from", "passed_from", "viewed", "converted"]
_SIZED += ["filled", "aliased", "overlaid", "stepped", "scalar_holder", "unreached"]
_TAGGED = ["cast_to", "void_to", "shown_to", "looped_to", "passed_to", "only_read", "only_seen"]
_TAGGED += ["only_written"]
_TRIPLES = ("walked", "laid_over", "described", "measured", "cloned", "word_copied", "partly_copied")

HELPERS = {
    **{name: f"struct {name} {{ size_t size; unsigned *item; }};" for name in _SIZED},
    **{name: f"struct {name} {{ char tag; void *payload; }};" for name in _TAGGED},
    **{name: f"struct {name} {{ unsigned *first, *second, *third; }};" for name in _TRIPLES},
    **by_name("""
// two_views
union two_views {
    struct span { size_t length; unsigned *start; } span;
    struct boxed { short kind; void *content; } boxed;
};

// half_spelled
union half_spelled {
    struct lent { long serial; unsigned *target; } lent;
    struct spelled { int kind; void *target; } spelled;
};

// listed
union listed { unsigned *items[3]; struct ends { void *front, *middle, *back; } ends; };

// any_code
union any_code { action *act; void (*plain)(void); };

// variant
union variant {
    struct leaf { char kind; unsigned *item; } leaf;
    struct branch { char kind; struct node *below; } branch;
};

// shape
struct shape { int kind; unsigned *label; };

// circle
struct circle { int kind; unsigned *label; unsigned *radius; };

// widget
struct widget { struct widget_base { unsigned *name; } base; unsigned *state; };

// hook
struct hook { void (*code)(void); };

// data_of
static unsigned *data_of(struct node *node) { return node->data; }

// queued
struct queued { unsigned *item; struct chain { struct chain *after; } chain; };

// any_layout
struct __attribute__((may_alias)) any_layout { char kind; void *word; };

// any_word
typedef uintptr_t __attribute__((may_alias)) any_word;

// duplicate
static void *duplicate(const void *model, size_t size) { return memcpy(malloc(size), model, size); }

// exchange_bytes
static void exchange_bytes(void *a, void *b, size_t size) {
    char *left = a, *right = b;
    for (size_t at = 0; at < size; at++) {
        char kept = left[at];
        left[at] = right[at];
        right[at] = kept;
    }
}
"""),
}

_THROUGH_UNIONS = """
    union two_views *both = {alloc}(sizeof *both);
    both->span.start = {ptr!};
    mix(*(unsigned *)both->boxed.content);
    both->boxed.content = {ptr!};
    {=ptr} = both->span.start;

    union half_spelled both;
    struct lent *one = &both.lent;
    one->target = {ptr};
    mix(*(unsigned *)both.spelled.target);
    both.spelled.target = {ptr};
    mix(*one->target);

    union listed both = { { {ptr}, {ptr}, {ptr} } };
    mix(*(unsigned *)both.ends.back);
    both.ends.middle = {ptr};
    mix(*both.items[1 + ({int} & 1)]);

    union any_code code, again;
    code.act = {action};
    again.plain = code.plain;
    {=action} = again.act;

    union variant *either = {alloc}(sizeof *either);
    struct leaf *leaf = &either->leaf;
    struct branch *branch = &either->branch;
    leaf->item = {ptr};
    mix(*leaf->item);
    branch->below = {node};
    mix(*branch->below->data);
"""

_THROUGH_CASTS = """
    struct cast_from *from = {alloc}(sizeof *from);
    struct cast_to *to = (struct cast_to *)from;
    from->item = {ptr};
    mix(*(unsigned *)to->payload);
    to->payload = {ptr!};
    {=ptr} = from->item;

    struct void_from from = {#, {ptr} };
    struct void_to *to = (struct void_to *)(void *)&from;
    mix(*(unsigned *)to->payload);
    to->payload = {ptr};
    mix(*from.item);

    struct walked *whole = {alloc}(sizeof *whole);
    unsigned **each = (unsigned **)whole;
    whole->first = {ptr};
    whole->second = {ptr};
    whole->third = {ptr};
    for (int at = 0; at < 3; at++)
        mix(*each[at]);
    each[2] = {ptr};
    mix(*whole->third + *whole->second + *whole->first);

    struct laid_over *over = (struct laid_over *){row};
    mix(*over->third);
    over->second = {ptr!};
    over->third = over->second;

    struct scalar_holder *holder = {alloc}(sizeof *holder);
    *(void **)&holder->item = {ptr};
    mix(*holder->item);
    holder->item = {ptr};
    mix(*(unsigned *)*(uintptr_t *)&holder->item);

    struct circle *round = {alloc}(sizeof *round);
    void *untyped = round;
    struct shape *general = untyped;
    round->label = {ptr};
    mix(*general->label);
    general->label = {ptr};
    mix(*round->label);

    struct widget *whole = {alloc}(sizeof *whole);
    struct widget_base *base = (struct widget_base *)whole;
    base->name = {ptr};
    ((struct widget *)base)->state = {ptr};
    mix(*whole->base.name + *whole->state);

    struct hook kept = {(void (*)(void))data_of};
    mix(*((unsigned *(*)(void *, int))kept.code)({node}, #));
"""

_THROUGH_BYTE_OFFSETS = """
    static const size_t places[] = {offsetof(struct described, second), offsetof(struct described, third)};
    struct described *whole = {alloc}(sizeof *whole);
    void *untyped = whole;
    char *bytes = untyped;
    whole->second = {ptr};
    whole->third = {ptr};
    *(unsigned **)(bytes + places[{int} & 1]) = {ptr};
    mix(**(unsigned **)(bytes + places[{int} & 1]));
    mix(*whole->second + *whole->third);

    struct stepped whole = {#, {ptr} };
    char *bytes = (char *)&whole;
    mix(**(unsigned **)(bytes + sizeof(size_t)));
    *(unsigned **)(bytes + sizeof(size_t)) = {ptr};
    mix(*whole.item);

    struct measured model, *whole = {alloc}(sizeof *whole);
    ptrdiff_t distance = (char *)&model.third - (char *)&model.second;
    whole->second = {ptr};
    whole->third = {ptr};
    unsigned **beyond = (unsigned **)((char *)&whole->second + distance);
    mix(**beyond);
    *beyond = {ptr};
    mix(*whole->third + *whole->second);

    struct queued *front = {alloc}(sizeof *front), back = { {ptr}, {0} };
    front->item = {ptr};
    front->chain.after = &back.chain;
    for (struct chain *at = &front->chain; at; at = at->after)
        mix(*((struct queued *)((char *)at - offsetof(struct queued, chain)))->item);
"""

# The last has a declared object, since a store to another block of the same name would reach its load.
_THROUGH_VOID_VARIABLES = """
    struct viewed *real = {alloc}(sizeof *real);
    void *untyped = real;
    const struct only_read *view = untyped;
    real->item = {ptr};
    mix(*(unsigned *)view->payload + *real->item);

    struct converted real = {#, {ptr} };
    union { struct converted *in; struct only_seen *out; } converter = {&real};
    mix(*(unsigned *)converter.out->payload + *real.item);

    struct filled real = {#, {ptr} };
    struct only_written *view = same(&real);
    view->payload = {ptr};
    mix(*real.item);

    struct unreached real = {#, {ptr} };
    void *untyped = &real;
    unsigned **words = untyped;
    mix(*words[1] + *real.item);
"""

_THROUGH_MAY_ALIAS = """
    struct overlaid *real = {alloc}(sizeof *real);
    void *untyped = real;
    struct any_layout *view = untyped;
    real->item = {ptr};
    mix(*(unsigned *)view->word);
    view->word = {ptr};
    mix(*real->item);

    struct aliased real = {#, {ptr} };
    void *untyped = &real;
    any_word *words = untyped;
    mix(*(unsigned *)words[1]);
    words[1] = (uintptr_t){ptr};
    mix(*real.item);
"""

_COPIES = """
    struct cloned model = { {ptr}, {ptr}, {ptr} }, *copy = duplicate(&model, sizeof model);
    mix(*copy->second + *copy->third);

    {=node} = duplicate({node}, sizeof(struct node));

    exchange_bytes({pair}, {pair}, sizeof(struct pair));

    struct node *copy = {alloc}(sizeof *copy);
    copy_bytes(copy, {node}, sizeof *copy);
    {=node} = copy;

    struct shown_from from = {#, {ptr} };
    struct shown_to *to = {alloc}(sizeof *to);
    memcpy(to, &from, sizeof *to);
    mix(*(unsigned *)to->payload);
    to->payload = {ptr};
    memcpy(&from, to, sizeof from);
    mix(*from.item);

    struct looped_from from = {#, {ptr} };
    struct looped_to to = {0, {ptr} };
    for (size_t at = 0; at < sizeof to; at++)
        ((unsigned char *)&to)[at] = ((unsigned char *)&from)[at];
    mix(*(unsigned *)to.payload + *from.item);

    struct passed_from from = {#, {ptr} };
    struct passed_to *to = {alloc}(sizeof *to);
    to->payload = {ptr};
    copy_bytes((char *)to, (char *)&from, sizeof *to);
    mix(*(unsigned *)to->payload + *from.item);

    struct word_copied from = { {ptr}, {ptr}, {ptr} }, *to = {alloc}(sizeof *to);
    uintptr_t *out = (uintptr_t *)to, *in = (uintptr_t *)&from;
    while (in < (uintptr_t *)(&from + 1))
        *out++ = *in++;
    mix(*to->first + *to->third);

    struct partly_copied from = { {ptr}, {ptr}, {ptr} }, *to = {alloc}(sizeof *to);
    memcpy(&to->second, &from.second, 2 * sizeof from.second);
    mix(*to->second + *to->third);

    uintptr_t word;
    memcpy(&word, &{node}->data, sizeof word);
    memcpy(&{pair}->right, &word, sizeof word);

    char *message = {alloc}(1 + sizeof(struct pair));
    struct pair received;
    memcpy(message + 1, {pair}, sizeof received);
    memcpy(&received, message + 1, sizeof received);
    mix(*received.right);
"""

STATEMENTS = [
    *blocks("union_puns", _THROUGH_UNIONS),
    *blocks("cast_puns", _THROUGH_CASTS),
    *blocks("offset_puns", _THROUGH_BYTE_OFFSETS),
    *blocks("void_puns", _THROUGH_VOID_VARIABLES),
    *blocks("may_alias", _THROUGH_MAY_ALIAS),
    *blocks("copies", _COPIES),
]
