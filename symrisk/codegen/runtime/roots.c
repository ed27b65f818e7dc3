#include <complex.h>

/* The roots of a[0] z^n + ... + a[n] by Aberth's iteration, ordered by real and then by imaginary part.
   Each takes three places of out: its real part, its imaginary part, and its error in roundings of the a[k]. */
static double *roots(int n, const double *a, double *out)
{
    double complex z[n];
    double error[n];
    for (int k = 0; k < n; k++) {
        const double radius = fabs(a[k + 1] / a[k]);
        z[k] = (radius > 0 && isfinite(radius) ? radius : 1) * cexp(I * (0.4 + 2.4 * k));
    }
    for (int sweep = 0, moving = 1; sweep < 300 && moving; sweep++) {
        moving = 0;
        for (int k = 0; k < n; k++) {
            double complex value = 0, slope = 0, repulsion = 0;
            double size = 0;
            const double radius = cabs(z[k]);
            for (int j = 0; j <= n; j++) {
                slope = slope * z[k] + value;
                value = value * z[k] + a[j];
                size = size * radius + fabs(a[j]);
            }
            for (int j = 0; j < n; j++)
                if (j != k) repulsion += 1 / (z[k] - z[j]);
            const int rough = cabs(value) > 4e-16 * n * size;
            error[k] = rough ? INFINITY : size / cabs(slope);
            moving |= rough;
            z[k] -= value / (slope - value * repulsion);
        }
    }
    for (int k = 0; k < n; k++) {
        const double real = creal(z[k]), imag = fabs(cimag(z[k])) < 1e-15 * error[k] ? 0 : cimag(z[k]);
        int j = 3 * k;
        for (; j > 0; j -= 3) {
            const double gap = out[j - 3] - real;
            if (fabs(gap) <= 1e-15 * (error[k] + out[j - 1]) ? out[j - 2] <= imag : gap < 0) break;
            out[j] = out[j - 3], out[j + 1] = out[j - 2], out[j + 2] = out[j - 1];
        }
        out[j] = real, out[j + 1] = imag, out[j + 2] = error[k];
    }
    return out;
}
