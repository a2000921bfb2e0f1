"""The terms of one form, or of one form for each point, as clean arrays."""

from copy import copy
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._typing import Array, Mask, Result, Rows


class Terms(NamedTuple):
    """sum(weights * chi2(df, nc)) + sigma * Z, less sum(weights * nc) where `centred`.

    All values are valid and in float64. For one form `weights` has shape (n,). In a batch it has
    shape (m, n), `df` and `nc` broadcast to that, and the other fields to (m,).
    """

    weights: Array
    df: float | Array
    nc: float | Array
    sigma: float | Array
    lowest: float | Array
    highest: float | Array
    centred: bool | Mask = False

    @property
    def is_batch(self) -> bool:
        return self.weights.ndim > 1

    @property
    def width(self) -> int:
        return self.weights.shape[-1]

    def take(self, rows: slice | Rows | int) -> "Terms":
        if not self.is_batch:
            return self
        fields: list[Any] = list(self)
        for index, batch_ndim in enumerate((2, 2, 2, 1, 1, 1, 1)):
            if np.ndim(fields[index]) == batch_ndim:
                fields[index] = fields[index][rows]
        return Terms(*fields)

    def copy(self) -> "Terms":
        return self._replace(weights=copy(self.weights), df=copy(self.df), nc=copy(self.nc))

    def unit(self) -> Result:
        """A power of two within a factor of two of the largest coefficient."""
        largest = np.maximum(np.maximum(self.highest, -self.lowest), self.sigma)
        return np.ldexp(1.0, np.frexp(largest)[1] - 1)


class TermSource(Protocol):
    """A batch that yields `Terms` a few rows at a time, so that it is never copied whole."""

    @property
    def is_batch(self) -> bool: ...

    @property
    def width(self) -> int: ...

    def take(self, rows: slice | Rows) -> Terms: ...
