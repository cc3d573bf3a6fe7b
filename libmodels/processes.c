/* Processes, their limits and identities, command-line options, logging and dynamic loading. */
#include "cpa_libc.h"

/* Calls that touch no memory of the program's */

void getpid(void) {}
CPA_ALSO(getpid, getppid, gettid, getpgrp, getuid, geteuid, getgid, getegid, getpagesize, __getpagesize,
    setlogmask, closelog)

void setuid(void) { SET_ERRNO(); }
CPA_ALSO(setuid, gethostid, get_nprocs, get_nprocs_conf, get_phys_pages, get_avphys_pages, seteuid, setreuid,
    setresuid, setfsuid, setgid, setegid, setregid, setresgid, setfsgid, setsid, getsid, setpgid, setpgrp,
    getpgid, __getpgid, group_member, nice, getpriority, setpriority, ulimit, sysconf, __sysconf, sched_yield,
    sched_getcpu, sched_getscheduler, sched_get_priority_max, sched_get_priority_min, personality, unshare,
    setns, reboot, iopl, ioperm, sethostid, pidfd_open, pidfd_getfd, mlock, mlock2, munlock, mlockall,
    munlockall, brk, msgget, semget, shmget, pkey_alloc, pkey_free, pkey_get, pkey_set)

/* Calls on plain data, by what they do to each argument that is a pointer */

void setrlimit(const void *first, ...) { READ(first); READ(__cpa_rest()); SET_ERRNO(); }
CPA_ALSO(setrlimit, setrlimit64, setgroups, initgroups, sethostname, setdomainname, sched_setaffinity,
    sched_setparam, sched_setscheduler, __sched_cpucount, capset, semop, semtimedop, __semtimedop64)

void getrlimit(void *first, ...) { WRITE(first); WRITE(__cpa_rest()); SET_ERRNO(); }
CPA_ALSO(getrlimit, getrlimit64, getrusage, __getrusage64, getgroups, __getgroups_chk, getresuid, getresgid,
    gethostname, __gethostname_chk, getdomainname, __getdomainname_chk, getlogin_r, __getlogin_r_chk, uname,
    sysinfo, getloadavg, getcpu, times, sched_getaffinity, sched_getparam, sched_rr_get_interval,
    __sched_rr_get_interval64, getrandom, getentropy, arc4random_buf)

void prctl(void *first, ...) { UPDATE(first); UPDATE(__cpa_rest()); SET_ERRNO(); }
CPA_ALSO(prctl, __prctl_time64, arch_prctl, prlimit, prlimit64, capget, msgctl, shmctl, __msgctl64,
    __shmctl64)

/* These also follow pointers in their arguments. ptrace may return a word of a fork of this process. */
void *semctl(int first, ...) {
    void *argument = __cpa_rest();
    UPDATE(argument);
    UPDATE(ANY_FIELD(argument));
    SET_ERRNO();
    return ANY_FIELD(argument);
}
CPA_ALSO(semctl, __semctl64, ptrace)

/* The other process may be this one, or a fork with the same addresses. */
void process_vm_readv(int process, const struct iovec *local, long count, const struct iovec *remote) {
    READ(local);
    READ(remote);
    __cpa_copy_some(local[__cpa_any()].iov_base, remote[__cpa_any()].iov_base, __cpa_any());
    SET_ERRNO();
}

void process_vm_writev(int process, const struct iovec *local, long count, const struct iovec *remote) {
    READ(local);
    READ(remote);
    __cpa_copy_some(remote[__cpa_any()].iov_base, local[__cpa_any()].iov_base, __cpa_any());
    SET_ERRNO();
}

/* Raw system calls. The linker sends one with a constant number to that call's model. */

extern void *_epoll_registrations;

/* Any other is an unknown function, which can also reach what the kernel holds for the program. */
void *syscall(long number, ...) {
    void *outside = __cpa_unknown(__cpa_rest(), _data_in_transit, &_epoll_registrations);
    return EITHER(outside, __cpa_alloc());
}

void __cpa_futex(void *word, int operation, int value, const void *timeout, void *other_word) {
    UPDATE_BYTES(EITHER(word, other_word), INT_SIZE);
    __cpa_read(timeout, TIMESPEC_SIZE);
    SET_ERRNO();
}

/* Starting and awaiting processes */

