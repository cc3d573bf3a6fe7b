"""Calls every modelled function with its own object for each pointer in the system's prototype.

This catches a name filed in a family whose parameters are in another order.
"""

import functools
import re

import pytest

from tests.models import glibc
from tests.models.test_sources import modelled_names
from tests.support import analyse, needs

pytestmark = needs("gcc", "nm")

HEADERS = f"{glibc.ISO_HEADERS} {glibc.POSIX_HEADERS} {glibc.GNU_HEADERS}"
LIBRARY_FLAGS = ("-DPCRE2_CODE_UNIT_WIDTH=8", "-DNCURSES_WIDECHAR=1", "-w")
CALLBACK = re.compile(r"\(\*\)|_fn_t$|_func_t$|sighandler_t$|thrd_start_t$|tss_dtor_t$")
POINTER = re.compile(r"\*|SOCKADDR_ARG$")

# function:parameter, counted from 1. The library keeps these pointers, or only passes them on.
UNTOUCHED = """
    bsearch:1 bsearch:2 lfind:1 lfind:2 tdelete:1 tfind:1 tsearch:1 qsort_r:5 twalk_r:3 on_exit:2 clone:4
    pthread_create:4 thrd_create:3 pthread_exit:1 pthread_setspecific:2 tss_set:2 fopencookie:1 openlog:1
    open_memstream:1 open_memstream:2 open_wmemstream:1 open_wmemstream:2 setbuf:2 setbuffer:2 setvbuf:2
    re_set_registers:4 re_set_registers:5 _obstack_begin_1:6
"""
# Only the address matters.
UNTOUCHED += """
    brk:1 mincore:1 mlock:1 mlock2:1 munlock:1 shmat:2 dladdr:1 dladdr1:1 _dl_find_object:1 dlinfo:1 dlsym:1
    dlvsym:1 argz_next:3 __argz_next:3 obstack_free:2 regerror:2
"""
# Literals from the assert macro, on the way to abort.
UNTOUCHED += """
    __assert:1 __assert:2 __assert_fail:1 __assert_fail:2 __assert_fail:4 __assert_perror_fail:2
    __assert_perror_fail:4
"""
# These parameters are not const, yet the library only reads through them.
ONLY_READ = """
    __cmsg_nxthdr:1 __cmsg_nxthdr:2 __fbufsize:1 __flbf:1 __fpending:1 __freadable:1 __freading:1
    __fwritable:1 __fwriting:1 feof:1 feof_unlocked:1 ferror:1 ferror_unlocked:1 fileno:1 fileno_unlocked:1
    longjmp:1 _longjmp:1 siglongjmp:1 _obstack_memory_used:1 aio_cancel:2 aio_cancel64:2 aio_return:1
    aio_return64:1
    alphasort:1 alphasort:2 alphasort64:1 alphasort64:2 versionsort:1 versionsort:2 versionsort64:1
    versionsort64:2 argz_delete:3 argz_insert:3 dirfd:1 dlclose:1 epoll_ctl:4 lcong48:1 seed48:1 lfind:3
    lio_listio:4 lio_listio64:4 open_by_handle_at:2 putenv:1 sem_getvalue:1 semop:2 semtimedop:2
    timer_create:2 gai_cancel:1 gai_error:1 getaddrinfo_a:4
"""


@functools.cache
def exercised(headers):
    """The prototypes, one a line from line 1, and what the analysis says of a call of each."""
    modelled = modelled_names()
    declared = glibc.prototypes(headers, "-D_GNU_SOURCE", "-O2", "-D_FORTIFY_SOURCE=2", *LIBRARY_FLAGS)
    if headers != HEADERS:
        own = glibc.prototypes(HEADERS, "-D_GNU_SOURCE", "-O2", "-D_FORTIFY_SOURCE=2")
        declared = {name: prototype for name, prototype in declared.items() if name not in own}
    chosen = [
        prototype
        for name, prototype in sorted(declared.items())
        if name in modelled and any(map(POINTER.search, [prototype.result, *prototype.parameters]))
    ]
    lines = [caller(prototype) for prototype in chosen]
    calls = "".join(f"if (argc == {line}) try_{p.name}();\n" for line, p in enumerate(chosen))
    # The loop lets one call find what another has left, and the last two run registered handlers.
    main = f"int main(int argc) {{ while (argc) {{\n{calls} fork(); }} quick_exit(0); }}"
    return chosen, analyse("\n".join([*lines, "int fork(void); void quick_exit(int);", main]))


