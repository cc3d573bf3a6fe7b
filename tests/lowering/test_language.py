"""Each program in programs/ makes claims that hold when it runs, and the analysis must find them all."""

import subprocess
from pathlib import Path

import pytest

from cpa.ir.verify import verify
from tests.support import CLAIMS, check_claims, load, needs

PROGRAMS = sorted(Path(__file__).with_name("programs").glob("*.c"))
each_program = pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.stem)


@needs("gcc")
@each_program
def test_the_claims_hold_at_run_time(path, tmp_path):
    (tmp_path / "claims.h").write_text(CLAIMS)
    subprocess.run(["gcc", "-w", "-include", "claims.h", path, "-o", "program"], cwd=tmp_path, check=True)
    subprocess.run([tmp_path / "program"], check=True)


@needs("gcc")
@each_program
@pytest.mark.parametrize("flags", [(), ("-O2", "-D_FORTIFY_SOURCE=2")], ids=["plain", "fortified"])
def test_the_analysis_finds_the_claims(path, flags):
    verify(load(CLAIMS + path.read_text(), cc="gcc", flags=flags))
    answers = check_claims(path.read_text(), cc="gcc", flags=flags)
    assert {diagnostic.code for diagnostic in answers.diagnostics()} <= {"inline-asm"}
