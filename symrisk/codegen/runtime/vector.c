/* exp and cos without branches or calls, so that the compiler can vectorise a loop around them. */
#include <math.h>
#include <stdint.h>
#include <string.h>

/* 2 to the power that stands, with its bias, in the last bits of the argument. */
static inline double two_to(double shifted)
{
    uint64_t bits;
    memcpy(&bits, &shifted, sizeof bits);
    bits <<= 52;
    double power;
    memcpy(&power, &bits, sizeof power);
    return power;
}

static inline int is_nan(double x) { return x != x; }

/* Read as unsigned integers, NaN and the negative numbers lie above 1 too, so that one comparison finds them all. */
static inline int is_no_probability(double x)
{
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits > 0x3ff0000000000000u;
}

/* exp(x) = 2^n exp(r), within two roundings. As 2^n may be out of range, a factor of 2^600 is applied apart. */
static inline double vector_exp(double x)
{
    const double shift = 0x1.8p52 + 1023 - copysign(600, x), apart = two_to(0x1.8p52 + 1023 + copysign(600, x));
    const double shifted = x * 0x1.71547652b82fep0 + shift, n = shifted - shift;
    const double r = (x - n * 0x1.62e42feep-1) - n * 0x1.a39ef35793c76p-33;
    /* A Chebyshev fit of (exp(r) - 1 - r)/r^2. */
    double p = 2.5100472505694996e-08;
    p = p * r + 2.7620201591031547e-07;
    p = p * r + 2.7557268276905696e-06;
    p = p * r + 2.4801521057868204e-05;
    p = p * r + 0.00019841269863171557;
    p = p * r + 0.0013888888917367081;
    p = p * r + 0.008333333333330039;
    p = p * r + 0.041666666666623824;
    p = p * r + 0.16666666666666669;
    p = p * r + 0.5000000000000001;
    const double value = ((p * r + 1) * r + 1) * two_to(shifted);
    return (fabs(x) > 1000 ? apart : value) * apart;
}
#define exp vector_exp

#ifdef FP_FAST_FMA
/* cos(x) = +-sin(r), where r is the distance to the nearest zero. Only fused products find that exactly enough. */
static inline double vector_cos(double x)
{
    const double shifted = fma(x, 0x1.45f306dc9c883p-2, 0.5) + 0x1.8p52, half = (shifted - 0x1.8p52) - 0.5;
    const double r = fma(-half, -0x1.f1976b7ed8fbcp-109, fma(-half, 0x1.1a62633145c07p-53, fma(-half, 0x1.921fb54442d18p1, x)));
    const double r2 = r * r, r4 = r2 * r2, r8 = r4 * r4;
    const double low = (-1.0 / 6 + r2 * (1.0 / 120)) + r4 * (-1.0 / 5040 + r2 * (1.0 / 362880));
    const double middle = (-1.0 / 39916800 + r2 * (1.0 / 6227020800)) + r4 * (-1.0 / 1307674368000 + r2 * (1.0 / 355687428096000));
    const double sine = r + r * r2 * (low + r8 * (middle + r8 * (-1.0 / 121645100408832000)));
    uint64_t bits, odd;
    memcpy(&bits, &sine, sizeof bits);
    memcpy(&odd, &shifted, sizeof odd);
    bits ^= odd << 63;
    double cosine;
    memcpy(&cosine, &bits, sizeof cosine);
    return fabs(x) < 1e13 ? cosine : NAN;
}
#define cos vector_cos
#endif
