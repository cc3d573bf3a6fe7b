"""Compile databases, --binary, folders and .i files."""

import os
import shutil
from pathlib import Path

import pytest

from cpa.errors import CompilerError, InputError, UsageError
from tests.driver.helpers import (
    MAIN,
    codes,
    compile_with,
    loaded,
    own_functions,
    write,
    write_database,
    write_script,
)
from tests.support import needs, needs_m32

NAMED = "int NAME(void) { return 0; }\n"


def test_both_forms_with_relative_paths():
    write(
        {"p/src/a.c": '#include "n.h"\n' + NAMED, "p/src/b.c": NAMED, "p/inc dir/n.h": "#define NAME first\n"}
    )
    os.mkdir("p/build")
    entries = [
        {"directory": "build", "file": "../src/a.c", "command": 'cc -I"../inc dir" -c ../src/a.c'},
        {
            "directory": os.path.abspath("p"),
            "file": "src/b.c",
            "arguments": ["cc", "-DNAME=second", "src/b.c"],
        },
    ]
    program = loaded(write_database(entries, "p/compile_commands.json")).program
    assert program.files == ["p/src/a.c", "p/src/b.c"]
    assert {f.name: f.at.file for f in program.functions.values() if not f.library} == {
        "first": "p/src/a.c",
        "second": "p/src/b.c",
    }


def test_paths_open_from_the_current_folder_even_through_a_link():
    write({"real/src/a.c": MAIN, "real/build/keep": ""})
    os.symlink("real/build", "build")
    database = write_database([{"directory": "build", "file": "../src/a.c", "command": "cc ../src/a.c"}])
    assert loaded(database).program.files == ["real/src/a.c"]


@pytest.mark.parametrize(
    "launch",
    ["ccache cc", "/nowhere/sccache distcc cc", "env CC=x cc", "cd . && cc", "sh libtool --mode=compile cc"],
)
def test_launchers_are_skipped(launch):
    write({"a.c": NAMED, "args.rsp": "-DNAME=found"})
    assert own_functions(loaded(write_database([f"{launch} @args.rsp -c a.c"])).program) == {"found"}


def test_an_entry_runs_nothing_and_writes_nothing(monkeypatch):
    write({"a.c": MAIN, "a.o": "precious"})
    tool = write_script("tool", "touch ran")
    monkeypatch.setenv("DEPENDENCIES_OUTPUT", "env.d")
    flags = (
        f"-o a.o -MD -MF a.d -Wp,-MD,b.d -save-temps -fplugin={tool} -wrapper {tool} -DX=$(touch${{IFS}}sub)"
    )
    database = write_database([f"cc {flags} a.c ; touch shell a.c", f"{tool} -DY a.c"])
    before = set(os.listdir())
    assert own_functions(loaded(database).program) == {"main"}
    assert set(os.listdir()) == before
    assert Path("a.o").read_text() == "precious"


def test_a_name_that_starts_with_an_at_sign_is_not_taken_for_a_response_file():
    write(
        {"@a.c": '#include "n.h"\n' + NAMED, "@inc/n.h": "#define NAME found", "a.c": "x -MD y.d", "inc": "x"}
    )
    database = write_database([{"file": "@a.c", "command": "cc -I@inc ./@a.c"}])
    assert own_functions(loaded(database).program) == {"found"}
    assert not os.path.exists("y.d")


def test_duplicate_entries_give_one_unit():
    write({"a.c": MAIN})
    result = loaded(write_database(["cc -c a.c", "cc -fPIC -DPIC -O2 -o other.o -c ./a.c"]))
    assert (result.program.files, result.program.diagnostics, result.units_parsed) == (["a.c"], [], 1)


def test_a_file_built_twice_goes_in_twice_only_if_it_defines_other_names():
    write({"t.c": "static int own;\nint NAME(void) { return own; }\n"})
    program = loaded(
        write_database(["cc -DNAME=f8 t.c", "cc -DNAME=f12 t.c", "cc -DNAME=f8 -DX t.c"])
    ).program
    assert own_functions(program) == {"f8", "f12"}
    assert sum(item.name == "own" for item in program.objects.values()) == 2
    assert codes(program) == ["duplicate-unit"]


