"""The figures that suit any store of its kind."""

import contextlib
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from mse import figures
from mse.errors import InputError
from mse.experiment.chunk import Task, run_task
from mse.experiment.provenance import source_hashes
from mse.figures.closed_loop import scored_series
from mse.figures.errors import axis_with_truth
from mse.figures.stores import SAMPLE, Store, levels
from mse.results.reading import open_dataset
from mse.results.record import Record
from mse.results.variables import variables_of
from mse.workbench.replaying import rebuilt

from .page import Section

CELLS_A_PANEL, MOST_PANELS, MOST_LOOP_CELLS = 9, 36, 3


def standard_sections(
    store: Store, record: Record, found: Mapping[str, pd.DataFrame]
) -> Iterator[Section]:
    dataset = open_dataset(store)
    if record.is_loop:
        yield from _of_loop(store, record, dataset)
        return
    if "errors" in found and (found["errors"]["n"] + found["errors"]["not_positive"]).any():
        yield _of_errors(store, record, dataset, found["errors"])
    if any(table["n"].any() for name, table in found.items() if name.startswith("errors")):
        yield from _of_one_replicate(record, dataset)


def _of_errors(store: Store, record: Record, dataset: xr.Dataset, table: pd.DataFrame) -> Section:
    quantities = table.loc[table["n"] + table["not_positive"] > 0, "quantity"].unique()
    status = dataset["status"][:, :SAMPLE]
    cells = [cell for cell in range(len(record.cells)) if (status[cell].values != "").any()]
    groups = np.array_split(cells, -(-len(cells) // CELLS_A_PANEL)) if cells else []
    wanted = [(quantity, group.tolist()) for quantity in quantities for group in groups]
    text = "Each mark is the median error, the bar its central 50% and the line its central 90%"
    text += f", from the first {SAMPLE:,} replicates." if record.replicates > SAMPLE else "."
    if len(wanted) > MOST_PANELS:
        text += f" These are {MOST_PANELS} of {len(wanted)} panels."
    panels = [figures.error_distributions(store, q, cells=c) for q, c in wanted[:MOST_PANELS]]
    return Section("Errors", text, figures=panels)


def _of_one_replicate(record: Record, dataset: xr.Dataset) -> Iterator[Section]:
    if "truth_by_year" not in dataset:
        dataset = _made_again(record) or dataset
    panels = []
    for name in record.labels["quantity"]:
        one = dataset.isel(cell=0, replicate=0).sel(quantity=name)
        axis = axis_with_truth(one)
        estimate = one.get(f"estimate_by_{axis}")
        if estimate is not None and (estimate.notnull().sum(axis) > 1).any():
            panels.append(figures.trajectories(dataset, name))
    if panels:
        cell = f" of the cell {levels(record.cells[0])}" if record.cells[0] else ""
        text = f"The first replicate{cell}, with 95% intervals."
        yield Section("Truth and estimates", text, figures=panels)


def _made_again(record: Record) -> xr.Dataset | None:
    """The first replicate by year, if installed and unchanged plug-ins alone can make it.

    A report must never run a file or a program that a store names.
    """
    names, attributes = list(record.source_hashes), record.attributes()
    names_a_file = any(".py:" in name or name.startswith(("file ", "module ")) for name in names)
    if names_a_file or '"command"' in attributes["scenario"]:
        return None
    with contextlib.suppress(InputError):
        by_year = replace(record, scenario=record.scenario | {"trajectories": True})
        scenario = rebuilt(by_year, 0, record.methods)
        if source_hashes(scenario).items() <= record.source_hashes.items():
            block = run_task(scenario, Task(0, 0, 1, tuple(record.methods)))
            variables = variables_of(block.labels)
            arrays = {
                name: (("cell", "replicate", *variables[name].dims), block[name][np.newaxis])
                for name in block.arrays
            }
            return xr.Dataset(arrays, block.labels | block.axes, attributes)
    return None


def _of_loop(store: Store, record: Record, dataset: xr.Dataset) -> Iterator[Section]:
    metrics = record.labels["metric"]
    risk = next((x for x in ("P50", *metrics) if x in metrics and x.startswith("P")), None)
    gain = next((x for x in metrics if x.startswith(("Yield", "LTY", "STY"))), None)
    scored = (dataset["status"][:, : SAMPLE // 4].values == "ok").any(axis=1)
    cells = np.flatnonzero(scored.any(axis=1)).tolist()[:MOST_PANELS]
    panels, text = [], ""
    if risk and gain:
        panels += [figures.trade_off(store, risk, gain, cell=cell) for cell in cells]
        text += "Trade-offs show two Monte Carlo errors. "
    if "trajectory" in dataset:
        panels += [figures.kobe(store, cell=cell) for cell in cells]
        text += "Kobe plots show the last ten years' median and central half."
    if panels:
        yield Section("Yield against risk", text.strip(), figures=panels)
    if "trajectory" not in dataset or not cells:
        return
    yield _of_advice(record, dataset, cells[:MOST_LOOP_CELLS])
    for cell in cells[:MOST_LOOP_CELLS]:
        procedures = np.array(record.methods)[scored[cell]][: MOST_PANELS // 2].tolist()
        yield Section(
            ": ".join(filter(None, ["Through time", levels(record.cells[cell])])),
            "Median, central 50% and 90%, and three replicates. Management starts at the dotted line.",
            figures=[
                figures.fan(store, name, series, cell=cell)
                for series in ("sb_sbmsy", "yield")
                for name in procedures
            ],
        )


def _of_advice(record: Record, dataset: xr.Dataset, cells: list[int]) -> Section:
    kinds = [name for name in record.labels["series"] if name.startswith("advised_")]
    rows = []
    for cell, procedure, series in itertools.product(cells, record.methods, kinds):
        values = scored_series(dataset, series, procedure, cell)
        given = np.flatnonzero(~np.isnan(values).all(axis=0))
        if given.size:
            row = {"procedure": procedure, "kind": series.removeprefix("advised_")}
            for name, at in [("first", given[0]), ("last", given[-1])]:
                row[f"{name} year"] = dataset["year"].values[at]
                row[f"{name} advice"] = np.nanmedian(values[:, at])
            rows.append(record.cells[cell] | row)
    text = "Medians over replicates. Effort is relative to the last year of the history."
    return Section("Advice given", text, tables=[pd.DataFrame(rows)] if rows else [])
