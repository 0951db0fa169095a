"""Promises about a kernel's helpers and arguments, which let the compiler make better code.

Each only leaves a mark. In plain Python, the code runs as it is written.
"""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")
Record = TypeVar("Record", bound=type)

#: The classes that :func:`by_reference` has marked.
REFERENCED: set[type] = set()


def in_place(function: Callable[P, R]) -> Callable[P, R]:
    """Promise that a kernel's helper, and all that it calls, neither makes nor returns an array.

    It is then compiled without reference counting, which costs more than the arithmetic when
    small functions are handed tuples of many arrays.

    Parameters
    ----------
    function
        A helper that writes its results into arrays that it is given.

    Returns
    -------
    callable
        The same function, marked.

    Examples
    --------
    >>> @in_place
    ... def halve(numbers):
    ...     for age in range(len(numbers)):
    ...         numbers[age] /= 2
    >>> numbers = np.array([4.0, 2.0])
    >>> halve(numbers)
    >>> numbers
    array([2., 1.])
    """
    vars(function)["mse_counted"] = False
    return function


def vectorised(function: Callable[P, R]) -> Callable[P, R]:
    """Promise that the turns of a helper's innermost loops could run in any order.

    They are then run several at a time, even in a loop as short as one over ages. No turn may read
    an element that another writes. Sums into plain variables are allowed.

    Parameters
    ----------
    function
        A kernel's helper.

    Returns
    -------
    callable
        The same function, marked.

    Examples
    --------
    >>> @vectorised
    ... def biomass(numbers, weight):
    ...     total = 0.0
    ...     for age in range(len(numbers)):
    ...         total += numbers[age] * weight[age]
    ...     return total
    >>> mse.kernel(lambda numbers: biomass(numbers, numbers))(np.array([3.0, 4.0]))
    25.0
    """
    vars(function)["mse_vectorised"] = True
    return function


def by_reference(record: Record) -> Record:
    """Mark a named tuple's class, so that kernels take such tuples as one pointer.

    For a model with dozens of arrays, that cuts the time to compile and to call each helper.
    Compiled code reads its fields by name. It cannot unpack such a tuple or make one, and the
    kernel must return nothing: it writes its results into the arrays.

    Parameters
    ----------
    record
        A ``NamedTuple`` class, whose fields are numbers, contiguous arrays or other named tuples.

    Returns
    -------
    type
        The same class, marked.

    Examples
    --------
    >>> from typing import NamedTuple
    >>> @by_reference
    ... class Cohorts(NamedTuple):
    ...     numbers: np.ndarray
    ...     survival: float
    >>> @mse.kernel
    ... def survive(cohorts):
    ...     for age in range(len(cohorts.numbers)):
    ...         cohorts.numbers[age] *= cohorts.survival
    >>> cohorts = Cohorts(np.array([4.0, 2.0]), 0.5)
    >>> survive(cohorts)
    >>> cohorts.numbers
    array([2., 1.])
    """
    REFERENCED.add(record)
    return record


def counted(function: Callable[P, R]) -> Callable[P, R]:
    """Keep reference counting in a helper that needs it, even under one that is in place."""
    vars(function)["mse_counted"] = True
    return function
