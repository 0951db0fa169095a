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
    """A matrix product by BLAS. A helper marked ``in_place`` can call this, and not ``np.dot``.

    Parameters
    ----------
    left, right : array
        Matrices of floats, each contiguous or the transpose of one that is.
    product : array
        Overwritten with ``left @ right``.

    Returns
    -------
    None

    Examples
    --------
    >>> product = np.empty((1, 1))
    >>> multiply(np.array([[1.0, 2.0]]), np.array([[3.0], [4.0]]), product)
    >>> product
    array([[11.]])
    """
    np.dot(left, right, product)


def cholesky(matrix: Array) -> bool:
    """Factorise a symmetric matrix as LLᵀ, where it lies.

    Parameters
    ----------
    matrix : array
        Of floats. Only its lower triangle is read, and that is overwritten with L.

    Returns
    -------
    bool
        False if the matrix is not positive definite. It is then left partly overwritten.

    Examples
    --------
    >>> matrix = np.array([[4.0, 2.0], [2.0, 10.0]])
    >>> cholesky(matrix), np.tril(matrix).tolist()
    (True, [[2.0, 0.0], [1.0, 3.0]])
    """
    size = matrix.shape[0]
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


def solve_lower(factor: Array, vector: Array) -> float:
    """Overwrite v with L⁻¹v. Followed by :func:`solve_upper`, this solves LLᵀx = v.

    Parameters
    ----------
    factor : array
        L, as :func:`cholesky` leaves it.
    vector : array
        v, of floats.

    Returns
    -------
    float
        The result's squared length, which is vᵀ(LLᵀ)⁻¹v.

    Examples
    --------
    >>> vector = np.array([2.0, 7.0])
    >>> float(solve_lower(np.array([[2.0, 0.0], [1.0, 3.0]]), vector)), vector
    (5.0, array([1., 2.]))
    """
    length = 0.0
    for row in range(vector.size):
        total = vector[row]
        for k in range(row):
            total -= factor[row, k] * vector[k]
        vector[row] = total / factor[row, row]
        length += vector[row] * vector[row]
    return length


def solve_upper(factor: Array, vector: Array) -> None:
    """Overwrite v with L⁻ᵀv. That turns standard normal numbers into a draw of precision LLᵀ.

    Parameters
    ----------
    factor : array
        L, as :func:`cholesky` leaves it.
    vector : array
        v, of floats.

    Returns
    -------
    None

    Examples
    --------
    >>> vector = np.array([4.0, 6.0])
    >>> solve_upper(np.array([[2.0, 0.0], [1.0, 3.0]]), vector)
    >>> vector
    array([1., 2.])
    """
    for row in range(vector.size - 1, -1, -1):
        solved = vector[row] / factor[row, row]
        vector[row] = solved
        for k in range(row):
            vector[k] -= factor[row, k] * solved
