"""Wood's F approximation."""

from typing import Any

from .._adapter.form_family import FormFamily, register
from .._form import CanonicalForm
from .._laws.law import Law
from ._classical.cumulants import cumulants, not_definite, too_narrow
from ._classical.gamma import GammaLaw
from ._classical.gamma_ratio import GammaRatioLaw

GAMMA_LIMIT = 1e-14
"""A skewness this close to a gamma law's, in relative terms, is the gamma law's."""
MAX_MEAN = 1e5
"""In standard deviations. Beyond it, scipy's incomplete beta function loses most of its digits."""


class wood_approx_gen(FormFamily):
    """Wood's (1989) approximation: a scaled F variable with the form's first three moments.

    It takes weights of one sign and no normal term. It is ``wf`` in momentchi2. Equal weights give
    its limit, a scaled chi-square.

    Parameters
    ----------
    weights, df, nc, sigma, loc, scale : array_like
        As in `weighted_chi2`.

    Notes
    -----
    The skewness must lie between those of the gamma and the inverse gamma law with the same mean
    and variance. Strong noncentrality puts it below, and one large weight among many small ones
    above; such forms are refused.

    The upper tail is a power of x, so small p-values come out too large, and high moments are
    infinite. The mean may be at most 1e5 standard deviations.

    Examples
    --------
    >>> from qfdist import wood_approx
    >>> print(f"{wood_approx.sf(10, [1.5, 0.5], df=2):.6f}")
    0.052428
    """

    def _objection(self, form: CanonicalForm, **options: Any) -> str | None:
        if reason := not_definite(form) or too_narrow(form):
            return reason
        _, spread, surplus = _shape_of(form)
        if surplus < -GAMMA_LIMIT:
            return "it is less skewed than any F law with its mean and variance"
        if surplus * (1 - spread) >= 1 + spread:
            return "it is more skewed than any F law with its mean and variance"
        if surplus > GAMMA_LIMIT and spread * MAX_MEAN**2 < 1:
            return f"its mean is over {MAX_MEAN:g} standard deviations, too far for an F law"
        return None

    def _law(self, form: CanonicalForm) -> Law:
        mean, spread, surplus = _shape_of(form)
        if surplus <= GAMMA_LIMIT:
            return GammaLaw(1 / spread, 0, mean)
        top = (1 + spread + 2 * spread * surplus) / (spread * (1 + spread - surplus * (1 - spread)))
        return GammaRatioLaw(top, 3 + (1 + spread) / (spread * surplus), mean)


def _shape_of(form: CanonicalForm) -> tuple[Any, Any, Any]:
    """The mean, variance / mean ** 2, and the relative surplus of skewness over a gamma law's."""
    mean, variance, third = cumulants(form, 3)
    return mean, variance / mean**2, third * mean / (2 * variance**2) - 1


wood_approx = register(wood_approx_gen())
