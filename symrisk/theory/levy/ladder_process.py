"""A Levy surplus at one discount q: the root Phi(q), and the equation that all discounted ruin functions solve.

Each of them has the transform N(s)/k[s, Phi], where k[s, Phi] = (k(s) - q)/(s - Phi) is the exponent of the descending
ladder process and N is the transform of a forcing term. The growing part exp(Phi u) of the scale function never enters.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import sympy as sp

from symrisk.abc import s
from symrisk.distributions.dickson_hipp import damped_measure, damped_rational
from symrisk.errors import ConditionError
from symrisk.formula.derivation import Derivation, assuming
from symrisk.formula.formula import Formula
from symrisk.memo import cached_property
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.algebra.ratio import Field, is_zero, tidy
from symrisk.symbolic.algebra.series import taylor_coefficients
from symrisk.symbolic.breaks import breaks_in
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.functions.unspecified import Unspecified
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.routes import Planned, Routes
from symrisk.symbolic.nodes.volterra import VolterraSolution
from symrisk.symbolic.rules.problem import Removable
from symrisk.symbolic.substitution import replaced, substitute
from symrisk.theory.common.letters import k
from symrisk.theory.levy.lundberg_roots import largest_root, state_exponent, tail_decay
from symrisk.theory.levy.numerical_routes import by_either_route, with_data

_RIGHT = 1 + sp.Rational(1, 2**48)
"""A solution may jump at an atom of the claims, where it is wanted from the right. Doubles get there by this factor."""


class Ladder:
    """Functions of the capital are derived once, in the symbol ``at``. Roots are letters until ``result``."""

    def __init__(
        self,
        work: Derivation,
        process: LevyProcess,
        discount: sp.Expr,
        root: sp.Expr,
        abscissa: sp.Expr,
        *,
        negative: bool = False,
    ) -> None:
        self.work, self.process, self.discount = work, process, discount
        self.abscissa = abscissa
        """The other real root of Lundberg's equation, or else the end of the mgf: ruin functions go like exp(it u)."""
        self.at = sp.Dummy("u", nonnegative=True)
        self._values: dict[sp.Symbol, sp.Expr] = {}
        self._derivatives = [self.excess(s)]
        self.root = self.named("Phi", root, positive=not negative)
        self.negative = negative
        """Whether the discount is negative, as Phi may then be."""

    def named(self, name: str, value: sp.Expr, *, positive: bool = True) -> sp.Expr:
        """A letter for a root, unless it is a plain rational function of the parameters."""
        if isinstance(value, Unspecified) or all(atom.is_Symbol for atom in Field([value]).atoms):
            return value
        letter = sp.Dummy(name, real=True, positive=positive or None)
        self._values[letter] = value
        return letter

    def spelled(self, expr: sp.Basic) -> sp.Basic:
        """The expression with the roots in place of their letters."""
        return replaced(expr, self._values)

    def value(self, function: sp.Expr, point: sp.Expr) -> sp.Expr:
        """A function of the capital, at a point."""
        return substitute(function, {self.at: point})

    def result(self, expr: sp.Expr, transform: sp.Expr | None = None, abscissa: sp.Expr = sp.S.Zero) -> Formula:
        """The Formula of an expression and of its transform, with the roots in place of their letters."""
        known = None if transform is None else self.spelled(transform)
        value = self.spelled(expr)
        self.work.respell(expr, value)
        return self.work.result(value, transform=known, abscissa=self.spelled(abscissa))

    def excess(self, at: sp.Expr) -> sp.Expr:
        """k(at) - q."""
        return self.process.exponent(at) - self.discount

    def coincide(self, first: sp.Expr, second: sp.Expr) -> bool:
        """Whether two points are known to be equal."""
        gap = self.spelled(first - second)
        return is_zero(gap) or (not symbols_of(gap) and not is_costly(gap) and decide(sp.Eq(gap, 0)) is True)

    def taylor(self, point: sp.Expr, order: int) -> sp.Expr:
        """A Taylor coefficient of k - q. A rational exponent stays written out at Phi, for algebra to cancel."""
        if point == 0:
            return self._at_zero(order)
        if point == self.root and not order and not self.process.is_rational:
            return sp.S.Zero
        return replaced(self._derivative(order), {s: point}) / math.factorial(order)

    def _derivative(self, order: int) -> sp.Expr:
        while len(self._derivatives) <= order:
            slope = self._derivatives[-1].diff(s)
            self._derivatives.append(tidy(slope) if len(self._derivatives) > 1 else slope)
        return self._derivatives[order]

    def _at_zero(self, order: int) -> sp.Expr:
        process, jumps = self.process, self.process.jumps
        if order < 2:
            return process.drift if order else -self.discount
        if jumps is not None and jumps.law is not None:
            claims = (-1) ** order * jumps.intensity * jumps.law.moment(order) / math.factorial(order)
            return claims + (process.volatility**2 / 2 if order == 2 else 0)
        series = taylor_coefficients(process.exponent(s), s, order + 1)
        return series[-1] if series else substitute(self._derivative(order), {s: sp.S.Zero}) / math.factorial(order)

    @property
    def removable(self) -> Removable | None:
        """What inversion must know to drop the pole at Phi, if the exponent is rational and Phi is a letter."""
        hidden = self.process.is_rational and self.root in self._values
        return Removable(self.excess(s), 1, self.root) if hidden else None

    def inverse(self, transform: sp.Expr, label: str, otherwise: Callable[[], sp.Expr]) -> sp.Expr:
        """The inverse of a transform whose pole at Phi is removable."""
        if self.process.is_rational or self.process.is_general or self.root == 0:
            return self.work.invert(transform, self.at, otherwise=otherwise, label=label, removable=self.removable)
        return self.work.leave_inverse(otherwise(), label)

    @property
    def has_equation(self) -> bool:
        """Whether ruin functions solve a renewal equation in the claims, as ``renewal`` sets up."""
        return self.process.jumps is not None and not self.process.jumps.compensated

    @property
    def has_data_table(self) -> bool:
        """Whether the claims hold a table of data, whose kinks are too many for quadrature or the equation."""
        return self.process.jumps is not None and self.process.jumps.atoms.has_table

    @property
    def is_singular(self) -> bool:
        """Whether the density of the claims is unbounded at 0, where the equation then needs many small steps."""
        density = self.process.known_jumps("A renewal equation").density(self.at)
        return bool(replaced(density, {self.at: sp.S.Zero}).has(sp.zoo, sp.oo))

    def numerically(
        self,
        transform: sp.Expr,
        start: sp.Expr,
        forcing: Callable[[], sp.Expr] | None,
        abscissa: sp.Expr | None = None,
    ) -> sp.Expr:
        """A ruin function with the value ``start`` at 0, by its transform and by its equation."""
        shift = self.abscissa if abscissa is None else abscissa
        inverse = InverseLaplace.of(transform, s, self.at, abscissa=shift, initial=start)
        if self.has_data_table:
            # A second line of inversion, for when the first passes too near a removable singularity.
            beside = InverseLaplace.of(transform, s, self.at, abscissa=shift + 2 / self.at, initial=start)
            return Routes(with_data(inverse), sp.Piecewise((start, self.at <= 0), (with_data(beside), True)))
        if forcing is None or not self.has_equation:
            return inverse
        if self.process.tail.decay_rate != 0 and self.is_singular and is_costly(self.height_density):
            return inverse  # The equation would take minutes, and a light tail does not need it.
        return by_either_route(self.process, inverse, self.renewal(forcing(), start))

    def renewal(self, forcing: sp.Expr, start: sp.Expr, kernel: sp.Expr | None = None) -> sp.Expr:
        """The f with sigma^2 f'/2 + (c + sigma^2 Phi/2) f = forcing + kernel * f, by default on ``height_density``."""
        jumps, diffusion = self.process.known_jumps("A renewal equation"), self.process.volatility**2 / 2
        v = sp.Dummy("x", positive=True)
        solution_at = partial(
            VolterraSolution.of,
            v,
            kernel=replaced(self.height_density if kernel is None else kernel, {self.at: v}),
            forcing=replaced(forcing, {self.at: v}),
            coefficient=self.process.premium + diffusion * self.root,
            diffusion=diffusion,
            initial=start if diffusion != 0 else 0,
            scale=jumps.scale,
            breaks=(*jumps.breaks, *breaks_in(forcing, self.at)),
        )
        solution = solution_at(self.at)
        if jumps.atoms and diffusion == 0:
            solution = Planned(solution, solution_at(self.at * _RIGHT))
        return sp.Piecewise((start, self.at <= 0), (solution, True))

    @property
    def width(self) -> sp.Expr:
        """The rough width of the claims beyond ``at``."""
        return self.process.scale + (self.at if self.process.tail.decay_rate == 0 else 0)

    @cached_property
    def height_density(self) -> sp.Expr:
        r"""The Levy density of the descending ladder process: the Dickson-Hipp operator at Phi on the claims.

        .. math:: \int_u^\infty e^{-\Phi (v - u)} \Pi(dv)

        See Dickson and Hipp (2001).
        """
        process = self.process
        if process.is_rational and process.premium is not None:
            polynomial = process.premium * s + process.volatility**2 * s**2 / 2
            found = damped_rational(lambda at: replaced(process.exponent(s) - polynomial, {s: at}), self.at, self.root)
            if found is not None:
                return found
        jumps = process.known_jumps("The law of the ladder heights")
        if self.root == 0:
            return jumps.above(self.at)
        return damped_measure(jumps.density, jumps.atoms, self.at, self.root, self.width, jumps.breaks)


