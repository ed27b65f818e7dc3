"""The object that every quantity returns."""

from __future__ import annotations

import operator
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from symrisk.content import calculus
from symrisk.content.calling import bound_values, called, estimated, in_digits
from symrisk.content.conditions import Requirement
from symrisk.content.content import Content, kind_of
from symrisk.content.display import Conditions, formula_latex, formula_text
from symrisk.content.names import named_parts, with_other_names
from symrisk.content.roles import COMPLEX, VARIABLES, Intake, Number, by_name, choice, is_array, named_values
from symrisk.content.steps import Steps, steps_of
from symrisk.content.stored import content_from_json, content_to_json
from symrisk.errors import ArgumentError, ParameterError, ParseError
from symrisk.formula.plotting import plot_content
from symrisk.formula.verifiable import Verifiable
from symrisk.numeric.laplace.by_mpmath import METHODS
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.tree import form_of, symbols_of
from symrisk.symbolic.rules.outcome import Step
from symrisk.symbolic.substitution import replaced
from symrisk.symbolic.text.printing import as_argument

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from matplotlib.axes import Axes

    from symrisk.formula.compiled import CompiledFormula


class Formula(Verifiable):
    """An exact expression that knows its conditions and its derivation, and evaluates to a checked accuracy.

    Quantities return these. ``Formula(expr)`` makes one from any SymPy expression.

    >>> import sympy as sp
    >>> from symrisk import CramerLundberg, Exponential
    >>> c = sp.Symbol("c", positive=True)
    >>> psi = CramerLundberg(claims=Exponential(rate=1), intensity=1, premium=c).ruin_probability()
    >>> psi.subs(c=2)
    psi(u) = exp(-u/2)/2
    >>> psi(0, c=2), psi(0, c=0.5)
    (0.5, 1.0)
    """

    __slots__ = ("_content",)
    __array_ufunc__ = None  # NumPy leaves arithmetic with a Formula to us,
    _op_priority = 100.0  # and so does SymPy.
    _content: Content

    def __init__(self, expr: Number) -> None:
        intake = Intake()
        taken = intake.take("expr", expr, replace(COMPLEX, variables="utsxyz"))
        working = intake.working_symbols()
        content = Content(replaced(taken, by_name(symbols_of(taken), working)), own_symbols=intake.symbols)
        content = content.requiring(intake.working_requirements(working))
        self._content = expr._content if isinstance(expr, Formula) else content

    @staticmethod
    def _of(content: Content) -> Formula:
        formula = object.__new__(Formula)
        formula._content = content
        return formula

    # What it is

    @property
    def expr(self) -> sp.Expr:
        """The statement, a SymPy expression in the caller's own symbols. It is valid under :attr:`conditions`."""
        return named_parts(self._content).whole

    @property
    def body(self) -> sp.Expr:
        """:attr:`expr` with names for its roots, its discriminants and its repeated parts."""
        return named_parts(self._content).body

    @property
    def definitions(self) -> dict[sp.Symbol, sp.Expr]:
        """What each name in :attr:`body` stands for. One may use later names, so put them in in this order."""
        return dict(named_parts(self._content).definitions)

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        """The free symbols in positional order: u, t, s, x, y, z where present, then the rest sorted by name.

        A parameter that has cancelled from :attr:`expr` keeps its place, and a call may leave it out.
        """
        content = self._content
        return tuple(content.own_symbols.get(name, content.symbols[name]) for name in content.positions)

    @property
    def form(self) -> str:
        """``"closed"``, ``"roots"``, ``"transform"`` or ``"equation"``: the most that the expression holds."""
        return form_of(self._content.principal.main)

    @property
    def kind(self) -> str:
        """``"exact"``, ``"upper_bound"``, ``"lower_bound"``, ``"asymptote"`` or ``"approximation"``."""
        return self._content.kind

    @property
    def conditions(self) -> Conditions:
        """What :attr:`expr` assumes. Outside these a call gives the true value or raises."""
        return Conditions(map(self._content.stated, self._content.principal.conditions))

    @property
    def steps(self) -> Steps:
        """The derivation. It prints as text, and has ``to_markdown()`` and ``to_latex()``."""
        return steps_of(self._content)

    @property
    def transform(self) -> Formula | None:
        """The Laplace transform in the first variable, as a Formula in s; None if none is known."""
        content, s = self._content, VARIABLES["s"]
        if content.transform is None:
            return None
        first = content.positions[0]
        assumed = [c for c in content.conditions if first not in map(str, symbols_of(c))]
        extra = [
            Requirement(c, "The transform was derived for other values. Build the model with these.") for c in assumed
        ]
        extra.append(
            Requirement(sp.Gt(sp.re(s), content.abscissa, evaluate=False), "The transform diverges at this s.")
        )
        requirements = tuple(item for item in content.requirements if item.relation in assumed)
        symbols = {name: symbol for name, symbol in content.own_symbols.items() if name != first}
        step = Step(f"The Laplace transform in {first}", content.transform)
        bare = Content(
            content.transform, (), tuple(extra), content.kind, (step,), name=f"{content.name}hat", points=("s",)
        )
        bare = replace(bare, given=content.given)
        return Formula._of(bare.requiring(requirements).known_as(symbols))

    # Numbers

    def __call__(self, /, *args: Any, **values: Any) -> Any:
        """The value as a float, or as an array if any argument is one; arrays broadcast.

        Values go by position, by name (``lambda_`` for lambda) or in one mapping, and floats are taken at their binary
        value. The relative error is at most 1e-10, unless :meth:`error` says that the method gives less; otherwise
        this raises :class:`PrecisionError`.
        """
        return called(self._content, bound_values(self._content, args, values))

    def sweep(
        self, values: Mapping[Any, Any] | None = None, /, executor: Executor | None = None, **keywords: Any
    ) -> Any:
        """What a call with these arrays gives, computed in pieces on any ``concurrent.futures.Executor``.

        The pieces do not depend on the executor, so neither do the values. A long sweep shows a progress bar.
        """
        from symrisk.formula.sweeping import sweep_content

        given = named_values(values, keywords, self._content.symbols, "This formula")
        return sweep_content(self._content, given, executor)

    def error(self, /, *args: Any, **values: Any) -> Any:
        """An estimate of the relative error of the same call."""
        with np.errstate(all="ignore"):
            found = estimated(self._content, bound_values(self._content, args, values), strict=False)
            error = np.where(np.isnan(found.value), np.nan, found.relative_error())
        return error if error.ndim else error.item()

    def evalf(self, digits: int = 15, values: Mapping[Any, Any] | None = None, /, **keywords: Any) -> Any:
        """The value as a SymPy number with that many correct digits. A float is read as the decimal it prints as."""
        if "digits" in keywords and "digits" not in self._content.symbols:
            digits = keywords.pop("digits")
        return in_digits(self._content, digits, named_values(values, keywords, self._content.symbols, "This formula"))

    def invert(
        self, method: str = "cohen", digits: int = 30, values: Mapping[Any, Any] | None = None, **keywords: Any
    ) -> Any:
        """The value as :meth:`evalf` gives it, but by mpmath alone: a second opinion.

        Each inverse transform is done by ``mpmath.invertlaplace``, whose ``method`` is ``"cohen"``, ``"dehoog"`` or
        ``"talbot"``. Two precisions must agree to ``digits`` digits.
        """
        given = named_values(values, keywords, self._content.symbols, "This formula")
        return in_digits(self._content, digits, given, choice("method", method, METHODS))

    def __float__(self) -> float:
        value = called(self._content, {})
        if isinstance(value, complex):
            raise ArgumentError(f"The value {value} is complex. Use complex() instead of float().")
        return float(value)

    def __complex__(self) -> complex:
        return complex(called(self._content, {}))

    def __format__(self, spec: str) -> str:
        return format(called(self._content, {}), spec) if spec else str(self)

    def __round__(self, places: int | None = None) -> float:
        return round(float(self), places)

    # New formulas

    @evaluating()
    def subs(self, values: Mapping[Any, Any] | None = None, /, **keywords: Any) -> Any:
        """The formula with numbers or expressions for some symbols. With an array it evaluates at once.

        A general law takes a distribution, and an undefined function an expression in its arguments.
        """
        content = self._content
        given = named_values(values, keywords, content.symbols, "This formula")
        if special := {name: given.pop(name) for name in content.unspecified if name in given}:
            from symrisk.models.specialising import specialised

            formula = specialised(content, special)
            return formula.subs(given) if given else formula
        arrays = {name: value for name, value in given.items() if is_array(value)}
        intake = Intake(symbols={name: symbol for name, symbol in content.own_symbols.items() if name not in given})
        role = replace(COMPLEX, variables="utsxyz")
        taken = {name: intake.take(name, value, role) for name, value in given.items() if name not in arrays}
        for name, value in taken.items():
            if content.symbols[name].is_real and value.is_extended_real is False:
                raise ParameterError(f"{name} must be real, not {as_argument(value)}.")
        kept = {name: symbol for name, symbol in content.symbols.items() if name not in taken}
        fresh = {name: symbol for name, symbol in intake.working_symbols().items() if name not in kept}
        changes = {content.symbols[k]: replaced(v, by_name(symbols_of(v), fresh | kept)) for k, v in taken.items()}
        shown = {name: as_argument(value) for name, value in taken.items()}
        result = content.at_values(changes).requiring(intake.working_requirements(fresh)).known_as(intake.symbols)
        if arrays:
            return called(result, arrays, decimal=True)
        call = ", ".join(f"{name}={text}" for name, text in shown.items())
        points = tuple(shown.get(point, point) for point in content.points)
        source = f"{content.source}.subs({call})" if content.source else ""
        return Formula._of(replace(result, points=points, source=source))

    @evaluating()
    def diff(self, name: str | sp.Symbol, order: int = 1) -> Formula:
        """The derivative in a symbol. It passes through roots, integrals and transforms."""
        return Formula._of(calculus.differentiated(self._content, name, order))

    def rename(self, names: Mapping[Any, str] | None = None, /, **keywords: str) -> Formula:
        """The same formula with other names for its :attr:`definitions`, as in ``rename(R="gamma")``."""
        given = {str(old): new for old, new in {**(names or {}), **keywords}.items()}
        return Formula._of(with_other_names(self._content, given))

    @evaluating()
    def simplify(self) -> Formula:
        """The same formula in the shortest form that is found in a few seconds."""
        return Formula._of(calculus.simplified(self._content))

    @evaluating()
    def limit(self, name: str | sp.Symbol, to: Number) -> Formula:
        """The limit as a symbol tends to a point: from above, unless the formula exists only below."""
        content, (point,) = calculus.with_arguments(self._content, to=to)
        return Formula._of(calculus.limit(content, calculus.symbol_named(content, name), point))

    @evaluating()
    def series(self, name: str | sp.Symbol, at: Number = 0, order: int = 2) -> Formula:
        """The Taylor polynomial of degree ``order``, on the side of :meth:`limit`. At ``oo`` it is one in 1/name."""
        content, (point,) = calculus.with_arguments(self._content, at=at)
        return Formula._of(calculus.series(content, calculus.symbol_named(content, name), point, order))

    @evaluating()
    def integrate(self, name: str | sp.Symbol, low: Number, high: Number) -> Formula:
        """The integral over a symbol: in closed form if the rules have one, and otherwise by quadrature."""
        content, ends = calculus.with_arguments(self._content, low=low, high=high)
        return Formula._of(calculus.integrated(content, calculus.symbol_named(content, name), *ends))

    def _combined(self, other: Any, function: Callable[[Any, Any], Any], *, swapped: bool = False) -> Any:
        if is_array(other):
            pair = (called(self._content, {}), np.asarray(other))
            return function(*(pair[::-1] if swapped else pair))
        try:
            mine, theirs = self._content, Formula(other)._content
        except ArgumentError:
            return NotImplemented
        left, right = (theirs, mine) if swapped else (mine, theirs)
        with evaluating():
            return Formula._of(left.combined(right, function, kind_of(function, left, right)))

    def __add__(self, other: Any) -> Formula:
        return self._combined(other, operator.add)

    def __radd__(self, other: Any) -> Formula:
        return self._combined(other, operator.add, swapped=True)

    def __sub__(self, other: Any) -> Formula:
        return self._combined(other, operator.sub)

    def __rsub__(self, other: Any) -> Formula:
        return self._combined(other, operator.sub, swapped=True)

    def __mul__(self, other: Any) -> Formula:
        return self._combined(other, operator.mul)

    def __rmul__(self, other: Any) -> Formula:
        return self._combined(other, operator.mul, swapped=True)

    def __truediv__(self, other: Any) -> Formula:
        return self._combined(other, operator.truediv)

    def __rtruediv__(self, other: Any) -> Formula:
        return self._combined(other, operator.truediv, swapped=True)

    def __pow__(self, other: Any) -> Formula:
        return self._combined(other, operator.pow)

    def __rpow__(self, other: Any) -> Formula:
        return self._combined(other, operator.pow, swapped=True)

    def __neg__(self) -> Formula:
        return 0 - self

    def __pos__(self) -> Formula:
        return self

    def __abs__(self) -> Formula:
        return Formula._of(
            self._content.mapped(
                sp.Abs, "Take the absolute value", "exact" if self.kind == "exact" else "approximation"
            )
        )

    def __lt__(self, other: Any) -> bool:
        return float(self) < other

    def __le__(self, other: Any) -> bool:
        return float(self) <= other

    def __gt__(self, other: Any) -> bool:
        return float(self) > other

    def __ge__(self, other: Any) -> bool:
        return float(self) >= other

    def __eq__(self, other: object) -> bool:
        """Whether the expressions are the same as written. Use :meth:`verify` to ask whether they are equal."""
        if isinstance(other, Formula):
            return bool(self._content.whole == other._content.whole)
        if isinstance(other, int | float) and not self._content.variables:
            return complex(self) == other
        if not isinstance(other, int | sp.Basic):
            return False
        return other in (self._content.stated(self._content.main), self.expr)

    def __hash__(self) -> int:
        return hash(self._content.whole)

    # Other forms

    def compile(self, backend: str | None = None) -> CompiledFormula:
        """A fast function of the same arguments. ``backend`` is ``"c"``, the default if possible, or ``"numpy"``."""
        from symrisk.formula.compiled import compile_content

        return compile_content(self._content, backend)

    def export(self, language: str, name: str | None = None, domain: tuple[Number, Number] | None = None) -> str:
        """Stand-alone source text for a function ``name`` of the variables."""
        from symrisk.formula.exported import export_content

        return export_content(self._content, language, name, domain)

    def plot(
        self, *, ax: Axes | None = None, log: bool | None = None, style: Mapping[str, Any] | None = None, **values: Any
    ) -> Axes:
        """Draw the formula on a Matplotlib axis, which is returned.

        One variable runs along the axis: give it a range, as in ``u=(0, 50)``, an array, or nothing. One other may be
        a list, for a curve each. ``log`` forces or forbids a logarithmic scale, and ``style`` goes to ``Axes.plot``.
        """
        return plot_content(self._content, ax, log, style or {}, values)

    def to_json(self) -> str:
        """The formula in a versioned format that :func:`symrisk.load` reads."""
        return content_to_json(self._content)

    def __repr__(self) -> str:
        return formula_text(self._content)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {formula_latex(self._content)}$"

    def _latex(self, printer: Any) -> Any:
        return printer._print(self.expr)

    _pretty = _latex

    def _sympy_(self) -> sp.Expr:
        return self.expr

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (content_to_json(self._content, summary=False),)

    # As the argument of something else

    def _exact_value(self) -> sp.Expr:
        return self._content.in_own_symbols(self._content.main)

    @property
    def _inherited_requirements(self) -> list[Requirement]:
        message = f"The formula {self._content.name} was given as an argument, and holds only under its conditions."
        return [Requirement(condition, message) for condition in self._content.conditions]


def _unpickled(text: str) -> Formula:
    return Formula._of(content_from_json(text))


def load(source: str | bytes | os.PathLike[str]) -> Formula:
    """Read a formula back from what :meth:`Formula.to_json` or ``--json`` wrote: the text itself, or its file."""
    if isinstance(source, bytes) or (isinstance(source, str) and source.lstrip("\ufeff \t\r\n")[:1] in ("{", "[", "")):
        return Formula._of(content_from_json(source))
    if not isinstance(source, str | os.PathLike):
        raise ArgumentError(f"load takes JSON text or a path, not a {type(source).__name__}.")
    try:
        return Formula._of(content_from_json(Path(source).read_bytes()))
    except OSError as error:
        raise ParseError(f"Cannot read {str(source)[:200]}: {error.strerror}.") from None
