"""The variables of formulas. None of them may be the parameter of a model.

``u`` is the initial capital, ``t`` time and ``s`` the argument of a transform. ``x`` is an amount; in a penalty it is
the surplus just before ruin, ``y`` the deficit at ruin and ``z`` the lowest surplus before ruin.
"""

import sympy as sp

u, t, x, y, z = sp.symbols("u t x y z", real=True)
s = sp.Symbol("s")

__all__ = ["s", "t", "u", "x", "y", "z"]
