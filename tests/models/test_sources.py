"""The model files as C: they compile, cover the headers, and lay structs out as the library does."""

import functools
import re
import subprocess
from collections import Counter

import pytest

from tests.models import glibc
from tests.support import needs, needs_m32

pytestmark = needs("gcc", "nm")

FILES = sorted(glibc.MODELS.glob("*.c"))
TARGETS = [
    pytest.param((), id="native"),
    pytest.param(("-m32",), id="m32", marks=needs_m32()),
]


def families(path):
    lists = re.findall(r"^CPA_ALSO\(([^)]*)\)", path.read_text(), re.MULTILINE)
    return [re.findall(r"\w+", names) for names in lists]


@functools.cache
def symbols(path):
    return glibc.symbols(path.read_text())


def definitions(path, kinds="TDBR"):
    return [name for name, kind in symbols(path).items() if kind in kinds]


def modelled_names():
    return Counter(
        name
        for path in FILES
        for name in [*definitions(path), *(name for family in families(path) for name in family[1:])]
    )


@pytest.mark.parametrize("flags", TARGETS)
def test_every_file_compiles_without_warnings(flags):
    warnings = ["-Wall", "-Werror", "-Wno-attributes", "-Wno-unused-value", "-Wno-unknown-pragmas"]
    subprocess.run(["gcc", *flags, "-fsyntax-only", "-fno-builtin", *warnings, *FILES], check=True)


def test_no_name_has_two_models():
    assert [name for name, count in modelled_names().items() if count > 1] == []


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_each_family_starts_with_a_model_of_its_file(path):
    assert {family[0] for family in families(path)} <= set(definitions(path))


def test_models_call_no_name_that_a_program_may_define():
    objects = {name for path in FILES for name in definitions(path, "DBR")}
    imported = {name for path in FILES for name in definitions(path, "U")}
    assert {name for name in imported - objects if not name.startswith("__cpa_")} == set()


def unmodelled(headers, *flags):
    # The headers also declare glibc's private twin of each function, such as __sin.
    public = [name for name in glibc.prototypes(headers, *flags) if not name.startswith("__")]
    assert len(public) > 500
    return set(glibc.imported_symbols(headers, public, *flags)) - modelled_names().keys()


@pytest.mark.parametrize("flags", TARGETS)
@pytest.mark.parametrize("standard", ["c11", "c2x"])
def test_all_of_iso_c_has_a_model(standard, flags):
    assert unmodelled(glibc.ISO_HEADERS, f"-std={standard}", *flags) == set()


@pytest.mark.parametrize("flags", TARGETS)
@pytest.mark.parametrize("wide", [(), ("-D_FILE_OFFSET_BITS=64", "-D_TIME_BITS=64")], ids=["plain", "wide"])
def test_the_posix_headers_have_models(wide, flags):
    headers = f"{glibc.ISO_HEADERS} {glibc.POSIX_HEADERS}"
    assert unmodelled(headers, "-std=c11", "-D_XOPEN_SOURCE=700", *wide, *flags) == set()


def test_the_fortified_entry_points_have_models():
    headers = f"{glibc.ISO_HEADERS} {glibc.POSIX_HEADERS} {glibc.GNU_HEADERS}"
    declared = glibc.prototypes(headers, "-D_GNU_SOURCE", "-O2", "-D_FORTIFY_SOURCE=2")
    checking = {name for name in declared if name.endswith("_chk")}
    assert len(checking) > 50
    assert checking - modelled_names().keys() == set()


