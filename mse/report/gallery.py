"""The figures that suit a store, chosen by what it holds."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from mse.errors import InputError
from mse.experiment.chunk import Task, run_task
from mse.results.components import POOL_ANALYSES
from mse.results.reading import open_dataset
from mse.results.record import Record
from mse.results.summary import summary
from mse.results.variables import variables_of
from mse.workbench.replaying import rebuilt

from . import figures
from .figures.style import SAMPLE, levels
from .page import Section

Store = str | os.PathLike[str]
CELLS_A_PANEL, MOST_PANELS, MOST_LOOP_CELLS = 9, 36, 3


def figure_sections(
    store: Store, record: Record, found: Mapping[str, pd.DataFrame]
) -> Iterator[Section]:
    dataset = open_dataset(store)
    if record.is_loop:
        yield from _of_loop(store, record, dataset, found["metrics"])
        return
    if "errors" in found and found["errors"]["n"].any():
        yield _of_errors(store, record, dataset, found["errors"])
        yield from _of_one_replicate(record, dataset)
    if "level_means" in found and found["level_means"]["n"].any():
        yield _of_levels(store, record, found)
    if len(found.get("rank_correlation", ())):
        table = found["rank_correlation"]
        panels = [figures.rank_correlations(table, name) for name in table["against"].unique()]
        analyses = [
            name
            for name, needs in POOL_ANALYSES.items()
            if set(needs) <= set(record.labels["quantity"])
        ]
        text = "The lines span the scenarios, and the bars their central half."
        yield Section(
            "Ranking the species",
            text,
            figures=panels + [figures.principal_components(store, x) for x in analyses],
        )
    uses = {table["use"] for table in record.scenario["estimators"].values()}
    if "lb_spr" in uses:
        panels = [
            *map(figures.cumulative_spr, ("length", "weight", "age", "adult_weight")),
            figures.unfished_lengths(),
        ]
        yield Section(
            "Why the ratios matter", "From theory, at each Type's mean ratios.", figures=panels
        )
    if uses & {"surplus_production", "production_shape"}:
        yield Section(
            "The shapes in question",
            "From the published priors.",
            figures=[figures.production_curves(), figures.shape_by_order()],
        )


def _of_errors(store: Store, record: Record, dataset: xr.Dataset, table: pd.DataFrame) -> Section:
    quantities = table.loc[table["n"] > 0, "quantity"].unique()
    status = dataset["status"][:, :SAMPLE]
    cells = [cell for cell in range(len(record.cells)) if (status[cell].values != "").any()]
    groups = np.array_split(cells, -(-len(cells) // CELLS_A_PANEL)) if cells else []
    wanted = [(quantity, group.tolist()) for quantity in quantities for group in groups]
    text = "Each mark is the median error, the bar its central 50% and the line its central 90%"
    text += f", from the first {SAMPLE:,} replicates." if record.replicates > SAMPLE else "."
    text += f" These are {MOST_PANELS} of {len(wanted)} panels." * (len(wanted) > MOST_PANELS)
    return Section(
        "Errors",
        text,
        figures=[figures.error_distributions(store, q, cells=c) for q, c in wanted[:MOST_PANELS]],
    )


def _of_one_replicate(record: Record, dataset: xr.Dataset) -> Iterator[Section]:
    one = dataset if "truth_by_year" in dataset else _made_again(record)
    if one is None or "truth_by_year" not in one or "estimate_by_year" not in one:
        return
    has = [one[name][0, 0].notnull() for name in ("truth_by_year", "estimate_by_year")]
    yearly = (has[0].sum("year") > 1) & (has[1].sum("year") > 1).any("estimator")
    if panels := [
        figures.trajectories(one, str(name)) for name in one["quantity"].values[yearly.values]
    ]:
        cell = levels(record.cells[0])
        text = f"The first replicate{f' of the cell {cell}' * bool(cell)}, with 95% intervals."
        yield Section("Truth and estimates", text, figures=panels)


def _made_again(record: Record) -> xr.Dataset | None:
    """The first replicate by year, if installed and unchanged plug-ins alone can make it.

    A report must never run a file or a program that a store names.
    """
    names = list(record.source_hashes)
    if (
        any(".py:" in name or name.startswith(("file ", "module ")) for name in names)
        or '"command"' in record.attributes()["scenario"]
    ):
        return None
    with contextlib.suppress(InputError):
        scenario = rebuilt(
            replace(record, scenario=record.scenario | {"trajectories": True}), 0, record.methods
        )
        if scenario.library.hashes.items() <= record.source_hashes.items():
            block = run_task(scenario, Task(0, 0, 1, tuple(record.methods)))
            years = {"year": np.arange(1, block["truth_by_year"].shape[-1] + 1)}
            arrays = {
                name: (
                    ("cell", "replicate", *variables_of(block.labels)[name].dims),
                    values[np.newaxis],
                )
                for name, values in block.arrays.items()
                if not name.endswith("_by_year") or values.shape[-1] == years["year"].size
            }
            return xr.Dataset(arrays, block.labels | years)
    return None


def _of_levels(store: Store, record: Record, found: Mapping[str, pd.DataFrame]) -> Section:
    points, factors = (
        record.labels["quantity"],
        [name for name in record.cells[0] if name != "stock"],
    )
    if factors:
        panels = [
            figures.level_sensitivity(found["level_means"], q, factor)
            for factor in factors
            for q in points
        ]
        return Section(
            "Sensitivity",
            "Each panel averages over the other factors, and over the draws that have the point.",
            figures=panels,
        )
    errors = (
        found["level_errors"] if "level_errors" in found else summary(store, measure="level_errors")
    )
    subsets = summary(store, measure="level_subsets")
    panels = [figures.points_by_level(errors, q) for q in points if "stock" in errors] + [
        figures.level_rmse(subsets, q) for q in points
    ]
    return Section(
        "Reference points",
        "Marks are medians, bars 75% intervals and lines 95% intervals.",
        figures=panels,
    )


def _of_loop(
    store: Store, record: Record, dataset: xr.Dataset, table: pd.DataFrame
) -> Iterator[Section]:
    metrics = record.labels["metric"]
    risk = next(
        (name for name in ("P50", *metrics) if name in metrics and name.startswith("P")), None
    )
    gain = next((name for name in metrics if name.startswith(("Yield", "LTY", "STY"))), None)
    scored = (dataset["status"][:, : SAMPLE // 4].values == "ok").any(axis=1)
    cells = np.flatnonzero(scored.any(axis=1)).tolist()
    panels = (
        [figures.trade_off(store, risk, gain, cell=cell) for cell in cells[:MOST_PANELS]]
        if risk and gain
        else []
    )
    if "trajectory" in dataset:
        panels += [figures.kobe(store, cell=cell) for cell in cells[:MOST_PANELS]]
    if panels:
        text = "Trade-offs show two Monte Carlo errors."
        text += " Kobe plots show the last ten years' median and central half." * (
            "trajectory" in dataset
        )
        yield Section("Yield against risk", text, figures=panels)
    for cell in cells[:MOST_LOOP_CELLS] if "trajectory" in dataset else ():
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
