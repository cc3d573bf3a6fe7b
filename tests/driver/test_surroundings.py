"""What happens around the program: start-up, exit, and the callers of a library."""

from tests.support import analyse, check_claims

SEE = "static void see(const void *p) {}\n"


def test_main_gets_arguments_and_the_environment():
    result = analyse(
        SEE + "extern char **environ;"
        "int main(int n, char **argv, char **envp) { see(argv[1]); see(envp); see(environ); }"
    )
    argument, envp, environ = result.seen()
    assert argument
    assert envp == environ != set()


def test_constructors_run_before_main_and_destructors_after_exit():
    result = analyse(
        SEE + "void exit(int); int a, b, c, *p = &a;\n"
        "__attribute__((constructor)) static void before(void) { p = &b; }\n"
        "__attribute__((destructor)) static void after(void) { see(p); }\n"
        "int main(void) { see(p); p = &c; exit(0); }"
    )
    assert result.seen() == [{"c"}, {"b"}]


def test_constructors_run_in_either_order():
    result = analyse(
        SEE + "int a, *p, *q;\n"
        "__attribute__((constructor(200))) static void second(void) { q = p; }\n"
        "__attribute__((constructor(150))) static void first(void) { p = &a; }\n"
        "int main(void) { see(q); }"
    )
    assert result.seen() == [{"a"}]


def test_an_object_defined_nowhere_holds_outside_pointers():
    result = analyse(SEE + "extern int *far; int main(void) { see(far); }")
    assert "<outside>" in result.objects(result.call("see").arguments[0])


def test_a_librarys_arguments_may_alias_each_other_and_what_escaped():
    check_claims(
        """
        static int handed_out, private;
        int exported;
        int *get(void) { return &handed_out; }
        void use(int *p, int *q) {
            may_alias(p, q);
            may_alias(p, &handed_out);
            may_alias(p, &exported);
            no_alias(p, &private);
        }
        """
    )


def test_a_librarys_entries_run_in_any_order_and_from_inside_a_callback():
    result = analyse(
        SEE + "static int a, b, *state;\n"
        "void look(void) { see(state); }\n"
        "void run(void (*callback)(void)) { state = &a; callback(); see(state); }\n"
        "void set(void) { state = &b; }"
    )
    assert result.seen() == [{"a", "b"}, {"a", "b"}]


def test_entry_narrows_a_library():
    source = SEE + "static int a, b, *p; void f(void) { see(p); p = &a; } void g(void) { p = &b; }"
    result = analyse(source, entries=["f"])
    assert result.seen() == [{"a"}]
    assert not result.function("g").reachable


def test_a_table_that_the_linker_gathers_from_a_section():
    entry = 'static void %s(void) {} static struct job entry __attribute__((used, section("jobs"))) = {%s};'
    job = "struct job { void (*run)(void); };"
    result = analyse(
        {
            "a.c": job + entry % ("first", "first"),
            "b.c": job + entry % ("second", "second"),
            "main.c": job
            + "extern struct job __start_jobs[], __stop_jobs[]; struct job *end = __stop_jobs;\n"
            "int main(void) { for (struct job *j = __start_jobs; j < end; j++) j->run();\n"
            "end[-1].run(); }",
        }
    )
    assert result.callees(2) == result.callees(3) == {"first", "second"}
    assert result.diagnostics() == []
