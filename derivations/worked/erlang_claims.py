"""Ruin for Erlang claims: two roots, two exponentials, and how good Cramér's one term is."""

import symrisk as sr

model = sr.CramerLundberg(claims=sr.Erlang(shape=2, rate=2), intensity=1, premium=1.25)

print("1. The exponent is rational, with a double pole at -2.")
print(model.laplace_exponent())

print("\n2. So it has two negative roots, and each gives one exponential.")
formula = model.ruin_probability()
print(formula)

print("\n3. The slower term is Cramér's asymptote. It is not the ruin probability itself,")
cramer = model.ruin_approximation(method="cramer")
print(formula.verify(cramer))

print("\n4. but the ratio of the two tends to 1.")
verdict = formula.verify(cramer, relation="asymptotic")
print(verdict)

example = (5,)
print(f"\n5. At u = 5 they are {formula(*example):.10f} and {cramer(*example):.10f}. In Python:")
print(formula.export("python", name="ruin"))
