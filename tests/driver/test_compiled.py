"""The compiled modules give what the plain ones do, and never stand in for an edited source."""

import importlib
import inspect
import json
import os
import pkgutil
import shutil
import subprocess
import sys

import pytest

import cpa
from cpa import native
from tests.driver.helpers import write
from tests.support import ROOT, run_cpa
from tools.compile import GROUPS, WITH_OPEN_CLASSES, modules_of
from tools.generate import generate

LISTED = {module for group in GROUPS for module in modules_of(group)}
CLOSED = LISTED - {module for group in WITH_OPEN_CLASSES for module in modules_of(group)}


@pytest.mark.parametrize("options", ["--heap large --paths 2", "--analysis burke", "--analysis typedecl"])
def test_both_forms_give_the_same_report(options):
    """Where nothing is compiled, this only compares two plain runs."""
    command = ["analyze", *write(generate(7, 3)), *options.split(), "--no-cache", "--format", "json"]
    reports = [json.loads(run_cpa(*command, env={"CPA_PLAIN": plain}).stdout) for plain in ("", "1")]
    for report in reports:
        del report["stats"]["seconds"], report["stats"]["peak_memory_bytes"]
    assert json.dumps(reports[0]) == json.dumps(reports[1])


def test_no_plain_class_extends_a_compiled_one():
    """It would fail only once compiled."""
    names = {module.name for module in pkgutil.walk_packages(cpa.__path__, "cpa.")} - {"cpa.__main__"}
    assert names >= LISTED
    offenders = [
        f"{name}.{kind.__name__}"
        for name in sorted(names - LISTED)
        if "__mypyc" not in name
        for _, kind in inspect.getmembers(importlib.import_module(name), inspect.isclass)
        if kind.__module__ == name and any(base.__module__ in CLOSED for base in kind.__bases__)
    ]
    assert offenders == []


def test_a_compiled_file_is_used_until_any_source_changes(tmp_path):
    package = tmp_path / "copy" / "cpa"
    shutil.copytree(ROOT / "cpa", package, ignore=shutil.ignore_patterns("__pycache__", "*.so"))
    (package / "native" / native.MANIFEST).write_text(f"{native.source_checksum(package)}\ncpa.ir.ssa\n\n")

    def origin(plain=""):
        code = (
            "import cpa.native as n, importlib.util as u; print(u.find_spec('cpa.ir.ssa').origin, n.form())"
        )
        env = os.environ | {"PYTHONPATH": str(package.parent), "CPA_PLAIN": plain}
        return subprocess.check_output([sys.executable, "-c", code], env=env, text=True).strip()

    assert origin().endswith(".so 1 modules compiled")
    assert origin("1").endswith("ssa.py plain Python: CPA_PLAIN is set")
    with open(package / "ir" / "ops.py", "a") as source:
        source.write("# an edit to a plain module, whose layouts compiled code relies on\n")
    assert origin().endswith("ssa.py plain Python: the source has changed since it was compiled")
