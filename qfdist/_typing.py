"""Type names shared by the package."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
ComplexArray: TypeAlias = NDArray[np.complex128]
Mask: TypeAlias = NDArray[np.bool_]
Rows: TypeAlias = NDArray[np.intp]
Random: TypeAlias = np.random.Generator | np.random.RandomState

Result: TypeAlias = Any
"""A scalar for scalar input and an array otherwise, as in scipy."""
