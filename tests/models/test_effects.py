"""What library calls read and write, and what a function without a model is taken to do."""

import tempfile

import pytest

from tests.models import glibc
from tests.support import ROOT, analyse, check_claims, write_files

HEADERS = glibc.includes("errno getopt math stdarg stdio stdlib string sys/stat sys/uio time unistd")
OBJECTS = """
char text[32], other[32];
int number, flag;
struct { int before; struct stat status; int after; } box;
static void say(const char *format, ...) {
    va_list list;
    va_start(list, format);
    vprintf(format, list);
    va_end(list);
}
"""
NAMES = {"text", "other", "number", "flag", "errno", "box.before", "box.after"}


@pytest.mark.parametrize(
    ("callee", "statements", "written", "read"),
    [
        ("strlen", "strlen(text)", "", "text"),
        ("strcpy", "strcpy(text, other)", "text", "other"),
        ("strcat", "strcat(text, other)", "text", "text other"),
        ("sqrt", "sqrt(number)", "errno", ""),
        ("floor", "floor(number)", "", ""),
        ("frexp", "frexp(1, &number)", "number errno", ""),
        ("stat", "stat(text, &box.status)", "errno", "text"),
        ("printf", 'printf("%s", text)', "errno", "text errno"),
        ("printf", 'printf("%n", &number)', "number errno", "number errno"),
        ("printf", "printf(text, &number)", "number errno", "text number errno"),
        ("say", "say(text, other)", "other errno", "text other errno"),
        ("perror", "perror(text)", "errno", "text errno"),
        ("sscanf", 'sscanf(text, "%d", &number)', "number errno", "text"),
        ("readv", "readv(0, &(struct iovec){ text, 32 }, 1)", "text errno", ""),
        ("putchar", "setvbuf(stdout, text, _IOFBF, 32); putchar(1)", "text errno", "text"),
        ("getchar", "setvbuf(stdout, text, _IOLBF, 32); getchar()", "text errno", "text"),
        ("fflush", 'fmemopen(text, 32, "w"); fflush(NULL)', "text errno", "text"),
        ("rand", "initstate(1, text, 32); rand()", "text", "text"),
        ("execv", "execv(text, (char *[]){ other, NULL })", "errno", "text other"),
        ("getopt_long", 'getopt_long(0, 0, "", &(struct option){ text, 0, &flag }, 0)', "flag errno", "text"),
    ],
)
def test_mod_and_ref_of_a_call(callee, statements, written, read):
    answers = analyse(f"{HEADERS}{OBJECTS}int main(void) {{ {statements}; }}")
    (call,) = [call for call in answers.report.calls if any(callee in name for name in call.callees)][-1:]

    def touched(index):
        return (answers.names(index) | answers.objects(index)) & NAMES

    assert (touched(call.mod), touched(call.ref)) == (set(written.split()), set(read.split()))


def test_a_family_member_is_reported_by_its_own_name():
    answers = analyse(f"{HEADERS}int main(int argc, char **argv) {{ return *strrchr(*argv, 0); }}")
    assert list(answers.call("strrchr").callees) == ["strrchr"]
    assert {region.kind for region in answers.regions(answers.call("strrchr").result)} == {"external"}


def test_a_program_that_replaces_one_function_keeps_the_rest_of_its_family():
    check_claims("""
        char text[4], mine[4];
        char *strrchr(const char *, int);
        char *strchr(const char *string, int wanted) { return mine; }
        int main(void) { may_alias(strrchr(text, 0), text); no_alias(strrchr(text, 0), mine); }
    """)


def test_an_unknown_function_may_do_anything_with_what_it_reaches():
    answers = check_claims("""
        struct node { struct node *next; int *value; };
        int inner, later, private, *kept = &private, *received;
        struct node tail = { 0, &inner }, head = { &tail };
        void give(void *);
        void *take(void);
        static int *callback(int *argument) { received = argument; return &later; }
        int main(void) {
            give(&head);
            give(callback);
            may_alias(take(), &inner);
            may_alias(take(), &later);
            may_alias(head.value, &inner);
            may_alias(received, &tail);
            may_alias(((int *(*)(void))take())(), &inner);
            no_alias(take(), &private);
            no_alias(kept, &inner);
        }
    """)
    assert len(answers.diagnostics("unknown-function")) == 2


def test_an_unknown_function_may_jump_exit_or_call_back_at_exit():
    check_claims("""
        #include <setjmp.h>
        #include <stdlib.h>
        int during, last, *current;
        jmp_buf recovery;
        void give(void *);
        static void handler(void) { may_alias(current, &during); }
        static void given(void) { may_alias(current, &last); }
        int main(void) {
            atexit(handler);
            if (setjmp(recovery)) may_alias(current, &during);
            current = &during;
            give(given);
            current = &last;
        }
    """)


def test_a_symbol_from_dlsym_is_an_unknown_function():
    check_claims("""
        #include <dlfcn.h>
        int passed, private;
        int main(void) {
            void *(*function)(void *) = dlsym(dlopen("plugin.so", RTLD_NOW), "function");
            may_alias(function(&passed), &passed);
            no_alias(function(0), &private);
        }
    """)


def test_a_plugins_handle_finds_only_the_symbols_that_the_program_spells():
    check_claims("""
        #include <dlfcn.h>
        int spelled, a_name_that_is_longer_than_the_name_of_a_literal, unspelled;
        const char *names[] = { "spelled", "a_name_that_is_longer_than_the_name_of_a_literal" };
        int main(int argc, char **argv) {
            void *found = dlsym(dlopen(argv[1], RTLD_NOW), names[argc]);
            may_alias(found, &spelled);
            may_alias(found, &a_name_that_is_longer_than_the_name_of_a_literal);
            no_alias(found, &unspelled);
        }
    """)


