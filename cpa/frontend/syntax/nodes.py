"""The shape of the syntax tree: pycparser's `c_ast` nodes, plus the ones here for GNU C.

Positions. `node.coord` is an int, the index of a token; `SyntaxTree.position(node)` turns it into a
place in the user's file. An expression or statement stands at its first token (`(*p).x` at the
parenthesis, the `*p` in it at the star). A Decl, Typedef, FuncDef or Enumerator stands at its name.

Declarations are pycparser's: Decl, Typedef or Typename over PtrDecl, ArrayDecl and FuncDecl, down to
a TypeDecl whose `type` is the base type. In detail:

- The base type is an IdentifierType, Struct, Union, Enum, TypeOf, BitIntType or InferredType
  (`__auto_type`, C23 `auto`). `_Atomic(T)` is a TypeOf of T with the qualifier "_Atomic".
  Implicit int is IdentifierType(["int"]).
- IdentifierType.names holds one typedef name, or keywords in source order. `__builtin_va_list`,
  `__int128_t`, `_Float128`, `__bf16` and the others in `keywords.BUILTIN_TYPEDEFS` are typedef names
  that need no declaration; only "_Complex" can stand beside one.
- Keywords come in one spelling: const, volatile, restrict, _Atomic, signed, _Complex, _Bool, __int128,
  inline, _Noreturn, _Thread_local, constexpr. The base type's qualifiers are in TypeDecl.quals.
- The declarators of `struct s {...} a, *b;` share one Struct object, so go by its identity. The same
  holds for Union, Enum and TypeOf.
- A declaration without a declarator (`struct s {...};`, an anonymous member) is a Decl with no name
  whose `type` is the base type itself. An unnamed bit-field has a TypeDecl with no `declname`.
- Struct.decls is None without braces. It may hold StaticAssert and Pragma nodes.
- FuncDecl.args is None for `()`. Otherwise its `params` are Decl, Typename (unnamed; `(void)` is one),
  EllipsisParam, or ID in an old-style list, whose types are in FuncDef.param_decls.
- ArrayDecl.dim is None for `[]` and `[*]`. Decl.align is a list of Alignas.

Attributes. Every `attributes` field is a flat list of the `Attribute` below, for both spellings.

- Struct, Union and Enum have those after the keyword and right after the closing brace.
- PtrDecl has `aligned`, `mode` and `may_alias` written after its star. Enumerator has its own.
- Decl, Typedef and Typename have all others, wherever in the declaration they were written. An asm
  label is there too, as Attribute("asm", [string]).
- Those on labels and statements (`unused`, `fallthrough`) mean nothing to us and are dropped.

Pragmas. `pack`, `weak` and `redefine_extname` are Pragma nodes (`string` is "pack(push, 1)"), in
source order among the items of the file, a block or a struct. So is `omp` under -fopenmp. Other pragmas
are dropped.

Statements. Compound.block_items is always a list. An expression statement is the expression itself.
Labels are items of their own, before the statement they mark: Label (`stmt` is None), Case and Default
(`stmts` is empty); where C wants one statement, a labelled one is wrapped in a Compound. A Case's
`expr` may be a Range. For.init is a DeclList, an expression or None. A nested function is a FuncDef
in a block. FuncDef.body is a Compound or an UnreadableBody.

Expressions. Parentheses and `__extension__` leave no node.

- Constant.type is "int", "float", "char", "string", "bool" or "nullptr", and `value` is the spelling
  with its prefix or suffix. Adjacent strings are joined by a space: '"a" L"b"'.
- UnaryOp.op is & * + - ~ ! ++ -- p++ p-- sizeof _Alignof __alignof__ __real__ or __imag__; sizeof
  and the two alignofs take an expression or a Typename.
- TernaryOp.iftrue is None in `a ?: b`. The comma operator is a flat ExprList.
- FuncCall.args is None or an ExprList. A builtin that takes a type is a FuncCall with a Typename among
  its arguments: `__builtin_va_arg`, `__builtin_types_compatible_p`, `__builtin_convertvector`,
  `__builtin_bit_cast`. `__builtin_offsetof` is an OffsetOf. `__func__` is an ID.
- NamedInitializer.name lists ID (`.field`, `field:`) and ArrayDesignator, whose `expr` may be a Range.

Depth. `a+b+c+...` nests to the left and `else if` to the right without limit, so walk those in a loop.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pycparser import c_ast


class GnuNode(c_ast.Node):
    """Base of the nodes that pycparser lacks. Its children are the nodes in its slots."""

    __slots__ = ("coord",)
    coord: Any

    def children(self) -> tuple[tuple[str, c_ast.Node], ...]:
        found: list[tuple[str, c_ast.Node]] = []
        for slot in self.__slots__:
            value = getattr(self, slot)
            if isinstance(value, c_ast.Node):
                found.append((slot, value))
            elif isinstance(value, list) and slot not in self.attr_names:
                found.extend((f"{slot}[{index}]", item) for index, item in enumerate(value))
        return tuple(found)

    def __iter__(self) -> Iterator[c_ast.Node]:
        return (child for _, child in self.children())

    def __repr__(self) -> str:
        fields = ", ".join(f"{slot}={getattr(self, slot)!r}" for slot in self.__slots__)
        return f"{type(self).__name__}({fields})"


class Attribute(GnuNode):
    """`__attribute__((name(args)))` or `[[gnu::name(args)]]`; `__name__` is given as `name`.

    A bare word among the arguments is an ID: `mode(QI)`, `cleanup(release)`.
    """

    __slots__ = ("args", "name")
    attr_names = ("name",)

    def __init__(self, name: str, args: list[c_ast.Node], coord: int) -> None:
        self.name = name
        self.args = args
        self.coord = coord


class Range(GnuNode):
    """`first ... last`, in a case label or an array designator."""

    __slots__ = ("first", "last")

    def __init__(self, first: c_ast.Node, last: c_ast.Node, coord: int) -> None:
        self.first = first
        self.last = last
        self.coord = coord


class StatementExpression(GnuNode):
    """`({ ... })`. Its value is the last item of the block, if that is an expression."""

    __slots__ = ("body",)

    def __init__(self, body: c_ast.Compound, coord: int) -> None:
        self.body = body
        self.coord = coord


class LabelAddress(GnuNode):
    """`&&name`."""

    __slots__ = ("name",)
    attr_names = ("name",)

    def __init__(self, name: str, coord: int) -> None:
        self.name = name
        self.coord = coord


class OffsetOf(GnuNode):
    """`__builtin_offsetof(type, a.b[i])`. The path lists ID and ArrayDesignator nodes."""

    __slots__ = ("path", "type")

    def __init__(self, type: c_ast.Typename, path: list[c_ast.Node], coord: int) -> None:
        self.type = type
        self.path = path
        self.coord = coord


class ComputedGoto(GnuNode):
    """`goto *expr;`."""

    __slots__ = ("expr",)

    def __init__(self, expr: c_ast.Node, coord: int) -> None:
        self.expr = expr
        self.coord = coord


class LocalLabels(GnuNode):
    """`__label__ a, b;`: labels that belong to the enclosing block."""

    __slots__ = ("names",)
    attr_names = ("names",)

    def __init__(self, names: list[str], coord: int) -> None:
        self.names = names
        self.coord = coord


class AsmOperand(GnuNode):
    """`[name] "constraint" (expr)`. The constraint is given without its quotes."""

    __slots__ = ("constraint", "expr", "name")
    attr_names = ("name", "constraint")

    def __init__(self, name: str | None, constraint: str, expr: c_ast.Node, coord: int) -> None:
        self.name = name
        self.constraint = constraint
        self.expr = expr
        self.coord = coord


class Asm(GnuNode):
    """An asm statement, or one at file scope. Clobbers are given without their quotes."""

    __slots__ = ("clobbers", "extended", "inputs", "labels", "outputs", "qualifiers", "template")
    attr_names = ("qualifiers", "extended", "clobbers", "labels")

    def __init__(self, qualifiers: list[str], template: c_ast.Constant, coord: int) -> None:
        self.qualifiers = qualifiers  # volatile, inline, goto
        self.template = template
        self.extended = False  # has a colon, so that % is special in the template
        self.outputs: list[AsmOperand] = []
        self.inputs: list[AsmOperand] = []
        self.clobbers: list[str] = []
        self.labels: list[str] = []
        self.coord = coord


class UnreadableBody(GnuNode):
    """Stands for a function body that did not parse, at the token where it failed.

    `names` are the identifiers in the body: whatever it does, it can name nothing else.
    """

    __slots__ = ("message", "names")
    attr_names = ("message", "names")

    def __init__(self, message: str, names: list[str], coord: int) -> None:
        self.message = message
        self.names = names
        self.coord = coord
