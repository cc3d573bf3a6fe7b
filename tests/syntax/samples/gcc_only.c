/* What gcc compiles and clang 16 does not. */
_Float32 single = 1.5f32;
_Complex _Float64 both;
const char raw[] = R"x(a "quoted" \ /* no comment */
second line)x", prefix[] = "ERROR" "(";
[[gnu::aligned(64)]] int standard [[maybe_unused, other::thing(a + ; b)]] = 1;

int outer(int n) {
    auto int inner(int);
    int inner(int m) { return n * m; }
    int old(m) char m; { return inner(m); }
    switch (n) {
    case 1:
        int declared = 2;
        n += declared;
        [[fallthrough]];
    default:
    }
    return old(2);
}
