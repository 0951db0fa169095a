"""Loops over vectors of any length, such as the ages. NumPy's own would each make an array."""

from mse.biology import Array
from mse.toolkit import vectorised


@vectorised
def accumulate(target: Array, source: Array, weight: float) -> None:
    for i in range(target.size):
        target[i] += weight * source[i]


@vectorised
def copy(target: Array, source: Array) -> None:
    for i in range(target.size):
        target[i] = source[i]


def copy_each(target: Array, source: Array) -> None:
    for row in range(len(target)):
        copy(target[row], source[row])


@vectorised
def zero(target: Array) -> None:
    for i in range(target.size):
        target[i] = 0.0


def zero_each(target: Array) -> None:
    for row in range(len(target)):
        zero(target[row])


@vectorised
def multiply_elements(target: Array, u: Array, v: Array, weight: float) -> None:
    for i in range(target.size):
        target[i] = weight * u[i] * v[i]


@vectorised
def total(source: Array) -> float:
    result = 0.0
    for i in range(source.size):
        result += source[i]
    return result


@vectorised
def dot(u: Array, v: Array) -> float:
    result = 0.0
    for i in range(u.size):
        result += u[i] * v[i]
    return result
