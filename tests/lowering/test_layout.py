"""Layouts and constants are right if the compiler agrees, so these tests ask it."""

import platform
import random

import pytest

from cpa.frontend.options import BuildOptions
from cpa.frontend.project.sources import find_units
from tests.support import saved
from tools.check_layouts import compare_unit, main

X86 = platform.machine() == "x86_64"
FLAG_SETS = [(), ("-fshort-enums",), ("-fpack-struct=2",), ("-fpack-struct",)]
FLAG_SETS += [("-m32",), ("-m32", "-malign-double"), ("-mms-bitfields",)] * X86

TRICKY = """
typedef int low __attribute__((aligned(2)));
typedef short high __attribute__((aligned(16)));
typedef int byte __attribute__((mode(QI)));
typedef unsigned word __attribute__((__mode__(__word__)));
typedef float four __attribute__((vector_size(16)));
typedef float eight __attribute__((vector_size(32)));
enum small { ONE = 1 };
enum negative { MINUS = -200 };
enum __attribute__((packed)) tight { BIG = 300 };
enum huge { HUGE = 1ULL << 40 };
struct modes { char a; low b; high c; byte d; word e; four f; char g; eight h; };
struct enums { char a; enum small b; enum negative c; enum tight d; enum huge e; enum small f : 2; };
struct atomic { char a; _Atomic long long b; char c; _Atomic struct { char x[4]; } d; };
struct floats { char a; long double b; char c; _Complex double d; char e; _Complex float f; };
struct flexible { char a; double rest[]; };
struct empty {};
struct holder { char a; struct empty b; int c[0]; char d; __builtin_va_list list; };
struct anonymous { char a; union { long b; struct { char c, d; }; }; struct tagged { int x; }; char e; };
struct alignments { char a; _Alignas(8) char b; _Alignas(long double) char c; };
struct starred { char a; char *__attribute__((aligned(32))) b; };
struct sizes { char a[sizeof(struct modes)], b[_Alignof(long long)], c[__alignof__(double)]; };
struct later;
typedef const struct later early;
struct later { short a[3]; };
struct uses_early { char a; early b; };
#pragma pack(push, outer, 2)
struct two { char a; long long b; int c __attribute__((aligned(16))); };
#pragma pack(push, 1)
struct one { char a; int b : 30; };
#pragma pack(pop, outer)
struct restored { char a; long b; };
int f(void) { struct two { char a; int b; } local; return sizeof local; }
"""

SCALARS = {"char": 8, "short": 16, "int": 32, "unsigned long long": 64, "_Bool": 1}
OTHERS = ["double", "long double", "void *", "float", "long"]


def random_records(seed, count):
    """Structs and unions that mix bit-fields, attributes, pragmas and each other."""
    rng = random.Random(seed)
    lines, earlier = [], []

    def attributes(chance):
        choices = ["packed", f"aligned({1 << rng.randrange(5)})"]
        return "".join(f" __attribute__(({choice}))" for choice in choices if rng.random() < chance)

    for index in range(count):
        members = []
        for number in range(rng.randint(1, 6)):
            scalar = rng.choice(list(SCALARS))
            if rng.random() < 0.55:
                width = rng.choice([0, 1, SCALARS[scalar], rng.randint(1, SCALARS[scalar])])
                name = f"m{number}" if width and rng.random() < 0.85 else ""
                members.append(f"{scalar} {name} : {width}{attributes(0.08)};")
            else:
                ctype = rng.choice([scalar, scalar, rng.choice(OTHERS + earlier[-3:])])
                members.append(f"{ctype} m{number}{rng.choice(['', '', '[3]'])}{attributes(0.1)};")
        earlier.append(f"{rng.choice(['struct'] * 4 + ['union'])} r{index}")
        lines.append(f"#pragma pack({rng.choice([''] * 8 + [1, 2, 4, 8])})")
        lines.append(f"{earlier[-1]} {{ {' '.join(members)} }}{attributes(0.15)};")
    return "\n".join(lines)


def compare(text, flags):
    with saved(text) as sources:
        return compare_unit(find_units(sources, BuildOptions(flags=flags))[0])


@pytest.mark.parametrize("flags", FLAG_SETS, ids=" ".join)
def test_tricky_records(flags):
    layouts, differences = compare(TRICKY, flags)
    assert len(layouts) > 15
    assert not differences


@pytest.mark.parametrize("flags", FLAG_SETS, ids=" ".join)
def test_random_records(flags):
    layouts, differences = compare(random_records(1, 300), flags)
    assert len(layouts) == 300
    assert not differences


@pytest.mark.plain
def test_the_tool_reports_a_difference(monkeypatch, capsys):
    with saved("struct s { char a; int b; } x;") as sources:
        assert main(sources) == 0
        monkeypatch.setattr("cpa.frontend.types.layout._alignment", lambda member, rules: 1)
        assert main(sources) == 1
    assert "struct s" in capsys.readouterr().out
