"""What every solver is held to: its error estimate covers the true error, and is small enough to be of use."""

import mpmath
import numpy as np
from flint import acb

from symrisk.numeric.estimate import EPS, TINY


def assert_honest(found, want, tolerance):
    """The true error is at most the estimate, and the estimate at most ``tolerance`` relative to the value.

    With a tolerance of None the solver may give up, but it may not understate its error.
    """
    want = np.asarray(want, complex)
    value, error = (np.broadcast_to(part, want.shape) for part in found)
    true_error = np.abs(value - want)
    covered = (true_error <= error + 2 * EPS * np.abs(want) + TINY) | (error == np.inf)  # ``want`` is rounded too.
    assert covered.all(), f"errors {true_error[~covered]} at {want[~covered]} were estimated as {error[~covered]}"
    if tolerance is not None:
        assert found.within(tolerance).all(), f"the relative errors were estimated as {found.relative_error()}"


def assert_encloses(ball, want, digits):
    """The same for a ball, which must hold an mpmath number and have this many digits."""
    want = mpmath.mpc(want)
    centre = mpmath.mpc(*(mpmath.mpf(tuple(map(int, part.man_exp()))) for part in (ball.real.mid(), ball.imag.mid())))
    radius = mpmath.mpf(tuple(map(int, acb(ball).rad().man_exp())))
    assert abs(centre - want) <= radius + 100 * mpmath.eps * abs(want), f"{ball} does not hold {want}"
    assert radius <= 10**-digits * abs(want), f"{ball} has fewer than {digits} digits"


def exactly(function, *points):
    """An mpmath function at each of the doubles."""
    return [function(*map(mpmath.mpmathify, at)) for at in zip(*np.broadcast_arrays(*points), strict=True)]


def brownian_crossing(distance, drift, time):
    """The probability that a standard Brownian motion reaches the line distance + drift t by this time."""
    root = mpmath.sqrt(time)
    mirrored = mpmath.exp(-2 * distance * drift) * mpmath.ncdf((drift * time - distance) / root)
    return mpmath.ncdf(-(distance + drift * time) / root) + mirrored


def brownian_crossing_density(distance, drift, time):
    return distance / time * mpmath.npdf(distance + drift * time, 0, mpmath.sqrt(time))


def gamma_density(shape, x):
    return mpmath.exp((shape - 1) * mpmath.log(x) - x - mpmath.loggamma(shape))


def poisson_mass(mean, count):
    return gamma_density(count + 1, mpmath.mpf(mean))
