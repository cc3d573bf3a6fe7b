"""Imports the hot modules in compiled form, where an installation has built them.

`tools/compile.py` lists those modules, and compiles them from the same source with mypyc into this folder.
It leaves a manifest with a checksum of all of cpa's source. The compiled files are used only while that
holds, so they never shadow an edit. `CPA_PLAIN=1` turns them off.
"""

from __future__ import annotations

import os
import sys
from importlib.machinery import EXTENSION_SUFFIXES, ExtensionFileLoader, ModuleSpec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mypy_extensions import mypyc_attr as mypyc_attr
else:

    def mypyc_attr(**_settings):
        """Says something of a class to the compiler, and does nothing."""
        return lambda cls: cls


FOLDER = os.path.dirname(os.path.abspath(__file__))
# Its lines: the checksum; the modules that were compiled; and why any others were not.
MANIFEST = f"manifest{EXTENSION_SUFFIXES[0]}.txt"


def source_checksum(package: str) -> str:
    import zlib

    checksum = size = 0
    for folder, subfolders, names in os.walk(package):
        subfolders[:] = sorted(name for name in subfolders if name not in ("__pycache__", "libmodels"))
        for name in sorted(name for name in names if name.endswith(".py")):
            with open(os.path.join(folder, name), "rb", buffering=0) as file:
                content = file.read()
            checksum, size = zlib.crc32(name.encode() + content, checksum), size + len(content)
    return f"{checksum:08x}-{size}"


class _Finder:
    def __init__(self) -> None:
        try:
            with open(os.path.join(FOLDER, MANIFEST), encoding="utf-8") as file:
                self._checksum, names, self.trouble = file.read().split("\n", 2)
        except (OSError, ValueError):
            self._checksum, names, self.trouble = "", "", "nothing was compiled for this Python"
        self.modules = set(names.split())
        if os.environ.get("CPA_PLAIN"):
            self.modules, self.trouble = set(), "CPA_PLAIN is set"

    def verify(self) -> None:
        """Put off until a compiled module is wanted, since it reads every source file."""
        expected, self._checksum = self._checksum, ""
        if expected and self.modules and expected != source_checksum(os.path.dirname(FOLDER)):
            self.modules, self.trouble = set(), "the source has changed since it was compiled"

    def find_spec(self, name: str, _path: object = None, _target: object = None) -> ModuleSpec | None:
        if name in self.modules:
            self.verify()
        if name not in self.modules:
            return None
        file = os.path.join(FOLDER, name + EXTENSION_SUFFIXES[0])
        return ModuleSpec(name, ExtensionFileLoader(name, file), origin=file)


_finder = _Finder()
if _finder.modules and __name__ == "cpa.native":  # the build only borrows the checksum
    sys.meta_path.insert(0, _finder)


def compiled_modules() -> set[str]:
    _finder.verify()
    return _finder.modules


def form() -> str:
    """Which form is in use, in words."""
    count, trouble = len(compiled_modules()), _finder.trouble.strip()
    if not count:
        return f"plain Python: {trouble}"
    return f"{count} modules compiled" + (f"; {trouble}" if trouble else "")
