"""Which definition each symbol gets: from a unit, a model, a header, or nowhere."""

import pytest

from cpa.errors import InputError, UsageError
from cpa.frontend.link.model_index import ModelIndex, model_files
from cpa.ir.program import ABSOLUTE, OUTSIDE, UNKNOWN_FUNCTION
from tests.driver.helpers import MAIN, codes, loaded, own_functions, symbols_named_by, write
from tests.support import load

WEAK = "__attribute__((weak))"


@pytest.mark.parametrize("order", [1, -1])
def test_the_strongest_definition_wins_in_any_order(order):
    files = {
        "weak.c": f"int a, b; {WEAK} int *p = &a;"
        f"{WEAK} int f(void) {{ int lost[2] = {{0}}; return lost[a]; }}"
        "inline int g(void) { return 1; } extern int table[]; int use(void) { return g() + table[1]; }",
        "strong.c": "extern int b; int *p = &b; int f(void) { return 2; }"
        "int g(void) { return 2; } int table[9];",
    }
    program = load(dict(list(files.items())[::order]))
    assert [program.functions[name].at.file for name in "fg"] == ["strong.c", "strong.c"]
    assert [initializer.symbol for initializer in program.objects["p"].initializers] == ["b"]
    assert program.objects["table"].shape.size == 36
    assert "lost" not in {item.name for item in program.objects.values()}


def test_tentative_definitions_merge_to_the_largest():
    program = load({"a.c": "char room[4]; int n;", "b.c": "char room[16]; int n = 1;"}, flags=("-fcommon",))
    assert (program.objects["room"].shape.size, program.objects["n"].at.file) == (16, "b.c")


def test_statics_and_equal_strings_do_not_clash():
    unit = 'static int n = 1; static char *get(void) { return "same"; } char *%s(void) { return get(); }'
    program = load({"a.c": unit % "f", "b.c": unit % "g"})
    assert sum(function.name == "get" for function in program.functions.values()) == 2


def test_two_strong_definitions_are_an_error():
    with pytest.raises(InputError, match=r"b\.c:2: 'n' is defined twice, here and at a\.c:1"):
        load({"a.c": "int n = 1;", "b.c": "\nint n = 2;"})


def test_aliases_lead_straight_to_their_target_or_yield_to_a_definition():
    program = load(
        {
            "a.c": 'void real(void) {} void one(void) __attribute__((alias("real")));'
            'void two(void) __attribute__((alias("one")));'
            'void hook(void) __attribute__((weak, alias("real")));',
            "b.c": "void two(void); void hook(void) {} int main(void) { two(); hook(); }",
        }
    )
    assert (program.aliases, program.diagnostics) == ({"one": "real", "two": "real"}, [])
    assert not {"one", "two"} & program.functions.keys()


def test_an_alias_keeps_the_weak_body_that_was_overridden():
    program = load(
        {
            "a.c": f'{WEAK} void f(void) {{}} void old(void) __attribute__((alias("f")));',
            "b.c": "void old(void); void f(void) { old(); }",
        }
    )
    assert [program.functions[program.resolve(name)].at.file for name in ("f", "old")] == ["b.c", "a.c"]


def test_only_the_models_in_use_are_loaded():
    program = load(
        '#include <stdio.h>\n#include <string.h>\nint main(void) { return fputs(strdup(""), stderr); }'
    )
    assert program.functions["strdup"].library
    assert program.objects["stderr"].kind == "external"
    assert program.objects["stderr"].initializers
    assert not {"printf", "strchr", "qsort", "stdin"} & {*program.functions, *program.objects}
    assert {OUTSIDE, ABSOLUTE} <= program.objects.keys()
    assert program.functions[UNKNOWN_FUNCTION].blocks


def test_a_family_member_keeps_its_name_and_the_models_body():
    program = load(
        "char *secure_getenv(const char *); char *getenv(const char *n) { return secure_getenv(n); }"
    )
    assert not program.functions["getenv"].library
    assert program.functions["secure_getenv"].name == "secure_getenv"
    assert "environ" in symbols_named_by(program, "secure_getenv")


def test_a_model_beats_a_system_headers_inline_body():
    source = "#include <string.h>\nvoid f(char *to, char *from, size_t n) { memcpy(to, from, n); }"
    program = load(source, flags=("-O2", "-D_FORTIFY_SOURCE=2"))
    assert not any("chk" in symbol for symbol in program.functions)
    assert program.diagnostics == []


def test_a_system_headers_inline_body_serves_unless_it_only_forwards():
    inline = "extern inline __attribute__((gnu_inline))"
    header = f"{inline} int whole(int n) {{ return n; }}"
    header += f'int raw(int) __asm__("thin"); {inline} int thin(int n) {{ return raw(n); }}'
    files = {"sys/lib.h": header, "a.c": "#include <lib.h>\nint main(void) { return whole(1) + thin(2); }"}
    program = load(files, flags=("-isystem", "sys"))
    assert program.functions["whole"].blocks
    assert not program.functions["thin"].blocks
    assert codes(program) == ["unknown-function"]


