"""Liu, Tang and Zhang's approximation."""

from typing import Any

from .._adapter.form_family import FormFamily, register
from .._form import CanonicalForm
from .._laws.law import Law
from ._classical.cumulants import cumulants, not_definite, too_narrow
from ._classical.gamma import LEAST_SKEWNESS, NoncentralGammaLaw, fitted_edge, gamma_by_skewness

NO_SURPLUS = 1e-30


class liu_approx_gen(FormFamily):
    """Liu, Tang and Zhang's (2009) approximation: a scaled and shifted noncentral chi-square.

    It matches four moments where a noncentral chi-square can, which needs a noncentral form.
    Otherwise it is a central chi-square that matches the mean, the variance and one more.

    Parameters
    ----------
    weights, df, nc, sigma, loc, scale : array_like
        As in `weighted_chi2`.
    match : {"skewness", "kurtosis"}, optional
        Which to keep if both cannot be. The default is the paper's choice and ``liu2`` in R's mgcv;
        it takes any form, and on a central one equals `pearson_approx`. "kurtosis" is the
        modification for rare-variant tests; it takes weights of one sign and no normal term.

    Notes
    -----
    Negative skewness reflects the law. Its support has an end that the form's need not have. The
    relative error grows without bound in both tails. The mean may be at most 1e8 standard
    deviations.

    Examples
    --------
    >>> from qfdist import liu_approx
    >>> print(f"{liu_approx.sf(10, [1.5, 0.5], df=2, match='kurtosis'):.6f}")
    0.054642
    """

    def _check_options(self, options: dict[str, Any]) -> None:
        super()._check_options(options)
        match = options.get("match", "skewness")
        if not isinstance(match, str) or match not in ("skewness", "kurtosis"):
            raise ValueError(f"match must be 'skewness' or 'kurtosis', not {match!r}")

    def _objection(self, form: CanonicalForm, **options: Any) -> str | None:
        if options.get("match") == "kurtosis" and (reason := not_definite(form)):
            return f"{reason}, which match='kurtosis' does not take"
        return too_narrow(form)

    def _law(self, form: CanonicalForm, *, match: str = "skewness") -> Law:
        mean, variance, third, fourth = cumulants(form, 4)
        skewness, kurtosis = third / variance**1.5, fourth / variance**2
        sign = -1 if skewness < 0 else 1
        # A central chi-square has a kurtosis of 1.5 * skewness ** 2, and a noncentral one less.
        surplus = skewness**2 - kurtosis / 1.5
        if surplus <= NO_SURPLUS * kurtosis or abs(skewness) < LEAST_SKEWNESS:
            kept = skewness if match == "skewness" else sign * (kurtosis / 1.5) ** 0.5
            return gamma_by_skewness(mean, variance, kept)
        sd = 2 / (abs(skewness) - surplus**0.5)  # of the standard noncentral gamma variable
        rate = surplus**0.5 * sd**3 / 2
        # The shape is positive, unless rounding has swamped it beside a huge rate.
        shape = max(sd**2 - 2 * rate, 1e-17 * rate)
        edge = fitted_edge(mean, sign * variance**0.5 * (shape + rate) / sd)
        return NoncentralGammaLaw(shape, rate, edge, mean)


liu_approx = register(liu_approx_gen())
