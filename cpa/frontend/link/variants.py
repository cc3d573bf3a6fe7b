"""Sends a call to a sharper model where a constant argument says what the library will do.

`syscall(SYS_read, ...)` is a `read`, `mmap` without a descriptor maps no file, and `dlsym` may name a symbol
of the program. Such a call goes to a *variant*: a small function that has the library function's name, and
the symbol `name@detail`.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from cpa.errors import CompilerError
from cpa.frontend.link.models import ModelLibrary
from cpa.frontend.link.symbols import Owned, SymbolTable, is_users
from cpa.ir.ops import NONE, Addr, Argument, Call, Op, Phi, Return
from cpa.ir.program import Block, Diagnostic, Function, Linkage, MemoryObject, Unit

_MAPPERS = ("mmap", "mmap64")
_FINDERS = ("dlsym", "dlvsym")
_VARIED = ("syscall", *_MAPPERS, *_FINDERS)
_MOST_ARGUMENTS = 7

# The system calls that do not behave as the library function of the same name, by the model that fits.
# Those under "" have none: they start a process or a thread, or take their arguments in a block.
_RAW_CALLS = {
    "": "clone fork vfork readdir",
    "_exit": "exit exit_group",
    "__cpa_futex": "futex futex_time64",
    "close": "eventfd2 fadvise64 membarrier ioprio_get ioprio_set restart_syscall",
    "fcntl": "ppoll pselect6 _newselect _llseek sched_getattr sched_setattr perf_event_open get_mempolicy"
    " set_mempolicy mbind kcmp openat2 faccessat2 getdents",
    "fstatat": "newfstatat",
    "klogctl": "syslog",
    "mmap": "mmap2",
    "pidfd_send_signal": "rt_sigqueueinfo",
    "raise": "tkill",
    "sbrk": "brk",
    "signalfd": "signalfd4",
    **{
        name: f"rt_{name}"
        for name in ("sigaction", "sigprocmask", "sigpending", "sigsuspend", "sigtimedwait")
    },
}
_MODEL_OF = {call: model for model, calls in _RAW_CALLS.items() for call in calls.split()}


def choose_variants(table: SymbolTable, models: ModelLibrary) -> list[Diagnostic]:
    """Changes the table. It replaces functions and changes none, since they belong to the units."""
    chooser = _Chooser(table, models)
    chooser.rewrite_calls()
    return chooser.diagnostics


class _Chooser:
    def __init__(self, table: SymbolTable, models: ModelLibrary) -> None:
        self.diagnostics: list[Diagnostic] = []
        self._table = table
        self._models = models

    def rewrite_calls(self) -> None:
        winners = self._table.winners
        names = [name for name in _VARIED if name in winners and self._is_the_librarys(name)]

        def varied(op: Op, unit: Unit) -> Op:
            if type(op) is not Call or op.callee not in names or not (variant := self._variant(op)):
                return op
            winners[variant.symbol] = Owned(variant, unit)
            return op._replace(callee=variant.symbol)

        for symbol, (item, unit) in list(winners.items()) if names else ():
            if isinstance(item, Function) and any(_calls([item], names)):
                blocks = [replace(block, ops=[varied(op, unit) for op in block.ops]) for block in item.blocks]
                winners[symbol] = Owned(replace(item, blocks=blocks), unit)

    def _is_the_librarys(self, name: str) -> bool:
        return not is_users(self._table.winners[name].item) and self._models.is_shipped(name)

    def _variant(self, call: Call) -> Function | None:
        if call.callee in _MAPPERS:
            return self._mapping(call)
        if call.callee in _FINDERS:
            return self._lookup(call)
        name = self._system_calls.get(_constant(call, 0), "")
        if model := self._models.original(_MODEL_OF.get(name, name)):
            return _forwarder(call, name, model, skipped=1)
        cause = f"makes the call {name}, which has no model" if name else "has a number that is not known"
        message = (
            f"'syscall' {cause}, so it may read, write, keep, return and call whatever its arguments reach"
        )
        self.diagnostics.append(Diagnostic("unknown-function", message, call.at.file, call.at.line))
        return None

    def _mapping(self, call: Call) -> Function | None:
        return _forwarder(call, "anonymous", "__cpa_map_memory") if _constant(call, 4) == -1 else None

    def _lookup(self, call: Call) -> Function | None:
        """A name that is computed finds any symbol through a handle to the program, or else one it spells."""
        name = call.arguments[1].text if len(call.arguments) > 1 else None
        if name is not None:
            name = name.partition("\0")[0]
            found = [name] if name in self._exported or self._models.is_shipped(name) else []
        elif _constant(call, 0) == 0 or self._has_own_handle:
            name, found = "*", self._exported
        else:
            name, found = "?", self._spelled
        return _forwarder(call, name, str(call.callee), also=found) if found else None

    @cached_property
    def _exported(self) -> list[str]:
        own = [
            symbol for symbol, (item, _) in self._table.winners.items() if is_users(item) and item.exported
        ]
        return own + [alias for alias in self._table.aliases if alias.isidentifier()]

    @cached_property
    def _spelled(self) -> list[str]:
        """The exported symbols that are also string literals. The name of a long literal is cut short."""
        items = (item for item, _ in self._table.winners.values() if isinstance(item, MemoryObject))
        texts = {item.name.strip('"') for item in items if item.kind == "string"}
        starts = tuple(text.removesuffix("...") for text in texts if re.fullmatch(r"\w{16,}\.\.\.", text))
        return [symbol for symbol in self._exported if symbol in texts or symbol.startswith(starts)]

    @cached_property
    def _has_own_handle(self) -> bool:
        """Whether it opens itself, or opens nothing and so can only have the default handle."""
        functions = (item for item, _ in self._table.winners.values() if isinstance(item, Function))
        paths = [_constant(call, 0) for call in _calls(functions, ["dlopen"])]
        return 0 in paths or "dlopen" not in self._table.winners

    @cached_property
    def _system_calls(self) -> dict[int | None, str]:
        """The target's system calls by number."""
        try:
            macros = self._models.macros_of("asm/unistd.h")
        except CompilerError:
            return {}
        names = [name.removeprefix("__NR_") for name in macros if re.fullmatch("__NR_[a-z_][a-z0-9_]*", name)]
        if "mmap2" in names:  # then these two are the old calls, which take their arguments in a block
            names = [name for name in names if name not in ("mmap", "select")]
        numbers = {_sum_of(f"__NR_{name}", macros): name for name in names}
        return {number: name for number, name in numbers.items() if number is not None}


