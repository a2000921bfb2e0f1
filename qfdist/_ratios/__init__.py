"""Ratios of quadratic forms. P(N / D > r) is the upper tail at 0 of the form N - r D."""

from .diagonal import diagonal_ratio
from .qform_ratio import qform_ratio, qform_ratio_gen
from .weighted_f import weighted_f, weighted_f_gen

__all__ = ["diagonal_ratio", "qform_ratio", "qform_ratio_gen", "weighted_f", "weighted_f_gen"]
