"""Bock and Solomon's expressions for two terms."""

from typing import Any

from ..._adapter.form_family import FormFamily, register
from ..._form import CanonicalForm
from ..._laws.law import Law
from .._series.forms import merged, not_central, not_positive
from .._series.law import ScaledChi2
from .law import TwoTerms

MAX_DF = 1000
MAX_RATIO = 1e30


class bock_solomon_gen(FormFamily):
    """The exact distribution of two positive central terms, from finite expressions.

    The density is a confluent hypergeometric function. The survival function is a finite sum of
    such densities, which ends in a chi-square tail if either df is even, and in Marcum's Q function
    if both are odd (Bock and Solomon 1987).

    Parameters
    ----------
    weights : array_like, shape (..., n)
        Positive, with at most two distinct values. Equal weights merge as in `gamma_mixture`.
    df : array_like, optional
        Whole numbers, even or odd.
    nc, sigma : array_like, optional
        Must be zero.
    loc, scale : array_like, optional
        As in `weighted_chi2`.

    Raises
    ------
    ValueError
        If the method does not apply, or the form is past a limit.

    See Also
    --------
    weighted_chi2 : Exact for any form, and faster.

    Notes
    -----
    Both tails and the density have a relative error below 1e-10. A small cdf comes from the same
    recurrence run upwards, so that nothing cancels.

    The total df may be up to 1,000, and the ratio of the weights up to 1e30.

    References
    ----------
    Bock, M. E. and Solomon, H. (1987). Distributions of quadratic forms. Technical Report 398,
    Department of Statistics, Stanford University.

    Examples
    --------
    >>> from qfdist import bock_solomon
    >>> print(f"{bock_solomon([1 / 3, 2 / 3], df=3).sf(8):.10f}")
    0.0183178557
    """

    def _objection(self, form: CanonicalForm, **options: Any) -> str | None:
        if reason := not_central(form) or not_positive(form):
            return reason
        weights, df = merged(form, 2)
        if len(weights) > 2:
            return "it has more than two distinct weights"
        if (df % 1).any():
            return "not all its df are whole numbers"
        if df.sum() > MAX_DF:
            return f"it has {df.sum():g} df, and the limit is {MAX_DF}"
        if weights[-1] / weights[0] > MAX_RATIO:
            return f"the ratio of its weights is past the limit of {MAX_RATIO:g}"
        return None

    def _law(self, form: CanonicalForm) -> Law:
        weights, df = merged(form, 2)
        return TwoTerms(weights, df) if len(weights) == 2 else ScaledChi2(weights[0], df[0])


bock_solomon = register(bock_solomon_gen())
