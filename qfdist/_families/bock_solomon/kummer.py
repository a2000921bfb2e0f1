"""The two special functions of Bock and Solomon (1987), in logarithms."""

import math

import numpy as np
from scipy import special

from ..._typing import Array
from .._series import gamma
from .._series.logs import log_sum

LARGEST_FOR_SCIPY = 1e5
_ANGLE_STEP = 1 / 9
_LOG_TANGENTS = np.arange(-38, 38, _ANGLE_STEP)


def log_kummer(a: Array, b: Array, z: Array) -> Array:
    """log 1F1(a; a + b; -z) for z >= 0, which is log E exp(-z B) for B ~ beta(a, b)."""
    a, b, z = np.broadcast_arrays(a, b, z)
    values = special.hyp1f1(a, a + b, -np.minimum(z, LARGEST_FOR_SCIPY))
    logs = np.log(values)
    far = np.flatnonzero(~(values > gamma.SMALLEST) | (z > LARGEST_FOR_SCIPY))
    for block in np.array_split(far, len(far) // 256 + 1) if len(far) else ():
        logs.flat[block] = _log_beta_integral(*(v.flat[block][:, None] for v in (a, b, z)))
    return logs


def _log_beta_integral(a: Array, b: Array, z: Array) -> Array:
    """The same by the trapezoid rule in logit(B), for a z so large that B is well below 1."""
    total = a + b + z
    mode = 2 * a / total / (1 + np.sqrt(1 - 4 * a / total * (z / total)))
    step = 0.6 / np.sqrt(a + 9)
    below, above = (40 / a + 10 / np.sqrt(a)) / step, np.log1p(45 / a + 12 / np.sqrt(a)) / step
    u = special.logit(mode) + step * np.arange(-math.ceil(below.max()), math.ceil(above.max()) + 9)
    logs = a * u - (a + b) * np.logaddexp(0, u) - z * special.expit(u)
    return log_sum(logs) + (np.log(step) - special.betaln(a, b))[:, 0]


def log_sf_of_two_squares(y: Array, ratio: float) -> Array:
    """log P(Z1**2 + ratio * Z2**2 > 2 y), for a ratio below 1.

    The paper gives it as the sum of two tails of chi2(2, nc), which are Marcum Q functions. Their
    integrals over the polar angle join into one, which unlike them cannot underflow. It is taken
    by the trapezoid rule in the logarithm of the angle's tangent.
    """
    excess = np.minimum(y[:, None], 1e200) * (1 - ratio)
    tangents = np.exp(_LOG_TANGENTS) / np.sqrt(1 + excess)
    squares = tangents**2
    integrand = np.exp(-excess * squares / (1 + ratio * squares)) * tangents / (1 + squares)
    return np.log(integrand.sum(axis=1) * (2 * _ANGLE_STEP / math.pi)) - y
