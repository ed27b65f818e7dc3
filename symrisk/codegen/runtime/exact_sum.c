/* A sum of products in twice the precision, so that a small difference of large terms keeps its digits. */
static double exact_sum(int terms, int width, const double *factors)
{
    double sum = 0, rest = 0;
    for (int i = 0; i < terms; i++, factors += width) {
        double high = factors[0], low = 0;
        for (int j = 1; j < width; j++) {
            const volatile double product = high * factors[j]; /* volatile: it must be rounded, not fused */
            low = low * factors[j] + fma(high, factors[j], -product);
            high = product;
        }
        const double next = sum + high, part = next - sum;
        rest += (sum - (next - part)) + (high - part) + low;
        sum = next;
    }
    return sum + rest;
}
