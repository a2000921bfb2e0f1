"""Distributions of quadratic forms in normal variables, as scipy.stats distributions.

Start from `weighted_chi2` if you have weights, from `qform` if you have matrices, and from
`qfdist.inference` if you have a fitted model.
"""

from . import precise
from ._decompose import decompose
from ._engine._config import set_workers, show_config
from ._families.indef_qform import indef_qform, indef_qform_gen
from ._families.weighted_chi2 import weighted_chi2, weighted_chi2_gen
from ._form import CanonicalForm
from ._registry import available_methods, qform, register_method
from ._warnings import AccuracyWarning, InvalidParameterWarning

__version__ = "0.1.0"

__all__ = [
    "AccuracyWarning",
    "CanonicalForm",
    "InvalidParameterWarning",
    "available_methods",
    "decompose",
    "indef_qform",
    "indef_qform_gen",
    "precise",
    "qform",
    "register_method",
    "set_workers",
    "show_config",
    "weighted_chi2",
    "weighted_chi2_gen",
]
