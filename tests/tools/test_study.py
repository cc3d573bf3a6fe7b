import dataclasses
import json
import subprocess

from tools.corpus import load_programs
from tools.study import __main__ as study
from tools.study import thesis

SOURCE = """
#include <stdlib.h>
int a, b;
static int **box(int *value) { int **made = malloc(sizeof *made); *made = value; return made; }
int main(void) { int **one = box(&a), **two = box(&b); return **one + **two; }
"""


def test_the_table_has_a_row_for_each_heap_model_and_length_beside_the_thesis(tmp_path, monkeypatch, capsys):
    (tmp_path / "main.c").write_text(SOURCE)
    command = ["cc", "-g", "main.c", "-o", "gzip"]
    subprocess.run(command, cwd=tmp_path, check=True)
    entry = {"directory": str(tmp_path), "file": "main.c", "arguments": command}
    (tmp_path / "compile_commands.json").write_text(json.dumps([entry]))
    program = dataclasses.replace(load_programs(["gzip"])[0], folder=tmp_path, binary=tmp_path / "gzip")
    program.stamp.write_text(program.recipe)
    monkeypatch.setattr(study, "load_programs", lambda names: [program])

    assert study.main(["gzip", "--paths", "0", "2", "-j", "1", "--plot", str(tmp_path / "study.png")]) == 0

    rows = [
        [cell.strip() for cell in line.split("|")[1:-1]] for line in capsys.readouterr().out.splitlines()[2:]
    ]
    by_config = {(heap, paths): figures for _, heap, paths, *figures in rows}
    assert list(by_config) == [(heap, k) for heap in ("small", "medium", "large") for k in "02"]
    assert float(by_config["large", "0"][3]) < float(by_config["medium", "0"][3])
    assert by_config["medium", "2"][-3:] == ["1.80", "9", "27"]
    assert by_config["large", "2"][-3:] == ["", "", ""]
    assert (tmp_path / "study.png").read_bytes().startswith(b"\x89PNG")


def test_the_programs_of_the_thesis_are_in_the_corpus():
    assert [program.name for program in load_programs(thesis.PROGRAMS)] == [
        "gzip",
        "bc",
        "indent",
        "bison",
        "cjpeg",
    ]


def test_an_unknown_program_is_refused(capsys):
    assert study.main(["nothing"]) == 2
    assert "no program 'nothing'" in capsys.readouterr().err
