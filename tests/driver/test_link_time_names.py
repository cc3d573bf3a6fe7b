"""--wrap, --defsym and linker scripts; shared libraries and their namesakes.

Each program exits with 0 only if its names are bound as the test expects.
"""

import os
import shutil
from pathlib import Path

import pytest

import cpa
from cpa.cli import main
from cpa.errors import InputError
from tests.driver.building import WALK, build, each_of, edges, edges_in, notes, report_of, run
from tests.driver.helpers import codes, loaded, write, write_database
from tests.support import needs, only_on_x86_64

DATABASE = "compile_commands.json"
LLD = shutil.which("ld.lld-16") or shutil.which("ld.lld")


def assert_check_and_optimize_agree(*options):
    """The instrumented program and the rewritten one behave as the real one, and nothing is missed."""
    assert main(["check", DATABASE, *options, "-j1", "--format", "json", "-o", "verdict.json"]) == 0
    assert '"status": 0' in Path("verdict.json").read_text()
    assert main(["optimize", DATABASE, *options, "-j1", "-o", "out"]) == 0
    run(f"cc out/*.c {'@out/link.rsp' * os.path.exists('out/link.rsp')} -o rewritten", "./rewritten")


MOCKED = {
    "main.c": "int get(void);\nstatic int (*kept)(void) = get;\n"
    "int main(void) { return get() + kept() != 4; }\n",
    "get.c": "int get(void) { return 1; }\nint inner(void) { return get(); }\n",
    "mock.c": "int __wrap_get(void) { return 2; }\n",
}
WRAPPED = {"main>__wrap_get", "inner>get"}
WRAP = "cc main.o get.o mock.o -Wl,--wrap=get -o prog"


def test_wrap_from_the_binary():
    build(MOCKED, *each_of("cc -g", *MOCKED), WRAP, "./prog")
    report = report_of(binary="prog", entries=["main", "inner"])
    assert edges_in(report) == WRAPPED
    assert_check_and_optimize_agree("--binary", "prog")


@only_on_x86_64  # only the code of x86-64 is searched
def test_a_wrapper_that_is_linked_without_the_flag_wraps_nothing():
    build(MOCKED, *each_of("cc -g", *MOCKED), "cc main.o get.o mock.o -o prog")
    report = report_of(binary="prog")
    assert ("main>get" in edges_in(report), notes(report)) == (True, [])


@pytest.mark.parametrize(
    "flags", ["-Wl,--wrap=get", "-Wl,-wrap,get", "-Xlinker --wrap -Xlinker get", "-Wl,@w"]
)
def test_wrap_from_flags(flags):
    write({**MOCKED, "w": "--wrap get"})
    assert edges(".", flags=flags, entries=["main", "inner"]) == WRAPPED


def test_wrap_from_a_link_command():
    build(MOCKED, *each_of("cc", *MOCKED), WRAP, with_links=True)
    report = report_of(entries=["main", "inner"])
    assert (edges_in(report), notes(report)) == (WRAPPED, [])
    write_database([{"command": f"cc -c -Wl,--wrap=get -o prog {file}", "file": file} for file in MOCKED])
    assert edges(entries=["main", "inner"]) == WRAPPED  # as bear records one command that does it all


def test_a_wrapper_without_evidence_is_named():
    write(MOCKED)
    assert codes(loaded(".").program) == ["unsure-link"]


@pytest.mark.skipif(not LLD, reason="needs ld.lld")
def test_lld_also_wraps_the_defining_units_own_calls():
    files = {**MOCKED, "main.c": "int inner(void);\nint main(void) { return inner() != 3; }\n"}
    files["mock.c"] = "int __real_get(void);\nint __wrap_get(void) { return 2 + __real_get(); }\n"
    os.symlink(LLD, "ld.lld")
    build(files, *each_of("cc -g", *files), f"{WRAP} -B. -fuse-ld=lld", "./prog")
    assert edges(binary="prog") == {"main>inner", "inner>__wrap_get", "__wrap_get>get"}
    assert main(["check", DATABASE, "--binary", "prog"]) == 0


