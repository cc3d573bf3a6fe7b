/* Real and complex mathematics in every floating type, bit counts, and random numbers. */
#include "cpa_libc.h"

/* Functions that cannot fail */

void fabs(void) {}
CPA_ALSO(fabs, fabsf, fabsl, fabsf32, fabsf64, fabsf128, fabsf32x, fabsf64x, ceil, ceilf, ceill, ceilf32,
    ceilf64, ceilf128, ceilf32x, ceilf64x, floor, floorf, floorl, floorf32, floorf64, floorf128, floorf32x,
    floorf64x, trunc, truncf, truncl, truncf32, truncf64, truncf128, truncf32x, truncf64x, round, roundf,
    roundl, roundf32, roundf64, roundf128, roundf32x, roundf64x, roundeven, roundevenf, roundevenl,
    roundevenf32, roundevenf64, roundevenf128, roundevenf32x, roundevenf64x, rint, rintf, rintl, rintf32,
    rintf64, rintf128, rintf32x, rintf64x, nearbyint, nearbyintf, nearbyintl, nearbyintf32, nearbyintf64,
    nearbyintf128, nearbyintf32x, nearbyintf64x, copysign, copysignf, copysignl, copysignf32, copysignf64,
    copysignf128, copysignf32x, copysignf64x, fmax, fmaxf, fmaxl, fmaxf32, fmaxf64, fmaxf128, fmaxf32x,
    fmaxf64x, fmin, fminf, fminl, fminf32, fminf64, fminf128, fminf32x, fminf64x, fmaxmag, fmaxmagf, fmaxmagl,
    fmaxmagf32, fmaxmagf64, fmaxmagf128, fmaxmagf32x, fmaxmagf64x, fminmag, fminmagf, fminmagl, fminmagf32,
    fminmagf64, fminmagf128, fminmagf32x, fminmagf64x, fmaximum, fmaximumf, fmaximuml, fmaximumf32,
    fmaximumf64, fmaximumf128, fmaximumf32x, fmaximumf64x, fminimum, fminimumf, fminimuml, fminimumf32,
    fminimumf64, fminimumf128, fminimumf32x, fminimumf64x, fmaximum_mag, fmaximum_magf, fmaximum_magl,
    fmaximum_magf32, fmaximum_magf64, fmaximum_magf128, fmaximum_magf32x, fmaximum_magf64x, fminimum_mag,
    fminimum_magf, fminimum_magl, fminimum_magf32, fminimum_magf64, fminimum_magf128, fminimum_magf32x,
    fminimum_magf64x, fmaximum_num, fmaximum_numf, fmaximum_numl, fmaximum_numf32, fmaximum_numf64,
    fmaximum_numf128, fmaximum_numf32x, fmaximum_numf64x, fminimum_num, fminimum_numf, fminimum_numl,
    fminimum_numf32, fminimum_numf64, fminimum_numf128, fminimum_numf32x, fminimum_numf64x, fmaximum_mag_num,
    fmaximum_mag_numf, fmaximum_mag_numl, fmaximum_mag_numf32, fmaximum_mag_numf64, fmaximum_mag_numf128,
    fmaximum_mag_numf32x, fmaximum_mag_numf64x, fminimum_mag_num, fminimum_mag_numf, fminimum_mag_numl,
    fminimum_mag_numf32, fminimum_mag_numf64, fminimum_mag_numf128, fminimum_mag_numf32x,
    fminimum_mag_numf64x, nextup, nextupf, nextupl, nextupf32, nextupf64, nextupf128, nextupf32x, nextupf64x,
    nextdown, nextdownf, nextdownl, nextdownf32, nextdownf64, nextdownf128, nextdownf32x, nextdownf64x, creal,
    crealf, creall, crealf32, crealf64, crealf128, crealf32x, crealf64x, cimag, cimagf, cimagl, cimagf32,
    cimagf64, cimagf128, cimagf32x, cimagf64x, conj, conjf, conjl, conjf32, conjf64, conjf128, conjf32x,
    conjf64x, cproj, cprojf, cprojl, cprojf32, cprojf64, cprojf128, cprojf32x, cprojf64x, isinf, isinff,
    isinfl, isnan, isnanf, isnanl, finite, finitef, finitel, __isinf, __isinff, __isinfl, __isinff128,
    __isnan, __isnanf, __isnanl, __isnanf128, __finite, __finitef, __finitel, __finitef128, __signbit,
    __signbitf, __signbitl, __signbitf128, __fpclassify, __fpclassifyf, __fpclassifyl, __fpclassifyf128,
    __issignaling, __issignalingf, __issignalingl, __issignalingf128, __iscanonicall)