# file, our struct, header, their type, our member=their member. Ours must be at least as large.
LAYOUTS = """
stdio stream stdio FILE cursors=_IO_read_ptr cursors[10]=_IO_save_end short_buffer=_shortbuf
files epoll_event sys/epoll struct:epoll_event data=data
files glob glob glob_t paths.words=gl_pathv close=gl_closedir read=gl_readdir open=gl_opendir status=gl_stat
files word_list wordexp wordexp_t words=we_wordv
processes option getopt struct:option name=name flag=flag
processes argp argp struct:argp parser=parser children=children help_filter=help_filter
processes argp_state argp struct:argp_state arguments=argv input=input child_inputs=child_inputs name=name
    errors=err_stream output=out_stream
signals signal_action signal struct:sigaction handler=sa_handler
signals stack signal stack_t base=ss_sp
time calendar_time time struct:tm zone=tm_zone
locale pattern regex regex_t program=buffer fastmap=fastmap translation=translate
locale registers regex struct:re_registers starts=start ends=end
containers hash_entry search ENTRY key=key data=data
containers hash_table search struct:hsearch_data slots=table
containers obstack obstack struct:obstack chunk=chunk object_base=object_base next_free=next_free
    chunk_limit=chunk_limit allocate=chunkfun release=freefun argument=extra_arg
databases group grp struct:group gr_passwd=gr_passwd gr_mem=gr_mem
databases sgrp gshadow struct:sgrp sg_adm=sg_adm sg_mem=sg_mem
databases aliasent aliases struct:aliasent alias_members=alias_members
databases hostent netdb struct:hostent h_aliases=h_aliases h_addr_list=h_addr_list
databases servent netdb struct:servent s_aliases=s_aliases s_proto=s_proto
network addrinfo netdb struct:addrinfo ai_addr=ai_addr ai_canonname=ai_canonname ai_next=ai_next
network ifaddrs ifaddrs struct:ifaddrs ifa_name=ifa_name ifa_addr=ifa_addr ifa_data=ifa_data
network if_nameindex net/if struct:if_nameindex if_name=if_name
network msghdr sys/socket struct:msghdr msg_name=msg_name msg_iov=msg_iov msg_control=msg_control
math random_data stdlib struct:random_data front=fptr rear=rptr state=state end=end_ptr
"""
# The same, for structs of which we declare only the start.
PREFIXES = """
signals signal_event signal struct:sigevent value=sigev_value function=sigev_notify_function
signals io_request aio struct:aiocb buffer=aio_buf event=aio_sigevent
signals context ucontext ucontext_t stack=uc_stack
network gaicb netdb struct:gaicb ar_request=ar_request ar_result=ar_result
databases mount_entry mntent struct:mntent options=mnt_opts
"""


def rows(table, whole):
    return [
        pytest.param(row.split(), whole, id=row.split()[1]) for row in re.split(r"\n(?=\w)", table.strip())
    ]


def measure(source, type_name, members, flags):
    offsets = [f"__builtin_offsetof({type_name}, {member})" for member in members]
    return glibc.constants(source, [f"sizeof({type_name})", *offsets], "-D_GNU_SOURCE", *flags)


@pytest.mark.parametrize("flags", TARGETS)
@pytest.mark.parametrize(("row", "whole"), rows(LAYOUTS, True) + rows(PREFIXES, False))
def test_struct_agrees_with_the_system_header(row, whole, flags):
    file, struct, header, their_type, *pairs = row
    ours, theirs = zip(*(pair.split("=") for pair in pairs), strict=True)
    size, *offsets = measure(f'#include "{file}.c"', f"struct {struct}", ours, flags)
    their_size, *their_offsets = measure(glibc.includes(header), their_type.replace(":", " "), theirs, flags)
    assert offsets == their_offsets
    assert size >= their_size or not whole


SIZES = {
    "STAT_SIZE": ["struct stat", "struct stat64", "struct statfs64", "struct statvfs64"],
    "TIMESPEC_SIZE": ["struct timespec", "struct timeval"],
    "SIGSET_SIZE": ["sigset_t"],
    "INT64_SIZE": ["time_t", "mbstate_t"],
    "MUTEX_SIZE": ["pthread_mutex_t", "mtx_t"],
    "CONDITION_SIZE": ["pthread_cond_t", "cnd_t"],
    "RWLOCK_SIZE": ["pthread_rwlock_t"],
    "SEMAPHORE_SIZE": ["sem_t"],
    "TERMIOS_SIZE": ["struct termios"],
}


@pytest.mark.parametrize("flags", TARGETS)
def test_sizes_cover_the_system_types(flags):
    pairs = [(macro, type_name) for macro, types in SIZES.items() for type_name in types]
    ours = glibc.constants('#include "threads.c"\n#include "files.c"', [macro for macro, _ in pairs], *flags)
    headers = glibc.includes(f"{glibc.POSIX_HEADERS} sys/vfs threads wchar")
    theirs = glibc.constants(headers, [f"sizeof({name})" for _, name in pairs], "-D_GNU_SOURCE", *flags)
    assert [pair for pair, size, needed in zip(pairs, ours, theirs, strict=True) if size < needed] == []