def _sum_of(text: str, macros: dict[str, str]) -> int | None:
    """The kernel's headers define a number as a literal, another macro, or a sum of those."""
    total = 0
    for term in text.replace("(", "").replace(")", "").split("+"):
        term = term.strip()
        literal = re.fullmatch(r"(0x[0-9a-fA-F]+|[1-9]\d*|0)[uUlL]*", term)
        value = int(literal[1], 0) if literal else _sum_of(macros[term], macros) if term in macros else None
        if value is None:
            return None
        total += value
    return total


def _calls(functions: Iterable[Function], callees: Sequence[str]) -> Iterator[Call]:
    ops = (op for function in functions for block in function.blocks for op in block.ops)
    return (op for op in ops if type(op) is Call and op.callee in callees)


def _constant(call: Call, position: int) -> int | None:
    return call.arguments[position].constant if position < len(call.arguments) else None


def _forwarder(call: Call, detail: str, model: str, skipped: int = 0, also: Sequence[str] = ()) -> Function:
    """Calls `model` without the first `skipped` arguments. Its result may `also` be one of these symbols."""
    parameters = list(range(_MOST_ARGUMENTS))
    returned, merged, *addresses = range(_MOST_ARGUMENTS, _MOST_ARGUMENTS + 2 + len(also))
    arguments = tuple(Argument(parameter, NONE) for parameter in parameters[skipped:])
    ops: list[Op] = [
        Call(returned, model, NONE, arguments, call.at, implicit=True),
        *(Addr(address, symbol, call.at) for address, symbol in zip(addresses, also, strict=True)),
    ]
    return Function(
        f"{call.callee}@{detail}",
        str(call.callee),
        None,
        [Block(ops, [1]), Block([Phi(merged, (returned, *addresses), call.at), Return(merged, call.at)])],
        parameters,
        register_count=_MOST_ARGUMENTS + 2 + len(also),
        linkage=Linkage.WEAK,
        library=True,
    )
