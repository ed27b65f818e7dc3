"""LaTeX as a journal sets it: exponentials beside fractions, and slashes in exponents."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

import sympy as sp
from sympy.printing.latex import LatexPrinter, greek_letters_set

from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.text.ordering import (
    factors_in_order,
    is_negative_term,
    is_variable,
    terms_in_order,
    variable_first,
)


def latex_escaped(text: str) -> str:
    special = {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "\n": " ", "\r": " "}
    return "".join(special.get(letter, "\\" + letter if letter in "#$%&_{}" else letter) for letter in text)


def above_and_below(product: sp.Expr) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The factors of the numerator and of the denominator of a product, without its sign."""
    number, rest = product.as_coeff_Mul()
    top, bottom = (sp.Integer(abs(number.p)), sp.Integer(number.q)) if number.is_Rational else (abs(number), sp.S.One)
    above, below = [top] * (top != 1), [bottom] * (bottom != 1)
    for factor in factors_in_order(rest):
        if _is_divisor(factor):
            below.append(factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False))
        elif factor != 1:
            above.append(factor)
    return above, below


def _is_divisor(factor: sp.Expr) -> bool:
    """A sum keeps an exponent such as -m, as in (1 + s/b)^(-m)."""
    if not factor.is_Pow or (factor.base.is_Add and symbols_of(factor.exp)):
        return False
    return all(map(is_negative_term, sp.Add.make_args(factor.exp)))


def _is_function(factor: sp.Expr) -> bool:
    base = factor.base if factor.is_Pow else factor
    return bool(base.args) and not (base.is_Add or base.is_Mul)