def test_wrapped_library_functions():
    source = """#include <stdlib.h>
        #include <string.h>
        void *__real_malloc(size_t); size_t __real_strlen(const char *);
        int calls;
        void *__wrap_malloc(size_t n) { calls++; return __real_malloc(n); }
        size_t __wrap_strlen(const char *s) { calls++; return __real_strlen(s); }
        int main(int count, char **words) {
            size_t *n = malloc(sizeof *n);
            *n = strlen(words[0]);
            return calls != 2;
        }"""
    build({"a.c": source}, "cc -g -c a.c", "cc a.o -Wl,--wrap=malloc,--wrap=strlen -o prog", "./prog")
    expected = {"main>__wrap_malloc", "main>__wrap_strlen", "__wrap_malloc>malloc", "__wrap_strlen>strlen"}
    assert edges(binary="prog") == edges() == expected
    assert_check_and_optimize_agree("--binary", "prog")
    assert_check_and_optimize_agree("-Wl,--wrap=malloc", "-Wl,--wrap=strlen")


ASSIGNED = {
    "main.c": """typedef int (*step)(void);
        extern step first[], last[], second_name, inside[];
        int start(void);
        __attribute__((weak)) int hook(void) { return 100; }
        int main(void) {
            int sum = start() + hook();
            for (step *each = first; each < last; each++) sum += (*each)();
            sum += second_name();
            return sum + inside[0]() != 63;
        }""",
    "parts.c": """typedef int (*step)(void);
        int real_start(void) { return 1; } int real_hook(void) { return 2; }
        static int early(void) { return 4; } static int late(void) { return 8; }
        static int single(void) { return 16; } static int paired(void) { return 32; }
        __attribute__((used, section(".steps.1"))) static step one = early;
        __attribute__((used, section(".steps.2"))) static step two = late;
        step variable = single, pair[2] = {0, paired};""",
    "names.ld": """/* a = b; */ PROVIDE(start = real_start); PROVIDE(real_hook = real_start);
        INCLUDE more.ld
        SECTIONS { .steps : ALIGN(8) { first = .; KEEP(*(SORT(.steps.*))) PROVIDE_HIDDEN(last = .); } }
        INSERT AFTER .data;""",
    "more.ld": "second_name = variable;",
}
ASSIGN = "-T names.ld -Wl,--defsym=hook=real_hook -Wl,--defsym,inside=pair+8"


@pytest.mark.parametrize("told_by", ["binary", "link command", "flags"])
def test_names_that_the_linker_defines(told_by):
    commands = (*each_of("cc -g", "main.c", "parts.c"), f"cc main.o parts.o {ASSIGN} -o prog", "./prog")
    build(ASSIGNED, *commands, with_links=told_by == "link command")
    options = {"binary": {"binary": "prog"}, "link command": {}, "flags": {"flags": ASSIGN}}[told_by]
    report = report_of(**options)
    callees = [set(call.callees) for call in sorted(report.calls, key=lambda call: (call.line, call.column))]
    assert callees == [{"real_start"}, {"real_hook"}, {"early", "late"}, {"single"}, {"paired"}]
    assert notes(report) == []
    assert_check_and_optimize_agree(*{"binary": ["--binary=prog"], "flags": ASSIGN.split()}.get(told_by, []))


RENAMED = {**WALK, "walk.c": WALK["walk.c"].replace("walk", "stroll")}


@pytest.mark.parametrize("flags", ["-Wl,d/names", "-Wl,--script=d/names", "-Ld -Tnames", "-Wl,-L,d,-T,names"])
def test_ways_to_name_a_script(flags):
    write({**RENAMED, "d/names": "walk = stroll;"})
    assert "main>stroll" in edges(["main.c", "walk.c"], flags=flags)


@pytest.mark.parametrize("linker", ["bfd", pytest.param("gold", marks=needs("ld.gold"))])
def test_defsym_replaces_a_definition(linker):
    files = {**RENAMED, "old.c": "int walk(void) { return 1; }"}
    link = f"cc -fuse-ld={linker} main.o walk.o old.o -Wl,--defsym=walk=stroll -o prog"
    build(files, *each_of("cc -g", *files), link, "./prog")
    assert edges(binary="prog") == {"main>stroll", "stroll>leaf"}


