"""The time of ruin of a Brownian surplus, through the scale function."""

import sympy as sp

import symrisk as sr
from symrisk.abc import u

m, sigma, q = sp.symbols("m sigma q", positive=True)
model = sr.BrownianRisk(drift=m, volatility=sigma)

print("1. The exponent is a parabola, and the larger root of k(s) = q is Phi(q).")
root = model.lundberg_root(discount=q)
print(model.laplace_exponent(), root, sep="\n")

print("\n2. The scale function W has the transform 1/(k(s) - q), and Z is 1 + q times its integral.")
w, z = model.scale_function(x=u, discount=q), model.scale_function_z(x=u, discount=q)
print(w)

print("\n3. In Z - q W/Phi the growing exponentials cancel, and what is left is E exp(-q T).")
formula = model.ruin_time_transform(discount=q)
verdict = formula.verify(z - q * w / root)
print(formula, verdict, sep="\n")

example = (2, 0.5, 0.1, 1)
print(f"\n4. At {formula.variables} = {example} it is {formula(*example):.6f}. In C:")
print(formula.export("c", name="ruin_time_transform"))
