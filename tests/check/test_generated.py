"""A few seeded programs under every heap model. `python -m tools.hunt` runs as many as you like."""

import subprocess

import pytest

from cpa.check.output import describe_miss
from tests.support import needs
from tools.generate import FEATURES, generate, pools, program, puns
from tools.generate.forms import Form
from tools.hunt import (
    Subject,
    check_subject,
    configurations,
    csmith_subject,
    generated_subject,
)


def assert_no_miss(subject):
    for config, verdict in check_subject(subject, configurations()).items():
        assert [describe_miss(miss) for miss in verdict.misses] == [], config
        assert verdict.attributed.fraction >= 0.95


@pytest.mark.parametrize("seed", range(6))
def test_generated_program(tmp_path, seed):
    assert_no_miss(generated_subject(tmp_path, seed))


@needs("csmith", "csmith/csmith.h")
@pytest.mark.parametrize("seed", [1, 3])
def test_csmith_program(tmp_path, seed):
    assert_no_miss(csmith_subject(tmp_path, seed))


def with_every_form(monkeypatch, seed=0):
    """A program that runs each form of a pun, a pool or a table once."""
    forms = [form.text for form in (*puns.STATEMENTS, *pools.STATEMENTS)]
    monkeypatch.setattr(program, "STATEMENTS", [Form("core", "mix(1);")])
    generator = program._Generator(seed, 1, ["longjmp"])
    generator.features |= {"pools", "wrappers"}
    locals_of = generator._locals
    generator._locals = lambda: [
        *locals_of(),
        *(generator._fill(text.replace("|", "\n"), 1, False) for text in forms if not generator.is_action),
    ]
    return generator.program()


def test_every_pun_pool_and_table_is_within_the_reports(tmp_path, monkeypatch):
    (tmp_path / "prog.c").write_text(with_every_form(monkeypatch))
    assert_no_miss(Subject([str(tmp_path / "prog.c")]))


@pytest.mark.parametrize("seed", [0, 1, "every form"])
def test_a_generated_program_is_well_defined_but_for_its_puns(tmp_path, monkeypatch, seed):
    (tmp_path / "prog.c").write_text(with_every_form(monkeypatch) if seed == "every form" else generate(seed))
    outputs = []
    for flags in (
        ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"],
        ["-O2", "-fno-strict-aliasing"],
    ):
        subprocess.run(["cc", *flags, "prog.c"], cwd=tmp_path, check=True)
        env = {"ASAN_OPTIONS": "detect_leaks=0:detect_stack_use_after_return=1"}
        outputs.append(subprocess.check_output([tmp_path / "a.out"], env=env))
    assert outputs[0] == outputs[1]
    assert outputs[0].startswith(b"checksum ")


def test_seed_size_and_features_decide_the_program():
    assert generate(1) == generate(1) != generate(2)
    assert len(generate(1, size=12)) > 2 * len(generate(1, size=2))
    plain = "".join(generate(seed, without=FEATURES) for seed in range(10))
    assert not any(word in plain for word in ("malloc", "memmove", "longjmp(", "qsort", "va_arg"))