void stdc_count_ones_ui(void) {}
CPA_ALSO(stdc_count_ones_ui, stdc_leading_zeros_uc, stdc_leading_zeros_us, stdc_leading_zeros_ui,
    stdc_leading_zeros_ul, stdc_leading_zeros_ull, stdc_leading_ones_uc, stdc_leading_ones_us,
    stdc_leading_ones_ui, stdc_leading_ones_ul, stdc_leading_ones_ull, stdc_trailing_zeros_uc,
    stdc_trailing_zeros_us, stdc_trailing_zeros_ui, stdc_trailing_zeros_ul, stdc_trailing_zeros_ull,
    stdc_trailing_ones_uc, stdc_trailing_ones_us, stdc_trailing_ones_ui, stdc_trailing_ones_ul,
    stdc_trailing_ones_ull, stdc_first_leading_zero_uc, stdc_first_leading_zero_us,
    stdc_first_leading_zero_ui, stdc_first_leading_zero_ul, stdc_first_leading_zero_ull,
    stdc_first_leading_one_uc, stdc_first_leading_one_us, stdc_first_leading_one_ui,
    stdc_first_leading_one_ul, stdc_first_leading_one_ull, stdc_first_trailing_zero_uc,
    stdc_first_trailing_zero_us, stdc_first_trailing_zero_ui, stdc_first_trailing_zero_ul,
    stdc_first_trailing_zero_ull, stdc_first_trailing_one_uc, stdc_first_trailing_one_us,
    stdc_first_trailing_one_ui, stdc_first_trailing_one_ul, stdc_first_trailing_one_ull, stdc_count_zeros_uc,
    stdc_count_zeros_us, stdc_count_zeros_ui, stdc_count_zeros_ul, stdc_count_zeros_ull, stdc_count_ones_uc,
    stdc_count_ones_us, stdc_count_ones_ul, stdc_count_ones_ull, stdc_has_single_bit_uc,
    stdc_has_single_bit_us, stdc_has_single_bit_ui, stdc_has_single_bit_ul, stdc_has_single_bit_ull,
    stdc_bit_width_uc, stdc_bit_width_us, stdc_bit_width_ui, stdc_bit_width_ul, stdc_bit_width_ull,
    stdc_bit_floor_uc, stdc_bit_floor_us, stdc_bit_floor_ui, stdc_bit_floor_ul, stdc_bit_floor_ull,
    stdc_bit_ceil_uc, stdc_bit_ceil_us, stdc_bit_ceil_ui, stdc_bit_ceil_ul, stdc_bit_ceil_ull)

/* Functions that may report a domain or range error */

