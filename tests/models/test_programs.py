"""Each file in programs/ and libraries/ tries some models. Running it proves its claims; cpa must agree."""

import re
import subprocess
from pathlib import Path

import pytest

from tests.skips import PACKAGES
from tests.support import CLAIMS, ROOT, analyse, check_claims, needs, needs_m32

PROGRAMS = sorted(Path(__file__).with_name("programs").glob("*.c"))
LIBRARIES = sorted(Path(__file__).with_name("libraries").glob("*.c"))
CORPUS = [*sorted((ROOT / "corpus").glob("*.c")), ROOT / "corpus" / "settings"]
FLAGS = ["-D_GNU_SOURCE"]


def own_flags(path, step):
    """Those of a first line such as `/* Link with -lz. */`."""
    found = re.match(rf"/\* {step} with ([^.]*)", path.read_text())
    return found[1].split() if found else []


def needs_headers(path):
    headers = re.findall(r"^#include <(.*)>", path.read_text(), re.MULTILINE)
    return pytest.param(path, marks=needs(*(header for header in headers if header in PACKAGES)))


each_program = pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.stem)
each_program_and_library = pytest.mark.parametrize(
    "path", [*PROGRAMS, *map(needs_headers, LIBRARIES)], ids=lambda path: path.stem
)


@each_program_and_library
def test_claims_hold_in_a_real_run(path, tmp_path):
    # Counting the claims shows that the run skipped none, such as one in a callback.
    counted = 'static int claimed(int line) { __builtin_printf("claim %d\\n", line); return 0; }\n'
    for claim in ("may_alias", "no_alias"):
        counted += f"#define {claim}(p, q) ({claim}(p, q), claimed(__LINE__))\n"
    (tmp_path / "claims.h").write_text(CLAIMS + counted)
    build = ["cc", "-w", *FLAGS, "-include", "claims.h", path, "-pthread", "-lm", "-o", "program"]
    build += own_flags(path, "Link") + own_flags(path, "Compile")
    subprocess.run(build, cwd=tmp_path, check=True)
    run = subprocess.run(["./program"], cwd=tmp_path, capture_output=True, text=True, timeout=60, check=True)
    lines = enumerate(path.read_text().splitlines(), 1)
    assert {f"claim {number}" for number, line in lines if "_alias(" in line} <= set(run.stdout.splitlines())


@each_program_and_library
def test_analysis_proves_the_claims(path):
    assert check_claims(path.read_text(), flags=FLAGS + own_flags(path, "Compile")).diagnostics() == []


@each_program
@pytest.mark.parametrize(
    "options",
    [
        pytest.param({"heap": "small", "flags": ["-O2", "-D_FORTIFY_SOURCE=2"]}, id="small-fortified"),
        pytest.param(
            {"heap": "large", "paths": 2, "flags": ["-m32", "-D_FILE_OFFSET_BITS=64", "-D_TIME_BITS=64"]},
            id="large-m32",
            marks=needs_m32(),
        ),
    ],
)
def test_analysis_is_sound_in_other_configurations(path, options):
    flags = FLAGS + own_flags(path, "Compile") + options["flags"]
    answers = check_claims(path.read_text(), precise=False, **{**options, "flags": flags})
    assert answers.diagnostics() == []


@each_program_and_library
def test_the_sharpest_type_based_analysis_is_sound_too(path):
    flags = FLAGS + own_flags(path, "Compile")
    check_claims(path.read_text(), precise=False, analysis="smfieldtyperefs", flags=flags)


@pytest.mark.parametrize("path", CORPUS, ids=lambda path: path.stem)
def test_corpus_program_runs_and_is_understood(path, tmp_path):
    files = sorted(path.iterdir()) if path.is_dir() else [path]
    sources = [file for file in files if file.suffix == ".c"]
    subprocess.run(["cc", "-Wall", "-Werror", *sources, "-pthread", "-o", tmp_path / "program"], check=True)
    assert subprocess.run([tmp_path / "program"], capture_output=True, timeout=60, check=True).stdout
    answers = analyse({file.name: file.read_text() for file in files})
    assert answers.diagnostics() == []
    assert all(function.reachable for function in answers.report.functions)
    assert [site.expr for site in answers.report.accesses if not answers.names(site.targets)] == []
