"""Formulas from plain text, by an allow-list walk of Python's syntax tree. Text is never run or sympified."""

from __future__ import annotations

import ast
import keyword
import operator
import re
import unicodedata
import warnings
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

import sympy as sp

from symrisk import limits
from symrisk.errors import ParseError, SymriskError
from symrisk.symbolic.evaluation.functions import IMPLEMENTATIONS
from symrisk.symbolic.exact import exact
from symrisk.symbolic.functions import normal_quantile, special
from symrisk.symbolic.nodes.integral import oriented_integral
from symrisk.symbolic.text.building import checked_size, guarded_call, guarded_power

FUNCTIONS: dict[str, Any] = {
    **{kind.__name__: kind for kind in IMPLEMENTATIONS},
    **{
        name: getattr(special, name)
        for name in ("GammaP", "GammaQ", "BetaI", "Erfcx", "MittagLeffler", "ScaledExpIntegral")
    },
    "betainc_regularized": lambda a, b, low, high: special.BetaI(a, b, high) - special.BetaI(a, b, low),
    "uppergamma_regularized": special.GammaQ,
    "lowergamma_regularized": special.GammaP,
    "erfcinv": normal_quantile.erfcinv,
    "sqrt": sp.sqrt,
    "ln": sp.log,
    "abs": sp.Abs,
    "min": sp.Min,
    "max": sp.Max,
    "Gamma": lambda a, z=None: guarded_call(sp.gamma, a) if z is None else guarded_call(sp.uppergamma, a, z),
    "Phi": lambda z: special.normal_tail(-z),
    "Phibar": special.normal_tail,
    "Rational": operator.truediv,
    "Piecewise": sp.Piecewise,
    "And": sp.And,
    "Or": sp.Or,
    "Not": sp.Not,
    "Eq": sp.Eq,
    "Ne": sp.Ne,
}
BINDERS = ("Integral", "Sum")
"""Written as in SymPy: ``Integral(body, (variable, low, high))``."""
CONSTANTS = {"pi": sp.pi, "oo": sp.oo, "inf": sp.oo, "EulerGamma": sp.EulerGamma}

_ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.BitAnd: sp.And,
    ast.BitOr: sp.Or,
}
_COMPARISONS = {ast.Lt: sp.Lt, ast.LtE: sp.Le, ast.Gt: sp.Gt, ast.GtE: sp.Ge, ast.Eq: sp.Eq, ast.NotEq: sp.Ne}
_SIGNS = str.maketrans(
    dict.fromkeys("−–", "-")
    | dict.fromkeys("×·⋅", "*")
    | dict.fromkeys("\n\r\t\xa0\u2009", " ")
    | {"^": "**", "²": "**2", "³": "**3", "∞": "oo", "≤": "<=", "≥": ">=", "≠": "!=", "#": "?"}
)
_LOGIC = (sp.And, sp.Or, sp.Not)
_STEPS = 100_000
"""Parts of a syntax tree that one reader walks, the terms of sums included."""


def plain_name(name: str) -> str:
    """The name by which a symbol is matched: ``λ``, ``lambda_``, ``lamda`` and ``\\lambda`` are all ``lambda``."""
    letters = []
    for letter in unicodedata.normalize("NFKC", name).lstrip("\\"):
        words = unicodedata.name(letter, "").split()
        greek = words[:1] == ["GREEK"] and words[2:3] == ["LETTER"] and len(words) == 4
        letters.append((words[3].lower() if words[1] == "SMALL" else words[3].title()) if greek else letter)
    name = re.sub(r"^([lL])amda", r"\1ambda", "".join(letters))
    return name[:-1] if name.endswith("_") and keyword.iskeyword(name[:-1]) else name