def test_a_programs_blank_copy_of_a_library_variable_is_that_variable():
    program = load("char **environ; int index; int main(void) { return **environ + index; }")
    assert program.objects["environ"].initializers
    assert program.objects["index"].kind == "global"


def test_what_is_defined_nowhere_is_named_once_at_its_first_use():
    program = load(
        {
            "a.c": "void gone(void), unused(void); extern int *far;\n"
            "void f(void) {\ngone();\ngone(); *far = 1; }",
            "b.c": "void gone(void); int main(void) { gone(); }",
        }
    )
    found = [(d.code, d.file, d.line) for d in program.diagnostics]
    assert found == [("unknown-function", "a.c", 3), ("unknown-object", "a.c", 4)]
    assert (program.functions["gone"].blocks, program.objects["far"].kind) == ([], "external")
    assert "far" in symbols_named_by(program, program.start)


def test_the_models_call_a_programs_own_malloc():
    user = 'char *strdup(const char *); int main(void) { return !strdup(""); }'
    own = "static char pool[64]; void *malloc(unsigned long n) { return pool; }"
    assert "malloc" not in symbols_named_by(load(user), "strdup")
    assert "malloc" in symbols_named_by(load(own + user), "__cpa_own_block")


def test_the_users_models_beat_the_shipped_ones_and_may_use_them():
    write(
        {
            "inc/box.h": "struct box { char *text; };",
            "models/mine.c": '#include <string.h>\n#include "cpa_model.h"\n#include "box.h"\n'
            "static char mine[4]; char *getenv(const char *name) { return mine; }\n"
            "#define MAKER(name) struct box *name(char *text) { struct box *b = __cpa_alloc(); "
            "b->text = strdup(text); return b; }\nMAKER(box_new)\nCPA_ALSO(getenv, other_getenv)\n",
            "a.c": "char *getenv(), *other_getenv(); void *box_new();\n"
            "int main(void) { box_new(getenv()); other_getenv(); }",
        }
    )
    program = loaded("a.c", models=("models",), flags=("-Iinc",)).program
    assert (own_functions(program), program.diagnostics) == ({"main"}, [])
    assert "environ" not in symbols_named_by(program, "getenv")
    assert program.functions["strdup"].blocks


@pytest.mark.parametrize(
    ("files", "problem"),
    [
        ({}, "cannot read this folder"),
        ({"models/notes.txt": ""}, "holds no models"),
        ({"models/m.c": "void f(void) {\n  int x = ;\n}"}, r"models/m\.c:2: "),
        ({"models/m.c": "CPA_ALSO(nothing, f)"}, "does not define"),
    ],
)
def test_broken_models(files, problem):
    write({**files, "a.c": "void f(void); int main(void) { f(); }"})
    with pytest.raises(InputError, match=problem):
        loaded("a.c", models=("models",))


def test_the_index_tells_definitions_from_declarations():
    write(
        {
            "models/m.c": """
                /* void in_comment(void) { */
                #define IN_MACRO(x) \\
                    void in_macro(void) { x; }
                void prototype(int (*callback)(void)); extern int declared; typedef int type_name;
                struct tag { int member; }; struct forward;
                static int hidden; static void helper(void) {}
                int plain, *second = &plain, table[2][3] = {{1}, {2}};
                struct { int n; } anonymous = {1};
                void (*hook)(int, char *);
                void (*returns_pointer(int n, void (*h)(int)))(int) { if (n) { return h; } return "}"; }
                __attribute__((noinline, section("x"))) void *
                attributed(void) { return 0; }
                extern int second_name __attribute__((alias("plain")));
                int old_style(a, b) int a; char *b; { return a; }
            """
        }
    )
    index = ModelIndex(model_files(["models"]))
    found = {name: d.is_function for name, d in index.public.items() if d.file == "models/m.c"}
    assert found == {
        **dict.fromkeys(["plain", "second", "table", "anonymous", "hook", "second_name"], False),
        **dict.fromkeys(["returns_pointer", "attributed", "old_style"], True),
    }


def test_entries():
    files = {
        "a.c": "static void s(void) {} void f(void) { s(); }",
        "b.c": "static void s(void) {} void g(void) { s(); }",
    }
    assert load({**files, "m.c": MAIN}).entries == ["main"]
    assert load(files).entries == ["f", "g"]
    assert load(files, entries=("g",)).entries == ["g"]
    program = load(files, entries=("b.c:s",))
    assert program.functions[program.entries[0]].at.file == "b.c"
    with pytest.raises(UsageError, match=r"ambiguous; choose from a\.c:s, b\.c:s"):
        load(files, entries=("s",))
    with pytest.raises(UsageError, match="did you mean main"):
        load(MAIN, entries=("mian",))
