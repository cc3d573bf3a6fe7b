"""Checks calls, and the builtins that only look like calls."""

from __future__ import annotations

from collections.abc import Callable

from pycparser import c_ast

from cpa.frontend.types import builtins
from cpa.frontend.types.checker import Checker
from cpa.frontend.types.ctype import (
    Array,
    Complex,
    CType,
    Floating,
    FunctionType,
    Integer,
    Pointer,
    Record,
    Vector,
    Void,
    compatible,
    unqualified,
)
from cpa.frontend.types.operators import address_of, cast, convert, decayed
from cpa.frontend.types.typed import (
    CALLS,
    EFFECTS,
    RUNS,
    AddressOf,
    Builtin,
    Call,
    Constant,
    Expr,
    FunctionName,
    Routine,
    String,
    without_casts,
)


def call(checker: Checker, node: c_ast.FuncCall) -> Expr:
    arguments = node.args.exprs if node.args is not None else []
    if type(node.name) is not c_ast.ID:
        callee = checker.operand(node.name)
    else:
        name = node.name.name
        meaning = checker.look_up(name)
        if name.startswith("__") and (meaning is None or (type(meaning) is Routine and not meaning.defined)):
            builtin = _builtin(checker, node, name, arguments)
            if builtin is not None:
                return builtin
        if meaning is None:
            routine = undeclared_routine(checker, node.name)
            callee = decayed(checker, FunctionName(node.name, routine.type, RUNS, None, routine))
        else:
            callee = checker.operand(node.name)
    return call_of(checker, node, callee, [checker.operand(argument) for argument in arguments])


def call_of(checker: Checker, node: c_ast.Node, callee: Expr, arguments: list[Expr]) -> Expr:
    function = callee.type.to if type(callee.type) is Pointer else None
    if type(function) is not FunctionType:
        checker.fail(node, f"a value of type '{callee.type.spelling}' is called")
    for index, parameter in enumerate((function.parameters or ())[: len(arguments)]):
        arguments[index] = convert(checker, arguments[index], parameter)
    flags = EFFECTS
    if _only_reads(checker, callee):
        flags = RUNS | (CALLS if any(argument.flags & CALLS for argument in arguments) else 0)
    else:
        checker.call_count += 1
    return Call(
        node, function.result.plain, flags, _folded_call(checker, callee, arguments), callee, arguments
    )


def _only_reads(checker: Checker, callee: Expr) -> bool:
    """Whether the C library says that the function changes nothing, as for strlen and errno."""
    if type(callee) is not AddressOf or type(callee.operand) is not FunctionName:
        return False
    routine = callee.operand.routine
    promised = "const" in routine.attributes or "pure" in routine.attributes
    return promised and checker.tree.in_system_header(routine.node)


def _folded_call(checker: Checker, callee: Expr, arguments: list[Expr]) -> int | None:
    """gcc takes the length of a string literal as a constant."""
    if checker.needs_constant and len(arguments) == 1 and type(callee) is AddressOf:
        function, text = callee.operand, without_casts(arguments[0])
        if type(function) is FunctionName and function.routine.name == "strlen" and type(text) is AddressOf:
            return len(text.operand.units.partition("\0")[0]) if type(text.operand) is String else None
    return None


def undeclared_routine(checker: Checker, node: c_ast.ID) -> Routine:
    """A function that is used without a declaration: a builtin, or else one that returns int."""
    name = node.name
    known = checker.linked.get(name)
    if type(known) is Routine:
        return known
    guess = "long" if name.startswith("__builtin_") else "int"  # a builtin may give an address
    called, result = builtins.library_function(name) or (name, guess)
    ctype = FunctionType(_spelled_type(checker, result, []), None)
    routine = checker.linked[name] = Routine(called, ctype, node, True)
    return routine


def _spelled_type(checker: Checker, spelling: str, arguments: list[Expr]) -> CType:
    target = checker.target
    if spelling == "=":
        return arguments[0].type.plain if arguments else target.int
    if spelling.endswith(" *"):
        return target.pointer_to(target.named(spelling[:-2]))
    return target.size_t if spelling == "size_t" else target.named(spelling)


