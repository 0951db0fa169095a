"""Scenario files: their schema, and their validation before any work starts."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field

from mse.data.text import read_toml
from mse.errors import InputError, suggest
from mse.plugins.definitions import Configured, Estimator, Measure, OperatingModel
from mse.plugins.library import Library
from mse.plugins.settings import Settings, validate

from .catalogue import scenario_files
from .grid import expand, merged

T = TypeVar("T")
MAX_REPLICATES = 100_000_000  # over all cells
MAX_PROBLEMS_SHOWN = 10


class ScenarioFile(Settings):
    """The keys of a scenario file."""

    description: str = ""
    """One line for `mse list` and the report."""
    seed: Annotated[int, Field(ge=0)] = 1
    """With the replicate's number, this fixes every random number."""
    replicates: Annotated[int, Field(ge=1)] = 1000
    """Replicates in each cell."""
    operating_model: str | dict[str, Any] = "age_structured"
    """`use` names the operating model, and the other keys are its settings."""
    grid: dict[str, Any] = {}
    """Lists of levels for the operating model's settings, or `estimators.KEY`. All combinations run."""
    cases: dict[str, dict[str, Any]] = {}
    """Named sets of changes to the operating model. They become the factor `case`."""
    estimators: list[Any] = []
    """A table for each: `use`, an optional `label`, and its settings."""
    quantities: list[str] | None = None
    """The quantities to store. By default, all that the estimators give."""
    trajectories: bool = False
    """Store every year of the quantities that vary by year, not only the last."""
    error: Literal["log", "relative", "difference"] = "log"
    """How an estimate is compared with the truth."""
    measures: list[Any] = []
    """Further performance measures for the summary: names, or tables of `use` and settings."""
    time_limit: Annotated[float, Field(gt=0)] = 600.0
    """Seconds that one fit may take before it is stopped and stored as an error."""


@dataclass(frozen=True)
class Cell:
    """One combination of the grid's levels."""

    factors: dict[str, Any]
    model: Configured[OperatingModel]
    #: The settings that this cell changes in every method that has them, and the methods so changed.
    changes: dict[str, Any]
    methods: dict[str, Configured[Estimator]]


@dataclass(frozen=True)
class Scenario:
    """A validated scenario."""

    name: str
    #: The tables as given. With the library, they are all that a worker needs to rebuild this.
    given: dict[str, Any]
    library: Library
    file: ScenarioFile
    cells: list[Cell]
    #: What is compared, by label.
    methods: dict[str, Configured[Estimator]]
    quantities: list[str]
    measures: list[Configured[Measure]]

    def resolved(self) -> dict[str, Any]:
        """Everything that the numbers depend on, with every default written out."""
        return {
            **self.file.model_dump(
                include={"description", "seed", "replicates", "quantities", "trajectories", "error"}
            ),
            "name": self.name,
            "cells": [
                {
                    "factors": cell.factors,
                    "operating_model": cell.model.resolved(),
                    "methods": cell.changes,
                }
                for cell in self.cells
            ],
            "estimators": {label: method.resolved() for label, method in self.methods.items()},
            "measures": [measure.resolved() for measure in self.measures],
        }


def load_scenario(
    source: str | os.PathLike[str] | Mapping[str, Any],
    settings: Mapping[str, Any] | None = None,
    **changes: Any,
) -> Scenario:
    """A scenario from a path, a built-in name or a dict.

    ``settings`` replace keys by their dotted paths, and ``changes`` come from options of their own.
    """
    if isinstance(source, Mapping):
        name, place, folder, given = "scenario", "the scenario", Path.cwd(), dict(source)
    else:
        path = _locate(source)
        name, place, folder, given = path.stem, str(path), path.resolve().parent, read_toml(path)
        if not Path(
            source
        ).is_file():  # A built-in scenario has no files of its own, so any are the user's.
            folder = Path.cwd()
    changes = {key: value for key, value in changes.items() if value is not None}
    try:
        validate(ScenarioFile, changes, "")
    except InputError as error:
        raise InputError(f"--{error}") from None
    try:
        return build_scenario(name, merged(given, settings or {}) | changes, Library(folder))
    except InputError as error:
        lines = list(dict.fromkeys(str(error).splitlines()))
        if len(lines) > MAX_PROBLEMS_SHOWN:
            lines[MAX_PROBLEMS_SHOWN:] = [f"and {len(lines) - MAX_PROBLEMS_SHOWN} more problems."]
        raise InputError("\n".join(f"{place}: {line}" for line in lines)) from None


def _locate(source: str | os.PathLike[str]) -> Path:
    if Path(source).is_file():
        return Path(source)
    built_in = scenario_files()
    if str(source) in built_in:
        return built_in[str(source)]
    nearby = [*built_in, *map(str, Path(source).parent.glob("*.toml"))]
    hint = suggest(str(source), nearby)
    raise InputError(f"{source}: there is no such file or built-in scenario. {hint}")


class _Problems(list[str]):
    """Collects messages, so that one run names everything that is wrong with a file."""

    def attempt(self, step: Callable[..., T], *args: Any) -> T | None:
        try:
            return step(*args)
        except InputError as error:
            self.append(str(error))
            return None

    def stop(self) -> None:
        if self:
            raise InputError("\n".join(self))


