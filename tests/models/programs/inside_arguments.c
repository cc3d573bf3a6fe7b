/* Results that point into an argument, and positions kept between calls. */
#include <iconv.h>
#include <libgen.h>
#include <libintl.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <wchar.h>

static struct { char name[16]; int *after; } record = { "left,right" };
static char other[] = "a b";

int main(void) {
    may_alias(strstr(record.name, "right"), record.name + 5);
    no_alias(strrchr(record.name, ','), &record.after);
    no_alias(strpbrk(record.name, other), other);

    char *position = record.name;
    may_alias(strsep(&position, ","), record.name);
    may_alias(position, &record.name[5]);

    strtok_r(other, " ", &position);
    may_alias(strtok_r(NULL, " ", &position), other + 2);

    char path[] = "usr/lib";
    may_alias(basename(path), path + 4);
    may_alias(dirname(path), path);

    wchar_t number[] = L"2.5x", *end;
    wcstod(number, &end);
    may_alias(end, number + 3);

    /* A null out-parameter stores nothing, so the old value must survive. */
    char *kept = other;
    strtol("7", getenv("NEVER_SET_BY_ANYONE") ? &kept : NULL, 10);
    may_alias(kept, other);

    const char *message = "untranslated";
    may_alias(gettext(message), message);

    struct tm date;
    char year[] = "1999!";
    may_alias(strptime(year, "%Y", &date), year + 4);

    char in[] = "ab", out[8], *from = in, *to = out;
    size_t from_left = 2, to_left = sizeof out;
    iconv(iconv_open("UTF-8", "ASCII"), &from, &from_left, &to, &to_left);
    may_alias(to, out + 2);
    no_alias(from, out + 2);
}
