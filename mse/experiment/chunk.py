"""The unit of work: simulate a chunk of one cell's replicates, and fit each estimator to it."""

import functools
import gc
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from mse.errors import stop_on_machine_fault
from mse.plugins.fitting import fit_chunk, reason_to_store
from mse.plugins.streams import Streams
from mse.results.variables import Block

from .closed_loop import project
from .recording import Recorder
from .scenario import Cell, Scenario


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

    def in_turn(self) -> list[tuple[int, str]]:
        """Each method's position and label. Neighbouring tasks go in opposite directions.

        Workers that start together then compile different kernels, and do not wait for the same one.
        """
        methods = list(enumerate(self.methods))
        return methods[::-1] if (self.cell + self.start // max(len(self), 1)) % 2 else methods

    def singles(self) -> list["Task"]:
        return [replace(self, start=at, stop=at + 1) for at in range(self.start, self.stop)]


def blank_block(scenario: Scenario, task: Task, reason: str = "") -> Block:
    """A task's results before any work: or, with a reason, after it has failed."""
    labels = scenario.labels | {next(iter(scenario.labels)): list(task.methods)}
    block = Block(task.cell, task.start, len(task), labels)
    block["status"][:], block["reason"][:] = "error", reason
    return block


def run_task(scenario: Scenario, task: Task) -> Block:
    """A task's results. A replicate that raises is stored as an error, and the rest go on."""
    # With more threads, BLAS would sum in another order, and the last digits would follow the cores.
    with _thread_pools().limit(limits=1):
        try:
            return _run(scenario, task)
        except MemoryError as error:
            stop_on_machine_fault(error, "holding a task's results")
            raise
        finally:
            # A simulation's arrays can be held by a cycle, and our processes seldom look for those.
            gc.collect(generation=1)


@functools.cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  Kernels use its BLAS, which must be loaded to be found.

    return ThreadpoolController()


def _run(scenario: Scenario, task: Task) -> Block:
    block = blank_block(scenario, task)
    cell = _cell_of(scenario, task)
    streams = Streams(scenario.file.seed, np.arange(task.start, task.stop))
    try:
        with np.errstate(all="ignore"):
            if scenario.is_loop:
                project(block, scenario, cell, streams)
                return block
            simulation = cell.model(streams)
            recorder = Recorder(
                block, cell.model.plugin, simulation, trajectories=scenario.trajectories
            )
    except (Exception, SystemExit) as error:
        reason = reason_to_store(error, cell.model.use)
        if len(task) == 1:
            return blank_block(scenario, task, f"in the operating model: {reason}")
        block = blank_block(scenario, task)
        for single in task.singles():
            block.absorb(run_task(scenario, single))
        return block
    for column, label in task.in_turn():
        method = cell.methods[label]
        fits = fit_chunk(method, simulation.stocks, streams, scenario.quantities)
        recorder.add_fits(column, method.plugin, fits)
    return block


def _cell_of(scenario: Scenario, task: Task) -> Cell:
    """The task's cell, with any settings that a tuning run is trying."""
    cell = scenario.cells[task.cell]
    if not task.trial:
        return cell
    return scenario.tried(cell, task.methods, task.trial)
