"""Derive a formula, check a printed one against it, compile it, and export it."""

import numpy as np
import sympy as sp

import symrisk as sr

beta, lam, c = sp.symbols("beta lambda c", positive=True)

print("== Derive: ruin with Erlang(2) claims, every parameter a symbol\n")
psi = sr.CramerLundberg(claims=sr.Erlang(shape=2, rate=beta), intensity=lam, premium=c).ruin_probability()
print(psi)
print("\nAt u = 10, beta = 2, c = 1.2, lambda = 1:", psi.evalf(50, u=10, beta=2, c=1.2, lambda_=1))

print("\n== Verify: two formulas for exponential claims, the second as one book prints it\n")
simple = sr.CramerLundberg(claims=sr.Exponential(rate=beta), intensity=lam, premium=c).ruin_probability()
print(simple.verify("lambda/(beta*c) * exp(-(beta - lambda/c)*u)"))
print(simple.verify("(lambda/beta)/(c*beta - lambda) * exp(-(beta - lambda/c)*u)"))

print("\n== Compile: a million values, with the parameters still arguments\n")
fast = psi.compile()
print(fast, fast(np.linspace(0, 50, 10**6), beta=2, c=1.2, lambda_=1), sep="\n")

print("\n== Export: stand-alone C\n")
print(simple.subs(beta=1, lambda_=1).export("c", name="ruin"))
