/* The C library's models, kind by kind. */

//// results_point_into_an_argument
#include <libgen.h>
#include <stdio.h>
#include <wchar.h>
int main(void) {
    char s[32] = "ab/cd,e", t[32] = "cd", *rest = s, *save, *end;
    wchar_t wide[4] = L"ab";
    may_alias(strstr(s, t), s + 3);
    may_alias(strpbrk(s, t), s + 3);
    may_alias(memchr(s, 'b', 4), s + 1);
    may_alias(strrchr(s, 'e'), s + 6);
    may_alias(basename(s), s + 3);
    may_alias(stpcpy(t, "xy"), t + 2);
    may_alias(strcat(t, s), t);
    may_alias(wcschr(wide, 'b'), wide + 1);
    may_alias(strsep(&rest, ","), s);
    may_alias(rest, s + 6);
    strtok_r(s, "/", &save);
    may_alias(strtok_r(0, "/", &save), s + 3);
    strtod(t, &end);
    may_alias(end, t);
    no_alias(strstr(s, "a"), t);
    no_alias(strcpy(t, s), s);
    no_alias(end, s);
}

//// sorting_and_searching
static int *seen_key, *seen_context;
static int by_left(const void *x, const void *y) { return *((struct pair *)x)->left - *((struct pair *)y)->left; }
static int by_key(const void *key, const void *e) { seen_key = (int *)key; no_alias(e, &c); return *(int *)key - *((struct pair *)e)->left; }
static int with_context(const void *x, const void *y, void *context) { seen_context = context; no_alias(x, &other); return 0; }
int main(void) {
    struct pair pairs[2] = { { &a, &c }, { &b, &other } };
    a = 2, b = c = 1;
    qsort(pairs, 2, sizeof *pairs, by_left);
    may_alias(pairs[0].left, &b);
    no_alias(pairs[0].left, &c);
    struct pair *found = bsearch(&c, pairs, 2, sizeof *pairs, by_key);
    may_alias(found->right, &other);
    may_alias(seen_key, &c);
    no_alias(found->right, &a);
    no_alias(seen_key, pairs);
    qsort_r(pairs, 2, sizeof *pairs, with_context, &other);
    may_alias(seen_context, &other);
}

//// sorting_the_members_of_a_struct --memory bytes
static int compare(const void *x, const void *y) { return **(int **)x - **(int **)y; }
int main(void) {
    struct pair p = { &a, &b }, *h = malloc(sizeof *h);
    *h = p;
    a = 1;
    qsort(&p, 2, sizeof(int *), compare);
    qsort(h, two, one * 8, compare);
    may_alias(p.left, &b);
    may_alias(h->right, &a);
}

//// two_sorts_never_mix
static int first[2], second[2];
static int compare_first(const void *x, const void *y) { no_alias(x, second); return 0; }
static int compare_second(const void *x, const void *y) { no_alias(x, first); return 0; }
int main(void) {
    qsort(first, 2, sizeof(int), compare_first);
    qsort(second, 2, sizeof(int), compare_second);
}

//// containers
#include <search.h>
static const void *visited;
static int compare(const void *x, const void *y) { return (x > y) - (x < y); }
static int same(const void *x, const void *y) { return *(int **)x != *(int **)y; }
static void visit(const void *node, VISIT order, int depth) { visited = *(void **)node; }
int main(void) {
    void *root = 0;
    int *list[4], *key = &c;
    size_t count = 0;
    struct element { struct element *next, *previous; } x, y;
    tsearch(&a, &root, compare);
    twalk(root, visit);
    hcreate(8);
    hsearch((ENTRY){ "k", &b }, ENTER);
    lsearch(&key, list, &count, sizeof key, same);
    insque(&x, 0), insque(&y, &x);
    may_alias(*(int **)tfind(&a, &root, compare), &a);
    may_alias(visited, &a);
    may_alias(hsearch((ENTRY){ "k" }, FIND)->data, &b);
    may_alias(list[0], &c);
    may_alias(x.next, &y);
    no_alias(visited, &b);
}

//// static_buffers_and_hidden_state
#include <errno.h>
#include <locale.h>
#include <time.h>
int main(void) {
    time_t now = 0;
    struct tm mine;
    may_alias(localtime(&now), gmtime(&now));
    may_alias(ctime(&now), asctime(gmtime(&now)));
    may_alias(gmtime_r(&now, &mine), &mine);
    may_alias(mine.tm_zone, gmtime(&now)->tm_zone);
    may_alias(strerror(1), strerror(1));
    may_alias(localeconv()->decimal_point, localeconv()->decimal_point);
    may_alias(&errno, &errno);
    no_alias(localtime(&now), &mine);
    no_alias(&errno, &a);
}

//// environment_and_arguments
#include <errno.h>
#include <unistd.h>
int main(int argc, char **argv, char **envp) {
    static char entry[] = "PROBE=1";
    char flag[] = "-xvalue", *words[] = { "p", flag, 0 };
    may_alias(envp, environ);
    may_alias(argv[0], program_invocation_name);
    putenv(entry);
    may_alias(getenv("PROBE"), entry + 6);
    getopt(2, words, "x:");
    may_alias(optarg, flag + 2);
    no_alias(argv[0], &a);
    no_alias(getenv("PROBE"), flag);
}

//// long_options
#include <getopt.h>
int main(void) {
    char word[] = "--name=x", plain[] = "file", *words[] = { "p", plain, word, 0 }, *value, text[] = "k=v", *cursor = text;
    struct option options[] = { { "name", required_argument, 0, 'n' }, { 0 } };
    char *const keys[] = { "k", 0 };
    while (getopt_long(3, words, "", options, 0) == 'n') may_alias(optarg, word + 7);
    may_alias(words[2], plain);
    getsubopt(&cursor, keys, &value);
    may_alias(value, text + 2);
}

