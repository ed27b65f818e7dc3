"""Laws on a lattice that are known by their generating function."""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp

from symrisk.distributions.atoms import MOST_LISTED, Atoms, Unlisted
from symrisk.distributions.finite_laws import listed_law
from symrisk.distributions.lattices import common_span
from symrisk.distributions.law import Law
from symrisk.distributions.tail import Tail
from symrisk.errors import ParameterError
from symrisk.symbolic.algebra.series import taylor_coefficients
from symrisk.symbolic.evaluation.entry import estimate_of
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.lattice_sum import SeriesTerm
from symrisk.symbolic.substitution import replaced


class Generating(NamedTuple):
    """E z^(X/span)."""

    body: sp.Expr
    z: sp.Dummy
    span: sp.Expr

    def term(self, body: sp.Expr, x: sp.Expr) -> sp.Expr:
        """The coefficient of another series in z, at the last point of the lattice up to x."""
        return SeriesTerm(body, self.z, sp.floor(x / self.span))


def with_plain_delays(transform: sp.Expr, s: sp.Symbol) -> tuple[sp.Expr, dict[sp.Expr, sp.Expr]]:
    """The transform with every delay written exp(-delay s), and the delay of each such part."""

    def is_hidden(part: sp.Basic) -> bool:
        if part.is_Pow:
            return s not in symbols_of(part.base) and s in symbols_of(part.exp)
        return isinstance(part, sp.exp | sp.sinh | sp.cosh | sp.tanh) and s in symbols_of(part)

    def plain(part: sp.Expr) -> sp.Expr:
        if not (part.is_Pow or isinstance(part, sp.exp)):
            return part.rewrite(sp.exp)
        exponent = part.exp * sp.log(part.base)
        slope = exponent.diff(s)
        return part if s in symbols_of(slope) else sp.exp(exponent.xreplace({s: sp.S.Zero})) * sp.exp(slope * s)

    transform = transform.replace(is_hidden, plain)
    delays = {part: -part.exp / s for part in transform.atoms(sp.exp) if s in symbols_of(part)}
    return transform, {part: delay for part, delay in delays.items() if s not in symbols_of(delay)}


def generating_function(transform: sp.Expr, s: sp.Symbol) -> Generating | None:
    """The generating function, if the transform is an elementary function of one delay alone."""
    transform, delays = with_plain_delays(transform, s)
    span, z = common_span(list(delays.values())), sp.Dummy("z")
    if span == 0:
        return None
    body = transform.xreplace({part: z ** (delay / span) for part, delay in delays.items()})
    return Generating(body, z, span) if s not in symbols_of(body) and SeriesTerm.can_expand(body, z) else None


def law_from_generating(generating: Generating, transform: sp.Expr, s: sp.Symbol, tail: Tail) -> Law:
    """The law whose masses, tail and stop-loss function are the coefficients of their power series."""
    pgf, z, span = generating
    tails = (1 - pgf) / (1 - z)

    def moment(order: sp.Expr) -> sp.Expr | None:
        series = taylor_coefficients(transform, s, int(order) + 1) if order.is_Integer else None
        return None if series is None else (-1) ** order * sp.factorial(order) * series[-1]

    def survival(x: sp.Expr) -> sp.Expr:
        return generating.term(tails, x)

    def stop_loss(x: sp.Expr) -> sp.Expr:
        from_next = generating.term((mean - span * tails) / (1 - z), x)
        return from_next + (span * (sp.floor(x / span) + 1) - x) * survival(x)

    low, terms = span * _first_with_mass(generating), [term.as_coeff_exponent(z) for term in sp.Add.make_args(pgf)]
    if all(z not in symbols_of(mass) and power >= 0 for mass, power in terms):
        return listed_law([power * span for _, power in terms], [mass for mass, _ in terms])
    mean = moment(sp.S.One)
    scale = span if mean is None else mean
    return Law(
        sf_of=survival,
        cdf_of=lambda x: generating.term(pgf / (1 - z), x),
        stop_loss_of=None if mean is None else stop_loss,
        transform_of=lambda at: replaced(transform, {s: at}),
        moment_of=moment,
        atoms=Atoms.of_masses(Unlisted(lambda y: SeriesTerm(pgf, z, y / span), span, sp.oo, scale, survival)),
        discrete=True,
        tail=tail,
        scale=scale,
        low=low,
    )


def _first_with_mass(generating: Generating) -> int:
    """The first point of the lattice that may have a mass. The first masses are checked on the way."""
    pgf, z, span = generating
    if symbols_of(pgf) != {z}:
        return 0
    masses = [estimate_of(SeriesTerm(pgf, z, n)) for n in range(MOST_LISTED)]
    for n, (value, error) in enumerate(masses):
        if not value >= -error:
            raise ParameterError(
                f"The masses of laplace_transform must be at least 0, but that at {n * span} is {value:.3g}."
            )
    return next((n for n, mass in enumerate(masses) if mass.value > mass.error), 0)
