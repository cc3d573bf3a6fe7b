"""Writes programs that reach the words of randomly shaped objects in every way that C programs do.

Each word holds a pointer. The generator keeps its own picture of memory, so it knows what each word holds
and can claim that two spellings of an address are equal, and that a load gives what was last put there.
"""

import random
from collections import defaultdict
from dataclasses import dataclass

WORD = 8
PRELUDE = """\
static void *pass(void *p) { return p; }
static void *take(size_t size) { return calloc(1, size); }
static void copy(void *to, const void *from, size_t n) {
    char *t = to;
    for (const char *f = from; n--;) *t++ = *f++;
}
"""


@dataclass(eq=False)
class Type:
    name: str
    kind: str  # word, array, struct or union
    words: int
    parts: list  # (offset in words, Type) of each element or member


@dataclass
class Spot:
    """A subobject, and an lvalue for it."""

    owner: str
    offset: int
    type: Type
    text: str


class Writer:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.word = Type("word", "word", 1, [])
        self.outside, self.body = ["typedef int *word;"], []
        self.count = 0
        self.memory, self.types = {}, {}

    def program(self):
        shapes = [self.new_type(3, ("struct", "array")) for _ in range(2)]
        for _ in range(3):
            self.new_object(self.random.choice(shapes))
        steps = [self.store] * 3 + [self.assign, self.copy, self.copy, self.clear, self.claim]
        for _ in range(8):
            self.random.choice(steps)()
        for _ in range(10):
            self.claim()
        return "\n".join([PRELUDE, *self.outside, "int main(void) {", *self.body, "}", ""])

    def name(self, prefix):
        self.count += 1
        return f"{prefix}{self.count}"

    def number(self, value):
        return self.random.choice([str(value), f"(zero + {value})"])

    def new_value(self):
        name = self.name("v")
        self.outside.append(f"static int {name};")
        return f"&{name}"

    def new_type(self, depth, kinds=("word", "word", "array", "array", "struct", "struct", "union")):
        kind = self.random.choice(kinds) if depth else "word"
        if kind == "word":
            return self.word
        name = self.name("t")
        if kind == "array":
            element, length = self.new_type(depth - 1), self.random.randint(1, 4)
            self.outside.append(f"typedef {element.name} {name}[{length}];")
            return Type(
                name, kind, element.words * length, [(i * element.words, element) for i in range(length)]
            )
        parts, words = [], 0
        for member in [self.new_type(depth - 1) for _ in range(self.random.randint(1, 3))]:
            parts.append((words if kind == "struct" else 0, member))
            words = max(words, parts[-1][0] + member.words)
        members = " ".join(f"{member.name} m{index};" for index, (_, member) in enumerate(parts))
        self.outside.append(f"typedef {kind} {{ {members} }} {name};")
        return Type(name, kind, words, parts)

    def initializer(self, shape, memory, offset):
        if shape.kind == "word":
            memory[offset] = self.new_value()
            return memory[offset]
        if shape.kind == "union":
            index = self.random.randrange(len(shape.parts))
            return f"{{ .m{index} = {self.initializer(shape.parts[index][1], memory, offset)} }}"
        return (
            "{ " + ", ".join(self.initializer(part, memory, offset + at) for at, part in shape.parts) + " }"
        )

    def new_object(self, shape, kinds=("static", "local", "local", "heap", "typed heap", "bytes")):
        name, size = self.name("o"), shape.words * WORD
        memory = self.memory[name] = [None] * shape.words
        self.types[name] = shape
        kind = self.random.choice(kinds)
        if kind == "heap":
            address = self.random.choice([f"malloc({size})", f"take(sizeof({shape.name}))"])
        elif kind == "typed heap":
            calls = [f"calloc(1, sizeof({shape.name}))"]
            if shape.kind == "array":
                calls.append(f"calloc({len(shape.parts)}, sizeof({shape.parts[0][1].name}))")
            address = self.random.choice(calls)
        elif kind == "bytes":
            address = self.name("b")
            self.outside.append(f"static struct {{ long used; char room[{size}]; }} {address};")
            address = (
                f"(void *){address}.room"
                if self.random.random() < 0.5
                else f"(void *)({address}.room + zero)"
            )
        else:
            variable, value = self.name("x"), self.initializer(shape, memory, 0)
            self.body.append(f"{'static ' if kind == 'static' else ''}{shape.name} {variable} = {value};")
            address = f"&{variable}"
        self.body.append(f"{shape.name} *{name} = {address};")

    def descend(self, spot, index):
        at, part = spot.type.parts[index]
        if spot.type.kind != "array":
            return Spot(spot.owner, spot.offset + at, part, f"{spot.text}.m{index}")
        start = self.random.randint(0, len(spot.type.parts))
        text = f"{spot.text}[{self.number(index)}]"
        choice = self.random.randrange(5)
        if choice == 0:
            text = f"({spot.text} + {self.number(start)})[{self.number(index - start)}]"
        elif choice == 1:
            cursor = self.name("c")
            self.body.append(f"{part.name} *{cursor} = {spot.text} + {start};")
            self.body.append(f"{cursor}{'++' if index > start else '--'};" * abs(index - start))
            text = f"(*{cursor})"
        return Spot(spot.owner, spot.offset + at, part, text)

    def detour(self, spot):
        """The same subobject, found again from one of its parts."""
        inner = spot
        while inner.type.parts and (inner is spot or self.random.random() < 0.6):
            inner = self.descend(inner, self.random.randrange(len(inner.type.parts)))
        address = inner.text if inner.type.kind == "array" else f"&{inner.text}"
        back = (inner.offset - spot.offset) * WORD
        base = self.random.choice(["(char *)", "(uintptr_t)"])
        text = f"(*({spot.type.name} *)({base}{address} - {self.number(back)}))"
        return Spot(spot.owner, spot.offset, spot.type, text)

    def reach(self, owner, word, stop=0.0):
        """A subobject that holds a word: the word itself, or with the chance `stop` one on the way."""
        spot = Spot(owner, 0, self.types[owner], f"(*{owner})")
        while spot.type.parts and self.random.random() >= stop:
            chance, inside = self.random.random(), word - spot.offset
            if chance < 0.12:
                spot = self.detour(spot)
            elif chance < 0.2:
                spot.text = f"(*({spot.type.name} *)(void *)&{spot.text})"
            elif chance < 0.23:
                spot.text = f"(*({spot.type.name} *)pass(&{spot.text}))"
            elif chance < 0.3:
                flat = f"((word *)&{spot.text})[{self.number(inside)}]"
                by_bytes = f"(*(word *)((char *)&{spot.text} + {self.number(inside * WORD)}))"
                return Spot(owner, word, self.word, self.random.choice([flat, by_bytes]))
            holding = [i for i, (at, part) in enumerate(spot.type.parts) if at <= inside < at + part.words]
            spot = self.descend(spot, self.random.choice(holding))
        return spot

    def any_spot(self, stop=0.0):
        owner = self.random.choice(list(self.memory))
        return self.reach(owner, self.random.randrange(len(self.memory[owner])), stop)

    def move(self, to, source, words):
        values = self.memory[source.owner][source.offset : source.offset + words]
        self.memory[to.owner][to.offset : to.offset + words] = values

    def store(self):
        spot, value = self.any_spot(), self.new_value()
        self.memory[spot.owner][spot.offset] = value
        self.body.append(f"{spot.text} = {value};")

    def assign(self):
        to = self.any_spot(0.4)
        for source in (self.any_spot(0.4) for _ in range(6)):
            if source.type is to.type and to.type.kind != "array" and source.owner != to.owner:
                self.move(to, source, to.type.words)
                self.body.append(f"{to.text} = {source.text};")
                return

    def block(self, spot):
        return spot.text if spot.type.kind == "array" and self.random.random() < 0.5 else f"&{spot.text}"

    def copy(self):
        to, source = self.any_spot(0.5), self.any_spot(0.5)
        smaller = min(to.type, source.type, key=lambda shape: shape.words)
        words = self.random.choice([smaller.words, self.random.randint(1, smaller.words)])
        sizes = [self.number(words * WORD), f"{self.number(words)} * sizeof(word)"]
        size = self.random.choice([*sizes, *[f"sizeof({smaller.name})"] * 2 * (words == smaller.words)])
        function = self.random.choice(
            ["memmove"] if to.owner == source.owner else ["memcpy", "memcpy", "copy"]
        )
        self.move(to, source, words)
        self.body.append(f"{function}({self.block(to)}, {self.block(source)}, {size});")

    def clear(self):
        spot = self.any_spot(0.3)
        words = self.random.randint(1, spot.type.words)
        self.memory[spot.owner][spot.offset : spot.offset + words] = [None] * words
        self.body.append(f"memset({self.block(spot)}, 0, {self.number(words * WORD)});")

    def claim(self):
        held = [
            (owner, at) for owner, words in self.memory.items() for at, value in enumerate(words) if value
        ]
        if held:
            owner, word = self.random.choice(held)
            first, second = self.reach(owner, word), self.reach(owner, word)
            self.body.append(f"may_alias({first.text}, {self.memory[owner][word]});")
            self.body.append(f"may_alias(&{first.text}, &{second.text});")


