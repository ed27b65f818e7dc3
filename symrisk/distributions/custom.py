"""A law that the user defines by one expression. It gets every closed form that a built-in law would."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symrisk import abc
from symrisk.content.roles import Number, Role
from symrisk.distributions.atoms import Atoms
from symrisk.distributions.base import Distribution
from symrisk.distributions.finite_laws import listed_law
from symrisk.distributions.from_transform import law_from_transform
from symrisk.distributions.generating import generating_function, law_from_generating, with_plain_delays
from symrisk.distributions.inference import (
    as_pieces,
    far_right,
    on_grid,
    require_not_negative,
    some_parameters,
    tail_of,
    typical_size,
)
from symrisk.distributions.law import Function, Law
from symrisk.distributions.mixed_law import mixture_law
from symrisk.distributions.monotone import LINEAR, monotonicity_fault
from symrisk.distributions.tail import Tail, TailType, least
from symrisk.errors import NotCoveredError, ParameterError
from symrisk.symbolic.algebra.limit import limit_at_infinity
from symrisk.symbolic.algebra.ratio import Field, tidy
from symrisk.symbolic.algebra.series import decay_rate_of, taylor_coefficients
from symrisk.symbolic.evaluation.entry import decide, estimate_of
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.exact import power
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.rules.forward import gamma_terms, power_tail, real_sum
from symrisk.symbolic.substitution import replaced, substitute

_X = sp.Dummy("x", positive=True)
_LEVEL = 0.999
"""A transform that keeps this share of its value over thirty powers of ten has levelled off."""


def _at(expr: sp.Expr) -> Function:
    return lambda x: replaced(expr, {_X: x})


class CustomDistribution(Distribution):
    """A law on [0, oo) from one of ``pdf`` or ``sf`` (in x) or ``laplace_transform`` (in s).

    Use ``Piecewise`` for a bounded or shifted support. Jumps of ``sf`` are atoms. A transform that is a function of
    exp(-span s) alone gives a law on the multiples of the span.

    >>> from sympy import exp
    >>> from symrisk.abc import x
    >>> CustomDistribution(pdf=4 * x * exp(-2 * x)).laplace_transform()
    fhat(s) = 4/(2 + s)**2
      for re(s) > -2
    """

    def __init__(
        self, *, pdf: Number | None = None, sf: Number | None = None, laplace_transform: Number | None = None
    ) -> None:
        if any(isinstance(given, sp.Expr) and given.has(AppliedUndef) for given in (pdf, sf, laplace_transform)):
            raise NotCoveredError('For a law whose functions are undefined use GeneralDistribution(name="X").')
        in_x, in_s = Role(variables="x"), Role(variables="s")
        self._given, self._expr = self._take_one_of(
            pdf=(pdf, in_x), sf=(sf, in_x), laplace_transform=(laplace_transform, in_s)
        )
        law = self._law
        if (
            law.tail.decay_rate is not None
            and symbols_of(law.tail.decay_rate)
            and law.tail.type == TailType.EXPONENTIAL
        ):
            self._require(law.tail.decay_rate, ">", 0, f"{self._given} must decay.")
        if law.tail.index is not None:
            self._require(law.tail.index, ">", 0, f"{self._given} must decay fast enough for a total mass of 1.")

    def _describe(self) -> Law:
        if self._given == "laplace_transform":
            return self._from_transform(self._expr)
        expr, breaks = as_pieces(self._expr.xreplace({abc.x: _X}), _X)
        require_not_negative(self._given, expr, _X, breaks)
        tail = tail_of(expr, _X, is_density=self._given == "pdf")
        high = -least([-point for point in breaks]) if breaks and far_right(expr, _X) == 0 else sp.oo
        law = Law(sf_of=_at(expr), tail=tail, scale=typical_size(_X * expr, _X), high=high, kinks=breaks)
        return self._from_density(expr, law) if self._given == "pdf" else self._from_tail(expr, law)

    def _require_mass(self, mass: sp.Expr, what: str) -> None:
        mass = tidy(mass)
        if mass == 1:
            return
        if symbols_of(mass) and not is_costly(mass):
            self._require(mass, "==", 1, f"{what} must be 1.")
            return
        for point in some_parameters(mass, _X, 3):
            value, error = estimate_of(mass, point)
            if not abs(value - 1) <= max(1e-12, 2 * error if error < 1e-8 else 0) and (np.isfinite(error) or not point):
                where = "".join(f", at {symbol} = {float(number):g}" for symbol, number in point.items())
                raise ParameterError(f"{what} must be 1, not {value:.13g}{where}. Divide the expression by it.")

    def _from_density(self, density: sp.Expr, law: Law) -> Law:
        terms = gamma_terms(density, _X)
        law = replace(law, pdf_of=_at(density))
        if terms and all(term.rate != 0 and decide(term.power > -1) is not False for term in terms):
            self._require_mass(real_sum([term.moment(0) for term in terms]), "The integral of pdf")
            for term in terms:
                self._require(term.power, ">", -1, "pdf must be integrable at 0.")
                self._require(sp.re(term.rate), ">", 0, "pdf must decay.")
            return _with_terms(replace(law, sf_of=_at(real_sum([term.tail(_X) for term in terms]))), density)
        survival = _tail_integral(density, law.kinks)
        if survival is None:
            self._require_mass(law.integral(_at(density)), "The integral of pdf")
            return replace(
                law,
                sf_of=lambda x: law.integral(_at(density), x),
                cdf_of=lambda x: DefiniteIntegral.of(density, _X, 0, x, breaks=law.breaks),
                transform_of=law.transform,
                moment_of=lambda order: law.expect(lambda v: power(v, order)),
                stop_loss_of=lambda x: law.integral(lambda v: (v - x) * _at(density)(v), x),
            )
        self._require_mass(substitute(survival, {_X: sp.S.Zero}), "The integral of pdf")
        return self._from_tail(survival, law)

    def _from_tail(self, survival: sp.Expr, law: Law) -> Law:
        jumps = [(point, tidy(_side(survival, point, -1) - _side(survival, point, 1))) for point in law.kinks]
        atoms = [
            (place, mass)
            for place, mass in [(sp.S.Zero, tidy(1 - _side(survival, sp.S.Zero, 1))), *jumps]
            if decide(sp.Eq(mass, 0)) is not True
        ]
        for place, mass in atoms:
            self._require(mass, ">=", 0, f"sf must start at 1 or below and never rise, but it does at x = {place}.")
        if symbols_of(survival) <= {_X}:
            grid, (value, error) = on_grid(survival, _X, {}, law.kinks)
            rises = np.diff(value.real) > 2 * (error[1:] + error[:-1])
            if rises.any() or value.real[-1] > max(0.999 * value.real[-40], 2 * error[-1]):
                fault = f"rises near x = {grid[1:][rises][0]:.3g}" if rises.any() else "levels off"
                raise ParameterError(f"sf must fall to 0, but it {fault}.")
        # A tail is continuous from the right, whichever way its pieces were written.
        survival = survival.xreplace({r: _right_continuous(r) for r in survival.atoms(sp.Rel) if _X in symbols_of(r)})
        integrated = _tail_integral(survival, law.kinks)
        law = replace(
            law,
            sf_of=_at(survival),
            atoms=Atoms(tuple(atoms)),
            stop_loss_of=None if integrated is None else _at(integrated),
        )
        return law if atoms and atoms[-1][0] != 0 else _with_terms(law, -survival.diff(_X))

    def _from_transform(self, transform: sp.Expr) -> Law:
        s = abc.s
        series = taylor_coefficients(transform, s, 1)
        self._require_mass(
            substitute(transform, {s: sp.S.Zero}) if series is None else series[0], "laplace_transform at s = 0"
        )
        field, rate = Field([transform], s), decay_rate_of(transform, s)
        tail = Tail(
            TailType.EXPONENTIAL if field.is_rational else None,
            rate,
            sp.oo if rate is not None and decide(rate > 0) else None,
        )
        if (generating := generating_function(transform, s)) is not None:
            return law_from_generating(generating, transform, s, replace(tail, steady=False))
        if any(
            isinstance(atom, sp.exp) and s not in symbols_of(atom.exp.diff(s))
            for atom in field.atoms[1:]
            if s in symbols_of(atom)
        ):
            raise NotCoveredError(
                "A transform with a delay hides the kinks of its law. Give sf or pdf, or use .shifted() and Mixture."
            )
        if (fault := monotonicity_fault(transform, s)) not in (None, LINEAR):
            raise ParameterError(f"laplace_transform is not that of a law on [0, oo): {fault}. Check the sign of s.")
        at_zero = _mass_of_atoms(transform, s)
        if at_zero is None:
            return replace(law_from_transform(lambda at: replaced(transform, {s: at}), tail), atoms=Atoms.unknown())
        if at_zero == 0:
            return self._without_atoms(transform, tail)
        self._require(at_zero, ">=", 0, "laplace_transform must not be negative at infinity, where it is P(X = 0).")
        self._require(at_zero, "<", 1, "laplace_transform must fall at s = 0, as the mean is positive.")
        rest = self._without_atoms(tidy((transform - at_zero) / (1 - at_zero)), tail)
        return mixture_law([(at_zero, listed_law([sp.S.Zero], [sp.S.One])), (1 - at_zero, rest)])

    def _without_atoms(self, transform: sp.Expr, tail: Tail) -> Law:
        s = abc.s
        law = law_from_transform(lambda at: replaced(transform, {s: at}), tail)
        if not symbols_of(transform) - {s}:
            self._require(law.scale, ">", 0, "laplace_transform must fall at s = 0, as the mean is positive.")
            density = law.pdf_inside(_X)
            if not is_costly(density):
                require_not_negative("The density of laplace_transform", density, _X, ())
                found = tail_of(density, _X, is_density=True)
                return law if found.type is None else replace(law, tail=found)
        return law


def _mass_of_atoms(transform: sp.Expr, s: sp.Symbol) -> sp.Expr | None:
    """The mass at 0, or None if there may be other atoms.

    With its delays held fixed, a transform tends at infinity to that of the atoms.
    """
    transform, delays = with_plain_delays(transform, s)
    held = {part: sp.Dummy("z", positive=True) for part in delays}
    x = sp.Dummy("x", positive=True)
    body = transform.xreplace(held).xreplace({s: x})
    point = some_parameters(body, x)[0] | dict.fromkeys(held.values(), sp.S.Half)
    far, further = (abs(estimate_of(body, point | {x: sp.Integer(10) ** k}).value) for k in (30, 60))
    if not further > _LEVEL * far:
        return sp.S.Zero
    limit = limit_at_infinity(body, x)
    if limit is None and not held:
        raise NotCoveredError(
            f"laplace_transform tends to about {further:.6g}, which is an atom at 0. Give the transform of the rest, "
            "in a Mixture with Degenerate(value=0)."
        )
    return None if limit is None or not symbols_of(limit).isdisjoint(held.values()) else limit


def _with_terms(law: Law, density: sp.Expr) -> Law:
    """The law with closed transform, moments and stop-loss function, if its density is a sum of gamma terms."""
    terms = gamma_terms(density, _X)
    if not terms or any(term.rate == 0 or decide(term.power > -1) is False for term in terms):
        return law
    at_zero = law.atoms.total(lambda _: sp.S.One)
    weighted = [replace(term, power=term.power + 1) for term in terms]
    stop_loss = real_sum([higher.tail(_X) - _X * term.tail(_X) for term, higher in zip(terms, weighted, strict=True)])
    s = sp.Dummy("s")
    transform = at_zero + real_sum([term.transform(s) for term in terms], s)
    return replace(
        law,
        transform_of=lambda at: replaced(transform, {s: at}),
        moment_of=lambda order: tidy(real_sum([term.moment(order) for term in terms])),
        stop_loss_of=_at(tidy(stop_loss)),
        scale=tidy(real_sum([term.moment(1) for term in terms])),
    )


def _tail_integral(expr: sp.Expr, kinks: tuple[sp.Expr, ...]) -> sp.Expr | None:
    """The integral from x to infinity, piece by piece; None if a piece has no simple primitive."""
    if len(kinks) > 1 and any(map(symbols_of, kinks)):
        return None
    points = sorted(kinks) if len(kinks) > 1 else list(kinks)
    pieces: list[tuple[sp.Expr, sp.Basic]] = []
    for start, end in reversed(list(zip([sp.S.Zero, *points], [*points, sp.oo], strict=True))):
        inside = 2 * start + 1 if end == sp.oo else (start + end) / 2
        piece = expr.xreplace({r: r.xreplace({_X: inside}) for r in expr.atoms(sp.Rel) if _X in symbols_of(r)})
        terms = gamma_terms(piece, _X)
        if terms is not None and all(term.rate != 0 or term.power != -1 for term in terms):
            primitive = real_sum([term.tail(_X) for term in terms])
        elif (primitive := power_tail(piece, _X)) is None:
            return None
        offset = (pieces[0][0] - primitive).xreplace({_X: end}) if pieces else 0
        pieces.insert(0, (tidy(primitive + offset), end > _X))
    return sp.Piecewise(*pieces)


def _side(expr: sp.Expr, point: sp.Expr, side: int) -> sp.Expr:
    """The limit at a point from the left (-1) or from the right (1)."""
    decided = {}
    for relation in expr.atoms(sp.Rel):
        gap = relation.lhs - relation.rhs
        if _X in symbols_of(gap) and tidy(gap.xreplace({_X: point})) == 0:
            decided[relation] = sp.Rel(side * gap.diff(_X), 0, relation.rel_op)
    return substitute(expr.xreplace(decided), {_X: point})


def _right_continuous(relation: sp.Basic) -> sp.Basic:
    holds_right = sp.Rel((relation.lhs - relation.rhs).diff(_X), 0, relation.rel_op)
    if relation.rel_op in ("==", "!="):
        return holds_right
    return sp.Rel(*relation.args, relation.rel_op[0] + ("=" if holds_right is sp.true else ""))
