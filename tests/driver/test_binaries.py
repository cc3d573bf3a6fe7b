"""--binary finds its units whatever the form of the file and of its DWARF."""

import os

import pytest

from cpa.errors import InputError, UsageError
from tests.driver.building import CLANG, PICK, WALK, build, each_of, edges, run
from tests.driver.helpers import codes, loaded, own_functions, write, write_database
from tests.support import needs

LINK = "cc main.o walk.o -o prog"
DETACH = "objcopy --only-keep-debug prog d && objcopy -S --add-gnu-debuglink=d prog"


def taken(binary="prog", source="compile_commands.json"):
    program = loaded(source, binary=binary).program
    return sorted(program.files), codes(program)


def with_clang(*values):
    return pytest.param(*values, marks=needs(CLANG))


@pytest.mark.parametrize(
    ("compile_with", "link"),
    [
        ("cc -g3", f"{LINK} -Wl,--compress-debug-sections=zlib-gnu"),
        ("cc -g3", f"{LINK} -Wl,--compress-debug-sections=zstd"),
        ("cc -g -fdebug-types-section", LINK),
        ("cc -gdwarf-4 -fdebug-types-section", LINK),
        ("cc -gdwarf-4 -gsplit-dwarf", LINK),
        ("cc -g -gdwarf64", LINK),
        ("cc -g -flto -O2", f"{LINK} -g -O2 -flto"),
        ("cc -g -ffunction-sections", f"{LINK} -Wl,--gc-sections,-x"),
        ("cc -g", f"{LINK} && {DETACH}"),
        ("cc -g", f"{LINK} && {DETACH} && mkdir .debug && mv d .debug"),
        ("cc -g -ffile-prefix-map=$PWD=.", LINK),
        ("cc", LINK),
        ("cc -g", "cc -r main.o walk.o -o prog"),
        ("cc -g -gz -fdebug-types-section", "ar rcs prog main.o walk.o"),
        ("cc", "ar rcsT prog main.o walk.o"),
        ("cc -g -flto", "ar rc prog main.o walk.o"),
        with_clang(f"{CLANG} -g", "ar rcs prog main.o walk.o"),
        with_clang(f"{CLANG} -flto", "ar rcS prog main.o walk.o"),
        with_clang(f"{CLANG} -g -fdebug-types-section", LINK),
        with_clang(f"{CLANG} -g -gsplit-dwarf", LINK),
        with_clang(f"{CLANG} -gdwarf-4 -gsplit-dwarf -ffile-prefix-map=$PWD=/m", LINK),
    ],
)
def test_forms(compile_with, link):
    header = {"kind.h": "struct kind { int n; }; static struct kind counter;\n"}
    files = {
        **WALK,
        **header,
        "walk.c": '#include "kind.h"\nint count(void) { return counter.n; }\n' + WALK["walk.c"],
    }
    build(files, *each_of(compile_with.replace("$PWD", os.getcwd()), *WALK), link)
    assert taken() == (["main.c", "walk.c"], [])


@pytest.mark.parametrize(
    "flags", ["", "-g -ffile-prefix-map=$PWD=/elsewhere", "-g -fdebug-prefix-map=$PWD=."]
)
@pytest.mark.parametrize("source", ["compile_commands.json", "src"])
def test_one_unit_is_built_otherwise_and_has_a_namesake(flags, source):
    files = {"src/main.c": WALK["main.c"], "src/a/walk.c": "int stroll;", "src/b/walk.c": WALK["walk.c"]}
    odd = [f"cc {flags} -o {folder}.o -c src/{folder}/walk.c" for folder in "ab"]
    build(files, "cc -g -c src/main.c", *odd, "cc main.o b.o -o prog", "rm *.o")
    assert taken(source=source) == (["src/b/walk.c", "src/main.c"], [])


@pytest.mark.parametrize("debug", ["", "-g"])
def test_a_foreign_unit_is_named_and_not_taken_for_its_namesake(debug):
    write({"far/walk.c": WALK["walk.c"]})
    run(f"cc {debug} -c far/walk.c -o far.o")
    build({**WALK, "walk.c": "int stroll;"}, *each_of("cc -g", "main.c", "walk.c"), "cc main.o far.o -o prog")
    assert taken() == (["main.c"], ["missing-unit", "unknown-function"])


def test_a_lost_debug_file_is_the_cause():
    build(WALK, *each_of("cc -g", *WALK), LINK, DETACH, "echo >> d")
    with pytest.raises(InputError, match="DWARF in d, which is missing or of another build"):
        taken()


@pytest.mark.parametrize("link", [f"{LINK} -Wl,-x", f"{LINK} && strip -g prog"])
def test_a_program_without_file_names_is_matched_with_its_object_files(link):
    build(WALK, *each_of("cc", *reversed(WALK)), link)
    assert taken() == (["main.c", "walk.c"], ["missing-unit"])


def test_a_stripped_library_is_matched_with_its_object_files():
    build(WALK, *each_of("cc -fPIC", *WALK), "cc -shared -s walk.o -o lib.so")
    assert taken("lib.so") == (["walk.c"], ["missing-unit"])


def test_without_object_files_the_build_is_known_by_what_it_defines():
    source = "int NAME(void) { return 0; } int main(void) { return NAME(); }"
    build({"a.c": source}, "cc -g -DNAME=one -c a.c", "cc -g -DNAME=two -c a.c", "cc a.o -o prog", "rm a.o")
    program = loaded("compile_commands.json", binary="prog").program
    assert (own_functions(program), codes(program)) == ({"main", "two"}, [])


def test_builds_that_nothing_tells_apart_are_named_unless_a_link_command_does():
    commands = ("cc -g -o 1.o -c a.c", "cc -g -DPICK -o 2.o -c a.c", "cc 2.o -o prog")
    build({"a.c": PICK}, *commands)
    assert taken()[1] == ["duplicate-unit"]
    build({"a.c": PICK}, *commands, with_links=True)
    assert edges(binary="prog") == {"main>chosen"}


def test_archives_and_object_files_make_one_program():
    build(
        WALK,
        *each_of("cc -g", *WALK),
        "cp walk.o a_member_with_a_long_name.o",
        "ar rc lib.a a_m*.o other.o",
        LINK,
    )
    for binaries in (["lib.a", "main.o"], ["prog", "lib.a"]):
        assert taken(binaries) == (["main.c", "walk.c"], ["duplicate-unit"])


def test_libtools_stand_ins_lead_to_the_real_files():
    build(WALK, *each_of("cc -g -fPIC", *WALK), "mkdir .libs", "cc -shared walk.o -o .libs/libw.so.1")
    run("cc main.o .libs/libw.so.1 -o .libs/prog")
    write({"prog": "#! /bin/sh\n# Generated by libtool\n", "libw.la": "# by libtool\ndlname='libw.so.1'\n"})
    assert taken(["prog", "libw.la"]) == (["main.c", "walk.c"], [])


def test_two_programs_are_refused():
    build(WALK, *each_of("cc -g", *WALK), LINK, "cc other.o -o other")
    with pytest.raises(UsageError, match="prog and other are both programs"):
        taken(["prog", "other"])


def test_a_damaged_archive():
    write({"a.c": "", "lib.a": "!<arch>\n" + "?" * 80})
    with pytest.raises(InputError, match="damaged"):
        taken("lib.a", write_database(["cc -c a.c"]))
