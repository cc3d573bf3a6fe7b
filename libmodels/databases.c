/* The system's databases: users, groups, hosts, services, mounts and logins.
 *
 * The text of a library-owned record is an object of its own, so that a copy of it carries no pointer.
 * A reentrant lookup puts the strings and arrays of its record in the caller's buffer. */
#include "cpa_libc.h"

extern int h_errno;

void setpwent(void) { SET_ERRNO(); }
CPA_ALSO(setpwent, endpwent, setgrent, endgrent, setspent, endspent, setsgent, endsgent, lckpwdf, ulckpwdf,
    sethostent, endhostent, setnetent, endnetent, setservent, endservent, setprotoent, endprotoent, setrpcent,
    endrpcent, setaliasent, endaliasent, setusershell, endusershell, setutent, endutent, setutxent, endutxent,
    setfsent, endfsent, setttyent, endttyent, endnetgrent)

/* Lookups into a record of the library's. A key that is a number reads nothing. */

static char record_text[MANY];
static char *record_list[MANY] = { record_text };

/* In these, every pointer is a string. */
static char *passwd_record[MANY] = { record_text };
static char *shadow_record[MANY] = { record_text };
static char *mount_record[MANY] = { record_text };
static char login_record[MANY];

struct group { char *gr_name, *gr_passwd; unsigned gr_gid; char **gr_mem; };
struct sgrp { char *sg_namp, *sg_passwd, **sg_adm, **sg_mem; };
struct aliasent { char *alias_name; cpa_size alias_members_len; char **alias_members; int alias_local; };
/* A netent begins as a hostent does, and a protoent and an rpcent as a servent. */
struct hostent { char *h_name, **h_aliases; int h_addrtype, h_length; char **h_addr_list; };
struct servent { char *s_name, **s_aliases; int s_port; char *s_proto; };

static struct group group_record = { record_text, record_text, 0, record_list };
static struct sgrp shadow_group_record = { record_text, record_text, record_list, record_list };
static struct aliasent alias_record = { record_text, 0, record_list };
static struct hostent host_record = { record_text, record_list, 0, 0, record_list };
static struct servent service_record = { record_text, record_list, 0, record_text };

#define LOOK_UP(key, record) \
    (READ(key), WRITE(&record), WRITE(record_text), WRITE(record_list), SET_ERRNO(), (void *)&record)

void *getpwnam(const char *name) { return LOOK_UP(name, passwd_record); }
CPA_ALSO(getpwnam, getpwuid, getpwent)

void *getgrnam(const char *name) { return LOOK_UP(name, group_record); }
CPA_ALSO(getgrnam, getgrgid, getgrent)

void *getspnam(const char *name) { return LOOK_UP(name, shadow_record); }
CPA_ALSO(getspnam, getspent, sgetspent, getttyent, getttynam)

void *getsgnam(const char *name) { return LOOK_UP(name, shadow_group_record); }
CPA_ALSO(getsgnam, getsgent, sgetsgent)

void *getaliasbyname(const char *name) { return LOOK_UP(name, alias_record); }
CPA_ALSO(getaliasbyname, getaliasent)

void *gethostbyname(const void *key) { WRITE(&h_errno); return LOOK_UP(key, host_record); }
CPA_ALSO(gethostbyname, gethostbyname2, gethostbyaddr, gethostent, getnetbyname, getnetbyaddr, getnetent)

void *getservbyname(const char *name, const char *protocol) {
    READ(protocol);
    return LOOK_UP(name, service_record);
}
CPA_ALSO(getservbyname, getservbyport, getservent, getprotobyname, getprotobynumber, getprotoent,
    getrpcbyname, getrpcbynumber, getrpcent)

void *getfsfile(const char *name) { return LOOK_UP(name, mount_record); }
CPA_ALSO(getfsfile, getfsspec, getfsent)

void *getutent(const void *key) { return LOOK_UP(key, login_record); }
CPA_ALSO(getutent, getutid, getutline, getutxent, getutxid, getutxline)

void *pututline(const void *entry) { return EITHER(entry, LOOK_UP(entry, login_record)); }
CPA_ALSO(pututline, pututxline)

void *fgetpwent(struct stream *file) { READ_STREAM(file); return LOOK_UP(0, passwd_record); }
void *fgetgrent(struct stream *file) { READ_STREAM(file); return LOOK_UP(0, group_record); }
void *getmntent(struct stream *file) { READ_STREAM(file); return LOOK_UP(0, mount_record); }
void *fgetspent(struct stream *file) { READ_STREAM(file); return LOOK_UP(0, shadow_record); }
void *fgetsgent(struct stream *file) { READ_STREAM(file); return LOOK_UP(0, shadow_group_record); }

/* Reentrant lookups */

