"""What the figures of stores share: opening one of the right kind, its cells' words, and their axes."""

import os
from collections.abc import Collection, Mapping, Sequence

import xarray as xr
from matplotlib.figure import Figure

from mse.errors import InputError, suggest
from mse.results.reading import open_dataset
from mse.results.record import Record
from mse.results.summary import Results

Store = str | os.PathLike[str]


def open_for(figure: str, store: Store, *, loop: bool) -> tuple[xr.Dataset, Record]:
    """A store, refused unless it is a closed loop or not, as the figure needs."""
    record = Record.read(store)
    if record.is_loop != loop:
        needs, fix = (
            ("[[procedures]]", "error_distributions") if loop else ("[[estimators]]", "fan")
        )
        raise InputError(
            f"{os.fspath(store)}: {figure} draws a scenario with {needs}, and this one has none. "
            f"Try mse.figures.{fix}."
        )
    return (store.dataset if isinstance(store, Results) else open_dataset(store)), record


def require_one_of(choices: Collection[str], name: str, noun: str) -> None:
    if name not in choices:
        raise InputError(f"there is no {noun} '{name}' here. {suggest(name, choices)}")


def require_position(position: int, count: int, noun: str) -> None:
    if not -count <= position < count:
        raise InputError(f"{noun} is {position}, but they run from 0 to {count - 1}.")


def levels(factors: Mapping[str, object]) -> str:
    """A cell in words. A number needs its factor's name beside it, and a word does not."""
    return ", ".join(
        x if isinstance(x, str) else f"{factor_words(name)} {str(x).lower()}"
        for name, x in factors.items()
    )


def factor_words(factor: str) -> str:
    """A factor of the grid without its dots and underscores."""
    own = factor.removeprefix("estimators.").removeprefix("procedures.")
    return own.replace("_", " ").replace(".", " ")


def share_axes(figures: Sequence[Figure], axes: str) -> None:
    """Give figures that will be compared the widest of their ranges, on "x", "y" or "xy"."""
    panels = [figure.axes[0] for figure in figures]
    for axis in axes:
        ends = [end for panel in panels for end in getattr(panel, f"get_{axis}lim")()]
        for panel in panels:
            panel.set(**{f"{axis}lim": (min(ends), max(ends))})
