"""Time p-values beside Davies's algorithm in C (fastlmmclib) and gx2's default, on one thread.

Davies runs at an absolute accuracy of 1e-6, and qfdist at its default.
"""

import warnings

import numpy as np
from fastlmmclib.quadform import qf
from gx2 import cdf as gx2_cdf
from timing import scan, seconds

import qfdist
from qfdist import weighted_chi2
from qfdist._engine import _config

SIZES = (2, 5, 20, 100, 1000)
SINGLE = 60


def davies(x, weights, nc):
    noncentrality = np.full(weights.shape[1], nc) if nc else None
    return [qf(x[i], weights[i], noncentrality=noncentrality, acc=1e-6)[0] for i in range(SINGLE)]


def gx2(x, weights):
    ones = np.ones(weights.shape[1])
    with warnings.catch_warnings(action="ignore"):
        return [gx2_cdf(x[i], weights[i], ones, 0 * ones, 0, 0, side="upper") for i in range(5)]


def on_numpy(x, weights):
    kernel, _config.engine = _config.engine, "numpy"
    weighted_chi2.sf(x, weights)
    _config.engine = kernel


def central_row(terms):
    rows = 2000 if terms < 1000 else 300
    x, weights = scan(rows, terms)
    remote = weighted_chi2.isf(1e-50, weights)
    times = seconds(
        lambda: davies(x, weights, 0),
        lambda: gx2(x, weights),
        lambda: weighted_chi2.sf(x, weights),
        lambda: [weighted_chi2.sf(x[i], weights[i]) for i in range(SINGLE)],
        lambda: on_numpy(x, weights),
        lambda: weighted_chi2.sf(remote, weights),
        lambda: weighted_chi2.isf(2.5e-6, weights),
    )
    theirs, other, batch, single, numpy, tail, isf = (
        1e6 * times / [SINGLE, 5, rows, SINGLE, *[rows] * 3]
    )
    return [
        theirs,
        other,
        batch,
        single,
        *(theirs / [batch, single, numpy]),
        tail / batch,
        isf / batch,
    ]


def speed_up(terms, nc=0.0, negative=False):
    rows = 2000 if terms < 1000 else 300
    x, weights = scan(rows, terms, nc=nc, negative=negative)
    difference = weighted_chi2.sf(x, weights, nc=nc)[:SINGLE] - davies(x, weights, nc)
    assert np.median(abs(difference)) < 1e-6, "the two disagree"
    theirs, ours = seconds(
        lambda: davies(x, weights, nc), lambda: weighted_chi2.sf(x, weights, nc=nc)
    )
    return theirs / SINGLE / (ours / rows)


if __name__ == "__main__":
    qfdist.show_config()
    columns = ["Davies us", "gx2 us", "batch us", "single us", "batch x", "single x", "NumPy x"]
    columns += ["1e-50/body", "isf/sf", "noncent. x", "indef. x"]
    print("terms" + "".join(f"{name:>11}" for name in columns))
    for terms in SIZES:
        row = [*central_row(terms), speed_up(terms, nc=0.5), speed_up(terms, negative=True)]
        print(f"{terms:5}" + "".join(f"{value:11.1f}" for value in row))
