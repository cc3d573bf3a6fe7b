/* Descriptors, paths, directories and terminals. */
#include "cpa_libc.h"

/* Calls that take only numbers */

void close(void) { SET_ERRNO(); }
CPA_ALSO(close, close_range, closefrom, dup, dup2, dup3, lseek, lseek64, fsync, fdatasync, sync, syncfs,
    sync_file_range, fchmod, fchown, fchdir, flock, lockf, lockf64, fpathconf, isatty,
    isfdtype, posix_fadvise, posix_fadvise64,
    readahead, tee, eventfd, inotify_init, inotify_init1, inotify_rm_watch, fanotify_init, epoll_create,
    epoll_create1, tcdrain, tcflow, tcflush, tcsendbreak, tcgetpgrp, tcsetpgrp, tcgetsid, posix_openpt, getpt,
    grantpt, unlockpt, login_tty, ttyslot, vhangup, mq_close, fsmount)

void umask(void) {}
CPA_ALSO(umask, getdtablesize, __fdelt_chk, __fdelt_warn, gnu_dev_major, gnu_dev_minor, gnu_dev_makedev)

/* Calls that read paths */

void open(const char *path) { READ(path); SET_ERRNO(); }
CPA_ALSO(open, open64, __open_2, __open64_2, creat, creat64, access, eaccess, euidaccess, chdir, chroot,
    chmod, lchmod, chown, lchown, mkdir, mkfifo, mknod, remove, rmdir, unlink, pathconf,
    memfd_create, shm_open, shm_unlink, sem_unlink, mq_unlink, ftok, acct, revoke, swapon, swapoff, umount,
    umount2, fsopen)

void openat(int directory, const char *path) { READ(path); SET_ERRNO(); }
CPA_ALSO(openat, openat64, __openat_2, __openat64_2, faccessat, fchmodat, fchownat, mkdirat, mkfifoat,
    mknodat, unlinkat, inotify_add_watch, fremovexattr, open_by_handle_at, open_tree, fspick, __xmknod)

void rename(const char *path, const void *other) { READ(path); READ(other); SET_ERRNO(); }
CPA_ALSO(rename, link, symlink, utime, utimes, lutimes, removexattr, lremovexattr, pivot_root, __utime64,
    __utimes64, __lutimes64)

void renameat(int directory, const char *path, int other_directory, const char *other) {
    READ(path);
    READ(other);
    SET_ERRNO();
}
CPA_ALSO(renameat, renameat2, linkat, move_mount)

void symlinkat(const char *target, int directory, const char *path) { READ(target); READ(path); SET_ERRNO(); }

void utimensat(int directory, const char *path, const void *times) { READ(path); READ(times); SET_ERRNO(); }
CPA_ALSO(utimensat, futimesat, __utimensat64, __futimesat64)

void futimens(int descriptor, const void *times) { READ(times); SET_ERRNO(); }
CPA_ALSO(futimens, futimes, __futimens64, __futimes64)

/* Reads each argument that is a pointer. */
void mount(const void *first, ...) { READ(first); READ(__cpa_rest()); SET_ERRNO(); }
CPA_ALSO(mount, fanotify_mark, fsconfig, mount_setattr, mq_open, __mq_open_2, init_module, delete_module)

/* File status */

void stat(const char *path, void *status) { READ(path); __cpa_write(status, STAT_SIZE); SET_ERRNO(); }
CPA_ALSO(stat, stat64, lstat, lstat64, statfs, statfs64, statvfs, statvfs64, __stat64_time64,
    __lstat64_time64)

void fstat(int descriptor, void *status) { __cpa_write(status, STAT_SIZE); SET_ERRNO(); }
CPA_ALSO(fstat, fstat64, fstatfs, fstatfs64, fstatvfs, fstatvfs64, __fstat64_time64)

