"""The law of large * chi2(m) + small * chi2(n), after Bock and Solomon (1987).

Its density f(m, n) has a closed form, and two more df on a term of weight w move 2 w f from the cdf
to the sf. So the sf is a finite sum of densities with fewer df, and the cdf is a series of
densities with more. All the terms of both are positive.
"""

import math
from collections.abc import Callable

import numpy as np

from ..._typing import Array, Result
from .._series import gamma
from .._series.law import FormLaw, odds_of
from .._series.logs import log_sum
from .kummer import log_kummer, log_sf_of_two_squares

BLOCK_POINTS = 256
STEPS_AT_ONCE = 8
MAX_STEPS = 800
"""Below the mean, the cdf's series needs about 9 * sqrt(total df / 2) + 20 terms."""


class TwoTerms(FormLaw):
    """The weights are in rising order, and the df are whole."""

    def __init__(self, weights: Array, df: Array) -> None:
        super().__init__(weights, df)
        self.small, self.large = weights
        self.n, self.m = df

    def logpdf(self, x: Array) -> Array:
        return self._log_steps(x, self.m, self.n)[:, 0] - gamma.log_scale(self.large)

    def log_odds(self, x: Array) -> Array:
        odds = np.empty_like(x)
        # The sf is the cheaper sum, and serves for both tails unless the cdf is small.
        mean, sd = self.bulk()
        is_low = x < max(mean - sd, 0.3 * mean)
        odds[is_low] = odds_of(_in_blocks(self._log_lower_tail, x[is_low]))
        odds[~is_low] = -odds_of(_in_blocks(self._log_upper_tail, x[~is_low]))
        return odds

    def _log_steps(self, x: Array, m: Result, n: Result) -> Array:
        """log(2 * large * f(m, n)), with a row for each x and a column for each pair of df."""
        y = gamma.scaled(x[:, None], self.large)
        z = np.minimum(y.value * ((self.large - self.small) / self.small), 1e300)
        stretch = n / 2 * math.log(self.large / self.small)
        return gamma.log_density((m + n) / 2, y) + stretch + log_kummer(n / 2, m / 2, z)

    def _log_lower_tail(self, x: Array) -> Array:
        total = np.full_like(x, -np.inf)
        unfinished = np.arange(len(x))
        for start in range(1, MAX_STEPS, STEPS_AT_ONCE):
            more = 2 * np.arange(start, start + STEPS_AT_ONCE)
            steps = self._log_steps(x[unfinished], self.m + more, self.n)
            total[unfinished] = np.logaddexp(total[unfinished], log_sum(steps))
            unfinished = unfinished[steps[:, -1] > total[unfinished] - 37]
            if not len(unfinished):
                return total
        raise ArithmeticError(f"the series of bock_solomon did not converge in {MAX_STEPS} terms")

    def _log_upper_tail(self, x: Array) -> Array:
        m, n = self.m, self.n
        if m % 2 == 0 and (m <= n or n % 2):
            terms = [self._log_chi2_sf(x, self.small, n), self._log_steps(x, _down_from(m), n)]
        elif n % 2 == 0:
            terms = [self._log_chi2_sf(x, self.large, m), self._log_small_steps(x, m)]
        else:
            end = log_sf_of_two_squares(x / self.large / 2, self.small / self.large)
            terms = [end, self._log_steps(x, _down_from(m), n), self._log_small_steps(x, 1)]
        return log_sum(np.column_stack(terms))

    def _log_small_steps(self, x: Array, m: float) -> Array:
        return self._log_steps(x, m, _down_from(self.n)) + math.log(self.small / self.large)

    @staticmethod
    def _log_chi2_sf(x: Array, weight: float, df: float) -> Array:
        return gamma.log_tails(df / 2, gamma.scaled(x, weight))[1]


def _down_from(df: float) -> Array:
    """The df passed in steps of two on the way down to 0 or 1."""
    return np.arange(df, 1, -2)


def _in_blocks(function: Callable[[Array], Array], x: Array) -> Array:
    blocks = [function(x[start : start + BLOCK_POINTS]) for start in range(0, len(x), BLOCK_POINTS)]
    return np.concatenate(blocks) if blocks else x
