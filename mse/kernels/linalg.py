"""Linear algebra for use inside kernels.

numba's own Cholesky raises an exception on a matrix that is not positive definite, which an optimiser
meets routinely, and on small matrices the call to LAPACK costs as much as the work.
"""

import math

import numpy as np

from mse.biology import Array
from mse.promises import counted, in_place, vectorised

#: A processor takes up to this many numbers at once.
VECTOR = 8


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


@in_place
def cholesky(matrix: Array) -> bool:
    """Factorise a symmetric matrix as UᵀU, where it lies.

    Parameters
    ----------
    matrix : array
        Of floats. Only its upper triangle counts. It is overwritten with U, which is 0 below that.

    Returns
    -------
    bool
        False if the matrix is not positive definite. It is then left partly overwritten.

    Examples
    --------
    >>> matrix = np.array([[4.0, 2.0], [2.0, 10.0]])
    >>> cholesky(matrix), matrix.tolist()
    (True, [[2.0, 1.0], [0.0, 3.0]])
    """
    size = len(matrix)
    for row in range(size):
        # Starting on a whole vector is quicker, although the numbers before the diagonal are not used.
        first = row - row % VECTOR
        _subtract_rows(matrix[row], matrix, matrix[:row, row], first, size)
        if not matrix[row, row] > 0.0:
            return False
        _scale_from(matrix[row], row, 1.0 / math.sqrt(matrix[row, row]))
    return True


@vectorised
def _scale_from(vector: Array, first: int, scale: float) -> None:
    """Scale a vector from ``first`` on, and clear the rest."""
    for i in range(vector.size):
        vector[i] = scale * vector[i] if i >= first else 0.0


@vectorised
def _subtract_rows(target: Array, rows: Array, weights: Array, first: int, last: int) -> None:
    """Take Σ weights[k] × rows[k] off ``target``, in the columns from ``first`` up to ``last``."""
    first = max(first, 0)  # so that the compiler knows that no index counts from the end
    if _is_zero(weights):  # as for a parameter that is fixed
        return
    fours = weights.size // 4
    for four in range(fours):  # Four rows to each pass over the target save most of the time.
        k = 4 * four
        a, b, c, d = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        for i in range(first, last):
            target[i] -= (
                a * rows[k, i] + b * rows[k + 1, i] + c * rows[k + 2, i] + d * rows[k + 3, i]
            )
    for k in range(4 * fours, weights.size):
        for i in range(first, last):
            target[i] -= weights[k] * rows[k, i]


def _is_zero(vector: Array) -> bool:
    for i in range(vector.size):  # noqa: SIM110  Compiled code has no generators.
        if vector[i] != 0.0:
            return False
    return True


@in_place
def invert_factored(factor: Array, lower: Array, inverse: Array) -> None:
    """Fill in ``lower`` with X = U⁻ᵀ, and ``inverse`` with (UᵀU)⁻¹ = XᵀX. Both start as zeros."""
    size = len(factor)
    for row in range(size):
        lower[row, row] = 1.0
        _subtract_rows(lower[row], lower, factor[:row, row], 0, row)
        _scale_from(lower[row], 0, 1.0 / factor[row, row])
    for row in range(size):
        _subtract_rows(inverse[row], lower[row:], lower[row:, row], 0, row + 1)
        for column in range(row + 1):
            inverse[row, column] = inverse[column, row] = 0.0 - inverse[row, column]


@in_place
@vectorised
def solve_lower(factor: Array, vector: Array) -> float:
    """Overwrite v with U⁻ᵀv. Followed by :func:`solve_upper`, this solves UᵀUx = v.

    Parameters
    ----------
    factor : array
        U, as :func:`cholesky` leaves it.
    vector : array
        v, of floats.

    Returns
    -------
    float
        The result's squared length, which is vᵀ(UᵀU)⁻¹v.

    Examples
    --------
    >>> vector = np.array([2.0, 7.0])
    >>> float(solve_lower(np.array([[2.0, 1.0], [0.0, 3.0]]), vector)), vector
    (5.0, array([1., 2.]))
    """
    length = 0.0
    for row in range(vector.size):
        solved = vector[row] / factor[row, row]
        length += solved * solved
        for k in range(row - row % VECTOR, vector.size):
            vector[k] = solved if k == row else vector[k] - factor[row, k] * solved
    return length


@in_place
def solve_upper(factor: Array, vector: Array) -> None:
    """Overwrite v with U⁻¹v. That turns standard normal numbers into a draw of precision UᵀU.

    Parameters
    ----------
    factor : array
        U, as :func:`cholesky` leaves it.
    vector : array
        v, of floats.

    Returns
    -------
    None

    Examples
    --------
    >>> vector = np.array([4.0, 6.0])
    >>> solve_upper(np.array([[2.0, 1.0], [0.0, 3.0]]), vector)
    >>> vector
    array([1., 2.])
    """
    for row in range(vector.size - 1, -1, -1):
        # The nearest were solved a moment ago, and a whole vector would have to wait for them.
        far = min(max(row, 0) // VECTOR * VECTOR + VECTOR, vector.size)
        total = vector[row] - _dot_from(factor[row], vector, far)
        k = far - 1
        while k > row:
            total -= factor[row, k] * vector[k]
            k -= 1
        vector[row] = total * (1.0 / factor[row, row])


@vectorised
def _dot_from(u: Array, v: Array, first: int) -> float:
    total = 0.0
    for k in range(max(first, 0), v.size):
        total += u[k] * v[k]
    return total
