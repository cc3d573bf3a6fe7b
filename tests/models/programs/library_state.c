/* Static buffers, library-owned globals, the arguments and the environment. */
#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <locale.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static char setting[] = "COLOUR=red", seeds[64], other_seeds[64];

int main(int argc, char **argv, char **envp) {
    may_alias(&errno, &errno);
    may_alias(program_invocation_name, argv[0]);
    may_alias(envp, environ);
    may_alias(__environ, environ);
    no_alias(argv[0], setting);

    putenv(setting);
    may_alias(getenv("COLOUR"), setting + 7);
    char mine[] = "SHAPE=round", *environment[] = { mine, NULL };
    environ = environment;
    may_alias(getenv("SHAPE"), mine + 6);

    time_t epoch = 0;
    struct tm date;
    may_alias(gmtime(&epoch), localtime(&epoch));
    may_alias(ctime(&epoch), asctime(gmtime(&epoch)));
    may_alias(localtime_r(&epoch, &date), &date);
    may_alias(date.tm_zone, tzname[0]);
    may_alias(strerror(EINVAL), strerror(EINVAL));
    may_alias(localeconv()->decimal_point, localeconv()->decimal_point);
    may_alias(*__ctype_b_loc(), *__ctype_b_loc());

    initstate(1, seeds, sizeof seeds);
    may_alias(initstate(2, other_seeds, sizeof other_seeds), seeds);

    char buffer[4096];
    struct passwd entry, *found;
    may_alias(getpwuid(0)->pw_dir, getpwuid(0)->pw_dir);
    getpwuid_r(0, &entry, buffer, sizeof buffer, &found);
    may_alias(found, &entry);
    may_alias(found->pw_name, buffer);

    char value[] = "value", file[] = "file", *words[] = { "program", file, "--key", value, NULL };
    struct option options[] = { { "key", required_argument, NULL, 'k' }, { NULL } };
    while (getopt_long(4, words, "", options, NULL) == 'k') may_alias(optarg, value);
    may_alias(words[3], file);
}
