"""The functions and constants of something that a theorem leaves open: any law X, any exponent k, any penalty w."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp
from flint import acb
from sympy.core.symbol import Str

from symrisk.numeric.estimate import UNKNOWN, Estimate
from symrisk.numeric.precision import INDETERMINATE
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.tree import Evaluable
from symrisk.symbolic.substitution import substitute


class _Notation(NamedTuple):
    text: str
    latex: str
    meaning: str
    """Each with {0} for the name of the law or the function, and {1} for the order of a moment."""
    sign: str | None = None


_NOTATIONS = {
    "density": _Notation("f_{0}", "f_{{{0}}}", "the density of {0}", "nonnegative"),
    "tail": _Notation("Fbar_{0}", r"\bar{{F}}_{{{0}}}", "the tail of {0}", "nonnegative"),
    "transform": _Notation("fhat_{0}", r"\hat{{f}}_{{{0}}}", "the Laplace transform of {0}"),
    "mgf": _Notation("M_{0}", "M_{{{0}}}", "the moment generating function of {0}"),
    "moment": _Notation("mu_{0}{1}", r"\mu_{{{0}{1}}}", "the raw moment of {0} of that order", "positive"),
    "decay": _Notation("gamma_{0}", r"\gamma_{{{0}}}", "where the exponential moments of {0} end", "nonnegative"),
    "index": _Notation("alpha_{0}", r"\alpha_{{{0}}}", "the order at which the moments of {0} end", "positive"),
    "scale": _Notation("size_{0}", r"\operatorname{{size}}_{{{0}}}", "a typical size of {0}", "positive"),
    "volatility": _Notation("sigma", r"\sigma", "the volatility in {0}", "nonnegative"),
    "Phi": _Notation("Phi", r"\Phi", "the largest root of {0}(s) = q", "nonnegative"),
    "W": _Notation("W", "W", "the scale function of {0}"),
    "Z": _Notation("Z", "Z", "the second scale function of {0}"),
    "subexponential": _Notation("{0} is subexponential", r"{0} \text{{ is subexponential}}", ""),
}
_CALLED = "function of "
"""The part that a function of the user's is. The names of its arguments follow."""


class Given(sp.AtomicExpr):
    """Put in for the name, it turns each part of the unspecified thing into what ``resolve`` gives for it."""

    is_commutative = True

    def __new__(cls, resolve: Callable[..., sp.Expr], value: Any) -> Given:
        self = super().__new__(cls)
        self.resolve, self.value = resolve, value
        return self

    def _hashable_content(self) -> tuple[int]:
        return (id(self),)


