r"""One module a topic: a process in, a Formula out.

The docstrings share this notation, which a package adds to for its own models.

==========================  ==========================================================================================
U(t), u, tau, psi           The surplus, its start, the time of ruin and the probability of ruin
x, y, z                     The surplus before ruin, the deficit at ruin, and the lowest surplus before it
k(s), kappa(r)              The Laplace exponent log E exp(s (U(1) - u)), and the cumulant function k(-r) of the loss
m, kappa_n                  The mean gain k'(0), and the cumulants of the loss of one unit of time
c, sigma, lambda, F, Pi     The premium, the volatility, the intensity and law of the claims, and their Levy measure
q, Phi, R, C                A discount, the largest root of k(s) = q, the adjustment coefficient and Cramér's constant
W, Z                        The scale functions at the discount q
N                           The standard normal distribution function
==========================  ==========================================================================================

A bar makes the tail of a law or a measure, and a hat a Laplace transform. Where a formula does not name the level,
u is the distance above it. A source with a number is in ``common.references``; one without names the classical result.
"""
