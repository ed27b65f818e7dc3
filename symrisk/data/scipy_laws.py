"""SciPy's frozen distributions as ours."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from symrisk.distributions.base import Distribution
from symrisk.distributions.counts import Binomial, Geometric, NegativeBinomial, Poisson
from symrisk.distributions.discrete import Discrete
from symrisk.distributions.gamma import Exponential, Gamma
from symrisk.distributions.heavy import Burr, LogNormal, Pareto, ParetoI
from symrisk.distributions.light import HalfNormal, InverseGaussian, Uniform, Weibull
from symrisk.errors import ArgumentError, NotCoveredError
from symrisk.symbolic.exact import exact


def _generalised_pareto(c: sp.Expr, scale: sp.Expr) -> Distribution:
    if c < 0:
        tail = f"Piecewise(((1 - x/({-scale / c}))**({-1 / c}), x < {-scale / c}), (0, True))"
        raise NotCoveredError(
            f'genpareto with c < 0 is not covered. For loc=0, use parse("CustomDistribution(sf={tail})").'
        )
    return Pareto(shape=1 / c, scale=scale / c) if c else Exponential(mean=scale)


_CONTINUOUS: dict[str, Callable[..., Distribution]] = {
    "burr12": lambda c, d, scale: Burr(shape1=d, shape2=c, scale=scale),
    "chi2": lambda df, scale: Gamma(shape=df / 2, scale=2 * scale),
    "erlang": lambda a, scale: Gamma(shape=a, scale=scale),
    "expon": lambda scale: Exponential(mean=scale),
    "fisk": lambda c, scale: Burr(shape1=1, shape2=c, scale=scale),
    "gamma": lambda a, scale: Gamma(shape=a, scale=scale),
    "genpareto": _generalised_pareto,
    "halfnorm": lambda scale: HalfNormal(scale=scale),
    "invgauss": lambda mu, scale: InverseGaussian(mean=mu * scale, shape=scale),
    "lognorm": lambda s, scale: LogNormal(mu=sp.log(scale), sigma=s),
    "lomax": lambda c, scale: Pareto(shape=c, scale=scale),
    "pareto": lambda b, scale: ParetoI(shape=b, minimum=scale),
    "rayleigh": lambda scale: Weibull(shape=2, scale=sp.sqrt(2) * scale),
    "uniform": lambda scale: Uniform(low=0, high=scale),
    "wald": lambda scale: InverseGaussian(mean=scale, shape=scale),
    "weibull_min": lambda c, scale: Weibull(shape=c, scale=scale),
}
_COUNTS: dict[str, Callable[..., Distribution]] = {
    "bernoulli": lambda p: Binomial(trials=1, probability=p),
    "binom": lambda n, p: Binomial(trials=n, probability=p),
    "geom": lambda p: Geometric(probability=p),
    "nbinom": lambda n, p: NegativeBinomial(size=n, probability=p),
    "poisson": lambda mu: Poisson(mean=mu),
}


def from_scipy(frozen: Any) -> Distribution:
    """The same law as a frozen one of ``scipy.stats``, such as ``gamma(2, scale=3)``.

    >>> from scipy import stats
    >>> from_scipy(stats.lomax(3, scale=2))
    Pareto(shape=3, scale=2)
    """
    if hasattr(frozen, "xk"):
        return Discrete(values=frozen.xk, probabilities=frozen.pk)
    if not hasattr(frozen, "dist") or not hasattr(frozen, "kwds"):
        raise ArgumentError(
            "from_scipy takes a frozen law of scipy.stats: call it with its parameters, as in stats.gamma(2)."
        )
    name = frozen.dist.name
    if name not in _CONTINUOUS and name not in _COUNTS:
        known = ", ".join([*_CONTINUOUS, *_COUNTS])
        if frozen.support()[0] < 0:
            advice = "It also takes negative values, which no claim does."
        elif hasattr(frozen, "pmf"):
            advice = "Give a finite table of its values and probabilities to Discrete."
        else:
            advice = "Give its density or its tail, as an expression in x, to CustomDistribution."
        raise NotCoveredError(f"scipy.stats.{name} is not covered; these are: {known}. {advice}")
    order = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {
        key: exact(value, key) for key, value in (dict(zip(order, frozen.args, strict=False)) | frozen.kwds).items()
    }
    start = given.pop("loc", sp.S.Zero)
    if name in _COUNTS:
        if start != -int(name == "geom"):
            raise NotCoveredError(f"Counts start at 0 here, so {name} needs loc={-int(name == 'geom')}, not {start}.")
        return _COUNTS[name](**given)
    given = {"scale": sp.S.One} | given
    if start < 0 and name == "pareto" and start >= -given["scale"]:
        name, start, given = "lomax", start + given["scale"], {"c": given["b"], "scale": given["scale"]}
    if start < 0:
        raise NotCoveredError(f"Claims cannot be negative, but this law has loc={float(start):g}. Fit it with floc=0.")
    if name == "uniform":
        return Uniform(low=start, high=start + given["scale"])
    law = _CONTINUOUS[name](**given)
    return law.shifted(start) if start else law
