"""Adds one step to the build: compiling the hot modules. The rest is in pyproject.toml."""

import contextlib
import runpy
import sys
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_ext import build_ext

compiler = runpy.run_path(str(Path(__file__).parent / "tools" / "compile.py"))
can_compile = not compiler["obstacle"]()


def warn(message):
    print(message, file=sys.stderr)
    if not sys.stderr.isatty():  # pip hides what a build prints, unless that fails
        with contextlib.suppress(OSError), open("/dev/tty", "w") as terminal:
            print(f"\n{message}", file=terminal)


class BuildNative(build_ext):
    def run(self):
        package = compiler["PACKAGE"] if self.editable_mode or self.inplace else Path(self.build_lib, "cpa")
        if trouble := compiler["build"](package / "native"):
            warn(f"warning: cpa will run as plain Python, which is slower: {trouble}")


class NativeDistribution(Distribution):
    def has_ext_modules(self):
        return True


setup(
    cmdclass={"build_ext": BuildNative},
    distclass=NativeDistribution,
    setup_requires=compiler["REQUIREMENTS"] if can_compile else [],
)
