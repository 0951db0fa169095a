"""``mse.summary``: a store's performance tables."""

import functools
import html
import logging
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from mse.errors import InputError, suggest
from mse.plugins.definitions import Measure
from mse.plugins.library import Library, entry_points
from mse.plugins.outputs import CLASSES

from . import caveats, display
from .loop_scores import loop_table
from .reading import keep_if_small, open_dataset
from .record import Record
from .scores import ERRORS, score_table, scored_axes

CONTRACT = ["estimator", "quantity", "n", "failed", "bias", "bias_mcse", "rmse", "rmse_mcse"]
CONTRACT += ["coverage"]


@dataclass(frozen=True)
class Results:
    """A store on disk, as :func:`run` returns it. It serves wherever a path does.

    Parameters
    ----------
    path : pathlib.Path

    Examples
    --------
    >>> results = mse.run({"replicates": 5, "estimators": ["chapman_robson"]}, workers=0)
    >>> results.dataset["estimate"].sel(estimator="chapman_robson", quantity="z").shape
    (1, 5)
    """

    path: Path

    def __fspath__(self) -> str:
        return os.fspath(self.path)

    @property
    def dataset(self) -> xr.Dataset:
        """Every replicate's numbers, read from disk as they are used."""
        return open_dataset(self.path)

    @property
    def factors(self) -> list[str]:
        """The names of the grid's factors, with "case" if the scenario has cases."""
        return list(Record.read(self.path).cells[0])

    def summary(self, **options: Any) -> Any:
        """See :func:`mse.summary`."""
        return summary(self.path, **options)

    def _repr_html_(self) -> str:
        """In a notebook, the summary's tables."""
        parts = [f"<p><b>{html.escape(str(self.path))}</b></p>"]
        found = dict(tables(self.path))
        for name, table in found.items():
            shown = display.readable(table)[0]
            parts += [
                shown.to_html(index=False, max_rows=60),
                f"<p>{html.escape(name)}. {display.legend(table)}</p>",
            ]
        parts += [f"<p>{html.escape(x)}</p>" for x in caveats_of(self.path, found, whole=True)]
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

    It logs a warning where a figure rests on only some of the fits, or a measure is left out.

    Parameters
    ----------
    store : path or Results
    error : "log", "relative" or "difference", optional
        How an estimate is compared with the truth, in place of the scenario's way.
    measure : str or measure, optional
        One table alone: "errors", "errors_by_age" and its kin, "metrics", or any measure. Without
        it, the other tables follow the first as more rows.
    years : (int, int), optional
        For a closed loop, the metrics over these years of the projection, counted from 1.
    as_xarray : bool
        Give the first table as a dataset, with a dimension for each factor.

    Returns
    -------
    pandas.DataFrame or xarray.Dataset
        docs/scenarios.md has the columns.

    Examples
    --------
    >>> results = mse.run({"replicates": 5, "estimators": ["chapman_robson"]}, workers=0)
    >>> mse.summary(results, error="difference")[["quantity", "n", "failed"]].values.tolist()
    [['z', 5, 0], ['f', 5, 0]]
    """
    parts = dict(tables(store, error=error, measure=measure, years=years))
    for caveat in caveats_of(store, parts, whole=measure is None):
        logging.getLogger("mse").warning("%s", caveat)
    factors = list(Record.read(store).cells[0])
    if as_xarray:
        return _as_dataset(next(iter(parts.values())), factors)
    return joined(parts, factors) if measure is None else next(iter(parts.values()))


def tables(
    store: str | os.PathLike[str] | xr.Dataset,
    *,
    error: str | None = None,
    measure: str | Measure | None = None,
    years: tuple[int, int] | None = None,
    just_run: bool = False,
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each table of a summary, under its measure's name.

    A store is data, so reading one never runs a file that it names, unless the user has
    ``just_run`` that very file.
    """
    if error is not None and error not in ERRORS:
        raise InputError(f"unknown error scale '{error}'. {suggest(error, ERRORS)}")
    dataset = store if isinstance(store, xr.Dataset) else open_dataset(store)
    record, source = Record.from_attributes(dataset.attrs), dataset.encoding["source"]
    if years and not record.is_loop:
        raise InputError(f"{source}: --years applies only to a closed loop.")
    standard = _standard_tables(dataset, record, error or record.scenario["error"], years)
    if measure in standard:
        yield str(measure), standard[str(measure)]()
        return
    if measure in ("errors", "metrics"):
        raise InputError(f"{source} has no table of {measure}. Choose from: {', '.join(standard)}.")
    stored = {table["use"]: table for table in record.scenario["measures"]}
    if measure is not None:
        chosen = [stored.get(measure, {"use": measure})]
    else:
        chosen = [x for use, x in stored.items() if just_run or use in entry_points("measure")]
        if record.is_loop or any(record.scored.values()):
            made = ((name, make()) for name, make in standard.items())
            yield from ((name, table) for name, table in made if not table.empty)
    library = Library(Path(record.scenario["origin"]["folder"]) if just_run else Path.cwd())
    for table in chosen:
        configured = library.configure(Measure, table, "")
        for name in {"status", "estimate", "value"} & set(dataset):  # Most measures read these.
            keep_if_small(dataset, str(name))
        # What a measure changes in its dataset must reach no other table.
        yield configured.use, _with_factors(configured(dataset.copy(deep=True)), record)


def _standard_tables(
    dataset: xr.Dataset, record: Record, scale: str, years: tuple[int, int] | None
) -> dict[str, Callable[[], pd.DataFrame]]:
    if record.is_loop:
        return {"metrics": functools.partial(loop_table, dataset, years)}
    names = {"errors": ""} | {f"errors_by_{axis}": axis for axis in scored_axes(dataset)}
    return {name: functools.partial(score_table, dataset, scale, x) for name, x in names.items()}


def caveats_of(
    store: str | os.PathLike[str], parts: Mapping[str, pd.DataFrame], *, whole: bool
) -> list[str]:
    """What a reader of these tables must be told. ``whole`` is whether all were asked for."""
    standard = [table for name, table in parts.items() if name in ("errors", "metrics")]
    sentences = [each for table in standard for each in caveats.filtered_samples(table)]
    if whole:
        uses = [table["use"] for table in Record.read(store).scenario["measures"]]
        sentences += [caveats.measure_left_out(use) for use in uses if use not in parts]
    return sentences


def _with_factors(table: pd.DataFrame, record: Record) -> pd.DataFrame:
    """A measure names a cell by its number. Readers want its levels."""
    if "cell" not in table:
        return table
    cells = record.cells
    factors = pd.DataFrame([cells[cell] for cell in table["cell"]], index=table.index)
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
    keys = [name for name in dict.fromkeys([*factors, *texts, *CLASSES]) if name in table]
    dataset = xr.Dataset.from_dataframe(table.set_index(keys))
    return dataset.reindex({key: list(dict.fromkeys(table[key])) for key in keys})
