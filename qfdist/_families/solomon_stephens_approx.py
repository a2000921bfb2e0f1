"""Solomon and Stephens's three-moment approximation."""

from typing import Any

from .._adapter.form_family import FormFamily, register
from .._form import CanonicalForm
from .._laws.law import Law
from ._classical.cumulants import not_definite
from .gamma_fits.law import GammaFitLaw, objection


class solomon_stephens_approx_gen(FormFamily):
    """A power of a scaled chi-square, ``(c * chi2(p)) ** k``, with three moments of the form.

    This is the approximation of Solomon and Stephens, as given by Bock and Solomon (1987). It is
    the same law as ``indef_qform(..., base="gengamma")``.

    Parameters
    ----------
    weights, df, nc, sigma, loc, scale : array_like
        As in `weighted_chi2`. The weights must have one sign, and `sigma` must be zero. A
        negative form is the mirror image of a positive one.

    Raises
    ------
    ValueError
        If the form is not definite, or has no fit. There is none when the skewness exceeds that
        of a lognormal with the same mean and variance, as when one weight towers over many.

    See Also
    --------
    weighted_chi2 : The exact distribution.

    Notes
    -----
    It suits the body of the distribution: its relative error grows without bound in either tail.

    The standard deviation must be from 1e-7 to 31 times the mean.

    Examples
    --------
    >>> from qfdist import solomon_stephens_approx, weighted_chi2
    >>> print(f"{solomon_stephens_approx.sf(1.8, [0.25, 0.75], df=[3, 1]):.5f}")
    0.29241
    >>> print(f"{weighted_chi2.sf(1.8, [0.25, 0.75], df=[3, 1]):.5f}")
    0.29200
    """

    def _objection(self, form: CanonicalForm, **options: Any) -> str | None:
        return not_definite(form) or objection(form, "gengamma")

    def _law(self, form: CanonicalForm) -> Law:
        return GammaFitLaw(form, "gengamma", degree=0)


solomon_stephens_approx = register(solomon_stephens_approx_gen())