def _builtin(checker: Checker, node: c_ast.FuncCall, name: str, nodes: list[c_ast.Node]) -> Expr | None:
    short = name.removeprefix("__builtin_")
    if short in _SPECIAL_FORMS:
        count, check = _SPECIAL_FORMS[short]
        if len(nodes) < count:
            checker.fail(node, f"too few arguments for '{name}'")
        return check(checker, node, nodes)
    operation = builtins.atomic_operation(name)
    kind = builtins.builtin_kind(short) if short != name else None
    intrinsic = checker.look_up(name) if checker.library and name in builtins.INTRINSICS else None
    if operation is None and kind is None and intrinsic is None:
        return None
    if kind is not None and kind[0] == "variadic":
        lists = nodes[: 2 if short.endswith("copy") else 1]
        return _made(node, "variadic", short, _spelled_type(checker, kind[1], []), _va_lists(checker, lists))
    arguments = [checker.operand(argument) for argument in nodes if type(argument) is not c_ast.Typename]
    if kind is not None:
        if short.startswith("nan") and any(not _is_literal(each) for each in arguments):
            kind = ("machine", kind[1])  # it reads the text
        ctype = _spelled_type(checker, kind[1], arguments) if kind[1] else _machine_type(checker, arguments)
        builtin = _made(node, kind[0], short, ctype, arguments)
        builtin.value = _folded_builtin(kind[0], short, arguments)
        if short == "apply":
            checker.call_count += 1
            builtin.flags |= CALLS
        return builtin
    checker.call_count += 1  # the order matters as it does for a call
    if operation is not None:
        builtin = _made(node, "atomic", operation, _atomic_type(checker, operation, arguments), arguments)
        if operation == "always_lock_free" and checker.needs_constant and arguments:
            builtin.value = int(arguments[0].value in (1, 2, 4, checker.target.pointer_size))
    elif type(intrinsic) is Routine and len(arguments) == len(intrinsic.type.parameters or ()):
        builtin = _made(node, "intrinsic", name.removeprefix("__cpa_"), intrinsic.type.result, arguments)
    else:
        checker.fail(node, f"wrong number of arguments for '{name}'")
    builtin.flags = RUNS if builtin.name == "any" else EFFECTS
    return builtin


def _is_literal(expr: Expr) -> bool:
    return type(expr) is AddressOf and type(expr.operand) is String


def _made(node: c_ast.Node, kind: str, name: str, ctype: CType, arguments: list[Expr]) -> Builtin:
    flags = 0 if kind in ("plain", "first", "mix") else RUNS
    for argument in arguments:
        flags |= argument.flags
    return Builtin(node, ctype, flags, None, kind, name, arguments)


