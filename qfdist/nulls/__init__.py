"""Null distributions of test statistics, from designs and kernels.

Each function returns a frozen distribution. To go from a fitted model or from data straight to a
p-value, use `qfdist.inference`.
"""

from ._autocorrelation import durbin_watson, moran_i
from ._dependence import average_kendall_tau, hsic
from ._groups import anova_f, euclidean_discriminant
from ._limit_laws import anderson_darling, cramer_von_mises, watson
from ._sandwich import sandwich
from ._variance_component import variance_component

__all__ = [
    "anderson_darling",
    "anova_f",
    "average_kendall_tau",
    "cramer_von_mises",
    "durbin_watson",
    "euclidean_discriminant",
    "hsic",
    "moran_i",
    "sandwich",
    "variance_component",
    "watson",
]