static void fill_with_text(void *record, char *buffer, void **result) {
    WRITE(record);
    WRITE(buffer);
    MAY_STORE(ANY_FIELD(record), INSIDE(buffer));
    MAY_STORE(*result, record);
    SET_ERRNO();
}

/* The lists of a group, a host or a service lie in the buffer too. */
static void fill_record(void *record, char *buffer, void **result) {
    void **inside = INSIDE(buffer);
    MAY_STORE(*inside, inside);
    fill_with_text(record, buffer, result);
}

void getpwent_r(void *record, char *buffer, cpa_size size, void **result) {
    fill_with_text(record, buffer, result);
}
CPA_ALSO(getpwent_r, getspent_r)

void getpwnam_r(const char *key, void *record, char *buffer, cpa_size size, void **result) {
    READ(key);
    fill_with_text(record, buffer, result);
}
CPA_ALSO(getpwnam_r, getpwuid_r, getspnam_r, sgetspent_r)

void getgrent_r(void *record, char *buffer, cpa_size size, void **result, int *error) {
    fill_record(record, buffer, result);
    __cpa_write(error, INT_SIZE);
}
CPA_ALSO(getgrent_r, getsgent_r, getservent_r, getprotoent_r, getrpcent_r, gethostent_r, getnetent_r)

void getgrnam_r(const char *key, void *record, char *buffer, cpa_size size, void **result, int *error) {
    READ(key);
    fill_record(record, buffer, result);
    __cpa_write(error, INT_SIZE);
}
CPA_ALSO(getgrnam_r, getgrgid_r, getsgnam_r, sgetsgent_r, getprotobyname_r, getprotobynumber_r,
    getrpcbyname_r, getrpcbynumber_r, gethostbyname_r, getnetbyname_r)

void getservbyname_r(const char *key, const char *second_key, void *record, char *buffer, cpa_size size,
                     void **result, int *error) {
    READ(key);
    READ(second_key);
    fill_record(record, buffer, result);
    __cpa_write(error, INT_SIZE);
}
CPA_ALSO(getservbyname_r, getservbyport_r, gethostbyname2_r, getnetbyaddr_r)

void gethostbyaddr_r(const void *address, unsigned address_size, int family, void *record, char *buffer,
                     cpa_size size, void **result, int *error) {
    READ(address);
    fill_record(record, buffer, result);
    __cpa_write(error, INT_SIZE);
}

void fgetpwent_r(struct stream *file, void *record, char *buffer, cpa_size size, void **result) {
    READ_STREAM(file);
    fill_record(record, buffer, result);
}
CPA_ALSO(fgetpwent_r, fgetgrent_r, fgetspent_r, fgetsgent_r)

/* A field that the line lacks is an empty string of the library's. */
void *getmntent_r(struct stream *file, void *record, char *buffer) {
    READ_STREAM(file);
    fill_with_text(record, EITHER(buffer, record_text), 0);
    return record;
}

void getutent_r(void *record, void **result) { WRITE(record); MAY_STORE(*result, record); SET_ERRNO(); }

void getutid_r(const void *key, void *record, void **result) {
    READ(key);
    WRITE(record);
    MAY_STORE(*result, record);
    SET_ERRNO();
}
CPA_ALSO(getutid_r, getutline_r)

void getgrouplist(const char *user, int group, void *groups, int *count) {
    READ(user);
    WRITE(groups);
    UPDATE_BYTES(count, INT_SIZE);
    SET_ERRNO();
}

/* Writing records */

static void print_record(const void *record, struct stream *file) {
    void *field = ANY_FIELD(record);
    READ(record);
    READ(field);
    READ(ANY_FIELD(field));
    USE_STREAM(file);
}

void putpwent(const void *record, struct stream *file) { print_record(record, file); }
CPA_ALSO(putpwent, putgrent, putspent, putsgent)

void addmntent(struct stream *file, const void *record) { print_record(record, file); }

struct mount_entry { char *device, *directory, *type, *options; };

char *hasmntopt(const struct mount_entry *entry, const char *option) {
    READ(option);
    READ(entry->options);
    return INSIDE(entry->options);
}

/* Reads each argument that is a pointer. */
void utmpname(const void *first, ...) { READ(first); READ(__cpa_rest()); SET_ERRNO(); }
CPA_ALSO(utmpname, utmpxname, updwtmp, updwtmpx, login, logout, logwtmp, innetgr, setnetgrent)

/* Password hashes. The result lies in the caller's work area, if there is one. */

static char hashed_password[MANY] CPA_TEXT;

char *crypt(const char *phrase, const char *setting) {
    READ(phrase);
    READ(setting);
    WRITE(hashed_password);
    SET_ERRNO();
    return hashed_password;
}

char *crypt_r(const char *phrase, const char *setting, void *area) {
    READ(phrase);
    READ(setting);
    UPDATE(area);
    SET_ERRNO();
    return INSIDE(area);
}
CPA_ALSO(crypt_r, crypt_rn)
