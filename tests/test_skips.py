"""A skip must not hide a failure."""

import subprocess
import sys

import pytest

from tests.support import ROOT

LACKING = "@pytest.mark.skip(reason='needs dot, meson')\ndef test_b(): pass"
FOREIGN = "@pytest.mark.skip(reason='only on VMS')\ndef test_b(): pass"
INSIDE = "def test_b(): pytest.importorskip('no_such_module')"


@pytest.mark.parametrize(
    ("test", "options", "status", "said"),
    [
        (LACKING, [], 0, "apt-get install graphviz meson"),
        (LACKING, ["--no-skips", "-n1"], 1, "1  needs dot, meson"),
        (FOREIGN, ["--no-skips"], 0, "1  only on VMS"),
        (INSIDE, ["--no-skips"], 1, "no_such_module"),
    ],
)
def test_a_skip_is_explained_and_fails_where_it_is_unexpected(tmp_path, test, options, status, said):
    (tmp_path / "test_it.py").write_text(f"import pytest\ndef test_a(): pass\n{test}\n")
    command = [sys.executable, "-m", "pytest", "-p", "tests.skips", *options, tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, said in done.stdout) == (status, True), done.stdout + done.stderr
