"""Lindsay, Pilla and Basak's approximation."""

from typing import Any

from .._adapter.form_family import FormFamily, register
from .._form import CanonicalForm
from .._laws.law import Law
from ._classical.cumulants import not_definite, too_narrow
from ._classical.hankel import fit_mixture


class lindsay_approx_gen(FormFamily):
    """Lindsay, Pilla and Basak's (2000) approximation: four gamma laws that match eight moments.

    The gamma laws share one shape. It takes weights of one sign and no normal term. It is ``lpb4``
    in momentchi2, except that it also fits fewer than four terms, where that changes method.

    Parameters
    ----------
    weights, df, nc, sigma, loc, scale : array_like
        As in `weighted_chi2`.

    Notes
    -----
    Every central form has a fit. A noncentral one may have none, and is then refused. The relative
    error grows without bound in both tails, though later than for the simpler fits. The mean may
    be at most 1e8 standard deviations.

    Examples
    --------
    >>> from qfdist import lindsay_approx
    >>> print(f"{lindsay_approx.sf(10, [1.5, 0.5], df=2):.6f}")
    0.053488
    """

    def _objection(self, form: CanonicalForm, **options: Any) -> str | None:
        return not_definite(form) or too_narrow(form)

    def _law(self, form: CanonicalForm) -> Law:
        return fit_mixture(form)


lindsay_approx = register(lindsay_approx_gen())
