"""``mse.merge``: shards into one store."""

import logging
import os
from pathlib import Path

import numpy as np
import xarray as xr

from mse.errors import InputError

from .reading import axes_of, open_dataset, read_rows
from .record import Record
from .store import Store, open_for_writing, stretches
from .summary import Results
from .variables import Block, core_of


def merge(
    *shards: str | os.PathLike[str], out: str | os.PathLike[str], overwrite: bool = False
) -> Results:
    """Copy every finished fit of some shards into one store. The shards are left as they are.

    Parameters
    ----------
    *shards : path or Results
        Stores of one scenario, made by one version of the package.
    out : path
        The store to join them in. It may already hold other shards.
    overwrite : bool
        Replace what ``out`` holds.

    Returns
    -------
    Results

    Examples
    --------
    >>> scenario = {"replicates": 6, "estimators": ["chapman_robson"]}
    >>> shards = [mse.run(scenario, shard=(i, 2), workers=0) for i in (1, 2)]
    >>> mse.status(mse.merge(*shards, out="whole.zarr"))["done"]
    6
    """
    if not shards:
        raise InputError("there is nothing to merge. Name the shards' stores.")
    if Path(out).resolve() in [Path(shard).resolve() for shard in shards]:
        raise InputError(f"{out} is one of the shards. Give another --out.")
    record = Record.read(shards[0])
    for shard in shards[1:]:
        if changes := record.conflicts(other := Record.read(shard)):
            raise InputError(
                f"{shard} is not of the same scenario as {shards[0]}: {'; '.join(changes[:3])}."
            )
        record = record.extended(other)
    with open_for_writing(Path(out), record, overwrite=overwrite) as store:
        if damaged := store.repair():
            logging.getLogger("mse").warning(
                "%s: copying damaged files again: %s", out, ", ".join(damaged)
            )
        for shard in shards:
            _copy(open_dataset(shard), store)
    return Results(Path(out))


def _copy(shard: xr.Dataset, store: Store) -> None:
    record = Record.from_attributes(shard.attrs)
    axis = next(iter(record.labels))
    columns = [store.record.methods.index(label) for label in record.methods]
    for cell in range(len(record.cells)):
        for rows in store.blocks(record.replicates):
            has_run = read_rows(shard, "status", cell, rows) != ""
            new = has_run & store.pending(cell, rows)[:, columns]
            for start, stop, chosen in stretches(new):
                labels = record.labels | {axis: np.array(record.methods)[chosen].tolist()}
                block = Block(cell, rows.start + start, stop - start, labels, axes=axes_of(shard))
                for name in dict.fromkeys([*map(str, shard.data_vars), *core_of(labels)]):
                    values = read_rows(
                        shard, name, cell, slice(block.start, block.start + block.count)
                    )
                    by_method = axis in store.variables[name].dims
                    block.arrays[name] = values[:, chosen] if by_method else values
                store.write(block)
