/* The real branches 0 and -1 of Lambert's W, by Halley's iteration. */
static double lambert_w(double z, double branch)
{
    if (branch != 0 && !(z < 0)) return NAN;
    double w;
    if (z < -0.25) {
        const double p = (branch == 0 ? 1 : -1) * sqrt(2 + 5.43656365691809 * z);
        w = -1 + p * (1 - p / 3);
    } else if (branch == 0 && z < 3) {
        w = log1p(z);
    } else {
        w = log(fabs(z)) - log(fabs(log(fabs(z))));
    }
    for (int i = 0; i < 8; i++) {
        const double half = exp(-w / 2), gap = w - z * half * half;
        w -= gap / (w + 1 - (w + 2) * gap / (2 * w + 2));
    }
    return w;
}
