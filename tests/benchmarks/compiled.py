"""Compiled code against sympy.lambdify of the same formula, as ratios in one run."""

import timeit

import numpy as np
import sympy as sp

import symrisk as sr
from symrisk.abc import u
from symrisk.symbolic.spectrum import real_terms


def seconds(function, points):
    return min(timeit.repeat(lambda: function(points), number=1, repeat=30))


def main():
    claims = sr.HyperExponential(weights=[0.5, 0.3, 0.2], rates=[2, 1, 0.25])
    psi = sr.CramerLundberg(claims=claims, intensity=1, loading=0.2).ruin_probability()
    peer = sp.lambdify(u, sp.Add(*(wave.written(sp.Float) for wave in real_terms(psi.expr))), "numpy")
    points = np.linspace(0, 100, 10**6)
    for backend in ("c", "numpy"):
        ours = psi.compile(backend)
        np.testing.assert_allclose(ours(points), peer(points), rtol=1e-10)
        print(
            f"three exponentials, 1e6 values, {backend}: {seconds(peer, points) / seconds(ours, points):.1f}x lambdify"
        )


if __name__ == "__main__":
    main()
