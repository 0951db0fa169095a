"""Scenario files: their schema, and their validation before any work starts."""

import functools
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field

from mse.data.text import read_toml
from mse.errors import InputError, suggest
from mse.management.settings import Management
from mse.plugins.defaults import DEFAULT_MODEL
from mse.plugins.definitions import Configured, Estimator, Measure, OperatingModel
from mse.plugins.library import Library
from mse.plugins.settings import Settings, merged, validate
from mse.results.limits import check_limits
from mse.results.metrics import SERIES, log_of

from .catalogue import scenario_files
from .grid import expand
from .job_queue import JobQueue
from .methods import Method, Methods

T = TypeVar("T")
MAX_REPLICATES = 100_000_000  # over all cells
MAX_PROBLEMS_SHOWN = 10
#: The most replicates, over all cells, of a run to a precision that names no count.
OPEN_ENDED = 1_000_000


class ScenarioFile(Settings):
    """The keys of a scenario file."""

    description: str = ""
    """One line for `mse list` and the report."""
    seed: Annotated[int, Field(ge=0)] = 1
    """With the replicate's number, this fixes every random number."""
    replicates: Annotated[int, Field(ge=1)] = 1000
    """Replicates in each cell. With a `precision`, the most that may run."""
    fewer_replicates: dict[str, Annotated[int, Field(ge=1)]] = {}
    """For a slow method, under its label: it runs on only the first so many replicates."""
    precision: Annotated[float, Field(gt=0)] | None = None
    """Add replicates until no Monte Carlo error of a bias, an RMSE or a metric is above this."""
    operating_model: str | dict[str, Any] = DEFAULT_MODEL
    """`use` names the operating model, and the other keys are its settings."""
    grid: dict[str, Any] = {}
    """Levels of the model's settings, `estimators.KEY` or `procedures.KEY`. All are crossed."""
    cases: dict[str, dict[str, Any]] = {}
    """Named sets of changes to the operating model. They become the factor `case`."""
    estimators: list[Any] = []
    """A table for each: `use`, an optional `label`, and its settings."""
    procedures: list[Any] = []
    """In place of estimators, for a closed loop: `use`, or `estimator` and `rule`; a `label`; settings."""
    management: Management = Management()
    """How the loop runs."""
    limits: dict[str, float] = {}
    """The least, or for a risk the most, that a report accepts of each metric, as in `P50 = 0.8`."""
    quantities: list[str] | None = None
    """The quantities to store. By default, all that the estimators give."""
    trajectories: bool | None = None
    """Store every year, not only the last or the metrics. Unset, only closed loops do."""
    error: Literal["log", "relative", "difference"] = "log"
    """How an estimate is compared with the truth."""
    measures: list[Any] = []
    """Further performance measures for the summary: names, or tables of `use` and settings."""
    time_limit: Annotated[float, Field(gt=0)] = 600.0
    """Seconds that one fit may take before it is stopped and stored as an error."""
    then: str = ""
    """A scenario that the command `mse run` goes on to, in a store of its own, unless given --set."""
    cluster: JobQueue | None = None
    """Start the workers through a batch system."""


