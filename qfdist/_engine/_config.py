"""Which engine runs, and on how many threads."""

import operator
import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module

try:
    from . import _kernel
except ImportError as error:
    KERNELS: list[str] = []
    _why_no_kernel = (
        f"there is none in {os.path.dirname(__file__)}" if error.name == __package__ else str(error)
    )
else:
    KERNELS = _kernel.variants()


def _choose_engine(request: str) -> str:
    engines = [*KERNELS, "numpy"]
    if request == "c" and not KERNELS:
        raise ImportError(f"QFDIST_ENGINE=c, but the C kernel did not load: {_why_no_kernel}")
    if request in ("", "c"):
        return engines[0]
    if request not in engines:
        raise ValueError(f"QFDIST_ENGINE must be one of {['c', *engines]}, not {request!r}")
    return request


engine = _choose_engine(os.environ.get("QFDIST_ENGINE", "").lower())
workers = ContextVar("workers", default=1)


@contextmanager
def set_workers(n: int) -> Iterator[None]:
    """Context manager that spreads large exact computations over threads.

    Results do not depend on the number of threads. The setting holds in the calling thread only,
    and the default is 1.

    Parameters
    ----------
    n : int
        Number of threads. As in `scipy.fft.set_workers`, -1 is one for each processor, -2 is one
        fewer, and so on.

    Examples
    --------
    >>> import numpy as np, qfdist
    >>> weights = np.random.default_rng(0).random((10_000, 5))
    >>> with qfdist.set_workers(2):
    ...     pvalues = qfdist.weighted_chi2.sf(10.0, weights)
    """
    try:
        count = operator.index(n)
    except TypeError:
        raise TypeError(f"n must be a whole number of threads, not {n!r}") from None
    processors = os.cpu_count() or 1
    if count == 0 or count < -processors:
        raise ValueError(f"n must be positive, or between -{processors} and -1, not {n}")
    token = workers.set(count if count > 0 else processors + 1 + count)
    try:
        yield
    finally:
        workers.reset(token)


def show_config() -> None:
    """Print which engine is running, and the versions that a bug report needs.

    The C kernel runs if it was compiled at installation, and NumPy otherwise. To force NumPy, set
    the environment variable ``QFDIST_ENGINE=numpy`` before importing qfdist. With
    ``QFDIST_ENGINE=c`` the import fails if the kernel is missing.

    Examples
    --------
    >>> import qfdist
    >>> qfdist.show_config()  # doctest: +ELLIPSIS
    engine: ...
    """
    if engine != "numpy":
        print(f"engine: C kernel ({engine})")
    elif KERNELS:
        print("engine: NumPy (forced by QFDIST_ENGINE)")
    else:
        print(f"engine: NumPy (the C kernel did not load: {_why_no_kernel})")
    print(f"workers: {workers.get()}")
    print(f"python: {platform.python_version()} on {platform.system()} {platform.machine()}")
    for name in ("qfdist", "numpy", "scipy", "mpmath"):
        print(f"{name}: {import_module(name).__version__}")
