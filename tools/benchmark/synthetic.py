"""Writes a working C program of any size from the pieces in templates/.

The program is a tree of subsystems. Each has its own logger and `void *` event queue, calls the subsystem
below it, and is run by `main` through a function pointer. Its files define record types, each with a list,
tree, table, vector or map, and rules applied through callbacks.

As in a real program, every block comes from one `xmalloc` or from a pool over it, and all subsystems keep
their records in the same code for vectors and maps of `void *`.

`python -m tools.benchmark.synthetic LINES FOLDER` writes one, to profile cpa on.
"""

from __future__ import annotations

import argparse
import functools
import random
from pathlib import Path
from string import Template

TEMPLATES = Path(__file__).parent / "templates"
_STORES = ("list", "tree", "table", "vector", "map")
_RULES = ("scan", "chain", "snapshot", "request", "arithmetic")
_FILES_PER_SUBSYSTEM = 6
_RECORDS_PER_FILE = 3
_CLIENTS_PER_SUBSYSTEM = 4


def write_program(folder: Path, lines: int) -> int:
    """Writes whole subsystems until the .c files have `lines` lines, and returns how many they have."""
    chance = random.Random(0)
    files = {name: _fill(name) for name in ("program.h", "common.c")}
    names: list[str] = []
    written = files["common.c"].count("\n")
    while written < lines or not names:
        lower = f"s{max(len(names) - 1, 0) // _CLIENTS_PER_SUBSYSTEM}"
        names.append(f"s{len(names)}")
        subsystem = _subsystem(names[-1], lower, chance)
        written += sum(text.count("\n") for name, text in subsystem.items() if name.endswith(".c"))
        files |= subsystem
    files["main.c"] = _fill(
        "main.c",
        declarations="\n".join(f"void {name}_start(void);" for name in names),
        starts="\n".join(f"    {name}_start();" for name in names),
    )
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text)
    return written + files["main.c"].count("\n")


def _subsystem(sub: str, lower: str, chance: random.Random) -> dict[str, str]:
    files = {}
    kinds: list[str] = []
    for part in range(_FILES_PER_SUBSYSTEM):
        text = f'#include "{sub}.h"\n'
        for _ in range(_RECORDS_PER_FILE):
            kind = f"{sub}_r{len(kinds)}"
            # The first record calls itself, and so each subsystem has a recursive function with locals.
            text += _record(chance, sub=sub, lower=lower, kind=kind, earlier=chance.choice(kinds or [kind]))
            kinds.append(kind)
        files[f"{sub}_part{part}.c"] = text
    declarations = "\n".join(f"long {kind}_step(int rounds);" for kind in kinds)
    steps = "\n".join(f"        {kind}_step," for kind in kinds)
    files[f"{sub}.h"] = _fill("subsystem.h", sub=sub, lower=lower, declarations=declarations)
    files[f"{sub}.c"] = _fill("subsystem.c", sub=sub, lower=lower, steps=steps)
    return files


def _record(chance: random.Random, **names: str) -> str:
    kind = names["kind"]
    fields = ["char *name", "long value", "long *counter"]
    fields += [f"struct {kind} *{link}" for link in ("left", "right", "peer")]
    fields += [f"{chance.choice(['int', 'double', 'char'])} extra{n}" for n in range(chance.randrange(4))]
    chance.shuffle(fields)
    rules = [f"{kind}_rule{n}" for n in range(chance.randint(3, 9))]

    def piece(template: str, **more: str) -> str:
        return _fill(f"{template}.c", number=str(chance.randint(3, 40)), **names, **more)

    return "".join(
        [
            piece("record", fields="\n".join(f"    {field};" for field in fields)),
            piece(f"store_{chance.choice(_STORES)}"),
            *(piece(f"rule_{chance.choice(_RULES)}", rule=rule) for rule in rules),
            piece("step", rules=", ".join(rules)),
        ]
    )


def _fill(template: str, **values: str) -> str:
    return _template(template).substitute(values)


@functools.cache
def _template(name: str) -> Template:
    return Template((TEMPLATES / f"{name}.in").read_text())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Writes a generated C program.")
    parser.add_argument("lines", type=int)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    print(f"{write_program(arguments.folder, arguments.lines):,} lines")
