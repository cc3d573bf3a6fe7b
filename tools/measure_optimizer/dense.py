"""Writes a random C program that gives an optimizer many chances to go wrong.

Each function uses a few lvalues over and over, which often are aliases, in loops that it leaves in every
way. The program is well defined: all arithmetic is unsigned or small, every pointer but `z` is valid, `z` is
tested before each use, no expression has two unordered side effects, and every loop burns fuel.
"""

from __future__ import annotations

import random
import re

_HEAD = """\
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
struct node { unsigned v, w; unsigned char c; unsigned u:5; int s:3;
  struct node *next; unsigned *p, arr[4]; };
unsigned g0, g1, g2, a[8], b[8], *gp = &g2;
static unsigned char c0; static short s0; static _Bool flag;
static union { unsigned whole; unsigned char part[4]; } both;
static struct node fixed, *pool[3], *head;
static jmp_buf out;
static unsigned sum;
static void mix(unsigned x) { sum = sum * 31 + x; }
static void mix_node(struct node *n) {
  mix(n->v); mix(n->w); mix(n->c); mix(n->u); mix(n->s); mix(*n->p); mix(n->next->v);
  for (int i = 0; i < 4; i++) mix(n->arr[i]);
}
static void show(void) {
  mix(g0); mix(g1); mix(g2); mix(c0); mix(s0); mix(flag); mix(both.whole); mix_node(&fixed);
  for (int i = 0; i < 8; i++) { mix(a[i]); mix(b[i]); }
  for (int i = 0; i < 3; i++) mix_node(pool[i]);
  printf("%u\\n", sum);
}
static unsigned pure(unsigned x) { return x * 7 + 1; }
static unsigned peek(unsigned *p) { return *p + 1; }
static unsigned poke(unsigned *p) { return *p += 3; }
static unsigned bump(void) { return ++g1; }
static unsigned turn(struct node *n) { n->next = n->next->next; return 2; }
static unsigned bail(unsigned x) { if (x % 23 == 7) longjmp(out, 1); return x; }
"""
_SETUP = """\
int main(void) {
  static int round;
  for (int i = 0; i < 8; i++) { a[i] = i * 5 + 1; b[i] = 40 - i; }
  pool[0] = calloc(1, sizeof fixed);
  pool[1] = calloc(1, sizeof fixed);
  pool[2] = calloc(1, sizeof fixed);
  for (int i = 0; i < 3; i++) { pool[i]->next = pool[(i + 1) % 3]; pool[i]->p = &b[i]; pool[i]->v = i; }
  fixed.next = &fixed; fixed.p = &g0; head = pool[1];
  for (round = 0; round < 4; round++) {
"""
_WORDS = (
    "g0 g1 g2 *gp *p *q p[0] x n->v n->w m->v n->next->v n->next->next->w *n->p head->v head->next->w fixed.v"
    " a[i&7] a[2] b[r&7] a[g0&7] a[a[1]&7] n->arr[i&3] n->arr[n->v&3] m->arr[1] pool[r%3]->w both.whole"
)
_NARROW = "c0 s0 flag n->c m->c n->u n->s m->next->u both.part[1] ((unsigned*)(void*)q)[0] *(unsigned*)p"
_POINTERS = ("&g0", "&g1", "&g2", "&a[2]", "&b[1]", "&pool[0]->v", "&fixed.w", "&pool[1]->arr[1]")
_NODES = ("&fixed", "pool[0]", "pool[1]", "head")

