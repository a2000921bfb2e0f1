"""Indefinite forms."""

from .._adapter.exact_family import ExactFamily
from .._adapter.form_family import register


class indef_qform_gen(ExactFamily):
    """The exact distribution of an indefinite form. The parameters are those of `weighted_chi2`."""


indef_qform = register(indef_qform_gen())
