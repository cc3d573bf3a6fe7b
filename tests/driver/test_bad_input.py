"""Bad input gets one message and exit 2; large but honest input gets an answer."""

import os
import random
import re

import pytest

from cpa.cli import main
from cpa.frontend.toolchain import compiler
from tests.driver.helpers import MAIN, write, write_script
from tests.support import analyse


@pytest.fixture
def refusal(capsys):
    def run(*words):
        status = main(["analyze", *words])
        out, err = capsys.readouterr()
        assert (status, out, err.count("\n")) == (2, "", 1), err
        return err.removeprefix("cpa: error: ")

    return run


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.c": "int main(void) {\n  int x = ;\n}\n"}, r"a\.c:2: "),
        ({"a.c": "int a;\nint b c;\n"}, r"a\.c:2: "),
        ({"a.c": "int main(void) {\n  return 0;\n"}, r"a\.c:[123]: "),
        ({"a.c": "int main(void) {\n  return missing;\n}\n"}, r"a\.c:2: .*missing"),
        ({"a.c": '#include "b.h"\nint main(void) { return f(); }', "b.h": "\n\nint f( {\n"}, r"b\.h:3: "),
        ({"a.c": '\n#include "gone.h"\n'}, r"a\.c:2: cannot find the header 'gone\.h'.*-I"),
        ({"a.c": "größe x;\n"}, r"a\.c:1: .*'größe'"),
        ({"a.c": "\n\n#error not here\n"}, r"a\.c:3: #error not here"),
        ({"a.c": "int a;\n/* open\n"}, r"a\.c:2: unterminated"),
        ({"a.c": '#include "a.c"\n'}, r"a\.c:1: #include nested"),
        ({"a.c": "#include <vector>\n"}, r"a\.c:1: .*C\+\+"),
        ({"a.c": "class A { public: int n; };\n"}, r"a\.c:1: .*C\+\+"),
        ({"a.cpp": MAIN}, r"a\.cpp: .*C\+\+"),
        ({"a.c": random.Random(1).randbytes(4000)}, r"a\.c: .*binary"),
        ({"a.out": b"\x7fELF\2\1\1" + bytes(99)}, r"a\.out: .*binary"),
        ({"a.py": "print()"}, r"a\.py: .*not a \.c"),
        ({"red\x1b[31m.c": "}"}, r"red\\x1b\[31m\.c:1: "),
    ],
)
def test_sources_that_are_not_c(refusal, files, message):
    write(files)
    assert re.match(message, refusal(next(iter(files))))


def test_an_error_in_a_worker_is_one_message_too(refusal):
    write({"a.c": MAIN, "b.c": "\nint f( {", "c.c": "int g;"})
    assert refusal(".", "-j", "3").startswith("b.c:2: ")


@pytest.mark.parametrize("jobs", ["-j1", "-j2"])
def test_a_bad_model_is_refused_with_or_without_workers(refusal, jobs):
    write({"a.c": MAIN, "b.c": "int g;", "models/m.c": "CPA_ALSO(absent, other)"})
    assert "CPA_ALSO names 'absent'" in refusal("a.c", "b.c", "--models", "models", "--no-cache", jobs)


def test_sources_that_are_not_there(refusal):
    os.mkdir("empty")
    os.mkfifo("pipe.c")
    assert refusal("gone.c").startswith("gone.c: no such file")
    assert "no .c or .i file" in refusal("empty")
    assert "not a file" in refusal("pipe.c")


def test_compilers_that_do_not_work(refusal, monkeypatch):
    write({"a.c": MAIN})
    assert "'no-such-cc' was not found" in refusal("a.c", "--cc", "no-such-cc")
    assert "does not preprocess C" in refusal("a.c", "--cc", write_script("mute", "true"))
    assert "c77" in refusal("a.c", "-std=c77")
    monkeypatch.setenv("PATH", os.getcwd())
    monkeypatch.delenv("CC", raising=False)
    assert "no C compiler found" in refusal("a.c")


@pytest.mark.parametrize(
    "option", ["--paths=-1", "--paths=x", "--heap=huge", "-j0", "--set-limit=-1", "--entry=nope"]
)
def test_bad_options(refusal, option):
    write({"a.c": MAIN})
    assert option.lstrip("-j").rpartition("=")[2] in refusal("a.c", option)


def test_the_limit_on_preprocessed_size(refusal, monkeypatch):
    monkeypatch.setattr(compiler, "MOST_OUTPUT_BYTES", 1 << 20)
    doublings = "".join(f"#define M{n + 1} M{n} M{n}\n" for n in range(60))
    write({"a.c": f"#define M0 int a_rather_long_name;\n{doublings}M60\n"})
    assert "larger than the limit of 1 MB" in refusal("a.c")


def test_the_limit_on_preprocessor_time(refusal, monkeypatch):
    write({"warm.c": MAIN, "a.c": '#include "pipe.h"\n'})
    os.mkfifo("pipe.h")
    compiler.target_of(compiler.choose_compiler(None).path, ())
    monkeypatch.setattr(compiler, "MOST_SECONDS", 0.3)
    assert "more than the limit of 0.3 s" in refusal("a.c")


@pytest.mark.parametrize(("opening", "closing"), ["()", ("({", ";})"), ("-(", ")")])
def test_the_limit_on_nesting(refusal, opening, closing):
    write({"a.c": f"int main(void) {{ return {opening * 20_000}0{closing * 20_000}; }}"})
    assert re.match(r"a\.c:1: .*(nest|deep)", refusal("a.c"))


def test_a_long_else_if_chain():
    branches = " else ".join(f"if (n == {n}) p = &{'ab'[n % 2]};\n" for n in range(5000))
    assert analyse(f"int a, b; int main(int n) {{ int *p = 0; {branches} return *p; }}").targets("*p") == {
        "a",
        "b",
    }


def test_a_long_initializer():
    source = f"int a, b, *table[] = {{ {'&a, ' * 99_999} &b }}; int main(int n) {{ return *table[n]; }}"
    assert analyse(source).targets("*table[n]") == {"a", "b"}


def test_a_deep_call_chain():
    chain = "".join(f"int f{n + 1}(int *p) {{ return f{n}(p); }}\n" for n in range(10_000))
    source = f"int a; int f0(int *p) {{ return *p; }}\n{chain}int main(void) {{ return f10000(&a); }}"
    assert analyse(source).targets("*p") == {"a"}