static void (*atfork_handlers)(void);

void pthread_atfork(void *before, void *in_parent, void *in_child) {
    MAY_STORE(atfork_handlers, EITHER(before, EITHER(in_parent, in_child)));
}
CPA_ALSO(pthread_atfork, __register_atfork)

void fork(void) { while (__cpa_any()) atfork_handlers(); SET_ERRNO(); }
CPA_ALSO(fork, daemon)

void forkpty(int *master, char *name, const void *settings, const void *size) {
    __cpa_write(master, INT_SIZE);
    WRITE(name);
    READ(settings);
    READ(size);
    while (__cpa_any()) atfork_handlers();
    SET_ERRNO();
}

void vfork(void) { SET_ERRNO(); }
CPA_ALSO(vfork, _Fork)

/* An exec returns only if it fails. If it succeeds, the parent of a vfork resumes. */
static void execute(const char *path, char **arguments, char **environment) {
    READ(path);
    READ_STRINGS(arguments);
    READ_STRINGS(environment);
#if !defined CPA_USES || defined CPA_USES_vfork
    __cpa_long_jump();
#endif
    SET_ERRNO();
}

void execv(const char *path, char **arguments) { execute(path, arguments, environ); }
CPA_ALSO(execv, execvp)

void execve(const char *path, char **arguments, char **environment) {
    execute(path, arguments, EITHER(environment, environ));
}
CPA_ALSO(execve, execvpe, fexecve)

void execveat(int directory, const char *path, char **arguments, char **environment) {
    execute(path, arguments, environment);
}

void execl(const char *path, ...) { execute(EITHER(path, __cpa_rest()), 0, environ); }
CPA_ALSO(execl, execlp)

void execle(const char *path, ...) { execute(path, 0, __cpa_rest()); }

void system(const char *command) { READ(command); READ_ENVIRONMENT(); SET_ERRNO(); }

void posix_spawn(int *child, const char *path, void *actions, void *attributes, char **arguments,
                 char **environment) {
    READ(path);
    READ(actions);
    READ(attributes);
    READ_STRINGS(arguments);
    READ_STRINGS(environment);
    READ_ENVIRONMENT();
    __cpa_write(child, INT_SIZE);
    SET_ERRNO();
}
CPA_ALSO(posix_spawn, posix_spawnp)

void posix_spawnattr_init(void *settings, ...) { READ(__cpa_rest()); UPDATE(settings); SET_ERRNO(); }
CPA_ALSO(posix_spawnattr_init, posix_spawnattr_destroy, posix_spawnattr_setflags, posix_spawnattr_setpgroup,
    posix_spawnattr_setschedparam, posix_spawnattr_setschedpolicy, posix_spawnattr_setsigdefault,
    posix_spawnattr_setsigmask, posix_spawn_file_actions_init, posix_spawn_file_actions_destroy,
    posix_spawn_file_actions_addopen, posix_spawn_file_actions_addclose, posix_spawn_file_actions_adddup2,
    posix_spawn_file_actions_addchdir_np, posix_spawn_file_actions_addfchdir_np,
    posix_spawn_file_actions_addclosefrom_np, posix_spawn_file_actions_addtcsetpgrp_np)

void posix_spawnattr_getflags(const void *settings, void *to) { READ(settings); WRITE(to); }
CPA_ALSO(posix_spawnattr_getflags, posix_spawnattr_getpgroup, posix_spawnattr_getschedparam,
    posix_spawnattr_getschedpolicy, posix_spawnattr_getsigdefault, posix_spawnattr_getsigmask)

void wait(int *status) { __cpa_write(status, INT_SIZE); SET_ERRNO(); }
void waitpid(int child, int *status) { __cpa_write(status, INT_SIZE); SET_ERRNO(); }
void wait3(void *first, ...) { WRITE(first); WRITE(__cpa_rest()); SET_ERRNO(); }
CPA_ALSO(wait3, wait4, waitid, __wait3_time64, __wait4_time64)

/* Options */

char *optarg;
int optind = 1;
int opterr = 1;
int optopt = '?';

