"""Error, gamma, beta, Bessel and Mittag-Leffler functions."""

from symrisk.codegen.runtime.portable import exp, floor, inf, isnan, log, nan, pi, pow, sin, sqrt
from symrisk.codegen.runtime.portable.elementary import log1p, log_remainder


def erf(x: float) -> float:
    """The error function."""
    if abs(x) > 1.5:
        return 1 - erfc_tail(x) if x > 0 else erfc_tail(-x) - 1
    series = 1.0
    for k in range(30):
        series = 1 + series * x * x / (30.5 - k)
    return 2 / sqrt(pi) * x * exp(-x * x) * series


def erfc_tail(x: float) -> float:
    """erfc(x) for x above 1.5, by a continued fraction."""
    fraction = x
    for k in range(120):
        fraction = x + (60 - k / 2.0) / fraction
    return exp(-x * x) / sqrt(pi) / fraction


def erfc(x: float) -> float:
    """1 - erf(x), also far in the tail."""
    return erfc_tail(x) if x > 1.5 else 1 - erf(x)


def erfcx(x: float) -> float:
    """exp(x^2) erfc(x)."""
    if x < 12:
        return exp(x * x) * erfc(x)
    fraction = x
    for k in range(10):
        fraction = x + (5 - k / 2.0) / fraction
    return 1 / sqrt(pi) / fraction


def erfinv(y: float) -> float:
    """The inverse of erf, by Newton's iteration."""
    if abs(y) > 0.5:
        return inverse_tail(1 - y) if y > 0 else -inverse_tail(1 + y)
    x = 0.9 * y
    for _ in range(4):
        x -= (erf(x) - y) * sqrt(pi) / 2 * exp(x * x)
    return x


def inverse_tail(p: float) -> float:
    """The inverse of erfc for p up to 1/2, by Newton's iteration on the logarithm."""
    if p == 0:
        return inf
    x = sqrt(-log(p))
    for _ in range(5):
        scaled = erfcx(x)
        x += (log(scaled) - log(p) - x * x) * sqrt(pi) / 2 * scaled
    return x


def erfcinv(p: float) -> float:
    """The inverse of erfc."""
    return inverse_tail(p) if p < 0.5 else erfinv(1 - p)


def stirling(a: float) -> float:
    """loggamma(a) less Stirling's formula, for a of at least 10."""
    r = 1 / (a * a)
    later = 1 / 1680 - r * (1 / 1188 - r * (691 / 360360 - r / 156))
    return (1 / 12 - r * (1 / 360 - r * (1 / 1260 - r * later))) / a


def loggamma(a: float) -> float:
    """The logarithm of the gamma function, for positive a."""
    rising = 1.0
    x = a
    for _ in range(10):
        if x < 10:
            rising *= x
            x += 1
    return (x - 0.5) * log(x) - x + log(2 * pi) / 2 + stirling(x) - log(rising)


def gamma(a: float) -> float:
    """The gamma function."""
    if a > 0:
        return exp(loggamma(a))
    whole = floor(a + 0.5)
    return (1 - 2 * (whole - 2 * floor(whole / 2))) * pi / sin(pi * (a - whole)) * exp(-loggamma(1 - a))


def polygamma(n: float, a: float) -> float:
    """Derivative n + 1 of loggamma at a positive a, by the Euler-Maclaurin formula."""
    x = a + 40
    total = (-log(x) if n == 0 else pow(x, -n) / n) + pow(x, -n - 1) / 2
    r = 1 / (x * x)
    later = 1 / 30240 - r * (n + 6) * (n + 7) * (1 / 1209600 - r * (n + 8) * (n + 9) / 47900160)
    total += pow(x, -n - 2) * (n + 1) * (1 / 12 - r * (n + 2) * (n + 3) * (1 / 720 - r * (n + 4) * (n + 5) * later))
    for k in range(40):
        total += pow(a + (39.0 - k), -n - 1)
    for k in range(int(n)):
        total *= -1.0 - k
    return -total if a > 0 and n <= 8 and n == floor(n) and n >= 0 else nan


def log_gamma_kernel(a: float, x: float) -> float:
    """The logarithm of x^a exp(-x)/gamma(a), without cancellation at large a."""
    if a < 10:
        return a * log(x) - x - loggamma(a)
    excess = log_remainder(2, (x - a) / a) if x > a / 2 else log(x / a) + (a - x) / a
    return a * excess + log(a / (2 * pi)) / 2 - stirling(a)


