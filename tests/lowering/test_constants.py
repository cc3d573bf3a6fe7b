"""Constant expressions and their types: the compiler must accept an assertion of what we fold."""

import platform
import random
import subprocess

import pytest

from tests.lowering.support import check
from tests.support import needs

DECLARATIONS = """
struct s { char a; long b[4]; struct { short c; }; unsigned bits : 3; } v;
enum e { NEGATIVE = -1, NEXT, WIDE = 1LL << 40 }; enum f { ONLY };
int unsized[] = { 1, [7] = 2, 3 }; char text[] = { "abc" }; struct s elided[] = { 1, 2, 3, 4, 5, 6, 7, 8 };
"""
EXPRESSIONS = r"""
    -7 / 2; -7 % 2; -1 < 0u; -1L < 0u; -1 >> 1; (unsigned char)-1 + 0; (_Bool)256; 0x80000000; 2147483648
    017; 0b101; 1ul << 31; ~0u; -(unsigned short)1; 'a'; '\377'; 'ab'; L'\xffff'; u'é'; '\e'; 1 ? -1 : 0u
    0 ?: 5; 0 && 1 / 0; (int)2.9; (int)-2.9; (int)(1.5 * 3); sizeof 1.0f; sizeof 1.0L; sizeof(1.0f + 1LL)
    sizeof "é\0"; sizeof L"ab" "c"; sizeof u"\U0001F600"; sizeof u8"\u20ac"; sizeof(v.bits + 0)
    sizeof(0, v.b)
    sizeof unsized; sizeof text; sizeof elided / sizeof *elided; sizeof((int[]){ 1, 2 }); sizeof(void)
    NEXT; WIDE; sizeof(enum e); sizeof ONLY; (enum f)-1 > 0; __alignof__(v.b); _Alignof(long double)
    __builtin_offsetof(struct s, b[2]); __builtin_offsetof(struct s, c); (long)&((struct s *)0)->b[1]
    __builtin_types_compatible_p(int[], const int[3]); __builtin_types_compatible_p(char, signed char)
    __builtin_types_compatible_p(enum f, unsigned); __builtin_constant_p(v.a); __builtin_classify_type(&v)
    _Generic(v.bits + 0, int: 1, default: 2); _Generic("a", char *: 1, default: 2); sizeof(&v.a - &v.a)
    _Generic(1 ? (void *)0 : &v, struct s *: 1, default: 2)
    _Generic(1 ? (void *)1 : &v, void *: 1, default: 2)
    __builtin_popcount(255); __builtin_clz(1); __builtin_ctzll(8); __builtin_bswap32(1) + 0; __builtin_ffs(4)
"""
TYPES = ["char", "unsigned char", "short", "unsigned short", "int", "unsigned", "long", "unsigned long long"]
OPERATORS = ["+", "-", "*", "&", "|", "^", "<", ">=", "==", "&&", "||"]


def random_expression(rng, depth):
    if not depth:
        number = rng.choice([0, 1, 7, 200, 2**15, 2**31 - 1, 2**31, 2**32 - 1, 2**40])
        return rng.choice([str, hex])(number) + rng.choice(["", "", "u", "l", "ull"])
    one, two, three = (random_expression(rng, rng.randrange(depth)) for _ in range(3))
    return rng.choice([
        f"({one} {rng.choice(OPERATORS)} {two})",
        f"({one} {rng.choice(['/ 3', '% -5', '/ -2L', '>> 3', '% 7u'])})",
        f"({rng.choice('-~!')}{one})",
        f"(({rng.choice(TYPES)}){one})",
        f"({one} ? {two} : {three})",
    ])  # fmt: skip


@needs("gcc")
@pytest.mark.parametrize("flags", [(), ("-funsigned-char",), *[("-m32",)] * (platform.machine() == "x86_64")])
def test_the_compiler_agrees(flags):
    rng = random.Random(1)
    expressions = [each.strip() for line in EXPRESSIONS.strip().splitlines() for each in line.split(";")]
    expressions += [random_expression(rng, 4) for _ in range(400)]
    probes = "".join(f"__typeof__({text}) e{index} = ({text});\n" for index, text in enumerate(expressions))
    checker = check(DECLARATIONS + probes, flags)
    assertions = []
    for index, text in enumerate(expressions):
        variable = checker.linked[f"e{index}"]
        value, ctype = variable.initializer[0].source.value, variable.type.spelling
        assert value is not None, text
        claim = f"({text}) == ({ctype}){value % 2**64}ull && _Generic(({text}), {ctype}: 1, default: 0)"
        assertions.append(f'_Static_assert({claim}, "");')
    command = ["gcc", *flags, "-w", "-fwrapv", "-fsyntax-only", "-x", "c", "-"]
    done = subprocess.run(
        command, input="\n".join([DECLARATIONS, *assertions]), text=True, capture_output=True
    )
    assert done.returncode == 0, done.stderr
