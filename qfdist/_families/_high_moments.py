"""What the methods that match many moments share."""

from typing import Any

import numpy as np

from .._form import CanonicalForm
from .._laws.moments import form_cumulants, moments_from_cumulants

LEAST_SPREAD = 1e-7
"""The least standard deviation, relative to the mean, that doubles resolve well enough."""
TOO_NARROW = f"its standard deviation is under {LEAST_SPREAD:g} of its mean"
PRECISE_TERMS = 200


def unit_of(form: CanonicalForm) -> float:
    """A power of two within a factor of two of the largest coefficient."""
    largest = max(abs(form.weights).max(initial=0), form.sigma)
    return float(np.ldexp(1.0, np.frexp(largest)[1] - 1))


def cumulants_in_unit(form: CanonicalForm, order: int) -> list[float]:
    unit = unit_of(form)
    return form_cumulants(order, form.weights / unit, form.df, form.nc, form.sigma / unit)


def precise_moments(mp: Any, form: CanonicalForm, order: int, origin: Any, step: Any) -> list[Any]:
    """Moments 0 to `order` of (Q / unit_of(form) - origin) / step, in an mpmath context.

    The high cumulants, whose rounding would be magnified, come from the largest weights. The
    other terms of a long form are summed in doubles.
    """
    unit, count = unit_of(form), max(order, 2)
    terms = np.array([form.weights / unit, form.df, form.nc])[:, np.argsort(-abs(form.weights))]
    weights, df, nc = np.frompyfunc(mp.mpf, 1, 1)(terms[:, :PRECISE_TERMS])
    leading = form_cumulants(count, weights, df, nc, mp.mpf(form.sigma / unit))
    weights, df, nc = terms[:, PRECISE_TERMS:]
    others = form_cumulants(count, weights, df, nc, 0)
    cumulants = [mp.mpf(a) + float(b) for a, b in zip(leading, others, strict=True)]
    cumulants[0] -= origin
    scaled = [value / mp.mpf(step) ** r for r, value in enumerate(cumulants[:order], start=1)]
    return [mp.mpf(moment) for moment in moments_from_cumulants(scaled)]
