"""Reading numbers as people pass them."""

import math
import operator
from typing import Any

import numpy as np

from .._typing import Array

EPS = np.finfo(float).eps


def numbers(value: Any, name: str, kinds: str = "biuf") -> np.ndarray:
    """An array of one of these kinds of dtype, without a copy if it is one already."""
    if type(value) is np.ndarray and value.dtype.kind in kinds:
        return value
    if isinstance(value, np.ma.MaskedArray):
        return np.where(value.mask, np.nan, numbers(value.data, name, kinds))
    if hasattr(value, "toarray"):
        value = value.toarray()
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} has rows of unequal lengths") from None
    if array.dtype.kind in kinds:
        return array
    is_text = array.dtype.kind == "O" and any(isinstance(v, str | bytes) for v in array.flat)
    if array.dtype.kind == "O" and value is not None and not is_text:
        try:
            return value.to_numpy(float, na_value=np.nan) if labels(value) else array.astype(float)
        except (TypeError, ValueError):
            pass
    found = "text" if is_text or array.dtype.kind in "SUT" else array.dtype.name
    raise TypeError(f"{name} must hold real numbers, not {'None' if value is None else found}")


def reals(value: Any, name: str) -> Array:
    return numbers(value, name).astype(np.float64, copy=False)


def real_or_reals(value: Any, name: str) -> float | Array:
    """A Python float for a scalar, which keeps single calls quick; else a private array."""
    if isinstance(value, (float, int)):
        return float(value)
    array = np.array(numbers(value, name), dtype=np.float64)
    array.flags.writeable = False
    return array if array.ndim else float(array)


def whole_number(value: Any, name: str, least: int, most: int) -> int:
    try:
        number = int(value) if float(value).is_integer() and value != str(value) else None
    except (TypeError, ValueError):
        number = None
    if number is None or not least <= number <= most:
        raise ValueError(f"{name} must be a whole number from {least} to {most}, not {value!r}")
    return operator.index(number)


def labels(value: Any) -> list[Any]:
    """The labels of each axis of a pandas object; an empty list for anything else."""
    return value.axes if hasattr(value, "iloc") else []


def require_same_labels(first: Any, first_name: str, second: Any, second_name: str) -> None:
    """Values are matched by position, so two sets of labels must not say otherwise."""
    if len(first) == len(second) > 1 and not first.equals(second):
        raise ValueError(
            f"the labels of {first_name} and {second_name} disagree: align them, or pass arrays"
        )


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(f"shapes do not broadcast: {listed}") from None


def flat(values: float | Array, shape: tuple[int, ...]) -> Array:
    """The values broadcast and flattened. The result may be a view, so do not write to it."""
    if isinstance(values, float):
        return np.ndarray(math.prod(shape), buffer=np.array(values), strides=(0,))
    return (values if values.shape == shape else np.broadcast_to(values, shape)).reshape(-1)


def listed_rows(rows: np.ndarray, shape: tuple[int, ...]) -> str:
    """Flat indices into a batch, in words."""
    indices = np.transpose(np.unravel_index(rows[:5], shape)).tolist()
    shown = ", ".join(str(tuple(index) if len(shape) > 1 else index[0]) for index in indices)
    more = f" and {len(rows) - 5} more" if len(rows) > 5 else ""
    return f"row{'s' if len(rows) > 1 else ''} {shown}{more}"