class PlainWriter(Writer):
    """Keeps to the declared types, so it can also claim that different members are told apart."""

    def __init__(self, seed):
        super().__init__(seed)
        self.ever_held = defaultdict(set)  # by object and folded offset

    def new_type(self, depth, kinds=("word", "word", "array", "struct")):
        shape = super().new_type(depth, kinds)
        return shape if shape.kind != "array" or len(shape.parts) > 1 else self.new_type(depth, kinds)

    def new_object(self, shape, kinds=("static", "local", "typed heap")):
        super().new_object(shape, kinds)
        self.remember()

    def folded(self, owner, word):
        shape, offset = self.types[owner], 0
        while shape.parts:
            is_array = shape.kind == "array"
            at, shape = next((at, part) for at, part in shape.parts if at <= word < at + part.words)
            word, offset = word - at, offset + (0 if is_array else at)
        return owner, offset

    def remember(self):
        for owner, words in self.memory.items():
            for at, value in enumerate(words):
                self.ever_held[self.folded(owner, at)].add(value)

    def reach(self, owner, word, stop=0.0):
        spot = Spot(owner, 0, self.types[owner], f"(*{owner})")
        while spot.type.parts and self.random.random() >= stop:
            inside = word - spot.offset
            spot = self.descend(spot, sum(at <= inside for at, _ in spot.type.parts) - 1)
        return spot

    def store(self):
        super().store()
        self.remember()

    def move(self, to, source, words):
        super().move(to, source, words)
        for at in range(words):
            held = self.ever_held[self.folded(source.owner, source.offset + at)]
            self.ever_held[self.folded(to.owner, to.offset + at)] |= held

    def copy(self):
        to, source = self.any_spot(0.5), self.any_spot(0.5)
        if to.type is source.type:
            self.move(to, source, to.type.words)
            self.body.append(f"memmove({self.block(to)}, {self.block(source)}, sizeof({to.type.name}));")

    def claim(self):
        super().claim()
        first = self.any_spot()
        second = self.reach(first.owner, self.random.randrange(len(self.memory[first.owner])))
        place = self.folded(first.owner, first.offset)
        if place != self.folded(second.owner, second.offset):
            self.body.append(f"no_alias(&{first.text}, &{second.text});")
        value = self.memory[second.owner][second.offset]
        if value and value not in self.ever_held[place]:
            self.body.append(f"no_alias({first.text}, {value});")
