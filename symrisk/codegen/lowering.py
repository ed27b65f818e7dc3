"""From a SymPy expression to a kernel in real arithmetic, arranged so that it does not cancel needlessly."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from symrisk.codegen import tracked
from symrisk.codegen.terms import Function, Term, number, term
from symrisk.codegen.tracked import LOG_RANGE, ONE, ZERO, Tracked
from symrisk.errors import NotCoveredError
from symrisk.numeric.estimate import EPS
from symrisk.symbolic.evaluation.entry import estimate_of
from symrisk.symbolic.evaluation.tree import TOLERANCE, is_costly, symbols_of
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.root_sum import RootSum
from symrisk.symbolic.nodes.routes import Routes
from symrisk.symbolic.ratio import Field
from symrisk.symbolic.special import Power
from symrisk.symbolic.spectrum import real_terms
from symrisk.symbolic.stable import stabilised

FUNCTIONS: dict[type, tuple[str, float]] = {
    sp.log: ("log", 2 * EPS),
    expm1: ("expm1", 2 * EPS),
    log1p: ("log1p", 2 * EPS),
    sp.sin: ("sin", 2 * EPS),
    sp.cos: ("cos", 2 * EPS),
    sp.atan: ("atan", 2 * EPS),
    sp.sinh: ("sinh", 4 * EPS),
    sp.cosh: ("cosh", 4 * EPS),
    sp.tanh: ("tanh", 4 * EPS),
    sp.erf: ("erf", 8 * EPS),
    sp.erfc: ("erfc", 1e-13),
    sp.gamma: ("gamma", 1e-14),
    sp.LambertW: ("lambert_w", 8 * EPS),
}
"""The name in kernels of each smooth function, and its relative error at exact arguments."""


def lower(expr: sp.Expr, variables: Sequence[sp.Symbol], requirements: Sequence[sp.Basic] = ()) -> Function:
    """A function of the variables that is NaN where a requirement fails, an input is NaN, or accuracy is lost."""
    inputs = {v: Tracked(Term("input", (), v.name), 0.0, sign=int(bool(v.is_nonnegative))) for v in variables}
    lowering = Lowering(inputs, frozenset(variables[:1]))
    result = lowering.result(expr)
    checks = [lowering.truth(relation) for relation in requirements]
    switched = frozenset().union(*(symbols_of(part) for part in expr.atoms(sp.Rel, sp.Min, sp.Max)))
    covered = {side for relation in requirements if relation.is_Relational for side in relation.args}
    checks += [
        term("eq", inputs[v].real, inputs[v].real)
        for v in variables
        if v not in covered and (v in switched or v.name not in result.inputs)
    ]
    if checks:
        result = term("where", reduce(lambda a, b: term("and", a, b), checks), result, math.nan)
    return Function(tuple(v.name for v in variables), result)


class Lowering:
    """``fast`` holds the symbols that change from point to point, on which no extra precision is spent."""

    def __init__(self, known: Mapping[sp.Basic, Tracked], fast: frozenset[sp.Symbol]) -> None:
        self._known, self._fast = dict(known), fast

    def result(self, expr: sp.Expr) -> Term:
        if isinstance(expr, sp.Piecewise):
            branches = [(self.truth(condition), self.result(value)) for value, condition in expr.args]
            return reduce(
                lambda rest, branch: branch[1] if branch[0] is ONE else term("where", *branch, rest),
                reversed(branches),
                number(math.nan),
            )
        return tracked.guarded(self.value(stabilised(expr)), TOLERANCE)

    def value(self, expr: sp.Expr) -> Tracked:
        if expr not in self._known:
            self._known[expr] = self._constant(expr) if not symbols_of(expr) else self._compute(expr)
        return self._known[expr]

    def _constant(self, expr: sp.Expr) -> Tracked:
        value, error = (math.nan, 0) if expr is sp.nan else estimate_of(expr)
        if isinstance(value, complex):
            return Tracked(number(value.real), EPS, imag=number(value.imag))
        if not (error <= 1e-11 * abs(value) or error == 0) or (math.isinf(value) and expr not in (sp.oo, -sp.oo)):
            return tracked.constant(math.nan)
        return replace(tracked.constant(value), bound=error / abs(value) if error else 0.0, sharp=number(error))

    def _compute(self, expr: sp.Expr) -> Tracked:
        if expr.is_Add:
            return self._without_cancellation(expr) or tracked.total([self.value(part) for part in _grouped(expr)])
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational and expr.exp < 0):
            return self._product(expr)
        if expr.is_Pow and expr.exp.is_Integer:
            return tracked.whole_power(self.value(expr.base), int(expr.exp))
        if expr.is_Pow or isinstance(expr, Power):
            return tracked.power(*map(self._real, expr.args))
        if isinstance(expr, sp.exp):
            return tracked.exponential(self.value(expr.exp))
        if isinstance(expr, sp.Piecewise):
            found = tracked.constant(math.nan)
            for branch, condition in reversed(expr.args):
                found = (
                    self.value(branch)
                    if condition is sp.true
                    else tracked.chosen(self.truth(condition), self.value(branch), found)
                )
            return found
        if isinstance(expr, sp.Min | sp.Max):
            name = type(expr).__name__.lower()
            parts = [self._real(arg) for arg in expr.args]
            sharp = reduce(Term.__add__, (part.error for part in parts))
            return Tracked(
                reduce(lambda a, b: term(name, a, b), (p.real for p in parts)), max(p.bound for p in parts), sharp
            )
        if isinstance(expr, sp.Abs):
            return replace(inner := self._real(expr.args[0]), real=abs(inner.real), sign=1)
        if isinstance(expr, sp.re):
            return replace(
                inner := self.value(expr.args[0]),
                imag=ZERO,
                bound=inner.bound if inner.imag is ZERO else math.inf,
                sharp=inner.error,
            )
        if isinstance(expr, Root) and not is_costly(expr):
            return self._crossing(expr)
        if isinstance(expr, Routes) and (cheap := [route for route in expr.args if not is_costly(route)]):
            numeric = isinstance(cheap[0], RootSum) and not symbols_of(cheap[0].coefficients)
            return self.value(stabilised(cheap[0 if numeric else -1]))
        if isinstance(expr, RootSum):
            return self._root_sum(expr)
        if type(expr) in FUNCTIONS:
            return self._function(expr)
        raise NotCoveredError(f"{type(expr).__name__} has no stand-alone code.")

    def _real(self, expr: sp.Expr) -> Tracked:
        found = self.value(expr)
        if found.imag is not ZERO:
            raise NotCoveredError("A special function of a complex root has no stand-alone code.")
        return found

    def _product(self, expr: sp.Expr) -> Tracked:
        """The slow factors are multiplied first, so that their product can be computed once."""
        found = tracked.constant(1, exact=True)
        factors = _grouped(expr) if expr.is_Mul else [expr]
        for fast in (False, True):
            group = [factor for factor in factors if bool(symbols_of(factor) & self._fast) == fast]
            below = [f for f in group if f.is_Pow and f.exp.is_Rational and f.exp < 0 and symbols_of(f)]
            found = reduce(tracked.product, (self.value(factor) for factor in group if factor not in below), found)
            if below:
                found = tracked.quotient(found, reduce(tracked.product, (self.value(f.base**-f.exp) for f in below)))
        return found

    def _without_cancellation(self, expr: sp.Expr) -> Tracked | None:
        """A sum in the parameters, with at most one square root, in a form that keeps its relative accuracy."""
        if (
            expr.is_nonnegative
            or expr.is_nonpositive
            or (
                symbols_of(expr) & self._fast
                and symbols_of(expr) != self._fast
                and any(v.name in "utsxyz" for v in self._fast)
            )
        ):
            return None
        field = Field([expr])
        radicals = [atom for atom in field.atoms if not (atom.is_Symbol and self.value(atom).bound == 0)]
        if (
            len(radicals) > 1
            or any(not atom.is_Pow or atom.exp is not sp.S.Half for atom in radicals)
            or (ratio := field.read(expr)) is None
        ):
            return None
        factored = field.factored(ratio, field.expanded)
        if not factored.is_Add:
            return self.value(factored) if not factored.has(expr) else None
        if radicals:
            plain, rooted = factored.as_independent(radicals[0], as_Add=True)
            norm = sp.expand(plain**2 - rooted**2)
            if norm.has(radicals[0]) or plain == 0:
                return None
            a, b = self.value(plain), self.value(sp.expand(rooted / radicals[0]) * radicals[0])
            alike = term("le", ZERO, a.real * b.real)
            apart = Tracked(abs(a.real) + abs(b.real), max(a.bound, b.bound) + EPS, a.error + b.error)
            direct = replace(apart, real=a.real + b.real)
            return tracked.chosen(
                alike, direct, tracked.quotient(self.value(norm), replace(apart, real=a.real - b.real))
            )
        products = [_exact_factors(part) for part in factored.args]
        width = max(map(len, products))
        if (width == 1 and len(products) == 2) or any(
            self.value(factor).bound for factors in products for factor in factors
        ):
            return None
        operands = [
            self.value(factor).real for factors in products for factor in factors + [sp.S.One] * (width - len(factors))
        ]
        return Tracked(term("exact_sum", *operands, detail=width), 2 * EPS)

    def _function(self, expr: sp.Expr) -> Tracked:
        name, own = FUNCTIONS[type(expr)]
        parts = [self._real(arg) for arg in expr.args]
        parts += [tracked.constant(0, exact=True)] * (name == "lambert_w" and len(parts) == 1)
        value, inner = term(name, *(part.real for part in parts)), parts[0]
        sign = {"erfc": 1, "cosh": 1}.get(
            name, inner.sign if name in ("expm1", "log1p", "erf", "sinh", "tanh", "atan") else 0
        )
        growth = {
            "expm1": LOG_RANGE,
            "erfc": 2 * LOG_RANGE,
            "erf": 1,
            "tanh": 1,
            "atan": 1,
            "log1p": 1 if sign > 0 else math.inf,
        }
        bound = own + (inner.bound * growth.get(name, math.inf) if inner.bound else 0)
        found = self._known[expr] = Tracked(value, bound, abs(value) * own, sign, fades=name in ("erfc", "gamma"))
        if name in ("sin", "cos"):
            return replace(found, sharp=inner.error + own)
        slope = (
            abs(value) * (abs(term("log", inner.size)) + ONE / inner.size)
            if name == "gamma"
            else self.value(expr.fdiff(1)).size
        )
        return replace(found, sharp=found.sharp + slope * inner.error)

    def _at(self, variable: sp.Symbol, value: Tracked) -> Lowering:
        return Lowering(
            {**self._known, variable: value}, self._fast | {variable} if value.real.op == "input" else self._fast
        )

    def _crossing(self, node: Root) -> Tracked:
        body, r = stabilised(node.body), node.variable
        unknown = Term("input", (), f"#{sum(symbol.is_Dummy for symbol in self._known if symbol.is_Symbol)}")
        equation = self._at(r, Tracked(unknown, 0.0, sign=int(bool(r.is_positive)))).value(body).real
        others = sorted(equation.inputs - {unknown.detail})
        ends = [self._real(arg).real for arg in node.args[2:]]
        root = term(
            "crossing",
            *ends,
            *(Term("input", (), name) for name in others),
            detail=Function((unknown.detail, *others), equation),
        )
        there = Lowering({**self._known, r: Tracked(root, 0.0, sign=int(bool(r.is_positive)))}, self._fast | {r})
        slope = there.value(node.body.diff(r)).size if node.body.diff(r) != 0 else ZERO
        sharp = there.value(body).error / slope + abs(root) * 4 * EPS
        return Tracked(root, math.inf, sharp, int(bool(node.args[2].is_nonnegative)))

    def _root_sum(self, node: RootSum) -> Tracked:
        waves = real_terms(node)
        if waves is not None:
            return tracked.total([self.value(wave.written(_near)) for wave in waves])
        coefficients = [self._real(stabilised(c)) for c in node.coefficients]
        roots = term("roots", *(c.real for c in coefficients))
        slack = reduce(
            Term.__add__, (c.error / c.size if c.bound > 64 * EPS else number(c.bound) for c in coefficients)
        )
        parts = []
        for place in node.places:
            real, imag, condition = (term("item", roots, detail=3 * place + k) for k in range(3))
            root = Tracked(real, math.inf, condition * (slack / len(coefficients) + 2 * EPS), imag=imag)
            parts.append(self._at(node.variable, root).value(node.body))
        found = tracked.total(parts)
        return replace(found, imag=ZERO, sharp=found.error + abs(found.imag), bound=math.inf)

    def truth(self, condition: sp.Basic) -> Term:
        if condition in (sp.true, sp.false):
            return ONE if condition else ZERO
        if not condition.is_Relational:
            parts, name = [self.truth(part) for part in condition.args], type(condition).__name__.lower()
            if name not in ("and", "or", "not"):
                return self.truth(sp.to_nnf(condition, simplify=False))
            return term("not", *parts) if name == "not" else reduce(lambda a, b: term(name, a, b), parts)
        left, right = condition.args if condition.rel_op[0] != ">" else condition.args[::-1]
        name = {"<": "lt", ">": "lt", "<=": "le", ">=": "le", "==": "eq", "!=": "ne"}[condition.rel_op]
        if not (left.is_Atom and right.is_Atom):
            left, right = left - right, sp.S.Zero
        a, b = (self._real(stabilised(side)).real for side in (left, right))
        for side, rounded, flip in (
            (left, a, 1),
            (right, b, -1),
        ):  # A double beside a rounded bound compares as beside the true one.
            if (
                side.is_Rational
                and name in ("lt", "le")
                and (excess := Fraction(rounded.detail) - Fraction(side.p, side.q))
            ):
                name = "le" if flip * excess > 0 else "lt"
        return term(name, a, b)


def _near(value: float) -> sp.Expr:
    """A constant that rounds to this double without being equal to it, so that its rounding is counted."""
    return sp.Rational(value) * (1 + sp.Rational(1, 2**70))


def _grouped(expr: sp.Expr) -> list[sp.Expr]:
    """The terms or factors, with the constant ones gathered first."""
    fixed = [arg for arg in expr.args if not symbols_of(arg)]
    rest = sorted((arg for arg in expr.args if symbols_of(arg)), key=lambda arg: not arg.is_Atom)
    return [expr.func(*fixed), *rest] if fixed else rest


def _exact_factors(monomial: sp.Expr) -> list[sp.Expr]:
    pairs = (factor.as_base_exp() if factor.is_Pow else (factor, 1) for factor in sp.Mul.make_args(monomial))
    return [base for base, times in pairs for _ in range(int(times))]
