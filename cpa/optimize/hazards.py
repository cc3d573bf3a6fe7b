"""What a call may do besides reading and writing: MOD and REF do not tell that.

Each function of the linked program gets a set of the bits below, which spreads from callees to callers.
A library function is harmless only if it is listed here as quiet.
"""

from __future__ import annotations

import re
from collections import defaultdict
from functools import reduce
from operator import or_

from cpa.analysis.memory.names import symbol_names
from cpa.ir.flow import components, reverse_postorder
from cpa.ir.ops import Addr, BlockCopy, Call, Load, LongJump, Op, Return, SetJump, Store
from cpa.ir.program import UNKNOWN_FUNCTION, Function, Program
from cpa.report.model import Report

YIELDS = 1
"""It deals with the outside: it may wait for ever, run a signal handler, or release memory."""
LEAVES = 2
"""It may exit, long-jump or otherwise not come back."""
SYNCHRONISES = 4
"""After it, any memory may hold what another thread or process wrote."""
EVERY_HAZARD = YIELDS | LEAVES | SYNCHRONISES

_QUIET = re.compile(
    r"_*(mem(cpy|move|set|cmp|chr|rchr|mem|pcpy|ccpy)|b(copy|zero|cmp)|w?(str|stp|wcs)(?!ftime)[a-z]+|r?index"
    r"|(is|to)[a-z]{3,7}|ctype_\w+_loc|errno_location|ato(i|l|ll|f)|(l|ll|imax)?(abs|div)|ffsl*|[hn]to[hn][sl]"
    r"|bswap_\d+|uint\d+_identity|[mc]alloc|alloca|v?sn?printf|(isoc\d+_)?v?sscanf|s?rand(om)?|rand_r"
    r"|(a?(sin|cos|tan)h?|atan2|exp(2|10|m1)?|log(2|10|1p|b)?|pow|sqrt|cbrt|hypot|fabs|floor|ceil|trunc|fmod"
    r"|l*(round|rint)|nearbyint|frexp|ldexp|modf|scalbn|copysign|fm(a|ax|in)|erfc?|tgamma|remainder)[fl]?"
    r")(_chk)?"
)
_NOT_QUIET = ("isatty", "isastream")
_SYNCHRONISING = re.compile(
    r"_*((pthread|sem|mtx|cnd|thrd|omp|aio|lio)_\w+|call_once|sem(timed)?op|(swap|set)context|syscall|clone"
    r"|m(un|re)map|mprotect|madvise|msync|shmdt|vfork)"
)
_SHARES_MEMORY = re.compile(
    r"_*(pthread_create|thrd_create|clone|makecontext|timer_create|mq_notify|getaddrinfo_a|(aio|lio)_\w+|mmap(64)?|shmat"
    r"|cpa_model_(mq_notify|mmap|shmat))"
)


