"""What spreadsheets use in place of helpers whose loops have no fixed length."""

from symrisk.codegen.runtime.portable import log, nan
from symrisk.codegen.runtime.portable.elementary import log1p
from symrisk.codegen.runtime.portable.special import log_gamma_kernel


def gamma_dist(x: float, a: float) -> float:
    """GAMMA.DIST"""
    return nan


def beta_dist(x: float, a: float, b: float) -> float:
    """BETA.DIST"""
    return nan


def log_gamma_share(a: float, x: float, upper: float) -> float:
    """The upper tail, which spreadsheets lack, by a continued fraction."""
    lower = gamma_dist(x, a)
    if upper == 0:
        return log(lower) if lower > 1e-300 else -1e300 if x == 0 else nan
    if lower < 0.99 or x < 1.5:
        return log1p(-lower)
    fraction = x + 101 - a
    for k in range(50):
        fraction = x - a + (99 - 2.0 * k) + (50.0 - k) * (a - (50.0 - k)) / fraction
    return log_gamma_kernel(a, x) - log(fraction)


def log_beta_share(a: float, b: float, x: float) -> float:
    return -1e300 if x == 0 else log(beta_dist(x, a, b))
