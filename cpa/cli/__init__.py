"""The `cpa` command. Each subcommand is a module here with `add_arguments(parser)` and `run(arguments)`.

This file chooses that module, and turns whatever it raises into a message and an exit status. Read `analyze`
next. The commands share `options`, `idle_options`, `output` and `progress`; `calls` and `uses` also `asking`.
"""

from __future__ import annotations

import atexit
import contextlib
import gc
import importlib
import os
import signal
import sys
from collections.abc import Sequence
from types import FrameType
from typing import NoReturn

from cpa.cli.output import complain, write_output
from cpa.errors import CpaError, UsageError

COMMANDS = {
    "analyze": "report what each pointer may point to, and what each call may read and write",
    "query": "ask what an expression points to at a line, and why",
    "calls": "list what a function calls, what calls it, or a chain of calls between two",
    "uses": "list where a variable or a struct's member is written, read or pointed at",
    "compare": "measure the time and precision of several configurations",
    "check": "run the program, and compare what it touched with the analysis",
    "optimize": "rewrite the program with what the analysis proves",
    "models": "write a starting model for each library function that cpa does not know",
}
BAD_INPUT = 2
INTERNAL_ERROR = 70


class _Terminated(KeyboardInterrupt):
    """SIGTERM or SIGHUP: unwinds like Ctrl-C, so that no worker or partial file stays behind."""


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command line, and returns its exit status."""
    try:
        status = _dispatch(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
        return status
    except SystemExit as stop:  # argparse, after --help
        return int(stop.code or 0)
    except CpaError as error:
        complain(f"error: {error}")
        return BAD_INPUT
    except MemoryError:
        complain("error: out of memory")
        return BAD_INPUT
    except BrokenPipeError:
        return 128 + signal.SIGPIPE
    except OSError as error:
        complain(f"error: {error}")
        return BAD_INPUT
    except _Terminated as stop:
        return 128 + int(stop.args[0])
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except Exception as error:
        if os.environ.get("CPA_TRACEBACK"):
            raise
        complain(f"internal error: {type(error).__name__}: {error} (set CPA_TRACEBACK=1 to see where)")
        return INTERNAL_ERROR


def run_command() -> NoReturn:
    """`main` as a process of its own."""
    gc.disable()  # nearly all that a run allocates lives until it ends
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _terminate)
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # started with it closed
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    status = 1  # after a traceback
    atexit.register(lambda: _leave(status))  # the first to be registered runs last
    status = main()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(status)


def _leave(status: int) -> NoReturn:
    """Spares the interpreter from freeing each object."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError):  # already reported
            stream.flush()
    os._exit(status)


def _terminate(number: int, _frame: FrameType | None) -> None:
    raise _Terminated(number)


def _dispatch(words: list[str]) -> int:
    if not words:
        sys.stderr.write(_overview())
        return BAD_INPUT
    command = words[0]
    if command in ("-h", "--help", "help"):
        if words[1:2] and words[1] in COMMANDS:
            return _dispatch([words[1], "--help"])
        write_output(None, _overview())
        return 0
    if command == "--version":
        from importlib.metadata import version

        from cpa.native import form

        write_output(None, f"cpa {version('cpa-pointer-analysis')} ({form()})\n")
        return 0
    if command not in COMMANDS:
        hint = f"did you mean 'cpa analyze {command}'?" if os.path.exists(command) else "see 'cpa --help'"
        raise UsageError(f"unknown command '{command}'; choose from {', '.join(COMMANDS)}; {hint}")
    from cpa.cli.idle_options import idle_option_warnings
    from cpa.cli.options import CommandParser

    module = importlib.import_module(f"cpa.cli.{command}")
    parser = CommandParser(prog=f"cpa {command}", description=f"{COMMANDS[command].capitalize()}.")
    module.add_arguments(parser)
    arguments = parser.parse_command(words[1:])
    if "format" in arguments:  # a command without it runs no analysis either
        for warning in idle_option_warnings(command, arguments, parser.choices_of("--format")):
            complain(f"warning: {warning}")
    return int(module.run(arguments))


def _overview() -> str:
    commands = "".join(f"  {name:<10}{summary}\n" for name, summary in COMMANDS.items())
    return (
        "usage: cpa COMMAND SOURCES [options]\n\n"
        "Whole-program pointer analysis for C.\n"
        "SOURCES is any number of .c or .i files or folders, or one compile_commands.json.\n\n"
        f"commands:\n{commands}\n"
        "'cpa COMMAND --help' lists the options of a command, and 'cpa --version' gives the version.\n"
    )