class Hazards:
    def __init__(self, program: Program, report: Report) -> None:
        self._program = program
        names = symbol_names(program)
        self._symbols: dict[str, list[str]] = {}  # the variants of a model share its name
        for symbol in program.functions:
            self._symbols.setdefault(names[symbol], []).append(symbol)
        self._pointer_callees: dict[tuple[str, int, int], set[str]] = defaultdict(set)
        for call in report.calls:
            if call.indirect:
                self._pointer_callees[call.file, call.line, call.column].update(call.callees)
        functions = list(program.functions.values())
        self._number = {function.symbol: number for number, function in enumerate(functions)}
        self._anywhere = len(functions)  # a node that stands for every function whose address is taken
        self._callees: list[set[int]] = [set() for _ in range(len(functions) + 1)]
        # OpenMP's barriers and critical sections are pragmas, so any function might have one.
        self._has_unseen_fences = any(note.code == "ignored-pragma" for note in program.diagnostics)
        own = [self._scan(function) for function in functions] + [0]
        self._take_initializers()
        self.shares_memory = self._shares_memory(functions)
        """Whether another thread or process may run beside the program, so that any yield synchronises."""

        kinds = {type(op) for f in functions for block in f.blocks for op in block.ops if _is_nonlocal(op)}
        self.handlers_may_jump = len(kinds) == 2
        """Whether a signal handler might long-jump, so that any code may be the next to run."""

        self._bits = own
        for component in components(self._callees):
            bits = 0
            for member in component:
                bits |= own[member]
                for callee in self._callees[member]:
                    bits |= own[callee]
            for member in component:
                own[member] = bits

    def of(self, callee: str) -> int:
        """The hazards of a function, by the name that a report gives it."""
        each = [self._bits[self._number[symbol]] for symbol in self._symbols.get(callee, ())]
        return self.widened(reduce(or_, each)) if each else EVERY_HAZARD

    def widened(self, bits: int) -> int:
        return bits | SYNCHRONISES if bits & YIELDS and self.shares_memory else bits

    def _scan(self, function: Function) -> int:
        """Notes its callees, and returns the hazards of its own code."""
        if not function.blocks or function.symbol == UNKNOWN_FUNCTION:
            return EVERY_HAZARD
        bits = _library_hazards(function.name) if function.library else 0
        if function.fences or (self._has_unseen_fences and not function.library):
            bits |= YIELDS | SYNCHRONISES
        if _may_get_stuck(function):
            bits |= LEAVES
        callees = self._callees[self._number[function.symbol]]
        for block in function.blocks:
            for op in block.ops:
                if type(op) is Load or type(op) is Store:
                    bits |= YIELDS if op.access is not None and op.access.volatile else 0
                elif type(op) is Addr:
                    self._take_address(op.symbol)
                elif type(op) is Call:
                    for callee in self._called_by(op, function):
                        if callee is None:
                            bits |= EVERY_HAZARD
                        else:
                            callees.add(callee)
                elif type(op) is BlockCopy:
                    bits |= YIELDS if any(how and how.volatile for how in (op.read, op.written)) else 0
                elif type(op) is LongJump or type(op) is SetJump:
                    bits |= LEAVES
        return bits

    def _called_by(self, call: Call, caller: Function) -> list[int | None]:
        """A report lists no call that a library function makes."""
        if call.callee is not None:
            return [self._function(call.callee)]
        names = None if caller.library else self._pointer_callees.get(call.at)
        if not names:
            return [self._anywhere]
        return [self._function(symbol) for name in names for symbol in self._symbols.get(name, [""])]

    def _function(self, symbol: str) -> int | None:
        return self._number.get(self._program.resolve(symbol))

    def _take_address(self, symbol: str) -> None:
        number = self._function(symbol)
        # The runtime always names the unknown function; `_shares_memory` tells if it can really be called.
        if number is not None and symbol != UNKNOWN_FUNCTION:
            self._callees[self._anywhere].add(number)

    def _take_initializers(self) -> None:
        for made in self._program.objects.values():
            for initializer in made.initializers:
                self._take_address(initializer.symbol)

    def _shares_memory(self, functions: list[Function]) -> bool:
        """Code that we cannot see may start threads, and so may the caller of a library."""
        program = self._program
        open_world = [program.functions[program.resolve(entry)].name for entry in program.entries] != ["main"]
        unknown = self._number.get(UNKNOWN_FUNCTION)
        unseen = open_world or any(
            not function.blocks or function.name in ("dlsym", "dlvsym") or unknown in callees
            for function, callees in zip(functions, self._callees, strict=False)
        )
        if unseen and unknown is not None:
            self._callees[self._anywhere].add(unknown)
        return unseen or any(f.library and _SHARES_MEMORY.fullmatch(f.name) for f in functions)


def _is_nonlocal(op: Op) -> bool:
    return type(op) is SetJump or (type(op) is Call and op.concurrent)


def _library_hazards(name: str) -> int:
    if _SYNCHRONISING.fullmatch(name):
        return YIELDS | SYNCHRONISES
    is_helper = name.startswith("__cpa_")
    return 0 if is_helper or (_QUIET.fullmatch(name) and name not in _NOT_QUIET) else YIELDS


def _may_get_stuck(function: Function) -> bool:
    """Whether control can come to a block from which no path returns."""
    blocks = function.blocks
    predecessors: list[list[int]] = [[] for _ in blocks]
    for index, block in enumerate(blocks):
        for following in block.successors:
            predecessors[following].append(index)
    returns = [index for index, block in enumerate(blocks) if block.ops and type(block.ops[-1]) is Return]
    reached = reverse_postorder([block.successors for block in blocks])
    return not set(reverse_postorder(predecessors, returns)).issuperset(reached)