void fstatat(int directory, const char *path, void *status) {
    READ(path);
    __cpa_write(status, STAT_SIZE);
    SET_ERRNO();
}
CPA_ALSO(fstatat, fstatat64, __fstatat64_time64, __xstat, __xstat64, __lxstat, __lxstat64, __fxstat,
    __fxstat64)

void __fxstatat(int version, int directory, const char *path, void *status) {
    READ(path);
    __cpa_write(status, STAT_SIZE);
    SET_ERRNO();
}
CPA_ALSO(__fxstatat, __fxstatat64)

void statx(int directory, const char *path, ...) { READ(path); UPDATE(__cpa_rest()); SET_ERRNO(); }
CPA_ALSO(statx, name_to_handle_at, readlinkat, __readlinkat_chk)

void readlink(const char *path, char *to) { READ(path); WRITE(to); SET_ERRNO(); }
CPA_ALSO(readlink, __readlink_chk, listxattr, llistxattr)

void getxattr(const char *path, const char *name, void *to, cpa_size size) {
    READ(path);
    READ(name);
    RECEIVE(to, size);
    SET_ERRNO();
}
CPA_ALSO(getxattr, lgetxattr, fgetxattr)

void setxattr(const char *path, const char *name, const void *from, cpa_size size) {
    READ(path);
    READ(name);
    SEND(from, size);
    SET_ERRNO();
}
CPA_ALSO(setxattr, lsetxattr, fsetxattr)

/* Names. Given a null buffer, getcwd and realpath allocate one. */

char *getcwd(char *to) {
    char *name = EITHER(to, NEW_BLOCK());
    WRITE(name);
    SET_ERRNO();
    return name;
}
CPA_ALSO(getcwd, get_current_dir_name, __getcwd_chk, getwd, __getwd_chk)

char *realpath(const char *path, char *to) {
    char *name = EITHER(to, NEW_BLOCK());
    READ(path);
    WRITE(name);
    SET_ERRNO();
    return name;
}
CPA_ALSO(realpath, __realpath_chk)

void mkstemp(char *pattern) { UPDATE(pattern); SET_ERRNO(); }
CPA_ALSO(mkstemp, mkstemp64, mkstemps, mkstemps64, mkostemp, mkostemp64, mkostemps, mkostemps64)

char *mkdtemp(char *pattern) { UPDATE(pattern); SET_ERRNO(); return pattern; }
CPA_ALSO(mkdtemp, mktemp, tmpnam_r)

char *tempnam(const char *directory, const char *prefix) {
    char *name = NEW_BLOCK();
    READ(directory);
    READ(prefix);
    WRITE(name);
    SET_ERRNO();
    return name;
}

static char generated_name[MANY] CPA_TEXT;

char *tmpnam(char *to) {
    char *name = EITHER(to, generated_name);
    WRITE(name);
    SET_ERRNO();
    return name;
}
CPA_ALSO(tmpnam, ctermid, cuserid)

char *ttyname(void) { WRITE(generated_name); SET_ERRNO(); return generated_name; }
CPA_ALSO(ttyname, ptsname, getlogin, getusershell)

char *getpass(const char *prompt) {
    READ(prompt);
    READ_STREAM(EITHER(stdin, stderr));
    WRITE(generated_name);
    return generated_name;
}

/* Reading and writing */

char _data_in_transit[MANY];

void read(int descriptor, void *to, cpa_size size) { RECEIVE(to, size); SET_ERRNO(); }
CPA_ALSO(read, pread, pread64, __read_chk, __pread_chk, __pread64_chk, recv, __recv_chk)

void write(int descriptor, const void *from, cpa_size size) { SEND(from, size); SET_ERRNO(); }
CPA_ALSO(write, pwrite, pwrite64, send)

/* These change a file, which the program may have mapped. */
void truncate(const char *path) { READ(path); WRITE(_data_in_transit); SET_ERRNO(); }
CPA_ALSO(truncate, truncate64, ftruncate, ftruncate64, fallocate, fallocate64, posix_fallocate,
    posix_fallocate64)

