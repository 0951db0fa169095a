"""The few operations on whole rows that the kernel is made of, and arrays laid out for them."""

import math

import numpy as np

from mse.biology import Array
from mse.toolkit import vectorised

#: A processor takes up to this many numbers at once, and soonest if they share a cache line.
VECTOR = 8


def aligned_zeros(*shape: int) -> Array:
    """An array that starts on a cache line, as each row does if its length is a multiple of VECTOR."""
    size = math.prod(shape)
    room = np.zeros(size + VECTOR)
    first = -(room.ctypes.data // room.itemsize) % VECTOR
    return room[first : first + size].reshape(shape)


@vectorised
def add(target: Array, source: Array, weight: float) -> None:
    for p in range(target.size):
        target[p] += weight * source[p]


@vectorised
def assign(target: Array, source: Array, weight: float) -> None:
    for p in range(target.size):
        target[p] = weight * source[p]


@vectorised
def combine(target: Array, u: Array, u_weight: float, v: Array, v_weight: float) -> None:
    """For rows of parameters, which are whole vectors, so that the loop needs no odd end."""
    for p in range(target.size // VECTOR * VECTOR):
        target[p] = u_weight * u[p] + v_weight * v[p]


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


@vectorised
def clear(target: Array) -> None:
    for p in range(target.size):
        target[p] = 0.0


def clear_rows(target: Array) -> None:
    for row in range(len(target)):
        clear(target[row])


def copy_rows(target: Array, source: Array) -> None:
    for row in range(len(target)):
        assign(target[row], source[row], 1.0)
