"""``mse.summary``: a store's performance tables."""

import html
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from mse.errors import InputError, suggest
from mse.plugins.definitions import Measure
from mse.plugins.library import Library

from . import display
from .loop_scores import loop_table
from .reading import open_dataset
from .record import Record
from .scores import ERRORS, score_table

CONTRACT = ["estimator", "quantity", "n", "failed", "bias", "bias_mcse", "rmse", "rmse_mcse"]
CONTRACT += ["coverage"]


@dataclass(frozen=True)
class Results:
    """A store on disk, as :func:`mse.run` returns it. It serves wherever a path does."""

    path: Path

    def __fspath__(self) -> str:
        return os.fspath(self.path)

    @property
    def dataset(self) -> xr.Dataset:
        """Every replicate's numbers, read from disk as they are used."""
        return open_dataset(self.path)

    def summary(self, **options: Any) -> Any:
        """See :func:`mse.summary`."""
        return summary(self.path, **options)

    def _repr_html_(self) -> str:
        """In a notebook, the summary's tables."""
        parts = [f"<p><b>{html.escape(str(self.path))}</b></p>"]
        for name, table in tables(self.path):
            shown = display.readable(table)[0]
            parts += [
                shown.to_html(index=False, max_rows=60),
                f"<p>{html.escape(name)}. {display.legend(table)}</p>",
            ]
        return "".join(parts)


def summary(
    store: str | os.PathLike[str],
    *,
    error: str | None = None,
    measure: str | Measure | None = None,
    years: tuple[int, int] | None = None,
    as_xarray: bool = False,
) -> Any:
    """The performance of each method in each cell, with Monte Carlo standard errors.

    The result is a pandas table or, with ``as_xarray``, a dataset with a dimension for each
    factor. ``error`` is "log", "relative" or "difference". The scenario's further measures
    follow the errors as more rows; ``measure`` picks one table alone, such as "errors".
    For a closed loop, ``years`` gives the metrics over another span of the projection.
    """
    parts = dict(tables(store, error=error, measure=measure, years=years))
    factors = list(Record.read(store).cells[0])
    if as_xarray:
        return _as_dataset(next(iter(parts.values())), factors)
    return joined(parts, factors) if measure is None else next(iter(parts.values()))


def tables(
    store: str | os.PathLike[str],
    *,
    error: str | None = None,
    measure: str | Measure | None = None,
    years: tuple[int, int] | None = None,
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each table of a summary, under its measure's name."""
    if error is not None and error not in ERRORS:
        raise InputError(f"unknown error scale '{error}'. {suggest(error, ERRORS)}")
    dataset = open_dataset(store)
    record = Record.from_attributes(dataset.attrs)
    stored = {table["use"]: table for table in record.scenario["measures"]}
    if years and not record.is_loop:
        raise InputError(f"{store}: --years applies only to a closed loop.")
    if record.is_loop and measure in (None, "metrics"):
        yield "metrics", loop_table(dataset, years)
    elif measure == "errors" or (measure is None and any(record.scored.values())):
        yield "errors", score_table(dataset, error or record.scenario["error"])
    if measure is None:
        # A store is data: reading one never runs a file that it names.
        chosen: list[Any] = [table for use, table in stored.items() if ".py:" not in use]
    else:
        chosen = [] if measure in ("errors", "metrics") else [stored.get(measure, {"use": measure})]
    for table in chosen:
        configured = Library(Path.cwd()).configure(Measure, table, "")
        yield configured.use, _with_factors(configured(dataset), record)


def _with_factors(table: pd.DataFrame, record: Record) -> pd.DataFrame:
    """A measure names a cell by its number. Readers want its levels."""
    if "cell" not in table:
        return table
    factors = pd.DataFrame([record.cells[cell] for cell in table["cell"]], index=table.index)
    return pd.concat([factors, table.drop(columns="cell")], axis=1)


def joined(parts: dict[str, pd.DataFrame], factors: list[str]) -> pd.DataFrame:
    """Several measures as one table, which always starts with the standard columns."""
    if list(parts) in (["errors"], ["metrics"]):
        return next(iter(parts.values()))
    frames = [table.assign(measure=name) for name, table in parts.items()]
    table = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
    table = table.reindex(
        columns=list(dict.fromkeys([*factors, *parts.get("metrics", CONTRACT), "measure", *table]))
    )
    return table.astype({"n": "Int64", "failed": "Int64"})


def _as_dataset(table: pd.DataFrame, factors: list[str]) -> xr.Dataset:
    texts = [
        name for name in table if pd.api.types.is_string_dtype(table[name]) and name != "scale"
    ]
    keys = [name for name in dict.fromkeys([*factors, *texts]) if name in table]
    dataset = xr.Dataset.from_dataframe(table.set_index(keys))
    return dataset.reindex({key: list(dict.fromkeys(table[key])) for key in keys})