class Unspecified(Evaluable, sp.Function):
    """``Unspecified(name, part, slopes, *arguments)``: one part, such as the density, of the thing of that name.

    ``name`` is a Symbol, so whatever holds a part counts as symbolic. ``slopes`` lists the places of the arguments in
    which it has been differentiated. A scale function has the discount as its last argument.
    """

    is_number = False
    is_parameter = True
    """Algebra collects its powers, as it does those of a symbol."""

    @classmethod
    def of(cls, name: sp.Symbol, part: str, *arguments: Any) -> sp.Expr:
        return cls(name, Str(part), sp.Tuple(), *(sp.S.One * argument for argument in arguments))

    @classmethod
    def called(cls, call: sp.Expr) -> sp.Expr:
        """For an undefined function at some symbols, such as k(s) or w(x, y)."""
        names = ", ".join(symbol.name for symbol in call.args)
        return cls.of(sp.Symbol(call.name, real=True), _CALLED + names, *call.args)

    @classmethod
    def eval(cls, name: sp.Expr, part: Str, slopes: sp.Tuple, *arguments: sp.Expr) -> sp.Expr | None:
        if isinstance(name, Given):
            return _resolved(name, part.name, slopes, arguments)
        if part.name in ("transform", "mgf") and arguments[0] == 0:
            sign = (-1) ** len(slopes) if part.name == "transform" else 1
            return sign * cls.of(name, "moment", len(slopes)) if slopes else sp.S.One
        if part.name == "transform" and all(term.could_extract_minus_sign() for term in sp.Add.make_args(arguments[0])):
            return (-1) ** len(slopes) * cls(name, Str("mgf"), slopes, -arguments[0])
        if part.name == "tail" and slopes:
            return -cls(name, Str("density"), sp.Tuple(*slopes[1:]), *arguments)
        if part.name == "Z" and 0 in slopes.args and set(slopes) == {0}:
            return arguments[1] * cls(name, Str("W"), sp.Tuple(*slopes[1:]), *arguments)
        is_one = (part.name == "tail" and arguments[0] == 0) or (part.name == "Z" and 0 in arguments and not slopes)
        if part.name == _CALLED + "s" and not slopes:  # It is a Laplace exponent.
            is_root = isinstance(arguments[0], cls) and arguments[0].args[:3] == (name, Str("Phi"), ())
            return arguments[0].arguments[0] if is_root else sp.S.Zero if arguments[0] == 0 else None
        return sp.S.One if is_one else None

    @property
    def is_Function(self) -> bool:
        """A moment or another constant reads as a symbol."""
        return bool(self.arguments) and self.part != "moment"

    @property
    def printed(self) -> int | None:
        return None if self.is_Function else 0

    @property
    def owner(self) -> sp.Symbol:
        return self.args[0]

    @property
    def part(self) -> str:
        return str(self.args[1].name)

    @property
    def arguments(self) -> tuple[sp.Expr, ...]:
        return tuple(self.args[3:])

    def ball(self, scope: Any) -> acb:
        return INDETERMINATE

    def doubles(self, scope: Any) -> Estimate:
        return UNKNOWN

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        name, part, slopes, *arguments = self.args
        changes = ((place, argument.diff(symbol)) for place, argument in enumerate(arguments))
        terms = (c * self.func(name, part, sp.Tuple(*sorted([*slopes, k])), *arguments) for k, c in changes if c != 0)
        return sp.Add(*terms)

    def _eval_evalf(self, precision: int) -> None:
        return None

    def _eval_is_commutative(self) -> bool:
        return True

    def _sign(self) -> str | None:
        return None if self.args[2] or self.part not in _NOTATIONS else _NOTATIONS[self.part].sign

    def _eval_is_extended_real(self) -> bool | None:
        return all(argument.is_extended_real for argument in self.arguments) or None

    def _eval_is_finite(self) -> bool | None:
        return None if self.part in ("decay", "index") else True

    def _eval_is_extended_positive(self) -> bool | None:
        return self._sign() == "positive" or None

    def _eval_is_extended_nonnegative(self) -> bool | None:
        return self._sign() is not None or None

    def _written(self, show: Callable[[sp.Basic], str], kind: str) -> str:
        """``kind`` is "text" or "latex"."""
        name, slopes, arguments = show(self.owner), self.args[2], [show(argument) for argument in self.arguments]
        order = arguments.pop() if self.part == "moment" else ""
        head = self._symbol(kind, name, order) if self.part in _NOTATIONS else name
        is_scale = self.part in ("W", "Z")
        has_primes = len(arguments) == 1 or (is_scale and set(slopes) <= {0})
        marks = "'" * len(slopes) if has_primes else "".join(f"_{place + 1}" for place in slopes)
        discount = arguments.pop() if is_scale else "0"
        if discount != "0":
            head = f"{head}^({discount})" if kind == "text" else f"{{{head}^{{({discount})}}}}"
        head += marks
        inside = ", ".join(arguments)
        is_tall = kind == "latex" and r"\frac" in inside
        return head + (rf"\left({inside}\right)" if is_tall else f"({inside})" if arguments else "")

    def _symbol(self, kind: str, name: str, order: str) -> str:
        """The moments of X, the usual name of a claim, are plain mu_1, mu_2 and so on."""
        return getattr(_NOTATIONS[self.part], kind).format("" if self.part == "moment" and name == "X" else name, order)

    def _sympystr(self, printer: Any) -> str:
        return self._written(printer._print, "text")

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = self._written(printer._print, "latex")
        return text if exp is None else f"{{{text}}}^{{{exp}}}"

    def _pretty(self, printer: Any) -> Any:
        return printer._print(sp.Symbol(str(self)))

    @property
    def gloss(self) -> tuple[str, str, str] | None:
        """Its symbol as text and as LaTeX, and what it is."""
        if self.part not in _NOTATIONS or not _NOTATIONS[self.part].meaning:
            return None
        name = self.owner.name if self.owner.name.isalnum() else "X"
        return (
            self._symbol("text", name, "n"),
            self._symbol("latex", name, "n"),
            _NOTATIONS[self.part].meaning.format(name),
        )


def _resolved(given: Given, part: str, slopes: sp.Tuple, arguments: tuple[sp.Expr, ...]) -> sp.Expr:
    if part == "moment" or (part in ("W", "Z", "Phi") and not slopes):
        return given.resolve(part, *arguments)
    places = [sp.Dummy(positive=part in ("density", "tail", "W", "Z") or None) for _ in arguments]
    places[1:] = arguments[1:] if part in ("W", "Z") and 1 not in slopes else places[1:]
    found = given.resolve(part, *places)
    for place in slopes:
        found = found.diff(places[place])
    return substitute(found, {place: at for place, at in zip(places, arguments, strict=True) if place != at})


def argument_names(part: str) -> list[str] | None:
    """The names of the arguments, if the part is a function of the user's."""
    return part.removeprefix(_CALLED).split(", ") if part.startswith(_CALLED) else None


@cached(20_000)
def unspecified_in(expr: sp.Basic) -> frozenset[Unspecified]:
    own = [expr] if isinstance(expr, Unspecified) else []
    return frozenset(own).union(*map(unspecified_in, expr.args))


def as_finite_moment(relation: sp.Basic) -> sp.Basic:
    """``mu_X2 < oo`` for ``alpha_X > 2``, and likewise its opposite."""
    is_strict = isinstance(relation, sp.Gt | sp.Lt)
    index, order = (relation.gts, relation.lts) if is_strict else (relation.lts, relation.gts)
    shift, index = index.as_coeff_Add()
    if not (isinstance(index, Unspecified) and index.part == "index" and order.is_Integer):
        return relation
    return (sp.Lt if is_strict else sp.Eq)(Unspecified.of(index.owner, "moment", order - shift), sp.oo, evaluate=False)
