"""Ruin for exponential claims: from the Laplace exponent to a C function."""

import sympy as sp

import symrisk as sr

beta, lam, c = sp.symbols("beta lambda c", positive=True)
model = sr.CramerLundberg(claims=sr.Exponential(rate=beta), intensity=lam, premium=c)

print("1. The Laplace exponent k(s) = log E exp(s (U(1) - u)) holds all that there is to know about the model.")
print(model.laplace_exponent())

print("\n2. Its one negative root is -R, where R is the adjustment coefficient.")
print(model.adjustment_coefficient())

print("\n3. The ruin probability has the transform 1/s - k'(0)/k(s), whose only pole is that root.")
formula = model.ruin_probability()
print(formula.steps.to_text())

print("\n4. This is the formula of the textbooks.")
verdict = formula.verify(r"\frac{\lambda}{\beta c} e^{-(\beta - \lambda/c) u}")
print(verdict)

example = (10, 1, 1.2, 1)
print(f"\n5. At {formula.variables} = {example} it is {formula(*example):.6f}. In C:")
print(formula.export("c", name="ruin"))
