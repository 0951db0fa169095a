"""Reading a store one file at a time, so that memory does not grow with the replicates."""

import os
from collections.abc import Iterator

import numpy as np
import xarray as xr

from mse.biology import Array
from mse.data.quantity import AXES
from mse.errors import InputError

from .record import Record
from .variables import Label

#: Opening a file costs more than reading it, so a variable up to this size is read once and kept.
SMALL_BYTES = 16_000_000


def open_dataset(store: str | os.PathLike[str]) -> xr.Dataset:
    """A store as a lazy dataset whose cells can be selected by their factors."""
    record = Record.read(store)
    try:
        dataset = xr.open_zarr(store, chunks=None, consolidated=True, zarr_format=2)
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise _damaged(store) from error
    for axis in AXES:  # A store adds new labels at the end of an axis, even earlier years.
        if axis in dataset.indexes and not dataset.indexes[axis].is_monotonic_increasing:
            dataset = dataset.sortby(axis)
    for factor in record.cells[0]:
        dataset = dataset.set_xindex(factor)
    dataset.encoding["source"] = os.fspath(store)
    return dataset


def axes_of(dataset: xr.Dataset) -> dict[str, list[Label]]:
    """The labels of those of a store's dimensions that its results named."""
    return {axis: dataset[axis].values.tolist() for axis in AXES if axis in dataset.dims}


def read_blocks(dataset: xr.Dataset, cell: int, *names: str) -> Iterator[list[Array]]:
    """The named variables of one cell, for one file's replicates at a time."""
    size = dataset.attrs["block"]
    for start in range(0, dataset.sizes["replicate"], size):
        yield [read_rows(dataset, name, cell, slice(start, start + size)) for name in names]


def read_rows(dataset: xr.Dataset, name: str, cell: int, replicates: slice) -> Array:
    if name in ("matched_truth", "estimate_year") and name not in dataset:
        # Format 1 scored every estimate against the last year's truth.
        truth = read_rows(dataset, "truth", cell, replicates)[:, np.newaxis]
        matched = np.repeat(truth, dataset.sizes["estimator"], axis=1)
        return matched if name == "matched_truth" else np.full(matched.shape, np.nan)
    keep_if_small(dataset, name)
    try:
        return dataset.variables[name][cell, replicates].values
    except (ValueError, RuntimeError) as error:
        raise _damaged(dataset.encoding["source"]) from error


def keep_if_small(dataset: xr.Dataset, name: str) -> None:
    """Free text is never kept, as its size is not known and most of it is not wanted."""
    variable = dataset.variables[name]
    if variable.dtype.kind in "fU" and variable.nbytes <= SMALL_BYTES:
        try:
            variable.load()
        except (ValueError, RuntimeError) as error:
            raise _damaged(dataset.encoding["source"]) from error


def _damaged(store: str | os.PathLike[str]) -> InputError:
    return InputError(f"{store}: a file in it is damaged. Repeat its mse run command to mend it.")