//// allocation_through_parameters
#include <stdio.h>
int main(void) {
    char text[] = "line\nword\n", *mine = malloc(64), *line = mine, *fresh = 0, *printed, *again, *word, *grown;
    size_t size = 64, none = 0, length;
    FILE *in = fmemopen(text, 10, "r"), *out = open_memstream(&grown, &length);
    getline(&line, &size, in), getline(&fresh, &none, in);
    asprintf(&printed, "x"), asprintf(&again, "y");
    sscanf("w", "%ms", &word);
    fputs("x", out), fflush(out);
    may_alias(line, mine);
    may_alias(fresh, fresh);
    may_alias(printed, printed);
    may_alias(word, word);
    may_alias(grown, grown);
    no_alias(printed, again);
    no_alias(fresh, mine);
    no_alias(in, out);
}

//// caller_buffers_come_back
#include <pwd.h>
#include <stdio.h>
#include <unistd.h>
#include <arpa/inet.h>
int main(void) {
    char buffer[4096], text[] = "x\n", *owned = getcwd(0, 0);
    struct passwd entry, *found;
    struct in_addr address = { 0 };
    may_alias(getcwd(buffer, sizeof buffer), buffer);
    may_alias(realpath("/", buffer), buffer);
    may_alias(fgets(buffer, 8, fmemopen(text, 2, "r")), buffer);
    may_alias(inet_ntop(AF_INET, &address, buffer, 64), buffer);
    may_alias(owned, owned);
    getpwuid_r(0, &entry, buffer, sizeof buffer, &found);
    may_alias(found, &entry);
    may_alias(entry.pw_name, buffer + (entry.pw_name - buffer));
    no_alias(owned, buffer);
}

//// streams
#include <stdio.h>
static void *seen;
static ssize_t on_write(void *cookie, const char *data, size_t n) { seen = cookie; return n; }
int main(void) {
    FILE *saved = stdout, *file = fopen("/dev/null", "r"), *custom = fopencookie(&a, "w", (cookie_io_functions_t){ .write = on_write });
    fputs("x", custom), fflush(custom);
    may_alias(seen, &a);
    may_alias(freopen("/dev/null", "w", stdout), saved);
    no_alias(stdin, stdout);
    no_alias(file, stderr);
}

//// printing_changes_no_pointer
#include <stdio.h>
int main(void) {
    struct { char name[8]; int *p; int count; } s = { "x", &a };
    int *q = &b;
    printf("%s %p %p\n", s.name, (void *)&s, (void *)&q);
    snprintf(s.name, sizeof s.name, "%p", (void *)&c);
    sscanf("1", "%d", &s.count);
    free(strdup(s.name));
    may_alias(s.p, &a);
    no_alias(s.p, &b);
    no_alias(s.p, &c);
    no_alias(q, &a);
}

//// kernel_keeps_user_data
#include <sys/epoll.h>
#include <unistd.h>
int main(void) {
    int ends[2], poller = epoll_create1(0);
    struct epoll_event wanted = { EPOLLOUT, { .ptr = &a } }, ready[2];
    pipe(ends);
    epoll_ctl(poller, EPOLL_CTL_ADD, ends[1], &wanted);
    epoll_wait(poller, ready, 2, 0);
    may_alias(ready[0].data.ptr, &a);
    no_alias(ready[0].data.ptr, &b);
}

//// directories_and_callbacks
#include <dirent.h>
#include <ftw.h>
#include <glob.h>
static int *global;
static const char *path_seen;
static int visit(const char *path, const struct stat *s, int kind) { global = &a; path_seen = path; return 1; }
static int keep(const struct dirent *e) { global = &b; return 1; }
int main(void) {
    struct dirent **names;
    glob_t found;
    ftw(".", visit, 1);
    may_alias(global, &a);
    may_alias(path_seen, path_seen);
    scandir(".", &names, keep, alphasort);
    may_alias(global, &b);
    may_alias(names[0]->d_name, names[zero]->d_name);
    glob("*", 0, 0, &found);
    may_alias(found.gl_pathv[0], found.gl_pathv[zero]);
    struct dirent *e = readdir(opendir("."));
    may_alias(e->d_name, e->d_name);
}

//// obstacks
#include <obstack.h>
#define obstack_chunk_alloc malloc
#define obstack_chunk_free free
int main(void) {
    struct obstack stack;
    obstack_init(&stack);
    struct pair *p = obstack_alloc(&stack, sizeof *p);
    p->right = &a;
    for (int i = 0; i < 2000; i++) obstack_ptr_grow(&stack, &b);
    int **list = obstack_finish(&stack);
    may_alias(p->right, &a);
    may_alias(list[0], &b);
    no_alias(list[0], &other);
}

//// fortified_calls -O2 -D_FORTIFY_SOURCE=2
#include <stdio.h>
int main(void) {
    struct pair p = { &a, &b }, q, r = { &c, &c }, s;
    char text[8], second[8];
    memcpy(&q, &p, sizeof q);
    memmove(&s, &r, sizeof s);
    may_alias(q.right, &b);
    may_alias(strcpy(text, "x"), text);
    no_alias(q.right, &a);
    no_alias(s.left, &a);
    no_alias(strcpy(second, "x"), text);
}

//// builtins_pass_pointers
int main(void) {
    may_alias(__builtin_assume_aligned(&a, 4), &a);
    may_alias((int *)__builtin_expect((long)&b, 0), &b);
    may_alias(__builtin_choose_expr(1, &a, &b), &a);
    may_alias(strdupa("x") ? &c : 0, &c);
    no_alias(__builtin_choose_expr(1, &a, &b), &b);
    no_alias(strdupa("x"), strdupa("x"));
}