Derive = Callable[[Ladder], Formula]


def at_discount(
    work: Derivation, process: LevyProcess, discount: sp.Expr, derive: Derive, *, losing: bool = False
) -> Formula:
    """What ``derive`` gives. Where symbols leave open whether Phi is 0 or the discount negative, each is a case.

    Without a discount the main line is that of a mean gain, or with ``losing`` that of a mean loss.
    """
    state_exponent(work, process)
    gaining = process.has_mean & (process.drift >= 0)
    if discount == 0:
        if decide(gaining) is False or (losing and decide(gaining) is None):
            _aside(work, gaining, lambda other: derive(_level(other, process)))
            return derive(_growing(work, process, discount))
        _aside(work, ~gaining, lambda other: derive(_growing(other, process, discount)))
        return derive(_level(work, process))
    if process.is_general:
        work.require(discount, ">=", 0, "For an undefined exponent the discount must be at least 0.")
    elif decide(discount >= 0) is not True:
        lowest = _require_finite(work, process, discount)
        if decide(discount < 0):
            return derive(_negative(work, process, discount, lowest))
        if not has_two_roots(process) and lowest != 0:
            _aside(work, discount < 0, lambda other: derive(_negative(other, process, discount, lowest)))
    if not has_two_roots(process):
        _aside(work, sp.Eq(discount, 0) & gaining, lambda other: derive(_level(other, process)))
    with assuming((discount > 0,) if symbols_of(discount) else ()):
        return derive(_growing(work, process, discount))