# L is an lvalue, W one of type unsigned, E a value, C a condition, K a constant, S a statement, B a block,
# P a pointer that outlives the function, O an assignment operator, and # a number unique to the statement.
_VALUES = (
    *["$L"] * 8, "$K", "r", "i", "($E + $E)", "($E ^ $E)", "($L + $L - $L)", "($C ? $E : $E)", "($C)",
    "($L ?: $K)", "(z ? *z : $E)", "(unsigned)$L * 3", "($E, $E)",
)  # fmt: skip
_CALLS = ("pure($E)", "peek(&$W)", "poke(&$W)", "bump()", "turn(n)", "bail($E)")
_CONDITIONS = (
    "$E & 1",
    "$E > $E",
    "$L",
    "!$L",
    "($C) && ($C)",
    "($C) || ($C)",
    "z && *z > $K",
    "$L % 3 == 1",
)
_SIMPLE = (
    *["$L = $E;", "$L $O $E;", "r += $E;"] * 3, "$L++;", "--$L;", "r = $L++;", "r += --$L;", "r = $L;",
    "$L = r;", "$L = $K;", "r ^= $L = $E;", "r ^= ($L $O $E);", "r += ($L = $E, $E);", "if (z) *z += $E;",
    "($C) && ($L = $E);", "($C) ? $L++ : $L--;", "r = ({ unsigned t = $E; $L++; t + $E; });", "i++;",
    "n->arr[n->w++ & 3] = $K;", "{ unsigned t[2] = { $E, $E }; r += t[0] ^ t[1]; }", "(void)*z;",
)  # fmt: skip
_MOVES = (
    "p = $P;", "q = p;", "q = &x;", "gp = $P;", "n = n->next;", "m = n;", "n->next = m;",
    "n->next->next = n;", "n->p = $P;", "head = head->next;", "z = z ? 0 : q;",
)  # fmt: skip
_COMPOUND = (
    "if ($C) $B", "if ($C) $B else $B", "if ($C) $S else if ($C) $S", "{ unsigned *p = q; $S $S }",
    "{ unsigned g0 = r; $S $S r += g0; }", "if ($C) return r + $E;", "if ($C) goto done;",
    "switch ($E & 3) { case 0: $S case 1: $S break; case 2: default: $S }",
    "switch ($E & 7) { case 1: case 2: $S break; case 4: $S return $E; }",
    "{ again#: $S $S if (fuel-- > 0 && ($C)) goto again#; }", "r += ({ if ($C) goto done; $E; });",
)  # fmt: skip
_LOOPS = (
    "for (int j = 0; j < 3; j++) $B", "for (unsigned j = 0; j < ($L & 3) && j < 4; j++, r += $L) $B",
    "while (($C) && fuel-- > 0) $B", "do $B while (fuel-- > 0 && ($C));",
    "for (;;) { if (fuel-- < 0) break; $B }",
    "{ if ($C) goto inside#; while (fuel-- > 0) { $S inside#: $S } }", "while (({ $E; }) && fuel-- > 0) $B",
)  # fmt: skip
_JUMPS = ("if ($C) break;", "if ($C) continue;", "if ($C) { $S break; }")
_HOLE = re.compile(r"\$([A-Z])")


class _Writer:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.count = 0
        self.words: list[str] = []
        self.lvalues: list[str] = []
        self.call_share = self.move_share = 0.0

    def function(self, number: int) -> str:
        choose = self.random
        self.words = choose.sample(_WORDS.split(), choose.randint(2, 5))
        self.lvalues = self.words + choose.sample(_NARROW.split(), choose.randint(0, 2))
        self.call_share, self.move_share = choose.choice((0, 0.03, 0.1)), choose.choice((0, 0.04, 0.12))
        body = "\n  ".join(self.statement(3, False) for _ in range(6))
        return (
            f"static unsigned f{number}(unsigned *p, unsigned *q, unsigned *z,"
            " struct node *n, struct node *m) {\n"
            f"  unsigned x = 5, r = 1, i = g1;\n  int fuel = 12;\n  peek(&x);\n  {body}\n"
            f"done:\n  return r + x + {self.expand('$L', 0, False)};\n}}\n"
        )

    def call(self, number: int) -> str:
        pick = self.random.choice
        pointers = [pick(_POINTERS), pick(_POINTERS), pick(("0", "round & 1 ? &g0 : 0", pick(_POINTERS)))]
        arguments = ", ".join([*pointers, pick(_NODES), pick(_NODES)])
        return f"    if (!setjmp(out)) mix(f{number}({arguments}));\n    show();\n"

    def statement(self, depth: int, in_loop: bool) -> str:
        forms: tuple[str, ...] = _SIMPLE
        roll = self.random.random()
        if roll < self.move_share:
            forms = _MOVES
        elif depth > 0 and roll > 0.5:
            forms = _LOOPS if roll > 0.78 else _JUMPS if in_loop and roll < 0.6 else _COMPOUND
        self.count += 1
        form = self.random.choice(forms).replace("#", str(self.count))
        return self.expand(form, depth - 1, in_loop or forms is _LOOPS)

    def expand(self, form: str, depth: int, in_loop: bool, nesting: int = 2) -> str:
        pick = self.random.choice

        def fill(hole: re.Match[str]) -> str:
            kind = hole[1]
            if kind in "SB":
                parts = [self.statement(depth, in_loop) for _ in range(1 if kind == "S" else pick((1, 2, 3)))]
                return "{ " + "\n  ".join(parts) + " }" if kind == "B" else parts[0]
            if kind in "EC":
                forms = (
                    _CONDITIONS
                    if kind == "C"
                    else _CALLS
                    if self.random.random() < self.call_share
                    else _VALUES
                )
                return self.expand(pick(forms) if nesting else "$L", depth, in_loop, nesting - 1)
            choices = {"L": self.lvalues, "W": self.words, "P": _POINTERS, "O": ("+=", "^=", "|=", "-=")}
            return f"({pick(choices[kind])})" if kind in "LW" else pick(choices.get(kind, "0123"))

        return _HOLE.sub(fill, form)


def generate_dense(seed: int, size: int) -> str:
    """A program with `size` functions."""
    writer = _Writer(seed)
    functions = [writer.function(number) for number in range(size)]
    calls = [writer.call(number) for number in range(size) for _ in range(1 + number % 2)]
    return "".join([_HEAD, *functions, _SETUP, *calls, "  }\n  return 0;\n}\n"])
