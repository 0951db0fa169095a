"""Each stored variable, declared once, and the block that carries results to the store."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mse.biology import Array


@dataclass(frozen=True)
class Variable:
    """``dims`` follow (cell, replicate), which every variable starts with."""

    dims: tuple[str, ...]
    description: str
    dtype: Any = np.float64

    def blank(self, shape: tuple[int, ...]) -> Array:
        return np.full(shape, np.nan if self.dtype is np.float64 else "", dtype=self.dtype)


_NUMBERS = {
    "truth": Variable(("quantity",), "the operating model's true value"),
    "estimate": Variable(("estimator", "quantity"), "the estimator's value"),
    "lower": Variable(("estimator", "quantity"), "the lower end of its 95% interval"),
    "upper": Variable(("estimator", "quantity"), "the upper end of its 95% interval"),
}
_OF_FITS = {
    **_NUMBERS,
    "reason": Variable(("estimator",), "why the status is not ok", object),
    "status": Variable(("estimator",), "how the fit ended; empty until it has run", "<U13"),
    **{
        f"{name}_by_{axis}": Variable((*each.dims, axis), f"{each.description}, by {axis}")
        for axis in ("year", "stock")
        for name, each in _NUMBERS.items()
    },
}
_OF_LOOPS = {
    "value": Variable(("procedure", "metric"), "the replicate's value of the metric"),
    "below_blim": Variable(
        ("procedure", "year"), "1 in a year with spawning biomass below the limit"
    ),
    "trajectory": Variable(("procedure", "series", "year"), "true, estimated and advised values"),
    "reason": Variable(("procedure",), "why it gave no advice, once or ever", object),
    "status": Variable(("procedure",), "ok if it ever gave advice; empty until it has run", "<U13"),
}


def variables_of(labels: Mapping[str, Any]) -> dict[str, Variable]:
    """The variables that a store with these named dimensions may have."""
    return _OF_LOOPS if "procedure" in labels else _OF_FITS


def core_of(labels: Mapping[str, Any]) -> tuple[str, ...]:
    """Those that it always has. The others appear when the first result needs them."""
    return tuple(name for name, each in variables_of(labels).items() if each.dims[-1] in labels)


@dataclass
class Block:
    """Results for ``count`` consecutive replicates of one cell. Arrays start at the replicate."""

    cell: int
    start: int
    count: int
    labels: dict[str, list[str]]
    arrays: dict[str, Array] = field(default_factory=dict)
    #: Time spent computing, which sets the size of later tasks.
    seconds: float = 0.0

    def __getitem__(self, name: str) -> Array:
        return self.arrays[name] if name in self.arrays else self.sized(name, 0)

    def sized(self, name: str, size: int) -> Array:
        """A variable's array, with room for ``size`` along a last axis of years or stocks."""
        variable, old = variables_of(self.labels)[name], self.arrays.get(name)
        if old is None or old.shape[-1] < size:
            shape = [len(self.labels[dim]) if dim in self.labels else size for dim in variable.dims]
            self.arrays[name] = variable.blank((self.count, *shape))
            if old is not None:
                self.arrays[name][..., : old.shape[-1]] = old
        return self.arrays[name]

    def absorb(self, other: "Block") -> None:
        """Take over the results of a block that covers some of this one's replicates or methods."""
        for name, values in other.arrays.items():
            where = other.positions(name, self.labels)
            rows = np.arange(other.count) + other.start - self.start
            free = variables_of(self.labels)[name].dims[-1] not in self.labels
            self.sized(name, values.shape[-1] if free else 0)[np.ix_(rows, *where)] = values

    def positions(self, name: str, labels: dict[str, list[str]]) -> list[Array]:
        """Where each axis of a variable, after the replicate, falls among a wider set of labels."""
        return [
            np.array([labels[dim].index(label) for label in self.labels[dim]], dtype=int)
            if dim in self.labels
            else np.arange(size)
            for dim, size in zip(
                variables_of(self.labels)[name].dims, self.arrays[name].shape[1:], strict=True
            )
        ]
