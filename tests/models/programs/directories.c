/* Directory entries, tree walks and word lists, in a folder that holds only the test's own files. */
#include <dirent.h>
#include <fts.h>
#include <ftw.h>
#include <glob.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

static int watched, unrelated;
static const struct dirent *filtered;

static int only_program(const struct dirent *entry) {
    if (strcmp(entry->d_name, "program")) return 0;
    filtered = entry;
    return 1;
}

static int visit(const char *path, const struct stat *status, int kind, struct FTW *position) {
    may_alias(strchr(path, '.'), path);
    no_alias(path, status);
    return 0;
}

int main(void) {
    struct dirent *entry = readdir(opendir(".")), **entries;
    may_alias(strchr(entry->d_name, entry->d_name[0]), entry->d_name);
    scandir(".", &entries, only_program, alphasort);
    may_alias(strchr(entries[0]->d_name, 'p'), entries[0]->d_name);
    may_alias(filtered, filtered);

    nftw(".", visit, 4, 0);
    FTS *walk = fts_open((char *[]){ ".", NULL }, FTS_PHYSICAL | FTS_NOCHDIR, NULL);
    fts_read(walk)->fts_pointer = &watched;
    may_alias(fts_read(walk)->fts_parent->fts_pointer, &watched);

    glob_t found;
    glob("prog*", 0, NULL, &found);
    char *first = found.gl_pathv[0];
    glob("claims*", GLOB_APPEND, NULL, &found);
    may_alias(found.gl_pathv[0], first);

    int ends[2], instance = epoll_create1(0);
    struct epoll_event ready[4];
    pipe(ends);
    epoll_ctl(instance, EPOLL_CTL_ADD, ends[1], &(struct epoll_event){ EPOLLOUT, { .ptr = &watched } });
    epoll_wait(instance, ready, 4, -1);
    may_alias(ready[0].data.ptr, &watched);
    no_alias(ready[0].data.ptr, &unrelated);
}
