"""The reference solver's copies of functions: one for each call path, and one for each call of a model."""

from collections import Counter
from dataclasses import dataclass, field

from cpa.analysis.constraints.template_builder import is_plain_format
from cpa.analysis.heap.model import Naming
from cpa.ir.ops import NONE, Call, Copy, Load, Offset
from cpa.ir.program import UNKNOWN_FUNCTION, Function


@dataclass(eq=False)
class Instance:
    symbol: str
    function: Function
    origin: tuple  # equal for the instances that only their paths tell apart
    path: tuple = ()
    copied_within: tuple = ()  # for the copy made for one call: its function, and those of the copies around
    naming: Naming | None = None
    arguments: dict = field(default_factory=dict)  # of a model, by parameter, as its call spells them
    element: object = None  # what that call seems to move an array of

    def __post_init__(self):
        blocks, reachable = self.function.blocks, [0]
        for index in reachable:
            reachable += set(blocks[index].successors).difference(reachable)
        self.blocks = {index: blocks[index] for index in reachable}
        self.ops = [op for block in self.blocks.values() for op in block.ops]
        self.frame = self if self.function.library else self.symbol
        self._call_numbers = {id(op): number for number, op in enumerate(self.ops) if type(op) is Call}
        self._copies = {op.target: op.source for op in self.ops if type(op) is Copy}
        self._steps = {
            op.target: op
            for op in self.ops
            if (type(op) is Load or (type(op) is Offset and op.amount_from == NONE)) and op.target != NONE
        }

    def number(self, call):
        return self._call_numbers[id(call)]

    def argument(self, register):
        while register in self._copies:
            register = self._copies[register]
        return self.arguments.get(register)

    def constant(self, register):
        argument = self.argument(register)
        return argument and argument.constant

    def pointee(self, register):
        argument = self.argument(register)
        return argument and argument.pointee

    def has_plain_format(self, register):
        argument = self.argument(register)
        return argument is not None and is_plain_format(argument)

    def method(self, call):
        """For `p->ops->run(p)`: the position of `p`, and the loads and moves from it to the callee."""
        register, steps = call.pointer, []
        while register not in self.function.register_names and register in self._steps:
            steps.insert(0, op := self._steps[register])
            register = op.address if type(op) is Load else op.base
        passed = [argument.value for argument in call.arguments]
        if call.spread or call.concurrent or register not in passed or Load not in map(type, steps):
            return None, ()
        return passed.index(register), steps


class Instances:
    def __init__(self, program, heap):
        self.program = program
        self.heap = heap
        self.length = 0
        self.single_caller = set()
        self._known = {}
        self.start = self._shared(program.start, ())

    def use_paths(self, length, callees):
        """`callees` is the call graph without paths."""
        callers = Counter(callee for found in callees.values() for callee in found)
        self.single_caller = {
            callee.symbol for callee, count in callers.items() if count == 1 and not callee.copied_within
        }
        self.length = length

    def callee(self, caller, call, symbol):
        function, direct = self._body(symbol), call.callee is not None
        is_model = function.library and not function.shared and (direct or self.heap.allocates(symbol))
        is_wrapper = self.heap.is_copied(symbol, caller.function.symbol if direct else "")
        if symbol in self.heap.wrappers:
            return self._for_block(caller, call, symbol) or self._unnamed(caller, call, symbol)
        if (is_model or is_wrapper) and function.symbol not in caller.copied_within:
            return self._copy(caller, call, symbol)
        return self._unnamed(caller, call, symbol)

    def _for_block(self, caller, call, symbol):
        """A wrapper has one copy for each block that it may name. Recursion makes no more."""
        naming = self.heap.naming(caller.function, caller.naming, caller.number(call), call)
        key = (symbol, naming.key, caller.path)
        if key not in self._known and symbol not in caller.copied_within:
            within = (*caller.copied_within, symbol)
            self._known[key] = Instance(symbol, self._body(symbol), key[:2], caller.path, within, naming)
        return self._known.get(key)

    def _unnamed(self, caller, call, symbol):
        if self._body(symbol).library or not self.length:
            return self._shared(symbol, ())
        site = () if symbol in self.single_caller else ((caller.origin, caller.number(call)),)
        return self._shared(symbol, (caller.path + site)[-self.length :])

    def _body(self, symbol):
        function = self.program.functions.get(symbol)
        return function if function and function.blocks else self.program.functions[UNKNOWN_FUNCTION]

    def _shared(self, symbol, path):
        if (symbol, path) not in self._known:
            self._known[symbol, path] = Instance(symbol, self._body(symbol), (symbol,), path)
        return self._known[symbol, path]

    def _copy(self, caller, call, symbol):
        function, number = self._body(symbol), caller.number(call)
        if (caller, number, symbol) not in self._known:
            call = call._replace(element=call.element or caller.element)
            copy = self._known[caller, number, symbol] = Instance(
                symbol,
                function,
                (*caller.origin, number, symbol),
                caller.path,
                (*caller.copied_within, function.symbol),
                self.heap.naming(caller.function, caller.naming, number, call),
            )
            if function.library and not call.spread:
                spelled = [caller.argument(argument.value) or argument for argument in call.arguments]
                copy.arguments = dict(zip(function.parameters, spelled, strict=False))
                copy.element = call.element
        return self._known[caller, number, symbol]
