"""Checks that cpa reads every header of the C library, and the compilers' intrinsics headers.

Run `python -m tools.check_headers [HEADER...]`. Each header of Debian's libc6-dev is included alone, with
_GNU_SOURCE, at -O0 and at -O2 with _FORTIFY_SOURCE. If the compiler accepts that, cpa must parse and
lower all that it declares, used or not, without a diagnostic that says something was not read.
"""

from __future__ import annotations

import argparse
import platform
import re
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from cpa.errors import CpaError
from cpa.frontend.lower.unit import lower_unit
from cpa.frontend.options import UnitSpec
from cpa.frontend.syntax import parse
from cpa.frontend.toolchain.preprocess import compiler_error, preprocess
from cpa.frontend.types.unit import check_unit
from cpa.interpreter import run_deep
from tools.shell import ToolError, run

SETTINGS = (("-D_GNU_SOURCE", "-O0"), ("-D_GNU_SOURCE", "-O2", "-D_FORTIFY_SOURCE=2"))
INTRINSICS = {"x86_64": ["immintrin.h", "x86intrin.h", "cpuid.h"], "aarch64": ["arm_neon.h"]}
COMPILERS = ("gcc", "clang", "clang-16")
_HEADER_PATH = re.compile(r"^/usr/include/(?:\w+-linux-\w+/)?(.+\.h)$", re.MULTILINE)


def libc_headers() -> list[str]:
    return sorted(_HEADER_PATH.findall(run(["dpkg", "--listfiles", "libc6-dev"])))


def faults_in(spec: UnitSpec) -> list[str] | None:
    """What cpa could not read of a unit; None if the compiler does not accept it either."""
    try:
        source = preprocess(spec)
    except CpaError:
        return None
    if compiler_error(spec, source):
        return None
    try:
        unit = run_deep(lambda: lower_unit(check_unit(parse(source, keep_unused=True), source), source))
    except CpaError as error:
        return [str(error)]
    unread = [each for each in unit.diagnostics if each.code.startswith("unreadable")]
    return [f"{each.file}:{each.line}: {each.message}" for each in unread]


def check(compiler: str, headers: Sequence[str], folder: Path) -> bool:
    """Prints each fault and a count, and says whether all was read."""
    counts: Counter[str] = Counter()
    including = folder / "including.c"
    for header in headers:
        including.write_text(f"#include <{header}>\n")
        for flags in SETTINGS:
            faults = faults_in(UnitSpec(str(including), compiler, flags))
            counts["refused" if faults is None else "failed" if faults else "read"] += 1
            for fault in faults or ():
                print(f"<{header}> with {' '.join(flags)}: {fault}")
    print(
        f"{Path(compiler).name}, {len(headers)} headers in {len(SETTINGS)} settings: {counts['read']} read, "
        f"{counts['failed']} failed, {counts['refused']} refused by the compiler"
    )
    return counts["read"] > 0 and not counts["failed"]


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.check_headers", description=__doc__)
    parser.add_argument("headers", nargs="*", metavar="HEADER", help="check only these")
    parser.add_argument("--cc", default="gcc", help="the compiler for the library's headers (default: gcc)")
    arguments = parser.parse_args(argv)
    try:
        chosen = shutil.which(arguments.cc)
        if chosen is None:
            raise ToolError(f"cannot find the compiler {arguments.cc}")
        jobs = [(chosen, arguments.headers or libc_headers())]
    except ToolError as error:
        print(f"check_headers: {error}", file=sys.stderr)
        return 2
    if not arguments.headers and (intrinsics := INTRINSICS.get(platform.machine())):
        installed = {Path(path).resolve(): path for path in map(shutil.which, COMPILERS) if path}
        jobs += [(compiler, intrinsics) for compiler in installed.values()]
    with tempfile.TemporaryDirectory() as folder:
        results = [check(compiler, headers, Path(folder)) for compiler, headers in jobs]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
