/* exp and cos without branches or calls, so that the compiler can vectorise a loop around them. */
#include <math.h>
#include <stdint.h>
#include <string.h>

static inline double two_to(double whole)
{
    const double shifted = whole + (0x1.8p52 + 1023);
    uint64_t bits;
    memcpy(&bits, &shifted, sizeof bits);
    bits <<= 52;
    double power;
    memcpy(&power, &bits, sizeof power);
    return power;
}

static inline double vector_exp(double x)
{
    x = x < -746 ? -746 : x > 710 ? 710 : x;
    const double n = (x * 0x1.71547652b82fep0 + 0x1.8p52) - 0x1.8p52, half = (n / 2 + 0x1.8p52) - 0x1.8p52;
    const double r = (x - n * 0x1.62e42feep-1) - n * 0x1.a39ef35793c76p-33;
    /* Estrin's scheme: its terms do not wait for each other as Horner's do. */
    const double r2 = r * r, r4 = r2 * r2;
    const double low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
    const double middle = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
    const double high = (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600);
    return (1 + (r + r2 * (low + r4 * (middle + r4 * high)))) * two_to(half) * two_to(n - half);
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
