/* Where f turns from negative to non-negative in (low, high); NaN if it does not. */
static double crossing(double (*f)(double, const double *), const double *given, double low, double high, double scale)
{
    double step = isinf(high) ? scale : (high - low) / 2;
    double a = low + step, fa = f(a, given), b = a, fb = fa;
    for (int i = 0; (fa < 0) == (fb < 0); i++) {
        const double factor = i < 8 ? 2 : i < 24 ? 16 : 1e10;
        if (fb < 0) {
            a = b, fa = fb;
            step = isinf(high) ? step * factor : step / factor;
            b = isinf(high) ? low + step : high - step;
            fb = f(b, given);
        } else {
            b = a, fb = fa;
            step /= factor;
            a = low + step;
            fa = f(a, given);
        }
        if (!(low < a && b < high) || isnan(fa) || isnan(fb)) return NAN;
    }
    /* Secant steps through the last two points, and bisection whenever those stop shrinking. */
    double p = a, fp = fa, q = b, fq = fb, last = b - a, before = 2 * last;
    for (int i = 0; i < 400; i++) {
        double next = q - fq * (q - p) / (fq - fp);
        if (fq == 0 || (fabs(next - q) <= 2e-16 * fabs(q) && last <= 1e-6 * fabs(q)) || b - a <= 4e-16 * fabs(q)) return q;
        if (!(a < next && next < b && 2 * fabs(next - q) < before)) next = a + (b - a) / 2;
        before = last, last = fabs(next - q);
        p = q, fp = fq;
        q = next, fq = f(q, given);
        if (fq < 0) a = q;
        else if (fq >= 0) b = q;
        else break;
    }
    return NAN;
}
