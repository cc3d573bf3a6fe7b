/* The life of a process: its arguments, environment and exit, and the world outside the program.
 * The start function that the linker builds calls the __cpa_ functions here. */
#include "cpa_libc.h"

int errno;
int *__errno_location(void) { return &errno; }

char __libc_single_threaded;

/* Arguments and environment */

static char argv_strings[MANY] CPA_TEXT;
static char *argv_array[MANY] = { argv_strings };
static char environ_strings[MANY] CPA_TEXT;
static char *environ_array[MANY] = { environ_strings };

char **environ = environ_array;
extern char **__environ __attribute__((alias("environ")));
extern char **_environ __attribute__((alias("environ")));
char *program_invocation_name = argv_strings;
char *program_invocation_short_name = argv_strings;
extern char *__progname_full __attribute__((alias("program_invocation_name")));
extern char *__progname __attribute__((alias("program_invocation_short_name")));

/* The kernel puts the environment right behind the arguments, so `argv + argc + 1` is `environ`. Other
 * library-owned globals have static initializers, so that only those in use are loaded. */
void __cpa_startup(void) { MAY_STORE(environ, argv_array); }
char **__cpa_arguments(void) { return argv_array; }
char **__cpa_environment(void) { return environ; }

char *getenv(const char *name) {
    char *variable = environ[__cpa_any()];
    READ(name);
    READ(variable);
    return INSIDE(variable);
}
CPA_ALSO(getenv, secure_getenv, __secure_getenv)

/* An entry is replaced in place, or all move to an array of the library's. */
static void add_to_environment(char *variable) {
    READ_ENVIRONMENT();
    environ[__cpa_any()] = variable;
    environ_array[__cpa_any()] = environ[__cpa_any()];
    MAY_STORE(environ, environ_array);
    SET_ERRNO();
}

void putenv(char *variable) { READ(variable); add_to_environment(variable); }

void __cpa_set_variable(void) { WRITE(environ_strings); add_to_environment(environ_strings); }
void setenv(const char *name, const char *value) { READ(name); READ(value); __cpa_set_variable(); }

void unsetenv(const char *name) {
    READ(name);
    READ_ENVIRONMENT();
    environ[__cpa_any()] = environ[__cpa_any()];
    SET_ERRNO();
}

void clearenv(void) { environ = 0; USE_ALLOCATOR(); }

/* Exit */

void __cpa_run_destructors(void); /* the linker defines it */

static void (*atexit_handlers)(void *);
static void *atexit_arguments;
static void (*quick_exit_handlers)(void);

void atexit(void (*handler)(void *)) { MAY_STORE(atexit_handlers, handler); USE_ALLOCATOR(); }
void at_quick_exit(void (*handler)(void)) { MAY_STORE(quick_exit_handlers, handler); USE_ALLOCATOR(); }
CPA_ALSO(at_quick_exit, __cxa_at_quick_exit)

void on_exit(void (*handler)(void *), void *argument) {
    MAY_STORE(atexit_handlers, handler);
    MAY_STORE(atexit_arguments, argument);
    USE_ALLOCATOR();
}
CPA_ALSO(on_exit, __cxa_atexit)

/* It runs the handlers of one module at once, or all of them. */
void __cxa_finalize(void) { while (__cpa_any()) __cpa_call(atexit_handlers, atexit_arguments); }

/* A destructor may register more handlers, so the two alternate. */
CPA_SHARED void __cpa_exit(void) {
    for (;;) {
        while (__cpa_any()) __cpa_call(atexit_handlers, atexit_arguments);
        __cpa_run_destructors();
        FLUSH_COOKIE_STREAMS();
        USE_ALLOCATOR();
    }
}

void exit(void) { __cpa_exit(); NEVER_RETURN; }
void quick_exit(void) { for (;;) quick_exit_handlers(); }

void _exit(void) {
#if !defined CPA_USES || defined CPA_USES_vfork
    __cpa_long_jump(); /* the parent of a vfork resumes, in the memory that its child left */
#endif
    NEVER_RETURN;
}
CPA_ALSO(_exit, _Exit)

void abort(void) { NEVER_RETURN; }
CPA_ALSO(abort, __stack_chk_fail, __stack_chk_fail_local, __chk_fail, __fortify_fail)

/* It formats its message in a new block, and prints it to stderr, which may be a cookie stream. */
void __assert_fail(void) { USE_ALLOCATOR(); FLUSH_COOKIE_STREAMS(); NEVER_RETURN; }
CPA_ALSO(__assert_fail, __assert_perror_fail, __assert)

/* Jumps. The front end marks where a function returns twice; these only move the buffer's bytes. */

void setjmp(void *buffer) { WRITE(buffer); }
CPA_ALSO(setjmp, _setjmp, sigsetjmp, __sigsetjmp, __sigsetjmp_cancel)

void longjmp(void *buffer) { READ(buffer); __cpa_long_jump(); NEVER_RETURN; }
CPA_ALSO(longjmp, _longjmp, siglongjmp, __longjmp_chk)

/* The outside */

void __cpa_call_entries(void); /* the linker defines it: the outside may call into a library again */

/* It holds __cpa_unknown, so that a function pointer from outside has a callee. */
void *__cpa_outside[MANY] = { __cpa_outside, __cpa_unknown };

void *__cpa_escaped(void) { return __cpa_anywhere(__cpa_outside[__cpa_any()]); }

/* Everything that unseen code may do with what has escaped to it. */
CPA_SHARED void __cpa_outside_acts(void) {
    MAY_STORE(atexit_handlers, (void (*)(void *))__cpa_outside_acts);
    while (__cpa_any()) {
        void **held = __cpa_anywhere(__cpa_outside[__cpa_any()]);
        READ(held);
        __cpa_outside[__cpa_any()] = *held;
        WRITE(held);
        MAY_STORE(*held, held);
        if (__cpa_any()) __cpa_outside[__cpa_any()] = __cpa_call(held, held);
        if (__cpa_any()) __cpa_call_entries();
        SET_ERRNO();
        __cpa_long_jump();
        if (__cpa_any()) __cpa_exit();
    }
}

void *__cpa_unknown(void *first, ...) {
    __cpa_outside[__cpa_any()] = EITHER(first, __cpa_rest());
    __cpa_outside_acts();
    return __cpa_anywhere(__cpa_outside[__cpa_any()]);
}
