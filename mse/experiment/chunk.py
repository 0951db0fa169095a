"""The unit of work: simulate a chunk of one cell's replicates, and fit each estimator to it."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from mse.biology import Array
from mse.data.stock import Stocks
from mse.errors import describe
from mse.plugins.fitting import Fitted, fit_chunk, latest
from mse.plugins.outputs import SCORED, Simulation, evaluated
from mse.plugins.settings import merged
from mse.plugins.streams import Streams
from mse.results.variables import Block

from .closed_loop import project
from .scenario import Scenario


@dataclass(frozen=True)
class Task:
    """Replicates ``start`` to ``stop`` of one cell, for the methods with these labels."""

    cell: int
    start: int
    stop: int
    methods: tuple[str, ...]
    #: Settings of those methods that a tuning run is trying.
    trial: Mapping[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return self.stop - self.start

    def singles(self) -> list["Task"]:
        return [replace(self, start=at, stop=at + 1) for at in range(self.start, self.stop)]


def blank_block(scenario: Scenario, task: Task, reason: str = "") -> Block:
    """A task's results before any work: or, with a reason, after it has failed."""
    labels = scenario.labels | {next(iter(scenario.labels)): list(task.methods)}
    block = Block(task.cell, task.start, len(task), labels)
    block["status"][:], block["reason"][:] = "error", reason
    return block


def run_task(scenario: Scenario, task: Task, *, catch_errors: bool = True) -> Block:
    """A task's results. A replicate that raises is stored as an error, and the rest go on."""
    # With more threads, BLAS would sum in another order, and the last digits would follow the cores.
    with _thread_pools().limit(limits=1):
        return _run(scenario, task, catch_errors=catch_errors)


@functools.cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  Kernels use its BLAS, which must be loaded to be found.

    return ThreadpoolController()


def _run(scenario: Scenario, task: Task, *, catch_errors: bool) -> Block:
    block = blank_block(scenario, task)
    streams = Streams(scenario.file.seed, np.arange(task.start, task.stop))
    cell = scenario.cells[task.cell]
    if task.trial:
        own = scenario.methods.own_changes(cell.changes)
        tried = {
            x: scenario.methods.changed(x, merged(own[x], task.trial), "tune") for x in task.methods
        }
        cell = replace(cell, methods=tried)
    try:
        with np.errstate(all="ignore"):
            if scenario.is_loop:
                project(block, scenario, cell, streams, catch_errors=catch_errors)
                return block
            simulation = cell.model(streams)
            _store_truth(block, scenario, simulation)
    except (Exception, SystemExit) as error:
        if not catch_errors:
            raise
        if len(task) == 1:
            return blank_block(scenario, task, f"in the operating model: {describe(error)}")
        block = blank_block(scenario, task)
        for single in task.singles():
            block.absorb(run_task(scenario, single))
        return block
    for column, label in enumerate(task.methods):
        method, data = cell.methods[label], simulation.stocks
        for fitted in fit_chunk(
            method, data, streams, scenario.quantities, catch_errors=catch_errors
        ):
            _store_fit(block, scenario, column, fitted, data)
    return block


def _store_truth(block: Block, scenario: Scenario, simulation: Simulation) -> None:
    if not isinstance(simulation, Simulation):
        raise TypeError(f"it returned {type(simulation).__name__}, not an mse.Simulation")
    if len(simulation.stocks) != block.count:
        raise ValueError(f"it made {len(simulation.stocks)} replicates for {block.count} streams")
    for position, name in enumerate(scenario.quantities):
        if name not in simulation.truth:
            continue
        values = np.asarray(evaluated(simulation.truth[name]), dtype=float)
        if values.ndim == 2 and not isinstance(simulation.stocks, Stocks):
            block.sized("truth_by_stock", values.shape[1])[:, position, : values.shape[1]] = values
            continue
        block["truth"][:, position] = latest(values) if values.ndim else values
        if values.ndim == 2 and scenario.trajectories:
            block.sized("truth_by_year", values.shape[1])[:, position, : values.shape[1]] = values


def _store_fit(
    block: Block, scenario: Scenario, column: int, fitted: Fitted, data: Stocks | Sequence[Stocks]
) -> None:
    rows = fitted.rows
    block["status"][rows, column], block["reason"][rows, column] = fitted.status, fitted.reason
    has_value = np.zeros(rows.stop - rows.start, dtype=bool)
    for name, estimate in fitted.estimates.items():
        at = (rows, column, scenario.quantities.index(name))
        has_value |= np.isfinite(estimate.value).reshape(has_value.size, -1).any(axis=1)
        values: dict[str, Array] = {
            "estimate": estimate.value,
            "lower": estimate.lower,
            "upper": estimate.upper,
        }
        for variable, array in values.items():
            if estimate.stocks is not None:
                size = array.shape[1]
                block.sized(f"{variable}_by_stock", size)[*at, :size] = array
                continue
            block[variable][at] = latest(array)
            if estimate.years is not None and scenario.trajectories:
                assert isinstance(data, Stocks)
                axis = data.years if data.years.size else np.asarray(estimate.years)
                shown = np.isin(estimate.years, axis)
                where = np.searchsorted(axis, np.asarray(estimate.years)[shown])
                block.sized(f"{variable}_by_year", axis.size)[at][:, where] = array[:, shown]
    if not has_value.all():
        empty = rows.start + np.flatnonzero(~has_value & np.isin(fitted.status, SCORED))
        block["status"][empty, column] = "error"
        block["reason"][empty, column] = "the estimator returned no finite value"
