"""The verifier accepts what the front end makes, and names each kind of fault."""

import pytest

from cpa.ir.ops import NONE, Addr, Alloc, Call, Copy, Load, Return
from cpa.ir.program import Initializer
from cpa.ir.verify import MalformedProgramError, verify
from tests.ir.building import AT, function_of, program_of
from tests.support import load
from tools.generate import generate

A = Addr(0, "a", AT)
FAULTS = {
    "r0 is assigned twice": [[A, A]],
    "r1 is never assigned": [[Copy(0, 1, AT)]],
    "r9 is past the last register": [[Addr(9, "a", AT)]],
    "missing is not defined": [[Addr(0, "missing", AT)]],
    "absent is not defined": [[Call(NONE, "absent", NONE, (), AT)]],
    "block 0 leads to a block that does not exist": [[1]],
    "block 0 goes on after a return": [[Return(NONE, AT), A]],
    "block 1 goes on after a return": [[1], [Return(NONE, AT), 0]],
    "a call has both a callee and a pointer": [[A, Call(NONE, "f", 0, (), AT)]],
    "an access has a negative size": [[A, Load(1, 0, -8, AT, None)]],
    "a block is allocated outside the library": [[Alloc(0, AT)]],
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_in_a_function(fault):
    with pytest.raises(MalformedProgramError, match=rf"\Af: (line 7: )?{fault}\Z"):
        verify(program_of(function_of(*FAULTS[fault])))


def test_every_fault_of_a_program_is_listed():
    program = program_of(function_of([A, Return(0, AT)]))
    verify(program)
    program.start = "begin"
    program.aliases["other"] = "nothing"
    program.objects["f"] = program.objects["b"]
    program.objects["a"].initializers.append(Initializer(0, "gone", (), AT))
    with pytest.raises(MalformedProgramError) as caught:
        verify(program)
    assert str(caught.value).splitlines() == [
        "the start function begin is missing",
        "f is both a function and an object",
        "the alias other leads nowhere",
        "a is initialized with the undefined gone",
    ]


@pytest.mark.parametrize("seed", range(3))
def test_generated_programs_and_their_models_are_well_formed(seed):
    verify(load(generate(seed, 2)))
