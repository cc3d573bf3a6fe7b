"""The shape of the SSA form. tests/lowering/test_ssa.py checks its values on random control flow."""

from cpa.ir.ops import NONE, Addr, Phi, Return, SetJump, Store
from cpa.ir.ssa import to_ssa
from cpa.ir.verify import verify
from tests.ir.building import AT, function_of, program_of

USE = Store(0, NONE, 8, AT, None)


def assign(symbol):
    return Addr(0, symbol, AT)


def converted(*blocks, **fields):
    function = function_of(*blocks, **{"register_names": {0: "p"}, **fields})
    to_ssa(function)
    verify(program_of(function))
    return function


def ops_of(function, kind):
    return [op for block in function.blocks for op in block.ops if type(op) is kind]


def at_uses(function):
    """What each store's address may be, as a string of symbols."""
    definitions = {op.target: op for op in ops_of(function, Addr) + ops_of(function, Phi)}

    def symbols(register):
        op = definitions.get(register)
        if type(op) is Phi:
            return "".join(sorted(map(symbols, op.sources)))
        return op.symbol if op else "" if register == NONE else "?"

    return [symbols(op.address) for op in ops_of(function, Store)]


def test_a_join_gets_one_phi_that_keeps_the_variables_name():
    function = converted([assign("a"), 1, 2], [assign("b"), USE, 2], [USE])
    (phi,) = ops_of(function, Phi)
    assert at_uses(function) == ["b", "ab"]
    assert function.register_names[phi.target] == "p"


def test_no_phi_where_the_variable_is_dead_or_has_one_value():
    assert not ops_of(converted([assign("a"), 1, 2], [assign("b"), 2], [Return(NONE, AT)]), Phi)
    function = converted([assign("a"), assign("b"), 1], [USE, 1, 2], [USE])
    assert not ops_of(function, Phi)
    assert at_uses(function) == ["b", "b"]


def test_a_loop_back_to_the_entry_merges_with_the_parameter():
    assert at_uses(converted([USE, assign("a"), 0], parameters=[0])) == ["?a"]


def test_a_register_that_is_never_assigned_carries_nothing():
    assert at_uses(converted([USE])) == [""]


def test_unreachable_code_stays_and_reaches_no_use():
    assert at_uses(converted([assign("a"), 2], [assign("b"), USE, 2], [USE])) == ["b", "a"]


def test_a_set_jump_sees_every_later_assignment():
    function = converted([assign("a"), USE, SetJump(AT), USE, assign("b"), assign("f"), USE])
    assert at_uses(function) == ["a", "abf", "f"]


def test_a_long_run_of_branches_needs_no_recursion():
    count = 10_000
    function = converted(*([assign("ab"[index % 2]), index + 1] for index in range(count)), [USE])
    assert at_uses(function) == ["b"]
