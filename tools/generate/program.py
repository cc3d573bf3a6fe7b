"""Draws a program from the forms.

Three rules keep it defined. Every pointer is valid from its initialisation on. Memory that outlives a
function is given only *lasting* values, those that cannot point at a local; the variables that may point
at one (parameters and the `near_` locals) never have their address taken. And calls go only so deep.
Each seed uses its own subset of the features, since small sets are where a missing target shows.
"""

from __future__ import annotations

import random
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

from tools.generate import basics, pools, puns
from tools.generate.basics import HEADER, LVALUES, NODE_MEMBERS, TYPES, VALUES
from tools.generate.forms import Form

FEATURES = (
    *("calls", "recursion", "indirect", "loops", "structs", "arrays", "unions", "casts", "heap"),
    *("wrappers", "memcpy", "varargs", "callbacks", "longjmp", "layouts"),
    *dict.fromkeys(form.feature for form in (*puns.STATEMENTS, *pools.STATEMENTS)),
)
STATEMENTS = [*basics.STATEMENTS, *puns.STATEMENTS, *pools.STATEMENTS]
HELPERS = basics.HELPERS | puns.HELPERS | pools.HELPERS
DEFAULT_SIZE = 4
_HOLE = re.compile(r"\{\{|\}\}|\{(=?)([a-z]+)(!?)\}|#")
_PARAMETERS = ("ptr", "ptrptr", "node")
_DECLARED_PARAMETERS = ", ".join(TYPES[kind] + kind for kind in _PARAMETERS)
_FUEL = 60  # calls that one call from main may lead to


@dataclass
class _Scope:
    """By type: what may be named here."""

    lasting: dict[str, list[str]] = field(default_factory=dict)  # variables that hold lasting values
    static: dict[str, list[str]] = field(default_factory=dict)  # those of them that last themselves
    near: dict[str, list[str]] = field(default_factory=dict)  # variables that may point at a local
    addresses: dict[str, list[str]] = field(default_factory=dict)  # constants
    local_addresses: dict[str, list[str]] = field(default_factory=dict)

    def nested(self) -> _Scope:
        tables = (self.lasting, self.static, self.near, self.addresses, self.local_addresses)
        return _Scope(*({kind: list(table.get(kind, ())) for kind in TYPES} for table in tables))


