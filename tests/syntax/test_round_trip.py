"""The compiler is the judge: parsed and printed again, a file must compile to the same assembly."""

from pathlib import Path

import pytest

from cpa.frontend.syntax import parse
from cpa.frontend.syntax.printer import c_text
from tests.support import needs, only_on_x86_64, saved
from tests.syntax.helpers import COMPILERS, assembly, parse_text, preprocessed

SAMPLES = Path(__file__).parent / "samples"
pytestmark = only_on_x86_64  # the samples hold x86 assembly


def check_round_trip(code, compiler, flags=()):
    with saved(code):
        source = preprocessed(compiler, flags)
        printed = c_text(parse(source).items)
    assert assembly(printed, compiler, flags) == assembly(source.text, compiler, flags)


@pytest.mark.parametrize("compiler", COMPILERS)
@pytest.mark.parametrize(("sample", "flags"), [("gnu.c", []), ("old.c", ["-std=gnu89"])])
def test_samples(sample, flags, compiler):
    check_round_trip((SAMPLES / sample).read_text("utf-8"), compiler, flags)


@needs("gcc")
def test_what_only_gcc_takes():
    check_round_trip((SAMPLES / "gcc_only.c").read_text(), "gcc")


@needs("clang-16")
def test_c23():
    code = """
        enum level : unsigned char { LOW, HIGH } level = HIGH;
        unsigned _BitInt(12) small = 1'000;
        static_assert(sizeof level == 1);
        alignas(16) bool flag = true;
        int *_Nullable none = nullptr;
        void old(void) __attribute__((availability(macos, introduced=10.4.1)));
        [[nodiscard]] int f(int, typeof(small) n) { int a[2] = {}; return a[n] + alignof(long); }
    """
    check_round_trip(code, "clang-16", ["-std=c2x"])


@pytest.mark.parametrize("compiler", COMPILERS)
def test_nothing_needed_is_left_out_of_real_headers(compiler):
    headers = (
        "assert complex ctype errno math pthread setjmp signal stdatomic stdio stdlib string sys/stat tgmath"
    )
    code = "".join(f"#include <{name}.h>\n" for name in headers.split())
    code += """
        jmp_buf back; atomic_int seen; pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
        int f(char *s, double complex z) {
            struct stat status; struct sigaction action; int n;
            action.sa_handler = SIG_IGN;
            if (setjmp(back) || stat(s, &status) || sigaction(SIGINT, &action, NULL)) return errno;
            assert(sscanf(s, "%d", &n) == 1);
            return toupper(*s) + atomic_fetch_add(&seen, n) + sqrt(z) + atoi(s)
                + putchar(S_ISDIR(status.st_mode));
        }
    """
    check_round_trip(code, compiler, ["-D_GNU_SOURCE", "-D_FILE_OFFSET_BITS=64"])


def test_span_is_the_whole_definition():
    pieces = ["int a, b;", "static int\nf(x) int x; {\n# 9\n return x; }", "struct s { int m; } c = {1};"]
    tree = parse_text("  ".join(pieces) + "\n#pragma pack(1)\n")
    spans = [tree.text[slice(*tree.span(item))] for item in tree.items]
    assert spans == [pieces[0], *pieces, "#pragma pack(1)"]
    assert tree.text[slice(*tree.body_span(tree.items[2]))] == "{\n# 9\n return x; }"
    assert [tree.end_line(item) for item in tree.items] == [1, 1, 9, 9, 10]
