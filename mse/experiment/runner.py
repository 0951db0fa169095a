"""``mse.run``: from a scenario to a full store."""

import contextlib
import logging
import os
import platform
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import mse
from mse.errors import InputError
from mse.results.record import Record
from mse.results.store import open_for_writing
from mse.results.summary import Results

from .cluster import available_cores, local_cluster, run_here, run_on
from .plan import Plan, missing_runs
from .progress_bar import progress_bar
from .scenario import Scenario, load_scenario

log = logging.getLogger("mse")
MAX_WORKERS = 1024


def run(
    scenario: str | os.PathLike[str] | Mapping[str, Any],
    *,
    out: str | os.PathLike[str] | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    chunk_size: int | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Results:
    """Run a scenario: a path, a built-in name, or a dict with a scenario file's keys.

    ``settings`` change its keys, as in ``{"operating_model.years": 30}``.
    Results go to the store ``out``, by default NAME.zarr, and work that it already holds is not
    done again. ``workers`` is by default one for each core; 0 runs in this process, without Dask.
    Neither it nor ``chunk_size``, the replicates in a task, changes any result.
    """
    if workers is not None and not 0 <= workers <= MAX_WORKERS:
        raise InputError(f"--workers is {workers}, but it must be from 0 to {MAX_WORKERS}.")
    if chunk_size is not None and chunk_size < 1:
        raise InputError(f"--chunk-size is {chunk_size}, but it must be at least 1.")
    loaded = load_scenario(scenario, settings, replicates=replicates, seed=seed)
    path = Path(f"{loaded.name}.zarr" if out is None else out)
    with contextlib.ExitStack() as stack:
        store = stack.enter_context(open_for_writing(path, record_of(loaded), overwrite=overwrite))
        if damaged := store.repair():
            log.warning("%s: redoing the replicates of damaged files: %s", path, ", ".join(damaged))
        plan = Plan(list(missing_runs(store, loaded)), chunk_size)
        asked = len(loaded.cells) * loaded.file.replicates * len(loaded.methods)
        if plan.fits < asked:
            log.info(
                "%s already holds %s of the %s fits.", path, f"{asked - plan.fits:,}", f"{asked:,}"
            )
        if plan:
            advance = stack.enter_context(progress_bar(loaded.name, plan.fits, shown=progress))
            if workers == 0:
                blocks = run_here(loaded, plan)
            else:
                client = stack.enter_context(local_cluster(workers or available_cores()))
                blocks = run_on(client, loaded, plan)
            for block in stack.enter_context(contextlib.closing(blocks)):  # type: ignore[type-var]
                store.write(block)
                advance(block["status"].size)
    return Results(path)


def record_of(scenario: Scenario) -> Record:
    """What a store of this scenario says about itself."""
    truths = scenario.cells[0].model.plugin.truths
    packages = ("numpy", "scipy", "numba", "distributed", "xarray", "zarr")
    # A file is rewritten whenever a task adds to it, so it is kept to about a megabyte.
    numbers = len(scenario.methods) * len(scenario.quantities)
    numbers *= 50 if scenario.file.trajectories or _is_pooled(scenario) else 1
    return Record(
        scenario=scenario.resolved(),
        labels={"estimator": list(scenario.methods), "quantity": scenario.quantities},
        scored={
            label: [q for q in scenario.quantities if q in truths and q in method.plugin.estimates]
            for label, method in scenario.methods.items()
        },
        source_hashes=dict(scenario.library.hashes),
        versions={
            "datapoor-mse": mse.__version__,
            "python": platform.python_version(),
            **{name: metadata.version(name) for name in packages},
        },
        block=min(max(125_000 // numbers, 100), 5000),
    )


def _is_pooled(scenario: Scenario) -> bool:
    return any(method.plugin.pooled for method in scenario.methods.values())
