"""Compiles the hot modules with mypyc. `pip install` runs this, and so can a developer, in place:

    python -m tools.compile [GROUP ...]

To compile another module, add it to `GROUPS`. docs/performance.md says what such a module must avoid.
Each group becomes one library, inside which calls are direct. The groups are built side by side, and one
that fails stays plain. This file imports nothing that an installation lacks.
"""

from __future__ import annotations

import ast
import importlib.util
import os
import runpy
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

GROUPS = {
    "frontend": {
        "cpa.frontend.syntax": "alignment assembler attributes cursor declarations expressions file_scope"
        " lexer positions statements summaries tree",
        "cpa.frontend.types": "attributes calls checker constants ctype declarations declarators expressions"
        " initializers layout literals operators scope statements tags target typed unit",
        "cpa.frontend.lower": "arithmetic builder builtins calls dispatch doubtful_casts expressions"
        " functions handouts initializers integer_flow places puns statements statics symbols",
        "cpa.frontend.link": "stray_accesses symbols",
        "cpa.ir": "flow operands pickling ssa tidy",
        "cpa.query": "expression outline scopes",  # they extend classes of the lowering
    },
    "analysis": {
        "cpa.analysis.memory": "block_steps copies declared_steps flat gather location_sets locations"
        " mixed_places mixture places sets signatures typed_steps",
        "cpa.analysis.constraints": "addressing origins template_builder",
        "cpa.analysis.inclusion": "callgraph instances mixing solver",
        "cpa.analysis.flow": "definitions reaching rounds versions",
        "cpa.analysis.reporting": "modref object_regions regions result shared_blocks sites",
        "cpa.report": "packed_sets",
    },
}
WITH_OPEN_CLASSES = ("analysis",)  # a solution is pickled whole
# Compiled code depends on the compiler's release, so only the tested one will do.
REQUIREMENTS = ["mypy>=2.5,<2.6", "pycparser>=3.12,<3.13"]

PACKAGE = Path(__file__).resolve().parent.parent / "cpa"
_SUFFIX = EXTENSION_SUFFIXES[0]
_HOT_DATACLASS = "@dataclass(slots=True, eq=False, repr=False)"
_MYPY_SETTINGS = """\
[mypy]
ignore_missing_imports = True
[mypy-pycparser.*]
follow_untyped_imports = True
"""
# -O2 takes twice as long to build, and is no faster.
_BUILD = """\
import sys
from mypyc.build import mypycify
from setuptools import setup
modules = mypycify(sys.argv[2:], opt_level="1", debug_level="0", group_name=sys.argv[1])
for module in modules:
    module.extra_compile_args.append("-Wno-error")  # other C compilers warn of other things
setup(name="cpa", packages=[], ext_modules=modules, script_args=["-q", "build_ext", "--inplace"])
"""


def obstacle() -> str:
    """Why this machine cannot compile, or nothing."""
    if os.environ.get("CPA_PLAIN"):
        return "CPA_PLAIN was set at installation"
    if sys.implementation.name != "cpython":
        return "only CPython can load compiled modules"
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")[0]
    if not shutil.which(compiler):
        return f"the C compiler {compiler} was missing at installation"
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        return "Python's headers were missing at installation"
    return ""


def modules_of(group: str) -> list[str]:
    return [f"{package}.{name}" for package, names in GROUPS[group].items() for name in names.split()]


def build(destination: Path, groups: Sequence[str] = tuple(GROUPS)) -> str:
    """Puts the libraries and their manifest into `destination`. Returns what stayed plain, and why."""
    native = runpy.run_path(str(PACKAGE / "native" / "__init__.py"))
    destination.mkdir(parents=True, exist_ok=True)
    manifest = destination / native["MANIFEST"]
    for old in (manifest, *destination.glob(f"*{_SUFFIX}")):
        old.unlink(missing_ok=True)
    checksum = native["source_checksum"](str(PACKAGE))
    compiled: list[str] = []
    trouble = obstacle() or ("" if importlib.util.find_spec("mypyc") else "mypy was missing at installation")
    if not trouble:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            failures = list(pool.map(lambda group: _build_group(group, destination), groups))
        for group, failure in zip(groups, failures, strict=True):
            compiled += [] if failure else modules_of(group)
        trouble = "; ".join(filter(None, failures))
    manifest.write_text(f"{checksum}\n{' '.join(compiled)}\n{trouble}\n", encoding="utf-8")
    return trouble


