"""What the tests share: analyse a C snippet in this process, and ask about the result by name.

    result = analyse("int a; int *p = &a; void see(void *x) {} int main(void) { see(p); return *p; }")
    assert result.arguments("see") == [{"a"}]
    assert result.targets("*p") == {"a"}

A snippet is one string, saved as prog.c, or a dict from file names to contents. Keywords go to
`cpa.analyze`. Sets come back as sets of region names.
"""

import contextlib
import functools
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import cpa
from cpa.analysis import tuning
from cpa.frontend.options import BuildOptions
from cpa.phases import Phases
from cpa.report.sets import overlap
from tests.skips import PACKAGES

ROOT = Path(__file__).resolve().parent.parent

CLAIMS = """\
static void may_alias(const volatile void *p, const volatile void *q) { if (p != q) __builtin_trap(); }
static void no_alias(const volatile void *p, const volatile void *q) { if (p == q) __builtin_trap(); }
"""

IS_X86_64 = platform.machine() == "x86_64"
only_on_x86_64 = pytest.mark.skipif(not IS_X86_64, reason="only on x86-64")
only_on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only on Linux")


def needs(*tools):
    """Marks a test to be skipped on a machine without these commands and headers."""
    assert set(tools) <= PACKAGES.keys(), "tests/packages.txt must say which package brings each"
    missing = [
        tool for tool in tools if not (_has_header(tool) if tool.endswith(".h") else shutil.which(tool))
    ]
    return pytest.mark.skipif(bool(missing), reason=f"needs {', '.join(missing)}")


@functools.cache
def compiles(*flags):
    """Whether the compiler and its headers work with these flags, such as -m32."""
    command = ["cc", *flags, "-fsyntax-only", "-x", "c", "-"]
    return not subprocess.run(command, input=b"#include <stdio.h>\n", capture_output=True).returncode


@functools.cache
def _has_header(name):
    source = f"#if !__has_include(<{name}>)\n#error\n#endif\n"
    return not subprocess.run(
        ["cc", "-E", "-x", "c", "-"], input=source.encode(), capture_output=True
    ).returncode


def needs_m32():
    return pytest.mark.skipif(not compiles("-m32"), reason="needs -m32") if IS_X86_64 else only_on_x86_64


def write_files(folder, files):
    """Saves a snippet in `folder`, and returns the names of its .c and .i files."""
    files = files if isinstance(files, dict) else {"prog.c": files}
    for name, content in files.items():
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return [name for name in files if name.endswith((".c", ".i"))]


@contextlib.contextmanager
def saved(files):
    """Makes a scratch folder with the snippet the current folder, and yields its sources."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        yield write_files(folder, files)


def load(files, **options):
    """The linked `Program` of a snippet. Keywords go to `BuildOptions`."""
    from cpa.frontend.load import load_program

    with saved(files) as sources:
        return load_program(sources, BuildOptions(**{"jobs": 1, "cache": False, **options}), Phases())


def analyse(files, **options):
    with saved(files) as sources:
        return Answers(cpa.analyze(sources, **{"jobs": 1, "cache": False, **options}).report)


def check_claims(files, *, precise=True, **options):
    """Analyses a snippet that calls `may_alias(p, q)` and `no_alias(p, q)`, which need no declaration.

    Each may_alias must be found. With `precise`, each no_alias must be proved too.
    """
    files = files if isinstance(files, dict) else {"prog.c": files}
    flags = ["-include", "claims.h", *options.pop("flags", ())]
    answers = analyse({**files, "claims.h": CLAIMS}, flags=flags, **options)
    claims = [(name, call) for name in ("may_alias", "no_alias") for call in answers.calls(name)]
    assert claims, "the snippet makes no claim"
    faults = [
        f"{call.file}:{call.line}: {name} of {[sorted(answers.names(s)) for s in call.arguments]}"
        for name, call in claims
        if answers.overlap(*call.arguments) != (name == "may_alias") and (precise or name == "may_alias")
    ]
    assert not faults, "\n".join(faults)
    return answers


def mix_at_once(monkeypatch, widest=100):
    """Makes the first load of a variable's or a block's address start the mixture."""
    for name, limit in (("WIDE_OBJECTS", 0), ("WIDE_LOADS", 0), ("WIDEST_OBJECTS", widest)):
        monkeypatch.setattr(tuning, name, limit)


def run_cpa(*arguments, cwd=None, env=None, **settings):
    """Runs the command as a user does. The output is text unless `text=False` is given."""
    return subprocess.run(
        cpa_command(*arguments),
        cwd=cwd,
        env={**os.environ, **(env or {})},
        **{"capture_output": True, "text": True, "timeout": 300, **settings},
    )


def cpa_command(*arguments):
    return [sys.executable, "-m", "cpa", *map(str, arguments)]


class Answers:
    """A report, asked by name. Where several sites match, `line` picks one."""

    def __init__(self, report):
        self.report = report

    def regions(self, index):
        return [self.report.regions[region] for region in self.report.sets[index]]

    def names(self, index):
        return {region.name for region in self.regions(index)}

    def objects(self, index):
        return {region.object for region in self.regions(index)}

    def overlap(self, first, second):
        return any(overlap(left, right) for left in self.regions(first) for right in self.regions(second))

    def calls(self, callee=None, line=None):
        """The calls that may reach `callee`, in source order. A static name needs no file in front."""
        return [
            call
            for call in self.report.calls
            if line in (None, call.line)
            and (callee is None or any(callee in (name, name.rpartition(":")[2]) for name in call.callees))
        ]

    def call(self, callee=None, line=None):
        calls = self.calls(callee, line)
        assert len(calls) == 1, f"{len(calls)} calls of {callee} at line {line}"
        return calls[0]

    def arguments(self, callee, line=None):
        """The set of each argument of the one call."""
        return [self.names(index) for index in self.call(callee, line).arguments]

    def seen(self, callee="see"):
        """The set of the first argument of every call, in source order."""
        return [self.names(call.arguments[0]) for call in self.calls(callee)]

    def result(self, callee, line=None):
        return self.names(self.call(callee, line).result)

    def mod(self, callee, line=None):
        return self.names(self.call(callee, line).mod)

    def ref(self, callee, line=None):
        return self.names(self.call(callee, line).ref)

    def callees(self, line):
        """What the indirect calls on a line may reach."""
        return {name for call in self.calls(line=line) if call.indirect for name in call.callees}

    def targets(self, expr, line=None, kind=None):
        """What the accesses spelled `expr` may touch, taken together."""
        sites = [
            site
            for site in self.report.accesses
            if site.expr == expr and line in (None, site.line) and kind in (None, site.kind)
        ]
        assert sites, f"no access {expr!r} among {sorted({site.expr for site in self.report.accesses})}"
        return set().union(*(self.names(site.targets) for site in sites))

    def function(self, name):
        (summary,) = [function for function in self.report.functions if function.name == name]
        return summary

    def diagnostics(self, code=None):
        return [diagnostic for diagnostic in self.report.diagnostics if code in (None, diagnostic.code)]
