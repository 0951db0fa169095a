"""``mse.bench``: a method against the built-in ones, on the same replicates."""

import logging
import os
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mse.biology import Array
from mse.errors import InputError
from mse.experiment.runner import run
from mse.experiment.scenario import load_scenario
from mse.plugins.definitions import Estimator, Procedure
from mse.plugins.library import entry_points
from mse.results.caveats import filtered_samples
from mse.results.comparison import Mean, excess
from mse.results.record import Record
from mse.results.scores import errors, left_out, scales
from mse.results.statistics import influence_error, mean_and_influence

from .standard import NO_AREAS, VERSIONS, find_plugin, standard_scenario

LOOP_METRICS = ("Yield", "P50", "PNOF")


def bench(
    method: str | Estimator,
    *,
    settings: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    worlds: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Rank an estimator or a procedure among the built-in ones that can use the same data.

    Parameters
    ----------
    method : str or plug-in
    settings : dict, optional
        The method's own settings.
    out : path, optional
        Keep the store here. Otherwise it is deleted.
    worlds : int, optional
        The version of the standard worlds. By default, the latest.
    **options
        Those of :func:`run`, such as ``replicates`` and ``workers``.

    Returns
    -------
    pandas.DataFrame
        A row for each quantity or metric and each method, by ``rank``. ``difference`` is a rival's
        RMSE, or metric, less yours, over the replicates that both have. The last columns give the
        RMSE, or metric, in each world.

    Examples
    --------
    >>> @mse.estimator(estimates=["depletion"])
    ... def hopeful(stock):
    ...     return {"depletion": 1.0}
    >>> rank = mse.bench(hopeful, replicates=3, workers=0).set_index("method")["rank"]
    >>> bool(rank["hopeful (yours)"] > rank["guess"])
    True
    """
    plugin = find_plugin(method)
    if not isinstance(plugin, Estimator) or plugin.pooled:
        raise InputError(
            f"{method}: the bench ranks procedures, and estimators of one stock at a time."
        )
    key = f"{plugin.kind}s"
    label = f"{plugin.name} (yours)"
    version = VERSIONS[plugin.kind][-1] if worlds is None else worlds
    scenario = standard_scenario(plugin, version) | {
        key: [{"use": method, "label": label, **(settings or {})}]
    }
    mine = load_scenario(scenario)
    shared = [x for x in mine.quantities if x in mine.cells[0].model.plugin.truths]
    scenario[key] += _rivals(plugin, shared)
    if shared:
        scenario["quantities"] = shared
    with tempfile.TemporaryDirectory() as folder:
        dataset = run(scenario, out=out or Path(folder, "bench.zarr"), **options).dataset.load()
    record = Record.from_attributes(dataset.attrs)
    scores = _loop_scores(dataset) if record.is_loop else _squared_errors(dataset, record)
    status = dataset["status"].values
    table = pd.DataFrame(
        row for name, values in scores for row in _rows(name, values, status, record, label)
    )
    if table.empty:
        reason = dataset["reason"].values[0, 0, record.methods.index(label)]
        if reason == NO_AREAS:
            raise InputError(
                f"{method} closes an area, and the bench's worlds have no areas. Compare it with "
                "others in a scenario of your own, with areas = true under [operating_model]."
            )
        raise InputError(
            f"{method} gave no result on any replicate: {reason}. mse check says more."
        )
    for caveat in filtered_samples(table.rename(columns={"method": "estimator"})):
        logging.getLogger("mse").warning("%s", caveat)
    last = ["not_positive", "no_value", *_worlds(record)]
    return table.drop(columns=last).assign(bench=f"v{version}").join(table[last])


def _worlds(record: Record) -> list[str]:
    return [", ".join(map(str, cell.values())) for cell in record.cells if cell]


def _rivals(plugin: Estimator, quantities: list[str]) -> list[str]:
    """The built-in methods that run with no settings. Those that lack their data drop out later."""
    rivals = []
    for name, point in sorted(entry_points(plugin.kind).items()):
        if point.dist and point.dist.name == "datapoor-mse":
            rival = point.load()
            comparable = isinstance(plugin, Procedure) or set(rival.estimates) & set(quantities)
            if comparable and not rival.required_settings and not rival.pooled:
                rivals.append(name)
    return rivals


def _squared_errors(dataset: xr.Dataset, record: Record) -> Iterator[tuple[str, Array]]:
    """For each quantity, as (cell, replicate, method)."""
    for q, name in enumerate(record.labels["quantity"]):
        positive = all(
            scales(dataset, cell, "log")[q] == "log" for cell in range(len(record.cells))
        )
        truth = dataset["matched_truth"].values[..., q]
        estimate = dataset["estimate"].values[..., q]
        scale = "log" if positive else "difference"
        yield name, errors(estimate, truth, dataset["status"].values, scale) ** 2


def _loop_scores(dataset: xr.Dataset) -> Iterator[tuple[str, Array]]:
    for name in LOOP_METRICS:
        yield name, np.where(dataset["status"] == "ok", dataset["value"].sel(metric=name), np.nan)


def _rows(
    name: str, values: Array, status: Array, record: Record, label: str
) -> list[dict[str, Any]]:
    """A ranked row for each method, from one quantity's squared errors or one metric's values."""
    mine = values[..., record.methods.index(label)]
    rows = []
    figure = "value" if record.is_loop else "rmse"
    for m, method in enumerate(record.methods):
        theirs = values[..., m]
        both = np.isfinite(mine + theirs)
        if not both.any():
            continue
        level, influence = mean_and_influence(theirs, np.isfinite(theirs), root=not record.is_loop)
        difference = Mean() if method == label else excess(theirs, mine, root=not record.is_loop)
        rows.append(
            {
                "method": method,
                "n": np.isfinite(theirs).sum(),
                **left_out(theirs, status[..., m]),
                figure: level,
                "mcse" if record.is_loop else "rmse_mcse": influence_error(influence),
                "difference": difference.value,
                "difference_mcse": difference.error,
                **_by_world(theirs, record),
            }
        )
    rows.sort(key=lambda row: row[figure], reverse=record.is_loop)
    return [{"quantity": name, "rank": place, **row} for place, row in enumerate(rows, 1)]


def _by_world(values: Array, record: Record) -> dict[str, float]:
    means = np.ma.masked_invalid(values).mean(axis=1).filled(np.nan)
    return dict(zip(_worlds(record), means if record.is_loop else np.sqrt(means), strict=False))
