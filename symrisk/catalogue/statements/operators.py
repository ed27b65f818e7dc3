"""The operators of a statement: integrals, sums, limits, derivatives, expectations and convolution powers."""

from __future__ import annotations

import ast
from collections.abc import Callable
from typing import Any

import sympy as sp

from symrisk import abc, limits
from symrisk.catalogue.statements.integrals import integrated
from symrisk.catalogue.statements.notation import WITH_HORIZON, part_of
from symrisk.catalogue.statements.series import summed
from symrisk.catalogue.statements.values import Need, Values
from symrisk.distributions.base import Distribution, law_of
from symrisk.errors import NotCoveredError, ParseError
from symrisk.formula.inversion import inverse_laplace
from symrisk.symbolic.algebra import analysis
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.rules.forward import gamma_terms
from symrisk.symbolic.substitution import replaced
from symrisk.symbolic.text.parser import plain_name
from symrisk.verification.notation import Doubt

_RUIN_TIMES = ("T", "T_u", "tau", "tau_u")
_MOST_CONVOLUTIONS = 20
"""Up to this power, a convolution is sought in closed form."""
_WRITTEN_OUT = 50
"""A sum of up to so many terms is written out, so that algebra can work on it."""


class Operators(Values):
    def __init__(self, *args: Any, **keywords: Any) -> None:
        super().__init__(*args, **keywords)
        self.doubts: list[Doubt] = []
        self.has_cases_on_parameters = False

    def on_Call(self, node: ast.Call) -> Any:
        name = getattr(node.func, "id", "")
        method, counts, form = _OPERATORS.get(name, (None, (), ""))
        if method is None or name in self._definitions:
            return super().on_Call(node)
        if node.keywords or len(node.args) not in counts:
            raise ParseError(f"{name} is written as {name}({form}).")
        return self.apply(node, lambda: method(self, *node.args))

    def on_Subscript(self, node: ast.Subscript) -> Any:
        if getattr(node.value, "id", "") == "E":
            return self.apply(node, lambda: self._expectation(node.slice))
        return super().on_Subscript(node)

    def _body(self, node: ast.expr, name: str, variable: sp.Symbol) -> sp.Expr:
        """The text with a name for the variable. It has no value where something in it needs more than is known."""
        outer, self._variables = self._variables, self._variables | {name: variable}
        try:
            body = self.with_names({name: variable}, lambda: self.operand(node))
        finally:
            self._variables = outer
        self.arguments |= symbols_of(body)
        unmet = [need.relation for need in self._needs_about(variable) if not self.holds(need.relation)]
        return sp.Piecewise((body, sp.And(*unmet))) if unmet else body

    def _piecewise(self, node: ast.Call) -> Any:
        """What a branch needs is needed only where that branch is taken."""
        pairs = [arg.elts for arg in node.args if isinstance(arg, ast.Tuple) and len(arg.elts) == 2]
        if not pairs or len(pairs) < len(node.args):
            return super()._piecewise(node)  # It says how cases are written.
        pieces, earlier = [], sp.false
        for branch, test in pairs:
            condition = self.condition(test)
            others, self.needs = self.needs, []
            pieces.append((self.operand(branch), condition))
            elsewhere, earlier = sp.Or(earlier, sp.Not(condition)), sp.Or(earlier, condition)
            unmet = (need.relation for need in self.needs if not self.holds(need.relation))
            self.needs = others + [Need(sp.Or(relation, elsewhere)) for relation in unmet]
            names = {symbol.name for symbol in symbols_of(condition)}
            self.has_cases_on_parameters |= bool(names) and names <= self._notation.own
        return self.apply(node, lambda: sp.Piecewise(*pieces))

    def _span(self, node: ast.expr) -> tuple[str, sp.Expr, sp.Expr]:
        if not (isinstance(node, ast.Tuple) and len(node.elts) == 3 and isinstance(node.elts[0], ast.Name)):
            raise ParseError(f"{self.text_of(node)!r} is not a range, such as (x, 0, oo).")
        low, high = map(self.operand, node.elts[1:])
        self.arguments |= symbols_of(low) | symbols_of(high)
        return plain_name(node.elts[0].id), low, high

    def _between(self, low: sp.Expr, high: sp.Expr) -> list[Callable[[sp.Symbol], sp.Basic]]:
        if not (low is -sp.oo or high is sp.oo or self.holds(sp.Ge(high, low))):
            return []
        positive = [lambda v: sp.Ge(v, 0)] * (low != 0 and self.holds(sp.Ge(low, 0)))
        return [lambda v: sp.Ge(v, low), lambda v: sp.Ge(high, v), *positive]

    def _whole_number(self, number: sp.Expr) -> None:
        if symbols_of(number).isdisjoint(self._auxiliary.values()) and number.is_finite:
            self.needs += [
                Need(sp.Eq(v, sp.floor(v), evaluate=False)) for v in symbols_of(number) if number.is_polynomial()
            ]

    # Analysis

    def _integrated(self, body: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        rises = [sp.Ge(high - low, 0, evaluate=False)] if self._between(low, high) and (high - low).is_finite else []
        conditions = [*self.facts(), *(need.relation for need in self.needs), *rises]
        value, converges = integrated(body, variable, low, high, conditions)
        self.needs += [Need(condition, for_finiteness=True) for condition in converges]
        return value

    def _integral(self, body: ast.expr, span: ast.expr) -> sp.Expr:
        name, low, high = self._span(span)
        with self._auxiliary_variable(name, *self._between(low, high)) as variable:
            integrand = self._body(body, name, variable)
        return self._integrated(integrand, variable, low, high)

    def _sum(self, body: ast.expr, span: ast.expr) -> sp.Expr:
        name, low, high = self._span(span)
        if low.is_infinite or any(end.is_number and end.is_finite and not end.is_Integer for end in (low, high)):
            raise ParseError(f"The sum over {name} must run between whole numbers, or from one to infinity.")
        if low.is_Integer and high.is_Integer and high - low < _WRITTEN_OUT:
            return sp.Add(*(self._body(body, name, sp.Integer(k)) for k in range(low, high + 1)))
        self._whole_number(low)
        self._whole_number(high)
        with self._auxiliary_variable(name, lambda n: sp.Ge(n, low), lambda n: sp.Ge(high, n)) as index:
            term = self._body(body, name, index)
        return summed(term, index, low, high)

    def _limit(self, body: ast.expr, variable: ast.expr, target: ast.expr, side: ast.expr | None = None) -> sp.Expr:
        symbol, point, step = self._symbol_at(variable), self.operand(target), sp.Dummy(positive=True)
        near = sp.sign(point) / step if point.is_infinite else point + (self.operand(side) if side else 1) * step
        expr = replaced(self.operand(body), {symbol: near})
        self._needs_about(symbol)
        conditions = [*(need.relation for need in self.needs), *self.facts()]
        return analysis.limit_at_zero(expr, step, conditions, lambda relation: self.needs.append(Need(relation)))

    def _diff(self, body: ast.expr, variable: ast.expr, order: ast.expr | None = None) -> sp.Expr:
        symbol, times = self._symbol_at(variable), self.operand(order) if order else sp.S.One
        if not (times.is_Integer and times > 0):
            raise ParseError("The order of a derivative must be a whole number.")
        limits.require_within(int(times), 8, "the order of a derivative in a statement")
        expr = self.operand(body)
        if symbol not in symbols_of(expr):
            raise ParseError(f"{self.text_of(body)} does not show how it depends on {self.text_of(variable)}.")
        return self._derivative(expr, symbol, int(times))

    def _symbol_at(self, node: ast.expr) -> sp.Symbol:
        symbol = self.operand(node)
        if not symbol.is_Symbol:
            raise ParseError(f"{self.text_of(node)} cannot vary by itself. Make it a parameter of the model.")
        self.arguments.add(symbol)
        return symbol

    # The claims

    def _claims(self) -> Distribution:
        claims = part_of(self._model, "claims")
        if claims is None:
            raise ParseError("E, P and dF are about a claim X, but this model has no law of claims. Use let.")
        return claims

    def _law_behind(self, name: str) -> tuple[Distribution, str]:
        """The law of which the name is the cdf, the tail or the density; and which of these, as F, Fbar or f."""
        name = self._notation.without_claim(name)
        letter, _, index = name.partition("_")
        if letter not in ("F", "Fbar", "f") or not self._notation.is_default(name):
            raise ParseError(f"Only the claims' F, F_e and their tails can be integrators or be convolved, not {name}.")
        self.readings[f"{name}(x)"] = self._definitions[name][1]
        return (self._claims().integrated_tail() if index else self._claims()), letter

    def _stieltjes(self, body: ast.expr, measure: ast.expr, span: ast.expr) -> sp.Expr:
        """An atom at the upper limit counts. One at the lower limit does not, unless that is 0."""
        (name, low, high), (claims, letter) = self._span(span), self._law_behind(self.text_of(measure))
        if letter == "f" or not self._between(low, high):
            raise ParseError(f"d{self.text_of(measure)} needs a distribution function and limits in rising order.")
        law, self.is_rough = law_of(claims), True
        low = sp.S.Zero if low is -sp.oo and law.low.is_nonnegative else low
        with self._auxiliary_variable(name, *self._between(low, high)) as variable:
            integrand = self._body(body, name, variable)
            density = sp.S.Zero if law.discrete else self.flattened(claims.pdf(variable))

        def at_atom(place: sp.Expr) -> sp.Expr:
            inside = sp.And(place >= low if low == 0 else place > low, place <= high)
            return sp.Piecewise((replaced(integrand, {variable: place}), inside), (0, True))

        smooth = 0 if law.discrete else self._integrated(integrand * density, variable, low, high)
        return (1 if letter == "F" else -1) * (smooth + self.in_our_symbols(sp.S.One * law.atoms.total(at_atom)))

    def _convolution_power(self, name: str, order: sp.Expr, args: list[sp.Expr]) -> sp.Expr:
        """The tail of the n-th power is meant by the power of a tail."""
        claims, letter = self._law_behind(name)
        if len(args) != 1 or (order.is_number and not (order.is_Integer and order >= int(letter == "f"))):
            raise ParseError(f"A convolution power of {name} needs a whole order and one argument.")
        law, s = law_of(claims), self._auxiliary.setdefault("s_", sp.Symbol("s_"))
        self._whole_number(order)
        power = self.in_our_symbols(law.transform(s)) ** order
        transform, below = {"F": (power / s, 0), "Fbar": ((1 - power) / s, 1), "f": (power, 0)}[letter]
        if order.is_Integer and 0 < order <= _MOST_CONVOLUTIONS:
            with self._auxiliary_variable("at", lambda at: sp.Ge(at, 0)) as at:
                inverse = inverse_laplace(replaced(transform, {s: abc.s}), abscissa=0).subs(t=at)
                inside = replaced(self.flattened(inverse), {at: args[0]})
        elif law.atoms or law.breaks:
            raise NotCoveredError("A convolution power of a law with atoms or kinks is covered for a fixed order only.")
        else:
            inside = InverseLaplace.of(transform, s, args[0])
        return self._without_ruled_out_cases(sp.Piecewise((below, args[0] < 0), (inside, True)))

    def _of_claim(self, node: ast.expr, read: Callable[[ast.expr], Any]) -> tuple[Any, sp.Symbol]:
        """An expression or an event in the claim X, and the symbol that stands for X."""
        positive = [lambda claim: sp.Ge(claim, 0)] * bool(law_of(self._claims()).low.is_nonnegative)
        with self._auxiliary_variable("X", *positive) as claim:
            found = self.with_names(dict.fromkeys(self._notation.claim_names, claim), lambda: read(node))
            unmet = [need.relation for need in self._needs_about(claim) if not self.holds(need.relation)]
        if claim not in symbols_of(found) or unmet:
            raise ParseError(
                f"{self.text_of(node)!r} must be about a claim {self._notation.claim_names[-1]}, and have a value for "
                "each. Name any other expectation or probability with let."
            )
        self.readings[self._notation.claim_names[-1]] = "a claim"
        self.arguments |= symbols_of(found)
        return found, claim

    def _mean_of(self, body: sp.Expr, claim: sp.Symbol) -> sp.Expr:
        """Powers and exponentials come from the moments and the transform, which know where they are finite."""
        claims, terms = self._claims(), gamma_terms(body, claim)
        if terms is None or not all(term.rate == 0 or term.power in range(9) for term in terms):
            return self.in_our_symbols(law_of(claims).expect(lambda value: replaced(body, {claim: value})))
        total = sp.S.Zero
        for term in terms:
            if term.rate == 0:
                total += term.weight * self.flattened(claims.moment(term.power))
            else:
                slope = self._at(term.rate, claims.laplace_transform, int(term.power))
                total += term.weight * (-1) ** term.power * slope
        return total

    def _expectation(self, body: ast.expr) -> sp.Expr:
        return self._mean_of(*self._of_claim(body, self.operand))

    def _variance(self, body: ast.expr) -> sp.Expr:
        expr, claim = self._of_claim(body, self.operand)
        return self._mean_of(expr**2, claim) - self._mean_of(expr, claim) ** 2

    def _indicator(self, event: ast.expr) -> sp.Expr:
        return sp.Piecewise((1, self.condition(event)), (0, True))

    def _probability(self, node: ast.expr) -> sp.Expr:
        if (ruin := self._of_ruin_time(node)) is not None:
            return ruin
        event, claim = self._of_claim(node, self.condition)
        claims = self._claims()
        if isinstance(event, sp.Gt | sp.Ge | sp.Lt | sp.Le) and not (event.gts.has(claim) and event.lts.has(claim)):
            is_strict, has_atoms = event.rel_op in "<>", bool(law_of(claims).atoms)
            if event.gts == claim and (is_strict or not has_atoms):
                return self.flattened(claims.sf(event.lts))
            if event.lts == claim and not (is_strict and has_atoms):
                return self.flattened(claims.cdf(event.gts))
        return self._mean_of(sp.Piecewise((1, event), (0, True)), claim)

    def _of_ruin_time(self, node: ast.expr) -> sp.Expr | None:
        """P(T < oo) and P(T <= t), where T may be the time of ruin from the capital u."""
        if not (isinstance(node, ast.Compare) and len(node.ops) == 1 and isinstance(node.ops[0], ast.Lt | ast.LtE)):
            return None
        name = plain_name(getattr(node.left, "id", ""))
        if (
            name not in _RUIN_TIMES
            or name in self._notation.claim_names
            or not hasattr(self._model, "ruin_probability")
        ):
            return None
        self.doubts.append(
            Doubt(f"{name} was read as the time of ruin from u", "If so, write psi for its probability.")
        )
        capital = self.flattened(self._by_name("u"))
        self.arguments |= symbols_of(capital)
        return self._in_form(WITH_HORIZON, [capital, self.operand(node.comparators[0])])


_OPERATORS: dict[str, tuple[Callable[..., sp.Expr], tuple[int, ...], str]] = {
    "Integral": (Operators._integral, (2,), "body, (variable, low, high)"),
    "Stieltjes": (Operators._stieltjes, (3,), "body, F, (variable, low, high)"),
    "Sum": (Operators._sum, (2,), "body, (index, low, high)"),
    "Limit": (Operators._limit, (3, 4), "body, variable, target"),
    "diff": (Operators._diff, (2, 3), "body, variable, order"),
    "E": (Operators._expectation, (1,), "X^2"),
    "Var": (Operators._variance, (1,), "X"),
    "P": (Operators._probability, (1,), "X > x"),
    "Indicator": (Operators._indicator, (1,), "x > 1"),
}
"""For each, its method, the numbers of arguments that it may have, and an example of them."""
