"""Pearson's three-moment approximation."""

from typing import Any

from .._adapter.form_family import FormFamily, register
from .._form import CanonicalForm
from .._laws.law import Law
from ._classical.cumulants import cumulants, too_narrow
from ._classical.gamma import gamma_by_skewness


class pearson_approx_gen(FormFamily):
    """Pearson's approximation: a scaled and shifted chi-square with the form's first three moments.

    It takes any form. Negative skewness reflects the chi-square (Rekabdar and Chinipardaz 2017),
    and zero skewness gives its normal limit. For positive weights it is also known as the
    Hall-Buckley-Eagleson method, which is ``hbe`` in momentchi2.

    Parameters
    ----------
    weights, df, nc, sigma, loc, scale : array_like
        As in `weighted_chi2`.

    Notes
    -----
    The support has an end that the form's need not have, so one tail may be cut off. The relative
    error grows without bound in both tails. The mean may be at most 1e8 standard deviations.

    Examples
    --------
    >>> from qfdist import pearson_approx
    >>> print(f"{pearson_approx.sf(10, [1.5, 0.5], df=2):.6f}")
    0.054494
    """

    def _objection(self, form: CanonicalForm, **options: Any) -> str | None:
        return too_narrow(form)

    def _law(self, form: CanonicalForm) -> Law:
        mean, variance, third = cumulants(form, 3)
        return gamma_by_skewness(mean, variance, third / variance**1.5)


pearson_approx = register(pearson_approx_gen())
