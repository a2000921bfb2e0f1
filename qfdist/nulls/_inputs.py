"""Real, finite data as people pass it."""

from typing import Any

import numpy as np
from scipy import sparse

from .._arrays import listed_rows, reals
from .._decompose.inputs import read_matrix
from .._decompose.matrices import Matrix
from .._typing import Array

MAX_ENTRIES = 250_000_000


def finite(value: Any, name: str) -> Array:
    """An array of doubles, which may be the caller's own."""
    array = reals(value, name)
    good = np.isfinite(array)
    if not good.all():
        bad = np.flatnonzero(~np.atleast_1d(good).all(axis=tuple(range(1, array.ndim))))
        where = f", in {listed_rows(bad, array.shape[:1])}" if array.ndim else ""
        raise ValueError(f"{name} has missing or infinite values{where}")
    return array


def finite_columns(columns: Matrix, name: str) -> Matrix:
    """As `finite`, but a sparse matrix stays sparse."""
    if sparse.issparse(columns) and np.isfinite(columns.data).all():
        return columns
    return finite(columns, name)


def check_entries(value: Any, name: str) -> None:
    entries = np.prod(getattr(value, "shape", ()), dtype=float)
    if entries > MAX_ENTRIES:
        raise ValueError(
            f"{name} has {entries:,.0f} entries, zeros included, and the limit is "
            f"{MAX_ENTRIES:,}; use fewer columns"
        )


def read_columns(value: Any, name: str) -> Array:
    """A matrix with a row for each observation; a vector is one column. NaN is let through."""
    check_entries(value, name)
    array = reals(value, name)
    if array.ndim not in (1, 2) or not len(array):
        raise ValueError(f"{name} must have a row for each observation, not shape {array.shape}")
    return array if array.ndim == 2 else array[:, None]


def read_square(value: Any, name: str) -> Matrix:
    """One real square matrix. A sparse one stays sparse."""
    matrix = read_matrix(value, name)
    if not hasattr(matrix, "diagonal") or matrix.dtype.kind == "c":
        raise TypeError(f"{name} must be a dense or sparse matrix of real numbers")
    if matrix.ndim > 2:
        raise ValueError(f"{name} must be one matrix, but has shape {matrix.shape}")
    return matrix


def column_units(matrix: Array) -> Array:
    """For each column a power of two near its largest entry, so that dividing by it is exact."""
    return np.ldexp(1.0, np.frexp(np.abs(matrix).max(axis=0))[1] - 1)


def column_norms(matrix: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->j", matrix, matrix))
