"""The renewal model of Sparre Andersen, plain and perturbed by a Levy process.

V is a wait, Y a claim with the density f, X(t) the income between claims, and D = E(X(V) - Y) the mean gain from one
claim to the next. A law is *rational* if its transform is. Rational waits have the transform N/Q, which is taken at
z = q - log E exp(s X(1)), and the rho_j are the roots on the right of the generalised Lundberg equation.
"""
