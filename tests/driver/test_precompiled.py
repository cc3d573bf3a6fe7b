"""Precompiled headers, as the usual build systems pass them to gcc and clang."""

import pytest

from cpa.cli import main
from tests.driver.building import CLANG, PICK, build, edges, edges_in, notes, report_of, run
from tests.driver.helpers import loaded, write, write_database
from tests.support import needs

FILES = {
    "inc/all.h": '#include <stdlib.h>\n#include "deep.h"\n#define PICK\ntypedef int (*step)(void);\n',
    "inc/deep.h": "static inline int via(int (*f)(void)) { return f(); }\n",
    "main.c": PICK + "int more(step f) { return via(chosen) + abs(1); }\n",
}
EXPECTED = {"main>chosen", "more>via", "more>abs", "via>chosen"}
ENTRIES = ("main", "more")
COMPILERS = ["gcc", pytest.param(CLANG, marks=needs(CLANG))]


@needs("cmake")
@pytest.mark.parametrize("compiler", COMPILERS)
def test_cmake(compiler):
    script = (
        "project(p C)\nadd_executable(p main.c)\ntarget_precompile_headers(p PRIVATE inc/all.h <stdio.h>)"
    )
    write({**FILES, "CMakeLists.txt": f"cmake_minimum_required(VERSION 3.16)\n{script}"})
    run(f"cmake -B b -DCMAKE_C_COMPILER={compiler} -DCMAKE_EXPORT_COMPILE_COMMANDS=ON", "cmake --build b")
    report = report_of("b/compile_commands.json", entries=ENTRIES)
    assert (edges_in(report), notes(report)) == (EXPECTED, [])
    assert not any(function.file.startswith("/usr") for function in report.functions)
    assert main(["check", "b", "--binary", "b/p", "-j1"]) == 0
    assert main(["optimize", "b/compile_commands.json", "-j1", "-o", "out"]) == 0
    run(f"{compiler} out/main.c -o rewritten", "./rewritten")


@needs("meson")
@pytest.mark.parametrize("compiler", COMPILERS)
def test_meson(compiler):
    write({**FILES, "meson.build": "project('p', 'c')\nexecutable('p', 'main.c', c_pch: 'inc/all.h')"})
    run(f"CC={compiler} meson setup b")
    assert edges("b/compile_commands.json", entries=ENTRIES) == EXPECTED  # before anything is built
    run("ninja -C b")
    report = report_of("b", binary="b/p", entries=ENTRIES)
    assert (edges_in(report), notes(report)) == (EXPECTED, [])


@pytest.mark.parametrize("compiler", COMPILERS)
def test_plain_include_with_the_compiled_header_beside_it(compiler):
    build(FILES, f"{compiler} inc/all.h -o inc/all.h.gch", f"{compiler} -include inc/all.h -c main.c")
    assert edges(entries=ENTRIES) == EXPECTED


@needs(CLANG)
def test_clang_tells_the_source_of_a_header_that_the_database_lacks():
    build(FILES, f"{CLANG} inc/all.h -o made.bin", f"{CLANG} -include-pch made.bin -c main.c")
    assert edges(entries=ENTRIES) == EXPECTED
    assert edges("main.c", cc=CLANG, flags="-include-pch made.bin", entries=ENTRIES) == EXPECTED


@needs(CLANG)
def test_the_macros_and_folders_of_the_headers_own_command_count():
    files = {"all.h": "#include <far.h>\n", "far/far.h": "", "main.c": PICK}
    build(files, f"{CLANG} -DPICK -Ifar -o x.pch -c all.h", f"{CLANG} -include-pch x.pch -c main.c")
    run(f"{CLANG} main.o -o prog", "./prog")
    assert edges() == {"main>chosen"}


def test_a_header_without_a_source_is_named():
    write({"main.c": PICK})
    (note,) = loaded(write_database(["cc -include-pch gone.pch -c main.c"])).program.diagnostics
    assert (note.code, "gone.pch" in note.message) == ("ignored-flag", True)


def test_a_system_folder_stays_one_under_a_header_that_claims_to_be_the_systems():
    inline = "static inline int %s(void) { return 0; }\n"
    write(
        {
            "wrap.h": '#pragma GCC system_header\n#include "mine.h"\n#include <theirs.h>\n',
            "mine.h": inline % "mine",
            "sys/theirs.h": inline % "theirs",
            "a.c": "int main(void) { return mine() + theirs(); }",
        }
    )
    functions = loaded("a.c", flags=("-include", "wrap.h", "-isystem", "sys")).program.functions
    assert (functions["a.c:mine"].library, functions["a.c:theirs"].library) == (False, True)


def test_an_include_that_only_the_compiled_header_satisfies():
    files = {**FILES, "main.c": '#include "all.h"\n' + FILES["main.c"]}
    build(files, "mkdir b", "gcc -o b/all.h.gch -c inc/all.h", "gcc -Ib -c main.c")
    assert edges(entries=ENTRIES) == EXPECTED
