"""``mse.check``: try a scenario or a plug-in on a few replicates before a long run."""

import os
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mse.biology import Array
from mse.data.ledger import counted
from mse.data.stock import Stocks
from mse.experiment.catalogue import scenario_files
from mse.experiment.chunk import Task, blank_block, run_task
from mse.experiment.progress_bar import duration
from mse.experiment.provenance import record_of
from mse.experiment.scenario import Scenario, load_scenario
from mse.plugins.decorators import estimator
from mse.plugins.definitions import OperatingModel, Plugin
from mse.plugins.outputs import SCORED
from mse.results.store import open_for_writing
from mse.results.variables import Block
from mse.system import available_cores

from .standard import NO_AREAS, WITH_AREAS, find_plugin, standard_scenario

REPLICATES, CELLS = 6, 4
Target = str | os.PathLike[str] | Mapping[str, Any] | Plugin


class Finding(NamedTuple):
    check: str
    passed: bool
    detail: str = ""


def _verdict(check: str, fault: str) -> Finding:
    """A check that passes unless there is a fault to tell of."""
    return Finding(check, passed=not fault, detail=fault)


def check(target: Target) -> pd.DataFrame:
    """Try a scenario or a plug-in on a few replicates, and estimate its time and disk.

    Parameters
    ----------
    target : scenario or plug-in
        Anything that :func:`run` takes, or an estimator, a procedure or an operating model.

    Returns
    -------
    pandas.DataFrame
        A row for each ``check``: whether it ``passed``, and a ``detail``.

    Examples
    --------
    >>> table = mse.check({"replicates": 5, "estimators": ["chapman_robson"]})
    >>> table["passed"].all().item()
    True
    """
    scenario = scenario_to_check(target)
    cells = np.unique(np.linspace(0, len(scenario.cells) - 1, CELLS).astype(int)).tolist()
    tasks = [Task(cell, 0, REPLICATES, tuple(scenario.methods)) for cell in cells]
    blocks = [run_task(scenario, task) for task in tasks]
    size = f"{counted(len(scenario.cells), 'cell')} of {counted(scenario.file.replicates, 'replicate')}"
    findings = [
        Finding("settings", passed=True, detail=size),
        *_results(scenario, blocks),
        *_repeatable(scenario, tasks, blocks),
        *_cost(scenario, tasks),
    ]
    return pd.DataFrame(findings)


def scenario_to_check(target: Target) -> Scenario:
    """The scenario itself, or one that tries a plug-in: a method in the standard worlds."""
    if isinstance(target, Mapping | os.PathLike):
        return load_scenario(target)
    if isinstance(target, str) and (target.endswith(".toml") or target in scenario_files()):
        return load_scenario(target)
    plugin = find_plugin(target)
    if isinstance(plugin, OperatingModel):
        probe = estimator(estimates=plugin.truths or ["nothing"], chunked=True)(_probe)
        return load_scenario(
            {"operating_model": {"use": target}, "estimators": [{"use": probe, "label": "probe"}]}
        )
    tables = standard_scenario(plugin, version=1) | {f"{plugin.kind}s": [{"use": target}]}
    scenario = load_scenario(tables)
    if scenario.is_loop:
        # A procedure does not declare its kinds of advice, so only a trial shows a closure.
        trial = run_task(scenario, Task(0, 0, REPLICATES, tuple(scenario.methods)))
        if NO_AREAS in trial["reason"]:
            return load_scenario(tables, WITH_AREAS)
    return scenario


def _probe(stocks: Stocks) -> dict[str, float]:
    """Stands in for an estimator, so that an operating model can be checked alone."""
    return {}


