"""The form that a stock's arrays take, and the keys that they go under."""

import numpy as np
from numpy.typing import ArrayLike

from mse.biology import Array
from mse.errors import InputError


def frozen(values: ArrayLike, name: str) -> Array:
    """Numbers as a read-only view, because every estimator in a scenario is handed the same data.

    It is in row order, in which NumPy sums a row the same way however many rows there are.
    """
    try:
        view: Array = np.ascontiguousarray(values, dtype=float).view()
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers, with NaN for none: {error}.") from None
    view.flags.writeable = False
    return view


def frozen_years(values: ArrayLike, name: str) -> Array:
    """Years as read-only whole numbers."""
    numbers = frozen(values, name)
    if numbers.ndim != 1 or not (np.isfinite(numbers) & (numbers == np.round(numbers))).all():
        raise InputError(f"{name} must be a list of whole numbers.")
    years = numbers.astype(int)
    years.flags.writeable = False
    return years


def require_rising(years: Array, name: str) -> None:
    steps = np.diff(years)
    if (steps <= 0).any():
        at = int(np.argmax(steps <= 0))
        raise InputError(f"{name}: {years[at + 1]} follows {years[at]}. List each once, in order.")


def part_key(name: str, part: str) -> str:
    """The key of one fleet's or one survey's part of something, as in "catch:trawl"."""
    return f"{name}:{part}" if part else name


def split_key(key: str) -> tuple[str, str]:
    """The inverse of :func:`part_key`."""
    name, _, part = key.partition(":")
    return name, part
