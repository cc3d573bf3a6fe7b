/* Every statement and operator of bc, and each function of its library. */
define factorial(n) { if (n < 2) return 1; return n * factorial(n - 1); }
define gcd(a, b) { auto rest; while (b != 0) { rest = a % b; a = b; b = rest; }; return (a); }
define void fill(*cells[], count) { auto i; for (i = 0; i < count; i++) cells[i] = (i * 37) % 101; }
define sum(cells[], count) {
    auto i, total, seen[]
    for (i = 0; ; ++i) {
        if (i >= count) break else if (cells[i] % 5 == 0) continue
        total += cells[i]; seen[i]++; cells[i] = 0
    }
    return total
}

scale = 0
factorial(120); gcd(2^200 - 1, 2^120 - 1); 7^900 / 3^500
fill(numbers[], 300); sum(numbers[], 300); numbers[60000] = 5; numbers[60000]--; --numbers[3]
x = 17; x -= 2; x *= 3; x /= 4; x %= 7; x ^= 5; x; -x; x--; ++x
(x > 3 && x <= 4000) || !x; x == 0 || x != 1
scale = 40
4 * a(1); s(1.5); c(-2); l(12345.678); e(-3.25); j(2, 1.5); sqrt(2); sqrt(.0004); 1.5^-7
length(123.450); scale(1 / 3); last; 10 % 3.3
obase = 16; 255.75; obase = 2; -10.5; obase = 1000; 123456789.123; obase = 10
ibase = 16; FF.8; ibase = A
print "sum: ", 1 + 2, "\t\q\n"; "a plain string
"
define gcd(a, b) { return a; }
gcd(1, 2)
1 / 0
sqrt(-1)
undefined(3)
factorial(1, 2)
numbers[-1]
1 +* 2
limits