@pytest.mark.parametrize("by_version", [False, True])
def test_a_name_that_the_librarys_link_defines(by_version):
    versions = 'int old(void) { return 1; } asm(".symver old,walk@A"); asm(".symver stroll,walk@@B");'
    files = {**RENAMED, "walk.c": RENAMED["walk.c"] + versions * by_version}
    write({"map": "A { global: walk; local: *; }; B { global: walk; } A;"})
    flag = "--version-script=map" if by_version else "--defsym=walk=stroll"
    links = (f"cc -shared walk.o -Wl,{flag} -o libx.so", "cc main.o -L. -lx -o prog", "./prog")
    build(files, *each_of("cc -g -fPIC", *files), *links)
    assert edges(binary=["prog", "libx.so"]) == {"main>stroll", "stroll>leaf"}


def test_a_wrap_holds_only_in_the_file_that_was_linked_with_it():
    files = {**MOCKED, "user.c": "int get(void); int user(void) { return get(); }"}
    library = "cc -shared get.o mock.o user.o -Wl,--wrap=get -o libx.so"
    partial = "ld -r --wrap=get main.o get.o mock.o -o all.o"
    build(files, *each_of("cc -g -fPIC", *files), library, "cc main.o -L. -lx -o prog", partial)
    assert edges(binary=["prog", "libx.so"], entries=["main", "user"]) >= {"main>get", "user>__wrap_get"}
    assert "main>__wrap_get" in edges(binary="all.o")


def test_an_assigned_number_is_outside_memory_and_a_lost_script_is_named():
    write({"a.c": "extern int port; int main(void) { return port; }"})
    program = loaded("a.c", flags=("-Wl,--defsym=port=0x4000", "-Tgone.ld")).program
    assert codes(program) == ["ignored-flag", "unknown-object"]


def test_the_first_definition_wins_where_the_link_allowed_two():
    files = {**WALK, "again.c": "int walk(int (*visit)(void)) { return 1; }"}
    build(files, *each_of("cc -g", *files), "cc main.o walk.o again.o -Wl,-z,muldefs -o prog", "./prog")
    report = report_of(binary="prog")
    assert ("walk>leaf" in edges_in(report), len(notes(report))) == (True, 1)


def test_a_definition_that_objcopy_has_weakened_yields():
    files = {**WALK, "old.c": "int walk(int (*visit)(void)) { return 1; }"}
    link = "cc main.o old.o walk.o -o prog"
    build(files, *each_of("cc -g", *files), "objcopy --weaken-symbol=walk old.o", link, "./prog")
    assert "walk>leaf" in edges(binary="prog")


def twins(attribute, total):
    """A program and a library that each define `which`."""
    return {
        "main.c": f"int lib(void); {attribute} int which(void) {{ return 1; }}\n"
        f"int main(void) {{ return which() + lib() != {total}; }}\n",
        "lib.c": "int which(void);\nint lib(void) { return which(); }\n",
        "which.c": f"{attribute} int which(void) {{ return 10; }}\n",
    }


def build_twins(files, library_flags="", **options):
    library = f"cc -shared lib.o which.o {library_flags} -o libx.so"
    build(files, *each_of("cc -g -fPIC", *files), library, "cc main.o -L. -lx -o prog", "./prog", **options)


BOTH = ["libx.so", "prog"]
SEPARATE = {"main>which", "main>lib", "lib>which.c:which"}
HIDDEN = '__attribute__((visibility("hidden")))'


@pytest.mark.parametrize(
    ("attribute", "flags"),
    [
        (HIDDEN, ""),
        ('__attribute__((visibility("protected")))', ""),
        ("", "-Wl,--version-script=map"),
        ("", "-Wl,-Bsymbolic-functions"),
    ],
)
def test_a_library_that_binds_its_own_namesake(attribute, flags):
    write({"map": "{ global: lib; local: *; };"})
    build_twins(twins(attribute, 11), flags)
    report = report_of(binary=BOTH)
    assert (edges_in(report), notes(report)) == (SEPARATE, [])
    assert_check_and_optimize_agree("--binary", "prog", "--binary", "libx.so")


def test_the_program_interposes_on_its_library():
    build_twins(twins("", 2))
    report = report_of(binary=BOTH)
    assert edges_in(report) == {"main>which", "main>lib", "lib>which"}
    assert [f.file for f in report.functions if f.name == "which"] == ["main.c"]
    assert [note.code for note in report.diagnostics] == ["replaced-definition"]
    assert_check_and_optimize_agree("--binary", "prog", "--binary", "libx.so")