/* GNU getopt moves the options to the front of argv. */
static void next_option(char **arguments, const char *letters) {
    char *argument = arguments[__cpa_any()];
    READ(argument);
    READ(letters);
    READ_ENVIRONMENT();
    MAY_STORE(arguments[__cpa_any()], argument);
    MAY_STORE(optarg, INSIDE(argument));
    optind += opterr;
    __cpa_write(&optopt, INT_SIZE);
    USE_STREAM(stderr);
}

void getopt(int count, char **arguments, const char *letters) { next_option(arguments, letters); }
CPA_ALSO(getopt, __posix_getopt)

struct option { const char *name; int has_argument; int *flag; int value; };

void getopt_long(int count, char **arguments, const char *letters, const struct option *options, int *index) {
    const struct option *option = &options[__cpa_any()];
    READ(options);
    READ(option->name);
    __cpa_write(option->flag, INT_SIZE);
    __cpa_write(index, INT_SIZE);
    next_option(arguments, letters);
}
CPA_ALSO(getopt_long, getopt_long_only)

void getsubopt(char **position, char **names, char **value) {
    char *text = INSIDE(*position);
    READ_STRINGS(names);
    UPDATE(text);
    MAY_STORE(*position, text);
    MAY_STORE(*value, text);
}

/* argp. One state stands for those of a parser and all its children. */

struct argp_state;
struct argp_child { const struct argp *argp; int flags; const char *header; int group; };
struct argp {
    const void *options;
    int (*parser)(int, char *, struct argp_state *);
    const char *arguments_text, *text;
    const struct argp_child *children;
    char *(*help_filter)(int, const char *, void *);
    const char *domain;
};
struct argp_state {
    const struct argp *root;
    int count;
    char **arguments;
    int next, flags, argument_number, quoted;
    void *input, **child_inputs, *hook;
    char *name;
    struct stream *errors, *output;
    void *private_state;
};

extern char *program_invocation_name, *program_invocation_short_name;
const char *argp_program_version;
const char *argp_program_bug_address;
void (*argp_program_version_hook)(struct stream *, struct argp_state *);
int argp_err_exit_status;
static struct argp_state argp_parser_state[MANY]; /* several, since a parser may start another parse */
static void *argp_child_inputs[MANY];
static char argp_help_text[MANY] CPA_TEXT;

static const struct argp *any_descendant(const struct argp *parser) {
    while (__cpa_any()) parser = parser->children[__cpa_any()].argp;
    return parser;
}

CPA_SHARED static void print_argp_help(const struct argp *root, struct stream *file, void *input) {
    const struct argp *parser = any_descendant(root);
    const void *part = EITHER(ANY_FIELD(parser), parser);
    const char *text = EITHER(argp_help_text, EITHER(INSIDE(part), ANY_FIELD(part)));
    READ(text);
    READ(argp_program_version);
    READ(argp_program_bug_address);
    while (__cpa_any()) UPDATE(parser->help_filter(0, text, input));
    USE_STREAM(file);
    if (argp_err_exit_status) __cpa_exit();
}

void argp_parse(const struct argp *root, int count, char **arguments, int flags, int *index, void *input) {
    struct argp_state *state = &argp_parser_state[__cpa_any()];
    char *argument = arguments[__cpa_any()];
    *state = (struct argp_state){ root, 0, arguments, 0, 0, 0, 0, input, argp_child_inputs, 0,
                                  INSIDE(argument), stderr, stdout, 0 };
    while (__cpa_any()) {
        next_option(state->arguments, 0);
        __cpa_write(state, sizeof *state);
        MAY_STORE(program_invocation_name, INSIDE(argument)); /* --program-name */
        MAY_STORE(program_invocation_short_name, INSIDE(argument));
        MAY_STORE(state->input, argp_child_inputs[__cpa_any()]);
        if (__cpa_any()) any_descendant(root)->parser(0, INSIDE(state->arguments[__cpa_any()]), state);
        if (__cpa_any()) argp_program_version_hook(state->output, state);
        if (__cpa_any()) print_argp_help(root, EITHER(state->output, state->errors), state->input);
    }
    __cpa_write(index, INT_SIZE);
}

void argp_help(const struct argp *root, struct stream *file, int flags, const char *name) {
    READ(name);
    print_argp_help(root, file, 0);
}

void argp_state_help(const struct argp_state *state, struct stream *file) {
    print_argp_help(state->root, EITHER(file, stderr), state->input);
}
CPA_ALSO(argp_state_help, argp_usage)