def has_two_roots(process: LevyProcess) -> bool:
    """Whether Lundberg's equation is quadratic, so that one formula in radicals serves every discount."""
    field = Field([process.exponent(s)], s)
    ratio = field.read(process.exponent(s)) if field.is_rational else None
    return ratio is not None and ratio.top.degrees()[0] == 2


def _aside(work: Derivation, condition: sp.Basic, derive: Callable[[Derivation], Formula]) -> None:
    """Make another derivation a case. What it requires is required only there."""
    if decide(condition) is False:
        return
    try:
        with assuming((*work.assumed, condition)):
            content = derive(Derivation())._content
    except ConditionError as error:
        work.require_that(~condition, str(error))
        return
    for item in content.requirements:
        work.require_that(~condition | item.relation, item.message)
    work.case(condition, content.whole)


def _level(work: Derivation, process: LevyProcess) -> Ladder:
    work.step("With no discount and a mean gain of at least 0, Lundberg's root is 0", sp.S.Zero, label="Phi")
    return Ladder(work, process, sp.S.Zero, sp.S.Zero, sp.S.Zero if process.drift == 0 else -tail_decay(process))


def _growing(work: Derivation, process: LevyProcess, discount: sp.Expr) -> Ladder:
    abscissa = sp.S.Zero if discount == 0 else -tail_decay(process, discount)
    return Ladder(work, process, discount, largest_root(work, process, discount), abscissa)


def _negative(work: Derivation, process: LevyProcess, discount: sp.Expr, lowest: sp.Expr) -> Ladder:
    """Below 0 both real roots lie on one side of 0, with the minimum of the exponent between them."""
    r, unit = sp.Dummy("r", real=True), 1 / process.scale
    if decide(sp.Eq(discount, replaced(process.exponent(r), {r: lowest}))):
        work.step("The discount is the minimum of the exponent, so the root is double", lowest, label="Phi")
        return Ladder(work, process, discount, lowest, lowest, negative=True)
    rule = "Lundberg's equation, of which we need the largest root"
    work.equation(
        rule, "Phi", lambda at: (process.exponent(at), discount), lambda at: (k(at), discount), positive=False
    )
    root = work.solve(process.exponent(r) - discount, r, lowest, sp.oo, scale=unit, label="Phi")
    other = -Root.of(process.cumulant(r) - discount, r, -lowest, process.tail.decay_rate or 0, unit)
    return Ladder(work, process, discount, root, other, negative=True)


def _require_finite(work: Derivation, process: LevyProcess, discount: sp.Expr) -> sp.Expr:
    """Ask that the discount is at least the minimum of the exponent, and return the place of that minimum."""
    r, rate, unit = sp.Dummy("r", real=True), process.tail.decay_rate or sp.S.Zero, 1 / process.scale
    slope = process.exponent(r).diff(r)
    if not process.has_claims:
        lowest = -process.drift / process.volatility**2
    elif process.is_rational:
        lowest = Derivation().solve(slope, r, -rate, sp.oo, scale=unit)
    else:
        right = 0 if decide(process.has_mean & (process.drift >= 0)) else Root.of(slope, r, 0, sp.oo, unit)
        none = rate == 0 or decide(process.lacks_profit)
        lowest = sp.S.Zero + right - (0 if none else Root.of(-slope.xreplace({r: -r}), r, 0, rate, unit))
    least = sp.S.Zero if lowest == 0 else tidy(replaced(process.exponent(r), {r: lowest}))
    least = sp.expand(least) if has_two_roots(process) else least
    enough = sp.Ge(discount, least, evaluate=False)
    message = "The expectation is infinite: a negative discount may not go below the minimum of the Laplace exponent."
    work.require_that(
        (discount >= 0) | enough if least != 0 and not has_two_roots(process) and symbols_of(discount) else enough,
        message,
    )
    return lowest
