"""Siddiqui's finite mixture of gamma laws."""

from typing import Any

import numpy as np

from ..._adapter.form_family import FormFamily, register
from ..._adapter.parameters import Parameters
from ..._form import CanonicalForm
from .._series.forms import merged, not_central
from .law import MAX_WEIGHTS, GammaMixture, too_large


class gamma_mixture_gen(FormFamily):
    """The exact distribution of a central form with even df, as a finite sum of gamma laws.

    Partial fractions turn the form's transform into ``sum(df) / 2`` gamma terms, whose
    coefficients have both signs (Siddiqui 1965, Theorem 1).

    Parameters
    ----------
    weights : array_like, shape (..., n)
        Weights of any sign.
    df : array_like, optional
        Even, once the df of equal weights have been added. Weights count as equal if they agree
        to 10 digits, or to 7 digits and within the rounding error of an eigenvalue.
    nc, sigma : array_like, optional
        Must be zero.
    loc, scale : array_like, optional
        As in `weighted_chi2`.

    Raises
    ------
    ValueError
        If the method does not apply, or the form is past a limit.

    Warns
    -----
    AccuracyWarning
        If the sum cancels by more than 3,200 digits at a point. The result there is NaN.

    See Also
    --------
    weighted_chi2 : Exact for any form, and faster.
    siddiqui_approx : Bounds and an approximation for odd df.

    Notes
    -----
    Both tails and the density have a relative error below 1e-10. Where the sum cancels, as it does
    for close weights, it is taken in higher precision, or near zero by its Taylor series.

    There may be up to 200 distinct weights. The total df may be up to 2,000, and up to 80,000
    divided by their number. The coefficients may cancel by up to 1,500 digits.

    References
    ----------
    Siddiqui, M. M. (1965). Approximations to the distribution of quadratic forms. *Annals of
    Mathematical Statistics*.

    Examples
    --------
    >>> from qfdist import gamma_mixture
    >>> print(f"{gamma_mixture([2, 1], df=2).sf(1000):.10e}")
    5.3383804311e-109
    >>> print(f"{gamma_mixture.sf(0, [3, 3, -1, -1]):.10f}")
    0.7500000000
    """

    def _objection(self, form: CanonicalForm, **options: Any) -> str | None:
        if reason := not_central(form):
            return reason
        weights, df = merged(form, MAX_WEIGHTS)
        if (df % 2).any():
            return "not all its df are even, counting equal weights together"
        return too_large(weights, df)

    def _row_form(self, parameters: Parameters, row: int) -> CanonicalForm:
        """A tiny weight of the other sign is dropped as rounding noise only if it is in the way."""
        cleaned, given = parameters.form(row), parameters.source.take(slice(row, row + 1)).take(0)
        kept = given.weights != 0
        if kept.sum() == len(cleaned.weights):
            return cleaned
        whole = CanonicalForm(given.weights, given.df, given.nc)
        form = CanonicalForm(whole.weights[kept], whole.df[kept], whole.nc[kept], given.sigma)
        with np.errstate(all="ignore"):
            return cleaned if self._objection(form) else form

    def _law(self, form: CanonicalForm) -> GammaMixture:
        return GammaMixture(*merged(form, MAX_WEIGHTS))


gamma_mixture = register(gamma_mixture_gen())
