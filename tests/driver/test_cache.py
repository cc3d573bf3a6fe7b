import os
import subprocess
from pathlib import Path

import pytest

from cpa.frontend.units import lowerer as units
from cpa.frontend.units.cache import Cache, digest
from tests.driver.helpers import MAIN, loaded, own_functions, write, write_script
from tests.support import cpa_command

PROJECT = {
    "a.c": '#include "sub/name.h"\nint NAME(void) { return 0; }\n',
    "b.c": MAIN,
    "late/sub/name.h": "#define NAME old\n",
}
FLAGS = ("-Iearly", "-Ilate")


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    write(PROJECT)
    return tmp_path / "cache" / "cpa"


def run(**options):
    return loaded("a.c", "b.c", **{"cache": True, "flags": FLAGS, **options})


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_second_run_starts_no_compiler(jobs):
    compiler = write_script("logged-cc", 'echo run >> log; exec cc "$@"')
    first = run(cc=compiler, jobs=jobs)
    os.remove("log")
    second = run(cc=compiler, jobs=jobs)
    assert (first.units_parsed, second.units_parsed) == (2, 0)
    assert first.fingerprint == second.fingerprint != ""
    assert list(first.program.functions) == list(second.program.functions)
    assert not os.path.exists("log")


def test_only_the_edited_unit_is_parsed_again_whatever_its_size_and_date():
    first = run()
    before = os.stat("late/sub/name.h")
    write({"late/sub/name.h": "#define NAME new\n"})
    os.utime("late/sub/name.h", ns=(before.st_atime_ns, before.st_mtime_ns))
    second = run()
    assert (second.units_parsed, own_functions(second.program)) == (1, {"new", "main"})
    assert second.fingerprint != first.fingerprint
    write(PROJECT)
    assert run().units_parsed == 0


@pytest.mark.parametrize("place", ["early/sub/name.h", "sub/name.h"])
def test_a_header_that_appears_earlier_on_the_path_is_seen(place):
    run()
    write({place: "#define NAME shadow\n"})
    assert own_functions(run().program) == {"shadow", "main"}


def test_a_header_that_was_asked_about_is_seen_when_it_appears():
    write({"a.c": '#if __has_include("extra/opt.h")\nint optional(void) { return 0; }\n#endif\n'})
    assert own_functions(run().program) == {"main"}
    write({"late/extra/opt.h": ""})
    assert own_functions(run().program) == {"optional", "main"}


def test_an_edit_that_only_moves_columns_is_seen():
    run()
    write({"b.c": MAIN.replace("int main", "   /* */   int main")})
    assert run().program.functions["main"].at == run(cache=False).program.functions["main"].at


def test_flags_compiler_and_code_are_part_of_the_key(monkeypatch):
    compiler = write_script("my-cc", 'exec cc "$@"')
    run(cc=compiler)
    assert run(cc=compiler, flags=(*FLAGS, "-fshort-enums")).units_parsed == 2
    write_script("my-cc", 'exec cc -Dold=upgraded "$@"')
    assert own_functions(run(cc=compiler).program) == {"upgraded", "main"}
    monkeypatch.setattr(units, "code_digest", lambda *_: "another release")
    assert run(cc=compiler).units_parsed == 2


def test_the_fingerprint_covers_entries_and_models():
    write({"b.c": "void f(void); int main(void) { f(); }", "models/m.c": "void f(void) {}"})
    prints = [run().fingerprint, run(entries=("old",)).fingerprint, run(models=("models",)).fingerprint]
    write({"models/m.c": "int x; void f(void) { x = 1; }"})
    assert len({*prints, run(models=("models",)).fingerprint}) == 4


def test_a_file_edited_during_a_run_is_not_remembered_wrongly():
    edit = '[ -e edited ] || echo "#define NAME new" > late/sub/name.h; touch edited'
    compiler = write_script("editing-cc", f'cc "$@"; case "$*" in *a.c) {edit};; esac')
    assert own_functions(run(cc=compiler).program) == {"old", "main"}
    assert own_functions(run(cc=compiler).program) == {"new", "main"}


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-9], lambda b: b[:-9] + b"x" + b[-8:]])
def test_damaged_entries_are_rebuilt(cache_folder, damage):
    run()
    for entry in cache_folder.iterdir():
        entry.write_bytes(damage(entry.read_bytes()))
    again = run()
    assert (again.units_parsed, own_functions(again.program)) == (2, {"old", "main"})
    assert run().units_parsed == 0


def test_runs_that_fill_the_cache_at_the_same_time_agree():
    command = cpa_command("analyze", "a.c", "b.c", *FLAGS)
    runs = [subprocess.Popen([*command, "--format=dot"], stdout=subprocess.PIPE) for _ in range(3)]
    assert len({process.communicate()[0] for process in runs}) == 1
    assert [process.returncode for process in runs] == [0, 0, 0]
    assert run().units_parsed == 0


def test_no_cache_neither_reads_nor_writes(cache_folder):
    assert run(cache=False).fingerprint == ""
    assert not cache_folder.exists()
    run()
    assert run(cache=False).units_parsed == 2


def test_a_cache_that_cannot_be_used_is_done_without(cache_folder, monkeypatch):
    cache_folder.mkdir(parents=True)
    cache_folder.chmod(0o777)
    assert (run().units_parsed, os.listdir(cache_folder)) == (2, [])
    monkeypatch.setenv("XDG_CACHE_HOME", os.path.abspath("a.c"))
    assert run().units_parsed == 2


def test_the_size_is_bounded_by_dropping_what_was_used_longest_ago():
    write({"store/notes.txt": "x" * 50_000})
    cache = Cache("store", most_bytes=25_000)
    for number in range(3):
        cache.put(digest(number), bytes(10_000))
        os.utime(Path("store", digest(number)), (number, number))
    cache.get(digest(0))
    cache.trim()
    assert [cache.get(digest(number)) is not None for number in range(3)] == [True, False, True]
    assert os.path.exists("store/notes.txt")


def test_a_run_keeps_to_the_bound(cache_folder, monkeypatch):
    cache_folder.mkdir(parents=True)
    (cache_folder / digest("stale")).write_bytes(bytes(2 << 20))
    monkeypatch.setenv("CPA_CACHE_MB", "1")
    run()
    assert sum(entry.stat().st_size for entry in cache_folder.iterdir()) <= 1 << 20
    assert run().units_parsed == 0