class Typesetter(LatexPrinter):
    def __init__(self) -> None:
        super().__init__({"ln_notation": False})
        self._in_exponent = self._in_cases = self._with_slashes = False

    def _with(self, flag: str, value: bool, expr: sp.Basic) -> str:
        before = getattr(self, flag)
        setattr(self, flag, value)
        try:
            return str(self._print(expr))
        finally:
            setattr(self, flag, before)

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        """A name is text, never markup: anything but letters, digits and underscores is escaped."""
        name = expr.name[1:] if expr.name[1:].lower() in greek_letters_set and expr.name[0] == "\\" else expr.name
        if name.replace("_", "").isalnum():
            return str(self._deal_with_super_sub(name, style=style))
        return rf"\text{{{latex_escaped(name)}}}"

    _print_Dummy = _print_Symbol

    def function_name(self, name: str) -> str:
        """A letter with its primes, or a word set upright."""
        stem = name.rstrip("'")
        letter = self._print_Symbol(sp.Symbol(re.sub(r"(\d+|_\w+)hat$", r"hat\1", stem)))
        is_word = letter == stem and len(stem) > 2
        return (rf"\operatorname{{{stem}}}" if is_word else letter) + name.removeprefix(stem)

    def _print_AppliedUndef(self, expr: sp.Expr, exp: str | None = None) -> str:
        arguments = self.bracketed(", ".join(map(self._print, expr.args))) if expr.args else ""
        return self.function_name(expr.name) + arguments + (f"^{{{exp}}}" if exp else "")

    @staticmethod
    def bracketed(text: str) -> str:
        is_tall = any(command in text for command in (r"\frac", r"\dfrac", r"\left", r"\sqrt", r"\int", r"\sum", "^"))
        return rf"\left({text}\right)" if is_tall or r"\begin" in text else f"({text})"

    def _print_Add(self, expr: sp.Add, order: str | None = None) -> str:
        first, *others = terms_in_order(expr)
        return " ".join([self._print(first), *map(self.signed, others)])

    def signed(self, term: sp.Expr) -> str:
        """A term that is not the first of its sum."""
        text = self.bracketed(self._print(term)) if term.is_Add else self._print(term)
        return f"- {text[1:].lstrip()}" if text.startswith("-") else f"+ {text}"

    def _print_Rational(self, expr: sp.Rational) -> str:
        return str(expr.p) if expr.q == 1 else self._print_Mul(expr)

    def _print_Mul(self, expr: sp.Expr) -> str:
        above, below = above_and_below(expr)
        return "-" * is_negative_term(expr) + self.fraction(above, below)

    def fraction(self, above: Sequence[sp.Expr], below: Sequence[sp.Expr]) -> str:
        if self._in_exponent:
            above = sorted(above, key=is_variable)
        if not below:
            return self.product(above)
        if self._in_exponent or self._with_slashes:
            is_single = len(below) == 1
            return f"{self.product(above)}/{self.product(below) if is_single else self.bracketed(self.product(below))}"
        varies = any(map(_is_function, below)) or any(factor.has(sp.exp) for factor in below)
        beside = [f for f in above if f.is_Piecewise or (_is_function(f) and (isinstance(f, sp.exp) or not varies))]
        beside += [f for f in above if f.is_Pow and f not in beside and f.base.is_Mul and above_and_below(f.base)[1]]
        beside = [factor for factor in above if factor in beside]
        inside = [factor for factor in above if factor not in beside]
        command = r"\dfrac" if self._in_cases else r"\frac"
        top, bottom = (self._alone(part) for part in (inside, below))
        return rf"{command}{{{top}}}{{{bottom}}}" + (rf"\, {self.product(beside)}" if beside else "")

    def _alone(self, factors: Sequence[sp.Expr]) -> str:
        """A numerator or a denominator, in which a fraction has a slash."""
        before, self._with_slashes = self._with_slashes, True
        text = self._print(factors[0]) if len(factors) == 1 else self.product(factors)
        self._with_slashes = before
        return str(text)

    def product(self, factors: Iterable[sp.Expr]) -> str:
        text, factors = "", list(factors)
        for place, factor in enumerate(factors, 1):
            is_open = isinstance(factor, sp.Sum) or factor.is_Piecewise
            part = self._print(factor)
            needs = factor.is_Add or factor.is_Mul or part.startswith("-") or (is_open and place < len(factors))
            part = self.bracketed(part) if needs or (factor.is_number and factor.has(sp.I) and factor.args) else part
            gap = r" \cdot " if part[0].isdigit() else r"\, " if _is_function(factor) else " "
            text += (gap if text else "") + part
        return text or "1"

    def _print_exp(self, expr: sp.exp, exp: str | None = None) -> str:
        text = rf"e^{{{self._with('_in_exponent', True, expr.exp)}}}"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    _print_ExpBase = _print_exp

    def _print_Pow(self, expr: sp.Pow) -> str:
        if _is_divisor(expr):
            return self._print_Mul(expr)
        if expr.exp == sp.S.Half:
            return rf"\sqrt{{{self._print(expr.base)}}}"
        base = self._print(expr.base)
        is_bare = expr.base.is_Symbol or (expr.base.is_Integer and expr.base > 0) or expr.base is sp.pi
        is_call = expr.base.is_Function and base.endswith(")") and not isinstance(expr.base, sp.exp)
        base = base if (is_bare and "^" not in base) or is_call else self.bracketed(base)
        return rf"{base}^{{{self._with('_in_exponent', True, expr.exp)}}}"

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        rows = [
            self._with("_in_cases", True, value)
            + (r" & \text{otherwise}" if holds is sp.true else rf" & \text{{for }} {self._print(holds)}")
            for value, holds in expr.args
        ]
        return r"\begin{cases} " + r" \\[1.5ex] ".join(rows) + r" \end{cases}"

    def _print_Relational(self, expr: sp.Basic) -> str:
        return str(super()._print_Relational(variable_first(expr)))

    def _print_And(self, expr: sp.And) -> str:
        parts = (self.bracketed(self._print(a)) if isinstance(a, sp.Or) else self._print(a) for a in expr.args)
        return r" \text{ and } ".join(parts)

    def _print_Or(self, expr: sp.Or) -> str:
        return r" \text{ or } ".join(map(self._print, expr.args))

    def _print_LambertW(self, expr: sp.LambertW, exp: str | None = None) -> str:
        branch = self._print(expr.args[1]) if len(expr.args) > 1 else "0"
        return rf"\operatorname{{W}}_{{{branch}}}\left({self._print(expr.args[0])}\right)"

    def _print_Max(self, expr: sp.Max, exp: str | None = None) -> str:
        parts = sorted(expr.args, key=lambda arg: (bool(symbols_of(arg)), sp.default_sort_key(arg)))
        return rf"\{type(expr).__name__.lower()}\left({', '.join(map(self._print, parts))}\right)"

    _print_Min = _print_Max

    def _print_Integral(self, expr: sp.Integral) -> str:
        if len(expr.limits) != 1 or len(expr.limits[0]) != 3:
            return str(super()._print_Integral(expr))
        opening, closing = self.integral_signs(expr)
        body = self.product([expr.function]) if expr.function.is_Add else self._print(expr.function)
        return f"{opening} {body}{closing}"

    def integral_signs(self, expr: sp.Integral) -> tuple[str, str]:
        variable, low, high = (self._with("_in_exponent", True, part) for part in expr.limits[0])
        return rf"\int_{{{low}}}^{{{high}}}", rf"\, d{variable}"

    def _print_Sum(self, expr: sp.Sum) -> str:
        index, first, last = (self._with("_in_exponent", True, part) for part in expr.limits[0])
        body = self._print(expr.function)
        is_loose = expr.function.is_Add or body.startswith("-")
        return rf"\sum_{{{index} = {first}}}^{{{last}}} {self.bracketed(body) if is_loose else body}"
