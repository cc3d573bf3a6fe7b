"""Describes what a user's scripts can see of the cpa that this process imports.

saved/surface.json is this description of release 0.1.0, and is never made again. For a later release, add a
file: with that release on PYTHONPATH, run `python -P tests/release/surface.py > FILE`.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import os
import re
import shutil
import tempfile
from pathlib import Path

import cpa
from cpa.cli import main

SAVED = Path(__file__).parent / "saved"
COMMANDS = ("analyze", "query", "compare", "check", "optimize")
ASK = "query jobs.c --at jobs.c:16 --expr same->counter"

COMMAND_LINES = [
    "analyze jobs.c -DAUDITED --format json --heap large --paths 1 --allocator grab --no-budget",
    "analyze jobs.c -I . -I. -D A=1 -UA -std=gnu11 -include stddef.h --cc cc --no-cache -j 1 --entry unused",
    "analyze jobs.c --jobs 2 --set-limit 0 -v --verbose --heap small --models . -o out.txt",
    *(f"analyze jobs.c --format {form} --output out" for form in ("text", "c", "html", "dot", "ir")),
    "analyze jobs.c --format dot --graph points-to --function main",
    *(
        f"analyze jobs.c --analysis {name} --format json"
        for name in ("burke", "andersen", "modref", "typedecl", "fieldtypedecl", "smfieldtyperefs")
    ),
    "analyze jobs.json --format json",
    "analyze jobs.json --format html",
    f"{ASK} --alias job->counter --format json",
    f"{ASK} --why done --format json",
    f"{ASK} --why heap@jobs.c:10+8 --expr &same->counter -o out.txt",
    "compare jobs.c --heap small,large --paths 0 --analysis flow --time-limit 500 --memory-limit 9999 --format json",  # noqa: E501
    "compare jobs.c --heap small --paths 0 --format csv",
    "check jobs.c --format json --quiet --timeout 500 --set-limit 1 -lm -- argument",
    "check jobs.c --report jobs.json --format json",
    "check jobs.c --report emptied.json --format json",
    "optimize jobs.c -o folder --passes promote,rle,pre,forward --format json",
    "analyze absent.c",
    "analyze jobs.c --heap huge",
    "analyze jobs.c --binary jobs.c",
    "analyze jobs.json --format ir",
    f"{ASK}->absent",
    "unheard-of",
]
# The keys of these depend on the work that was done, and not on the format.
_OPEN_ENDED = ("seconds", "phase_seconds", "front_end_seconds", "counts", "unattributed")


def run(line):
    """The exit status and the standard output of a command line."""
    with tempfile.TemporaryFile() as output:
        with (
            open(os.dup(output.fileno()), "w") as stream,
            contextlib.redirect_stdout(stream),
            contextlib.redirect_stderr(io.StringIO()),
        ):
            status = main(line.split())
        output.seek(0)
        return status, output.read().decode()


@contextlib.contextmanager
def beside_the_program():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in ("jobs.c", "jobs.json"):
            shutil.copy(SAVED / name, name)
        report = json.loads(Path("jobs.json").read_text())
        Path("emptied.json").write_text(json.dumps(report | {"sets": [[] for _ in report["sets"]]}))
        yield


def _fields(value, path=""):
    if isinstance(value, list):
        return {field for item in value for field in _fields(item, f"{path}[]")}
    if not isinstance(value, dict) or path.endswith(_OPEN_ENDED):
        return {path}
    return {path} | {field for key, item in value.items() for field in _fields(item, f"{path}.{key}")}


def outcome(line):
    """The exit status, and the fields of JSON or the columns of CSV."""
    status, text = run(line)
    fields = []
    if "--format json" in line and text:
        fields = sorted(_fields(json.loads(text)) - {""})
    elif "--format csv" in line:
        fields = [name for name in text.splitlines()[0].split(",") if not name.startswith("seconds_")]
    return {"status": status, "fields": " ".join(fields)}


def options(command):
    return sorted(set(re.findall(r"(?:^  |, )(--?[a-z][a-z-]*)", run(f"{command} --help")[1], re.MULTILINE)))


def parameters(function):
    """Each as its name, its kind and its default."""
    return [
        f"{each.name} {each.kind.name} {'required' if each.default is each.empty else repr(each.default)}"
        for each in inspect.signature(function).parameters.values()
    ]


def describe(name):
    """One public name."""
    public = getattr(cpa, name)
    if not inspect.isclass(public):
        return {"calls": {"": parameters(public)}}
    fields = [f.name for f in dataclasses.fields(public)] if dataclasses.is_dataclass(public) else []
    members = {key: value for key, value in inspect.getmembers(public) if not key.startswith("_")}
    return {
        "bases": [base.__name__ for base in public.__mro__[1:-1]],
        "members": sorted({*fields, *members}),
        "in order": list(getattr(public, "_fields", ())),
        "calls": {key: parameters(value) for key, value in members.items() if inspect.isfunction(value)},
    }


if __name__ == "__main__":
    with beside_the_program():
        surface = {
            "options": {command: options(command) for command in COMMANDS},
            "command lines": {line: outcome(line) for line in COMMAND_LINES},
            "api": {name: describe(name) for name in cpa.__all__},
        }
    sections = (
        f'"{title}": {{\n' + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in rows.items()) + "\n}"
        for title, rows in surface.items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")
