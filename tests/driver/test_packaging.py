"""The wheel holds all that the command needs, also where nothing can be compiled."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from tests.driver.helpers import write
from tests.support import ROOT


def test_the_wheel_runs_from_another_folder_with_its_models(tmp_path):
    copy = tmp_path / "copy"
    for folder in ("cpa", "libmodels"):
        shutil.copytree(
            ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__", "*.so", "manifest*")
        )
    for name in ("pyproject.toml", "README.md", "setup.py", "tools/compile.py"):
        (copy / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, copy / name)
    expected = {str(p.relative_to(copy)) for p in copy.glob("cpa/**/*") if p.is_file()}
    expected |= {f"cpa/libmodels/{p.name}" for p in copy.glob("libmodels/*")}
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    no_compiler = {**os.environ, "CC": "absent-cc", "CPA_PLAIN": ""}
    built = subprocess.run(
        [sys.executable, "-c", build], cwd=copy, env=no_compiler, capture_output=True, start_new_session=True
    )
    assert built.returncode == 0
    assert b"plain Python, which is slower: the C compiler absent-cc" in built.stderr
    with zipfile.ZipFile(next(copy.glob("dist/*.whl"))) as wheel:
        assert expected <= set(wheel.namelist())
        wheel.extractall(tmp_path / "site")

    write({"prog.c": "#include <stdlib.h>\nint main(void) { int *p = malloc(4); return *p; }\n"})
    # Without `site`, the editable install of this checkout is out of reach.
    path = os.pathsep.join(
        [str(tmp_path / "site"), *(p for p in sys.path if Path(p).name.endswith("-packages"))]
    )
    command = [sys.executable, "-S", "-m", "cpa", "analyze", "prog.c", "--heap", "medium", "--paths", "2"]
    run = subprocess.run(command, env={**os.environ, "PYTHONPATH": path}, capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")
    assert "heap@prog.c:2" in run.stdout
    command[4:] = ["--version"]
    env = {**os.environ, "PYTHONPATH": path, "CPA_PLAIN": ""}
    assert "(plain Python: the C compiler absent-cc" in subprocess.check_output(command, env=env, text=True)
