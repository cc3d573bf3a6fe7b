"""The options that the commands share, and the parser that tells them from compiler flags."""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from cpa.analysis.config import ANALYSES, HEAP_MODELS, MEMORY_MODELS, TYPE_BASED, Config
from cpa.errors import UsageError
from cpa.frontend.options import BuildOptions
from cpa.frontend.toolchain.flags import read_command_line, takes_value

_HARMLESS_FLAG = re.compile(r"-([Wfg].*|[lLT].*|M\w*|c|w|pedantic.*|pipe|static|shared|rdynamic|(no-)?pie)")
_LINK_FLAG = re.compile(r"-([lL].+|Wl,.+|static|rdynamic|pthread)")


class CommandParser(argparse.ArgumentParser):
    """Takes compiler flags as a compiler does, in any order with the sources and its own options.

    Besides its options, the result has `compiler_words`, of which `flags` affect preprocessing and layout
    and `link_flags` are -l, -L and the like; `program_arguments` (all that follows "--"); and `given`
    (the options and flags that were written, as opposed to left at their defaults).
    """

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; see '{self.prog} --help'")

    def parse_command(self, words: Sequence[str]) -> argparse.Namespace:
        own: list[str] = []
        foreign: list[str] = []
        link_flags: list[str] = []
        pending = iter(words)
        for word in pending:
            if word == "--":
                break
            if action := self._option_string_actions.get(word):
                # Joined, so that a value such as the expression "-x" is not taken for an option.
                value = next(pending, None) if action.nargs is None else None
                own.append(word if value is None else f"{word}={value}")
            elif takes_value(word):
                value = next(pending, None)
                if value is None:
                    self.error(f"{word} needs a value")
                foreign += [word, value]
                link_flags += [word + value] if word in ("-l", "-L") else []
            elif self._is_compiler_flag(word):
                foreign.append(word)
                link_flags += [word] if _LINK_FLAG.fullmatch(word) else []
            else:
                own.append(word)
        remainder = list(pending)
        runs_program = self.prog.endswith("check")
        arguments = self.parse_intermixed_args(own if runs_program else [*own, *map(_as_path, remainder)])
        arguments.flags = read_command_line(foreign).flags
        arguments.compiler_words = tuple(foreign)
        arguments.link_flags = tuple(link_flags)
        arguments.program_arguments = remainder if runs_program else []
        spelled = (word.partition("=")[0] if word.startswith("--") else word[:2] for word in own)
        arguments.given = {*spelled, *arguments.flags}
        return arguments

    def choices_of(self, option: str) -> tuple[str, ...]:
        return tuple(self._option_string_actions[option].choices or ())

    def _is_compiler_flag(self, word: str) -> bool:
        if not word.startswith(("-", "@")) or word.partition("=")[0] in self._option_string_actions:
            return False
        if word.startswith("@"):
            return not word.endswith((".c", ".i"))
        if f"-{word.partition('=')[0]}" in self._option_string_actions:
            self.error(f"unknown option {word}; did you mean -{word}?")
        return bool(_HARMLESS_FLAG.fullmatch(word) or read_command_line([word]).flags)


def _as_path(word: str) -> str:
    return f"./{word}" if word.startswith("-") else word


def add_source_options(parser: argparse.ArgumentParser, saved_report: bool = False) -> None:
    """SOURCES, and the options on how to read them. `build_options` collects their values."""
    kinds = ".c or .i files, folders, or one compile_commands.json" + "; or a saved report" * saved_report
    parser.add_argument("sources", nargs="+", metavar="SOURCES", help=kinds)
    add = parser.add_argument_group(
        "reading the program",
        "Also -I, -D, -U, -std=, -include, -m32 and other flags, as a C compiler takes them.",
    ).add_argument
    add("--cc", metavar="COMPILER", help="the compiler that preprocesses (default: the database's, $CC, cc)")
    add(
        "--binary",
        action="append",
        metavar="ELF",
        help="take only the units linked into this program, library, archive or object file; repeatable",
    )
    add(
        "--entry",
        action="append",
        default=[],
        metavar="NAME",
        help="start here; repeatable (default: main, or else every exported function)",
    )
    add("--models", action="append", default=[], metavar="DIR", help="a folder of your own library models")
    add("--no-cache", action="store_true", help="neither read nor write the cache")
    add("-j", "--jobs", type=int, metavar="N", help="worker processes (default: all cores)")


def add_analysis_options(parser: argparse.ArgumentParser) -> None:
    """The options that `config_of` collects."""
    add = parser.add_argument_group("the analysis").add_argument
    add(
        "--heap",
        choices=HEAP_MODELS,
        default="medium",
        help="one heap name; one per library allocation call (default); "
        "also one per call of the program's own allocators",
    )
    add("--paths", type=int, default=0, metavar="K", help="length of the path expressions (default: 0)")
    add(
        "--memory",
        choices=MEMORY_MODELS,
        help="tell places apart by type and offset (default), or by offset alone "
        "(default under -fno-strict-aliasing)",
    )
    add("--analysis", choices=ANALYSES, default="flow", metavar="NAME", help="%(choices)s (default: flow)")
    add(
        "--allocator",
        action="append",
        default=[],
        metavar="NAME",
        help="with --heap large, each call of this function returns a fresh object; repeatable",
    )
    add_inference_options(add)
    add("--no-budget", action="store_true", help="never trade precision for time, however large the input")


def add_inference_options(add: Callable[..., object]) -> None:
    add(
        "--not-allocator",
        action="append",
        default=[],
        metavar="NAME",
        help="with --heap large, never take this function for an allocator; repeatable",
    )
    add(
        "--no-infer-allocators",
        action="store_true",
        help="with --heap large, look for plain wrappers only, and not for pools and free lists",
    )


def build_options(arguments: argparse.Namespace) -> BuildOptions:
    analyses = [arguments.analysis] if isinstance(arguments.analysis, str) else arguments.analysis or ()
    return BuildOptions(
        flags=arguments.compiler_words,
        cc=arguments.cc,
        binary=tuple(arguments.binary or ()),
        entries=tuple(arguments.entry),
        models=tuple(arguments.models),
        cache=not arguments.no_cache,
        jobs=arguments.jobs,
        with_types=any(analysis in TYPE_BASED for analysis in analyses),
    )


def config_of(arguments: argparse.Namespace) -> Config:
    return Config(
        analysis=arguments.analysis,
        heap=arguments.heap,
        paths=arguments.paths,
        allocators=tuple(arguments.allocator),
        budget=not arguments.no_budget,
        memory=arguments.memory or "",
        infer_allocators=not arguments.no_infer_allocators,
        not_allocators=tuple(arguments.not_allocator),
    )


def names_saved_report(sources: Sequence[str]) -> bool:
    if len(sources) != 1 or not sources[0].lower().endswith(".json") or not os.path.isfile(sources[0]):
        return False
    from cpa.report.json_loader import is_saved_report

    return is_saved_report(sources[0])


def file_and_line(at: str) -> tuple[str, int]:
    """A column, as compilers and editors print it, is accepted and ignored."""
    file, _, line = at.removesuffix(":").rpartition(":")
    shorter, _, before = file.rpartition(":")
    if shorter and before.isdecimal() and line.isdecimal() and not os.path.exists(file):
        file, line = shorter, before
    if not file or not line.isdecimal() or len(line) > 18 or not int(line):
        raise UsageError(f"--at takes a file and a line, such as main.c:12, but is '{at}'")
    return file, int(line)
