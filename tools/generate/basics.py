"""The types of generated programs, and the helpers and forms that exercise the language itself."""

from __future__ import annotations

from tools.generate.forms import one_per_line

TYPES = {
    "int": "unsigned ",
    "ptr": "unsigned *",
    "ptrptr": "unsigned **",
    "row": "unsigned **",  # the start of four pointers
    "node": "struct node *",
    "link": "struct node **",
    "pair": "struct pair *",
    "action": "action *",
}

NODE_MEMBERS = {
    "unsigned value;": ".value = #",
    "unsigned *data;": ".data = {ptr}",
    "struct node *next;": ".next = {node}",
    "struct pair pair;": ".pair = {{{ptr}, {ptr}}}",
    "unsigned *slots[4];": ".slots = {{{ptr}, {ptr}, {ptr}, {ptr}}}",
    "struct pair grid[2];": ".grid = {{{{{ptr}, {ptr}}}, {{{ptr}, {ptr}}}}}",
    "unsigned counts[4];": ".counts = {{#, #, #, #}}",
    "union cell cell;": ".cell = {{.both = {{{ptr}, {ptr}}}}}",
    "action *act;": ".act = {action}",
    "unsigned low : 5, high : 9;": ".low = #, .high = #",
}

HEADER = """\
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct node;
typedef unsigned *action(unsigned depth, unsigned *ptr, unsigned **ptrptr, struct node *node);
struct pair { unsigned *left, *right; };
union cell { unsigned *ptr; void *raw; uintptr_t bits; struct pair both; };
"""

HELPERS = {
    "mix": "static void mix(unsigned value) { checksum = checksum * 31 + value; }",
    "xmalloc": """\
static void *xmalloc(size_t size) {
    void *block = malloc(size);
    if (!block) abort();
    return block;
}""",
    "new_int": """\
static unsigned *new_int(unsigned value) {
    unsigned *block = xmalloc(sizeof *block);
    *block = value;
    return block;
}""",
    "clone_node": """\
static struct node *clone_node(const struct node *model, unsigned *data) {
    struct node *block = xmalloc(sizeof *block);
    *block = *model;
    block->data = data;
    return block;
}""",
    "owning_node": """\
static struct node *owning_node(const struct node *model) {
    struct node *block = clone_node(model, new_int(1));
    block->pair.left = calloc(1, sizeof(unsigned));
    return block;
}""",
    "make_pair": """\
static void make_pair(struct pair **result, unsigned *left, unsigned *right) {
    struct pair *block = malloc(sizeof *block);
    block->left = left;
    block->right = right;
    *result = block;
}""",
    "push_node": """\
static struct node *push_node(struct node **list) {
    struct node *block = xmalloc(sizeof *block);
    *block = **list;
    block->next = *list;
    return *list = block;
}""",
    "with_header": """\
static void *with_header(size_t size) {
    size_t *header = malloc(2 * sizeof *header + size);
    header[0] = size;
    return header + 2;
}""",
    "new_row": """\
static unsigned **new_row(unsigned *most, unsigned *last) {
    unsigned **row = with_header(4 * sizeof *row), **at = row;
    *at++ = most;
    *at++ = most;
    *at++ = most;
    *at = last;
    return row;
}""",
    "flexible_row": """\
static unsigned **flexible_row(unsigned **model) {
    struct flexible { unsigned count, *items[]; } *block = malloc(sizeof *block + 4 * sizeof *model);
    for (block->count = 0; block->count < 4; block->count++)
        block->items[block->count] = model[block->count];
    return block->items;
}""",
    "matrix_row": """\
static unsigned **matrix_row(unsigned which, unsigned **first, unsigned **second) {
    unsigned *(*matrix)[4] = xmalloc(2 * sizeof *matrix);
    memcpy(matrix, first, sizeof *matrix);
    memcpy(matrix + 1, second, sizeof *matrix);
    return matrix[which & 1];
}""",
    "three_nodes": """\
static struct node *three_nodes(struct node *ends, struct node *middle) {
    struct node *nodes = calloc(3, sizeof *nodes);
    nodes[0] = nodes[2] = *ends;
    nodes[1] = *middle;
    return nodes;
}""",
    "two_pairs": """\
static struct pair *two_pairs(unsigned **row) {
    struct pair *pairs = xmalloc(2 * sizeof *pairs);
    return memcpy(pairs, row, 2 * sizeof *pairs);
}""",
    "derived": """\
static struct node *derived(struct node *model, unsigned *extra) {
    struct derived { unsigned *extra; struct node base; } *block = xmalloc(sizeof *block);
    block->base = *model;
    block->extra = extra;
    return &block->base;
}""",
    "member_at": """\
static unsigned **member_at(struct node *node, unsigned which) {
    static const size_t offsets[] = {offsetof(struct node, data), offsetof(struct node, slots[2])};
    return (unsigned **)((char *)node + offsets[which & 1]);
}""",
    "same": "static void *same(void *pointer) { return pointer; }",
    "same_again": "static void *same_again(void *pointer) { return same(pointer); }",
    "pick": "static unsigned *pick(unsigned which, unsigned *a, unsigned *b) { return which & 1 ? a : b; }",
    "get": "static unsigned *get(unsigned **from) { return *from; }",
    "put": "static void put(unsigned **to, unsigned *value) { *to = value; }",
    "swap": """\
static void swap(unsigned **a, unsigned **b) {
    unsigned *kept = get(a);
    put(a, *b);
    *b = kept;
}""",
    "follow": """\
static struct node *follow(struct node *from, unsigned steps) {
    return steps ? follow(from->next, steps - 1) : from;
}""",
    "owner": """\
static struct node *owner(struct pair *inner) {
    return (struct node *)((char *)inner - offsetof(struct node, pair));
}""",
    "flipped": """\
static struct pair flipped(struct pair given) {
    struct pair result = {given.right, given.left};
    return result;
}""",
    "copy_bytes": """\
static void copy_bytes(void *to, const void *from, size_t size) {
    unsigned char *out = to;
    const unsigned char *in = from;
    while (size--)
        *out++ = *in++;
}""",
    "nth": """\
static unsigned *nth(unsigned count, ...) {
    va_list rest;
    unsigned *found;
    va_start(rest, count);
    do
        found = va_arg(rest, unsigned *);
    while (count--);
    va_end(rest);
    return found;
}""",
    "by_value": """\
static int by_value(const void *a, const void *b) {
    unsigned left = **(unsigned *const *)a;
    unsigned right = **(unsigned *const *)b;
    return (left > right) - (left < right);
}""",
}

