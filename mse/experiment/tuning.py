"""``mse.tune``: the value of one setting at which each procedure just meets a risk target."""

import itertools
import math
import os
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mse.errors import InputError, suggest
from mse.management.procedure import Managed, Tuning
from mse.management.settings import Management
from mse.results.loop_scores import LoopScore
from mse.results.variables import Block

from .chunk import Task
from .cluster import Execute, executor
from .plan import Plan
from .progress_bar import progress_bar
from .scenario import Scenario, load_scenario

#: Each metric's row of the performance table, under the metric's label.
Rows = dict[str, dict[str, Any]]


@dataclass(eq=False)
class _Search:
    """Bisection for one procedure in one cell. Every value meets the same random numbers."""

    cell: int
    label: str
    tuning: Tuning
    metric: str
    target: float
    tried: dict[float, Rows] = field(default_factory=dict)

    def gaps(self) -> dict[float, float]:
        """The metric less its target, by rising value. A value at which all failed has none."""
        gaps = {x: self.tried[x][self.metric]["value"] - self.target for x in sorted(self.tried)}
        return {value: gap for value, gap in gaps.items() if not math.isnan(gap)}

    def bracket(self) -> tuple[float, float] | None:
        """The first two neighbouring values between which the metric crosses its target."""
        gaps = self.gaps()
        for low, high in itertools.pairwise(gaps):
            if (gaps[low] > 0) != (gaps[high] > 0):
                return low, high
        return None

    def next_value(self) -> float | None:
        """Each end of the range, and then the middle of the bracket for as long as there is one."""
        if len(self.tried) < 2:
            return self.tuning.range[len(self.tried)]
        ends = self.bracket()
        return None if ends is None else sum(ends) / 2

    def best_value(self) -> float:
        gaps = self.gaps()
        candidates = self.bracket() or [value for value in self.tried if value in gaps]
        return min(candidates, key=lambda value: abs(gaps[value]), default=self.tuning.range[0])


def tune(
    scenario: str | os.PathLike[str] | Mapping[str, Any],
    *,
    metric: str,
    target: float,
    steps: int = 7,
    replicates: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Find the value of one setting at which each procedure just meets a risk target, in each cell.

    Parameters
    ----------
    scenario : path, name or dict
        A closed loop in which each procedure to be tuned has a ``tune`` key.
    metric : str
        The measure of risk, such as "P50" or "Prob3".
    target : float
        The value that it should have.
    steps : int
        Times to halve each range.
    replicates, seed, settings, workers, scheduler, progress
        As for :func:`run`.

    Returns
    -------
    pandas.DataFrame
        Every metric at the ``tuned`` value that comes closest. Where no value in the range crosses
        the target, ``reached`` is false.

    Examples
    --------
    >>> effort = {"use": "fmsy", "tune": {"setting": "fraction", "range": [0.5, 2.0]}}
    >>> scenario = {"replicates": 5, "procedures": [effort]}
    >>> table = mse.tune(scenario, metric="PNOF", target=0.5, steps=2, workers=0)
    >>> table["tuned"][0].item()
    0.875
    """
    loaded = load_scenario(
        scenario, {**(settings or {}), "trajectories": False}, replicates=replicates, seed=seed
    )
    searches = _searches(loaded, metric, target)
    rounds = steps + 2  # The two ends of each range come first.
    total = rounds * len(searches) * loaded.file.replicates
    with (
        executor(loaded, workers, scheduler) as execute,
        progress_bar(loaded.name, total, shown=progress) as advance,
    ):
        for _ in range(rounds):
            _try_next_values(searches, loaded, execute, advance)
    rows = []
    for search in searches:
        best = search.best_value()
        found = loaded.cells[search.cell].factors | {
            "procedure": search.label,
            "setting": search.tuning.setting,
            "tuned": best,
            "reached": search.bracket() is not None,
        }
        rows += [found | row for row in search.tried[best].values()]
    return pd.DataFrame(rows)


def _try_next_values(
    searches: list[_Search], scenario: Scenario, execute: Execute, advance: Callable[[int], None]
) -> None:
    """One step of every search that is still open, all in one plan."""
    values = {each: value for each in searches if (value := each.next_value()) is not None}
    tasks = [
        Task(
            cell=search.cell,
            start=0,
            stop=scenario.file.replicates,
            methods=(search.label,),
            trial={search.tuning.setting: value},
        )
        for search, value in values.items()
    ]
    blocks = defaultdict(list)
    for block in execute(Plan(tasks, chunk_size=None)):
        blocks[block.cell, block.labels["procedure"][0]].append(block)
        advance(block.count)
    for search, value in values.items():
        search.tried[value] = _scored(blocks[search.cell, search.label], scenario.file.management)


def _scored(blocks: list[Block], management: Management) -> Rows:
    """One procedure's metrics, added up in the order of its replicates."""
    years = management.years
    score = LoopScore([span.metric() for span in management.metrics], years)
    for block in sorted(blocks, key=lambda block: block.start):
        below_blim = np.empty((block.count, years))
        if "year" in block.axes:  # Otherwise the operating model failed every time.
            below_blim = block["below_blim"][:, 0, -years:]
        score.add(block["status"][:, 0], block["value"][:, 0], below_blim)
    return {row["metric"]: row for row in score.rows()}


def _searches(scenario: Scenario, metric: str, target: float) -> list[_Search]:
    tunings = {
        label: method.frame.tune
        for label, method in scenario.methods.items()
        if isinstance(method, Managed) and method.frame.tune
    }
    if not tunings:
        raise InputError(
            f"{scenario.name}: no procedure says what to tune. Add to one: "
            'tune = { setting = "rule.fraction", range = [0.1, 2] }.'
        )
    if metric not in (known := scenario.labels["metric"]):
        raise InputError(
            f"--metric: the scenario has no metric '{metric}'. {suggest(metric, known)}"
        )
    for label, tuning in tunings.items():
        if tuning.of_model:  # Refuse a wrong key or range before any work.
            for cell, value in itertools.product(scenario.cells, tuning.range):
                scenario.tried(cell, [label], {tuning.setting: value})
    return [
        _Search(cell, label, tuning, metric, target)
        for cell in range(len(scenario.cells))
        for label, tuning in tunings.items()
    ]
