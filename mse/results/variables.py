"""Each stored variable, declared once, and the block that carries results to the store."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import DTypeLike

from mse.biology import Array
from mse.data.quantity import AXES
from mse.plugins.outputs import STATUS_TEXT

#: A year, an age, a length, a fleet's name, or a stock's position in its pool.
Label = float | str


@dataclass(frozen=True)
class Variable:
    """``dims`` follow (cell, replicate), which every variable starts with."""

    dims: tuple[str, ...]
    description: str
    dtype: DTypeLike = np.float64
    #: Whether every store has it. The others appear when the first result needs them.
    core: bool = True

    def blank(self, shape: tuple[int, ...]) -> Array:
        return np.full(shape, np.nan if self.dtype is np.float64 else "", dtype=self.dtype)


_BY_FIT = ("estimator", "quantity")
_NUMBERS = {
    "truth": Variable(("quantity",), "the operating model's true value"),
    "estimate": Variable(_BY_FIT, "the estimator's value"),
    "lower": Variable(_BY_FIT, "the lower end of its 95% interval"),
    "upper": Variable(_BY_FIT, "the upper end of its 95% interval"),
}
_OF_FITS = {
    **_NUMBERS,
    "estimate_year": Variable(_BY_FIT, "the year that the estimate is for"),
    "matched_truth": Variable(_BY_FIT, "the truth in that year, against which it is scored"),
    "reason": Variable(("estimator",), "why the status is not ok", object),
    "status": Variable(("estimator",), "how the fit ended; empty until it has run", STATUS_TEXT),
    "notes": Variable(("estimator",), "what a reader of the fit must know", object, core=False),
    **{
        f"{name}_by_{axis}": Variable(
            (*each.dims, axis), f"{each.description}, by {axis}", core=False
        )
        for axis in AXES
        for name, each in _NUMBERS.items()
    },
}
_OF_LOOPS = {
    "value": Variable(("procedure", "metric"), "the replicate's value of the metric"),
    "below_blim": Variable(
        ("procedure", "year"), "1 in a year with spawning biomass below the limit", core=False
    ),
    "trajectory": Variable(
        ("procedure", "series", "year"), "true, estimated and advised values", core=False
    ),
    "reason": Variable(("procedure",), "why it gave no advice, once or ever", object),
    "status": Variable(
        ("procedure",), "ok if it ever gave advice; empty until it has run", STATUS_TEXT
    ),
    "notes": Variable(("procedure",), "its latest notes", object, core=False),
}


def variables_of(labels: Mapping[str, object]) -> dict[str, Variable]:
    """The variables that a store with these named dimensions may have."""
    return _OF_LOOPS if "procedure" in labels else _OF_FITS


def core_of(labels: Mapping[str, object]) -> tuple[str, ...]:
    """Those that it always has."""
    return tuple(name for name, each in variables_of(labels).items() if each.core)


def positions_in(labels: Sequence[Label], wanted: Iterable[Label]) -> Array:
    where = {label: position for position, label in enumerate(labels)}
    return np.array([where[label] for label in wanted], dtype=int)


def extended(labels: Sequence[Label], more: Iterable[Label]) -> list[Label]:
    """An axis with any new labels added at its end, so that no stored value has to move."""
    return [*labels, *sorted(set(more).difference(labels))]


@dataclass
class Block:
    """Results for ``count`` consecutive replicates of one cell. Arrays start at the replicate."""

    cell: int
    start: int
    count: int
    #: The dimensions that the scenario names.
    labels: dict[str, list[str]]
    arrays: dict[str, Array] = field(default_factory=dict)
    #: The dimensions that only the results can name: years, ages, lengths, fleets and stocks.
    axes: dict[str, list[Label]] = field(default_factory=dict)
    #: Time spent computing, which sets the size of later tasks.
    seconds: float = 0.0

    def __getitem__(self, name: str) -> Array:
        """A variable's array, made blank or lengthened to fit the axes if need be."""
        variable, old = variables_of(self.labels)[name], self.arrays.get(name)
        shape = (self.count, *(len(self.along(dim)) for dim in variable.dims))
        if old is None or old.shape != shape:
            self.arrays[name] = variable.blank(shape)
            if old is not None:
                self.arrays[name][..., : old.shape[-1]] = old
        return self.arrays[name]

    def along(self, dim: str) -> Sequence[Label]:
        return self.labels[dim] if dim in self.labels else self.axes.get(dim, [])

    def place(self, axis: str, labels: Sequence[Label]) -> Array:
        """The positions of these labels on one of the axes, which grows to hold them."""
        self.axes[axis] = extended(self.axes.get(axis, []), labels)
        return positions_in(self.axes[axis], labels)

    def absorb(self, other: "Block") -> None:
        """Take over the results of a block that covers some of this one's replicates or methods."""
        for axis, labels in other.axes.items():
            self.place(axis, labels)
        rows = np.arange(other.count) + other.start - self.start
        for name in other.arrays:
            self[name][np.ix_(rows, *other.positions(name, self.labels | self.axes))] = other[name]

    def positions(self, name: str, wider: Mapping[str, Sequence[Label]]) -> list[Array]:
        """Where each axis of a variable, after the replicate, falls among a wider set of labels."""
        dims = variables_of(self.labels)[name].dims
        return [positions_in(wider[dim], self.along(dim)) for dim in dims]
