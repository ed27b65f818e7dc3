"""The second moment of the time to reach a target, and how the verifier finds a slip in it."""

import sympy as sp

import symrisk as sr

c, d = sp.symbols("c d", positive=True)
model = sr.GammaRisk(shape=1, rate=1, premium=c)

print("1. The surplus has no upward jumps, so the time H to rise by d has the transform exp(-d Phi(q)),")
print("   where Phi is the inverse of the exponent.")
print(model.laplace_exponent())

print("\n2. Two derivatives at q = 0 give the second moment. The second of an inverse function is -k''/k'^3.")
formula = model.hitting_time_moment(u=0, target=d, order=2).subs(d=1)
print(formula.steps.to_text())

print("\n3. With the square for that cube, the formula is right at c = 2 and nowhere else.")
print(formula.verify("1/(c - 1)^2 + 1/(c - 1)^2", where="c > 1"))

print("\n4. With the cube it holds.")
verdict = formula.verify("1/(c - 1)^2 + 1/(c - 1)^3", where="c > 1")
print(verdict)

example = (1.5,)
print(f"\n5. At c = 1.5 it is {formula(*example):.6f}. In Python:")
print(formula.export("python", name="second_moment"))
