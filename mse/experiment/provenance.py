"""What a store of a scenario says about itself."""

import json
import os
import platform
from collections.abc import Mapping
from importlib import metadata
from typing import Any

import mse
from mse.results.record import Record

from .scenario import Scenario

PACKAGES = ("numpy", "scipy", "numba", "distributed", "xarray", "zarr")


def record_of(
    scenario: Scenario,
    replicates: int,
    source: Any = None,
    settings: Mapping[str, Any] | None = None,
) -> Record:
    """``source`` and ``settings`` are what the user asked for, kept so that it can be run again."""
    truths = scenario.cells[0].model.plugin.truths
    origin = {
        "source": os.fspath(source) if isinstance(source, str | os.PathLike) else None,
        "settings": json.loads(
            json.dumps(dict(settings or {}), default=lambda x: getattr(x, "name", str(x)))
        ),
        "folder": str(scenario.library.folder),
    }
    return Record(
        scenario=scenario.resolved() | {"replicates": replicates, "origin": origin},
        labels=scenario.labels,
        scored={
            label: [q for q in scenario.quantities if q in truths and q in method.plugin.estimates]
            for label, method in scenario.methods.items()
        },
        source_hashes=dict(scenario.library.hashes),
        versions={
            "datapoor-mse": mse.__version__,
            "python": platform.python_version(),
            **{name: metadata.version(name) for name in PACKAGES},
        },
        block=_block(scenario),
    )


def _block(scenario: Scenario) -> int:
    """Replicates in a file. It is rewritten whenever a task adds to it, so it is kept to a few MB."""
    if scenario.is_loop:
        numbers = 50 * (len(scenario.labels["series"]) if scenario.trajectories else 1)
    else:
        pooled = any(method.plugin.pooled for method in scenario.methods.values())
        numbers = len(scenario.quantities) * (50 if scenario.trajectories or pooled else 1)
    return min(max(250_000 // (numbers * len(scenario.methods)), 50), 5000)
