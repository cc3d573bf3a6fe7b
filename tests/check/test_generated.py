"""A few seeded programs under every heap model. `python -m tools.hunt` runs as many as you like."""

import os
import subprocess

import pytest

from cpa.check.output import describe_miss
from tests.support import needs
from tools.generate import FEATURES, generate
from tools.hunt import CSMITH_HEADERS, check_subject, configurations, csmith_subject, generated_subject


def assert_no_miss(subject):
    for config, verdict in check_subject(subject, configurations()).items():
        assert [describe_miss(miss) for miss in verdict.misses] == [], config
        assert verdict.attributed.fraction >= 0.95


@pytest.mark.parametrize("seed", range(6))
def test_generated_program(tmp_path, seed):
    assert_no_miss(generated_subject(tmp_path, seed))


@needs("csmith")
@pytest.mark.skipif(not os.path.isdir(CSMITH_HEADERS), reason="needs csmith's headers")
@pytest.mark.parametrize("seed", [1, 3])
def test_csmith_program(tmp_path, seed):
    assert_no_miss(csmith_subject(tmp_path, seed))


@pytest.mark.parametrize("seed", range(3))
def test_a_generated_program_is_well_defined(tmp_path, seed):
    (tmp_path / "prog.c").write_text(generate(seed))
    outputs = []
    for flags in (["-fsanitize=address,undefined", "-fno-sanitize-recover=all"], ["-O2"]):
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
