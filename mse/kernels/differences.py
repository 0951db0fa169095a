"""A gradient and a Hessian by central differences, for objectives that bring none."""

from collections.abc import Sequence

import numpy as np

from mse.biology import Array

Vector = Array | Sequence[float]

#: The step in each parameter.
DIFFERENCE = 1e-4


def probes_around(x: Array, lower: Vector, upper: Vector) -> Array:
    """The points either side of ``x`` along each parameter that can vary, and each pair of them."""
    probes, row = np.zeros((x.size * (x.size + 1), x.size)), 0
    for i in range(x.size):
        for j in range(i, -1, -1):
            if lower[i] < upper[i] and lower[j] < upper[j]:
                for k in range(x.size):
                    probes[row, k] = probes[row + 1, k] = x[k]
                probes[row, i], probes[row, j] = x[i] + DIFFERENCE, x[j] + DIFFERENCE
                probes[row + 1, i], probes[row + 1, j] = x[i] - DIFFERENCE, x[j] - DIFFERENCE
                row += 2
    return probes[:row]


def differentiate(
    value: float, values: Array, lower: Vector, upper: Vector, gradient: Array, hessian: Array
) -> None:
    """Fill in the derivatives, from the objective's ``values`` at the probes."""
    row = 0
    for i in range(gradient.size):
        for j in range(i, -1, -1):
            if lower[i] < upper[i] and lower[j] < upper[j]:
                above, below = values[row], values[row + 1]
                curvature = (above - 2.0 * value + below) / (DIFFERENCE * DIFFERENCE)
                if i == j:
                    gradient[i] = (above - below) / (2.0 * DIFFERENCE)
                    hessian[i, i] = curvature
                else:
                    mixed = 0.5 * (curvature - hessian[i, i] - hessian[j, j])
                    hessian[i, j] = hessian[j, i] = mixed
                row += 2
