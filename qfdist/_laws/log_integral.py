"""Many integrals at once, each to relative accuracy, however far below the smallest double.

A function's values are `Scaled`: ``exp(log) * factor``. The first is a smooth, positive envelope,
and the factor, which is near 1 in size, carries any changes of sign.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import fft

from .._typing import Array, Mask, Rows

Scaled: TypeAlias = tuple[Array, Array]

DEGREE = 24
MAX_ROUNDS = 30
MAX_PANELS = 64
BLOCK_ROWS = 512
_NEGLIGIBLE = 60.0
_NODES = np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)


def chebyshev_nodes(left: Array, right: Array) -> Array:
    return left[:, None] * ((1 - _NODES) / 2) + right[:, None] * ((1 + _NODES) / 2)


def chebyshev_series(values: Array) -> Array:
    series = fft.dct(values, type=1) / DEGREE
    series[..., [0, -1]] /= 2
    return series


def tolerance(noise: float, log: Array) -> Array:
    """The error to allow in a logarithm. Rounding makes it grow with the logarithm."""
    return noise * (30 + abs(log))


_TO_SERIES = chebyshev_series(np.eye(DEGREE + 1))
_WEIGHTS = _TO_SERIES[:, ::2] @ (2 / (1 - np.arange(0, DEGREE + 1, 2) ** 2))
# Integration damps the highest coefficients by far more than this.
_ERROR = _TO_SERIES[:, -2:] / 100


def integrate(function: Callable[[Rows, Array], Scaled], knots: Array, noise: float) -> Scaled:
    """For each row of `knots`, the integral of function(row, t) from its least to its greatest.

    The knots must hint at every peak. Clenshaw-Curtis panels are then split where it matters.
    They include their ends, so a peak cannot hide between two of them.
    """
    log, factor = np.empty((2, len(knots)))
    for start in range(0, len(knots), BLOCK_ROWS):
        block = slice(start, start + BLOCK_ROWS)

        def shifted(rows: Rows, t: Array, start: int = start) -> Scaled:
            logs, factors = function(rows[:, None] + start, t)
            return np.fmax(logs, -np.inf), np.where(logs > -np.inf, factors, 1.0)

        log[block], factor[block] = _integrate_block(shifted, np.sort(knots[block]), noise)
    return log, factor


def add(first: Scaled, second: Scaled) -> Scaled:
    top = np.nan_to_num(np.maximum(first[0], second[0]))
    one, other = np.exp(first[0] - top), np.exp(second[0] - top)
    return _scaled(top, one + other, one * first[1] + other * second[1])


def _scaled(log_unit: Array, envelope: Array, signed: Array) -> Scaled:
    return log_unit + np.log(envelope), np.where(envelope > 0, signed / envelope, 1.0)


def _integrate_block(
    function: Callable[[Rows, Array], Scaled], knots: Array, noise: float
) -> Scaled:
    count = len(knots)
    rows, columns = np.nonzero(_may_matter(knots, function(np.arange(count), knots)[0]))
    left, right = knots[rows, columns], knots[rows, columns + 1]
    # For each row, in units of exp(log_unit): the envelope, the function and its size.
    log_unit, sums = np.full(count, np.finfo(float).min), np.zeros((3, count))
    for step in range(MAX_ROUNDS):
        if not len(rows):
            break
        logs, factors = function(rows, chebyshev_nodes(left, right))
        peak, parts, error = _panel_sums(logs, factors)
        log_size = peak + np.log(right - left) - np.log(2)
        previous, log_unit = log_unit, _row_maxima(log_unit, rows, log_size)
        share = np.exp(log_size - log_unit[rows])
        is_resolved = error < 1e-5 * parts[2]
        sums, parts, error = sums * np.exp(previous - log_unit), parts * share, error * share

        # An unresolved panel may overstate its integral by any amount.
        known = sums[2] + np.bincount(rows, parts[2] * is_resolved, count)
        allowed = tolerance(noise, peak)
        is_open = error > np.minimum(allowed, 1e-5) * known[rows]
        is_open &= (allowed < 1e-5) | (peak - logs.min(axis=1) > allowed)
        is_highest = peak == _row_maxima(np.full(count, -np.inf), rows, peak)[rows]
        is_open &= is_highest | (share > np.exp(-_NEGLIGIBLE))
        is_open &= (np.bincount(rows, is_open, count)[rows] <= MAX_PANELS) & (step < MAX_ROUNDS - 1)
        sums += [np.bincount(rows, part * ~is_open, count) for part in parts]
        rows, left, right = _split(rows[is_open], left[is_open], right[is_open], 2 + 2 * (step > 1))
    return _scaled(log_unit, sums[0], sums[1])


def _may_matter(knots: Array, logs: Array) -> Mask:
    """Which panels hold more than rounding, judged by the values at their ends."""
    log_width = np.log(np.diff(knots))
    least = (np.minimum(logs[:, :-1], logs[:, 1:]) + log_width).max(axis=1, keepdims=True)
    most = np.maximum(logs[:, :-1], logs[:, 1:]) + log_width
    padded = np.pad(logs, [(0, 0), (1, 1)], constant_values=-np.inf)
    is_peak = (logs >= padded[:, :-2]) & (logs >= padded[:, 2:])
    return (most > -np.inf) & ((most > least - 40) | is_peak[:, :-1] | is_peak[:, 1:])


def _panel_sums(logs: Array, factors: Array) -> tuple[Array, Array, Array]:
    """The peak of each panel and, relative to it, the three integrals and their error."""
    peak = logs.max(axis=1)
    envelope = np.exp(logs - np.nan_to_num(peak)[:, None])
    signed = envelope * factors
    parts = np.array([v @ _WEIGHTS for v in (envelope, signed, np.maximum(envelope, abs(signed)))])
    return peak, parts, (abs(envelope @ _ERROR) + abs(signed @ _ERROR)).sum(axis=1)


def _row_maxima(start: Array, rows: Rows, values: Array) -> Array:
    maxima = start.copy()
    np.maximum.at(maxima, rows, values)
    return maxima


def _split(rows: Rows, left: Array, right: Array, pieces: int) -> tuple[Rows, Array, Array]:
    fractions = np.arange(pieces + 1) / pieces
    cuts = np.sort(left[:, None] * (1 - fractions) + right[:, None] * fractions)
    return np.repeat(rows, pieces), cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