def test_entries_that_are_not_c_are_skipped_and_named():
    write({"a.c": MAIN, "table.inc": "int table(void) { return 1; }\n"})
    entries = ["cc a.c", "c++ -c b.cpp", "cc -c c.S", "g++ -c d.c", "cc -x c++ e.c", "cc -x c table.inc"]
    program = loaded(write_database(entries)).program
    assert program.files == ["a.c", "table.inc"]
    assert [d.file for d in program.diagnostics] == ["b.cpp", "c.S", "d.c", "e.c"]


def test_flags_on_the_command_line_follow_the_entrys_and_are_relative_to_the_user():
    write({"p/a.c": '#include "n.h"\n' + NAMED, "mine/n.h": "#ifdef MINE\n#define NAME mine\n#endif\n"})
    database = write_database([{"directory": "p", "file": "a.c", "command": "cc -UMINE a.c"}])
    assert own_functions(loaded(database, flags=("-Imine", "-DMINE")).program) == {"mine"}


def test_the_entrys_compiler_is_needed_unless_cc_is_given():
    write({"a.c": MAIN})
    database = write_database(["/opt/none/m68k-none-gcc a.c"])
    with pytest.raises(CompilerError, match=r"m68k-none-gcc.*--cc"):
        loaded(database)
    assert own_functions(loaded(database, cc="cc").program) == {"main"}


@pytest.fixture
def two_programs():
    write(
        {
            "one/main.c": "int shared(void); int main(void) { return shared(); }",
            "two/main.c": "int two(void) { return 2; } int main(void) { return two(); }",
            "shared.c": "int shared(void) { return 0; }",
        }
    )
    return write_database(["cc -c one/main.c", "cc -c two/main.c", "cc -c shared.c"])


def test_two_mains_suggest_binary(two_programs):
    with pytest.raises(InputError, match=r"two/main\.c:1: 'main' is defined twice.*one/main\.c:1.*--binary"):
        loaded(two_programs)


@pytest.mark.parametrize(
    "debug", ["-g", "-gdwarf-4", "-g -gz", "-g -gsplit-dwarf", "-g -ffile-prefix-map={}=/moved"]
)
def test_binary_picks_its_units(two_programs, debug):
    compile_with(*debug.format(os.getcwd()).split(), "one/main.c", "shared.c", "-o", "first")
    for source in (two_programs, "."):
        assert sorted(loaded(source, binary="first").program.files) == ["one/main.c", "shared.c"]


def test_binary_picks_the_build_of_a_file_that_it_holds():
    write({"a.c": "int NAME(void) { return 0; } int main(void) { return NAME(); }"})
    commands = ["cc -g -DNAME=left -o 1.o -c a.c", "cc -g -DNAME=right -o 2.o -c a.c"]
    for command in commands:
        compile_with(*command.split()[1:])
    compile_with("2.o", "-o", "prog")
    program = loaded(write_database(commands), binary="prog").program
    assert (own_functions(program), program.diagnostics) == ({"main", "right"}, [])


def test_a_linked_unit_that_the_database_lacks_is_named(two_programs):
    compile_with("-g", "one/main.c", "shared.c", "-o", "first")
    program = loaded(write_database(["cc one/main.c"]), binary="first").program
    assert codes(program) == ["missing-unit", "unknown-function"]


