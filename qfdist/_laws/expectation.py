"""Expectations under any law, integrated over probability so that units do not matter.

Each half of the distribution is parametrised by its depth t = -log(tail), in which the integrand
function(quantile) * exp(-t) is smooth even where the density is infinite.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from .._typing import Array
from .._warnings import AccuracyWarning, warn
from . import quantiles

if TYPE_CHECKING:
    from .law import Law

TOLERANCE = 1e-11
DOUBTFUL = 1e-7
MAX_HALVINGS = 45
MAX_PANELS = 400
_FIRST_PANELS = np.array([0, 0.5, 1.5, 4, 10, 22, 40])
_DEEPEST = 700

# Lobatto's nodes see a jump however near an end of the panel, which Gauss's do not. They are
# drawn in a little, because the function may be singular on the end itself.
_NODES = np.array([-1, *special.roots_jacobi(11, 1, 1)[0], 1]) * (1 - 1e-8)
_WEIGHTS = np.linalg.solve(np.polynomial.legendre.legvander(_NODES, 12).T, 2 * np.eye(13)[0])


def integrate(
    law: Law,
    function: Callable[[Array], Array],
    low: float = -math.inf,
    high: float = math.inf,
    *,
    breaks: Sequence[float] = (),
    conditional: bool = False,
    tolerance: float = TOLERANCE,
) -> float:
    """The integral of function * density from low to high, for a single distribution."""
    depths = _depths(law, [low, high, *breaks, *law.kinks()])
    spans = {False: (depths[False][1], depths[False][0]), True: (depths[True][0], depths[True][1])}
    spans = {side: (max(near, math.log(2)), far) for side, (near, far) in spans.items()}
    spans = {side: (near, far) for side, (near, far) in spans.items() if near < far}
    if not spans:
        return math.nan if conditional else 0.0

    top = min(near for near, _ in spans.values())
    total = size = error = mass = 0.0
    for upper, (near, far) in spans.items():
        integrand = _integrand(law, function, upper, top)
        value, magnitude, doubt = _integrate_half(integrand, near, far, depths[upper], tolerance)
        total, size, error = total + value, size + magnitude, error + doubt
        mass -= math.exp(top - near) * math.expm1(near - far)
    if not error <= max(DOUBTFUL, tolerance) * size:
        warn(
            f"an expectation did not converge (relative error {np.divide(error, size):.0e}): it "
            "may not exist, or the function may have jumps that should be passed as `points`",
            AccuracyWarning,
        )
    return total / mass if conditional else total * math.exp(-top)


def entropy(law: Law) -> float:
    _, spread = law.bulk()
    start, end = law.support()
    # Mass within one double of a singular point is beyond the reach of any quadrature in x.
    for point in (start, end, *law.kinks()):
        if math.isfinite(point):
            around = _depths(law, np.nextafter(point, [-np.inf, np.inf]))[point == end]
            if abs(np.diff(np.exp(-around))[0]) > DOUBTFUL:
                warn(f"entropy is inaccurate: too much mass lies at {point}", AccuracyWarning)

    def surprise(x: Array) -> Array:
        return -law.logpdf(x) - math.log(spread)

    return integrate(law, surprise) + math.log(spread)


def _depths(law: Law, points: Sequence[float] | Array) -> dict[bool, Array]:
    """The depths of the points in the lower tail (False) and the upper one (True)."""
    x = np.array(points, dtype=float)
    start, end = law.support()
    lower, upper = np.where(x <= start, np.inf, 0.0), np.where(x >= end, np.inf, 0.0)
    inside = (start < x) & (x < end)
    if inside.any():
        lower[inside], upper[inside] = -law.logcdf(x[inside]), -law.logsf(x[inside])
    return {False: lower, True: upper}


def _integrand(
    law: Law, function: Callable[[Array], Array], upper: bool, top: float
) -> Callable[[Array], Array]:
    start, end = law.support()
    inside = np.nextafter(start, np.inf), np.nextafter(end, -np.inf)

    def integrand(depth: Array) -> Array:
        x = np.clip(quantiles.at_log_tail(law, -depth, upper), *inside)
        x[x == 0] = np.nextafter(0, 1)
        return function(x) * np.exp(top - depth)

    return integrand


def _integrate_half(
    integrand: Callable[[Array], Array], near: float, far: float, breaks: Array, tolerance: float
) -> tuple[float, float, float]:
    """The integral from near to far, that of its absolute value, and a bound on the error."""
    total = size = error = 0.0
    edges = near + _FIRST_PANELS
    # Go deeper only while it matters, as the function may overflow out there.
    while edges[0] < min(far, near + _DEEPEST):
        reached = min(edges[-1], far)
        cuts = np.union1d(np.minimum(edges, far), breaks[(edges[0] < breaks) & (breaks < reached)])
        value, magnitude, doubt = _adapt(integrand, cuts[:-1], cuts[1:], tolerance, size)
        total, size, error = total + value, size + magnitude, error + doubt
        rest = 0 if reached == far else 10 * abs(integrand(np.array([reached]))[0])
        if not rest >= 0.01 * tolerance * size:
            return total, size, error
        edges = reached + (reached - near) * np.array([0, 0.25, 0.5])
    return total, size, error + rest


def _adapt(
    integrand: Callable[[Array], Array], left: Array, right: Array, tolerance: float, size: float
) -> tuple[float, float, float]:
    """Halve each panel until its halves agree with the whole."""
    whole, magnitudes = _lobatto(integrand, left, right)
    total, magnitude, error = 0.0, magnitudes.sum(), 0.0
    for count in range(MAX_HALVINGS):
        middle = (left + right) / 2
        left, right = np.concatenate([left, middle]), np.concatenate([middle, right])
        halves, _ = _lobatto(integrand, left, right)
        change = np.tile(abs(whole - halves.reshape(2, -1).sum(axis=0)), 2)
        is_open = change > 0.1 * tolerance * (size + magnitude)
        if count == MAX_HALVINGS - 1 or is_open.sum() > MAX_PANELS:
            is_open[:] = False
        total, error = total + halves[~is_open].sum(), error + change[~is_open].sum() / 2
        left, right, whole = left[is_open], right[is_open], halves[is_open]
        if not is_open.any():
            break
    return total, magnitude, error


def _lobatto(integrand: Callable[[Array], Array], left: Array, right: Array) -> tuple[Array, Array]:
    half = (right - left)[:, None] / 2
    nodes = left[:, None] + half * (1 + _NODES)
    parts = integrand(nodes.ravel()).reshape(nodes.shape) * half * _WEIGHTS
    return parts.sum(axis=1), abs(parts).sum(axis=1)