@dataclass(frozen=True)
class Cell:
    """One combination of the grid's levels."""

    factors: dict[str, Any]
    model: Configured[OperatingModel]
    #: The settings that this cell changes in every method that has them, and the methods so changed.
    changes: dict[str, Any]
    methods: dict[str, Method]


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
    methods: Methods
    quantities: list[str]
    measures: list[Configured[Measure]]

    @property
    def is_loop(self) -> bool:
        return bool(self.file.procedures)

    @property
    def trajectories(self) -> bool:
        return self.is_loop if self.file.trajectories is None else self.file.trajectories

    @property
    def labels(self) -> dict[str, list[str]]:
        """The store's named dimensions. The first is that of the methods."""
        if not self.is_loop:
            return {"estimator": list(self.methods), "quantity": self.quantities}
        metrics = [span.metric().label for span in self.file.management.metrics]
        return {"procedure": list(self.methods), "metric": metrics, "series": list(self._series)}

    @functools.cached_property
    def _series(self) -> list[str]:
        return list(dict.fromkeys(name for cell in self.cells for name in self.series_of(cell)))

    def series_of(self, cell: Cell) -> list[str]:
        """What a closed loop records of each year in one cell."""
        model = cell.model.plugin
        read = {span.metric().series for span in self.file.management.metrics}
        offered = [*SERIES, *log_of(model.advice), *model.series]
        return [name for name in offered if name in read or name not in model.on_request]

    def tried(self, cell: Cell, labels: Sequence[str], trial: Mapping[str, Any]) -> Cell:
        """A cell with the settings that a tuning run tries, in these methods or in the model."""
        changes = merged({}, trial)
        if of_model := changes.pop("operating_model", None):
            table = merged(cell.model.resolved(), of_model) | {"use": cell.model.use}
            if isinstance(self.file.operating_model, Mapping):  # It may be the plug-in itself.
                table["use"] = self.file.operating_model.get("use", table["use"])
            cell = replace(cell, model=self.library.configure(OperatingModel, table, "tune"))
        own = self.methods.own_changes(cell.changes)
        methods = {x: self.methods.changed(x, merged(own[x], changes), "tune") for x in labels}
        return replace(cell, methods=methods)

    @property
    def plugins(self) -> list[Configured[Any]]:
        """The operating model, the methods and the measures."""
        return [self.cells[0].model, *self.methods.values(), *self.measures]

    @property
    def most_replicates(self) -> int:
        if self.file.precision and "replicates" not in self.file.model_fields_set:
            return OPEN_ENDED // len(self.cells)
        return self.file.replicates

    def resolved(self) -> dict[str, Any]:
        """Everything that the numbers depend on, with every default written out."""
        return {
            **self.file.model_dump(
                include={"description", "seed", "replicates", "quantities", "error"}
            ),
            "name": self.name,
            "fewer_replicates": self.file.fewer_replicates,
            "trajectories": self.trajectories,
            **({"management": self.file.management.model_dump()} if self.is_loop else {}),
            **({"limits": self.file.limits} if self.file.limits else {}),
            "cells": [
                {
                    "factors": cell.factors,
                    "operating_model": cell.model.resolved(),
                    "methods": cell.changes,
                }
                for cell in self.cells
            ],
            self.methods.key: {label: method.resolved() for label, method in self.methods.items()},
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
        name, place = "scenario", "the scenario"
        folder = Path.cwd()
        given = dict(source)
    else:
        path = _locate(source)
        name, place = path.stem, str(path)
        # A built-in scenario has no files of its own, so any that it names are the user's.
        folder = path.resolve().parent if Path(source).is_file() else Path.cwd()
        given = read_toml(path)
    changes = {key: value for key, value in changes.items() if value is not None}
    if "precision" in changes:  # From the command line, it stands in place of the file's count.
        given.pop("replicates", None)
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


def scenario_after(source: str) -> str | None:
    """The file or the built-in scenario that this one names as ``then``."""
    path = _locate(source)
    then = read_toml(path).get("then")
    if not then or not isinstance(then, str):  # Loading the scenario refuses anything but text.
        return None
    beside = path.parent / then
    return str(beside) if beside.is_file() else _locate(then).stem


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
    model = cells[0].model.plugin
    if file.procedures and not model.fishery:
        raise InputError(
            f"operating_model: {model.name} has no future to manage. Use {DEFAULT_MODEL}."
        )
    if file.procedures:
        _require_series(file.management, cells)
        check_limits(file.limits, [x.metric().label for x in file.management.metrics], "limits")
    elif file.limits:
        raise InputError("limits: they apply only to a closed loop, which has [[procedures]].")
    quantities = [] if file.procedures else _quantities(file, model, methods)
    return Scenario(
        name=name,
        given=given,
        library=library,
        file=file,
        cells=cells,
        methods=methods,
        quantities=quantities,
        measures=list(filter(None, measures)),
    )


def _require_series(management: Management, cells: list[Cell]) -> None:
    for metric in (span.metric() for span in management.metrics):
        for model in (cell.model.plugin for cell in cells):
            if metric.series and metric.series not in model.series:
                raise InputError(
                    f"management.metrics: {metric.name} needs the series '{metric.series}', which "
                    f"{model.name} does not give here. It has: {', '.join(model.series) or 'none'}."
                )


def _cells(
    file: ScenarioFile,
    library: Library,
    methods: Methods,
    problems: _Problems,
) -> list[Cell]:
    table = file.operating_model
    base = {"use": DEFAULT_MODEL, **({"use": table} if isinstance(table, str) else table)}
    cells = []
    for factors, settings in expand(base, file.grid, file.cases):
        changes = settings.pop(methods.key, {})
        changed = problems.attempt(_changed, methods, changes) or {}
        try:
            model = library.configure(OperatingModel, settings, "operating_model")
            cells.append(Cell(factors, model, changes, changed))
        except InputError as error:
            problems.extend(_blamed(line, factors, file) for line in str(error).splitlines())
    return cells


def _changed(methods: Methods, changes: Any) -> dict[str, Method]:
    own = methods.own_changes(changes) if methods else {}
    return {label: methods.changed(label, own[label], f"grid.{methods.key}") for label in methods}


def _blamed(problem: str, factors: Mapping[str, Any], file: ScenarioFile) -> str:
    """Point at the grid or the case, if that is where the wrong value was written."""
    path, _, message = problem.removeprefix("operating_model").partition(": ")
    key = path.split(".")[1] if path else message.removeprefix("unknown key '").partition("'")[0]
    case = factors.get("case")
    for table, keys in [("grid", factors), (f"cases.{case}", file.cases.get(case or "", {}))]:
        if any(each.split(".")[0] == key for each in keys):
            return f"{table}{path}: {message}"
    return problem


def _methods(file: ScenarioFile, library: Library, problems: _Problems) -> Methods:
    if file.estimators and file.procedures:
        problems.append("a scenario has estimators or procedures, not both. Write one for each.")
    elif not file.estimators and not file.procedures:
        problems.append(
            'there is nothing to fit. Add [[estimators]] with use = "NAME", from mse list.'
        )
    elif file.estimators and "management" in file.model_fields_set:
        problems.append(
            "management: it applies only to [[procedures]]. Remove it, or rename [[estimators]]."
        )
    methods = Methods("procedures" if file.procedures else "estimators", library)
    for number, given in enumerate(file.procedures or file.estimators, 1):
        problems.attempt(methods.add, given, number)
    if problems:  # The labels of the methods that were refused are not known.
        return methods
    for label in file.fewer_replicates.keys() - methods.keys():
        problems.append(f"fewer_replicates: no method is '{label}'. {suggest(label, methods)}")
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