def test_unusable_binaries(two_programs):
    compile_with("two/main.c", "-s", "-o", "stripped")
    write({"other.c": MAIN, "cut": Path("stripped").read_bytes()[:100]})
    compile_with("-g", "other.c", "-o", "other")
    problems = {
        "stripped": "no DWARF.*-g",
        "shared.c": "not an ELF",
        "cut": "damaged",
        "other": "none of",
        "x": "no such",
    }
    for binary, problem in problems.items():
        with pytest.raises(InputError, match=problem):
            loaded(two_programs, binary=binary)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("", "not valid JSON"),
        ('[\n{"file": "a.c",]', r"json:2: .*not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ("{}", "not a compile database"),
        ("[]", "no entry for a C file"),
        ("[1]", "entry 1 .*not an object"),
        ('[{"command": "cc a.c"}]', 'no "file"'),
        ('[{"file": "a.c"}]', "neither"),
        ('[{"file": 3, "command": "cc"}]', "not a string"),
        ('[{"file": "a.c", "arguments": "cc a.c"}]', "not a list"),
        ('[{"file": "a.c", "command": "cc \\"a.c"}]', "quotation"),
        ('[{"file": "a\\u0000.c", "command": "cc"}]', "NUL"),
        ('[{"file": "gone.c", "command": "cc gone.c"}]', "gone.c: no such file"),
    ],
    ids=lambda value: value[:30],
)
def test_broken_database(text, problem):
    write({"compile_commands.json": text})
    with pytest.raises(InputError, match=problem):
        loaded("compile_commands.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_database_saved_on_windows(encoding):
    write({"a.c": MAIN, "db.json": '[{"file": "a.c",\r\n"command": "cc a.c"}]'.encode(encoding)})
    assert loaded("db.json").program.files == ["a.c"]


def test_a_database_stands_alone():
    write({"a.c": MAIN})
    with pytest.raises(UsageError, match="only source"):
        loaded(write_database(["cc a.c"]), "a.c")


def test_a_folder_gives_its_c_files_once_each():
    write(
        {
            "p/a.c": '#include "part.c"\n#if 0\n#include "sub/b.c"\n#endif\n',
            "p/part.c": "int part(void) { return 0; }",
            "p/a.i": "not looked at",
            "p/sub/b.c": MAIN,
            "p/.git/c.c": MAIN,
            "p/d.cpp": "",
        }
    )
    program = loaded("p", "./p/a.c").program
    assert program.files == ["p/a.c", "p/sub/b.c"]
    assert own_functions(program) == {"part", "main"}
    assert [d.file for d in program.diagnostics] == ["p/d.cpp"]


@pytest.mark.parametrize("flags", [[], ["-P"], ["-C", "-dD"]])
def test_preprocessed_files(flags):
    write({"a.c": "#include <stdio.h>\n#undef linux\nint linux;\nint main(void) { return !stdout; }\n"})
    compile_with("-E", *flags, "a.c", "-o", "a.i")
    os.remove("a.c")
    program = loaded("a.i").program
    assert (own_functions(program), program.diagnostics) == ({"main"}, [])
    assert "linux" in program.objects
    if "-P" not in flags:
        assert program.functions["main"].at[:2] == ("a.c", 4)


SIZES = "enum e { one } e; long word; char sign[(char)-1 < 0 ? 1 : 2];"


def sizes(**options):
    write({"a.c": SIZES})
    program = loaded("a.c", **options).program
    return [program.objects[name].shape.size for name in ("e", "word", "sign")], program


def test_layout_flags():
    assert sizes(flags=("-fsigned-char",))[0][::2] == [4, 1]
    assert sizes(flags=("-fshort-enums", "-funsigned-char"))[0][::2] == [1, 2]


@needs_m32()
@pytest.mark.parametrize("options", [{"flags": ("-m32",)}, {"cc": "cc -m32"}])
def test_models_are_lowered_for_the_programs_machine(options):
    found, program = sizes(**options)
    assert (found[1], program.pointer_size) == (4, 4)
    assert program.objects["__cpa_outside"].shape.element.size == 4


CLANG = next(
    (name for name in ("clang", *(f"clang-{n}" for n in range(22, 13, -1))) if shutil.which(name)), "clang"
)


@needs(CLANG)
def test_clang_with_its_own_headers():
    source = "#include <stdio.h>\n#include <stdatomic.h>\n"
    source += '#ifdef __clang__\nint main(void) { return puts(""); }\n#endif\n'
    write({"größe 1.c": source, "bad.c": '\n#include "gone.h"\n'})
    program = loaded("größe 1.c", cc=CLANG).program
    assert (program.functions["main"].at[:2], program.diagnostics) == (("größe 1.c", 4), [])
    with pytest.raises(InputError, match=r"bad\.c:2: cannot find the header 'gone\.h'"):
        loaded("bad.c", cc=CLANG)
