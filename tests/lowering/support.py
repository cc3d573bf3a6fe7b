"""Lowers a snippet, and writes its IR in a short form that a test can state in full."""

import re

from cpa.frontend.options import BuildOptions
from cpa.frontend.project.sources import find_units
from cpa.frontend.syntax import parse
from cpa.frontend.toolchain.preprocess import preprocess
from cpa.frontend.types.unit import check_unit
from cpa.frontend.units.translate import translate
from cpa.interpreter import run_deep
from cpa.ir import ops
from cpa.ir.operands import defined
from tests.support import saved


def _with_source(text, flags, work):
    with saved(text) as sources:
        source = preprocess(find_units(sources, BuildOptions(flags=tuple(flags)))[0])
        return run_deep(lambda: work(source))


def lower(text, flags=()):
    return _with_source(text, flags, translate)


def check(text, flags=()):
    return _with_source(text, flags, lambda source: check_unit(parse(source), source))


def operations(unit, name):
    (function,) = [function for function in unit.functions.values() if function.name == name]
    return [op for block in function.blocks for op in block.ops]


def listing(unit):
    """The initializers of every object, then every function with a body."""
    lines = []
    for each in unit.objects.values():
        for initializer in each.initializers:
            moves = "".join(f" {move.value} {amount}" for move, amount in initializer.moves)
            lines.append(f"{each.name}+{initializer.offset} = &{_name(unit, initializer.symbol)}{moves}")
    for function in unit.functions.values():
        if function.blocks:
            lines += _FunctionListing(unit, function).lines()
    return "\n".join(lines)


def _name(unit, symbol):
    entry = unit.objects.get(symbol) or unit.functions.get(symbol)
    return entry.name if entry else symbol


class _FunctionListing:
    """A variable's registers are numbered in order of assignment, and an Addr stands where it is used."""

    def __init__(self, unit, function):
        self.unit, self.function = unit, function
        self.names = {ops.NONE: "-", function.rest: "..." if function.rest != ops.NONE else "-"}
        for index, register in enumerate(function.parameters):
            self.names[register] = function.register_names.get(register, f"arg{index}")
        counts = {}
        for block in function.blocks:
            for op in block.ops:
                if type(op) is ops.Addr:
                    self.names[op.target] = "&" + _name(unit, op.symbol)
                elif defined(op) != ops.NONE:
                    base = function.register_names.get(op.target, "t")
                    counts[base] = counts.get(base, 0) + 1
                    self.names[op.target] = f"{base}{counts[base]}"

    def lines(self):
        blocks = self.function.blocks
        yield f"{self.function.name}:"
        for index, block in enumerate(blocks):
            if index:
                yield f" {index}:"
            yield from (f"  {self.operation(op)}" for op in block.ops if type(op) is not ops.Addr)
            if block.successors:
                yield f"  goto {' '.join(map(str, sorted(block.successors)))}"

    def operation(self, op):
        name = self.names.__getitem__
        kind = type(op)
        if kind is ops.Copy:
            text = name(op.source)
        elif kind in (ops.Phi, ops.Mix):
            text = f"{kind.__name__.lower()} {' '.join(sorted(map(name, op.sources)))}"
        elif kind is ops.Offset:
            text = f"{name(op.base)} {op.move.value} {op.amount}"
        elif kind is ops.Load:
            text = f"load{op.size} {name(op.address)}{_spelled(op.access)}"
        elif kind is ops.Store:
            text = (
                f"store{op.size}{'?' * op.partial} {name(op.address)} {name(op.value)}{_spelled(op.access)}"
            )
        elif kind is ops.BlockCopy:
            text = f"copy{op.size or ''}{'?' * op.partial} {name(op.target)} {name(op.source)}"
            text += _spelled(op.written) + _spelled(op.read)
        elif kind is ops.Call:
            callee = _name(self.unit, op.callee) if op.callee else "*" + name(op.pointer)
            text = f"call {callee}({', '.join(name(argument.value) for argument in op.arguments)})"
        elif kind is ops.Return:
            text = f"return {name(op.value)}".removesuffix(" -")
        else:
            text = kind.__name__.lower()
        return text if defined(op) == ops.NONE else f"{name(defined(op))} = {text}"


def _spelled(access):
    """Braces for an access through a pointer, brackets for one by name."""
    if access is None:
        return ""
    text = "volatile " * access.volatile + access.expr
    return f" {{{text}}}" if access.through_pointer else f" [{text}]"


def read_cases(path):
    """The name, the source and the expected listing of each case in a file."""
    parts = re.split(r"^== (.*)\n", path.read_text(), flags=re.MULTILINE)[1:]
    for name, body in zip(parts[::2], parts[1::2], strict=True):
        source, _, expected = body.partition("--\n")
        yield name, source, expected.strip()