void sin(void) { SET_ERRNO(); }
CPA_ALSO(sin, sinf, sinl, sinf32, sinf64, sinf128, sinf32x, sinf64x, cos, cosf, cosl, cosf32, cosf64, cosf128,
    cosf32x, cosf64x, tan, tanf, tanl, tanf32, tanf64, tanf128, tanf32x, tanf64x, asin, asinf, asinl, asinf32,
    asinf64, asinf128, asinf32x, asinf64x, acos, acosf, acosl, acosf32, acosf64, acosf128, acosf32x, acosf64x,
    atan, atanf, atanl, atanf32, atanf64, atanf128, atanf32x, atanf64x, atan2, atan2f, atan2l, atan2f32,
    atan2f64, atan2f128, atan2f32x, atan2f64x, sinh, sinhf, sinhl, sinhf32, sinhf64, sinhf128, sinhf32x,
    sinhf64x, cosh, coshf, coshl, coshf32, coshf64, coshf128, coshf32x, coshf64x, tanh, tanhf, tanhl, tanhf32,
    tanhf64, tanhf128, tanhf32x, tanhf64x, asinh, asinhf, asinhl, asinhf32, asinhf64, asinhf128, asinhf32x,
    asinhf64x, acosh, acoshf, acoshl, acoshf32, acoshf64, acoshf128, acoshf32x, acoshf64x, atanh, atanhf,
    atanhl, atanhf32, atanhf64, atanhf128, atanhf32x, atanhf64x, sinpi, sinpif, sinpil, sinpif32, sinpif64,
    sinpif128, sinpif32x, sinpif64x, cospi, cospif, cospil, cospif32, cospif64, cospif128, cospif32x,
    cospif64x, tanpi, tanpif, tanpil, tanpif32, tanpif64, tanpif128, tanpif32x, tanpif64x, asinpi, asinpif,
    asinpil, asinpif32, asinpif64, asinpif128, asinpif32x, asinpif64x, acospi, acospif, acospil, acospif32,
    acospif64, acospif128, acospif32x, acospif64x, atanpi, atanpif, atanpil, atanpif32, atanpif64, atanpif128,
    atanpif32x, atanpif64x, atan2pi, atan2pif, atan2pil, atan2pif32, atan2pif64, atan2pif128, atan2pif32x,
    atan2pif64x)

void exp(void) { SET_ERRNO(); }
CPA_ALSO(exp, expf, expl, expf32, expf64, expf128, expf32x, expf64x, exp2, exp2f, exp2l, exp2f32, exp2f64,
    exp2f128, exp2f32x, exp2f64x, exp10, exp10f, exp10l, exp10f32, exp10f64, exp10f128, exp10f32x, exp10f64x,
    expm1, expm1f, expm1l, expm1f32, expm1f64, expm1f128, expm1f32x, expm1f64x, exp2m1, exp2m1f, exp2m1l,
    exp2m1f32, exp2m1f64, exp2m1f128, exp2m1f32x, exp2m1f64x, exp10m1, exp10m1f, exp10m1l, exp10m1f32,
    exp10m1f64, exp10m1f128, exp10m1f32x, exp10m1f64x, log, logf, logl, logf32, logf64, logf128, logf32x,
    logf64x, log2, log2f, log2l, log2f32, log2f64, log2f128, log2f32x, log2f64x, log10, log10f, log10l,
    log10f32, log10f64, log10f128, log10f32x, log10f64x, log1p, log1pf, log1pl, log1pf32, log1pf64, log1pf128,
    log1pf32x, log1pf64x, logp1, logp1f, logp1l, logp1f32, logp1f64, logp1f128, logp1f32x, logp1f64x, log2p1,
    log2p1f, log2p1l, log2p1f32, log2p1f64, log2p1f128, log2p1f32x, log2p1f64x, log10p1, log10p1f, log10p1l,
    log10p1f32, log10p1f64, log10p1f128, log10p1f32x, log10p1f64x, logb, logbf, logbl, logbf32, logbf64,
    logbf128, logbf32x, logbf64x, ilogb, ilogbf, ilogbl, ilogbf32, ilogbf64, ilogbf128, ilogbf32x, ilogbf64x,
    llogb, llogbf, llogbl, llogbf32, llogbf64, llogbf128, llogbf32x, llogbf64x, ldexp, ldexpf, ldexpl,
    ldexpf32, ldexpf64, ldexpf128, ldexpf32x, ldexpf64x, scalbn, scalbnf, scalbnl, scalbnf32, scalbnf64,
    scalbnf128, scalbnf32x, scalbnf64x, scalbln, scalblnf, scalblnl, scalblnf32, scalblnf64, scalblnf128,
    scalblnf32x, scalblnf64x, pow, powf, powl, powf32, powf64, powf128, powf32x, powf64x, pown, pownf, pownl,
    pownf32, pownf64, pownf128, pownf32x, pownf64x, powr, powrf, powrl, powrf32, powrf64, powrf128, powrf32x,
    powrf64x, compoundn, compoundnf, compoundnl, compoundnf32, compoundnf64, compoundnf128, compoundnf32x,
    compoundnf64x, rootn, rootnf, rootnl, rootnf32, rootnf64, rootnf128, rootnf32x, rootnf64x, sqrt, sqrtf,
    sqrtl, sqrtf32, sqrtf64, sqrtf128, sqrtf32x, sqrtf64x, rsqrt, rsqrtf, rsqrtl, rsqrtf32, rsqrtf64,
    rsqrtf128, rsqrtf32x, rsqrtf64x, cbrt, cbrtf, cbrtl, cbrtf32, cbrtf64, cbrtf128, cbrtf32x, cbrtf64x,
    hypot, hypotf, hypotl, hypotf32, hypotf64, hypotf128, hypotf32x, hypotf64x, erf, erff, erfl, erff32,
    erff64, erff128, erff32x, erff64x, erfc, erfcf, erfcl, erfcf32, erfcf64, erfcf128, erfcf32x, erfcf64x,
    tgamma, tgammaf, tgammal, tgammaf32, tgammaf64, tgammaf128, tgammaf32x, tgammaf64x, j0, j0f, j0l, j0f32,
    j0f64, j0f128, j0f32x, j0f64x, j1, j1f, j1l, j1f32, j1f64, j1f128, j1f32x, j1f64x, jn, jnf, jnl, jnf32,
    jnf64, jnf128, jnf32x, jnf64x, y0, y0f, y0l, y0f32, y0f64, y0f128, y0f32x, y0f64x, y1, y1f, y1l, y1f32,
    y1f64, y1f128, y1f32x, y1f64x, yn, ynf, ynl, ynf32, ynf64, ynf128, ynf32x, ynf64x, scalb, scalbf, scalbl,
    significand, significandf, significandl)

