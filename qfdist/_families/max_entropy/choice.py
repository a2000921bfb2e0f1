"""The support and the order of a fit. The exact law chooses them, and does nothing else."""

import numpy as np

from ..._form import CanonicalForm
from ..._laws.exact import ExactLaw
from ..._laws.law import NotApplicable
from ..._laws.terms import Terms
from .law import MaxEntropyLaw
from .problem import Problem

MAX_CHOSEN_ORDER = 12
TAIL_LEFT_OUT = 1e-9
MAX_WIDTH = 1e4
"""In standard deviations."""
_LEVELS = np.arange(1, 100) / 100


def fit(
    form: CanonicalForm, order: int | None, support: tuple[float, float] | None
) -> MaxEntropyLaw:
    """The fit of this order, or else the one that is nearest to the exact percentiles."""
    extremes = form.weights.min(initial=np.inf), form.weights.max(initial=-np.inf)
    weights, df, nc = form.weights, form.df, form.nc
    if not len(weights):
        weights, df, nc, extremes = np.zeros(1), np.ones(1), np.zeros(1), (0.0, 0.0)
    exact = ExactLaw(Terms(weights, df, nc, form.sigma, *extremes))
    support = support or _default_support(exact)
    if not 0 < support[1] - support[0] <= min(MAX_WIDTH * exact.bulk()[1], 1e308):
        raise NotApplicable(f"the support must be under {MAX_WIDTH:g} standard deviations wide")

    problem = Problem(form, support, order or MAX_CHOSEN_ORDER)
    if problem.possible_order < (order or 1):
        raise NotApplicable(_impossible(problem.possible_order))
    solutions = dict(problem.solutions())
    if not solutions or (order and order not in solutions):
        orders = f" (orders {', '.join(map(str, solutions))} have one)" if solutions else ""
        raise NotApplicable(f"no fit was found on this support{orders}")
    if order:
        return MaxEntropyLaw(support, solutions[order], problem.edges)

    percentiles = np.clip(exact.ppf(_LEVELS), *support)
    laws = (MaxEntropyLaw(support, series, problem.edges) for series in solutions.values())
    # Rounded, so that noise cannot prefer a higher order that adds nothing.
    return min(laws, key=lambda law: np.linalg.norm(law.cdf(percentiles) - _LEVELS).round(9))


def _default_support(exact: ExactLaw) -> tuple[float, float]:
    tail = np.array([TAIL_LEFT_OUT])
    return exact.ppf(tail).item(), exact.isf(tail).item()


def _impossible(possible_order: int) -> str:
    if not possible_order:
        return "its mean is outside the support"
    return (
        f"no density on this support has more than {possible_order} of its moments; lower the "
        "order or widen the support"
    )
