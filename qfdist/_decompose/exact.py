"""The exact reduction (Mohsenipour and Provost 2011) of one expression or a block of them."""

import numpy as np
from scipy import sparse

from .covariance import Factor
from .expression import Expression
from .faults import Faults
from .graded import refine_graded
from .inputs import USE_RANK, check_order, symmetric_part
from .matrices import Matrix, is_diagonal
from .spectrum import OVERFLOW, full_spectrum
from .square import Expansion, Terms, complete_square, expand


def exact_terms(expression: Expression, faults: Faults) -> Terms:
    factor = expression.factor(faults)
    if not (sparse.issparse(expression.A) and factor.columns is None and is_diagonal(expression.A)):
        check_order(factor.order, "A", USE_RANK)
    matrix, expansion = prepare(expression, factor, faults)
    spectrum = full_spectrum(matrix, factor, expansion.gradient, faults)
    has_linear = expression.linear.any(axis=-1)
    spectrum = refine_graded(spectrum, matrix, factor, expression.mean, ~has_linear)
    terms = complete_square(spectrum, expansion, expression.const, has_linear, expression.df)
    return checked(terms, faults)


def prepare(expression: Expression, factor: Factor, faults: Faults) -> tuple[Matrix, Expansion]:
    """The Hermitian part of A and the expansion about the mean, from finite input."""
    matrix = symmetric_part(expression.A, "A", faults)
    mean = faults.finite(expression.mean, 1, "mean must be finite")
    linear = faults.finite(expression.linear, 1, "linear must be finite")
    faults.finite(expression.const, 0, "const must be finite")
    return matrix, expand(matrix, mean, linear, factor)


def checked(terms: Terms, faults: Faults) -> Terms:
    total = (terms.weights * (1 + terms.nc) * 0).sum(axis=-1) + terms.sigma + terms.shift
    faults.record(~np.isfinite(total), OVERFLOW)
    constant = ~terms.weights.any(axis=-1) & (terms.sigma == 0)
    faults.record(constant, "the expression is constant: A and linear vanish wherever X varies")
    return terms