class _Generator:
    def __init__(self, seed: int, size: int, without: Collection[str]) -> None:
        self.random = random.Random(seed)
        self.size = size
        self.features = {"core", *(f for f in FEATURES if self.random.random() < 0.7 and f not in without)}
        self.members = self.random.sample(list(NODE_MEMBERS), len(NODE_MEMBERS))
        self.scope = _Scope().nested()
        self.serial = 0
        self.callees: list[str] = []  # of the function being written
        self.is_action = False

    def program(self) -> str:
        actions = [f"f{number}" for number in range(self.size)]
        self.scope.addresses["action"] = actions
        globals_ = self._globals()
        functions = [line for number in range(self.size) for line in self._action(actions, number)]
        code = "\n".join(_indented([*globals_, "", *functions, *self._main(actions)]))
        node = "struct node {\n" + "".join(f"    {member}\n" for member in self.members) + "};"
        shared = f"static action {', '.join(actions)};\nstatic unsigned checksum, fuel;"
        shared += "\nstatic jmp_buf escape;" if "longjmp" in self.features else ""
        return "\n".join([HEADER + node, shared, *_helpers_for(code), code]) + "\n"

    def _globals(self) -> list[str]:
        count, scope = 2 + self.size, self.scope
        nodes = [f"g_box{number}" for number in range(1 + self.size // 2)]
        scope.addresses["node"] = [f"(&{name})" for name in nodes]
        lines = [f"static struct node {', '.join(nodes)};"]
        for number in range(2 * count):
            lines.append(self._variable("int", f"g_int{number}", "static "))
        for number in range(count):
            lines.append(self._variable("ptr", f"g_ptr{number}", "static "))
        for number in range(2):
            lines += self._aggregates(f"g{number}", "static ")
            for kind in ("node", "ptrptr", "row", "pair", "link", "action"):
                lines.append(self._variable(kind, f"g_{kind}{number}", "static "))
        for name in nodes:
            lines.append(f"static struct node {name} = {self._node_initializer()};")
        return lines

    def _constant(self, kind: str) -> str:
        return (
            f"{self.random.randrange(100)}u"
            if kind == "int"
            else self.random.choice(self.scope.addresses[kind])
        )

    def _constants(self, text: str) -> str:
        return _HOLE.sub(
            lambda hole: self._constant(hole[2]) if hole[2] else self._fill(hole[0], 0, True), text
        )

    def _node_initializer(self) -> str:
        initializers = (NODE_MEMBERS[member].replace("#", "7") for member in self.members)
        return "{" + ", ".join(map(self._constants, initializers)) + "}"

    def _variable(self, kind: str, name: str, storage: str = "") -> str:
        """Declares a variable that holds lasting values."""
        value = self._constant(kind) if storage else self._value(kind, 1, lasting=True)
        self.scope.lasting[kind].append(name)
        if storage:
            self.scope.static[kind].append(name)
        if pointer := {"int": "ptr", "ptr": "ptrptr", "node": "link"}.get(kind):
            self._add_address(pointer, f"(&{name})", bool(storage))
        return f"{storage}{TYPES[kind]}{name} = {value};"

    def _add_address(self, kind: str, address: str, is_static: bool) -> None:
        (self.scope.addresses if is_static else self.scope.local_addresses)[kind].append(address)

    def _aggregates(self, prefix: str, storage: str) -> list[str]:
        lines = [
            self._constants(f"{storage}unsigned *{prefix}_array[4] = " + "{{{ptr}, {ptr}, {ptr}, {ptr}}};"),
            self._constants(f"{storage}struct pair {prefix}_both = " + "{{{ptr}, {ptr}}};"),
        ]
        self._add_address("row", f"{prefix}_array", bool(storage))
        self._add_address("pair", f"(&{prefix}_both)", bool(storage))
        return lines

    def _locals(self) -> list[str]:
        lines = []
        for number, kind in enumerate(["int", "ptr", *self.random.choices(list(TYPES), k=2)]):
            lines.append(
                self._variable(kind, f"{kind}{number}", "static " if self.random.random() < 0.1 else "")
            )
        if self.features & {"arrays", "structs"} and self.random.random() < 0.5:
            lines += self._aggregates("own", "")
        if "structs" in self.features and self.random.random() < 0.4:
            lines.append(f"struct node box = *{self._value('node', 1, lasting=False)};")
            self._add_address("node", "(&box)", is_static=False)
        for number, kind in enumerate(["ptr", *self.random.choices(_PARAMETERS, k=2)]):
            lines.append(f"{TYPES[kind]}near_{kind}{number} = {self._value(kind, 1, lasting=False)};")
            self.scope.near[kind].append(f"near_{kind}{number}")
        return lines

    def _action(self, actions: Sequence[str], number: int) -> list[str]:
        outer, self.scope = self.scope, self.scope.nested()
        self.callees = list(actions if "recursion" in self.features else actions[number + 1 :])
        self.is_action = True
        lines = [
            f"static unsigned *{actions[number]}(unsigned depth, {_DECLARED_PARAMETERS}) {{",
            f"if (!depth || !fuel) return {self._value('ptr', 0, lasting=True)};",
            "fuel--;",
        ]
        for kind in _PARAMETERS:
            self.scope.near[kind] += [kind] * 3
        lines += self._locals() + self._statements(self.random.randint(4, 9), 2)
        lines += [f"return {self._value('ptr', 2, lasting=True)};", "}", ""]
        self.scope = outer
        return lines

    def _main(self, actions: Sequence[str]) -> list[str]:
        """A call that may jump out is made from a function with no locals for longjmp to spoil."""
        self.callees, self.is_action = [], False
        lines = []
        for action in actions if "longjmp" in self.features else ():
            lines += [f"static void try_{action}({_DECLARED_PARAMETERS}) {{"]
            lines += ["if (setjmp(escape)) {", *self._statements(2, 0), "return;", "}"]
            lines += [f"mix(*{action}(4, ptr, ptrptr, node));", "}", ""]
        statics = self.scope.static
        self.scope = self.scope.nested()
        lines += ["int main(void) {", *self._locals()]
        for action in self.random.sample(actions, len(actions)):
            arguments = self._fill("{ptr}, {ptrptr}, {node}", 1, lasting=False)
            lines += [f"fuel = {_FUEL};", *self._statements(2, 1)]
            jumps = "longjmp" in self.features
            lines.append(f"try_{action}({arguments});" if jumps else f"mix(*{action}(4, {arguments}));")
        lines += [f"mix(*{name});" for name in statics["ptr"]] + [f"mix({name});" for name in statics["int"]]
        return [*lines, 'printf("checksum %08x\\n", checksum);', "return 0;", "}"]

    def _statements(self, count: int, nesting: int) -> list[str]:
        return [line for _ in range(count) for line in self._statement(nesting).split("\n")]

    def _statement(self, nesting: int) -> str:
        forms = [form for form in STATEMENTS if nesting or "{body}" not in form.text]
        for kind in _PARAMETERS:
            forms += [Form("core", f"{name} = {{{kind}}};") for name in dict.fromkeys(self.scope.near[kind])]
        forms += [Form("core", f"{{={kind}}} = {{{kind}!}};") for kind in ("ptrptr", "row", "pair", "link")]
        call = "{{|unsigned *got@ = CALLEE(depth - 1, {ptr}, {ptrptr}, {node});|{=ptr} = got@;|}}"
        if self.callees:
            forms.append(Form("core", call.replace("CALLEE", self.random.choice(self.callees)), 6))
        if self.is_action:
            forms.append(Form("indirect", call.replace("CALLEE", "{action}"), 3))
            forms.append(Form("core", "if ({int} % 5 == 0) return {ptr!};"))
            forms.append(Form("longjmp", "if ({int} % 5 == 0) longjmp(escape, 1);"))
        self.serial += 1
        text = self._choose(forms).replace("@", str(self.serial)).replace("|", "\n")
        return self._fill(text, 2, lasting=False, nesting=nesting)

    def _choose(self, forms: Iterable[Form]) -> str:
        usable = [form for form in forms if form.feature in self.features]
        return self.random.choices(usable, [form.weight for form in usable])[0].text if usable else ""

    def _fill(self, text: str, depth: int, lasting: bool, nesting: int = 0) -> str:
        def filled(hole: re.Match[str]) -> str:
            is_lvalue, kind, must_last = hole.groups()
            if not kind:
                return str(self.random.randrange(1, 30)) if hole[0] == "#" else hole[0][0]
            if kind == "body":
                return "\n".join(self._statements(self.random.randint(1, 3), nesting - 1))
            if kind == "alloc":
                return self._choose(pools.ALLOCATORS)
            if is_lvalue:
                return self._lvalue(kind, depth, lasting)
            return self._value(kind, depth, lasting or bool(must_last))

        return _HOLE.sub(filled, text)

    def _lvalue(self, kind: str, depth: int, lasting: bool) -> str:
        """A place that holds lasting values. With `lasting`, the place itself lasts too."""
        if depth and self.random.random() < 0.55 and (text := self._choose(LVALUES.get(kind, ()))):
            return self._fill(text, depth - 1, lasting)
        return self.random.choice((self.scope.static if lasting else self.scope.lasting)[kind])

    def _value(self, kind: str, depth: int, lasting: bool) -> str:
        draw, scope = self.random.random(), self.scope
        if depth and draw < 0.3 and (text := self._choose(VALUES[kind])):
            text = self._fill(text, depth - 1, lasting and kind != "int")
            return f"({text})" if text.startswith("&") else text
        if depth and draw < 0.55:
            return self._lvalue(kind, depth, lasting=False)
        if kind == "int":
            return self.random.choice([self._constant(kind), "checksum", *scope.lasting[kind][-3:]])
        groups = [scope.addresses[kind], scope.lasting[kind], scope.lasting[kind][-2:]]
        if not lasting:
            groups += [scope.near[kind], scope.near[kind], scope.local_addresses[kind]]
        return self.random.choice(self.random.choice([group for group in groups if group]))


def _helpers_for(code: str) -> list[str]:
    """A helper uses only earlier ones."""
    used: list[str] = []
    for name, text in reversed(HELPERS.items()):
        if re.search(rf"\b{name}\b", "".join([code, *used])):
            used.insert(0, text)
    return used


def _indented(lines: Iterable[str]) -> Iterable[str]:
    depth = 0
    hangs = False  # the body of a loop without braces
    for line in map(str.strip, lines):
        depth -= line.startswith("}")
        yield "    " * (depth + hangs) + line if line else ""
        depth += line.endswith("{")
        hangs = line.endswith(")")


def generate(seed: int, size: int = DEFAULT_SIZE, without: Collection[str] = ()) -> str:
    """A program of `size` functions, each of some 40 lines, that uses none of the features `without`."""
    if size < 1 or not set(without) <= set(FEATURES):
        raise ValueError(f"the size must be at least 1, and the features are {', '.join(FEATURES)}")
    return _Generator(seed, size, without).program()
