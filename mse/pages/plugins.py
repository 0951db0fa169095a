"""The plug-ins that a store names. Only installed ones are loaded: a report never runs a file."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

from mse.errors import InputError
from mse.experiment.about import About, about
from mse.management.procedure import configure_procedure
from mse.plugins.definitions import Estimator, Figure, Measure, OperatingModel, Plugin, Procedure
from mse.plugins.library import Library, entry_points
from mse.results.record import Record

P = TypeVar("P", bound=Plugin)


def installed(kind: type[P], use: str) -> P | None:
    if use in entry_points(kind.kind):
        with contextlib.suppress(InputError):  # It may no longer load.
            return Library(Path.cwd()).find(kind, use)
    return None


def installed_figures(record: Record) -> Iterator[Figure]:
    scenario = record.scenario
    if scenario.get("figures") == []:  # Loading the plug-ins takes a while.
        return
    method = Procedure if record.is_loop else Estimator
    plugins: list[Plugin | None] = [
        installed(OperatingModel, scenario["cells"][0]["operating_model"]["use"]),
        *(installed(Measure, table["use"]) for table in scenario["measures"]),
        *(installed(method, table["use"]) for table in scenario[f"{method.kind}s"].values()),
    ]
    for plugin in filter(None, plugins):
        yield from plugin.figures


def abouts(record: Record) -> dict[str, About]:
    """What each method is. For a store that does not say, the installed plug-ins stand in."""
    stored = record.scenario.get("about", {})
    return {label: stored.get(label) or _as_installed(record, label) for label in record.methods}


def _as_installed(record: Record, label: str) -> About:
    use = record.scenario["procedures" if record.is_loop else "estimators"][label]["use"]
    if ":" not in use:
        with contextlib.suppress(InputError):
            library = Library(Path.cwd())
            if record.is_loop:
                return about(configure_procedure(library, {"use": use}, ""))
            return about(library.configure(Estimator, {"use": use}, ""))
    return About(description="", is_yardstick=False)
