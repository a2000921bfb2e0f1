"""Ratios of quadratic forms. P(N / D > r) is the upper tail at 0 of the form N - r D."""

from .diagonal import diagonal_ratio
from .weighted_f import weighted_f, weighted_f_gen

__all__ = ["diagonal_ratio", "weighted_f", "weighted_f_gen"]
