"""The density of a diagonal ratio as a sum of densities of forms, all of them positive.

With Q = N - r D, the density at r is E[D delta(Q)] (Geary 1944). Multiplying the law of a
chi2(df, nc) by its value gives df times the law of chi2(df + 2, nc), plus nc times that of
chi2(df + 4, nc). So each term of D brings one or two densities at 0 of Q with a raised df.
"""

import numpy as np

from .._engine._dispatch import evaluate
from .._typing import Array, Mask
from .terms import RatioTerms

_BLOCK = 2**18


def log_coefficients(terms: RatioTerms, x: Array) -> Array:
    """For each point, those of Q itself, of each df + 2 and of each df + 4, side by side."""
    num, den, df, nc = (np.broadcast_to(field, (len(x), terms.width)) for field in terms)
    x = x[:, None]
    # Where Q = 0, N / r is as good as D, and it may have fewer terms.
    by_num = (_count(num != 0) < _count(den != 0)) & (_count(num * np.sign(x) < 0) == 0) & (x != 0)
    log_weights = np.where(by_num, np.log(abs(num)) - np.log(abs(x)), np.log(abs(den)))
    raised = np.hstack([log_weights + np.log(df), log_weights + np.log(nc)])
    # A central D with equal weights is independent of the ratio, and the sum collapses.
    total = df.sum(axis=1, keepdims=True)
    collapses = (_count(den != den[:, :1]) == 0) & (_count(nc > 0) == 0) & (total >= 3)
    whole = np.where(collapses, np.log(den[:, :1]) + np.log(total - 2), -np.inf)
    return np.hstack([whole, np.where(collapses, -np.inf, raised)])


def log_density(weights: Array, df: Array, nc: Array, coefficients: Array) -> tuple[Array, Array]:
    """The sum for each row of Q's terms, and its noise."""
    count, width = weights.shape
    rows, columns = np.nonzero(coefficients > -np.inf)
    logs, noise = coefficients[rows, columns], np.zeros(count)
    step = max(1, _BLOCK // width)
    for start in range(0, len(rows), step):
        block = slice(start, start + step)
        row, (times, term) = rows[block], np.divmod(columns[block] - 1, width)
        raised = df[row]
        raised[np.arange(len(row)), term] += 2 * (times + 1)
        answer = evaluate(np.zeros(len(row)), weights[row], raised, nc[row], density=True)
        logs[block] += answer.logpdf
        np.maximum.at(noise, row, answer.noise)
    total = np.full(count, -np.inf)
    np.logaddexp.at(total, rows, logs)
    return total, noise


def _count(chosen: Mask) -> np.ndarray:
    return chosen.sum(axis=1, keepdims=True)
