"""Formulas from plain text, by an allow-list walk of Python's syntax tree. Text is never run or sympified."""

from __future__ import annotations

import ast
import keyword
import operator
import re
import unicodedata
import warnings
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import sympy as sp

from symrisk import limits
from symrisk.errors import ParseError, SymriskError
from symrisk.symbolic import special
from symrisk.symbolic.evaluation.functions import IMPLEMENTATIONS
from symrisk.symbolic.exact import bounded_power, exact

FUNCTIONS: dict[str, Any] = {
    **{kind.__name__: kind for kind in IMPLEMENTATIONS},
    **{
        name: getattr(special, name)
        for name in ("GammaP", "GammaQ", "BetaI", "Erfcx", "MittagLeffler", "ScaledExpIntegral")
    },
    "sqrt": sp.sqrt,
    "ln": sp.log,
    "abs": sp.Abs,
    "min": sp.Min,
    "max": sp.Max,
    "Rational": operator.truediv,
    "Piecewise": sp.Piecewise,
    "And": sp.And,
    "Or": sp.Or,
    "Not": sp.Not,
    "Eq": sp.Eq,
    "Ne": sp.Ne,
}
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
    {"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "^": "**", "∞": "oo", "≤": "<=", "≥": ">=", "\n": " ", "\r": " "}
)
_EXPANDING = (
    sp.gamma,
    sp.factorial,
    sp.loggamma,
    sp.binomial,
    sp.RisingFactorial,
    sp.uppergamma,
    sp.lowergamma,
    sp.expint,
    sp.polygamma,
    sp.beta,
)
"""Functions that SymPy works out in full at whole arguments, however long that takes."""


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
    """Reads arithmetic, comparisons and the listed functions. ``symbol`` says what any other name stands for."""

    def __init__(self, symbol: Callable[[str], sp.Expr], known: frozenset[str] = frozenset()) -> None:
        self._symbol, self._known = symbol, known
        self._source = b""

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
        self._source = source.encode(errors="replace")
        try:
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

    def text_of(self, node: ast.expr) -> str:
        return self._source[node.col_offset : node.end_col_offset].decode(errors="replace")[:60]

    def walk(self, node: ast.expr) -> Any:
        method = getattr(self, f"on_{type(node).__name__}", None)
        if method is None:
            raise ParseError(
                f"{self.text_of(node)!r} is not allowed here. Use numbers, names, + - * / ^ and functions."
            )
        return method(node)

    def apply(self, node: ast.expr, function: Callable[..., Any], *args: Any) -> Any:
        """Build a SymPy object, and turn SymPy's complaints about its arguments into ours."""
        try:
            result = function(*args)
        except SymriskError:
            raise
        except (TypeError, ValueError, AttributeError, NotImplementedError, ArithmeticError) as error:
            raise ParseError(f"{self.text_of(node)!r} makes no sense: {' '.join(str(error).split())[:120]}") from None
        if result is sp.nan or result is sp.zoo:
            raise ParseError(f"{self.text_of(node)!r} has no value. Look for a division by zero.")
        if isinstance(result, sp.Rational):
            digits = max(abs(result.p), result.q).bit_length() * 0.301
            limits.require_within(digits, limits.NUMBER_DIGITS, "the digits of a number")
        return result

    def operand(self, node: ast.expr) -> Any:
        """A part of a formula, as opposed to a list or a piece of text."""
        value = self.walk(node)
        if isinstance(value, tuple):
            return tuple(map(self.operand, getattr(node, "elts", ())))
        if isinstance(value, str | list) or value is None:
            raise ParseError(f"{self.text_of(node)!r} is not a number or a formula.")
        return sp.true if value is True else sp.false if value is False else value

    def on_Constant(self, node: ast.Constant) -> Any:
        if isinstance(node.value, bool):
            return node.value
        if isinstance(node.value, int):
            return self.apply(node, sp.Integer, node.value)
        if isinstance(node.value, float):
            digits = self._source[node.col_offset : node.end_col_offset].decode()
            return self.apply(node, lambda: exact(Decimal(digits)))
        raise ParseError(f"{self.text_of(node)} is not a number or a formula.")

    def on_Name(self, node: ast.Name) -> Any:
        name = plain_name(node.id)
        if name not in self._known and (name in CONSTANTS or name in ("e", "E")):
            return CONSTANTS.get(name, sp.E)
        return self._symbol(name)

    def on_Tuple(self, node: ast.Tuple) -> Any:
        return tuple(map(self.walk, node.elts))

    def on_UnaryOp(self, node: ast.UnaryOp) -> Any:
        function: Any = {ast.USub: operator.neg, ast.UAdd: operator.pos}.get(type(node.op), sp.Not)
        return self.apply(node, function, self.operand(node.operand))

    def on_BinOp(self, node: ast.BinOp) -> Any:
        function = self.power if isinstance(node.op, ast.Pow) else _ARITHMETIC.get(type(node.op))
        left, right = self.operand(node.left), self.operand(node.right)
        if function is None or isinstance(left, tuple) or isinstance(right, tuple):
            raise ParseError(f"The operation in {self.text_of(node)!r} is not allowed. Use + - * / ^ on formulas.")
        return self.apply(node, function, left, right)

    def power(self, base: Any, exponent: Any) -> Any:
        return bounded_power(base, exponent)

    def on_BoolOp(self, node: ast.BoolOp) -> Any:
        return self.apply(node, sp.And if isinstance(node.op, ast.And) else sp.Or, *map(self.operand, node.values))

    def on_Compare(self, node: ast.Compare) -> Any:
        sides = [self.operand(side) for side in (node.left, *node.comparators)]
        if not all(type(op) in _COMPARISONS for op in node.ops):
            raise ParseError(f"The comparison in {self.text_of(node)!r} is not allowed. Use < <= > >= == or !=.")
        pairs = zip(node.ops, sides, sides[1:], strict=False)
        return sp.And(*(self.apply(node, _COMPARISONS[type(op)], a, b) for op, a, b in pairs))

    def on_Call(self, node: ast.Call) -> Any:
        name = plain_name(node.func.id) if isinstance(node.func, ast.Name) else ""
        function = sp.gamma if name == "Gamma" else FUNCTIONS.get(name)
        if function is None or node.keywords:
            raise ParseError(
                f"{self.text_of(node.func)!r} is not a known function. For a product, write * before the bracket."
            )
        args = [self.operand(arg) for arg in node.args]
        if function in _EXPANDING and any(getattr(arg, "is_Rational", False) and abs(arg) > 200 for arg in args):
            return self.apply(node, lambda: function(*args, evaluate=False))
        return self.apply(node, function, *args)
