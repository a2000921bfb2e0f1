"""Siddiqui's bounds and approximations."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._adapter.form_family import FormFamily, FrozenForm, register
from ..._adapter.parameters import Parameters
from ..._form import CanonicalForm
from ..._laws.rowwise import each
from ..._typing import Array, Result
from .._series.forms import merged, not_central, not_positive
from .._series.law import cdf_bounds
from ..gamma_mixture.law import too_large
from .law import Blend, distinct, extremes, paired, pairs, three_term

MAX_RANK = 2000
KINDS = {"pairs": pairs, "extremes": extremes, "three_term": three_term}


class FrozenSiddiqui(FrozenForm):
    """A frozen `siddiqui_approx`."""

    _theta_count: int | None = None

    @property
    def theta(self) -> Result:
        """The share of the upper form; for "three_term", those of the lower and the upper form.

        The two shares run along the first axis, before those of a batch.
        """
        return self._placed(0, 1)._map(
            lambda law, *_: each(law, lambda single: single.theta), outputs=self._theta_count
        )

    def bounds(self, x: ArrayLike) -> tuple[Result, Result]:
        """A lower and an upper bound on the form's exact cdf at x.

        They are the cdfs of the forms above and below it, moved outwards by a relative 1e-11 to
        cover rounding.
        """
        lower, upper = self._map(
            lambda law, x, loc, scale: cdf_bounds(law, (x - loc) / scale, Blend.bounds),
            x,
            outputs=2,
        )
        return lower, upper


class siddiqui_approx_gen(FormFamily):
    """Siddiqui's approximation to a positive central form, with guaranteed bounds.

    Repeat each weight `df` times, and sort. Lowering some weights gives a *lower form*, and raising
    some gives an *upper form*, both chosen to have closed-form distributions. The approximation is
    the mixture of the two whose cdf has the least integrated squared error (Siddiqui 1965).

    ``bounds(x)`` returns a lower and an upper bound on the exact cdf. A frozen distribution's
    `theta` is the share of the upper form. Moments and draws are those of the mixture.

    Parameters
    ----------
    weights : array_like, shape (..., n)
        Positive weights.
    df : array_like, optional
        Whole numbers, once the df of equal weights have been added. Their sum is the rank.
    nc, sigma : array_like, optional
        Must be zero.
    loc, scale : array_like, optional
        As in `weighted_chi2`.
    kind : {"pairs", "extremes", "three_term"}, optional
        With "pairs", neighbouring weights both become the smaller one, or both the larger one.
        With "extremes", all become the least, or all the greatest. "three_term" adds to those two
        a form whose weights are all the mean. Its `theta` is the pair of shares of the lower and
        the upper form.

    Raises
    ------
    ValueError
        If the method does not apply, or the form is past a limit.

    See Also
    --------
    gamma_mixture : The exact distribution for even df.

    Notes
    -----
    This is a method for the body of the distribution: its relative error grows without bound in
    the tails. It is exact if all the weights are equal, and with "pairs" if all df are even.

    With an odd rank, "pairs" pairs the least weight with a zero. That is tighter than the paper's
    choice. The other kinds use chi-squares of the odd rank itself.

    The rank may be up to 2,000. With "pairs", both forms must be within the limits of
    `gamma_mixture`, which allow 400 distinct weights with one df each.

    References
    ----------
    Siddiqui, M. M. (1965). Approximations to the distribution of quadratic forms. *Annals of
    Mathematical Statistics*.

    Examples
    --------
    >>> from qfdist import siddiqui_approx
    >>> dist = siddiqui_approx([1.5, 2.5], df=3)
    >>> print(f"{dist.theta:.5f} {dist.cdf(12):.4f}")
    0.50776 0.5826
    >>> print("{:.4f} {:.4f}".format(*dist.bounds(12)))
    0.5279 0.6391
    """

    _frozen_type = FrozenSiddiqui

    def _objection(self, form: CanonicalForm, **options: Any) -> str | None:
        if reason := not_central(form) or not_positive(form):
            return reason
        if form.df.sum() > MAX_RANK:
            return f"its rank is {form.df.sum():g}, and the limit is {MAX_RANK}"
        weights, df = merged(form, MAX_RANK)
        if (df % 1).any():
            return "not all its df are whole numbers"
        if options.get("kind", "pairs") != "pairs" or len(weights) == 1:
            return None
        _, lower, upper = paired(_expanded(form))
        return too_large(*distinct(upper)) or too_large(*distinct(lower))

    def _law(self, form: CanonicalForm, *, kind: str = "pairs") -> Blend:
        return KINDS[kind](_expanded(form))

    def _check_options(self, options: dict[str, Any]) -> None:
        super()._check_options(options)
        kind = options.get("kind", "pairs")
        if not isinstance(kind, str) or kind not in KINDS:
            raise ValueError(f"kind must be one of {', '.join(map(repr, KINDS))}, not {kind!r}")

    def _assemble(
        self, parameters: Parameters, loc: ArrayLike, scale: ArrayLike, options: dict[str, Any]
    ) -> Any:
        frozen = super()._assemble(parameters, loc, scale, options)
        frozen._theta_count = 2 if options.get("kind") == "three_term" else None
        return frozen


def _expanded(form: CanonicalForm) -> Array:
    weights, df = merged(form, MAX_RANK)
    return np.repeat(weights, df.astype(int))


siddiqui_approx = register(siddiqui_approx_gen())