def caller(prototype):
    name = prototype.name
    definitions, arguments = [f'void *call_{name}() __asm__("{name}");'], []
    for position, parameter in enumerate(prototype.parameters, 1):
        argument = f"{name}_p{position}"
        if CALLBACK.search(parameter):
            definitions.append(f"void {argument}() {{}}")
        elif POINTER.search(parameter):
            definitions.append(f"void *{argument}[64] = {{ {argument} }};")
        else:
            argument = "unknown"
        arguments.append(argument)
    call = f"call_{name}({', '.join(arguments)})"
    return f"{' '.join(definitions)} void try_{name}(unsigned char unknown) {{ {call}; }}"


def data_parameters(headers=HEADERS):
    """Each data pointer, with whether the call reads and whether it writes what that points to."""
    chosen, answers = exercised(headers)
    calls = {call.line: call for call in answers.report.calls}
    for line, prototype in enumerate(chosen, 1):
        read, written = answers.objects(calls[line].ref), answers.objects(calls[line].mod)
        for position, parameter in enumerate(prototype.parameters, 1):
            if POINTER.search(parameter) and not CALLBACK.search(parameter):
                target = f"{prototype.name}_p{position}"
                yield f"{prototype.name}:{position}", parameter, target in read, target in written


def is_const(parameter):
    return re.search(r"^const [^*]*\*$|\*const \*$|CONST_SOCKADDR", parameter)


def test_what_a_const_parameter_points_to_is_read():
    missed = {key for key, kind, read, _ in data_parameters() if is_const(kind) and not read}
    assert missed - set(UNTOUCHED.split()) == set()


def test_what_another_parameter_points_to_is_written():
    excused = {*UNTOUCHED.split(), *ONLY_READ.split()}
    missed = {key for key, kind, _, written in data_parameters() if not is_const(kind) and not written}
    assert missed - excused == set()
    assert [key for key, _, read, _ in data_parameters() if key in ONLY_READ.split() and not read] == []


def empty_results(headers):
    chosen, answers = exercised(headers)
    calls = {call.line: call for call in answers.report.calls}
    return [
        prototype.name
        for line, prototype in enumerate(chosen, 1)
        if "*" in prototype.result and not answers.names(calls[line].result)
    ]


def test_a_pointer_result_points_somewhere():
    assert empty_results(HEADERS) == []


def test_every_callback_is_reached():
    _, answers = exercised(HEADERS)
    callbacks = [function for function in answers.report.functions if re.search(r"_p\d$", function.name)]
    assert len(callbacks) > 30
    unreached = {function.name for function in callbacks if not function.reachable}
    assert unreached <= {"_obstack_begin_p5", "_obstack_begin_1_p5"}  # they free, which is a later call's job


def test_nothing_is_left_unknown():
    assert exercised(HEADERS)[1].diagnostics("unknown-function") == []


LIBRARIES = {
    "event2/event.h": "event event2/listener",
    "zlib.h": "zlib",
    "pcre2.h": "pcre2",
    "curses.h": "curses term",
    "readline/readline.h": "stdio readline/readline readline/history",
    "openssl/ssl.h": "openssl/ssl openssl/err openssl/rand openssl/md5 openssl/hmac",
}
PLAIN_DATA = re.compile(
    r"\b(char|int|short|long|size_t|wchar_t|Bytef|uLongf?|timeval|PCRE2_UCHAR8|const void)\b"
)
# Kept for a later call, only read, or the file name of a debugging aid.
EXCUSED = """
    evutil_secure_rng_set_urandom_device_file:1 inflateBackInit_:3 history_expand:1 rl_add_undo:4
    rl_push_macro_input:1 CRYPTO_clear_free:3 CRYPTO_free:2 CRYPTO_malloc:2 CRYPTO_realloc:3 CRYPTO_strdup:2
    CRYPTO_zalloc:2
"""


@pytest.mark.parametrize(
    "headers", [pytest.param(headers, marks=needs(main), id=main) for main, headers in LIBRARIES.items()]
)
def test_another_library_touches_its_plain_data_and_returns_pointers(headers):
    missed = {
        key
        for key, kind, read, written in data_parameters(headers)
        if PLAIN_DATA.search(kind) and not (read if is_const(kind) else written)
    }
    assert missed - set(EXCUSED.split()) == set()
    assert empty_results(headers) == []
    assert len(exercised(headers)[0]) > 20
    assert exercised(headers)[1].diagnostics() == []