void sendfile(int descriptor, ...) { UPDATE(EITHER(__cpa_rest(), _data_in_transit)); SET_ERRNO(); }
CPA_ALSO(sendfile, sendfile64, splice, copy_file_range)

void getdents64(int descriptor, void *to, cpa_size size) { __cpa_write(to, size); SET_ERRNO(); }
CPA_ALSO(getdents64, flistxattr, ttyname_r, __ttyname_r_chk, ptsname_r, __ptsname_r_chk, confstr,
    __confstr_chk, klogctl)

void readv(int descriptor, const struct iovec *parts) {
    READ(parts);
    RECEIVE(parts[__cpa_any()].iov_base, __cpa_any());
    SET_ERRNO();
}
CPA_ALSO(readv, preadv, preadv2, preadv64, preadv64v2)

void writev(int descriptor, const struct iovec *parts) {
    READ(parts);
    SEND(parts[__cpa_any()].iov_base, __cpa_any());
    SET_ERRNO();
}
CPA_ALSO(writev, pwritev, pwritev2, pwritev64, pwritev64v2)

/* The pipe holds the pages themselves, so what is stored in them later is read from it too. */
static void splice_pages(void *pages) { SEND(pages, __cpa_any()); }

void vmsplice(int descriptor, const struct iovec *parts) {
    void *pages = parts[__cpa_any()].iov_base;
    READ(parts);
    SEND(pages, __cpa_any());
    __cpa_spawn(splice_pages, pages);
    RECEIVE(pages, __cpa_any());
    SET_ERRNO();
}

void eventfd_read(int descriptor, void *to) { RECEIVE(to, INT64_SIZE); SET_ERRNO(); }
void eventfd_write(int descriptor, unsigned long long value) { SEND(&value, INT64_SIZE); SET_ERRNO(); }

void mq_send(int queue, const void *from, cpa_size size, unsigned priority, const void *timeout) {
    SEND(from, size);
    __cpa_read(timeout, TIMESPEC_SIZE);
    SET_ERRNO();
}
CPA_ALSO(mq_send, mq_timedsend, __mq_timedsend_time64)

void mq_receive(int queue, void *to, cpa_size size, unsigned *priority, const void *timeout) {
    RECEIVE(to, size);
    __cpa_write(priority, INT_SIZE);
    __cpa_read(timeout, TIMESPEC_SIZE);
    SET_ERRNO();
}
CPA_ALSO(mq_receive, mq_timedreceive, __mq_timedreceive_time64)

/* The size leaves out the message's type. */
void msgsnd(int queue, const void *message) { SEND(message, __cpa_any()); SET_ERRNO(); }
void msgrcv(int queue, void *message) { RECEIVE(message, __cpa_any()); SET_ERRNO(); }

void pipe(int *descriptors) { __cpa_write(descriptors, 2 * INT_SIZE); SET_ERRNO(); }
CPA_ALSO(pipe, pipe2)

/* Reads and writes each argument that is a pointer. */
void fcntl(void *first, ...) { UPDATE(first); UPDATE(__cpa_rest()); SET_ERRNO(); }
CPA_ALSO(fcntl, fcntl64, __fcntl_time64, quotactl, getdirentries, getdirentries64, openpty, mq_getattr,
    mq_setattr)

/* Some requests follow a pointer in their argument, as SIOCGIFCONF does. */
void ioctl(int descriptor, unsigned long request, ...) {
    void *argument = __cpa_rest();
    UPDATE(argument);
    UPDATE(ANY_FIELD(argument));
    SET_ERRNO();
}
CPA_ALSO(ioctl, __ioctl_time64)

/* Waiting */

void poll(void *descriptors, cpa_size count, ...) { UPDATE(descriptors); READ(__cpa_rest()); SET_ERRNO(); }
CPA_ALSO(poll, ppoll, __poll_chk, __ppoll_chk, __ppoll64)

void select(int count, ...) { UPDATE(__cpa_rest()); SET_ERRNO(); }
CPA_ALSO(select, pselect, __select64, __pselect64)

