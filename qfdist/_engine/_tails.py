"""From a saddle point to both tails and the density, for any cumulant generating function."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._typing import Array, Mask, Rows
from ._answer import Answer
from ._walk import Integrand, Terrain, walk

EPSILON = float(np.finfo(float).eps)
QUADRATURE_ERROR = 3e-13
WALK_IS_BELOW_ROUNDING = 1e17
LARGEST_SMALL_TAIL = -0.25

SADDLE_TOLERANCE = 0.1
LONGEST_LAST_STEP = 0.25
MAX_SADDLE_STEPS = 200


class Tail(NamedTuple):
    """The upper tail at each point, with the fields of `Answer`."""

    log_tail: Array
    logpdf: Array
    error: Array
    noise: Array


def both_tails(upper_tail: Callable[[Rows, Array], Tail], lower: Mask) -> Answer:
    """Compute the smaller tail, and get the other from it.

    `upper_tail(rows, signs)` is P(sign Q > sign x), and `lower` is where x is below the mean.
    In a very skewed law that picks the larger tail, and then the other side is computed too.
    """
    signs = np.where(lower, -1.0, 1.0)
    tail = upper_tail(np.arange(len(signs)), signs)
    again = np.flatnonzero(tail.log_tail > LARGEST_SMALL_TAIL)
    if len(again):
        signs[again] *= -1
        for field, other in zip(tail, upper_tail(again, signs[again]), strict=True):
            field[again] = other
    small, large = tail.log_tail, np.log1p(-np.exp(tail.log_tail))
    return Answer(np.where(signs < 0, small, large), np.where(signs < 0, large, small), *tail[1:])


def solve_for_odds(tilt: Callable[[Rows, Array], tuple[Array, Array, Array]], odds: Array) -> Array:
    """The odds at the minimum of phi = K(s) - s x - log s, from a first guess. NaN if not found.

    `tilt(rows, odds)` returns s phi', s^2 phi'' and odds / s; _saddle.py explains the odds. The
    integral is the same through any s, so a tenth of a standard deviation is near enough. Keeping
    log s inside phi holds the minimum away from the pole when x is at the mean.
    """
    found, rows = np.full(len(odds), np.nan), np.arange(len(odds))
    below, above = np.full(len(odds), 2.0**-400), np.full(len(odds), 2.0**400)
    for step in range(MAX_SADDLE_STEPS):
        if not len(rows):
            break
        slope, curvature, growth = tilt(rows, odds)
        below, above = np.where(slope < 0, odds, below), np.where(slope < 0, above, odds)
        # Newton's step for s phi', which is nearly linear in the odds at both extremes.
        rate = np.where(slope + curvature > 0.01 * curvature, slope + curvature, curvature)
        change = -slope * growth / rate
        # Beside the branch point of a term of tiny df, phi looks flat however far the minimum is.
        flat = slope**2 < SADDLE_TOLERANCE**2 * curvature
        near = abs(change) < np.where(flat, LONGEST_LAST_STEP, 4 * EPSILON)
        done = (near & (curvature < np.inf)) | (above < below * (1 + 4 * EPSILON))
        found[rows[done]] = odds[done]

        odds = np.where(change > -1, odds * (1 + change), odds / (1 - change))
        slow = (step > 5 and step % 2 == 1) & ~((abs(change) < 0.1) & (step < 40))
        odds = np.where(~slow & (below < odds) & (odds < above), odds, np.sqrt(below * above))
        rows, odds, below, above = rows[~done], odds[~done], below[~done], above[~done]
    return found


class Summit(NamedTuple):
    """The saddle point of each row."""

    log_s: Array
    peak: Array
    """K(s) - s x."""
    peak_size: Array
    """The size of what was added to get the peak."""
    terrain: Terrain


def descend(integrand: Integrand, summit: Summit, density: bool) -> Tail:
    """The upper tail. With `density` the walk goes on until the density has converged too."""
    peak, rounding = summit.peak, 5 * EPSILON * summit.peak_size
    tail, pdf = walk(
        integrand, np.flatnonzero(peak >= -WALK_IS_BELOW_ROUNDING), summit.terrain, density
    )
    log_tail = peak + tail.log_over_pi()
    noise = EPSILON * tail.size / abs(tail.value)
    error = QUADRATURE_ERROR + 4 * noise + rounding
    logpdf = np.full(len(peak), np.nan)
    if density:
        logpdf = peak + pdf.log_over_pi() + summit.log_s
        # The density is promised one digit less than the tail.
        noise = np.where(logpdf == np.inf, noise, EPSILON * pdf.size / abs(pdf.value) / 10)

    result = Tail(log_tail, logpdf, error, noise)
    failed, deep = ~(tail.value > 0), peak < -WALK_IS_BELOW_ROUNDING
    overwrite(result, failed, np.nan, np.nan, np.inf, np.inf)
    overwrite(result, deep, peak[deep], peak[deep], rounding[deep], 0.0)
    return result


def overwrite(tail: Tail, where: Mask | Rows, *values: Array | float) -> None:
    for field, value in zip(tail, values, strict=True):
        field[where] = value
