"""Shorthands for the tests of everything around the parser."""

import json
import os
import subprocess
from pathlib import Path

from cpa.frontend.load import load
from cpa.frontend.options import BuildOptions
from cpa.ir.ops import Addr, Call
from cpa.phases import Phases
from tests.support import write_files

MAIN = "int a; int *p = &a; int main(void) { return *p; }\n"


def write(files):
    return write_files(".", files)


def write_database(entries, path="compile_commands.json"):
    """An entry is a dict, or a command whose last word is its file."""
    records = [{"command": e, "file": e.split()[-1]} if isinstance(e, str) else e for e in entries]
    Path(path).write_text(json.dumps([{"directory": os.getcwd(), **record} for record in records]))
    return path


def write_script(path, body):
    Path(path).write_text(f"#!/bin/sh\n{body}\n")
    Path(path).chmod(0o755)
    return os.path.abspath(path)


def compile_with(*arguments):
    subprocess.run(["cc", *arguments], check=True)


def loaded(*sources, **options):
    return load(sources, BuildOptions(**{"jobs": 1, "cache": False, **options}), Phases())


def own_functions(program):
    return {f.name for f in program.functions.values() if f.blocks and not f.library}


def symbols_named_by(program, symbol):
    ops = [op for block in program.functions[symbol].blocks for op in block.ops]
    return {op.symbol for op in ops if type(op) is Addr} | {op.callee for op in ops if type(op) is Call}


def codes(program):
    return [diagnostic.code for diagnostic in program.diagnostics]
