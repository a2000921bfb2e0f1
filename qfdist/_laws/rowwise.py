"""A batch made of single laws, for methods whose set-up is not vectorised."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Self

import numpy as np

from .._typing import Array, Random, Result, Rows
from .law import Law


class Rowwise(Law):
    """Point i belongs to laws[rows[i]]. Rows without a law are never asked about."""

    is_batch = True

    def __init__(self, laws: Sequence[Any], rows: Rows | None = None) -> None:
        self.laws = laws
        self.rows = np.arange(len(laws)) if rows is None else rows

    def take(self, rows: slice | Rows) -> Self:
        return type(self)(self.laws, self.rows[rows])

    def each(self, compute: Callable[..., Any], *arrays: Array) -> Array:
        """compute(law, *arrays) for each law and its points, with points on the last axis."""
        result = None
        for law, points in self._groups():
            values = np.asarray(compute(law, *(array[points] for array in arrays)))
            values = values if arrays else values[..., None]
            if result is None:
                result = np.empty((*values.shape[:-1], len(self.rows)))
            result[..., points] = values
        assert result is not None
        return result

    def support(self) -> tuple[Result, Result]:
        low, high = self.each(lambda law: law.support())
        return low, high

    def bulk(self) -> tuple[Result, Result]:
        centre, spread = self.each(lambda law: law.bulk())
        return centre, spread

    def logcdf(self, x: Array) -> Array:
        return self._forward("logcdf", x)

    def logsf(self, x: Array) -> Array:
        return self._forward("logsf", x)

    def logpdf(self, x: Array) -> Array:
        return self._forward("logpdf", x)

    def cdf(self, x: Array) -> Array:
        return self._forward("cdf", x)

    def sf(self, x: Array) -> Array:
        return self._forward("sf", x)

    def pdf(self, x: Array) -> Array:
        return self._forward("pdf", x)

    def ppf(self, q: Array) -> Array:
        return self._forward("ppf", q)

    def isf(self, q: Array) -> Array:
        return self._forward("isf", q)

    def rvs(self, count: int, random: Random) -> Array:
        return self.each(lambda law, slots: law.rvs(len(slots), random), np.empty(count))

    def moment(self, order: int, loc: Array, scale: Array) -> Array:
        return self.each(lambda law, loc, scale: law.moment(order, loc, scale), loc, scale)

    def stats(self, order: int) -> list[Result]:
        return list(self.each(lambda law: law.stats(order)))

    def entropy(self) -> Result:
        return self._forward("entropy")

    def _forward(self, method: str, *arrays: Array) -> Array:
        return self.each(lambda law, *values: getattr(law, method)(*values), *arrays)

    def _groups(self) -> Iterator[tuple[Any, Rows]]:
        order = np.argsort(self.rows, kind="stable")
        for points in np.split(order, np.flatnonzero(np.diff(self.rows[order])) + 1):
            yield self.laws[self.rows[points[0]]], points


def each(law: Law, compute: Callable[..., Any], *arrays: Array) -> Result:
    """compute(law, *arrays), for a single law or row by row: how a family reaches its extras."""
    if isinstance(law, Rowwise):
        return law.each(compute, *arrays)
    values = np.asarray(compute(law, *arrays))
    return values if arrays else values[..., None]
