"""The command of a database's entry: its words, variables, compiler and flags."""

import os

import pytest

from cpa.errors import InputError
from cpa.frontend.project.commands import split_words
from tests.driver.building import CLANG, PICK, WALK, build, each_of, edges, edges_in, notes, report_of, run
from tests.driver.helpers import MAIN, codes, loaded, write, write_database, write_script
from tests.support import needs

ASKS = "#if __has_include(<found.h>)\n#define PICK\n#endif\n" + PICK


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (r'-DA="two words" -DB=\"q\" -DC="\"a\\b\""', ["-DA=two words", '-DB="q"', r'-DC="a\b"']),
        (r'-DA="\$x\n" a\ b "" #c $HOME', [r"-DA=$x\n", "a b", "", "#c", "$HOME"]),
        ("-I/o'hara/inc /o'hara/a.c", ["-I/o'hara/inc", "/o'hara/a.c"]),
        (r"-DSEP=',' -DNL='\n' -DSPACE=' '", ["-DSEP=','", r"-DNL='\n'", "-DSPACE=' '"]),
        ("""'-DA="x y"' -DB='"z"' -I'my dir'""", ['-DA="x y"', '-DB="z"', "-Imy dir"]),
        ("""'-DA='"'"'c'"'"''""", ["-DA='c'"]),
    ],
)
def test_splitting(command, words):
    assert split_words(command) == words


@pytest.mark.parametrize(
    "command",
    [
        "CPATH=none:inc cc -c main.c",
        "env -i C_INCLUDE_PATH=inc LC_ALL=C nice -n 5 cc -c main.c",
        "export CPATH=inc; cc -c main.c",
        "cd inc && cc -I. -c ../main.c",
        'sh -c "cc -Iinc -c main.c"',
        "cc --include-directory-after inc -c main.c",
        "cc --include-prefix=./ --include-with-prefix-before inc -c main.c",
        "cc -Wp,-DPICK -UPICK -c main.c",
        "cc -Xpreprocessor -D -Xpreprocessor PICK -UPICK -c main.c",
        "cc -aux-info -UPICK --param a=1 -DPICK -MT -UPICK -c main.c",
        pytest.param(f"{CLANG} -Xclang -DPICK -Wp,-UPICK -c main.c", marks=needs(CLANG)),
        pytest.param(f"{CLANG} -isystem-after none -DPICK -c main.c", marks=needs(CLANG)),
    ],
)
def test_what_is_honoured(command):
    write({"main.c": ASKS, "inc/found.h": ""})
    report = report_of(write_database([{"command": command, "file": "main.c"}]))
    assert (edges_in(report), notes(report)) == ({"main>chosen"}, [])


def test_what_is_not_honoured_is_named_once_and_nothing_else_is():
    write({"a.c": MAIN, "b.c": "int b;"})
    usual = (
        "-g3 -Wall -MD -pipe -fno-omit-frame-pointer -ffunction-sections -flto=auto -fstack-clash-protection"
    )
    odd = "-specs=my.specs -fplugin=p.so -B tools -fnovel -Xclang -load -Xclang q.so $EXTRA"
    database = write_database(each_of(f"COMPILER_PATH=x CCACHE_DIR=y prepare cc {usual} {odd}", "a.c", "b.c"))
    found = loaded(database).program.diagnostics
    named = [
        "-specs=my.specs",
        "-fplugin=p.so",
        "-B tools",
        "-fnovel",
        "q.so",
        "$EXTRA",
        "COMPILER_PATH",
        "prepare",
    ]
    assert len(found) == len(named)
    assert all(word in note.message for word, note in zip(named, found, strict=True))


def test_a_flag_on_cpas_own_command_line_is_named_too():
    write({"a.c": MAIN})
    assert codes(loaded("a.c", flags=("-Wall", "-fsso-struct=big-endian")).program) == ["ignored-flag"]


def test_a_compiler_of_unknown_name_is_named_and_runs_only_if_asked_for():
    write({"main.c": PICK})
    tool = write_script("mycompiler", 'touch ran; exec cc -DPICK "$@"')
    report = report_of(write_database([f"{tool} -c main.c"]))
    assert ("mycompiler" in notes(report)[0], os.path.exists("ran")) == (True, False)
    report = report_of(cc=tool)
    assert (edges_in(report), notes(report)) == ({"main>chosen"}, [])


def test_a_compiler_that_is_taken_from_another_folder_is_named():
    write({"a.c": MAIN})
    assert codes(loaded(write_database(["/gone/bin/gcc -c a.c"])).program) == ["ignored-compiler"]


def test_another_compiler_is_spared_the_flags_that_it_does_not_know():
    write({"main.c": PICK})
    report = report_of(write_database(["clang -fopenmp=libomp -O1 -DPICK -c main.c"]), cc="gcc")
    assert edges_in(report) == {"main>chosen"}
    assert ["-fopenmp=libomp" in note for note in notes(report)] == [True]


def test_the_flags_on_aliasing_keep_their_order():
    write({"a.c": MAIN})
    database = write_database(["cc -fno-strict-aliasing -O2 -fstrict-aliasing -c a.c"])
    (unit,) = loaded(database, flags=("-fno-strict-aliasing",)).units
    assert unit.flags == ("-fno-strict-aliasing", "-O2", "-fstrict-aliasing", "-fno-strict-aliasing")


def test_a_folders_database_is_used_with_a_binary_and_pointed_to_without():
    build({"main.c": PICK}, "cc -g -DPICK -c main.c", "cc main.o -o prog")
    assert edges(".", binary="prog") == {"main>chosen"}
    assert codes(loaded(".").program) == ["unused-database"]
    write(WALK)
    with pytest.raises(InputError, match=r"defined twice.*compile_commands\.json was not used"):
        loaded(".")


def test_the_database_of_the_build_folder_that_holds_the_binary_is_used():
    for folder, flag in (("debug", "-UPICK"), ("release", "-DPICK")):
        build(
            {"main.c": PICK},
            f"cc -g {flag} -c main.c",
            f"mkdir -p {folder}/bin",
            f"cc main.o -o {folder}/bin/p",
        )
        run(f"mv compile_commands.json {folder}")
    assert edges(".", binary="release/bin/p") == {"main>chosen"}
    assert codes(loaded(".").program) == ["unused-database"] * 2


def test_input_without_a_function_says_so():
    write({"a.c": "#include <stdlib.h>\nint data;\n#ifdef NEVER\nint main(void) {}\n#endif\n"})
    assert codes(loaded("a.c").program) == ["no-functions"]
