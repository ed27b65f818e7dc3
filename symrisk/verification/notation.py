"""Letters that mean different things in different books, and the doubts that they cast on a reading."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp

from symrisk.content.content import Content
from symrisk.content.roles import VARIABLES
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.text.latex import is_latex
from symrisk.symbolic.text.printing import text_of

_SPELLINGS = {
    "psi": ("Psi",),
    "phi": ("varphi",),
    "R": ("gamma", "kappa"),
    "Phi": ("rho",),
    "rho": ("Phi",),
    "k": ("psi",),
    "Fbar": ("S",),
    "mean": ("mu",),
}
"""Other usual letters for a quantity, by the name under which it prints."""

_FAMILIES = (
    {"psi", "Psi", "phi", "varphi", "R", "C"},
    {"F", "Fbar", "S", "f", "fhat", "M"},
    {"W", "Z", "Phi"},
    {"mean", "variance", "sigma"},
)
"""Quantities that stand side by side in a text, so that the letter of one is never meant for another."""

_DISCOUNTS = ("q", "delta")


@dataclass(frozen=True)
class Doubt:
    """A reading that may not be the author's. A claim that holds exactly under it bears it out; a failure does not."""

    reading: str
    way_out: str
    on_right_side: bool = False
    """Whether it changes the claimed value, in which case even a bound that holds may do so by accident."""


def spellings_of(name: str) -> tuple[str, ...]:
    return name, *_SPELLINGS.get(name, ())


def names_another(name: str, own: str) -> bool:
    """Whether ``name`` is that of a neighbouring quantity, or of one derived from it, as psihat is from psi."""
    neighbours = any({name, own} <= family for family in _FAMILIES)
    derived = any(letter in name for letter in spellings_of(own)) or re.fullmatch(f"d*{name}(hat|bar)?", own)
    return neighbours or bool(derived)


def doubts_about(calls: Iterable[tuple[str, tuple[sp.Expr, ...]]], text: str, content: Content) -> list[Doubt]:
    """The doubts about the functions that were read from a text."""
    found = []
    for name, args in calls:
        by_letter = is_latex(text) and name not in text  # As W_0(u) stands for LambertW(u, 0).
        if name == "Phi" and _may_be_discount(args[0], content):
            way_out = "If it is the Lundberg root, write that out; for the normal law write erfc(-z/sqrt(2))/2."
            found.append(Doubt(f"Phi({text_of(args[0])}) was read as the normal cdf", way_out, True))
        elif name == "LambertW" and by_letter and args[1] != -1 and not args[0].has(sp.exp, sp.E, sp.log):
            way_out = r"If it is a scale function, write that out; for Lambert's write \mathrm{LambertW}(z)."
            found.append(Doubt(f"W_{args[1]}({text_of(args[0])}) was read as Lambert's function", way_out, True))
        elif name in ("expint", "besseli", "besselk") and by_letter:
            order, argument = args
            if not argument.args or (name == "expint" and not order.is_Integer):
                letter = "E" if name == "expint" else name[-1].upper()
                reading = f"{letter}_{text_of(order)}({text_of(argument)}) was read as {name}"
                found.append(Doubt(reading, rf"If that is meant, write \mathrm{{{name}}}(n, z).", True))
    return found


def _may_be_discount(argument: sp.Expr, content: Content) -> bool:
    """The normal cdf takes a standardised distance; the Lundberg root takes a rate, or a sum of rates."""
    origin, names = content.origin, {symbol.name for symbol in symbols_of(argument)}
    if origin is not None and origin.arguments.get("discount", 0) != 0:
        return True
    is_rate = argument.is_polynomial() and not any(n < 0 for n in argument.atoms(sp.Rational))
    has_root = not names.isdisjoint(_DISCOUNTS) if origin is None else hasattr(origin.owner, "lundberg_root")
    return bool(is_rate and has_root and names.isdisjoint(VARIABLES))
