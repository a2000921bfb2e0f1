"""The saddlepoint approximation."""

from typing import Any

from .._adapter.form_family import FormFamily, register
from .._form import CanonicalForm
from .._laws.law import Law
from ._classical.cumulants import too_narrow
from ._classical.gamma import NormalLaw
from ._classical.saddlepoint import SaddlepointLaw


class saddlepoint_approx_gen(FormFamily):
    """Kuonen's (1999) saddlepoint approximation, with Barndorff-Nielsen's formula for the cdf.

    It takes weights of any sign, noncentrality and a normal term. Unlike that of a moment fit, its
    relative error stays bounded in both tails. It is ``pchisqsum(method="saddlepoint")`` in R's
    survey, except at the mean: that changes method there, and this takes the formula's limit.

    Parameters
    ----------
    weights, df, nc, sigma, loc, scale : array_like
        As in `weighted_chi2`.

    Notes
    -----
    The density is the derivative of the cdf, not Daniels's saddlepoint density. Moments come from
    quadrature and are not quite the form's.

    Where a large term has about a tenth of a degree of freedom or less, the formula may not rise
    throughout, and the form is refused. The mean may be at most 1e8 standard deviations.

    Examples
    --------
    >>> from qfdist import saddlepoint_approx
    >>> print(f"{saddlepoint_approx.sf(10, [1.5, 0.5], df=2):.6f}")
    0.054035
    """

    def _objection(self, form: CanonicalForm, **options: Any) -> str | None:
        return too_narrow(form)

    def _law(self, form: CanonicalForm) -> Law:
        return SaddlepointLaw(form) if len(form.weights) else NormalLaw(0, form.sigma)


saddlepoint_approx = register(saddlepoint_approx_gen())
