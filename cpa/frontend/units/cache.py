"""A bounded store of byte strings in the user's cache folder.

Each entry is one file, named by its key and renamed into place whole. It starts with a checksum, so
a damaged one reads as missing and is rebuilt. No failure of the cache ever fails a run.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import importlib.util
import os
import re
import sys

from cpa.errors import UsageError

DEFAULT_MEGABYTES = 1024
_CHECKSUM_BYTES = 32
_OWN_FILE = re.compile(r"[0-9a-f]{64}(\.[0-9a-f]+\.part)?")


def digest(*parts: object) -> str:
    """A key for values whose `repr` is the same in every run: bytes, strings, numbers, tuples, lists."""
    hasher = hashlib.sha256()
    for part in parts:
        data = part if isinstance(part, bytes) else ascii(part).encode()
        hasher.update(b"%d:" % len(data))
        hasher.update(data)
    return hasher.hexdigest()


@functools.cache
def code_digest(*packages: str) -> str:
    """Changes with the code of these packages, and with the version of Python."""
    parts: list[object] = [sys.version]
    for package in packages:
        found = importlib.util.find_spec(package)
        for root in (found and found.submodule_search_locations) or ():
            for folder, subfolders, names in os.walk(root):
                subfolders[:] = sorted(name for name in subfolders if name != "__pycache__")
                for name in sorted(name for name in names if name.endswith(".py")):
                    with contextlib.suppress(OSError), open(os.path.join(folder, name), "rb") as file:
                        parts += [name, file.read()]
    return digest(*parts)


class Cache:
    """`get` and `put` take keys made by `digest`. With no folder, nothing is kept."""

    def __init__(self, folder: str | None = None, most_bytes: int = DEFAULT_MEGABYTES << 20) -> None:
        self.folder = folder
        self._most_bytes = most_bytes

    @classmethod
    def of_user(cls) -> Cache:
        megabytes = os.environ.get("CPA_CACHE_MB") or str(DEFAULT_MEGABYTES)
        if not megabytes.isdecimal():
            raise UsageError(f"CPA_CACHE_MB must be a whole number of megabytes, but is '{megabytes}'")
        base = os.environ.get("XDG_CACHE_HOME", "")
        base = base if os.path.isabs(base) else "~/.cache"
        folder = os.path.expanduser(os.environ.get("CPA_CACHE_DIR") or os.path.join(base, "cpa"))
        if folder.startswith("~"):  # a user without a home
            return cls()
        folder = os.path.abspath(folder)
        try:
            os.makedirs(folder, mode=0o700, exist_ok=True)
            status = os.stat(folder)
        except OSError:
            return cls()
        # Entries are pickles, so whoever can write them can run code as this user.
        private = status.st_uid == os.geteuid() and not status.st_mode & 0o002
        return cls(folder if private else None, int(megabytes) << 20)

    def get(self, key: str) -> bytes | None:
        if not self.folder:
            return None
        path = os.path.join(self.folder, key)
        try:
            with open(path, "rb") as file:
                checksum, content = file.read(_CHECKSUM_BYTES), file.read()
        except OSError:
            return None
        with contextlib.suppress(OSError):
            os.utime(path)  # `trim` drops what was used longest ago
        return content if checksum == _checksum(key, content) else None

    def put(self, key: str, content: bytes) -> None:
        """Stores an entry. Call `trim` after a batch of them."""
        if not self.folder or len(content) > self._most_bytes:
            return
        path = os.path.join(self.folder, key)
        draft = f"{path}.{os.urandom(6).hex()}.part"
        try:
            with contextlib.suppress(OSError):
                with open(draft, "xb") as file:
                    file.write(_checksum(key, content))
                    file.write(content)
                os.replace(draft, path)
        finally:
            with contextlib.suppress(OSError):
                os.unlink(draft)

    def trim(self) -> None:
        """Deletes the entries used longest ago, until the rest fit the bound."""
        if not self.folder:
            return
        entries = []
        with contextlib.suppress(OSError), os.scandir(self.folder) as listing:
            for entry in listing:
                if _OWN_FILE.fullmatch(entry.name):
                    with contextlib.suppress(OSError):
                        status = entry.stat()
                        entries.append((status.st_mtime_ns, max(status.st_size, 4096), entry.path))
        excess = sum(size for _, size, _ in entries) - self._most_bytes
        for _, size, path in sorted(entries) if excess > 0 else ():
            with contextlib.suppress(OSError):
                os.unlink(path)
            excess -= size
            if excess <= 0:
                return


def _checksum(key: str, content: bytes) -> bytes:
    hasher = hashlib.sha256(key.encode())
    hasher.update(content)
    return hasher.digest()