LVALUES = {
    "int": one_per_line("""
        core     6 (*{ptr})
        structs  2 {node}->value
        arrays   1 {node}->counts[{int} & 3]"""),
    "ptr": one_per_line("""
        core     6 (*{ptrptr})
        structs  3 {node}->data
        structs  1 {node}->pair.right
        structs  2 {pair}->left
        structs  2 {pair}->right
        arrays   2 {row}[{int} & 3]
        arrays   1 (*({row} + 2))
        arrays   1 {node}->grid[{int} & 1].right"""),
    "node": one_per_line("""
        structs  3 {node}->next
        structs  1 (*{link})"""),
    "action": one_per_line("""
        structs  1 {node}->act"""),
}

# No expression has a side effect that another could see, so the order of evaluation never matters.
VALUES = {
    "int": one_per_line("""
        core     2 ({int} + {int})
        core     1 ({int} ^ #u)
        core     1 (unsigned)({ptr} == {ptr})
        unions   1 (unsigned){node}->high
        casts    1 (unsigned)((unsigned char *){ptr})[1]"""),
    "ptr": one_per_line("""
        core     3 &{=int}
        core     1 ({int} & 1 ? {ptr} : {ptr})
        calls    1 pick({int}, {ptr}, {ptr})
        calls    1 get({ptrptr})
        calls    1 ((unsigned *)same_again({ptr}))
        varargs  1 nth({int} & 1, {ptr}, {ptr})
        wrappers 1 new_int({int})
        heap     1 ((unsigned *)calloc(1, sizeof(unsigned)))
        unions   1 {node}->cell.ptr
        unions   1 {node}->cell.both.right
        unions   1 ((unsigned *){node}->cell.bits)
        casts    1 ((unsigned *)(((uintptr_t){ptr} | 1) & ~(uintptr_t)1))
        structs  1 flipped(*{pair}).left"""),
    "ptrptr": one_per_line("""
        core     4 &{=ptr}
        arrays   1 ({row} + 3 - ({int} & 1))
        calls    1 ((unsigned **)same({ptrptr}))
        casts    1 ((unsigned **){pair})
        layouts  1 member_at({node}, {int})
        layouts  1 (&{row}[3] - 2)
        casts    1 ((unsigned **)((char *){node} + offsetof(struct node, data)))"""),
    "row": one_per_line("""
        layouts  1 new_row({ptr!}, {ptr!})
        layouts  1 flexible_row({row})
        layouts  1 matrix_row({int}, {row}, {row})
        arrays   3 {node}->slots"""),
    "node": one_per_line("""
        core     1 ({int} & 2 ? {node} : {node})
        recursion 1 follow({node}, {int} & 3)
        wrappers 1 clone_node({node}, {ptr!})
        wrappers 1 owning_node({node})
        layouts  1 (three_nodes({node}, {node}) + {int} % 3)
        layouts  1 (three_nodes({node}, {node}) + 1)
        layouts  1 derived({node}, {ptr!})
        casts    1 owner(&{node}->pair)
        calls    1 ((struct node *)same({node}))"""),
    "link": one_per_line("""
        structs  1 &{=node}"""),
    "pair": one_per_line("""
        structs  2 (&{node}->pair)
        layouts  1 (two_pairs({row}) + ({int} & 1))
        layouts  1 (two_pairs({row}) + 1)
        layouts  1 ({node}->grid + 1)
        arrays   1 (&{node}->grid[{int} & 1])"""),
    "action": one_per_line("""
        core     1 ({int} & 1 ? {action} : {action})"""),
}