#ifdef __x86_64__
#define EPOLL_PACKED __attribute__((packed))
#else
#define EPOLL_PACKED
#endif
struct EPOLL_PACKED epoll_event { unsigned events; union { void *pointer; long long number; } data; };

/* The kernel hands back the pointer that each descriptor was registered with. */
void *_epoll_registrations;

void epoll_ctl(int instance, int operation, int descriptor, struct epoll_event *event) {
    __cpa_read(event, sizeof *event);
    MAY_STORE(_epoll_registrations, event->data.pointer);
    SET_ERRNO();
}

void epoll_wait(int instance, struct epoll_event *events, int count, ...) {
    READ(__cpa_rest());
    WRITE(events);
    MAY_STORE(events[__cpa_any()].data.pointer, _epoll_registrations);
    SET_ERRNO();
}
CPA_ALSO(epoll_wait, epoll_pwait, epoll_pwait2, __epoll_pwait2_time64)

/* Terminals */

#define TERMIOS_SIZE 60

void tcgetattr(int descriptor, void *settings) { __cpa_write(settings, TERMIOS_SIZE); SET_ERRNO(); }
void tcsetattr(int descriptor, int when, const void *settings) {
    __cpa_read(settings, TERMIOS_SIZE);
    SET_ERRNO();
}
void cfgetospeed(const void *settings) { __cpa_read(settings, TERMIOS_SIZE); }
CPA_ALSO(cfgetospeed, cfgetispeed)
void cfmakeraw(void *settings) { UPDATE_BYTES(settings, TERMIOS_SIZE); SET_ERRNO(); }
CPA_ALSO(cfmakeraw, cfsetispeed, cfsetospeed, cfsetspeed)

/* Directories. An entry lives inside its DIR. */

void *opendir(const char *path) {
    void *directory = NEW_BLOCK();
    READ(path);
    WRITE(directory);
    SET_ERRNO();
    return directory;
}
CPA_ALSO(opendir, fdopendir)

void *readdir(void *directory) { UPDATE(directory); SET_ERRNO(); return __cpa_anywhere(directory); }
CPA_ALSO(readdir, readdir64)

void readdir_r(void *directory, void *entry, void **result) {
    UPDATE(directory);
    WRITE(entry);
    MAY_STORE(*result, entry);
}
CPA_ALSO(readdir_r, readdir64_r)

void closedir(void *directory) { UPDATE(directory); SET_ERRNO(); }
CPA_ALSO(closedir, rewinddir, seekdir, telldir)

void dirfd(const void *directory) { READ(directory); SET_ERRNO(); }

void alphasort(void **one, void **other) { READ(*one); READ(*other); SET_ERRNO(); }
CPA_ALSO(alphasort, alphasort64, versionsort, versionsort64)

typedef int (*entry_filter)(void *);
typedef int (*entry_order)(void *, void *);

static char scanned_entries[MANY]; /* apart from the lists, so that a copy of a name carries no pointer */

static void scan_directory(const char *path, void ***result, entry_filter filter, entry_order compare) {
    void **entries = NEW_BLOCK();
    void *entry = INSIDE(scanned_entries);
    READ(path);
    WRITE(entries);
    WRITE(entry);
    entries[__cpa_any()] = entry;
    while (__cpa_any()) filter(entry);
    while (__cpa_any()) __cpa_call(compare, __cpa_element(entries, WORD_SIZE));
    MAY_STORE(*result, entries);
    SET_ERRNO();
}

void scandir(const char *path, void ***result, entry_filter filter, entry_order compare) {
    scan_directory(path, result, filter, compare);
}
CPA_ALSO(scandir, scandir64)

void scandirat(int directory, const char *path, void ***result, entry_filter filter, entry_order compare) {
    scan_directory(path, result, filter, compare);
}
CPA_ALSO(scandirat, scandirat64)

/* Tree walks */

