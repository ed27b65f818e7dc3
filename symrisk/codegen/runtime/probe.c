/* Whether this library was built with IEEE arithmetic. The numbers come from outside, so that nothing is folded. */
int symrisk_probe(double three, double not_a_number, double infinity)
{
    const double big = 0x1.8p53; /* The doubles near it are even. */
    const double sum = three + big;
    const volatile double rounded = sum - big, share = three / 10, tenth = (three - 2) * 0.1, one = three - 2;
    const volatile double ratio = infinity / infinity, hidden = not_a_number;
    const double lost = hidden;
    return rounded == 4                         /* Sums are rounded, and are not rearranged. */
        && share == 0x1.3333333333333p-2        /* A quotient is not a product with the reciprocal. */
        && tenth == one / 10                    /* Constants are doubles. */
        && lost != lost && isnan(not_a_number) && !(not_a_number >= 0) && isnan(ratio) && isinf(infinity)
        && fabs(exp(three) - 20.085536923187668) < 1e-14;
}
