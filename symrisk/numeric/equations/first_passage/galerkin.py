"""The generator of a process with drift, diffusion and downward jumps, by discontinuous Galerkin on Gauss panels.

The jumps enter only through their tail K, as minus the convolution of K with the derivative, so atoms and singular
densities need no special care. That convolution is integrated exactly, which keeps the scheme stable on panels that
are far wider than a jump.
"""

from __future__ import annotations

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from symrisk.numeric.estimate import Array
from symrisk.numeric.panels import Curve, gauss, nodes_between


class KernelIntegrals:
    """Integrals of a kernel against the Lagrange polynomials of panels."""

    def __init__(self, kernel: Curve, order: int) -> None:
        self._kernel, self._rule, self._lags = kernel, gauss(order), gauss(2 * order)
        self._overlaps: dict[float, Array] = {}

    def with_edges(self, edges: Array) -> Array:
        """At [I, i, J], the integral over panel I of its polynomial i times K(x - edges[J])."""
        later, earlier = np.tril_indices(len(edges) - 1)
        weights = self._weights(edges[later] - edges[earlier], np.diff(edges)[later])
        found = np.zeros((len(edges) - 1, len(self._rule.nodes), len(edges) - 1))
        found[later, :, earlier] = weights @ self._rule.basis(self._lags.nodes)
        return found

    def with_panels(self, edges: Array) -> Array:
        """At [I, i, J, j], the double integral of polynomial i of panel I at x, j of J at z < x, and K(x - z)."""
        widths, count, order = np.diff(edges), len(edges) - 1, len(self._rule.nodes)
        found, own = np.zeros((count, order, count, order)), np.arange(count)
        found[own, :, own, :] = np.tensordot(self._weights(0 * widths, widths) * widths[:, None], self._own(), 1)
        later, earlier = np.tril_indices(count, -1)
        gaps = edges[later] - edges[earlier + 1]
        small, large = np.sort([widths[later], widths[earlier]], axis=0)
        stretches = (gaps, small), (gaps + small, large - small), (gaps + large, small)
        weights = np.hstack([self._weights(*stretch) for stretch in stretches]) * small[:, None]
        for pair in np.flatnonzero(weights.any(axis=1)):
            block = (weights[pair] @ self._overlap(small[pair] / large[pair])).reshape(order, order)
            block = block if widths[later[pair]] == small[pair] else block.T
            found[later[pair], :, earlier[pair], :] = block[:, ::-1]
        return found

    def _own(self) -> Array:
        """For each lag, the integrals of the products of two polynomials of one panel, shifted by that lag."""
        lags = (self._lags.nodes + 1) / 2
        inner = nodes_between(0 * lags, 1 - lags, self._rule)
        return self._products(inner + lags[:, None], inner, 1 - lags)

    def _overlap(self, ratio: float) -> Array:
        """The same for a small and a large panel that face each other, on the three stretches of smoothness."""
        if ratio not in self._overlaps:
            share = (self._lags.nodes + 1) / 2
            low, high = np.concatenate([0 * share, 0 * share, share]), np.concatenate([share, np.ones(2 * len(share))])
            lags = np.concatenate([ratio * share, ratio + (1 - ratio) * share, 1 + ratio * share])
            inner = nodes_between(low, high, self._rule)
            products = self._products(inner, lags[:, None] - ratio * inner, high - low)
            self._overlaps[ratio] = products.reshape(len(lags), -1)
        return self._overlaps[ratio]

    def _products(self, first: Array, second: Array, lengths: Array) -> Array:
        weighted = self._rule.basis(2 * first - 1) * (lengths[:, None] * self._rule.weights / 2)[..., None]
        return weighted.transpose(0, 2, 1) @ self._rule.basis(2 * second - 1)

    def _weights(self, starts: Array, lengths: Array) -> Array:
        """For each stretch, the weights at its Gauss nodes that integrate a polynomial against the kernel."""
        kernel, size = self._kernel, len(self._lags.nodes)
        first = kernel.panel_of(starts)
        counts = np.where(lengths > 0, kernel.panel_of(starts + lengths) - first + 1, 0)
        which = np.repeat(np.arange(len(starts)), counts)
        panels = first[which] + np.arange(len(which)) - np.repeat(np.cumsum(counts) - counts, counts)
        low, high = (np.clip((kernel.edges[panels + k] - starts[which]) / lengths[which], 0, 1) for k in (0, 1))
        bounds, largest = (high - low) * kernel.peaks[panels], np.zeros(len(starts))
        np.maximum.at(largest, which, bounds)
        kept = np.flatnonzero(bounds > 1e-20 * largest[which] + 1e-300)
        rule, moments = gauss((size + kernel.values.shape[1]) // 2), np.zeros((len(starts), size))
        for part in np.array_split(kept, 1 + len(kept) // 1000):
            local, rows = nodes_between(low[part], high[part], rule), which[part]
            values = kernel.on_panels(panels[part, None], starts[rows, None] + lengths[rows, None] * local)
            masses = values * rule.weights * ((high - low)[part] * lengths[rows] / 2)[:, None]
            np.add.at(moments, rows, np.einsum("ij,ijk->ik", masses, chebvander(2 * local - 1, size - 1)))
        return moments @ self._lags.chebyshev


class Generator:
    """The operator on values at the nodes. The function is 0 past the last edge; its values left of 0 are a source."""

    def __init__(self, edges: Array, order: int, diffusion: float, jumps: KernelIntegrals | None) -> None:
        from scipy import sparse

        self.edges, self.rule = edges, gauss(order)
        self.points = nodes_between(edges[:-1], edges[1:], self.rule)
        count, half = len(edges) - 1, np.diff(edges) / 2
        self._ends = first, last = self.rule.basis(np.array([-1.0, 1.0]))
        each, scaled = sparse.eye_array(count), sparse.diags_array(1 / half)
        self._slope = sparse.kron(scaled, self.rule.derivative, "csr")
        self._step_in = (sparse.kron(each, [first]) - sparse.kron(sparse.eye_array(count, k=-1), [last])).tocsr()
        self._step_out = (sparse.kron(sparse.eye_array(count, k=1), [first]) - sparse.kron(each, [last])).tocsr()
        self._lift_in, self._lift_out = (
            sparse.kron(scaled, (end / self.rule.weights)[:, None], "csr") for end in self._ends
        )
        self._entry = self._lift_in[:, [0]].toarray().ravel()
        outer = diffusion * (self._slope + self._lift_out @ self._step_out)
        self._fixed = (outer @ (self._slope + self._lift_in @ self._step_in)).toarray()
        self._by_diffusion, self._by_jump = -(outer @ self._entry), np.zeros(self.points.size)
        if jumps is not None:
            masses = (half[:, None] * self.rule.weights).reshape(-1, 1)
            at_edges = jumps.with_edges(edges).reshape(len(masses), count) / masses
            inside = jumps.with_panels(edges).reshape(len(masses), -1) / masses
            self._fixed -= inside @ self._slope + at_edges @ self._step_in
            self._by_jump = at_edges[:, 0]

    def _upwind(self, drift: Array) -> tuple[Array, Array]:
        """The drift at the start of each panel if it points down, and at its end if it points up."""
        start, end = np.einsum("ej,ij...->ei...", self._ends, drift.reshape(*self.points.shape, *drift.shape[1:]))
        return np.minimum(start, 0), np.maximum(end, 0)

    def matrix(self, drift: Array) -> Array:
        down, up = self._upwind(drift)
        moving = self._slope * drift[:, None] + (self._lift_in * down) @ self._step_in
        return self._fixed + (moving + (self._lift_out * up) @ self._step_out).toarray()

    def apply(self, drifts: Array, values: Array) -> Array:
        """The operator on each column of values, with the drift of that column."""
        down, up = self._upwind(drifts)
        edges = self._lift_in @ (down * (self._step_in @ values)) + self._lift_out @ (up * (self._step_out @ values))
        return self._fixed @ values + drifts * (self._slope @ values) + edges

    def source(self, drift: Array, creeping: float, jumping: float) -> Array:
        """What is added if the function is ``creeping`` at 0 and ``jumping`` left of it."""
        return creeping * (self._by_diffusion - self._upwind(drift)[0][0] * self._entry) + jumping * self._by_jump