static char ftw_path[MANY], ftw_status[MANY], ftw_position[MANY];

void nftw(const char *path, int (*visit)(const char *, void *, int, void *)) {
    READ(path);
    do {
        WRITE(ftw_path);
        WRITE(ftw_status);
        WRITE(ftw_position);
        SET_ERRNO();
        if (__cpa_any()) visit(ftw_path, ftw_status, 0, ftw_position);
    } while (__cpa_any());
}
CPA_ALSO(nftw, nftw64, ftw, ftw64, __nftw64_time64, __ftw64_time64)

/* Any call may make entries, and any pointer in an entry may lead to any other. */
static void *fts_comparators, *fts_entries;

static void *make_entries(void) {
    MAY_STORE(fts_entries, __cpa_anywhere(NEW_BLOCK()));
    void **entry = fts_entries;
    UPDATE(entry);
    *entry = entry;
    while (__cpa_any()) __cpa_call(fts_comparators, entry);
    SET_ERRNO();
    return entry;
}

void *fts_read(void *walk) { UPDATE(walk); return make_entries(); }
CPA_ALSO(fts_read, fts64_read, fts_children, fts64_children, __fts64_read_time64, __fts64_children_time64)

void *fts_open(char **paths, int options, void *compare) {
    READ_STRINGS(paths);
    MAY_STORE(fts_comparators, compare);
    return make_entries();
}
CPA_ALSO(fts_open, fts64_open, __fts64_open_time64)

void fts_close(void *walk, void *entry) { UPDATE(EITHER(walk, entry)); WRITE(fts_entries); SET_ERRNO(); }
CPA_ALSO(fts_close, fts64_close, fts_set, fts64_set, __fts64_close_time64, __fts64_set_time64)

/* Patterns */

struct word_list { cpa_size count; char **words; cpa_size reserved; };

static char matched_words[MANY] CPA_TEXT; /* apart from the lists, so that a copy of one carries no pointer */

/* With GLOB_APPEND or WRDE_APPEND the old words stay. */
static void add_words(struct word_list *list) {
    char **words = RESIZED(list->words);
    char *word = INSIDE(matched_words);
    WRITE(words);
    WRITE(word);
    words[__cpa_any()] = EITHER(word, list->words[__cpa_any()]);
    UPDATE_BYTES(list, sizeof *list);
    MAY_STORE(list->words, words);
    SET_ERRNO();
}

struct glob {
    struct word_list paths;
    int flags;
    void (*close)(void *); /* these five are called under GLOB_ALTDIRFUNC */
    void *(*read)(void *);
    void *(*open)(const char *);
    int (*link_status)(const char *, void *), (*status)(const char *, void *);
};
static char glob_path[MANY], glob_status[MANY];

void glob(const char *pattern, int flags, int (*report)(const char *, int), struct glob *found) {
    char *path = EITHER(glob_path, INSIDE(pattern));
    READ(pattern);
    READ_ENVIRONMENT();
    UPDATE_BYTES(&found->flags, INT_SIZE);
    WRITE(glob_path);
    while (__cpa_any()) {
        void *directory = 0;
        if (__cpa_any()) directory = found->open(path);
        if (__cpa_any()) READ(found->read(directory));
        if (__cpa_any()) found->close(directory);
        if (__cpa_any()) found->link_status(path, glob_status);
        if (__cpa_any()) found->status(path, glob_status);
        if (__cpa_any()) report(path, 0);
    }
    add_words(&found->paths);
}
CPA_ALSO(glob, glob64, __glob64_time64)

/* ${name=value} sets a variable. */
void wordexp(const char *text, struct word_list *list) { READ(text); __cpa_set_variable(); add_words(list); }

void globfree(struct word_list *list) {
    WRITE(list->words[__cpa_any()]);
    WRITE(list->words);
    UPDATE_BYTES(list, sizeof *list);
    USE_ALLOCATOR();
}
CPA_ALSO(globfree, globfree64, __globfree64_time64, wordfree)
