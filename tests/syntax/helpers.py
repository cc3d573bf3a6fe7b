"""Parses snippets, with or without a real preprocessor."""

import re
import shutil
import subprocess

import pytest

from cpa.frontend.options import UnitSpec
from cpa.frontend.syntax import parse
from cpa.frontend.syntax.printer import c_text
from cpa.frontend.toolchain.preprocess import preprocess
from cpa.frontend.toolchain.preprocessed import Preprocessed
from tests.support import needs

C23 = {"__STDC_VERSION__": "202311L", "__GNUC__": "14"}
COMPILERS = [pytest.param(name, marks=needs(name)) for name in ("gcc", "clang-16")]


def parse_text(text, macros=None, **options):
    return parse(Preprocessed(text, "prog.i", "prog.i", "", macros or {}, ()), **options)


def preprocessed(compiler="cc", flags=()):
    """prog.c of the current folder."""
    return preprocess(UnitSpec("prog.c", shutil.which(compiler), tuple(flags)))


def reprinted(text, macros=None):
    return " ".join(c_text(parse_text(text, macros).items).split())


def walk(items):
    """Every node, parents first and in source order."""
    pending = list(reversed(items))
    while pending:
        node = pending.pop()
        yield node
        pending.extend(reversed(list(node)))


def nodes_of(tree, kind):
    return [node for node in walk(tree.items) if isinstance(node, kind)]


def assembly(text, compiler, flags=()):
    """What the compiler makes of preprocessed text, without what depends on line and function numbers."""
    command = [compiler, *flags, "-w", "-S", "-x", "cpp-output", "-", "-o", "-"]
    done = subprocess.run(command, input=text, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    lines = [re.sub(r"#.*|(?<=\.LF[BE])\d+", "", line).strip() for line in done.stdout.splitlines()]
    return [line for line in lines if line and not re.match(r"nop|\.file", line)]
