"""The methods that every distribution has, and the distributions that those methods return."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from symrisk import limits
from symrisk.content.roles import COMPLEX, NONNEGATIVE, POSITIVE, PROBABILITY, REAL, Number, Role, choice
from symrisk.distributions import classes, layers, operations, queries
from symrisk.distributions.dickson_hipp import dickson_hipp
from symrisk.distributions.finite_laws import listed_law
from symrisk.distributions.law import Law
from symrisk.distributions.mixed_law import mixture_law
from symrisk.distributions.tail import Tail, TailType
from symrisk.errors import ArgumentError, ParameterError
from symrisk.formula.quantity import quantity
from symrisk.formula.spec import Spec
from symrisk.memo import cached_property
from symrisk.numeric.estimate import Array
from symrisk.symbolic.evaluation.entry import decide, evaluating

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symrisk.formula.formula import Formula

RandomState = int | np.random.Generator | np.random.SeedSequence | None

_LIMIT = Role(((">", 0),), infinite=True)


class Distribution(Spec):
    """The law of a random amount X. Each method returns a Formula, or an array if it is given one."""

    def _describe(self) -> Law:
        raise NotImplementedError

    @cached_property
    @evaluating()
    def _law(self) -> Law:
        return self._describe()

    @quantity("f", NONNEGATIVE, x=REAL)
    def pdf(self, x: Number | None = None) -> Formula:
        """The density. If the law has atoms too, it is that of the rest, and integrates to less than 1."""
        return queries.density(self._law, x)

    @quantity("p", PROBABILITY, x=REAL)
    def pmf(self, x: Number | None = None) -> Formula:
        """P(X = x)."""
        return queries.mass(self._law, x)

    @quantity("F", PROBABILITY, x=REAL)
    def cdf(self, x: Number | None = None) -> Formula:
        """P(X <= x)."""
        return queries.cumulative(self._law, x)

    @quantity("Fbar", PROBABILITY, x=REAL)
    def sf(self, x: Number | None = None) -> Formula:
        """P(X > x), accurate however small it is."""
        return queries.survival(self._law, x)

    @quantity("mean")
    def mean(self) -> Formula:
        """E X, which may be ``oo``."""
        return queries.moment(self._law, sp.S.One)

    @quantity("variance", NONNEGATIVE)
    def variance(self) -> Formula:
        """Var X, which may be ``oo``."""
        return queries.variance(self._law)

    @quantity("moment", order=NONNEGATIVE)
    def moment(self, order: Number) -> Formula:
        """The raw moment E X^order, which may be ``oo``."""
        return queries.moment(self._law, order)

    @quantity("M", s=COMPLEX)
    def mgf(self, s: Number | None = None) -> Formula:
        """E exp(s X); ``oo`` where that diverges."""
        return queries.transform(self._law, -s)  # type: ignore[operator]

    @quantity("fhat", s=COMPLEX)
    def laplace_transform(self, s: Number | None = None) -> Formula:
        """E exp(-s X); ``oo`` where that diverges."""
        return queries.transform(self._law, s)

    @quantity("quantile", p=PROBABILITY)
    def quantile(self, p: Number) -> Formula:
        """inf{x: cdf(x) >= p}, the value at risk. At 0 and 1 it gives the ends of the support."""
        return queries.quantile(self._law, p)

    @quantity("stop_loss", NONNEGATIVE, retention=REAL)
    def stop_loss(self, retention: Number) -> Formula:
        """E max(X - retention, 0), the net stop-loss premium."""
        return queries.stop_loss(self._law, retention)

    @quantity("TVaR", p=PROBABILITY)
    def tvar(self, p: Number) -> Formula:
        """The tail value at risk, quantile(p) + stop_loss(quantile(p))/(1 - p)."""
        return queries.tail_value_at_risk(self._law, p)

    @quantity("alpha")
    def tail_index(self) -> Formula:
        """The a for which sf is regularly varying with index -a; ``oo`` for a lighter tail."""
        return classes.tail_index(self._law.tail)

    @quantity("gamma")
    def tail_decay_rate(self) -> Formula:
        """sup{s: mgf(s) < oo}: 0 for a heavy tail, and ``oo`` for one that falls faster than every exponential."""
        return classes.decay_rate(self._law.tail)

    def in_class(self, name: str) -> bool:
        """Whether the right tail is in a class of Hao (2009), section 2.3. It raises if that cannot be decided.

        The names are ``"heavy"``, ``"long"``, ``"subexponential"``, ``"strong_subexponential"``,
        ``"positively_decreasing_subexponential"``, ``"dominatedly_varying"``, ``"regularly_varying"``,
        ``"extended_regularly_varying"``, ``"rapidly_varying"``, ``"exponential_like"`` and
        ``"convolution_equivalent"``.
        """
        return classes.in_class(law_of(self._replaced(self._intake.working_symbols())).tail, name)

    @quantity("Tf", x=REAL, s=REAL)
    def dickson_hipp(self, x: Number | None = None, *, s: Number | None = None) -> Formula:
        """The Dickson-Hipp operator E[exp(-s (X - x)); X > x]; ``oo`` where that diverges. At s = 0 it is ``sf``."""
        return dickson_hipp(self._law, x, s)

    def integrated_tail(self) -> Distribution:
        """The law with density sf(x)/mean, which is that of the ladder heights of the classical model."""
        return IntegratedTail(base=self)

    def esscher(self, tilt: Number) -> Distribution:
        """The law reweighted by exp(tilt x). The mgf must be finite at ``tilt``."""
        return self._in_family(Tilted(base=self, tilt=tilt))

    def limited(self, limit: Number) -> Distribution:
        """The law of min(X, limit), which has an atom at the limit."""
        return Limited(base=self, limit=limit)

    def truncated(self, low: Number) -> Distribution:
        """The law of X given X > low, as when only larger claims are recorded. Nothing is subtracted."""
        return Truncated(base=self, low=low)

    def scaled(self, factor: Number) -> Distribution:
        """The law of factor X."""
        return Scaled(base=self, factor=factor)

    def shifted(self, amount: Number) -> Distribution:
        """The law of X + amount. If the amount is negative, so may the values be; :meth:`layer` stops at 0."""
        return Shifted(base=self, amount=amount)

    def layer(self, deductible: Number, limit: Number = sp.oo) -> Distribution:
        """The law of min(max(X - deductible, 0), limit): the payment per loss, which is 0 up to the deductible.

        The payment per payment is ``X.truncated(deductible).layer(deductible, limit)``.

        >>> from symrisk import Exponential
        >>> round(float(Exponential(rate=1).layer(2, limit=3).mean()), 6)
        0.128597
        """
        return Layer(base=self, deductible=deductible, limit=limit)

    def net_of_layer(self, deductible: Number, limit: Number = sp.oo) -> Distribution:
        """The law of X less that layer of it: what is kept under a cover of ``limit`` above ``deductible``."""
        return NetOfLayer(base=self, deductible=deductible, limit=limit)

    def zero_modified(self, probability: Number) -> Distribution:
        """The law that is 0 with this probability, and otherwise that of X given X > 0."""
        return ZeroModified(base=self, probability=probability)

    def plot(
        self,
        function: str | None = None,
        *,
        ax: Axes | None = None,
        log: bool | None = None,
        style: Mapping[str, Any] | None = None,
        **values: Any,
    ) -> Axes:
        """Draw ``"pdf"``, ``"cdf"`` or ``"sf"``: by default the density, or the cdf if the law has atoms only.

        The other arguments are those of :meth:`Formula.plot`. Without a range for x it shows 99% of the mass.
        """
        function = choice("function", function or ("cdf" if self._law.discrete else "pdf"), ("pdf", "cdf", "sf"))
        if "x" not in values:
            high = float(np.max(self.quantile(0.99)(**values)))
            low = float(np.min(self.quantile(0.005)(**values))) if self._law.low == -sp.oo else 0.0
            margin = (high - low) / 20 or 1.0
            values["x"] = (low + margin / 1000, high + margin)
        steps = {"drawstyle": "steps-post"} if self._law.discrete else {}
        return getattr(self, function)().plot(ax=ax, log=log, style=steps | dict(style or {}), **values)

    def _in_family(self, tilted: Tilted) -> Distribution:
        """The tilted law under its usual name, in a family that is closed under tilting."""
        return tilted

    def sample(self, size: int | tuple[int, ...] | None = None, random_state: RandomState = None) -> Array:
        """Random values. ``random_state`` is a seed or a NumPy generator."""
        if self.parameters:
            raise ArgumentError(f"Sampling needs numbers for {', '.join(map(str, self.parameters))}. Use .subs().")
        shape = () if size is None else size if isinstance(size, tuple) else (size,)
        if not all(isinstance(n, int | np.integer) and n >= 0 for n in shape):
            raise ParameterError(f"size must be a whole number that is at least 0, or a tuple of them, not {size!r}.")
        limits.require_within(math.prod(shape), limits.POINTS, "the points in an array")
        with evaluating():
            return queries.draw(self._law, generator_from(random_state), math.prod(shape)).reshape(shape)[()]


def law_of(distribution: Distribution) -> Law:
    """The description that the layers above work on."""
    return distribution._law


def generator_from(random_state: RandomState) -> np.random.Generator:
    try:
        return np.random.default_rng(random_state)
    except (TypeError, ValueError):
        raise ParameterError(
            f"random_state must be a seed of at least 0 or a NumPy generator, not {random_state!r}."
        ) from None


class IntegratedTail(Distribution):
    """What :meth:`Distribution.integrated_tail` returns."""

    _method = "integrated_tail"

    def __init__(self, *, base: Distribution) -> None:
        self.base = self._take_part("base", base, Distribution)
        law = law_of(base)
        queries.require_nonnegative(law, "An integrated tail")
        if law.tail.index is not None:
            self._require(
                law.tail.index, ">", 1, "An integrated tail needs a finite mean, and so a tail index above 1."
            )
        self._require(law.high, ">", 0, "An integrated tail needs a positive mean.")

    def _describe(self) -> Law:
        return operations.integrated_tail_law(law_of(self.base))


class Tilted(Distribution):
    """What :meth:`Distribution.esscher` returns for a family that is not closed under tilting."""

    _method = "esscher"

    def __init__(self, *, base: Distribution, tilt: Number) -> None:
        self.base = self._take_part("base", base, Distribution)
        self.tilt = self._take("tilt", tilt, REAL)
        self._require_mgf(law_of(base).tail, self.tilt)
        self._require_mgf(law_of(base).left, -self.tilt)

    def _require_mgf(self, tail: Tail, tilt: sp.Expr) -> None:
        """Make it a condition that the tail leaves the mgf finite at ``tilt``."""
        rate = tail.decay_rate
        if rate is None:
            self._require(
                tilt, "<=", 0, "It is not known whether this law has an mgf right of 0, so tilt must be at most 0."
            )
        elif rate != sp.oo:
            sign = "<" if tail.type == TailType.EXPONENTIAL else "<="
            self._require(tilt, sign, rate, "The mgf must be finite at tilt, which ends at the decay rate of the tail.")

    def _describe(self) -> Law:
        return operations.tilted_law(law_of(self.base), self.tilt)


class _Modified(Distribution):
    def _take_base(self, base: Distribution) -> Law:
        self.base = self._take_part("base", base, Distribution)
        law = law_of(base)
        queries.require_nonnegative(law, f"A law that is {self._method}".replace("_", " "))
        return law


class Limited(_Modified):
    """What :meth:`Distribution.limited` returns."""

    _method = "limited"

    def __init__(self, *, base: Distribution, limit: Number) -> None:
        self._take_base(base)
        self.limit = self._take("limit", limit, _LIMIT)

    def _describe(self) -> Law:
        return operations.limited_law(law_of(self.base), self.limit)


class Truncated(_Modified):
    """What :meth:`Distribution.truncated` returns."""

    _method = "truncated"

    def __init__(self, *, base: Distribution, low: Number) -> None:
        law = self._take_base(base)
        self.low = self._take("low", low, NONNEGATIVE)
        if law.high != sp.oo:
            self._require(self.low, "<", law.high, "low must lie below the largest value of the law.")

    def _describe(self) -> Law:
        return operations.truncated_law(law_of(self.base), self.low)


class Scaled(_Modified):
    """What :meth:`Distribution.scaled` returns."""

    _method = "scaled"

    def __init__(self, *, base: Distribution, factor: Number) -> None:
        self._take_base(base)
        self.factor = self._take("factor", factor, POSITIVE)

    def _describe(self) -> Law:
        return operations.affine_law(law_of(self.base), self.factor, sp.S.Zero)


class Shifted(Distribution):
    """What :meth:`Distribution.shifted` returns."""

    _method = "shifted"

    def __init__(self, *, base: Distribution, amount: Number) -> None:
        self.base = self._take_part("base", base, Distribution)
        is_plain_symbol = isinstance(amount, sp.Symbol) and not amount.is_nonpositive
        self.amount = self._take("amount", amount, NONNEGATIVE if is_plain_symbol else REAL)
        if not is_plain_symbol and decide((low := law_of(base).low + self.amount) < 0) is None:
            message = "A shift by symbols must not lead below 0, unless their signs show that it does. Use .layer()."
            self._require(low, ">=", 0, message)

    def _describe(self) -> Law:
        law = law_of(self.base)
        if decide(self.amount <= 0) and decide(law.low + self.amount >= 0):
            return layers.layer_law(law, -self.amount, sp.oo)
        return operations.affine_law(law, sp.S.One, self.amount)


class Layer(Distribution):
    """What :meth:`Distribution.layer` returns."""

    _method = "layer"

    def __init__(self, *, base: Distribution, deductible: Number, limit: Number = sp.oo) -> None:
        self.base = self._take_part("base", base, Distribution)
        self.deductible = self._take("deductible", deductible, NONNEGATIVE)
        self.limit = self._take("limit", limit, _LIMIT)

    def _describe(self) -> Law:
        return layers.layer_law(law_of(self.base), self.deductible, self.limit)


class NetOfLayer(_Modified):
    """What :meth:`Distribution.net_of_layer` returns."""

    _method = "net_of_layer"

    def __init__(self, *, base: Distribution, deductible: Number, limit: Number = sp.oo) -> None:
        self._take_base(base)
        self.deductible = self._take("deductible", deductible, NONNEGATIVE)
        self.limit = self._take("limit", limit, _LIMIT)

    def _describe(self) -> Law:
        return layers.without_layer(law_of(self.base), self.deductible, self.limit)


class ZeroModified(_Modified):
    """What :meth:`Distribution.zero_modified` returns."""

    _method = "zero_modified"

    def __init__(self, *, base: Distribution, probability: Number) -> None:
        law = self._take_base(base)
        self.probability = self._take("probability", probability, Role(((">=", 0), ("<", 1))))
        if law.high != sp.oo:
            self._require(law.high, ">", 0, "The law must be positive with some probability.")

    def _describe(self) -> Law:
        zero, positive = listed_law([sp.S.Zero], [sp.S.One]), operations.truncated_law(law_of(self.base), sp.S.Zero)
        return replace(mixture_law([(self.probability, zero), (1 - self.probability, positive)]), tail=positive.tail)
