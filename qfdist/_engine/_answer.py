"""What an engine returns."""

from typing import NamedTuple

from .._typing import Array


class Answer(NamedTuple):
    """Both tails and the density, with one entry for each point. A failed point has NaN."""

    logcdf: Array
    logsf: Array
    logpdf: Array
    """Meaningful only if the density was asked for."""
    error: Array
    """An estimate of the relative error of the smaller tail."""
    noise: Array
    """The relative error due to cancellation in the integral, which better input cannot cure."""
