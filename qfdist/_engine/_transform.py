"""The walk for a central form that is known by its cumulant generating function alone.

This serves laws whose weights are too many to list, or too costly to find. The notation is that of
_saddle.py and _walk.py.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from .._typing import Array, ComplexArray, Rows
from ._tails import Summit, Tail, descend, solve_for_odds
from ._walk import NODES, Integrand, Terrain

# Of the distance to the nearest singularity. The slope is good to its fourth power.
_DIFFERENCE_STEP = 1e-3
# The derivative, at the end of a panel, of the polynomial through its nodes.
_END_SLOPE = np.array(
    [
        np.prod((1 - others) / (node - others)) * np.sum(1 / (1 - others))
        for k, node in enumerate(NODES)
        for others in [np.delete(NODES, k)]
    ]
)


@dataclass
class Transform(ABC):
    """The upper tails at `x` of forms whose highest weights, or 0, are `highest`."""

    x: Array
    highest: Array

    @abstractmethod
    def cgf(
        self, rows: Rows, odds: Array, zeta: ComplexArray
    ) -> tuple[Array | float, ComplexArray]:
        """K(s (1 + zeta)) on its continuous branch, for a column of odds and Im zeta > 0.

        It comes in two parts, of which the first is real and does not depend on zeta. A large
        constant belongs there, where its rounding does not disturb the integrand.
        """

    def upper_tail(self, first_odds: Array, density: bool) -> Tail:
        odds = solve_for_odds(self._newton_terms, first_odds)
        rows, rho = np.arange(len(odds)), 2 * self.highest * odds
        slope, curvature = self._differentiate(rows, odds)
        # The peak cancels from the result, so it too may be taken off the axis.
        step = _DIFFERENCE_STEP / np.maximum(rho, np.sqrt(curvature + 1))
        level, rest = self.cgf(rows, odds[:, None], step[:, None] * np.array([1j]))
        level, offset, s = np.ravel(level), rest.real[:, 0], odds / (1 + rho)
        summit = Summit(
            log_s=np.log(s),
            peak=level + offset - s * self.x,
            peak_size=abs(level) + abs(offset) + abs(s * self.x),
            terrain=Terrain(slope.astype(complex), curvature, 1 / rho),
        )
        return descend(_Exponent(self, odds, offset, s * self.x, 1 / rho), summit, density)

    def _newton_terms(self, rows: Rows, odds: Array) -> tuple[Array, Array, Array]:
        slope, curvature = self._differentiate(rows, odds)
        return slope - 1, curvature + 1, 1 + 2 * self.highest[rows] * odds

    def _differentiate(self, rows: Rows, odds: Array) -> tuple[Array, Array]:
        """The first two derivatives of psi at 0, from two points just above the real axis."""
        rho = 2 * self.highest[rows] * odds
        step = _DIFFERENCE_STEP / np.maximum(rho, 1)
        near, far = self.cgf(rows, odds[:, None], step[:, None] * np.array([1j, 2j]))[1].T
        slope = (8 * near.imag - far.imag) / (6 * step) - odds / (1 + rho) * self.x[rows]
        return slope, np.maximum(2 * (near.real - far.real) / (3 * step**2), 0)


@dataclass
class _Exponent(Integrand):
    transform: Transform
    odds: Array
    offset: Array
    pull: Array
    branch_point: Array

    def probe(
        self, rows: Rows, nodes: ComplexArray, end: ComplexArray
    ) -> tuple[ComplexArray, Terrain]:
        _, rest = self.transform.cgf(rows, self.odds[rows, None], nodes)
        psi = rest - self.offset[rows, None] - self.pull[rows, None] * nodes
        step = (end - nodes[:, 0]) / (1 - NODES[0])
        slope = (psi * _END_SLOPE).sum(axis=1) / step
        # For each central term Im psi' is |psi''| Im zeta, so here the terms do not cancel.
        curvature = np.maximum(slope.imag / end.imag, 0)
        # The singularities lie right of the branch point and left of the pole.
        clearance = np.minimum(self.branch_point[rows] - end.real, end.real + 1)
        return psi, Terrain(slope, curvature, np.hypot(np.maximum(clearance, 0), end.imag))
