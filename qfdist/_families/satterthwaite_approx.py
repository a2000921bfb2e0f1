"""Satterthwaite's two-moment approximation."""

from typing import Any

from .._adapter.form_family import FormFamily, register
from .._form import CanonicalForm
from .._laws.law import Law
from ._classical.cumulants import cumulants, not_definite, too_narrow
from ._classical.gamma import GammaLaw


class satterthwaite_approx_gen(FormFamily):
    """Satterthwaite's approximation: a scaled chi-square with the form's mean and variance.

    It takes weights of one sign and no normal term. It is ``sw`` in momentchi2, and the default
    of ``pchisqsum`` in R's survey.

    Parameters
    ----------
    weights, df, nc, sigma, loc, scale : array_like
        As in `weighted_chi2`.

    Notes
    -----
    For a central form with unequal weights, small p-values come out too small, by a factor that
    grows without bound. The mean may be at most 1e8 standard deviations.

    Examples
    --------
    >>> from qfdist import satterthwaite_approx
    >>> print(f"{satterthwaite_approx.sf(10, [1.5, 0.5], df=2):.6f}")
    0.053613
    """

    def _objection(self, form: CanonicalForm, **options: Any) -> str | None:
        return not_definite(form) or too_narrow(form)

    def _law(self, form: CanonicalForm) -> Law:
        mean, variance = cumulants(form, 2)
        return GammaLaw(mean**2 / variance, 0, mean)


satterthwaite_approx = register(satterthwaite_approx_gen())
