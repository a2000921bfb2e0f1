"""The rows of a batch: matching them across arguments, and setting the bad ones aside."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from .._arrays import listed_rows
from .._labels import axes_of, require_same_labels
from .._laws.law import Law, NotApplicable
from .._laws.rowwise import Rowwise
from .._typing import Mask, Rows
from .._warnings import InvalidParameterWarning, warn
from .columns import Ragged

MOST_REFUSALS_SHOWN = 3


def check_lengths(arrays: dict[str, Any]) -> None:
    """Each ragged argument must have rows as long as those of the first, the weights."""
    (first, weights), *others = arrays.items()
    lengths = weights.lengths if isinstance(weights, Ragged) else weights.shape[-1]
    for name, values in others:
        is_alike = isinstance(values, Ragged) and values.shape == weights.shape
        if is_alike and (values.lengths != lengths).any():
            raise ValueError(f"the rows of {name} must be as long as those of {first}")


def row_labels(arrays: dict[str, Any], arguments: Iterable[Any], apart: Sequence[str] = ()) -> Any:
    """Compare the labels of terms and of rows, and return those of the rows.

    The arguments named in `apart` have terms of their own.
    """
    known: dict[Any, tuple[Any, str]] = {}
    for (name, array), argument in zip(arrays.items(), arguments, strict=True):
        for axis, index in enumerate(axes_of(argument), start=-array.ndim):
            key = "rows" if axis == -2 else name in apart
            require_same_labels(*known.setdefault(key, (index, name)), index, name)
    return known.get("rows", [None])[0]


def unbroken_rows(
    rules: Sequence[str], broken: Mask, shape: tuple[int, ...], quiet: bool = False
) -> Mask | None:
    """Which rows break no rule, or None if all are valid. One warning names the others."""
    if not broken.any():
        return None
    if not quiet:
        faults = zip(rules, map(np.flatnonzero, broken), strict=True)
        _warn_of_rows({rule: rows for rule, rows in faults if len(rows)}, shape)
    return np.logical_not(broken.any(axis=0))


def fit_rows(
    fit: Callable[[int], Law],
    refusal: Callable[[int, str], str],
    shape: tuple[int, ...],
    valid: Mask | None,
) -> tuple[Law, Mask | None]:
    """The law made of fit(row) for each valid row, and which rows have one.

    Where a fit does not apply, refusal(row, reason) is the error, or in a batch the warning.
    """
    laws: list[Law | None] = [None] * math.prod(shape)
    refused: dict[str, list[int]] = defaultdict(list)
    for row in range(len(laws)):
        try:
            if valid is None or valid[row]:
                laws[row] = fit(row)
        except NotApplicable as reason:
            message = refusal(row, str(reason))
            if not shape:
                raise ValueError(message) from None
            refused[message].append(row)
    if refused:
        shown = list(refused)[:MOST_REFUSALS_SHOWN]
        _warn_of_rows({why: np.array(refused[why]) for why in shown}, shape)
    fitted = np.array([law is not None for law in laws], dtype=bool)
    law = Rowwise(laws) if shape or laws[0] is None else laws[0]
    return law, None if fitted.all() else fitted


def _warn_of_rows(faults: dict[str, Rows], shape: tuple[int, ...]) -> None:
    causes = [f"{why} ({listed_rows(faults[why], shape)})" if shape else why for why in faults]
    warn(f"{'; '.join(causes)}. The results there are NaN", InvalidParameterWarning)