void fmod(void) { SET_ERRNO(); }
CPA_ALSO(fmod, fmodf, fmodl, fmodf32, fmodf64, fmodf128, fmodf32x, fmodf64x, remainder, remainderf,
    remainderl, remainderf32, remainderf64, remainderf128, remainderf32x, remainderf64x, fdim, fdimf, fdiml,
    fdimf32, fdimf64, fdimf128, fdimf32x, fdimf64x, fma, fmaf, fmal, fmaf32, fmaf64, fmaf128, fmaf32x,
    fmaf64x, nextafter, nextafterf, nextafterl, nextafterf32, nextafterf64, nextafterf128, nextafterf32x,
    nextafterf64x, lrint, lrintf, lrintl, lrintf32, lrintf64, lrintf128, lrintf32x, lrintf64x, llrint,
    llrintf, llrintl, llrintf32, llrintf64, llrintf128, llrintf32x, llrintf64x, lround, lroundf, lroundl,
    lroundf32, lroundf64, lroundf128, lroundf32x, lroundf64x, llround, llroundf, llroundl, llroundf32,
    llroundf64, llroundf128, llroundf32x, llroundf64x, fromfp, fromfpf, fromfpl, fromfpf32, fromfpf64,
    fromfpf128, fromfpf32x, fromfpf64x, ufromfp, ufromfpf, ufromfpl, ufromfpf32, ufromfpf64, ufromfpf128,
    ufromfpf32x, ufromfpf64x, fromfpx, fromfpxf, fromfpxl, fromfpxf32, fromfpxf64, fromfpxf128, fromfpxf32x,
    fromfpxf64x, ufromfpx, ufromfpxf, ufromfpxl, ufromfpxf32, ufromfpxf64, ufromfpxf128, ufromfpxf32x,
    ufromfpxf64x, nexttoward, nexttowardf, nexttowardl, drem, dremf, dreml, __iseqsig, __iseqsigf, __iseqsigl,
    __iseqsigf128, fadd, faddl, daddl, f32addf32x, f32addf64, f32addf64x, f32addf128, f32xaddf64, f32xaddf64x,
    f32xaddf128, f64addf64x, f64addf128, f64xaddf128, fsub, fsubl, dsubl, f32subf32x, f32subf64, f32subf64x,
    f32subf128, f32xsubf64, f32xsubf64x, f32xsubf128, f64subf64x, f64subf128, f64xsubf128, fmul, fmull, dmull,
    f32mulf32x, f32mulf64, f32mulf64x, f32mulf128, f32xmulf64, f32xmulf64x, f32xmulf128, f64mulf64x,
    f64mulf128, f64xmulf128, fdiv, fdivl, ddivl, f32divf32x, f32divf64, f32divf64x, f32divf128, f32xdivf64,
    f32xdivf64x, f32xdivf128, f64divf64x, f64divf128, f64xdivf128, ffma, ffmal, dfmal, f32fmaf32x, f32fmaf64,
    f32fmaf64x, f32fmaf128, f32xfmaf64, f32xfmaf64x, f32xfmaf128, f64fmaf64x, f64fmaf128, f64xfmaf128, fsqrt,
    fsqrtl, dsqrtl, f32sqrtf32x, f32sqrtf64, f32sqrtf64x, f32sqrtf128, f32xsqrtf64, f32xsqrtf64x,
    f32xsqrtf128, f64sqrtf64x, f64sqrtf128, f64xsqrtf128)

