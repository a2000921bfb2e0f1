"""Labelled inputs are used by position, so their labels must agree."""

from itertools import combinations, combinations_with_replacement, product
from typing import Any, TypeAlias

Labels: TypeAlias = list[Any]


def axes_of(value: Any) -> list[Any]:
    """The index of each axis of a pandas object. Others have none."""
    return value.axes if hasattr(value, "iloc") else []


def require_same_labels(first: Any, first_name: str, second: Any, second_name: str) -> None:
    """`check_labels` for two indexes, which broadcasting may leave unrelated."""
    if len(first) == len(second) > 1 and not first.equals(second):
        check_labels(**{first_name: [list(first)], second_name: [list(second)]})


def labels_of(value: Any, *axes: int) -> list[Labels]:
    """The labels of a pandas object along the given axes, or along all. Others have none."""
    if not axes_of(value):
        return []
    return [list(value.axes[axis]) for axis in axes or range(value.ndim)]


def vector_labels(value: Any, size: int) -> list[Labels]:
    """The labels of the entries of a vector, a column or a stack of rows."""
    return labels_of(value, 0 if getattr(value, "shape", None) == (size, 1) else -1)


def check_labels(**inputs: list[Labels]) -> None:
    """Raise unless the inputs, each given by `labels_of`, name the same variables in one order.

    The default index 0, 1, ... names nothing, so it conflicts only with a shuffle of itself. The
    rows and columns of one matrix may be named in two unrelated ways.
    """
    for first, second in combinations_with_replacement(inputs, 2):
        for ours, theirs in product(inputs[first], inputs[second]):
            if _out_of_step(ours, theirs):
                raise _disagreement(first, second, ours, theirs)
    named = {name: [x for x in axes if not _is_default(x)] for name, axes in inputs.items()}
    for first, second in combinations(named, 2):
        pairs = list(product(named[first], named[second]))
        if pairs and all(_first_difference(*pair) is not None for pair in pairs):
            raise _disagreement(first, second, *pairs[0])


def _is_default(labels: Labels) -> bool:
    return _first_difference(labels, list(range(len(labels)))) is None


def _first_difference(ours: Labels, theirs: Labels) -> int | None:
    for position, (a, b) in enumerate(zip(ours, theirs, strict=False)):
        # A missing label is not equal to itself, and pandas's cannot even be compared.
        if b not in {a} and repr(a) != repr(b):
            return position
    return None


def _out_of_step(ours: Labels, theirs: Labels) -> bool:
    if _first_difference(ours, theirs) is None:
        return False
    if _is_default(ours) or _is_default(theirs):
        return set(ours) == set(theirs)
    return not set(ours).isdisjoint(theirs)


def _disagreement(first: str, second: str, ours: Labels, theirs: Labels) -> ValueError:
    position = _first_difference(ours, theirs) or 0
    which = f"the rows and columns of {first}" if first == second else f"{first} and {second}"
    return ValueError(
        f"the labels of {which} disagree: {ours[position]!r} and {theirs[position]!r} at position "
        f"{position}; align them, or pass plain arrays"
    )
