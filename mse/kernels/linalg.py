"""Linear algebra for use inside kernels.

numba's own Cholesky raises an exception on a matrix that is not positive definite, which an optimiser
meets routinely, and on small matrices the call to LAPACK costs as much as the work.
"""

import math

import numpy as np

from mse.biology import Array

from .compiler import counted


@counted
def multiply(left: Array, right: Array, product: Array) -> None:
    """A matrix product by BLAS, for helpers that are in place."""
    np.dot(left, right, product)


def cholesky(matrix: Array, size: int) -> bool:
    """Overwrite the lower triangle of the leading block with its factor L; False if there is none."""
    for column in range(size):
        pivot = matrix[column, column]
        for k in range(column):
            pivot -= matrix[column, k] * matrix[column, k]
        if not pivot > 0.0:
            return False
        matrix[column, column] = math.sqrt(pivot)
        scale = 1.0 / matrix[column, column]
        for row in range(column + 1, size):
            total = matrix[row, column]
            for k in range(column):
                total -= matrix[row, k] * matrix[column, k]
            matrix[row, column] = total * scale
    return True


def solve_lower(factor: Array, vector: Array, size: int) -> float:
    """Overwrite v with L⁻¹v, and return its squared length, which is vᵀ(LLᵀ)⁻¹v."""
    length = 0.0
    for row in range(size):
        total = vector[row]
        for k in range(row):
            total -= factor[row, k] * vector[k]
        vector[row] = total / factor[row, row]
        length += vector[row] * vector[row]
    return length


def solve_upper(factor: Array, vector: Array, size: int) -> None:
    """Overwrite v with L⁻ᵀv."""
    for row in range(size - 1, -1, -1):
        solved = vector[row] / factor[row, row]
        vector[row] = solved
        for k in range(row):
            vector[k] -= factor[row, k] * solved


def invert_lower(factor: Array, size: int) -> Array:
    """L⁻¹ for the leading block, and 0 elsewhere. The inverse of LLᵀ is L⁻ᵀL⁻¹."""
    inverse = np.zeros(factor.shape)
    for row in range(size):
        inverse[row, row] = 1.0
        for k in range(row):
            weight = factor[row, k]
            for column in range(factor.shape[1]):
                inverse[row, column] -= weight * inverse[k, column]
        scale = 1.0 / factor[row, row]
        for column in range(factor.shape[1]):
            inverse[row, column] *= scale
    return inverse
