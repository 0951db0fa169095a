"""``mse.export``: a store as tidy CSV or Parquet, or as NetCDF."""

import itertools
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from mse.data.quantity import AXES
from mse.errors import InputError, suggest
from mse.system import patiently

from .reading import open_dataset, read_rows
from .record import Record
from .summary import summary
from .text import to_csv
from .variables import variables_of

TABLES = ("replicates", *(f"{axis}s" for axis in AXES), "summary")
FORMATS = (".csv", ".parquet", ".nc")


def export(
    store: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    table: str = "replicates",
    overwrite: bool = False,
) -> Path:
    """Write one of a store's tables as tidy CSV or Parquet, or the whole store as NetCDF.

    Parameters
    ----------
    store : path or Results
    out : path, optional
        Its ending, .csv, .parquet or .nc, chooses the format. By default it is NAME.csv.
    table : str
        "replicates" has a row for each cell, replicate, method and quantity or metric. "years",
        "ages", "lengths", "fleets" and "stocks" add that dimension, and "summary" is that table.
    overwrite : bool
        Replace a file that is already there.

    Returns
    -------
    pathlib.Path
        The file.

    Examples
    --------
    >>> results = mse.run({"replicates": 5, "estimators": ["chapman_robson"]}, workers=0)
    >>> len(pd.read_csv(mse.export(results)).query("quantity == 'z'"))
    5
    """
    dataset, path = open_dataset(store), Path(out or Path(store).resolve().with_suffix(".csv"))
    if table not in TABLES:
        raise InputError(f"unknown table '{table}'. {suggest(table, TABLES)}")
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: end the name with {', '.join(FORMATS)} to choose the format.")
    if not path.parent.is_dir():
        raise InputError(
            f"{path}: there is no folder {path.parent}. Make it, or give another path."
        )
    if path.exists() and not overwrite:
        raise InputError(f"{path} is there already. Give another --out, or --overwrite.")
    parts = (
        iter([summary(store)]) if table == "summary" else _tidy(dataset, _variables(dataset, table))
    )
    draft = path.with_name(f".{path.name}.partial")
    try:
        if path.suffix.lower() == ".nc":
            _write_netcdf(dataset, draft)
        elif path.suffix.lower() == ".parquet":
            _write_parquet(parts, draft)
        else:
            with draft.open("w", encoding="utf-8", newline="") as stream:
                stream.writelines(
                    to_csv(part, header=not number) for number, part in enumerate(parts)
                )
        return patiently(lambda: draft.replace(path))
    finally:
        draft.unlink(missing_ok=True)


def _variables(dataset: xr.Dataset, table: str) -> dict[str, str]:
    """The variable that each of a table's columns comes from."""
    numbers = ("truth", "estimate", "lower", "upper")
    if table == "replicates":
        columns = {name: name for name in (*numbers, "value", "status", "reason", "notes")}
        present = {column: name for column, name in columns.items() if name in dataset}
        if "estimate" in present:
            present |= {"truth": "matched_truth", "year": "estimate_year"}
        return present
    axis = table.removesuffix("s")
    columns = {name: f"{name}_by_{axis}" for name in numbers}
    if axis == "year":
        columns["value"] = "trajectory"
    if not (present := {column: name for column, name in columns.items() if name in dataset}):
        fix = " Run it with trajectories = true." if axis == "year" else ""
        raise InputError(f"this store has nothing by {axis}.{fix}")
    return present | {"status": "status"}


def _tidy(dataset: xr.Dataset, columns: dict[str, str]) -> Iterator[pd.DataFrame]:
    """One file's replicates at a time, without the fits that have not run."""
    record = Record.from_attributes(dataset.attrs)
    dims_of = {column: variables_of(record.labels)[name].dims for column, name in columns.items()}
    dims = list(dict.fromkeys([*dims_of["status"], *itertools.chain(*dims_of.values())]))
    coordinates = {dim: dataset[dim].values for dim in dims}
    factors = pd.DataFrame(
        {name: dataset[name].values for name in record.cells[0]}, index=range(len(record.cells))
    )
    for cell in range(len(record.cells)):
        for start in range(0, record.replicates, record.block):
            rows = slice(start, min(start + record.block, record.replicates))
            arrays = {
                column: (("replicate", *dims_of[column]), read_rows(dataset, name, cell, rows))
                for column, name in columns.items()
            }
            if "year" in columns:  # Beside no estimate, or one with no year, stands the last truth.
                last = read_rows(dataset, "truth", cell, rows)[:, np.newaxis]
                truth = np.where(np.isnan(arrays["year"][1]), last, arrays["truth"][1])
                arrays["truth"] = arrays["truth"][0], truth
            block = xr.Dataset(arrays, coordinates | {"replicate": np.arange(start, rows.stop)})
            part = block.to_dataframe(["replicate", *dims]).reset_index()
            numbers = part[[name for name in ("truth", "estimate", "value") if name in part]]
            has_run, is_ok = part["status"] != "", part["status"] == "ok"
            part = part[has_run & (numbers.notna().any(axis=1) | ~is_ok)]
            types = {name: "string" for name in part if part[name].dtype.kind == "O"}
            if "year" in columns:
                types["year"] = "Int64"
            labels = factors.iloc[[cell] * len(part)].set_axis(part.index)
            yield pd.concat([labels, part.astype(types)], axis=1)


def _write_parquet(parts: Iterator[pd.DataFrame], path: Path) -> None:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise InputError("Parquet needs pyarrow: pip install 'datapoor-mse[parquet]'") from None
    first = pyarrow.Table.from_pandas(next(parts), preserve_index=False)
    with parquet.ParquetWriter(path, first.schema) as writer:
        writer.write_table(first)
        for part in parts:
            writer.write_table(pyarrow.Table.from_pandas(part, first.schema, preserve_index=False))


def _write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    """In the classic format, which needs no further library here or in R."""
    plain = dataset.drop_encoding().load()
    plain = plain.drop_indexes([name for name in plain.xindexes if name not in plain.dims])
    plain.attrs["seed"] = str(plain.attrs["seed"])  # The format has no 64-bit integers.
    for name in {"reason", "status", "notes"} & set(plain):
        plain[name] = plain[name].copy(data=np.array(plain[name].values.tolist(), dtype=str))
    plain.to_netcdf(path, engine="scipy")
