"""``mse.check``: try a scenario or a plug-in on a few replicates before a long run."""

import os
import tempfile
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mse.experiment.catalogue import scenario_files
from mse.experiment.chunk import Task, blank_block, run_task
from mse.experiment.progress_bar import duration
from mse.experiment.provenance import record_of
from mse.experiment.scenario import Scenario, load_scenario
from mse.plugins.decorators import estimator
from mse.plugins.definitions import Estimator
from mse.plugins.outputs import SCORED
from mse.results.store import open_for_writing
from mse.results.variables import Block
from mse.system import available_cores

from .standard import find_plugin, standard_scenario

REPLICATES, CELLS = 6, 4
Finding = tuple[str, bool, str]


def check(target: str | os.PathLike[str] | Mapping[str, Any] | Any) -> pd.DataFrame:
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
    scenario = load_scenario(_as_scenario(target))
    cells = np.unique(np.linspace(0, len(scenario.cells) - 1, CELLS).astype(int)).tolist()
    tasks = [Task(cell, 0, REPLICATES, tuple(scenario.methods)) for cell in cells]
    blocks = [run_task(scenario, task) for task in tasks]
    findings = [
        (
            "settings",
            True,
            f"{len(scenario.cells):,} cells of {scenario.file.replicates:,} replicates",
        ),
        *_results(scenario, blocks),
        *_repeatable(scenario, tasks, blocks),
        *_cost(scenario, tasks),
    ]
    return pd.DataFrame(findings, columns=["check", "passed", "detail"])


def _as_scenario(target: Any) -> Any:
    if (
        isinstance(target, Mapping | os.PathLike)
        or str(target).endswith(".toml")
        or target in scenario_files()
    ):
        return target
    plugin = find_plugin(target)
    if not isinstance(plugin, Estimator):
        probe = estimator(estimates=plugin.truths or ["nothing"], chunked=True)(_probe)  # type: ignore[attr-defined]
        return {
            "operating_model": {"use": target},
            "estimators": [{"use": probe, "label": "probe"}],
        }
    return standard_scenario(plugin, version=1) | {f"{plugin.kind}s": [{"use": target}]}


def _probe(stocks: Any) -> dict:
    """Stands in for an estimator, so that an operating model can be checked alone."""
    return {}


def _results(scenario: Scenario, blocks: list[Block]) -> Iterator[Finding]:
    status, reason = (
        np.concatenate([block[name] for block in blocks]) for name in ("status", "reason")
    )
    broken = [why for why in reason.ravel() if why.startswith("in the operating model")]
    yield "operating model runs", not broken, broken[0] if broken else ""
    writers = []
    for column, (label, method) in enumerate(scenario.methods.items()):
        if method.plugin.function is _probe:
            absent = [x for q, x in enumerate(scenario.quantities) if not _has_truth(blocks, q)]
            yield "truths have values", not absent, ", ".join(absent)
            continue
        statuses, reasons = status[:, column], reason[:, column]
        writers += [label] * any("read-only" in why for why in reasons)
        good = np.isin(statuses, SCORED)
        trouble = next(
            iter(
                [
                    *reasons[statuses == "error"],
                    *reasons[~good],
                    *filter(None, reasons[good] if scenario.is_loop else []),
                ]
            ),
            "",
        )
        passed = good.any() and "error" not in statuses
        yield (
            f"{label}: shapes and values",
            bool(passed),
            f"{good.sum()} of {good.size} gave a result" + (f"; {trouble}" if trouble else ""),
        )
    yield (
        "inputs left alone",
        not writers,
        f"{', '.join(writers)} writes to its data: copy the array first" if writers else "",
    )


def _has_truth(blocks: list[Block], q: int) -> bool:
    truths = [x for block in blocks for name, x in block.arrays.items() if name.startswith("truth")]
    return any(np.isfinite(values[:, q]).any() for values in truths)


def _repeatable(scenario: Scenario, tasks: list[Task], blocks: list[Block]) -> Iterator[Finding]:
    def differing(parts_of: Any) -> str:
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
    yield (
        "same numbers twice",
        not name,
        f"{name} differs: draw only from the generator or streams given" if name else "",
    )
    name = name or differing(lambda task: [replace(task, start=1), replace(task, stop=1)])
    yield (
        "same numbers in any chunk",
        not name,
        f"{name} differs: no replicate may depend on another" if name else "",
    )


def _cost(scenario: Scenario, tasks: list[Task]) -> Iterator[Finding]:
    """Scaled up from chunks that are grown until they take long enough to time."""
    seconds = stored = 0.0
    for task in tasks:
        size, took = REPLICATES, 0.0
        while not took or (took < 0.1 and size < min(scenario.file.replicates, 2000)):
            size, started = size * 4 if took else size, time.perf_counter()
            block = run_task(scenario, replace(task, stop=size))
            took = time.perf_counter() - started
        with (
            tempfile.TemporaryDirectory() as folder,
            open_for_writing(Path(folder), record_of(scenario, size)) as store,
        ):
            store.write(block)
            files = [file for name in block.arrays for file in Path(folder, name).glob("[0-9]*")]
            stored += sum(file.stat().st_size for file in files) / size
        seconds += took / size
    scale, cores = scenario.file.replicates * len(scenario.cells) / len(tasks), available_cores()
    spans = [duration(max(seconds * scale / n, 1)) for n in (1, cores)]
    yield (
        "time",
        True,
        f"about {spans[0]} on one core and {spans[1]} on these {cores}",
    )
    yield "disk", True, f"about {stored * scale / 1e6:,.1f} MB"
