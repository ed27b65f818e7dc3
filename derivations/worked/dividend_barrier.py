"""De Finetti's problem: the dividends under a barrier, and the best barrier."""

import sympy as sp

import symrisk as sr
from symrisk.abc import u

model = sr.CramerLundberg(claims=sr.Exponential(rate=1), intensity=1, premium=1.5)
discount, b = sp.Rational(1, 20), sp.Symbol("b", positive=True)

print("1. The equation k(s) = q has two roots, so the scale function W is a sum of two exponentials.")
w = model.scale_function(discount=discount)
print(model.laplace_exponent(), w, sep="\n")

print("\n2. From a capital below the barrier b, the dividends are worth W(u)/W'(b).")
formula = model.dividends(barrier=b, discount=discount)
verdict = formula.verify(w.subs(x=u) / w.diff("x").subs(x=b), where="u <= b")
print(verdict)

print("\n3. The best barrier therefore minimises W'. No other pays more from u = 1.")
best = model.optimal_barrier(discount=discount)
print(best)
print(formula.subs(u=1).verify(formula.subs(u=1, b=best), relation="upper_bound"))

example = (1, 5)
print(f"\n4. At {formula.variables} = {example} they are worth {formula(*example):.6f}. In Python:")
print(formula.export("python", name="dividends"))
