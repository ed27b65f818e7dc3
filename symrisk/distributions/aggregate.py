"""The laws of the loss of one period: a random sum of claims, and a sum over policies."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from symrisk import accuracy, limits
from symrisk.distributions.atoms import Atoms, Pairs, Unlisted
from symrisk.distributions.claim_count import ClaimCount
from symrisk.distributions.from_transform import law_from_transform
from symrisk.distributions.lattices import common_span, decimal_span
from symrisk.distributions.law import Function, Law
from symrisk.distributions.queries import draw
from symrisk.distributions.sums_of_atoms import compound_atoms, policy_atoms
from symrisk.distributions.tail import BOUNDED, THIN, Tail, TailType, least
from symrisk.errors import NotCoveredError
from symrisk.numeric.estimate import Array
from symrisk.numeric.sums.window import Kind
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide, number_of
from symrisk.symbolic.exact import exact, power
from symrisk.symbolic.nodes.data import Data
from symrisk.symbolic.nodes.data_sum import DataSum
from symrisk.symbolic.nodes.laplace import LaplaceIntegral
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.routes import Routes
from symrisk.symbolic.nodes.sum_laws import CompoundSum, PolicySum, SumOfAmounts
from symrisk.symbolic.nodes.sums import SumValue
from symrisk.symbolic.rules.bessel import invert_exponential_of_pole
from symrisk.symbolic.rules.outcome import Derived
from symrisk.symbolic.rules.problem import Crossing, Inversion
from symrisk.symbolic.rules.solving import solve
from symrisk.symbolic.substitution import substitute

_COARSE = 2**15
"""The most points of a lattice, up to the largest claim, for which a sum has its full accuracy."""
_MANY_CLAIMS = 20
"""From this expected number of claims on, a sum of atoms is nearly smooth."""
_LARGEST_CLOSED_COUNT = 100
"""The largest mean at which a sum of constant claims is given by the closed forms of its count."""
_MOST_DRAWS = 3 * 10**7


@dataclass(frozen=True, eq=False, kw_only=True)
class LossLaw(Law):
    """The law of a sum."""

    cumulant: Function
    """log E exp(s X)."""


def from_sum(node: SumOfAmounts, **facts: Any) -> LossLaw:
    """The law whose functions are those of the node."""

    def function(kind: Kind) -> Function:
        return lambda x: SumValue(x, node, int(kind))

    def quantile(p: sp.Expr) -> sp.Expr:
        found = SumValue(p, node, int(Kind.QUANTILE))
        return node.span * found if node.span != 0 else sp.Piecewise((0, p <= node.at_zero), (found, True))

    return LossLaw(
        sf_of=function(Kind.SF),
        cdf_of=function(Kind.CDF),
        stop_loss_of=function(Kind.STOP_LOSS),
        quantile_of=quantile,
        transform_of=lambda s: node.body.xreplace({node.variable: s}) if s != 0 else sp.S.One,
        scale=node.scale,
        discrete=node.is_atomic,
        **facts,
    )


def digits_with_atoms(span: sp.Expr, largest: sp.Expr, claims: sp.Expr) -> int:
    if span != 0 and (largest == sp.oo or not decide(largest / span > _COARSE)):
        return accuracy.FULL
    return accuracy.AGGREGATE_OFF_LATTICE if decide(claims >= _MANY_CLAIMS) else accuracy.AGGREGATE_OF_FEW_CLAIMS


def _moments(cumulant: Callable[[int], sp.Expr]) -> Callable[[sp.Expr], sp.Expr | None]:
    """The raw moments of whole order, from the cumulants."""

    @cache
    def moment(n: int) -> sp.Expr:
        terms = (math.comb(n - 1, k - 1) * cumulant(k) * moment(n - k) for k in range(1, n + 1))
        return tidy(sp.Add(*terms)) if n else sp.S.One

    return of_whole_order(moment)


def of_whole_order(moment: Callable[[int], sp.Expr]) -> Callable[[sp.Expr], sp.Expr | None]:
    def checked(order: sp.Expr) -> sp.Expr | None:
        if not order.is_Integer:
            return None
        limits.require_within(order, limits.MOMENT_ORDER, "the order of a moment")
        return moment(int(order))

    return checked


def compound_node(count: ClaimCount, claim: Law, span: sp.Expr) -> CompoundSum:
    """The sum as its solver takes it. ``span`` divides that of the claims, or is 0."""
    mean, s = count.law.mean, sp.Dummy("s")
    y = sp.Dummy("y", nonnegative=True) if claim.discrete else sp.Dummy("y", positive=True)
    if not claim.atoms.is_known:
        raise NotCoveredError(f"The severity has atoms that are neither few nor on a lattice. {claim.atoms.advice}")
    unlisted = span != 0 and span == claim.span and not claim.atoms.is_finite
    pairs, tables = ((), ()) if unlisted else claim.atoms.finite()
    positive = 1 - claim.pmf(sp.S.Zero)
    digits = accuracy.AGGREGATE_WITH_KINKS if claim.breaks else accuracy.FULL
    if claim.discrete or claim.atoms.has_table:
        digits = digits_with_atoms(span, claim.high, mean * positive)
    return CompoundSum(
        count.coefficient(0, _complement(claim, s, y)),
        s,
        (span, mean * claim.mean, (1 + mean) * claim.scale, count.coefficient(0, positive), digits),
        count.for_solver(),
        y,
        (claim.pdf(y), claim.pmf(y) if unlisted else 0, claim.cdf(y), claim.sf(y), sp.oo),
        claim.scale,
        () if claim.discrete else claim.breaks,
        pairs,
        tuple(sp.Tuple(data, place(y), factor(y)) for data, place, factor in tables),
    )


def compound_law(count: ClaimCount, claim: Law) -> LossLaw:
    """The sum of this number of independent claims."""
    node = compound_node(count, claim, claim.span)
    y = node.size_variable

    def density(x: sp.Expr) -> sp.Expr:
        single, first = count.coefficient(1, 1 - claim.pmf(sp.S.Zero)), substitute(claim.pdf(y), {y: sp.S.Zero})
        start = single * first if single != 0 or first.is_finite else sp.nan  # A sum of poles may have any limit.
        numerical = SumValue(x, node, int(Kind.DENSITY))
        explicit = _explicit_density(node, claim, x)
        return sp.Piecewise((start, x <= 0), (numerical if explicit is None else Routes(explicit, numerical), True))

    law: LossLaw = from_sum(
        node,
        cumulant=lambda at: count.log_pgf(claim.transform_complement(-at)),
        pdf_of=density,
        moment_of=of_whole_order(count.moments_of_sum(claim)),
        sampler=lambda generator, draws: _sums(law, count.law, claim, generator, draws),
        atoms=_compound_atoms(node, count, claim),
        kinks=_kinks(claim),
        tail=_compound_tail(count, claim),
        low=count.least * claim.low,
        high=count.law.high * claim.high,
    )
    law = replace(law, stop_loss_of=lambda x: SumValue(x, node.with_stop_loss(claim.stop_loss(y)), int(Kind.STOP_LOSS)))
    return _closed(law, count, claim, node.at_zero)


def _explicit_density(node: CompoundSum, claim: Law, x: sp.Expr) -> sp.Expr | None:
    """The density in Bessel functions, which a Poisson number of exponential claims has."""
    if not claim.is_rational or not node.body.has(sp.exp):
        return None
    found = invert_exponential_of_pole(Inversion(node.body - node.at_zero, node.variable, x))
    return found.expr if isinstance(found, Derived) else None


def _compound_atoms(node: CompoundSum, number: ClaimCount, claim: Law) -> Atoms:
    """The atoms of the sum, which are the sums of claims that all fall on atoms."""
    count, span, positive = number.law, claim.atoms.span, 1 - claim.pmf(sp.S.Zero)
    if not claim.atoms.off_zero:
        return Atoms() if node.at_zero == 0 else Atoms(((sp.S.Zero, node.at_zero),))

    def weight_of(n: int) -> sp.Expr:
        return number.coefficient(n, positive)

    def up_to(end: sp.Expr) -> Pairs | None:
        atoms = claim.atoms.up_to(end)
        if not atoms.is_listed:
            return None
        return compound_atoms(tuple(pair for pair in atoms.listed if 0 not in pair), weight_of, count.high, end)

    def mass_of(y: sp.Expr) -> sp.Expr:
        return count.pmf(y / span) if _is_a_count(count, claim) else SumValue(y, node, int(Kind.MASS))

    def beyond(y: sp.Expr) -> sp.Expr:
        if claim.discrete:
            return SumValue(y, node, int(Kind.SF))
        pairs, tables = claim.atoms.finite()
        return count.sf(y / (claim.high if tables else -least([-value for value, _ in pairs])))

    return Atoms.of_masses(Unlisted(mass_of, span, count.high * claim.high, node.scale, beyond, up_to))


def _is_a_count(count: Law, claim: Law) -> bool:
    """Whether the claims are constant, and so few that the closed forms of their number serve best."""
    return claim.discrete and claim.low == claim.high and not decide(count.mean > _LARGEST_CLOSED_COUNT)


def _complement(claim: Law, s: sp.Dummy, y: sp.Dummy) -> sp.Expr:
    """1 - E exp(-s X). An integral reuses the tail in y, since building another takes as long as a quantile."""
    if claim.transform_of or claim.tail_transform_of or claim.atoms:
        return claim.transform_complement(s)
    return s * LaplaceIntegral(claim.sf(y), y, s, 0, claim.scale, claim.breaks)


def _closed(law: LossLaw, number: ClaimCount, claim: Law, at_zero: sp.Expr) -> LossLaw:
    """The law with closed forms, if the claims are constant or its transform is rational."""
    count, span = number.law, claim.span
    if _is_a_count(count, claim):
        return replace(
            law,
            sf_of=lambda x: count.sf_of(x / span),
            cdf_of=lambda x: count.cdf_inside(x / span),
            stop_loss_of=lambda x: span * count.stop_loss_inside(x / span),
        )
    if not claim.atoms.off_zero and claim.is_rational and number.is_simple:
        return with_rational_inverse(law, at_zero)
    return with_flat_start(law)


def with_flat_start(law: LossLaw) -> LossLaw:
    """No solver can confirm that the distribution function is exactly 0 where a density starts."""
    if law.low == 0 or law.atoms.off_zero:
        return law
    sf, cdf = law.sf_of, law.cdf_inside
    return replace(
        law,
        sf_of=lambda x: sp.Piecewise((1, x <= law.low), (sf(x), True)),
        cdf_of=lambda x: sp.Piecewise((0, x <= law.low), (cdf(x), True)),
    )


def with_rational_inverse(law: LossLaw, at_zero: sp.Expr) -> LossLaw:
    share = tidy(1 - at_zero)
    rest = law_from_transform(lambda s: tidy((law.transform(s) - at_zero) / share), law.tail)
    return replace(
        law,
        sf_of=lambda x: share * rest.sf_of(x),
        cdf_of=None,
        pdf_of=lambda x: share * rest.pdf_inside(x),
        stop_loss_of=lambda x: share * rest.stop_loss_inside(x),
    )


def _kinks(claim: Law) -> tuple[sp.Expr, ...]:
    """The first points at which the tail of the sum is not smooth, unless they are those of its lattice."""
    if claim.span != 0:
        return ()
    return tuple(dict.fromkeys(a + b for a in (sp.S.Zero, *claim.breaks[:8]) for b in claim.breaks))


def _compound_tail(count: ClaimCount, claim: Law) -> Tail:
    tail, rate = claim.tail, claim.tail.decay_rate
    if count.pole == sp.oo:
        return THIN if count.law.high == sp.oo and tail.type == TailType.BOUNDED else tail
    if rate is None or rate == 0:
        return tail
    r = sp.Dummy("r", positive=True)  # The mgf of the sum ends where that of a claim reaches the pole of the count's.
    gap = -claim.transform_complement(-r) / count.pole - 1
    if tail.type in (TailType.BOUNDED, TailType.THIN, TailType.EXPONENTIAL):
        root = solve(Crossing(gap, r, sp.S.Zero, rate, 1 / claim.scale)).expr
        return Tail(TailType.EXPONENTIAL, root, steady=not claim.discrete)
    reaches = decide(gap.xreplace({r: rate}) > 0) if tail.type == TailType.CONVOLUTION_EQUIVALENT else None
    if reaches is False:
        return tail
    root = Root.of(gap, r, 0, rate, 1 / claim.scale)
    return Tail(TailType.EXPONENTIAL if reaches else None, root, tail.index)


def _sums(law: Law, count: Law, claim: Law, generator: np.random.Generator, size: int) -> Array:
    """Random sums claim by claim, or by inversion if the claims would be too many."""
    if number_of(count.mean) * size > _MOST_DRAWS:
        return draw(replace(law, sampler=None), generator, size)
    counts = draw(count, generator, size).astype(int)
    return np.bincount(np.repeat(np.arange(size), counts), draw(claim, generator, int(counts.sum())), size)


def policy_law(groups: Sequence[tuple[sp.Expr, sp.Expr, int]], table: Data | None) -> LossLaw:
    """The sum over groups of like policies (amount, probability, number) and a table of amounts and probabilities."""
    s, a, p = sp.Dummy("s"), sp.Dummy("a", positive=True), sp.Dummy("p", positive=True)

    def total(term: Callable[[sp.Expr, sp.Expr], sp.Expr]) -> sp.Expr:
        listed = sp.Add(*(number * term(amount, chance) for amount, chance, number in groups))
        return listed + (DataSum(term(a, p), a, p, table) if table else 0)

    def product(factor: Callable[[sp.Expr, sp.Expr], sp.Expr]) -> sp.Expr:
        listed = sp.Mul(*(power(factor(amount, chance), number) for amount, chance, number in groups))
        return listed * (sp.exp(DataSum(sp.log(factor(a, p)), a, p, table)) if table else 1)

    def cumulant(order: int) -> sp.Expr:
        bernoulli = sp.Poly(p, p)
        for _ in range(order - 1):
            bernoulli = bernoulli.diff() * (p - p**2)
        return total(lambda amount, chance: amount**order * sp.factor(bernoulli.as_expr()).xreplace({p: chance}))

    def sampler(generator: np.random.Generator, size: int) -> Array:
        rows = [(number_of(amount), number_of(chance), number) for amount, chance, number in groups]
        rows += zip(table.values, table.weights, [1] * len(table.values), strict=True) if table else ()
        return sum((amount * generator.binomial(n, chance, size) for amount, chance, n in rows), np.zeros(size))

    amounts = [amount for amount, _, _ in groups]
    span = decimal_span(table.values) if table else common_span(amounts)
    certain = sp.Add(*(number * amount for amount, chance, number in groups if chance == 1))
    low = certain + (_exact_total(table.values[table.weights == 1]) if table else 0)
    high = _exact_total(table.values) if table else total(lambda amount, _: amount)
    largest = exact(table.values.max()) if table else sp.Add(*amounts) / len(amounts)
    at_zero = product(lambda _, chance: 1 - chance) if low == 0 else sp.S.Zero
    node = PolicySum(
        product(lambda amount, chance: 1 + chance * (sp.exp(-s * amount) - 1)),
        s,
        (span, cumulant(1), largest, at_zero, digits_with_atoms(span, largest, total(lambda _, chance: chance))),
        tuple(sp.Tuple(*group) for group in groups),
        (table,) if table else (),
    )
    masses = Unlisted(
        mass_of=lambda y: SumValue(y, node, int(Kind.MASS)),
        span=span,
        high=high,
        scale=node.mean,
        beyond=lambda y: SumValue(y, node, int(Kind.SF)),
        up_to=lambda end: None if table else policy_atoms(groups, end),
    )
    return from_sum(
        node,
        cumulant=lambda at: total(lambda amount, chance: sp.log(1 + chance * (sp.exp(at * amount) - 1))),
        moment_of=_moments(cumulant),
        sampler=sampler,
        atoms=Atoms.of_masses(masses),
        tail=BOUNDED,
        low=low,
        high=high,
    )


def _exact_total(values: Array) -> sp.Expr:
    span = decimal_span(values) if len(values) else sp.S.Zero
    return span * int(np.rint(values / float(span)).sum()) if span != 0 else exact(math.fsum(values.tolist()))
