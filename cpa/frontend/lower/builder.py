"""The blocks and registers of the function being lowered."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

from cpa.frontend.lower.symbols import Symbols
from cpa.frontend.types.ctype import ATOMIC, VOLATILE, CType, is_aggregate
from cpa.frontend.types.typed import CALLS, Case, Expr, Label, Routine, Statement, Variable
from cpa.ir.operands import defined
from cpa.ir.ops import NONE, Addr, Copy, LongJump, Mix, Move, Offset, Op, Position
from cpa.ir.program import Block, Function
from cpa.ir.shape import Selector


class DeferredGoto(NamedTuple):
    """A goto that leaves the scope of cleanups. Which of them run is known once its label is placed."""

    block: int
    cleanups: tuple[Expr, ...]
    label: Label


class Builder(ABC):
    """Operations go to the end of the current block. The modules call each other by its abstract methods."""

    def __init__(self, symbols: Symbols, routine: Routine | None, function: Function) -> None:
        self.symbols = symbols
        self.routine = routine  # None while lowering a static initializer
        self.function = function
        self.position = symbols.position
        self.pointer_size = symbols.target.pointer_size
        self.blocks = function.blocks = [Block()]
        self.current = 0
        self._ops = self.blocks[0].ops
        self.prologue: list[Op] = []
        self.reads = self.writes = 0  # of memory so far; only reads whose value is used count

        self.cleanups: tuple[Expr, ...] = ()  # those in scope, outermost first
        self.break_to: tuple[int, int] | None = None  # the block, and how many cleanups stay in scope
        self.continue_to: tuple[int, int] | None = None
        self.label_cleanups: dict[Label, tuple[Expr, ...]] = {}
        self.deferred_gotos: list[DeferredGoto] = []
        self.dispatch: int | None = None  # the block that every computed goto passes through
        self.result_object: str | None = None  # holds the struct that the function returns

        self.operands: dict[Expr, tuple[int, int]] = {}
        """For `integer_flow`: the two sides of each subtraction, and the result and integer of each sum."""

        self._registers: dict[Variable, int] = {}
        self._addresses: dict[str, int] = {}
        self._marked: dict[Label | Case, int] = {}

    @abstractmethod
    def value(self, expr: Expr, wanted: bool = True) -> int:
        """Lowers `expr`. Unless it is `wanted`, only its accesses and calls matter, not what it gives."""

    @abstractmethod
    def statement(self, statement: Statement) -> None:
        """Lowers a statement, a declaration or an expression whose value is unused."""

    @abstractmethod
    def initialize(self, variable: Variable) -> None:
        """Lowers the initializer of an automatic variable."""

    def run_cleanups(self, depth: int) -> None:
        """Runs the cleanups in scope, innermost first, apart from the `depth` outermost."""
        for cleanup in reversed(self.cleanups[depth:]):
            self.value(cleanup, False)

    def close_scope(self, depth: int) -> None:
        if len(self.cleanups) > depth:
            self.run_cleanups(depth)
            self.cleanups = self.cleanups[:depth]

    def go_to(self, label: Label, at: Position) -> None:
        if label.function is not self.routine:
            self._ops.append(LongJump(at))
            self.leave()
        elif self.cleanups:
            self.deferred_gotos.append(DeferredGoto(self.new_block(), self.cleanups, label))
            self.leave(self.deferred_gotos[-1].block)
        else:
            self.leave(self.block_of(label))

    def emit(self, op: Op) -> None:
        self._ops.append(op)

    def new_register(self) -> int:
        self.function.register_count += 1
        return self.function.register_count - 1

    def register_of(self, variable: Variable) -> int:
        """The register that the variable lives in, or NONE if it lives in memory."""
        register = self._registers.get(variable)
        if register is None:
            ctype = variable.type
            in_memory = variable.storage != "automatic" or variable.addressed or is_aggregate(ctype)
            register = NONE if in_memory or ctype.qualifiers & (VOLATILE | ATOMIC) else self.new_register()
            self._registers[variable] = register
            if register != NONE and variable.name:
                self.function.register_names[register] = variable.name
        return register

    def variables_in_registers(self) -> list[Variable]:
        return [variable for variable, register in self._registers.items() if register != NONE]

    def is_wide(self, ctype: CType) -> bool:
        return (ctype.size or 0) >= self.pointer_size

    def take_address(self, symbol: str, at: Position) -> int:
        target = self.new_register()
        self._ops.append(Addr(target, symbol, at))
        return target

    def shared_address(self, symbol: str, at: Position) -> int:
        """An address for accesses by name, which all share one operation."""
        register = self._addresses.get(symbol)
        if register is None:
            register = self._addresses[symbol] = self.new_register()
            self.prologue.append(Addr(register, symbol, at))
        return register

    def temporary(self, name: str, ctype: CType, at: Position) -> int:
        """The address of a new object that the source does not name."""
        return self.take_address(self.symbols.temporary(name, ctype, self.routine, at), at)

    def copy(self, source: int, at: Position) -> int:
        """The present value of `source`, which may be a variable that changes later."""
        if source not in self.function.register_names:
            return source
        target = self.new_register()
        self._ops.append(Copy(target, source, at))
        return target

    def pinned(self, source: int, at: Position) -> int:
        """The value of `source` in a register that is assigned once, so that SSA form keeps its number."""
        last = self._ops[-1] if self._ops else None
        if source == NONE or (last is not None and type(last) is not Copy and defined(last) == source):
            return source
        target = self.new_register()
        self._ops.append(Copy(target, source, at))
        return target

    def offset(
        self, base: int, move: Move, amount: int, at: Position, selector: Selector | None = None
    ) -> int:
        if base == NONE:
            return NONE
        target = self.new_register()
        self._ops.append(Offset(target, base, move, amount, at, NONE, selector))
        return target

    def mix(self, sources: Sequence[int], at: Position) -> int:
        carrying = tuple(dict.fromkeys(source for source in sources if source != NONE))
        if not carrying:
            return NONE
        target = self.new_register()
        self._ops.append(Mix(target, carrying, at))
        return target

    def new_block(self) -> int:
        self.blocks.append(Block())
        return len(self.blocks) - 1

    def block_of(self, mark: Label | Case) -> int:
        if mark not in self._marked:
            self._marked[mark] = self.new_block()
        return self._marked[mark]

    def start(self, block: int) -> None:
        """Makes `block` the current one, without an edge to it."""
        self.current = block
        self._ops = self.blocks[block].ops

    def link(self, *successors: int) -> None:
        self.blocks[self.current].successors += successors

    def fall_into(self, block: int) -> None:
        self.blocks[self.current].successors.append(block)
        self.start(block)

    def leave(self, *successors: int) -> None:
        """Ends the block. What follows goes into one that nothing reaches, unless it is labelled."""
        self.blocks[self.current].successors += successors
        self.start(self.new_block())

    def unordered(self, operands: Sequence[Expr], lower: Callable[[int], int]) -> list[int]:
        """Lowers operands that C may evaluate in any order. `lower` gets the index of one.

        Only a call makes the order matter, since other side effects that conflict are undefined. With one
        call, the reads come first and a back edge lets them see the state after it too. With more, or
        with a store, each is an arm of a loop that may take them in any order.
        """
        calling = [index for index, operand in enumerate(operands) if operand.flags & CALLS]
        if not calling or len(operands) == 1:
            return [lower(index) for index in range(len(operands))]
        first_block, first_op, reads, writes = self.current, len(self._ops), self.reads, self.writes
        results = [NONE if operand.flags & CALLS else lower(index) for index, operand in enumerate(operands)]
        wrote = self.writes != writes
        head = self._split(first_block, first_op) if wrote or self.reads != reads else None
        if len(calling) == 1 and not wrote:
            results[calling[0]] = lower(calling[0])
            if head is not None:
                self.link(head)
                self.fall_into(self.new_block())
            return results
        choice, joined = self.new_block(), self.new_block()
        if head is None:
            self.link(choice)
        else:
            self.link(joined if wrote else choice)
            self.blocks[first_block].successors.append(choice)
        for index in calling:
            self.start(choice)
            self.fall_into(self.new_block())
            results[index] = lower(index)
            self.link(joined)
        self.start(joined)
        self.link(choice, *(() if head is None else (head,)))
        self.fall_into(self.new_block())
        return results

    def _split(self, index: int, position: int) -> int:
        """Moves the end of a block to a new one, and returns that."""
        block = self.blocks[index]
        self.blocks.append(Block(block.ops[position:], block.successors))
        del block.ops[position:]
        block.successors = [len(self.blocks) - 1]
        if self.current == index:
            self.start(block.successors[0])
        return block.successors[0]
