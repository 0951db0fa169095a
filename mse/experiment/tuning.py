"""``mse.tune``: the value of one setting at which each procedure just meets a risk target."""

import itertools
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mse.errors import InputError, suggest
from mse.management.procedure import Managed, Tuning
from mse.results.loop_scores import LoopScore

from .chunk import Task
from .cluster import executor
from .plan import Plan
from .progress_bar import progress_bar
from .scenario import Scenario, load_scenario


@dataclass
class _Search:
    """Bisection for one procedure in one cell. Every value meets the same random numbers."""

    cell: int
    label: str
    tuning: Tuning
    tried: dict[float, dict[str, dict]] = field(default_factory=dict)

    def bracket(self, metric: str, target: float) -> tuple[float, float] | None:
        gaps = sorted((value, rows[metric]["value"] - target) for value, rows in self.tried.items())
        pairs = zip(gaps, gaps[1:], strict=False)  # noqa: RUF007
        return next(
            ((a, b) for (a, first), (b, second) in pairs if (first > 0) != (second > 0)), None
        )

    def next_value(self, metric: str, target: float) -> float | None:
        if len(self.tried) < 2:
            return self.tuning.range[len(self.tried)]
        ends = self.bracket(metric, target)
        return ends and sum(ends) / 2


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
    searches = _searches(loaded, metric)
    total = (steps + 2) * len(searches) * loaded.file.replicates
    with (
        executor(loaded, workers, scheduler) as execute,
        progress_bar(loaded.name, total, shown=progress) as advance,
    ):
        for _ in range(steps + 2):
            trials = {
                (s.cell, s.label): (s, x)
                for s in searches
                if (x := s.next_value(metric, target)) is not None
            }
            runs = [
                Task(s.cell, 0, loaded.file.replicates, (s.label,), {s.tuning.setting: x})
                for s, x in trials.values()
            ]
            management = loaded.file.management
            scores = {
                key: LoopScore([span.metric() for span in management.metrics], management.years)
                for key in trials
            }
            blocks = []
            for block in execute(Plan(runs, None)):
                blocks.append(block)
                advance(block.count)
            for block in sorted(blocks, key=lambda block: block.start):
                below = np.empty((block.count, management.years))
                if "year" in block.axes:  # Otherwise the operating model failed every time.
                    below = block["below_blim"][:, 0, -management.years :]
                scores[block.cell, block.labels["procedure"][0]].add(
                    block["status"][:, 0], block["value"][:, 0], below
                )
            for key, (search, value) in trials.items():
                search.tried[value] = {row["metric"]: row for row in scores[key].rows()}
    rows = []
    for search in searches:
        ends = search.bracket(metric, target)
        best = min(
            ends or search.tried, key=lambda x, s=search: abs(s.tried[x][metric]["value"] - target)
        )
        found = {
            "procedure": search.label,
            "setting": search.tuning.setting,
            "tuned": best,
            "reached": bool(ends),
        }
        rows += [
            loaded.cells[search.cell].factors | found | row for row in search.tried[best].values()
        ]
    return pd.DataFrame(rows)


def _searches(scenario: Scenario, metric: str) -> list[_Search]:
    tunings = {
        k: v.frame.tune
        for k, v in scenario.methods.items()
        if isinstance(v, Managed) and v.frame.tune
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
        for cell, value in itertools.product(
            scenario.cells, tuning.range if tuning.of_model else ()
        ):
            scenario.tried(
                cell, [label], {tuning.setting: value}
            )  # It refuses a wrong key or range.
    return [
        _Search(cell, label, tuning)
        for cell in range(len(scenario.cells))
        for label, tuning in tunings.items()
    ]
