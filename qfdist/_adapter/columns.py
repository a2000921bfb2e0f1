"""One parameter of a batch, kept as it was given and read a few rows at a time."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._arrays import EPS, numbers
from .._typing import Array, Rows


class Ragged:
    """Vectors of unequal lengths, which read as an array padded on the right."""

    ndim = 2
    pads_to_chosen = False
    """Pad only to the longest of the rows chosen, so that one long row does not slow the rest."""

    def __init__(self, vectors: Sequence[np.ndarray], padding: float) -> None:
        self.vectors, self.padding = vectors, padding
        self.lengths = np.fromiter(map(len, vectors), dtype=np.intp, count=len(vectors))
        self.shape = (len(vectors), int(self.lengths.max()))

    def __getitem__(self, rows: slice | Rows) -> np.ndarray:
        chosen = self.vectors[rows] if isinstance(rows, slice) else [self.vectors[i] for i in rows]
        values = np.concatenate(chosen)
        width = max(self.lengths[rows].max(), 1) if self.pads_to_chosen else self.shape[1]
        padded = np.full((len(chosen), width), self.padding, np.result_type(values, float))
        padded[np.arange(width) < self.lengths[rows, None]] = values
        return padded

    def copy(self) -> "Ragged":
        other = Ragged([vector.copy() for vector in self.vectors], self.padding)
        other.pads_to_chosen = self.pads_to_chosen
        return other


def read_terms(value: Any, name: str, padding: float, kinds: str = "biuf") -> np.ndarray | Ragged:
    """An array whose last axis runs over terms, or a ragged batch."""
    if _holds_vectors(value):
        vectors = [np.atleast_1d(numbers(vector, name, kinds)) for vector in value]
        if all(vector.ndim == 1 for vector in vectors):
            return Ragged(vectors, padding)
    array = numbers(value, name, kinds)
    return array if array.ndim else array.reshape(1)


def as_float64(values: np.ndarray) -> Array:
    """Complex values are taken for a symmetric matrix's eigenvalues, and cleaned of rounding."""
    if values.dtype.kind != "c":
        return values.astype(np.float64, copy=False)
    largest = abs(values).max(axis=-1, keepdims=True, initial=0)
    eps = max(EPS, np.finfo(values.dtype).eps)
    real = np.where(abs(values) < 4 * values.shape[-1] * eps * largest, 0, values.real)
    return np.where(abs(values.imag) > math.sqrt(eps) * largest, np.nan, real).astype(np.float64)


class Column:
    """Values of shape (..., n), broadcast to a flat batch without repeating them."""

    def __init__(self, values: np.ndarray | Ragged, batch: tuple[int, ...]) -> None:
        own = values.shape[:-1]
        count = math.prod(own)
        self.values = values if isinstance(values, Ragged) else values.reshape(count, -1)
        self.index = None
        if count not in (1, math.prod(batch)):
            self.index = np.broadcast_to(np.arange(count).reshape(own), batch).ravel()

    def take(self, rows: slice | Rows) -> Array:
        """Shape (m, n), or (n,) if all rows share the values."""
        if self.values.shape[0] == 1:
            return as_float64(self.values[:1][0])
        return as_float64(self.values[rows if self.index is None else self.index[rows]])


def _holds_vectors(value: Any) -> bool:
    is_container = isinstance(value, list | tuple) or (
        getattr(value, "dtype", None) == np.dtype(object) and value.ndim == 1
    )
    return is_container and not all(
        isinstance(item, float | int) or np.ndim(item) == 0 for item in value
    )
