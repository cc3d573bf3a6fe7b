"""What the system's own headers declare, for comparison with the models."""

import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from tests.support import ROOT

MODELS = ROOT / "libmodels"

ISO_HEADERS = """assert complex ctype errno fenv inttypes locale math setjmp signal stdatomic stdio stdlib
    string threads time uchar wchar wctype"""
POSIX_HEADERS = """aio dirent dlfcn fcntl fnmatch ftw glob iconv langinfo libgen monetary mqueue nl_types poll
    pthread regex sched search semaphore spawn strings syslog termios unistd utime utmpx wordexp grp pwd netdb
    arpa/inet net/if sys/ipc sys/mman sys/msg sys/resource sys/select sys/sem sys/shm sys/socket sys/stat
    sys/statvfs sys/time sys/times sys/uio sys/utsname sys/wait"""
GNU_HEADERS = """alloca argz envz err error execinfo fts getopt ifaddrs libintl mntent obstack pty shadow
    stdio_ext ucontext sys/epoll sys/eventfd sys/file sys/inotify sys/ioctl sys/random sys/sendfile
    sys/signalfd sys/timerfd sys/xattr"""


class Prototype(NamedTuple):
    name: str
    result: str
    parameters: list[str]


def includes(headers):
    return "".join(f"#include <{header}.h>\n" for header in headers.split())


def prototypes(headers, *flags):
    """The external functions that the headers declare, as gcc's -aux-info spells them."""
    with tempfile.TemporaryDirectory() as folder:
        listing = Path(folder, "listing")
        command = ["gcc", *flags, "-fsyntax-only", "-aux-info", listing, "-x", "c", "-"]
        subprocess.run(command, input=includes(headers), text=True, check=True)
        found = re.findall(r"C \*/ extern ([^(\n]*?)(\w+) \(([^*].*)\);$", listing.read_text(), re.MULTILINE)
    return {name: Prototype(name, result.strip(), _split(parameters)) for result, name, parameters in found}


def _split(parameters):
    return [part.strip() for part in re.findall(r"(?:[^,(]|\([^)]*\))+", parameters)]


def imported_symbols(headers, names, *flags):
    """The symbols that a program using `names` imports, once the headers have redirected them."""
    table = ", ".join(f"(void *)&{name}" for name in names)
    source = f"{includes(headers)}void *used[] = {{ {table} }};\n"
    return [name for name, kind in symbols(source, *flags).items() if kind == "U"]


def symbols(source, *flags):
    """The symbols that the source compiles to, each with its `nm` kind."""
    with tempfile.TemporaryDirectory() as folder:
        compiled = Path(folder, "unit.o")
        command = ["gcc", *flags, "-w", "-fno-builtin", "-fno-pic", "-fno-stack-protector", f"-I{MODELS}"]
        subprocess.run([*command, "-c", "-o", compiled, "-x", "c", "-"], input=source, text=True, check=True)
        listing = subprocess.run(["nm", compiled], capture_output=True, text=True, check=True).stdout
    return {line.split()[-1]: line.split()[-2] for line in listing.splitlines()}


def constants(source, expressions, *flags):
    """The value of each integer constant expression at the end of the source."""
    table = ", ".join(f"(int)({expression}) + 1" for expression in expressions)
    command = ["gcc", *flags, "-w", "-fno-builtin", f"-I{MODELS}", "-S", "-o", "-", "-x", "c", "-"]
    text = f"{source}\nint measured[] = {{ {table} }};\n"
    assembly = subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout
    values = re.findall(r"\.(?:long|word)\s+(\d+)", assembly.partition("\nmeasured:")[2])
    return [int(value) - 1 for value in values[: len(expressions)]]