def _build_group(group: str, destination: Path) -> str:
    """Builds in a copy, so that nothing is left beside the sources. Returns why it failed, if it did."""
    paths = {module: module.replace(".", "/") for module in modules_of(group)}
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(PACKAGE, Path(scratch, "cpa"), ignore=shutil.ignore_patterns("__pycache__", "*.so"))
        Path(scratch, "cpa/__init__.py").write_text("")  # or mypy would check all that the API imports
        Path(scratch, "mypy.ini").write_text(_MYPY_SETTINGS)
        for path in paths.values():
            _write_constructors(Path(scratch, path + ".py"))
            if group in WITH_OPEN_CLASSES:
                _open_classes(Path(scratch, path + ".py"))
        command = [sys.executable, "-c", _BUILD, f"cpa.native.{group}", *(f"{p}.py" for p in paths.values())]
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, errors="replace")
        if done.returncode:
            lines = [line for line in (done.stdout + done.stderr).splitlines() if ": warning: " not in line]
            print(*lines[-40:], sep="\n", file=sys.stderr)
            return f"the {group} modules failed to compile"
        shutil.copy(Path(scratch, f"cpa/native/{group}__mypyc{_SUFFIX}"), destination)
        for module, path in paths.items():
            shutil.copy(Path(scratch, path + _SUFFIX), destination / (module + _SUFFIX))
    return ""


def _open_classes(file: Path) -> None:
    """Asks for classes that can be pickled, copied and extended. No line moves, so tracebacks stay right."""
    future = "from __future__ import annotations"
    text = file.read_text(encoding="utf-8")
    lines = text.replace(future, f"{future}; from cpa.native import mypyc_attr", 1).split("\n")
    for node in ast.parse(text).body:
        if isinstance(node, ast.ClassDef) and not node.decorator_list and not lines[node.lineno - 2]:
            bases = {ast.unparse(base).partition("[")[0] for base in node.bases}
            if bases & {"dict", "Sequence", "Generic"} or "cached_property" in ast.unparse(node):
                lines[node.lineno - 2] = "@mypyc_attr(native_class=False)"
            elif not bases & {"NamedTuple", "Enum", "IntEnum", "Protocol"}:
                lines[node.lineno - 2] = "@mypyc_attr(allow_interpreted_subclasses=True)"
    file.write_text("\n".join(lines), encoding="utf-8")


def _write_constructors(file: Path) -> None:
    """Gives each dataclass with `_HOT_DATACLASS` its `__init__` as source, on the empty line after it.

    The one that `dataclass` makes would be interpreted, and take ten times as long.
    """
    text = file.read_text(encoding="utf-8")
    lines = text.split("\n")
    fields: dict[str, list[ast.AnnAssign]] = {}
    for node in ast.parse(text).body:
        if not isinstance(node, ast.ClassDef) or lines[node.lineno - 2] != _HOT_DATACLASS:
            continue
        fields[node.name] = [each for base in node.bases for each in fields[ast.unparse(base)]]
        fields[node.name] += [each for each in node.body if isinstance(each, ast.AnnAssign)]
        parameters, statements = ["self"], []
        for each in fields[node.name]:
            name, kind = ast.unparse(each.target), ast.unparse(each.annotation)
            if isinstance(each.value, ast.Call):  # field(default_factory=...)
                parameters.append(f"{name}: {kind} | None = None")
                made = ast.unparse(each.value.keywords[0].value)
                statements.append(f"self.{name} = {made}() if {name} is None else {name}")
            else:
                parameters.append(ast.unparse(each))
                statements.append(f"self.{name} = {name}")
        lines[node.lineno - 2] = _HOT_DATACLASS.replace("(", "(init=False, ")
        lines[node.end_lineno or 0] = (
            f"    def __init__({', '.join(parameters)}) -> None: {'; '.join(statements)}"
        )
    file.write_text("\n".join(lines), encoding="utf-8")


def main(groups: Sequence[str]) -> int:
    if not set(groups) <= set(GROUPS):
        print(f"usage: python -m tools.compile [{' | '.join(GROUPS)}] ...", file=sys.stderr)
        return 2
    trouble = build(PACKAGE / "native", groups or tuple(GROUPS))
    print(f"error: {trouble}" if trouble else "compiled", file=sys.stderr)
    return bool(trouble)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