def build_scenario(name: str, given: dict[str, Any], library: Library) -> Scenario:
    """Validate a scenario's tables, every cell and every method included."""
    file = validate(ScenarioFile, given, "")
    problems = _Problems()
    methods = _methods(file, library, problems)
    cells = problems.attempt(_cells, file, library, methods, problems) or []
    measures = [
        problems.attempt(library.configure, Measure, table, f"measures[{number}]")
        for number, table in enumerate(file.measures, 1)
    ]
    problems.stop()
    if (total := file.replicates * len(cells)) > MAX_REPLICATES:
        raise InputError(
            f"replicates: {file.replicates:,} in each of {len(cells):,} cells make {total:,}, and "
            f"the limit is {MAX_REPLICATES:,}. Use fewer, or split the grid between scenarios."
        )
    quantities = _quantities(file, cells[0].model.plugin, methods)
    return Scenario(
        name, given, library, file, cells, methods, quantities, list(filter(None, measures))
    )


def _cells(
    file: ScenarioFile,
    library: Library,
    methods: dict[str, Configured[Estimator]],
    problems: _Problems,
) -> list[Cell]:
    table = file.operating_model
    base = {"use": "age_structured", **({"use": table} if isinstance(table, str) else table)}
    cells = []
    for factors, settings in expand(base, file.grid, file.cases):
        changes = settings.pop("estimators", {})
        changed = problems.attempt(_changed, methods, changes, library) or {}
        try:
            model = library.configure(OperatingModel, settings, "operating_model")
            cells.append(Cell(factors, model, changes, changed))
        except InputError as error:
            problems.extend(_blamed(line, factors, file) for line in str(error).splitlines())
    return cells


def _changed(
    methods: dict[str, Configured[Estimator]], changes: Any, library: Library
) -> dict[str, Configured[Estimator]]:
    """The methods, each with those of a cell's changes that are settings of its own."""
    if not isinstance(changes, Mapping):
        raise InputError("grid.estimators: name one of their settings, as in estimators.m_log_sd.")
    known = {key for method in methods.values() for key in method.plugin.schema.model_fields}
    for key in changes.keys() - known:
        raise InputError(
            f"grid.estimators: no estimator has the setting '{key}'. {suggest(key, known)}"
        )
    changed = dict(methods)
    for label, method in methods.items():
        if own := {k: v for k, v in changes.items() if k in method.plugin.schema.model_fields}:
            values = merged(method.settings.model_dump(exclude_unset=True), own)
            settings = validate(method.plugin.schema, values, "grid.estimators", library)
            changed[label] = replace(method, settings=settings)
    return changed


def _blamed(problem: str, factors: Mapping[str, Any], file: ScenarioFile) -> str:
    """Point at the grid or the case, if that is where the wrong value was written."""
    path, _, message = problem.removeprefix("operating_model").partition(": ")
    key = path.split(".")[1] if path else message.removeprefix("unknown key '").partition("'")[0]
    case = factors.get("case")
    for table, keys in [("grid", factors), (f"cases.{case}", file.cases.get(case or "", {}))]:
        if any(each.split(".")[0] == key for each in keys):
            return f"{table}{path}: {message}"
    return problem


def _methods(
    file: ScenarioFile, library: Library, problems: _Problems
) -> dict[str, Configured[Estimator]]:
    if not file.estimators:
        problems.append('there is nothing to fit. Add [[estimators]] with a line use = "cc_sra".')
    methods = {}
    for number, given in enumerate(file.estimators, 1):
        place = f"estimators[{number}]"
        table = dict(given) if isinstance(given, Mapping) else {"use": given}
        label = table.pop("label", None)
        if method := problems.attempt(library.configure, Estimator, table, place):
            label = method.use.rpartition(":")[2] if label is None else label
            if not isinstance(label, str) or not label:
                problems.append(f"{place}.label: got {label!r}, but it should be text in quotes.")
            elif label in methods:
                problems.append(f"{place}: '{label}' is there twice. Give each its own label.")
            else:
                methods[label] = method
    return methods


def _quantities(
    file: ScenarioFile, model: OperatingModel, methods: Mapping[str, Configured[Estimator]]
) -> list[str]:
    estimated = [name for method in methods.values() for name in method.plugin.estimates]
    chosen = list(dict.fromkeys(estimated if file.quantities is None else file.quantities))
    known = {*estimated, *model.truths}
    for name in chosen:
        if name not in known:
            raise InputError(f"quantities: unknown quantity '{name}'. {suggest(name, known)}")
    for label, method in methods.items():
        own = set(method.plugin.estimates)
        if not own & set(chosen):
            raise InputError(
                f"quantities: '{label}' gives none. Add one of {', '.join(sorted(own))}."
            )
        if not own & set(chosen) & set(model.truths) and not file.measures:
            raise InputError(
                f"estimators: {model.name} knows the truth of nothing that '{label}' estimates "
                f"({', '.join(sorted(own))}). It knows {', '.join(model.truths)}."
            )
    return chosen