STATEMENTS = one_per_line("""
    core     6 {=ptr} = {ptr!};
    core     3 {=int} = {int};
    core     2 {=int} += {int};
    core     4 mix(*{ptr});
    core     2 mix(**{ptrptr});
    core     2 if ({int} & 1) {{|{body}|}} else {{|{body}|}}
    core     1 switch ({int} % 3) {{|case 0:;|{body}|case 1:;|{body}|break;|default:;|{body}|}}
    core     1 if ({int} & 1) goto skip@;|{{|{body}|}}|skip@:;
    loops    2 for (unsigned i@ = 0; i@ < 3; i@++) {{|{body}|}}
    loops    1 for (unsigned i@ = 0; i@ < 4; i@++) {{|{body}|if ({int} & 1) continue;|if ({int} & 2) break;|{body}|}}
    loops    1 {{|unsigned i@ = 2;|unsigned *sum@ = {ptr};|do {{|*sum@ += {int};|{body}|}} while (i@--);|}}
    loops    1 {{|struct node *at@ = {node};|for (int i@ = 0; i@ < 3; i@++, at@ = at@->next)|    mix(*at@->data);|}}
    arrays   1 for (unsigned **at@ = {row}, **end@ = at@ + 4; at@ < end@; at@++)|    mix(**at@);
    structs  3 {=node} = {node!};
    structs  1 *{pair} = *{pair};
    structs  1 *{node} = *{node};
    structs  1 {{|struct pair got@ = flipped(*{pair});|*{pair} = got@;|}}
    structs  1 {{|struct pair got@ = (struct pair){{{ptr!}, {ptr!}}};|*{pair} = got@;|}}
    calls    2 put({ptrptr}, {ptr!});
    calls    1 swap({ptrptr}, {ptrptr});
    indirect 1 {=action} = {action};
    unions   1 {node}->cell.raw = {ptr!};
    unions   1 {node}->cell.bits = (uintptr_t){ptr!};
    unions   1 {node}->cell.both = *{pair};
    unions   1 {node}->low = {int} & 31;
    casts    1 {{|uintptr_t bits@ = (uintptr_t){ptr!} + 8;|{=ptr} = (unsigned *)(bits@ - 8);|}}
    memcpy   1 memmove({ptrptr}, {ptrptr}, sizeof(unsigned *));
    memcpy   1 memmove({node}, {node}, sizeof(struct node));
    memcpy   1 memmove({row}, {row} + 1, (1 + ({int} & 1)) * sizeof(unsigned *));
    memcpy   1 memmove({pair}, {row}, sizeof(struct pair));
    memcpy   1 {{|char raw@[sizeof(struct pair)];|memcpy(raw@, {pair}, sizeof raw@);|memcpy({pair}, raw@, sizeof raw@);|}}
    memcpy   1 memset({node}->counts, #, sizeof(unsigned[4]));
    memcpy   1 copy_bytes({pair}, {pair}, sizeof(struct pair));
    layouts  1 for (unsigned **first@ = {row}, **at@ = first@ + 3; at@ > first@; at@--)|    *at@ = at@[-1];
    layouts  1 {{|unsigned **from@ = {row}, **at@ = from@ + ({int} & 3);|*({row} + (at@ - from@)) = *at@;|}}
    layouts  1 {{|unsigned *varying@[2 + ({int} & 1)];|varying@[0] = {ptr};|varying@[1] = {ptr};|mix(*varying@[{int} & 1]);|}}
    layouts  1 {{|struct pair *at@ = {node}->grid;|at@++->left = {ptr!};|at@->right = at@[-1].left;|}}
    layouts  1 {{|struct node *old@ = derived({node}, {ptr!});|{=ptr} = ((unsigned **)old@)[-1];|}}
    callbacks 1 qsort({row}, 4, sizeof(unsigned *), by_value);
    heap     1 {{|struct node *new@ = malloc(sizeof *new@);|*new@ = *{node};|new@->data = {ptr!};|{=node} = new@;|}}
    heap     1 {{|unsigned **new@ = malloc(sizeof *new@);|*new@ = {ptr!};|new@ = realloc(new@, 4 * sizeof *new@);|new@[3] = {ptr!};|mix(*new@[3]);|{=ptr} = new@[0];|free(new@);|}}
    wrappers 1 {{|struct pair *new@;|make_pair(&new@, {ptr!}, {ptr!});|{=pair} = new@;|}}
    wrappers 1 mix(*push_node({link})->next->data);
""")  # noqa: E501
