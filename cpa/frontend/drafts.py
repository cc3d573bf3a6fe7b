"""Writes a starting model for each unknown function of a program, from its prototype.

A prototype only suggests what a function does. So a draft states those guesses, and then does all that an
unknown function may. It is as safe as no model until the user has checked it and deleted that line.
"""

from __future__ import annotations

import os
import re
import textwrap
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from pycparser import c_ast

from cpa.frontend.load import Loaded
from cpa.frontend.lower.calls import never_returns
from cpa.frontend.options import UnitSpec
from cpa.frontend.syntax import expression_text, parse
from cpa.frontend.toolchain.preprocess import preprocess
from cpa.frontend.types.ctype import (
    CONST,
    Complex,
    CType,
    Floating,
    FunctionType,
    Integer,
    Pointer,
    Record,
    Void,
)
from cpa.frontend.types.typed import Routine
from cpa.frontend.types.unit import check_unit
from cpa.interpreter import run_deep
from cpa.ir.program import Diagnostic, Function

_WIDTH = 110
_PREAMBLE = """\
/* Models of the functions that {header} declares, started by `cpa models` from their prototypes.
 *
 * A model is analysed, never run: it only has to touch memory, move pointers and call back as the real
 * function may. Each line below is a guess. Check it against the function's manual, add what is missing,
 * and then delete the call of __cpa_unknown. Until then the function may do anything with its arguments.
 *
 * A prototype does not show that a pointer is kept for later. Model that with a variable:
 *
 *     static void *kept;
 *     void put(void *value) {{ if (__cpa_any()) kept = value; }}
 *     void *get(void) {{ return kept; }}
 */
#include "cpa_model.h"
"""


class Drafts(NamedTuple):
    files: dict[str, str]  # by name
    function_count: int
    skipped: list[Diagnostic]


class _Parameter(NamedTuple):
    name: str
    type: CType


def draft_models(loaded: Loaded, taken: Sequence[str] = ()) -> Drafts:
    """One file for each header that declares an unknown function. None gets a name that is `taken`."""
    unknown = {symbol: f for symbol, f in loaded.program.functions.items() if not f.blocks}
    drafts: dict[str, list[tuple[int, str]]] = {}
    for part in loaded.parts[: len(loaded.units)]:
        own = [f for symbol, f in unknown.items() if symbol in part.unit.functions and _can_be_modelled(f)]
        for function, draft in run_deep(partial(_drafts_in, part.spec, own)) if own else ():
            assert function.at is not None
            drafts.setdefault(function.at.file, []).append((function.at.line, draft))
            del unknown[function.symbol]
    files: dict[str, str] = {}
    for header, each in sorted(drafts.items()):
        preamble = _PREAMBLE.format(header=_in_comment(os.path.basename(header)))
        files[_file_name(header, [*taken, *files])] = "\n".join(
            [preamble, *(text for _, text in sorted(each))]
        )
    reason = "gets no model, since it is not an external function that C code can define"
    skipped = [Diagnostic("no-draft", f"'{f.name}' {reason}", *(f.at or ())[:2]) for f in unknown.values()]
    return Drafts(files, sum(map(len, drafts.values())), skipped)


def _can_be_modelled(function: Function) -> bool:
    is_plain_name = function.symbol.isidentifier() and not function.symbol.startswith("__builtin_")
    return is_plain_name and function.at is not None


def _file_name(header: str, taken: Sequence[str]) -> str:
    stem = re.sub(r"[^\w-]", "_", os.path.splitext(os.path.basename(header))[0]).lstrip("-") or "library"
    names = (f"{stem}{f'-{number}' * (number > 1)}.c" for number in range(1, len(taken) + 2))
    return next(name for name in names if name.casefold() not in map(str.casefold, taken))


def _in_comment(text: str) -> str:
    return text.replace("*/", "* /").replace("/*", "/ *")


def _drafts_in(spec: UnitSpec, functions: list[Function]) -> list[tuple[Function, str]]:
    source = preprocess(spec)
    checker = check_unit(parse(source), source)
    drafts = []
    for function in functions:
        routine = checker.linked.get(function.name)
        if isinstance(routine, Routine):
            drafts.append((function, _Draft(function, routine, checker.target.pointer_size).text()))
    return drafts


