/* exp without branches or calls, so that the compiler can vectorise a loop around it. Its error is two roundings. */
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
