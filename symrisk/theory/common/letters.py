"""The letters in which steps state their identities. Each stands for what an earlier step gave that label."""

from __future__ import annotations

import sympy as sp

from symrisk.symbolic.rules.outcome import letter


class Named:
    """A function that a step has defined: ``W(u)``, its derivative ``W.prime(b)`` and its transform ``W.hat(s)``."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __call__(self, *arguments: sp.Expr | int) -> sp.Expr:
        return letter(self.name, *arguments)

    def prime(self, at: sp.Expr | int, order: int = 1) -> sp.Expr:
        """Its derivative at a point."""
        return letter(self.name + "'" * order, at)

    def hat(self, at: sp.Expr) -> sp.Expr:
        """Its Laplace transform at a point."""
        return letter(f"{self.name}hat", at)


k, W, Z, psi, phi, g, h, L = map(Named, ("k", "W", "Z", "psi", "phi", "g", "h", "L"))
Phi, R, C = map(letter, ("Phi", "R", "C"))
