/* Clocks, calendars and sleeping. The names that end in 64 are those of 32-bit targets. */
#include "cpa_libc.h"

void clock(void) {}
CPA_ALSO(clock, difftime, __difftime64, dysize, alarm, ualarm)

void sleep(void) { SET_ERRNO(); }
CPA_ALSO(sleep, usleep, timerfd_create)

void time(void *now) { __cpa_write(now, INT64_SIZE); SET_ERRNO(); }
CPA_ALSO(time, __time64)

void gettimeofday(void *now, void *zone) {
    __cpa_write(now, TIMESPEC_SIZE);
    __cpa_write(zone, 2 * INT_SIZE);
    SET_ERRNO();
}
CPA_ALSO(gettimeofday, __gettimeofday64, timespec_get, timespec_getres, __timespec_get64, __timespec_getres64,
    ftime)

void clock_gettime(int clock, void *now) { __cpa_write(now, TIMESPEC_SIZE); SET_ERRNO(); }
CPA_ALSO(clock_gettime, clock_getres, clock_getcpuclockid, __clock_gettime64, __clock_getres64)

void settimeofday(const void *first, ...) { READ(first); READ(__cpa_rest()); SET_ERRNO(); }
CPA_ALSO(settimeofday, clock_settime, __settimeofday64, __clock_settime64)

void nanosleep(const void *duration, void *left) {
    __cpa_read(duration, TIMESPEC_SIZE);
    __cpa_write(left, TIMESPEC_SIZE);
    SET_ERRNO();
}
CPA_ALSO(nanosleep, thrd_sleep, adjtime, __nanosleep64, __thrd_sleep64, __adjtime64)

void adjtimex(void *first, ...) { UPDATE(first); UPDATE(__cpa_rest()); SET_ERRNO(); }
CPA_ALSO(adjtimex, clock_adjtime, ntp_adjtime, ntp_gettime, ntp_gettimex)

/* Timers */

void getitimer(void *timer, void *setting) { __cpa_write(setting, 2 * TIMESPEC_SIZE); SET_ERRNO(); }
CPA_ALSO(getitimer, timer_gettime, timerfd_gettime, __getitimer64, __timer_gettime64, __timerfd_gettime64)

void setitimer(int timer, const void *setting, void *previous) {
    __cpa_read(setting, 2 * TIMESPEC_SIZE);
    __cpa_write(previous, 2 * TIMESPEC_SIZE);
    SET_ERRNO();
}
CPA_ALSO(setitimer, __setitimer64)

void timer_settime(void *timer, int flags, const void *setting, void *previous) {
    __cpa_read(setting, 2 * TIMESPEC_SIZE);
    __cpa_write(previous, 2 * TIMESPEC_SIZE);
    SET_ERRNO();
}
CPA_ALSO(timer_settime, timerfd_settime, clock_nanosleep, __timer_settime64, __timerfd_settime64,
    __clock_nanosleep_time64)

/* Time zones. Most calendar functions call tzset. */

static char time_zone_names[MANY] CPA_TEXT;
char *tzname[2] = { time_zone_names, time_zone_names };
long timezone;
int daylight;
extern char *__tzname[2] __attribute__((alias("tzname")));
extern long __timezone __attribute__((alias("timezone")));
extern int __daylight __attribute__((alias("daylight")));

CPA_SHARED static void load_time_zone(void) {
    READ_ENVIRONMENT();
    WRITE(time_zone_names);
    tzname[__cpa_any()] = time_zone_names;
    __cpa_write(&timezone, sizeof timezone);
    __cpa_write(&daylight, sizeof daylight);
    SET_ERRNO();
}

void tzset(void) { load_time_zone(); }

/* Calendars */

struct calendar_time { int fields[9]; long offset; const char *zone; };
static struct calendar_time broken_down_time;
static char asctime_text[26];

static void *break_down(const void *seconds, struct calendar_time *to) {
    __cpa_read(seconds, INT64_SIZE);
    __cpa_write(to, sizeof *to);
    MAY_STORE(to->zone, time_zone_names);
    load_time_zone();
    return to;
}

void *localtime(const void *seconds) { return break_down(seconds, &broken_down_time); }
CPA_ALSO(localtime, gmtime, __localtime64, __gmtime64)

void *localtime_r(const void *seconds, struct calendar_time *to) { return break_down(seconds, to); }
CPA_ALSO(localtime_r, gmtime_r, __localtime64_r, __gmtime64_r)

void mktime(struct calendar_time *date) { __cpa_read(date, sizeof *date); break_down(0, date); }
CPA_ALSO(mktime, timegm, timelocal, __mktime64, __timegm64)

char *asctime(const struct calendar_time *date) {
    __cpa_read(date, sizeof *date);
    WRITE(asctime_text);
    SET_ERRNO();
    return asctime_text;
}

char *asctime_r(const struct calendar_time *date, char *to) {
    __cpa_read(date, sizeof *date);
    WRITE(to);
    SET_ERRNO();
    return to;
}

char *ctime(const void *seconds) {
    break_down(seconds, &broken_down_time);
    WRITE(asctime_text);
    return asctime_text;
}
CPA_ALSO(ctime, __ctime64)

char *ctime_r(const void *seconds, char *to) { break_down(seconds, 0); WRITE(to); return to; }
CPA_ALSO(ctime_r, __ctime64_r)

void strftime(char *to, cpa_size size, const char *format, const struct calendar_time *date) {
    READ(format);
    __cpa_read(date, sizeof *date);
    READ(date->zone);
    WRITE(to);
    load_time_zone();
}
CPA_ALSO(strftime, strftime_l, __strftime_l, wcsftime, wcsftime_l, __wcsftime_l)

char *strptime(const char *text, const char *format, struct calendar_time *to) {
    READ(text);
    READ(format);
    __cpa_read(to, sizeof *to);
    break_down(0, to);
    return INSIDE(text);
}
CPA_ALSO(strptime, strptime_l)

int getdate_err;

void *getdate(const char *text) {
    READ(text);
    __cpa_write(&getdate_err, INT_SIZE);
    return break_down(0, &broken_down_time);
}

void getdate_r(const char *text, struct calendar_time *to) { READ(text); break_down(0, to); }
