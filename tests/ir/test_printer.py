"""The printer, the operands of each operation, and `--format ir`."""

import re
from typing import get_args

import pytest

from cpa.ir.operands import defined, used, with_operands
from cpa.ir.ops import (
    NONE,
    Addr,
    Alloc,
    Argument,
    BlockCopy,
    Call,
    Copy,
    Load,
    LongJump,
    Mix,
    Move,
    Offset,
    Op,
    Phi,
    Rebase,
    Return,
    SetJump,
    Store,
)
from cpa.ir.printer import Printer
from tests.ir.building import AT, function_of

OPERATIONS = {
    "r1 = ADDR a": Addr(1, "a", AT),
    "r1 = r2": Copy(1, 2, AT),
    "r1 = PHI r2, r3": Phi(1, (2, 3), AT),
    "r1 = MIX r2, r3": Mix(1, (2, 3), AT),
    "r1 = REBASE r2, r3, r4": Rebase(1, 2, 3, 4, AT),
    "r1 = FIELD r2, 16": Offset(1, 2, Move.FIELD, 16, AT),
    "r1 = INDEX r2, r3": Offset(1, 2, Move.INDEX, 1, AT, amount_from=3),
    "r1 = LD4 r2": Load(1, 2, 4, AT, None),
    "ST8 r2, _": Store(2, NONE, 8, AT, None),
    "ST1? r2, r3": Store(2, 3, 1, AT, None, partial=True),
    "COPY r2, r3, 24": BlockCopy(2, 3, 24, None, AT),
    "COPY r2, _, ?": BlockCopy(2, NONE, None, None, AT),
    "COPY? r2, r3, r4": BlockCopy(2, 3, None, None, AT, partial=True, size_from=4),
    "CALL f(r2, _)": Call(NONE, "f", NONE, (Argument(2, 2), Argument(NONE, NONE, 5)), AT),
    "r1 = CALLR r2()": Call(1, None, 2, (), AT),
    "r1 = ALLOC": Alloc(1, AT),
    "RTN r2": Return(2, AT),
    "SETJMP": SetJump(AT),
    "LONGJMP": LongJump(AT),
}


def test_every_kind_of_operation_has_an_example():
    assert set(map(type, OPERATIONS.values())) == set(get_args(Op))


@pytest.mark.parametrize("text", OPERATIONS)
def test_an_operation_prints_the_registers_that_it_defines_and_uses(text):
    op = OPERATIONS[text]
    assert Printer(function_of()).operation(op) == text
    target, _, operands = text.rpartition(" = ")
    read = {int(number) for number in re.findall(r"r(\d)", operands)}
    assert defined(op) == (1 if target else NONE)
    assert set(used(op)) - {NONE} == read
    renamed = with_operands(op, lambda register: register if register == NONE else register + 10)
    assert (defined(renamed), set(used(renamed)) - {NONE}) == (defined(op), {each + 10 for each in read})


def test_a_function_prints_with_names_and_notes():
    function = function_of(
        [Addr(2, "a", AT), 1], [Return(0, AT)], parameters=[0], rest=1, register_names={0: "p"}
    )
    lines = Printer(function, str.upper).lines(lambda op: "note" if type(op) is Addr else "")
    assert [" ".join(line.split()) for line in lines] == [
        "function F(p.0, ...r1)",
        "b0:",
        "r2 = ADDR A ; 7: note",
        "BR b1",
        "b1:",
        "RTN p.0 ; 7",
    ]
