"""From (A, B, mean, cov) to two matrices in independent normal variables of unit variance."""

import math
from typing import NamedTuple

import numpy as np

from .._adapter.parameters import MAX_COUNT
from .._decompose.matrices import EPS, SINGLE_EPS, is_diagonal, norm, rounding_level
from .._typing import Array
from .eigen import Noisy, completed_basis, reciprocal

INDEFINITE = "B must be positive semidefinite, but X'BX can be negative"
ZERO = "the denominator X'BX is always zero"
_NO_EXPONENT = -(2**14)


class Pencil(NamedTuple):
    """The ratio 2 ** exponent * Y'AY / Y'BY, where Y ~ N(mean, I).

    If the mean of X is outside the range of its covariance, the matrices have one more row and
    column than `mean` has entries. They belong to a last entry of Y that is always 1.
    """

    A: Noisy
    B: Noisy
    mean: Array
    exponent: int

    @property
    def has_constant(self) -> bool:
        return len(self.A.noise) > len(self.mean)

    def padded(self, rotation: Array) -> Array:
        """A basis for the random entries of Y, as one for all of them."""
        if not self.has_constant:
            return rotation
        basis = np.pad(rotation, (0, 1))
        basis[-1, -1] = 1
        return basis


def make_pencil(A: Array, B: Array, mean: Array, factor: Array) -> Pencil:
    """The pencil for X = mean + factor @ Z, with symmetric A and B. Raises if it has no law."""
    deviations = norm(factor)
    sizes = np.where(deviations > 0, deviations, abs(mean))
    used = np.flatnonzero(sizes)
    if not len(used):
        raise ValueError(ZERO)
    units = np.frexp(sizes[used])[1]
    factor = np.ldexp(factor[used], -units[:, None])
    inside, outside = _split_mean(np.ldexp(mean[used], -units), factor)
    basis = np.column_stack([factor, outside]) if outside.any() else factor
    (top, up), (bottom, down) = (_transformed(M[used][:, used], units, basis) for M in (A, B))
    pencil = _checked(Pencil(top, bottom, inside, up - down))
    return _absorb_constant(without_null_space(pencil)) if pencil.has_constant else pencil


def without_null_space(pencil: Pencil) -> Pencil:
    """Drop the random directions that neither form depends on."""
    stack, units = _stacked(pencil)
    count = len(pencil.mean)
    _, sizes, vectors = np.linalg.svd(stack[:, :count], full_matrices=False)
    if sizes[-1] > 1:
        return pencil
    span = units[:count, None] * vectors[sizes > 1].T
    rotation = completed_basis(span)[:, : span.shape[1]]
    A, B = (form.in_basis(pencil.padded(rotation)) for form in pencil[:2])
    return Pencil(A, B, pencil.mean @ rotation, pencil.exponent)


def check_mean(nc: Array) -> None:
    if not (nc <= MAX_COUNT).all():
        raise ValueError(f"mean must be within {MAX_COUNT**0.5:g} standard deviations of zero")


def constant_ratio(value: float) -> ValueError:
    return ValueError(f"the ratio is constant: it is always {value + 0.0:.12g}")


def _noise_level(order: int) -> float:
    """The rounding error in an eigenvalue, relative to the Frobenius norm."""
    return 8 * EPS * max(4, math.sqrt(order))


def _split_mean(mean: Array, factor: Array) -> tuple[Array, Array]:
    """The mean as factor @ inside + outside."""
    if not (mean.any() and factor.size):
        return np.zeros(factor.shape[1]), mean
    check_mean(mean**2)
    if factor.shape[0] == factor.shape[1] and not np.triu(factor, 1).any():
        if factor.diagonal().all():
            return np.linalg.solve(factor, mean), np.zeros_like(mean)
    varies = factor.any(axis=1)
    inverse = np.linalg.pinv(factor[varies], rounding_level(len(mean)))
    inside = inverse @ mean[varies]
    inside += inverse @ (mean - factor @ inside)[varies]
    outside = mean - factor @ inside
    # The range of a covariance is known to a rounding over its least eigenvalue.
    doubt = _noise_level(len(mean)) * norm(factor.ravel()) ** 2 * norm(inside @ inverse)
    if norm(outside[varies]) <= min(doubt, EPS**0.5 * norm(mean[varies])):
        outside[varies] = 0
    return inside, outside


def _transformed(matrix: Array, units: np.ndarray, basis: Array) -> tuple[Noisy, int]:
    """basis' U matrix U basis / 2 ** exponent, for U = diag(2 ** units), and the exponent."""
    pairs = units[:, None] + units
    exponent = int((np.frexp(matrix)[1] + pairs).max(where=matrix != 0, initial=_NO_EXPONENT))
    scaled = np.ldexp(matrix, pairs - exponent)
    if is_diagonal(matrix):
        sizes = abs(scaled.diagonal())
    else:
        # The matrix is as good as its norm, in the caller's units and in the variables' own.
        as_given = np.ldexp(norm(matrix.ravel()), 2 * units - exponent)
        sizes = np.minimum(as_given, norm(scaled.ravel())) * scaled.any(axis=0)
    return Noisy(scaled, np.sqrt(_noise_level(len(units)) * sizes)).in_basis(basis), exponent


def _checked(pencil: Pencil) -> Pencil:
    """The pencil, with the noise that the matrices themselves show."""
    A, B = pencil[:2]
    values = np.linalg.eigvalsh(B.whitened())
    if values[0] < -max(1, 4 * SINGLE_EPS * max(values[-1], 0) * len(values) ** 0.5):
        raise ValueError(INDEFINITE)
    if values[-1] <= 1:
        raise ValueError(ZERO)
    # A computed projection has eigenvalues as far on the right side of zero as on the wrong one.
    least, *_, most = np.linalg.eigvalsh(A.whitened())[[0, -1]]
    minority = min(-least, most)
    excess = math.sqrt(max(1, -4 * values[0], 4 * minority if minority < 32 else 0))
    A, B = (Noisy(form.matrix, form.noise * excess) for form in (A, B))

    value = np.vdot(A.matrix, B.matrix) / np.vdot(B.matrix, B.matrix)
    if norm(A.less(value, B).whitened().ravel()) <= 1:
        raise constant_ratio(np.ldexp(value if max(-least, most) > 1 else 0.0, pencil.exponent))
    return pencil._replace(A=A, B=B)


def _stacked(pencil: Pencil) -> tuple[Array, Array]:
    """A above B, so that a vector with an image up to 1 is null; and the units of the vector."""
    units = np.hypot(pencil.A.noise, pencil.B.noise)
    rows = [reciprocal(form.noise)[:, None] * form.matrix for form in pencil[:2]]
    return np.vstack(rows) * reciprocal(units), units


def _absorb_constant(pencil: Pencil) -> Pencil:
    """Where both forms see the constant as a mere move of the mean, make that move."""
    stack, units = _stacked(pencil)
    move = np.linalg.lstsq(stack[:, :-1], stack[:, -1], rcond=None)[0]
    if norm(stack[:, :-1] @ move - stack[:, -1]) > math.hypot(1, norm(move)):
        return pencil
    mean = pencil.mean + move * units[-1] / units[:-1]
    return Pencil(pencil.A.block(slice(-1)), pencil.B.block(slice(-1)), mean, pencil.exponent)