def _results(scenario: Scenario, blocks: list[Block]) -> Iterator[Finding]:
    status, reason = (
        np.concatenate([block[name] for block in blocks]) for name in ("status", "reason")
    )
    broken = [why for why in reason.ravel() if why.startswith("in the operating model")]
    yield _verdict("operating model runs", broken[0] if broken else "")
    writers = []
    for column, (label, method) in enumerate(scenario.methods.items()):
        if method.plugin.function is _probe:
            absent = [x for q, x in enumerate(scenario.quantities) if not _has_truth(blocks, q)]
            yield _verdict("truths have values", ", ".join(absent))
            continue
        if any("read-only" in why for why in reason[:, column]):
            writers.append(label)
        yield _of_method(label, status[:, column], reason[:, column], is_loop=scenario.is_loop)
    fault = f"{', '.join(writers)} writes to its data: copy the array first" if writers else ""
    yield _verdict("inputs left alone", fault)


def _of_method(label: str, statuses: Array, reasons: Array, *, is_loop: bool) -> Finding:
    """It passes if some replicate has a result and none an error. The worst reason is shown."""
    scored = np.isin(statuses, SCORED)
    troubles = [*reasons[statuses == "error"], *reasons[~scored]]
    if is_loop:  # A replicate that is scored may have had assessments that fell back.
        troubles += filter(None, reasons[scored])
    detail = f"{scored.sum()} of {scored.size} gave a result"
    if troubles and troubles[0]:
        detail += f"; {troubles[0]}"
    if (statuses == "skipped").all():
        detail += ". It skipped every stock, so check it in a scenario that has the data it needs"
    passed = bool(scored.any()) and "error" not in statuses
    return Finding(f"{label}: shapes and values", passed, detail)


def _has_truth(blocks: list[Block], q: int) -> bool:
    truths = [x for block in blocks for name, x in block.arrays.items() if name.startswith("truth")]
    return any(np.isfinite(values[:, q]).any() for values in truths)


def _repeatable(scenario: Scenario, tasks: list[Task], blocks: list[Block]) -> Iterator[Finding]:
    def differing(parts_of: Callable[[Task], list[Task]]) -> str:
        """The first variable that changes when each task is run again in these parts."""
        for task, block in zip(tasks, blocks, strict=True):
            again = blank_block(scenario, task)
            for part in parts_of(task):
                again.absorb(run_task(scenario, part))
            for name in block.arrays:
                if not np.array_equal(
                    block[name], again[name], equal_nan=block[name].dtype.kind == "f"
                ):
                    return name
        return ""

    name = differing(lambda task: [task])
    fault = f"{name} differs: draw only from the generator or streams given" if name else ""
    yield _verdict("same numbers twice", fault)
    name = name or differing(lambda task: [replace(task, start=1), replace(task, stop=1)])
    fault = f"{name} differs: no replicate may depend on another" if name else ""
    yield _verdict("same numbers in any chunk", fault)


def _cost(scenario: Scenario, tasks: list[Task]) -> Iterator[Finding]:
    """Scaled up from chunks that are grown until they take long enough to time."""
    seconds = stored = 0.0
    for task in tasks:
        size = REPLICATES
        while True:
            started = time.perf_counter()
            block = run_task(scenario, replace(task, stop=size))
            took = time.perf_counter() - started
            if took >= 0.1 or size >= min(scenario.file.replicates, 2000):
                break
            size *= 4
        with (
            tempfile.TemporaryDirectory() as folder,
            open_for_writing(Path(folder), record_of(scenario, size)) as store,
        ):
            store.write(block)
            files = [file for name in block.arrays for file in Path(folder, name).glob("[0-9]*")]
            stored += sum(file.stat().st_size for file in files) / size
        seconds += took / size
    scale = scenario.file.replicates * len(scenario.cells) / len(tasks)
    cores = available_cores()
    on_one, on_all = (duration(max(seconds * scale / n, 1)) for n in (1, cores))
    in_parallel = f" and {on_all} on these {cores}" if cores > 1 else ""
    yield Finding("time", True, f"about {on_one} on one core{in_parallel}")
    yield Finding("disk", True, f"about {stored * scale / 1e6:,.1f} MB")
