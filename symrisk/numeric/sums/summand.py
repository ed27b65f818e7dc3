"""The law of one amount on a bounded range: a tabulated density, and atoms."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from symrisk.memo import cached_property
from symrisk.numeric.estimate import EPS, Array
from symrisk.numeric.panels import Curve, gauss, nodes_between
from symrisk.numeric.sums.steps import Steps

_LOG_RANGE = 62.0
"""Masses smaller than the largest by the factor exp(-_LOG_RANGE) are dropped."""


class Nodes(NamedTuple):
    """A quadrature rule for a tilted law, with the atoms last."""

    places: Array
    shares: Array
    log_size: float
    """The logarithm of the mass before the shares were scaled to sum to 1."""
    atoms: int

    @property
    def first_atom(self) -> int:
        return len(self.places) - self.atoms


@dataclass(frozen=True, eq=False)
class Summand:
    """Part of a law on (0, oo)."""

    curve: Curve | None
    """The density."""
    atoms: Steps
    missing: float
    """1 less the mass that is here."""
    mass_near_zero: float = 0.0
    """The mass of the density left of its table, which is so near 0 that it counts as lying there."""
    noise: float = 2 * EPS
    """The relative error of the masses."""
    breaks: tuple[float, ...] = ()

    def up_to(self, cut: float) -> Summand:
        """The part up to ``cut``, which is an edge of the table if there is one."""
        rest = self.above(cut)
        return replace(
            self,
            curve=self._panels(0, cut),
            atoms=self.atoms.between(0, cut),
            missing=self.missing + rest.rule[1].sum(),
            breaks=tuple(point for point in self.breaks if point <= cut),
        )

    def above(self, cut: float) -> Summand:
        curve, atoms = self._panels(cut, math.inf), self.atoms.between(cut, math.inf)
        return replace(self, curve=curve, atoms=atoms, missing=1.0, mass_near_zero=0.0)

    def _panels(self, low: float, high: float) -> Curve | None:
        if (curve := self.curve) is None:
            return None
        first, last = np.searchsorted(curve.edges, low), np.searchsorted(curve.edges, high, side="right") - 1
        parts = curve.edges[first : last + 1], curve.values[first:last], curve.errors[first:last]
        return Curve(*parts) if first < last else None

    @cached_property
    def rule(self) -> tuple[Array, Array]:
        """Places and masses that stand for the law."""
        return self._rule_on(None, np.zeros(0), np.zeros(0)) if self.curve is None else self._rule_on(*self._whole)

    @cached_property
    def _whole(self) -> tuple[Array, Array, Array]:
        assert self.curve is not None
        panels = np.flatnonzero(self.curve.peaks > 0)
        return panels, self.curve.edges[panels], self.curve.edges[panels + 1]

    def _rule_on(self, panels: Array | None, left: Array, right: Array) -> tuple[Array, Array]:
        places, masses = np.zeros((2, 0))
        if self.curve is not None and panels is not None:
            places, masses = nodes_between(left, right, self.curve.rule), self.curve.values[panels]
            (cut,) = (right - left < np.diff(self.curve.edges)[panels]).nonzero()
            masses[cut] = self.curve.on_panels(panels[cut, None], places[cut])
            masses = np.maximum(masses, 0) * self.curve.rule.weights * (right - left)[:, None] / 2
        places = np.concatenate([[0.0], places.ravel(), self.atoms.places])
        return places, np.concatenate([[self.mass_near_zero], masses.ravel(), self.atoms.masses])

    @cached_property
    def _rough(self) -> tuple[Array, Array]:
        """The rule with the smallest amounts merged by octaves, and its masses in logarithms.

        The ends of the density get nodes too, so that a steep tilt does not miss what lies beyond the outer ones.
        """
        places, masses = self.rule
        small = places * masses.sum() < 1e-3 * (places @ masses)
        octaves = np.frexp(places[small])[1] + 1100
        totals, moments = (np.bincount(octaves, masses[small] * factor, 1) for factor in (1, places[small]))
        parts = [(places[~small], masses[~small]), (moments / np.maximum(totals, 1e-320), totals)]
        if self.curve is not None and len(self._whole[0]):
            panels, left, right = (part[[0, -1]] for part in self._whole)
            parts.append((np.array([left[0], right[1]]), self.curve.values[panels, [0, -1]] * (right - left) / 300))
        places, masses = (np.concatenate(column) for column in zip(*parts, strict=True))
        return places[masses > 0], np.log(masses[masses > 0])

    def log_mgf(self, tilts: Array) -> Array:
        """Roughly, the logarithm of the integral of exp(tilt y)."""
        places, log_masses = self._rough
        if not len(places):
            return np.full(len(tilts), -np.inf)
        exponents = log_masses + tilts[:, None] * places
        peak = exponents.max(axis=1)
        return peak + np.log(np.exp(np.maximum(exponents - peak[:, None], -_LOG_RANGE)).sum(axis=1))

    def tilted(self, tilt: float, width: float) -> Nodes:
        """A rule for the law reweighted by exp(tilt y), on panels no wider than ``width``."""
        width = min(width, 6 / abs(tilt))
        places, masses = self.rule if self.curve is None else self._rule_on(*self._narrowed(tilt, width))
        lift = float(np.max(np.log(masses) + tilt * places))
        moved = tilt * places - lift
        shares = np.where(moved < 700, masses * np.exp(np.minimum(moved, 700)), np.exp(np.log(masses) + moved))
        log_size = lift + math.log(shares.sum())
        if abs(log_size) < 0.5 and self.missing < 0.5:
            if tilt < 0:  # The panels that were dropped lose all their mass.
                gains = self.rule[1] * np.expm1(tilt * self.rule[0])
            else:
                gains = np.where(tilt * places < 30, masses * np.expm1(tilt * places), shares * math.exp(lift))
            log_size = math.log1p(math.fsum(gains.tolist()) - self.missing)
        return Nodes(places, shares / shares.sum(), log_size, len(self.atoms))

    def _narrowed(self, tilt: float, width: float) -> tuple[Array, Array, Array]:
        """Split the panels that count under the tilt, until none is too wide."""
        assert self.curve is not None
        panels, left, right = self._whole
        atoms = np.max(np.log(self.atoms.masses) + tilt * self.atoms.places, initial=-np.inf)
        while True:
            areas, ends = np.log(self.curve.peaks[panels] * (right - left)), tilt * np.array([left, right])
            kept = areas + ends.max(axis=0) > np.max(areas + ends.min(axis=0), initial=atoms) - _LOG_RANGE
            panels, left, right = panels[kept], left[kept], right[kept]
            pieces = np.clip(np.ceil((right - left) / width - 1e-9), 1, 32).astype(int)
            if pieces.sum() == len(panels):
                return panels, left, right
            rank = np.arange(pieces.sum()) - np.repeat(pieces.cumsum() - pieces, pieces)
            panels, start, end, pieces = (np.repeat(part, pieces) for part in (panels, left, right, pieces))
            left = start + (end - start) * rank / pieces
            right = np.where(rank + 1 == pieces, end, start + (end - start) * (rank + 1) / pieces)

    def misfit(self, tilt: float, log_size: float) -> float:
        """The error of the table, as a share of the tilted mass."""
        if (curve := self.curve) is None:
            return 0.0
        heights = np.log(np.abs(curve.values) * curve.rule.weights) + tilt * curve.points - log_size
        doubts = np.nan_to_num(curve.errors / np.abs(curve.values).mean(axis=1), posinf=0)
        # Where the fit is poor, its error may lie at whichever end the tilt favours.
        worst = np.log(2 * curve.errors) + tilt * (curve.edges[1:] if tilt > 0 else curve.edges[:-1]) - log_size
        return float(np.where(doubts < 1e-11, np.exp(heights).sum(axis=1) * doubts, np.exp(worst)) @ curve.half)

    def integral(self, order: int, upper: bool, points: Array) -> Array:
        """What :meth:`Steps.integral` gives, for the density. Order 0 is the density itself."""
        if (curve := self.curve) is None:
            return np.zeros(len(points))
        inside = np.clip(points, curve.edges[0], curve.edges[-1])
        panels = curve.panel_of(inside)
        if order == 0:
            return np.where(points == inside, curve.on_panels(panels, inside), 0)
        left, right = (inside, curve.edges[panels + 1]) if upper else (curve.edges[panels], inside)
        nodes = nodes_between(left, right, gauss(11))
        masses = curve.on_panels(panels[:, None], nodes) * gauss(11).weights * (right - left)[:, None] / 2
        edge = np.where(points <= 0, -curve.edges[0], right if upper else left)
        whole = self._panel_masses.integral(1, upper, edge) * ((points > 0) | upper)
        if upper:
            masses[points <= 0] = 0
        if order == 1:
            return whole + masses.sum(axis=1)
        beyond = self._panel_masses.integral(2, upper, edge) + whole * ((edge - points) if upper else (points - edge))
        return beyond + (masses * np.abs(nodes - points[:, None])).sum(axis=1)

    @cached_property
    def _panel_masses(self) -> Steps:
        """The mass of each panel at its centre of gravity."""
        assert self.curve is not None
        masses = self.curve.values * self.curve.rule.weights * self.curve.half[:, None]
        totals = masses.sum(axis=1)
        places = np.clip((masses * self.curve.points).sum(axis=1) / totals, *self.curve.points[:, [0, -1]].T)
        return Steps(np.append(0, places[totals > 0]), np.append(self.mass_near_zero, totals[totals > 0]))