def _folded_builtin(kind: str, name: str, arguments: list[Expr]) -> int | None:
    if not arguments or (value := arguments[0].value) is None:
        return None
    if kind == "first":
        return value
    ctype = arguments[0].type
    if type(ctype) is not Integer or value < 0:
        return None
    if name.startswith("bswap") and value.bit_length() <= int(name[5:]):
        return int.from_bytes(value.to_bytes(int(name[5:]) // 8, "little"), "big")
    if name.startswith("popcount"):
        return value.bit_count()
    if name.startswith("ffs") or (name.startswith("ctz") and value):
        return (value & -value).bit_length() - name.startswith("ctz")
    bits = {"clz": 32, "clzll": 64, "clzl": ctype.bits if ctype.name.endswith(" long") else 0}.get(name)
    return bits - value.bit_length() if bits and 0 < value.bit_length() <= bits else None


def _machine_type(checker: Checker, arguments: list[Expr]) -> CType:
    """A guess, which the intrinsics headers make harmless by casting the result."""
    vectors = (argument.type.plain for argument in arguments if type(argument.type) is Vector)
    return next(vectors, None) or checker.target.vector(checker.target.int, 16)


def _atomic_type(checker: Checker, operation: str, arguments: list[Expr]) -> CType:
    if "fetch" in operation or operation in ("load_n", "exchange_n", "val_compare_and_swap"):
        pointer = arguments[0].type if arguments else None
        return pointer.to.plain if type(pointer) is Pointer else checker.target.int
    gives_truth = "compare" in operation or "lock_free" in operation or operation == "test_and_set"
    return checker.target.boolean if gives_truth else checker.target.void


def _va_lists(checker: Checker, nodes: list[c_ast.Node]) -> list[Expr]:
    """The address of each list's storage, whether or not a va_list is an array."""
    if type(checker.target.va_list) is Array:
        lists = [checker.expression(node) for node in nodes]
        return [
            address_of(checker, expr, expr.node) if _is_char_pointer(expr.type) else decayed(checker, expr)
            for expr in lists
        ]
    return [address_of(checker, checker.expression(node), node) for node in nodes]


def _is_char_pointer(ctype: CType) -> bool:
    return type(ctype) is Pointer and type(ctype.to) is Integer


def _va_arg(checker: Checker, node: c_ast.Node, nodes: list[c_ast.Node]) -> Expr:
    return _made(node, "variadic", "va_arg", checker.type_of(nodes[1]).plain, _va_lists(checker, nodes[:1]))


def _constant_p(checker: Checker, node: c_ast.Node, nodes: list[c_ast.Node]) -> Expr:
    outer, checker.needs_constant = checker.needs_constant, False
    operand = checker.operand(nodes[0])
    checker.needs_constant = outer
    value: int | None = 1
    if operand.flags & RUNS:  # an optimizer may still find it constant, and a string literal counts
        undecided = checker.target.optimizing or type(without_casts(operand)) is AddressOf
        value = None if undecided and not outer else 0
    return Constant(node, checker.target.int, 0, value)


def _has_attribute(checker: Checker, node: c_ast.Node, nodes: list[c_ast.Node]) -> Expr:
    return Constant(node, checker.target.int, 0, 0 if checker.needs_constant else None)


def _choose_expr(checker: Checker, node: c_ast.Node, nodes: list[c_ast.Node]) -> Expr:
    return checker.expression(nodes[1] if checker.integer(nodes[0]) else nodes[2])


def _types_compatible_p(checker: Checker, node: c_ast.Node, nodes: list[c_ast.Node]) -> Expr:
    one, other = (unqualified(checker.type_of(name)) for name in nodes[:2])
    return Constant(node, checker.target.int, 0, int(compatible(one, other)))


def _classify_type(checker: Checker, node: c_ast.Node, nodes: list[c_ast.Node]) -> Expr:
    ctype = checker.type_of(nodes[0]) if type(nodes[0]) is c_ast.Typename else checker.operand(nodes[0]).type
    classes: dict[type, int] = {Void: 0, Integer: 1, Pointer: 5, Floating: 8, Complex: 9, Record: 12}
    value = 13 if type(ctype) is Record and ctype.is_union else classes.get(type(ctype), -1)
    return Constant(node, checker.target.int, 0, value)


def _object_size(checker: Checker, node: c_ast.Node, nodes: list[c_ast.Node]) -> Expr:
    return Constant(node, checker.target.size_t, 0, None)  # its operand is not evaluated


def _convert_vector(checker: Checker, node: c_ast.Node, nodes: list[c_ast.Node]) -> Expr:
    return cast(checker, checker.operand(nodes[0]), checker.type_of(nodes[1]), node)


def _bit_cast(checker: Checker, node: c_ast.Node, nodes: list[c_ast.Node]) -> Expr:
    return _made(node, "mix", "bit_cast", checker.type_of(nodes[0]), [checker.operand(nodes[1])])


def _type_generic_math(checker: Checker, node: c_ast.Node, nodes: list[c_ast.Node]) -> Expr:
    """`__builtin_tgmath(functions..., arguments...)` calls the first function that fits the arguments."""
    operands = [checker.operand(operand) for operand in nodes]
    callees = [
        (operand, operand.type.to)
        for operand in operands
        if type(operand.type) is Pointer and type(operand.type.to) is FunctionType
    ]
    if not callees:
        checker.fail(node, "__builtin_tgmath names no function")
    arguments = operands[len(callees) :]

    def fits(function: FunctionType, position: int, argument: Expr) -> bool:
        if len({(each.parameters or ())[position].plain.spelling for _, each in callees}) == 1:
            return True
        wanted = (function.parameters or ())[position]
        given = checker.target.double if type(argument.type) is Integer else argument.type
        if type(given) is Complex and type(wanted) is not Complex:
            return False
        sizes = [(each.part if type(each) is Complex else each).size or 0 for each in (wanted, given)]
        return sizes[0] >= sizes[1]

    for callee, function in callees:
        if len(function.parameters or ()) == len(arguments) and all(
            fits(function, position, argument) for position, argument in enumerate(arguments)
        ):
            return call_of(checker, node, callee, arguments)
    return call_of(checker, node, callees[-1][0], arguments)


def _address_of(checker: Checker, node: c_ast.Node, nodes: list[c_ast.Node]) -> Expr:
    return address_of(checker, checker.expression(nodes[0]), node)


def _with_static_chain(checker: Checker, node: c_ast.Node, nodes: list[c_ast.Node]) -> Expr:
    """A nested function finds its variables by name, so the chain is only evaluated."""
    return checker.operand(c_ast.ExprList([nodes[1], nodes[0]], node.coord))


def _place_name(checker: Checker, node: c_ast.Node, nodes: list[c_ast.Node]) -> Expr:
    """The same object as the literal with that text."""
    assert type(node) is c_ast.FuncCall and type(node.name) is c_ast.ID
    called, text = node.name.name, checker.tree.marked_line(node)[0]
    if called.endswith("FUNCTION"):
        text = checker.function.name if checker.function else ""
    elif called.endswith("NAME"):
        text = text.rpartition("/")[2]
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return checker.operand(c_ast.Constant("string", f'"{escaped}"', node.coord))


_SPECIAL_FORMS: dict[str, tuple[int, Callable[[Checker, c_ast.Node, list[c_ast.Node]], Expr]]] = {
    "va_arg": (2, _va_arg),
    "constant_p": (1, _constant_p),
    "has_attribute": (2, _has_attribute),
    "choose_expr": (3, _choose_expr),
    "types_compatible_p": (2, _types_compatible_p),
    "classify_type": (1, _classify_type),
    "object_size": (2, _object_size),
    "dynamic_object_size": (2, _object_size),
    "convertvector": (2, _convert_vector),
    "bit_cast": (2, _bit_cast),
    "addressof": (1, _address_of),
    **dict.fromkeys(("FILE", "FILE_NAME", "FUNCTION"), (0, _place_name)),
    "tgmath": (2, _type_generic_math),
    "call_with_static_chain": (2, _with_static_chain),
}
"""Builtins whose arguments are not all evaluated: the least number of arguments, and the check."""
