"""Rows of derivatives, with an element for each parameter.

The parameters are padded to a whole number of vectors, so that these loops have no odd end.
"""

import math

import numpy as np

from mse.biology import Array
from mse.toolkit import vectorised

#: A processor takes up to this many numbers at once, and soonest if they share a cache line.
VECTOR = 8


def padded(parameters: int) -> int:
    return -(-parameters // VECTOR) * VECTOR


def aligned_zeros(*shape: int) -> Array:
    """An array of rows, each of which starts on a cache line."""
    size = math.prod(shape)
    room = np.zeros(size + VECTOR)
    first = -(room.ctypes.data // room.itemsize) % VECTOR
    return room[first : first + size].reshape(shape)


@vectorised
def add(target: Array, source: Array, weight: float) -> None:
    for p in range(target.size // VECTOR * VECTOR):
        target[p] += weight * source[p]


@vectorised
def assign(target: Array, source: Array, weight: float) -> None:
    for p in range(target.size // VECTOR * VECTOR):
        target[p] = weight * source[p]


@vectorised
def combine(target: Array, u: Array, u_weight: float, v: Array, v_weight: float) -> None:
    for p in range(target.size // VECTOR * VECTOR):
        target[p] = u_weight * u[p] + v_weight * v[p]


@vectorised
def clear(target: Array) -> None:
    for p in range(target.size // VECTOR * VECTOR):
        target[p] = 0.0


def clear_rows(target: Array) -> None:
    for row in range(len(target)):
        clear(target[row])