def log_gamma_share(a: float, x: float, upper: float) -> float:
    """The logarithm of the regularised incomplete gamma function: the upper one if upper is 1, else the lower."""
    if a <= 0 or x < 0:
        return nan
    if x == inf:
        return -inf if upper == 1 else 0
    fraction = 1.0
    change = 1.0
    ahead = x + 1 - a
    behind = 0.0
    for k in range(1, 1000000):
        if x < a + 1:
            change *= x / (a + k)
            fraction += change
        else:
            behind = 1 / (x + 1 - a + 2.0 * k + k * (a - k) * behind)
            ahead = x + 1 - a + 2.0 * k + k * (a - k) / ahead
            fraction /= ahead * behind
            change = abs(ahead * behind - 1) / 40
        change = change if change > 1e-17 * (fraction if x < a + 1 else 1) else 0
        if change == 0:
            break
    smaller = log_gamma_kernel(a, x) + log(fraction / (a if x < a + 1 else x + 1 - a)) if change == 0 else nan
    return smaller if upper == (0 if x < a + 1 else 1) else log1p(-exp(smaller))


def log_beta_share(a: float, b: float, x: float) -> float:
    """The logarithm of the regularised incomplete beta function, by a continued fraction."""
    flipped = 1 if x > (a + 1) / (a + b + 2) else 0
    p = b if flipped == 1 else a
    q = a if flipped == 1 else b
    y = 1 - x if flipped == 1 else x
    fraction = 1.0
    ahead = 1.0
    behind = 0.0
    change = 0.0
    for k in range(100000):
        change = 0
        for j in range(2):
            top = -(p + k) * (p + q + k) if j == 0 else (k + 1.0) * (q - k - 1)
            part = y * top / ((p + 2.0 * k + j) * (p + 2.0 * k + j + 1))
            behind = 1 / (1 + part * behind)
            ahead = 1 + part / ahead
            fraction *= ahead * behind
            change += abs(ahead * behind - 1)
        change = change if change > 1e-15 else 0
        if change == 0:
            break
    weight = loggamma(a + b) - loggamma(a) - loggamma(b) if a > 0 and b > 0 and change == 0 else nan
    smaller = a * log(x) + b * log1p(-x) + weight - log(p * fraction)
    return log1p(-exp(smaller)) if flipped == 1 else smaller


def log_scaled_bessel(n: float, x: float) -> float:
    """The logarithm of exp(-x) I_n(x), for n above -1, by its asymptotic or its power series."""
    total = 1.0
    part = 1.0
    if x > 30 + n * n:
        for k in range(1, 30):
            part *= ((2.0 * k - 1) * (2.0 * k - 1) - 4 * n * n) / (8.0 * k * x)
            total += part
        return log(total / sqrt(2 * pi * x))
    shift = 0.0
    for k in range(1, 1000000):
        part *= x * x / (4.0 * k * (n + k))
        total += part
        if total > 1e200:
            shift += log(total)
            part /= total
            total = 1
        part = part if part > 1e-17 * total else 0
        if part == 0:
            break
    if n <= -1 or x < 0 or part > 0:
        return nan
    return (0 if n == 0 else n * log(x / 2)) - loggamma(n + 1) - x + shift + log(total)


def mittag_leffler(a: float, b: float, z: float) -> float:
    """The sum of z^k/gamma(a k + b) over k from 0, for positive a and b."""
    reach = pow(abs(z), 1 / a)
    if a <= 0 or b <= 0 or reach > 2000:
        return nan
    total = exp(-loggamma(b))
    bulk = total
    turn = 1.0
    part = 0.0
    for k in range(1, 1000000):
        turn = -turn if z < 0 else turn
        part = exp(k * log(abs(z)) - loggamma(a * k + b))
        total += turn * part
        bulk += part
        part = part if part > 1e-19 * bulk or a * k < reach else 0
        if (part == 0 and a * k >= reach) or isnan(total):
            break
    return total if part == 0 else nan


def partial_theta(a: float, h: float) -> float:
    """The sum of exp(-a k - (h k)^2/2) over k from 0."""
    total = 1.0
    rest = 0.0
    part = 1.0
    for k in range(1, 3000000):
        part = exp(-k * (a + k * h * h / 2))
        after = total + part
        rest += (total - after) + part
        total = after
        if part < 1e-18 or isnan(part) or a < 0:
            break
    return total + rest if part < 1e-18 and a >= 0 else nan
