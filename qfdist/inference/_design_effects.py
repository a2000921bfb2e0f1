"""The eigenvalues of a robust covariance, relative to the one that the model claims."""

import numpy as np
from scipy import sparse

from .._decompose.matrices import EPS
from .._typing import Array, Rows
from ._fit import Fit

_LEVERAGE_POWERS = {"": 2, "hc0": 0, "hc1": 0, "hc2": 1, "hc3": 2}
_LEAST_VISIBLE_SHARE = 1 / 3
_REPORTED_ACCURACY = 1e-6


def design_effects(fit: Fit, tested: Array) -> Array:
    """The effects in the orthonormal directions `tested`, over Pearson's estimate of the scale.

    The common sandwiches are computed here, in those directions, so that units and redundant
    columns do not matter. The rest are read from the fit.
    """
    options = getattr(fit.results, "cov_kwds", {})
    clusterings = _clusterings(fit) if fit.cov_type == "cluster" else []
    for clusters in clusterings:
        _require_visible(_hidden_by_clusters(fit, tested, clusters), "clusters")
    scores = tested * (fit.residuals / fit.deviation)[:, None]
    if len(clusterings) == 1:
        cov = _cluster_sandwich(fit, scores, clusterings[0], options.get("use_correction", True))
    else:
        cov = _row_sandwich(fit, tested, scores)
    if fit.cov_type in _LEVERAGE_POWERS or len(clusterings) == 1:
        cov *= options.get("scaling_factor") or 1
    else:
        cov = _reported(fit, tested)
    effects = np.linalg.eigvalsh(cov).astype(float)
    certain = tested[fit.certain(1e-2)]
    if effects[0] < 1e-2 and np.linalg.eigvalsh(certain.T @ certain)[-1] > 0.5:
        raise ValueError(
            "a tested regressor separates the data, so its estimate is infinite and has no robust "
            "covariance"
        )
    if effects[0] <= 1e-10 * max(effects[-1], 1):
        raise ValueError(
            f"the robust covariance of the {len(effects)} tested coefficients is not positive "
            "definite: there are too few clusters or nonzero residuals to estimate it"
        )
    return effects


def _clusterings(fit: Fit) -> list[Rows]:
    groups = np.asarray(fit.results.cov_kwds["groups"]).reshape(len(fit.used), -1)[fit.used]
    return [np.unique(column, return_inverse=True)[1] for column in groups.T]


def _cluster_sums(values: Array, clusters: Rows) -> Array:
    return sparse.csr_array((np.ones(len(clusters)), (clusters, np.arange(len(clusters))))) @ values


def _cluster_sandwich(fit: Fit, scores: Array, clusters: Rows, is_corrected: bool) -> Array:
    sums = _cluster_sums(scores, clusters)
    correction = len(sums) / (len(sums) - 1) * (fit.frequencies.sum() - 1) / fit.df_resid
    return sums.T @ sums * (correction if is_corrected else 1)


def _row_sandwich(fit: Fit, tested: Array, scores: Array) -> Array:
    """HC0 to HC3. A row with a frequency stands for that many independent observations."""
    free = 1 - np.sum(fit.design.basis**2, axis=1) / fit.frequencies
    free[free < 1e-10] = 0
    factors = np.where(free > 0, free, 1) ** -float(_LEVERAGE_POWERS.get(fit.cov_type, 0))
    if fit.cov_type == "hc1":
        factors *= fit.frequencies.sum() / fit.df_resid
    _require_visible(tested.T * (1 - factors * free) @ tested, "observations")
    return scores.T * (factors / fit.frequencies) @ scores


def _hidden_by_clusters(fit: Fit, tested: Array, clusters: Rows) -> Array:
    hidden = np.zeros((tested.shape[1],) * 2)
    for column in fit.design.basis.T:
        sums = _cluster_sums(tested * column[:, None], clusters)
        hidden += sums.T @ sums
    return hidden


def _require_visible(hidden: Array, units: str) -> None:
    """A sandwich sees only what the fit leaves in the residuals. `hidden` is the rest, on average.

    The dummy of one observation or one cluster hides nearly all its own variance, and would be
    significant whatever the data.
    """
    visible = max(1 - np.linalg.eigvalsh(hidden)[-1], 0)
    if visible < _LEAST_VISIBLE_SHARE:
        raise ValueError(
            f"the tested coefficients rest on too few {units}: the robust covariance would show "
            f"only {visible:.0%} of their variance"
        )


def _reported(fit: Fit, tested: Array) -> Array:
    to_tested = tested.T @ fit.whiten(fit.exog) / fit.deviation
    reported = np.asarray(fit.results.cov_params())
    cov = to_tested @ reported @ to_tested.T
    error = EPS * (np.abs(to_tested) @ np.abs(reported) @ np.abs(to_tested).T).max()
    if fit.is_linear:
        identity = to_tested @ np.asarray(fit.results.normalized_cov_params) @ to_tested.T
        is_sound = np.allclose(identity * fit.deviation**2, np.eye(len(cov)), 0, _REPORTED_ACCURACY)
    else:
        is_sound = fit.design.rank == fit.exog.shape[1]
    if not (is_sound and error <= _REPORTED_ACCURACY * np.abs(cov).max()):
        raise ValueError(
            f"rounding has spoilt the {fit.results.cov_type} covariance of {fit.name}: centre and "
            "rescale the regressors, and drop any that are redundant"
        )
    return cov
