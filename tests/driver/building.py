"""Builds small projects for real, and records their compile database."""

import os
import shlex
import subprocess

import cpa
from tests.driver.helpers import write, write_database

CLANG = "clang-16"
WALK = {
    "main.c": "int walk(int (*)(void));\nstatic int leaf(void) { return 0; }\n"
    "int main(void) { return walk(leaf); }\n",
    "walk.c": "int walk(int (*visit)(void)) { return visit(); }\n",
    "other.c": "int main(void) { return 3; }\n",
}
PICK = """
int chosen(void) { return 0; }
int spurned(void) { return 1; }
#ifdef PICK
int main(void) { return chosen(); }
#else
int main(void) { return spurned(); }
#endif
"""


def run(*commands):
    for command in commands:
        subprocess.run(command, shell=True, check=True, env={**os.environ, "LD_LIBRARY_PATH": "."})


def build(files, *commands, with_links=False):
    """Runs the commands. Those with -c, whose last word is their file, make up the database."""
    write(files)
    run(*commands)
    entries = [command for command in commands if " -c " in command]
    if with_links:
        links = (c for c in commands if " -c " not in c and " -o " in c)
        entries += [
            {"command": c, "file": next(w for w in shlex.split(c) if w.endswith(".o"))} for c in links
        ]
    return write_database(entries)


def each_of(template, *files):
    return [f"{template} -c {file}" for file in files]


def report_of(source="compile_commands.json", **options):
    return cpa.analyze(source, **{"jobs": 1, "cache": False, **options}).report


def edges(source="compile_commands.json", **options):
    """Each call as "caller>callee"."""
    return edges_in(report_of(source, **options))


def edges_in(report):
    return {f"{call.function}>{callee}" for call in report.calls for callee in call.callees}


def notes(report):
    return [f"{note.code}: {note.message}" for note in report.diagnostics]