class Reader:
    """Reads arithmetic, comparisons and the listed functions. ``symbol`` says what any other name stands for.

    Names in ``known`` are symbols even if a constant has the same name. ``decimal`` reads a number with a point.
    """

    def __init__(
        self,
        symbol: Callable[[str], sp.Expr],
        known: frozenset[str] = frozenset(),
        decimal: Callable[[Decimal], sp.Expr] = exact,
    ) -> None:
        self._symbol, self._known, self._decimal = symbol, known, decimal
        self._source, self._steps = b"", 0
        self._bound: dict[str, Any] = {}
        self.calls: list[tuple[str, tuple[Any, ...]]] = []
        """Each listed function that was read, with its arguments."""

    def read(self, text: str) -> Any:
        limits.require_within(len(text), limits.TEXT_LENGTH, "the characters in a text")
        depth = 0
        for bracket in re.findall(r"[(\[{]|[)\]}]", text):
            depth += 1 if bracket in "([{" else -1
            limits.require_within(depth, limits.TEXT_DEPTH, "the depth of brackets")
        # Outside quotes, the usual signs become Python's, and lambda becomes a name.
        source = "".join(
            piece if piece[:1] in "'\"" else re.sub(r"\blambda\b", "lambda_", piece.translate(_SIGNS))
            for piece in re.split(r"""('[^']*'|"[^"]*")""", text.strip())
        )
        outer, self._source = self._source, source.encode(errors="replace")
        try:
            if "\0" in source or not source:
                raise ParseError("The text is empty or holds a null character. Give a formula, such as exp(-u)/2.")
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                tree = ast.parse(source, mode="eval")
            return self.walk(tree.body)
        except SyntaxError as error:
            near = source[max((error.offset or 1) - 12, 0) : (error.offset or 1) + 12]
            reason = error.msg.split(". ")[0]
            raise ParseError(
                f"Cannot read the text near {near!r}: {reason}. Write products with *, as in 2*x."
            ) from None
        except (RecursionError, MemoryError, UnicodeError):
            raise ParseError("The text is nested too deeply or holds characters that cannot be read.") from None
        finally:
            self._source = outer

    def text_of(self, node: ast.expr) -> str:
        return self._source[node.col_offset : node.end_col_offset].decode(errors="replace")[:60]

    def walk(self, node: ast.expr) -> Any:
        self._steps += not isinstance(node, ast.Constant)
        limits.require_within(self._steps, _STEPS, "the operations in a text")
        method = getattr(self, f"on_{type(node).__name__}", None)
        if method is None:
            raise ParseError(
                f"{self.text_of(node)!r} is not allowed here. Use numbers, names, + - * / ^ and functions."
            )
        return method(node)

    def apply(self, node: ast.expr, function: Callable[..., Any], *args: Any) -> Any:
        """Build a SymPy object, and turn SymPy's complaints about its arguments into ours."""
        try:
            result = checked_size(function(*args))
        except SymriskError:
            raise
        except (TypeError, ValueError, AttributeError, NotImplementedError, ArithmeticError) as error:
            raise ParseError(f"{self.text_of(node)!r} makes no sense: {' '.join(str(error).split())[:120]}") from None
        if isinstance(result, sp.Expr) and not {sp.nan, sp.zoo}.isdisjoint((result, *result.args)):
            raise ParseError(f"{self.text_of(node)!r} has no value. Look for a division by zero.")
        return result

    def operand(self, node: ast.expr) -> Any:
        """A number or a formula, as opposed to a condition, a list or a piece of text."""
        value = self.walk(node)
        if not self.is_formula(value):
            raise ParseError(f"{self.text_of(node)!r} is not a number or a formula.")
        return value

    def is_formula(self, value: Any) -> bool:
        return isinstance(value, sp.Expr)

    def condition(self, node: ast.expr) -> sp.Basic:
        value = self.walk(node)
        if isinstance(value, bool):
            return sp.true if value else sp.false
        if not isinstance(value, sp.logic.boolalg.Boolean) or isinstance(value, sp.Symbol):
            raise ParseError(f"{self.text_of(node)!r} is not a condition, such as x < 1.")
        return value

    def with_names(self, names: Mapping[str, Any], read: Callable[[], Any]) -> Any:
        """What ``read`` gives while these names have these values."""
        outer, self._bound = self._bound, {**self._bound, **names}
        try:
            return read()
        finally:
            self._bound = outer

    def on_Constant(self, node: ast.Constant) -> Any:
        if isinstance(node.value, bool):
            return node.value
        if isinstance(node.value, int):
            return self.apply(node, sp.Integer, node.value)
        if isinstance(node.value, float):
            digits = self._source[node.col_offset : node.end_col_offset].decode()
            return self.apply(node, lambda: self._decimal(Decimal(digits)))
        raise ParseError(f"{self.text_of(node)} is not a number or a formula.")

    def on_Name(self, node: ast.Name) -> Any:
        name = plain_name(node.id)
        if name in self._bound:
            return self._bound[name]
        if name not in self._known and (name in CONSTANTS or name in ("e", "E")):
            return CONSTANTS.get(name, sp.E)
        return self._symbol(name)

    def on_Tuple(self, node: ast.Tuple) -> Any:
        return tuple(map(self.walk, node.elts))

    def on_UnaryOp(self, node: ast.UnaryOp) -> Any:
        if isinstance(node.op, ast.Not | ast.Invert):
            return self.apply(node, sp.Not, self.condition(node.operand))
        sign = operator.neg if isinstance(node.op, ast.USub) else operator.pos
        return self.apply(node, sign, self.operand(node.operand))

    def on_BinOp(self, node: ast.BinOp) -> Any:
        function = self.power if isinstance(node.op, ast.Pow) else _ARITHMETIC.get(type(node.op))
        if function is None:
            raise ParseError(f"The operation in {self.text_of(node)!r} is not allowed. Use + - * / ^ on formulas.")
        read = self.condition if function in _LOGIC else self.operand
        return self.apply(node, function, read(node.left), read(node.right))

    def power(self, base: Any, exponent: Any) -> Any:
        return guarded_power(base, exponent)

    def on_BoolOp(self, node: ast.BoolOp) -> Any:
        return self.apply(node, sp.And if isinstance(node.op, ast.And) else sp.Or, *map(self.condition, node.values))

    def on_Compare(self, node: ast.Compare) -> Any:
        sides = [self.operand(side) for side in (node.left, *node.comparators)]
        if not all(type(op) in _COMPARISONS for op in node.ops):
            raise ParseError(f"The comparison in {self.text_of(node)!r} is not allowed. Use < <= > >= == or !=.")
        pairs = zip(node.ops, sides, sides[1:], strict=False)
        return sp.And(*(self.apply(node, _COMPARISONS[type(op)], a, b) for op, a, b in pairs))

    def on_Call(self, node: ast.Call) -> Any:
        name = plain_name(node.func.id) if isinstance(node.func, ast.Name) else ""
        if (name not in FUNCTIONS and name not in BINDERS) or node.keywords:
            raise ParseError(
                f"{self.text_of(node.func)!r} is not a known function. For a product, write * before the bracket."
            )
        if name in BINDERS:
            return self._binder(name, node)
        function = FUNCTIONS[name]
        if name in self._known and len(node.args) == 1:
            raise ParseError(
                f"{self.text_of(node)!r} is ambiguous, as {name} is both a symbol and a function. For a product write "
                f"{name}*(...); the gamma function is also Gamma(...)."
            )
        limits.require_within(len(node.args), limits.TEXT_DEPTH, "the arguments of a function")
        if function is sp.Piecewise:
            return self._piecewise(node)
        args = tuple(map(self.condition if function in _LOGIC else self.operand, node.args))
        result = self.apply(node, lambda *values: guarded_call(function, *values), *args)
        self.calls.append((name, args))
        return result

    def _piecewise(self, node: ast.Call) -> Any:
        pairs = [arg.elts for arg in node.args if isinstance(arg, ast.Tuple) and len(arg.elts) == 2]
        if not pairs or len(pairs) < len(node.args):
            raise ParseError("Piecewise takes pairs of a value and a condition: Piecewise((1, x < 2), (0, True)).")
        conditions = [self.condition(condition) for _, condition in pairs]
        values = [self.operand(value) for value, _ in pairs]
        return self.apply(node, lambda *found: sp.Piecewise(*zip(found, conditions, strict=True)), *values)

    def _binder(self, name: str, node: ast.Call) -> Any:
        span = node.args[1].elts if len(node.args) == 2 and isinstance(node.args[1], ast.Tuple) else []
        if len(span) != 3 or not isinstance(span[0], ast.Name):
            raise ParseError(f"{name} takes a body and a range: {name}(body, (variable, low, high)).")
        variable, low, high = plain_name(span[0].id), self.operand(span[1]), self.operand(span[2])

        def body(value: sp.Expr) -> Any:
            return self.with_names({variable: value}, lambda: self.operand(node.args[0]))

        if name == "Integral":
            symbol = sp.Symbol(f"{variable}_{self._steps}_", real=True)  # No free symbol has such a name.

            def built(inner: sp.Expr, start: sp.Expr, stop: sp.Expr) -> sp.Expr:
                same = {other: symbol for other in inner.free_symbols if other.name == symbol.name}
                return oriented_integral(inner.xreplace(same), symbol, start, stop, variable)

            return self.apply(node, built, body(symbol), low, high)
        if not (isinstance(low, sp.Integer) and isinstance(high, sp.Integer)):
            raise ParseError(f"The sum over {variable} needs whole numbers as its limits. Fix them, or write it out.")
        limits.require_within(int(high - low), 2 * limits.PHASES, "the terms of a sum")
        return self.apply(node, sp.Add, *(body(sp.Integer(k)) for k in range(int(low), int(high) + 1)))