void cabs(void) { SET_ERRNO(); }
CPA_ALSO(cabs, cabsf, cabsl, cabsf32, cabsf64, cabsf128, cabsf32x, cabsf64x, carg, cargf, cargl, cargf32,
    cargf64, cargf128, cargf32x, cargf64x, csin, csinf, csinl, csinf32, csinf64, csinf128, csinf32x, csinf64x,
    ccos, ccosf, ccosl, ccosf32, ccosf64, ccosf128, ccosf32x, ccosf64x, ctan, ctanf, ctanl, ctanf32, ctanf64,
    ctanf128, ctanf32x, ctanf64x, casin, casinf, casinl, casinf32, casinf64, casinf128, casinf32x, casinf64x,
    cacos, cacosf, cacosl, cacosf32, cacosf64, cacosf128, cacosf32x, cacosf64x, catan, catanf, catanl,
    catanf32, catanf64, catanf128, catanf32x, catanf64x, csinh, csinhf, csinhl, csinhf32, csinhf64, csinhf128,
    csinhf32x, csinhf64x, ccosh, ccoshf, ccoshl, ccoshf32, ccoshf64, ccoshf128, ccoshf32x, ccoshf64x, ctanh,
    ctanhf, ctanhl, ctanhf32, ctanhf64, ctanhf128, ctanhf32x, ctanhf64x, casinh, casinhf, casinhl, casinhf32,
    casinhf64, casinhf128, casinhf32x, casinhf64x, cacosh, cacoshf, cacoshl, cacoshf32, cacoshf64, cacoshf128,
    cacoshf32x, cacoshf64x, catanh, catanhf, catanhl, catanhf32, catanhf64, catanhf128, catanhf32x,
    catanhf64x, cexp, cexpf, cexpl, cexpf32, cexpf64, cexpf128, cexpf32x, cexpf64x, clog, clogf, clogl,
    clogf32, clogf64, clogf128, clogf32x, clogf64x, clog10, clog10f, clog10l, clog10f32, clog10f64,
    clog10f128, clog10f32x, clog10f64x, cpow, cpowf, cpowl, cpowf32, cpowf64, cpowf128, cpowf32x, cpowf64x,
    csqrt, csqrtf, csqrtl, csqrtf32, csqrtf64, csqrtf128, csqrtf32x, csqrtf64x)

/* Functions with pointer parameters. A floating value is left unsized, so one model serves all types. */

int signgam;

void lgamma(void) { __cpa_write(&signgam, INT_SIZE); SET_ERRNO(); }
CPA_ALSO(lgamma, lgammaf, lgammal, lgammaf32, lgammaf64, lgammaf128, lgammaf32x, lgammaf64x, gamma, gammaf,
    gammal)

void frexp(double number, int *exponent) { __cpa_write(exponent, INT_SIZE); SET_ERRNO(); }
CPA_ALSO(frexp, frexpf, frexpl, frexpf32, frexpf64, frexpf128, frexpf32x, frexpf64x, lgamma_r, lgammaf_r,
    lgammal_r, lgammaf32_r, lgammaf64_r, lgammaf128_r, lgammaf32x_r, lgammaf64x_r)

void remquo(double number, double divisor, int *quotient) { __cpa_write(quotient, INT_SIZE); SET_ERRNO(); }
CPA_ALSO(remquo, remquof, remquol, remquof32, remquof64, remquof128, remquof32x, remquof64x)