def test_a_system_call_of_unknown_number_is_an_unknown_function():
    answers = check_claims("""
        #include <unistd.h>
        int sent, private;
        int main(int argc) {
            int *out = &sent, *in = 0;
            write(1, &out, sizeof out);
            syscall(argc, 0, &in, sizeof in);
            may_alias(in, &sent);
            no_alias(in, &private);
        }
    """)
    assert [(note.code, note.line) for note in answers.diagnostics()] == [("unknown-function", 7)]


def test_writing_to_a_file_modifies_its_mappings():
    answers = analyse("""
        #include <stdio.h>
        #include <sys/mman.h>
        #include <unistd.h>
        int main(void) {
            char *mapped = mmap(0, 1, PROT_READ, MAP_SHARED, 1, 0);
            write(1, "", 1), puts(""), dprintf(1, ""), ftruncate(1, 0), close(1);
            return *mapped;
        }
    """)
    names = ("write", "puts", "dprintf", "ftruncate", "close")
    assert [bool(answers.mod(name) & answers.targets("*mapped")) for name in names] == [True] * 4 + [False]


def test_a_use_that_the_models_do_not_follow_is_named():
    answers = analyse("""
        #include <dlfcn.h>
        #include <signal.h>
        #include <stdio.h>
        void *seen;
        void on_fault(int number, siginfo_t *info, void *context) { seen = info->si_addr; }
        int main(int argc, char **argv) {
            sigaction(SIGSEGV, &(struct sigaction){ .sa_sigaction = on_fault, .sa_flags = SA_SIGINFO }, 0);
            sscanf(*argv, "%p", &seen);
            sscanf(*argv, "%d%%p", &argc);
            dlopen(*argv, RTLD_NOW);
            dlopen(NULL, RTLD_NOW);
        }
    """)
    assert [note.line for note in answers.diagnostics("unfollowed")] == [6, 9, 11]


def test_a_name_of_another_library_has_its_model_only_with_a_sign_of_that_library():
    alone = "void move(int *); int main(void) { move(0); }"
    assert len(analyse(alone).diagnostics("unknown-function")) == 1
    assert analyse(f"{alone} void initscr(void); void start(void) {{ initscr(); }}").diagnostics() == []


@pytest.mark.parametrize(
    "text",
    [
        "setlocale(LC_ALL, 0)",
        "localeconv()->decimal_point",
        "nl_langinfo(CODESET)",
        "getpwuid(0)->pw_dir",
        "getgrgid(0)->gr_mem[0]",
        "gethostent()->h_addr_list[0]",
        "getservent()->s_proto",
        "(getpwuid_r(0, &user, buffer, 99, &found), found->pw_name)",
        "(getaddrinfo(0, 0, 0, &list), list->ai_next->ai_addr)",
        "(getifaddrs(&interfaces), interfaces->ifa_next->ifa_addr)",
        "(glob(buffer, 0, 0, &paths), paths.gl_pathv[1])",
        "(scandir(buffer, &entries, 0, 0), entries[1]->d_name)",
    ],
)
def test_a_copy_of_the_librarys_text_carries_no_pointer(text):
    answers = analyse(
        glibc.includes("dirent glob grp ifaddrs langinfo locale netdb pwd string")
        + f"""
        struct passwd user, *found; struct addrinfo *list; struct ifaddrs *interfaces; glob_t paths;
        struct dirent **entries; char buffer[99];
        void see(const void *pointer) {{}}
        int main(int argc) {{
            void *copy[8], *text = {text};
            memcpy(copy, text, argc);
            see(text), see(copy[0]);
        }}"""
    )
    assert [bool(names) for names in answers.seen()] == [True, False]


def test_scanf_allocates_only_if_its_format_may_ask():
    answers = analyse("""
        #include <stdio.h>
        void see(void *pointer) {}
        int main(int argc, char **argv) {
            char *plain = 0, *asked = 0, *unknown = 0;
            sscanf(*argv, "%7s", &plain);
            sscanf(*argv, "%7m[a-z]", &asked);
            sscanf(*argv, argv[1], &unknown);
            see(plain), see(asked), see(unknown);
        }
    """)
    assert [len(names) for names in answers.seen()] == [0, 1, 1]


def test_the_library_allocates_through_the_programs_own_malloc():
    answers = check_claims("""
        #include <stdio.h>
        #include <string.h>
        static char pool[8192], *next = pool;
        void *malloc(size_t size) { return (next += size) - size; }
        int main(void) { may_alias(strdup("text"), pool); puts("text"); }
    """)
    assert "next" in answers.mod("puts")


def test_the_example_in_the_manual():
    manual = (ROOT / "docs" / "models.md").read_text()
    model = manual.partition("```c\n")[2].partition("```")[0]
    with tempfile.TemporaryDirectory() as folder:
        write_files(folder, {"table.c": model})
        answers = check_claims(
            """
            void *table_new(void), *table_peek(void *, char *);
            void table_put(void *, char *, void *), table_each(void *, void (*)(void *));
            int one, two;
            void visit(void *value) { may_alias(value, &two); }
            int main(void) {
                void *first = table_new(), *second = table_new();
                table_put(first, "key", &one);
                table_put(second, "key", &two);
                may_alias(table_peek(first, "key"), &one);
                no_alias(table_peek(first, "key"), &two);
                table_each(second, visit);
            }
            """,
            models=[folder],
        )
    assert answers.diagnostics() == []