def test_the_first_library_that_is_needed_wins_even_with_a_weak_definition():
    files = {
        "main.c": "int which(void); int main(void) { return which(); }",
        "a.c": "__attribute__((weak)) int which(void) { return 0; }",
        "b.c": "int which(void) { return 1; }",
    }
    libraries = [f"cc -shared {name}.o -o lib{name}.so" for name in "ab"]
    build(
        files,
        *each_of("cc -g -fPIC", *files),
        *libraries,
        "cc main.o -L. -Wl,--no-as-needed -la -lb -o prog",
        "./prog",
    )
    assert loaded(DATABASE, binary=["libb.so", "liba.so", "prog"]).program.functions["which"].unit == "a.c"


def test_hidden_namesakes_without_binaries():
    files = twins(HIDDEN, 11)
    build_twins(files, with_links=True)
    assert edges() == SEPARATE
    write_database([f"cc -o CMakeFiles/{'p' if f == 'main.c' else 'x'}.dir/{f}.o -c {f}" for f in files])
    assert edges() == {"main>main.c:which", "main>lib", "lib>which.c:which"}
    write_database(each_of("cc", *files))
    with pytest.raises(InputError, match=r"'which' is defined twice.*--binary"):
        edges()  # nothing tells which of them lib.c calls


def test_a_hidden_function_does_not_replace_the_c_librarys():
    files = {
        "main.c": 'int atoi(const char *), lib(void); int main(void) { return atoi("0") + lib() != 7; }',
        "lib.c": 'int atoi(const char *); int lib(void) { return atoi(""); }',
        "which.c": f"{HIDDEN} int atoi(const char *text) {{ return 7; }}",
    }
    build_twins(files)
    assert edges(binary=BOTH) == {"main>atoi", "main>lib", "lib>which.c:atoi"}


def test_a_unit_in_two_images_has_two_sets_of_variables():
    files = {
        "main.c": "int a, *lib(void), *swap(int *);\nint main(void) {\n"
        "swap(&a);\nint *p = lib();\nreturn !!p; }",
        "lib.c": "int b, *swap(int *); int *lib(void) { return swap(&b); }",
        "which.c": f"{HIDDEN} int *held;\n{HIDDEN} int *swap(int *p) {{\n"
        "int *old = held;\nheld = p;\nreturn old; }",
    }
    build(
        files,
        *each_of("cc -g -fPIC", *files),
        "cc -shared lib.o which.o -o libx.so",
        "cc main.o which.o -L. -lx -o prog",
        "./prog",
    )
    result = cpa.analyze(DATABASE, binary=BOTH, analysis="andersen", jobs=1)
    assert {region.name for region in result.points_to("main.c", 5, "p").regions} == {"b"}
    assert {region.name for region in result.points_to("which.c", 5, "old").regions} == {"a", "b"}
    assert_check_and_optimize_agree("--binary", "prog", "--binary", "libx.so")


def test_a_library_that_nothing_needs_is_a_plugin():
    files = {
        "main.c": "#include <dlfcn.h>\nint main(void) {\n"
        'return ((int (*)(void))dlsym(dlopen("./p.so", RTLD_NOW), "begin"))(); }',
        "p.c": "int begin(void) { return 0; }",
    }
    build(
        files, *each_of("cc -g -fPIC", *files), "cc -shared p.o -o p.so", "cc main.o -ldl -o prog", "./prog"
    )
    assert "main>begin" in edges(binary=["prog", "p.so"])


@pytest.mark.parametrize("afterwards", ["true", "rm *.o", "rm lib/libw.so"])
def test_a_needed_library_of_the_same_sources_is_named(afterwards):
    link = ("mkdir lib", "cc -shared walk.o -o lib/libw.so", "cc main.o -Llib -lw -lm -o prog")
    build(WALK, *each_of("cc -g -fPIC", *WALK), *link, afterwards)
    note, _ = loaded(DATABASE, binary="prog").program.diagnostics
    assert (note.code, "libw.so" in note.message) == ("missing-library", True)


@needs("bear")
def test_a_database_from_bear():
    write(MOCKED)
    run("bear -- cc main.c get.c mock.c -Wl,--wrap=get -o prog")
    assert "main>__wrap_get" in edges() & edges(binary="prog")
