"""What a store of a scenario says about itself."""

import functools
import json
import os
import platform
from collections.abc import Mapping
from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from typing import Any

import mse
from mse.plugins.hashes import digest
from mse.plugins.words import declaration
from mse.results.record import PACKAGE, Record

from .about import about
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
    # A measure's quantities are the columns of its own table, and no part of the store.
    declaring = [each.plugin for each in scenario.plugins if each not in scenario.measures]
    declared = {k: v for plugin in declaring for k, v in plugin.quantities.items()}
    origin = {
        "source": os.fspath(source) if isinstance(source, str | os.PathLike) else None,
        "settings": json.loads(
            json.dumps(dict(settings or {}), default=lambda x: getattr(x, "name", str(x)))
        ),
        "folder": str(scenario.library.folder),
    }
    return Record(
        scenario=scenario.resolved()
        | {"replicates": replicates, "origin": origin, "figures": _figures(scenario)}
        | {"about": {label: about(method) for label, method in scenario.methods.items()}},
        labels=scenario.labels,
        scored={
            label: [q for q in scenario.quantities if q in truths and q in method.plugin.estimates]
            for label, method in scenario.methods.items()
        },
        source_hashes=source_hashes(scenario),
        versions={
            PACKAGE: mse.__version__,
            "python": platform.python_version(),
            **{name: metadata.version(name) for name in PACKAGES},
        },
        block=_block(scenario),
        quantities={name: asdict(declaration(name, declared)) for name in scenario.quantities},
    )


def source_hashes(scenario: Scenario) -> dict[str, str]:
    """Those of the plug-ins and of the engine, whose code may change under one version number."""
    return scenario.library.hashes | {f"package {PACKAGE}": _engine_hash()}


@functools.cache
def _engine_hash() -> str:
    texts = [file.read_text(encoding="utf-8") for file in Path(mse.__file__).parent.rglob("*.py")]
    return digest("\0".join(sorted(texts)))


def _figures(scenario: Scenario) -> list[str]:
    """The figures of a study that its plug-ins declare, each as ``--figure`` would name it."""
    return [
        f"{each.use.rpartition(':')[0]}:{figure.name}".removeprefix(":")
        for each in scenario.plugins
        for figure in each.plugin.figures
        if figure.of == "study"
    ]


def _block(scenario: Scenario) -> int:
    """Replicates in a file. It is rewritten whenever a task adds to it, so it is kept to a few MB."""
    if scenario.is_loop:
        numbers = 50 * (len(scenario.labels["series"]) if scenario.trajectories else 1)
    else:
        pooled = any(method.plugin.pooled for method in scenario.methods.values())
        numbers = len(scenario.quantities) * (50 if scenario.trajectories or pooled else 1)
    return min(max(250_000 // (numbers * len(scenario.methods)), 50), 5000)
