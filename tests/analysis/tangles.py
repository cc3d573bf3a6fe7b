"""Seeded programs that are all control flow: few variables, and every way of reaching or skipping a store.

`tools.generate` writes programs that can be run. These are only ever analysed, so they are free to recurse
without end, jump to nowhere and race.
"""

import random

_PRELUDE = """\
void *malloc(unsigned long), *memcpy(void *, const void *, unsigned long);
void *memset(void *, int, unsigned long);
int _setjmp(void *), atexit(void *), pthread_create(void *, void *, void *, void *);
void longjmp(void *, int), exit(int), *signal(int, void *), unknown(void *);
void qsort(void *, unsigned long, unsigned long, void *);
typedef int *routine(int **, int *);
routine idle, f0, f1, f2, f3, f4, *hook = f0, *other_hook;
int a, b, c, d, coin, *g = &a, *h, **gg = &h, *row[3];
struct pair { int *left, *right; } s = { &b }, t;
struct thing { int *held; routine *run; struct thing *kind; };
struct thing x = { &a, f0, &x }, y = { &b, idle, &x }, *it = &x;
long landing[32];
void see(void *seen) {}
int *idle(int **pp, int *p) { return 0; }
"""
_CHOICES = {
    "value": ["&a", "&b", "&c", "&d", "0", "p", "r", "{place}", "{place}", "{place}"],
    "place": ["g", "g", "h", "h", "own", "*pp", "*pp", "*gg", "s.left", "s.right", "t.left", "row[1]"],
    "slot": ["&g", "&h", "&own", "&s.right", "pp", "gg"],
    "thing": ["(&x)", "(&y)", "it", "it->kind", "((struct thing *)((long){thing} & -2))"],
    "hook": ["hook", "other_hook"],
    "step": [
        *["{place} = {value};"] * 8,
        *["see({place});"] * 4,
        *["r = {callee}({slot}, {value});"] * 6,
        "gg = {slot};",
        "if (coin) {{ {step} {step} }} else {{ {step} }}",
        "if (coin) {{ {step} }}",
        "while (coin) {{ {step} {step} }}",
        "if (coin) return {value};",
    ],
}
FEATURES = {
    "recursion": ["r = {function}({slot}, {value});"],
    "indirect": ["{hook} = {function};", "{hook} = {function};", "r = {hook}({slot}, {value});"],
    "methods": [
        "it = {thing};",
        "{thing}->kind = {thing};",
        "{thing}->run = {function};",
        "{{ struct thing *self = {thing}; r = self->run((int **)self, {value}); }}",
        "{{ struct thing *self = coin ? &y : {thing}; r = self->kind->run((int **)self, {value}); }}",
    ],
    "blocks": ["t = s;", "memcpy(&s, &t, sizeof s);", "memcpy({slot}, {slot}, coin);", "memset(&s, 0, 8);"],
    "heap": ["gg = malloc(8);", "if (coin) return malloc(4);"],
    "longjmp": [
        "if (_setjmp(landing)) {{ {step} see({place}); }}",
        "if (coin) {{ {step} longjmp(landing, 1); }}",
    ],
    "exit": ["atexit({function});", "if (coin) {{ {step} exit(0); }}"],
    "threads": ["pthread_create(landing, 0, {callee}, {slot});"],
    "signals": ["signal(2, {callee});"],
    "callbacks": ["qsort(row, 3, 8, {callee});"],
    "unknown": ["unknown({slot});"],
}
_FUNCTIONS = [f"f{number}" for number in range(5)]


def tangle(seed, features=None):
    """Without `features`, the seed picks a few."""
    chance = random.Random(seed)
    features = features or chance.sample(sorted(FEATURES), chance.randrange(4))
    steps = _CHOICES["step"] + [step for feature in features for step in FEATURES[feature] * 2]

    class Holes(dict):
        def __getitem__(self, name):
            return chance.choice(super().__getitem__(name)).format_map(self)

    def body(callees):
        holes = Holes(_CHOICES, step=steps, function=_FUNCTIONS, callee=callees or ["idle"])
        lines = [holes["step"] for _ in range(chance.randrange(3, 9))]
        return "\n".join(["int *own, *r = 0;", *lines, "see({place}); return {value};".format_map(holes)])

    functions = [
        f"int *{name}(int **pp, int *p) {{\n{body(_FUNCTIONS[:number])}\n}}\n"
        for number, name in enumerate(_FUNCTIONS)
    ]
    main = "int main(void) { f4(&g, &c); see(g); f3(&h, &d); see(g); see(h); }\n"
    return _PRELUDE + "".join(functions) + main
