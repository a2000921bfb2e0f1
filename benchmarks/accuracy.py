"""Errors at the reference points of tests/data, on each engine, beside Davies's."""

import json
from pathlib import Path

import numpy as np
from fastlmmclib.quadform import qf

from qfdist import weighted_chi2
from qfdist._engine import _config

FORMS = json.loads((Path(__file__).parents[1] / "tests/data/reference_values.json").read_text())
CASES = [(form, point) for form in FORMS for point in form["points"]]
LOG_TAILS = np.array([min(point["logsf"], point["logcdf"]) for _, point in CASES])
TOLERANCES = np.array([point["tol"] for _, point in CASES])
IS_DOUBLE = np.log(1e-300) < LOG_TAILS


def ours(form, point):
    dist = weighted_chi2(form["weights"], form["df"], form["nc"], form["sigma"])
    return min(dist.logsf(point["x"]), dist.logcdf(point["x"])), dist.error_estimate(point["x"])


def davies(form, point):
    """The smaller tail, or NaN where df is not whole, which the algorithm does not take."""
    weights, df, nc = np.broadcast_arrays(*np.atleast_1d(form["weights"], form["df"], form["nc"]))
    if (df % 1).any():
        return np.nan
    arrays = weights.astype(float), df.astype(np.int32), nc.astype(float)
    sf = qf(point["x"], *arrays, sigma=form["sigma"])[0]
    return sf if point["logsf"] < point["logcdf"] else 1 - sf


print(f"{len(FORMS)} forms, {len(CASES)} points, {IS_DOUBLE.sum()} of them above 1e-300")
for engine in [*_config.KERNELS, "numpy"]:
    _config.engine = engine
    values, estimates = np.transpose([ours(*case) for case in CASES])
    errors = abs(values - LOG_TAILS)
    print(
        f"{engine:>8}: above 1e-300, median error {np.median(errors[IS_DOUBLE]):.1e}, largest "
        f"{errors[IS_DOUBLE].max():.1e}; at all points, at most {max(errors / TOLERANCES):.2f} of "
        f"the tolerance and {max(errors / estimates):.2f} of the estimate"
    )
theirs = np.array([davies(*case) for case, keep in zip(CASES, IS_DOUBLE, strict=True) if keep])
good = abs(theirs / np.exp(LOG_TAILS[IS_DOUBLE]) - 1) < 1e-6
print(f"  Davies: takes {np.isfinite(theirs).sum()} points, and has six digits at {good.sum()}")
