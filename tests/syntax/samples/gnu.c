/* GNU C that both gcc and clang compile. */
typedef int lanes __attribute__((vector_size(16)));
typedef unsigned __attribute__((mode(QI))) byte;
typedef void (__attribute__((noreturn)) *fatal)(const char *, ...);
__extension__ typedef unsigned __int128 wide;

struct __attribute__((packed)) header { char tag; long size; } first, *second = &first;
struct padded { char tag; int bits : 3, : 0, more : 5 __attribute__((packed)); } __attribute__((aligned(32))) pad;
#pragma pack(push, 2)
struct tight { char c; double d; union { int i; struct { short low, high; }; }; char rest[0]; } tight = {1, 2};
#pragma pack(pop)
struct loose { char c; double d; _Alignas(long) char e; _Static_assert(1, "in a struct"); } loose = {c: 1, d: 2};
enum __attribute__((packed)) shade { DARK __attribute__((deprecated)) = 1 << 2, LIGHT, } shade = LIGHT;

extern int renamed(int) __asm__("" "real_name") __attribute__((__nothrow__, __const__));
static __thread int counter = 3;
int a$b, caf\u00e9, naïve = sizeof(byte) + __alignof__(pad) + _Alignof(wide);
int digraphs<:2:> = <% 1, 2 %>;
int ranges[10] = {[0 ... 3] = 7, [5] 8, [2 ? 6 : 7] = 9};
int (*(*table[2])(void))[3];
char *const *volatile __attribute__((aligned(16))) levels, *__restrict plain;
_Atomic(int *) shared;
_Atomic long total;
const char text[] = "a\x41" "b/*c*/" "\"//";
const int *wide_text = L"w" "x", letters[] = {'\'', '"', L'y', 'ab'};
double numbers[] = {.5, 1e+3, 0x1p-2, 0xe + 1, 1.f, 0b101, 077UL};
__asm__(".globl marker");
#pragma weak optional
void optional(void);
;

static void release(char **p) { *p = 0; }
__attribute__((constructor(200))) static void early(void) { optional(); }
int synonym(int) __attribute__((weak, alias("choose")));

int choose(int n) {
    __label__ out;
    static void *targets[] = {&&one, &&out};
    char *__attribute__((cleanup(release))) held = 0;
    __auto_type copy = n ?: renamed(n);
    __typeof__(copy) other = ({ int t = copy; again: t * 2; });
    typeof(int *) pointer = &other;
    switch (n) {
    case 1 ... 5: case 'a':
        n++;
        __attribute__((fallthrough));
    default:
        goto *targets[n & 1];
    }
    switch (n) case 0: case 1: n = 9;
one: __attribute__((unused));
    if (n) { if (other) n = 1; } else n = 2;
    if (n) while (other--) if (counter) break; else continue;
    for (int i = 0, *j = &i; i < 3; i++, (*j)++) do n += i; while (0);
    __asm__ __volatile__("add %[in], %0" : "+r"(n) : [in] "r"(other) : "cc", "memory");
    asm("" ::: "memory");
    asm goto("jmp %l0" :::: out);
out:
    return *pointer - -n + +(+n) - (n - 1) / *pointer + (n, other) + (n = other = 2) + !~n + sizeof n + sizeof(int){1};
}

double parts(_Complex double z, __complex__ float w, int n, int grid[static const n][n]) {
    __real__ z = __imag__ w + 2.0i;
    return __real z + grid[1][2] + ((struct loose){.d = 1}).d + (int[]){1, 2}[n];
}

long builtins(int n, ...) {
    __builtin_va_list list;
    __builtin_va_start(list, n);
    char *(*got)(int) = __builtin_va_arg(list, char *(*)(int));
    lanes v = {1, 2, 3, 4};
    typedef float floats __attribute__((vector_size(16)));
    floats f = __builtin_convertvector(v, floats);
    return *got(n) + f[1] + __builtin_offsetof(struct tight, rest[2]) + __builtin_types_compatible_p(byte, char[])
        + _Generic(n, char *: 1, int: 2, default: 3) + __builtin_choose_expr(1, n, 0) + __func__[0];
}

typedef int name;
int shadows(name name) {
    { typedef char name; name x = (name)-1; if (x) return sizeof(name); }
    for (long wide = 0; wide < 2; wide++) name *= (wide) * 2;
    if (sizeof(enum { wide })) name += wide;
    wide w = (wide)*&name;
    { enum { byte = 2 }; w += (byte) + 1; }
    struct { byte byte; } s = {.byte = 1};
byte:
    return w + s.byte;
}
