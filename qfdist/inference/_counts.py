"""Signs that a score test on counts or a binary response gives too small a p-value."""

import numpy as np

from .._typing import Array
from .._warnings import AccuracyWarning, warn
from ..nulls._design import Design
from ._fit import Fit


def check_counts(fit: Fit, tested: Array) -> None:
    """For a model whose scale is 1, and the whitened columns under test."""
    # The weight of one observation, such as its number of trials, as opposed to that of its row.
    sizes = fit.kept(fit.response.weights) / fit.frequencies
    if not np.allclose(fit.endog * sizes, np.round(fit.endog * sizes)):
        raise ValueError(
            "the response of results is not made of counts, so its scale is not 1; fit a GLM with "
            "scale='X2'"
        )
    variance = fit.kept(fit.response.variance)
    mean = np.maximum(fit.endog - fit.kept(fit.response.error), np.finfo(float).eps)
    # Where the variance is mean + c * mean**2, the third cumulant is it times its derivative.
    skewness = (2 * variance / mean - 1) / np.sqrt(variance * sizes * fit.frequencies)
    is_binary = fit.response.kind[0] == "Binomial" and (sizes == 1).all()
    if not is_binary and _is_overdispersed(fit, tested, skewness):
        warn(
            f"the response varies {fit.deviation**2:.1f} times as much as its model says, so the "
            "p-value is too small; fit a GLM with scale='X2'",
            AccuracyWarning,
        )
    elif _is_too_skewed(fit, tested, skewness):
        warn(
            "the score rests on too few events for its normal limit, so the p-value is probably "
            "over 10 times too small; confirm it by simulation from the null model",
            AccuracyWarning,
        )


def _is_overdispersed(fit: Fit, tested: Array, skewness: Array) -> bool:
    """Whether Pearson's statistic is far too large, even after the tested columns are fitted."""
    spread = np.sqrt(np.sum(2 * fit.frequencies + (skewness * fit.frequencies) ** 2))

    def exceeds(residuals: Array, df: int) -> bool:
        return bool(np.sum(residuals**2) - df > max(df / 4, 5 * spread))

    if not exceeds(fit.residuals, fit.df_resid):
        return False
    added = Design(tested)
    return exceeds(added.residuals(fit.residuals[:, None]), fit.df_resid - added.rank)


def _is_too_skewed(fit: Fit, tested: Array, skewness: Array) -> bool:
    """Compares the normal tail of the most extreme contrast with a Poisson tail of its skewness."""
    contrast = tested @ (fit.residuals @ tested)
    contrast /= np.abs(contrast).max() or 1
    contrast /= np.linalg.norm(contrast) or 1
    z = contrast @ fit.residuals
    u = z * (contrast**3 @ skewness)
    if u <= 1:
        return False
    poisson_exponent = (z / u) ** 2 * ((1 + u) * np.log1p(u) - u)
    return bool(z**2 / 2 - poisson_exponent > np.log(10))