void argp_error(const struct argp_state *state, const char *format, ...) {
    PRINT(state->errors, format, __cpa_rest());
    print_argp_help(state->root, EITHER(state->errors, stderr), state->input);
}

void argp_failure(const struct argp_state *state, int status, int number, const char *format, ...) {
    PRINT(EITHER(state->errors, stderr), format, __cpa_rest());
    if (__cpa_any()) __cpa_exit();
}

/* Logging. The library keeps the name that openlog is given. */

static const char *syslog_name;

void openlog(const char *name) { MAY_STORE(syslog_name, name); SET_ERRNO(); }

#define LOG(format, all) do { \
        void *arguments = (all); \
        READ(EITHER(syslog_name, program_invocation_short_name)); \
        FORMAT(format, arguments); \
        SET_ERRNO(); \
    } while (0)

void syslog(int priority, const char *format, ...) { LOG(format, __cpa_rest()); }
void vsyslog(int priority, const char *format, argument_list list) { LOG(format, ARGUMENTS_IN(list)); }
void __syslog_chk(int priority, int flag, const char *format, ...) { LOG(format, __cpa_rest()); }
void __vsyslog_chk(int priority, int flag, const char *format, argument_list list) {
    LOG(format, ARGUMENTS_IN(list));
}

/* Dynamic loading. A loaded library is part of the outside, and its constructors run at once. */

void *dlopen(const void *first, ...) {
    READ(first);
    READ(__cpa_rest());
    __cpa_outside_acts();
    return __cpa_escaped();
}
CPA_ALSO(dlopen, dlmopen, dlclose)

void *dlsym(void *library, const char *name, const char *version) {
    READ(name);
    READ(version);
    USE_ALLOCATOR();
    return __cpa_escaped();
}
CPA_ALSO(dlsym, dlvsym)

/* The loader's tables and the code of the program: whatever these hold points back into them. */
static char loader_text[MANY];
static void *loaded_images[MANY] = { loaded_images, loader_text };

void *gnu_get_libc_version(void) { return INSIDE(loader_text); }
CPA_ALSO(gnu_get_libc_version, gnu_get_libc_release, __x86_get_cpuid_feature_leaf)

/* The program can also find these values by walking past the end of its environment. */
void *getauxval(void) {
    SET_ERRNO();
    return EITHER(__cpa_anywhere(loaded_images), INSIDE(__cpa_arguments()[__cpa_any()]));
}

typedef struct { const char *dli_fname; void *dli_fbase; const char *dli_sname; void *dli_saddr; } Dl_info;

/* The file name of the program itself is argv[0], and the symbol is the start of what `address` is in. */
void dladdr(void *address, Dl_info *info, void **extra) {
    void *image = __cpa_anywhere(loaded_images);
    if (__cpa_any()) {
        info->dli_fname = EITHER(INSIDE(loader_text), __cpa_arguments()[__cpa_any()]);
        info->dli_fbase = image;
        info->dli_sname = INSIDE(loader_text);
        info->dli_saddr = EITHER(image, __cpa_anywhere(address));
    }
    MAY_STORE(*extra, image);
}
CPA_ALSO(dladdr, dladdr1)

void dlinfo(void *subject, ...) {
    void *to = __cpa_rest();
    UPDATE(to);
    MAY_STORE(ANY_FIELD(to), EITHER(EITHER(__cpa_anywhere(loaded_images), subject), __cpa_anywhere(to)));
}
CPA_ALSO(dlinfo, _dl_find_object)

void dl_iterate_phdr(int (*visit)(void *, cpa_size, void *), void *data) {
    while (__cpa_any()) visit(__cpa_anywhere(loaded_images), 0, data);
}

void backtrace(void **frames) {
    WRITE(frames);
    MAY_STORE(frames[__cpa_any()], __cpa_anywhere(loaded_images));
    USE_ALLOCATOR();
}

static char frame_names[MANY] CPA_TEXT;

void *backtrace_symbols(void **frames) {
    char **names = NEW_BLOCK();
    READ(frames);
    WRITE(names);
    WRITE(frame_names);
    names[__cpa_any()] = INSIDE(frame_names);
    SET_ERRNO();
    return names;
}

void backtrace_symbols_fd(void **frames) { READ(frames); SET_ERRNO(); }