void modf(double number, void *part, void *other_part) { WRITE(part); WRITE(other_part); SET_ERRNO(); }
CPA_ALSO(modf, modff, modfl, modff32, modff64, modff128, modff32x, modff64x, sincos, sincosf, sincosl,
    sincosf32, sincosf64, sincosf128, sincosf32x, sincosf64x)

void nan(const void *one, const void *other) { READ(one); READ(other); }
CPA_ALSO(nan, nanf, nanl, nanf32, nanf64, nanf128, nanf32x, nanf64x, getpayload, getpayloadf, getpayloadl,
    getpayloadf32, getpayloadf64, getpayloadf128, getpayloadf32x, getpayloadf64x, totalorder, totalorderf,
    totalorderl, totalorderf32, totalorderf64, totalorderf128, totalorderf32x, totalorderf64x, totalordermag,
    totalordermagf, totalordermagl, totalordermagf32, totalordermagf64, totalordermagf128, totalordermagf32x,
    totalordermagf64x)

void canonicalize(void *to, const void *from) { READ(from); WRITE(to); }
CPA_ALSO(canonicalize, canonicalizef, canonicalizel, canonicalizef32, canonicalizef64, canonicalizef128,
    canonicalizef32x, canonicalizef64x, setpayload, setpayloadf, setpayloadl, setpayloadf32, setpayloadf64,
    setpayloadf128, setpayloadf32x, setpayloadf64x, setpayloadsig, setpayloadsigf, setpayloadsigl,
    setpayloadsigf32, setpayloadsigf64, setpayloadsigf128, setpayloadsigf32x, setpayloadsigf64x)

/* The floating-point environment */

void fegetround(void) {}
CPA_ALSO(fegetround, fesetround, feclearexcept, feraiseexcept, fesetexcept, fetestexcept, feenableexcept,
    fedisableexcept, fegetexcept)

void fegetenv(void *to) { WRITE(to); }
CPA_ALSO(fegetenv, feholdexcept, fegetexceptflag, fegetmode)

void fesetenv(const void *from) { READ(from); }
CPA_ALSO(fesetenv, feupdateenv, fesetexceptflag, fetestexceptflag, fesetmode)

/* Random numbers. initstate makes the generator work in an array of the caller's. */

static char default_random_state[MANY];
static char *random_state = default_random_state;

void rand(void) { UPDATE(random_state); }
CPA_ALSO(rand, srand, random, srandom)

char *setstate(char *state) {
    char *previous = random_state;
    MAY_STORE(random_state, state);
    UPDATE(random_state);
    SET_ERRNO();
    return previous;
}

char *initstate(unsigned seed, char *state) {
    char *previous = random_state;
    MAY_STORE(random_state, state);
    UPDATE(random_state);
    SET_ERRNO();
    return previous;
}

void drand48(void *seed) { READ(seed); UPDATE(default_random_state); }
CPA_ALSO(drand48, lrand48, mrand48, srand48, lcong48, arc4random, arc4random_uniform)

void *seed48(const void *seed) { READ(seed); UPDATE(default_random_state); return default_random_state; }

/* Reads and writes each argument that is a pointer. */
void rand_r(void *first, ...) { UPDATE(first); UPDATE(__cpa_rest()); }
CPA_ALSO(rand_r, erand48, nrand48, jrand48, drand48_r, erand48_r, lrand48_r, nrand48_r, mrand48_r, jrand48_r,
    srand48_r, seed48_r, lcong48_r)

struct random_data { char *front, *rear, *state; int type, degree, separation; char *end; };

static void step_generator(struct random_data *data, char *state) {
    char *inside = INSIDE(EITHER(state, data->state));
    UPDATE(inside);
    UPDATE_BYTES(data, sizeof *data);
    if (__cpa_any()) data->front = data->rear = data->state = data->end = inside;
    SET_ERRNO();
}

void random_r(struct random_data *data, int *result) {
    step_generator(data, 0);
    __cpa_write(result, INT_SIZE);
}
void srandom_r(unsigned seed, struct random_data *data) { step_generator(data, 0); }
void setstate_r(char *state, struct random_data *data) { step_generator(data, state); }
void initstate_r(unsigned seed, char *state, cpa_size size, struct random_data *data) {
    step_generator(data, state);
}
