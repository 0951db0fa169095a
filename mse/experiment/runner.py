"""``mse.run``: from a scenario to a full store."""

import contextlib
import functools
import logging
import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from mse.errors import InputError
from mse.results.status import Heartbeat
from mse.results.store import Store, open_for_writing
from mse.results.summary import Results, tables
from mse.system import available_cores

from .cluster import Execute, executor
from .job_queue import read_job_queue
from .plan import Plan, fits_asked, missing_runs, shard_of
from .progress_bar import progress_bar
from .provenance import record_of
from .scenario import Scenario, load_scenario

log = logging.getLogger("mse")
#: A run to a stated precision starts with this many replicates, and grows in multiples of it.
ROUND = 100


def run(
    scenario: str | os.PathLike[str] | Mapping[str, Any],
    *,
    out: str | os.PathLike[str] | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    precision: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cluster: str | os.PathLike[str] | None = None,
    shard: tuple[int, int] | None = None,
    chunk_size: int | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Results:
    """Run a scenario and store its results. Work that the store already holds is not done again.

    Parameters
    ----------
    scenario : path, name or dict
        A TOML file, a name from :func:`list`, or a dict with a scenario file's keys. In a dict, a
        plug-in itself may stand in place of its name.
    out : path, optional
        The store. By default it is NAME.zarr.
    replicates, seed : int, optional
        In place of the scenario's. Replicates are counted in each cell.
    settings : dict, optional
        Changes to the scenario by their dotted keys, as in ``{"operating_model.years": 30}``.
    precision : float, optional
        Add replicates until no Monte Carlo error is above this.
    workers : int, optional
        Processes on this machine: by default one for each core. With 0 the work is done in this
        process, where a debugger can see it.
    scheduler : str, optional
        The address of a running Dask cluster, or its scheduler file.
    cluster : path, optional
        A file that describes a job queue to start workers through.
    shard : (int, int), optional
        Do part i of n, for :func:`merge`.
    chunk_size : int, optional
        Replicates in a task. Neither this nor any of the four above changes a result.
    overwrite : bool
        Replace what the store holds. Without it, a store of a different scenario is refused.
    progress : bool
        Show progress on stderr.

    Returns
    -------
    Results

    Raises
    ------
    InputError
        Before any work, if the scenario is wrong.
    OSError
        If the disk or the memory fails. Finished work is kept, and the same call resumes.

    Examples
    --------
    >>> scenario = {"estimators": ["chapman_robson"], "grid": {"sigma_r": [0.3, 0.9]}}
    >>> results = mse.run(scenario, replicates=10, settings={"quantities": ["z"]}, workers=0)
    >>> results.summary()[["sigma_r", "quantity", "n"]].values.tolist()
    [[0.3, 'z', 10], [0.9, 'z', 10]]
    """
    if chunk_size is not None and chunk_size < 1:
        raise InputError(f"--chunk-size is {chunk_size}, but it must be at least 1.")
    loaded = load_scenario(
        scenario, settings, replicates=replicates, seed=seed, precision=precision
    )
    queue = read_job_queue(cluster) if cluster else None
    if shard:
        _check_shard(shard, loaded)
        if workers is None and loaded.file.cluster:  # It is in a job already.
            workers = available_cores()
    part = f".shard-{shard[0]}-of-{shard[1]}" if shard else ""
    path = Path(out or f"{loaded.name}{part}.zarr")
    most = loaded.most_replicates
    count = min(ROUND, most) if loaded.file.precision else most
    record = record_of(loaded, count, scenario, settings)
    with contextlib.ExitStack() as stack:
        # The workers start only if there is work, and before anything is overwritten.
        start = functools.cache(
            lambda: stack.enter_context(executor(loaded, workers, scheduler, queue))
        )
        if overwrite or not path.exists():
            start()
        store = stack.enter_context(open_for_writing(path, record, overwrite=overwrite))
        if damaged := store.repair():
            log.warning("%s: redoing the replicates of damaged files: %s", path, ", ".join(damaged))
        if loaded.file.precision:
            count = min(store.record.replicates, most)
        while True:
            _fill(store, loaded, count, shard, chunk_size, start, progress)
            if not loaded.file.precision:
                return Results(path)
            more = _next_count(path, loaded.file.precision, count, most)
            if more == count:
                return Results(path)
            count = more
            store.extend(record_of(loaded, count, scenario, settings))


def _check_shard(shard: tuple[int, int], scenario: Scenario) -> None:
    number, count = shard
    if not 0 <= number <= count or count < 1:
        raise InputError(f"--shard {number}/{count}: I must run from 1 to N, or from 0 to N - 1.")
    if scenario.file.precision:
        raise InputError(
            "--shard needs a fixed number of replicates, so it cannot run to a precision."
        )


def _fill(
    store: Store,
    scenario: Scenario,
    count: int,
    shard: tuple[int, int] | None,
    chunk_size: int | None,
    start: Callable[[], Execute],
    progress: bool,
) -> None:
    """Run whatever the store lacks of each cell's first ``count`` replicates."""
    share = shard_of(len(scenario.cells) * count, shard)
    plan = Plan(list(missing_runs(store, scenario, count, share)), chunk_size)
    asked = fits_asked(scenario, count, share)
    if plan.fits < asked and not scenario.file.precision:
        log.info(
            "%s already holds %s of the %s fits.",
            store.path,
            f"{asked - plan.fits:,}",
            f"{asked:,}",
        )
    if not plan:
        return
    heartbeat = Heartbeat(store.path, plan.fits)
    with progress_bar(scenario.name, plan.fits, shown=progress) as advance:
        for block in start()(plan):
            store.write(block)
            advance(block["status"].size)
            heartbeat.count(block["status"].size)


def _next_count(path: Path, precision: float, count: int, most: int) -> int:
    """How many replicates should bring the largest Monte Carlo error down to the precision."""
    errors = [table.filter(regex="^(bias_|rmse_|rho_)?mcse$") for _, table in tables(path)]
    largest = max((x for table in errors for x in table.max() if not math.isnan(x)), default=0.0)
    if largest <= precision:
        log.info(
            "With %s replicates, the largest Monte Carlo error is %.3g.", f"{count:,}", largest
        )
        return count
    if count == most:
        log.warning(
            "at the most replicates, %s, the largest Monte Carlo error is still %.3g.",
            f"{most:,}",
            largest,
        )
    growth = min(1.1 * (largest / precision) ** 2, 8.0)  # An early estimate of the error is rough.
    return min(ROUND * math.ceil(count * growth / ROUND), most)