class _Draft:
    """The model of one function. It needs none of the library's types, so every pointer is a `void *`."""

    def __init__(self, function: Function, routine: Routine, pointer_size: int) -> None:
        self._function = function
        self._routine = routine
        self._pointer_size = pointer_size
        types = routine.type.parameters
        self._parameters = list(map(_Parameter, _names(routine, len(types or ())), types or ()))
        self._is_variadic = routine.type.variadic or types is None

    def text(self) -> str:
        at, node = self._function.at, self._routine.node
        assert at is not None
        prototype = expression_text(node) if type(node) is c_ast.Decl else f"{self._routine.name}()"
        about = textwrap.wrap(_in_comment(prototype), _WIDTH - 3, break_long_words=False)
        about.append(f"Declared at {_in_comment(os.path.basename(at.file))}:{at.line}. */")
        declared = [self._declare(type, name) for name, type in self._parameters]
        declared += ["..." if declared else "void *first, ..."] * self._is_variadic
        result = self._routine.type.result
        head = self._declare(result, self._function.symbol) if self._carries(result) else None
        lines = ["/* " + "\n * ".join(about)]
        lines.append(f"{head or f'void {self._function.symbol}'}({', '.join(declared) or 'void'}) {{")
        body = list(self._statements())
        column = min(max(len(code) for code, _ in body), _WIDTH // 2)
        lines += [f"    {code:<{column}} /* {why} */" if why else f"    {code}" for code, why in body]
        return "\n".join([*lines, "}", ""])

    def _carries(self, ctype: CType) -> bool:
        """Whether a value may hold a pointer. A struct is passed and returned by its address."""
        is_wide = (ctype.size or 0) >= self._pointer_size and not isinstance(ctype, Floating | Complex | Void)
        return is_wide or type(ctype) is Record

    def _declare(self, ctype: CType, name: str) -> str:
        if isinstance(ctype, Floating | Complex):
            return f"double {name}"
        if type(ctype) is Integer:
            return f"{'cpa_size' if self._carries(ctype) else 'int'} {name}"
        return f"void {'**' if _is_out_pointer(ctype) else '*'}{name}"

    def _statements(self) -> Iterator[tuple[str, str]]:
        """Each with its comment."""
        result = self._routine.type.result
        passed = [
            f"(void *){name}" if type(ctype) is Integer else name
            for name, ctype in self._parameters
            if self._carries(ctype)
        ]
        for parameter in self._parameters:
            yield from self._uses(parameter)
        if self._is_variadic:
            rest = ["first"] * (not self._parameters) + ["__cpa_rest()"]
            passed += rest
            for each in rest:
                yield f"__cpa_read({each}, __cpa_any());", "reads through the other arguments"
        if type(result) is Pointer:
            for name, ctype in self._parameters:
                if type(ctype) is Pointer and ctype.to.plain is result.to.plain:
                    yield f"if (__cpa_any()) return __cpa_anywhere({name});", f"returns a part of *{name}"
        unknown, reason = (
            f"__cpa_unknown({', '.join(passed) or '0'});",
            "does anything else: delete when sure",
        )
        if self._carries(result):
            yield f"if (__cpa_any()) return {'(cpa_size)' * (type(result) is Integer)}{unknown}", reason
        else:
            yield f"if (__cpa_any()) {unknown}", reason
        if never_returns(self._routine):
            yield "for (;;);", "never returns"
        elif type(result) is Integer and self._carries(result):
            yield "return 0;", "returns a number"
        elif self._carries(result):
            yield "return __cpa_alloc();", "returns a new block"

    def _uses(self, parameter: _Parameter) -> Iterator[tuple[str, str]]:
        name, ctype = parameter
        if type(ctype) is not Pointer:
            return
        if type(ctype.to) is FunctionType:
            data = self._data_for(parameter)
            passing = f" with {data} for each parameter" if data else ""
            yield f"while (__cpa_any()) __cpa_call({name}, {data or 0});", f"calls {name}{passing}"
            return
        yield f"__cpa_read({name}, __cpa_any());", f"reads *{name}"
        if not ctype.to.qualifiers & CONST:
            yield f"__cpa_write({name}, __cpa_any());", f"writes *{name}"
        if _is_out_pointer(ctype):
            yield f"if (__cpa_any()) *{name} = __cpa_alloc();", f"stores a new block in *{name}"

    def _data_for(self, callback: _Parameter) -> str | None:
        """By custom, a callback's own data is the `void *` behind it, or else the one before it."""
        index = self._parameters.index(callback)
        nearest = [*self._parameters[index:], *reversed(self._parameters[:index])]
        return next((name for name, t in nearest if type(t) is Pointer and type(t.to.plain) is Void), None)


def _is_out_pointer(ctype: CType) -> bool:
    return type(ctype) is Pointer and type(ctype.to) is Pointer and not ctype.to.qualifiers & CONST


def _names(routine: Routine, count: int) -> list[str]:
    """The parameters' own names, where the declaration gives them."""
    listed = getattr(getattr(getattr(routine.node, "type", None), "args", None), "params", None) or ()
    given = [getattr(node, "name", None) or "" for node in listed]
    names: list[str] = []
    for position in range(count):
        name = given[position] if position < len(given) else ""
        is_usable = name and name not in names and not re.fullmatch(r"argument\d+|cpa_size", name)
        names.append(name if is_usable else f"argument{position + 1}")
    return names
