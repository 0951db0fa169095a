"""Running an assessment: the real stock's fits, the three scenarios, and their tables."""

import contextlib
import functools
import logging
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mse.assessment.cautions import Method as Declared
from mse.assessment.cautions import undeclared
from mse.assessment.reading import read_entries
from mse.data.entry import Entry
from mse.data.filling import with_traits_filled
from mse.data.sources import Source, only_stock
from mse.data.text import as_toml
from mse.data.writing import write_stock
from mse.errors import InputError
from mse.experiment.scenario import Scenario, load_scenario
from mse.management.procedure import Managed
from mse.plugins.ahead import compiling_ahead
from mse.plugins.defaults import CONDITIONED
from mse.plugins.definitions import OperatingModel
from mse.plugins.library import Library, entry_points
from mse.results.progress import tally

from . import tables
from .folder import check_folder, run_scenario, write_scenario
from .measures import LABEL, size_limits_table
from .methods import Tried, candidates, tried
from .options import AssessSettings, Choices, choices_of
from .scenarios import (
    DATA_VALUE,
    DEFAULT_REPLICATES,
    ERRORS,
    PROCEDURES,
    STOCK_FOLDER,
    loop_model,
    scenarios_of,
)
from .study import Study

log = logging.getLogger("mse")
STEPS = {
    ERRORS: "Testing the estimators on stocks like this one",
    PROCEDURES: "Following each procedure into the future",
    DATA_VALUE: "Testing what more data would be worth",
}


@dataclass(frozen=True)
class Evidence:
    """All that the findings and the page are made from."""

    entry: Entry
    folder: Path
    settings: AssessSettings
    #: A sentence on each trait that was filled in, and on how the files were read.
    filled: list[str]
    reading: list[str]
    #: Each method on the real stock, by label.
    estimators: dict[str, Tried]
    procedures: dict[str, Tried]
    studies: dict[str, Study]
    status: pd.DataFrame
    advice: pd.DataFrame
    data_value: pd.DataFrame
    size_limits: pd.DataFrame
    #: Whether the files give any length. If not, lengths are percentages of L∞.
    has_length_unit: bool

    @property
    def last_year(self) -> int:
        return _last_year(self.entry)

    @property
    def most_tested(self) -> str:
        """The procedure that met the most histories. All share their past, so it shows that best."""
        return self.advice.loc[self.advice["n"].idxmax(), "procedure"]


def gather_evidence(
    files: Sequence[Source],
    out: str | os.PathLike[str] | None,
    values: Mapping[str, Any],
    *,
    replicates: int | None,
    workers: int | None,
    progress: bool,
) -> Evidence:
    library = Library(Path.cwd())
    model = library.find(OperatingModel, CONDITIONED)
    data = {name for _, method in candidates(library, {}) for name in Declared.of(method).data}
    names = [*entry_points("estimator"), *entry_points("procedure")]
    choices = choices_of(values, model.schema.model_fields, names, data)
    methods = list(candidates(library, choices.methods))
    replicates = _checked(replicates)
    entry = only_stock(read_entries(files, choices.reading, data), "mse assess")
    stock, filled = with_traits_filled(entry.stock, entry.place)
    reading = [*entry.ledger.texts, *undeclared(entry, data, "any method")]
    has_length_unit = any(map(entry.stock.has, ("linf", "lmax", "l50")))
    entry = replace(entry, stock=stock)
    model = _checked_model(entry, choices, library)
    folder = Path(out or re.sub(r"\W+", "_", stock.name).strip("_")[:60] + "_assessment")
    check_folder(folder)
    _write_stock(entry, folder)

    with _each_message_once():
        for note in (*reading, *filled):
            log.warning("%s: %s", stock.name, note)
        log.info("Fitting each method to %s.", stock.name)
        jobs = [functools.partial(tried, x, entry, choices.reading.seed) for _, x in methods]
        with compiling_ahead(jobs if workers != 0 else [], library):
            real = [(table, job()) for (table, _), job in zip(methods, jobs, strict=True)]
        for name, scenario in scenarios_of(real, stock, model, choices, replicates).items():
            write_scenario(folder / f"{name}.toml", scenario, _comments(model))
        loaded = {name: load_scenario(folder / f"{name}.toml") for name in STEPS}
        _check_edits(loaded, folder)
        studies = {}
        for number, (name, step) in enumerate(STEPS.items(), 1):
            log.info("%s (%d of %d).", step, number, len(STEPS))
            results = run_scenario(folder / f"{name}.toml", loaded[name], workers, progress)
            studies[name] = Study(loaded[name], results)
            _require_histories(studies[name], entry)

    known = [each for _, each in real]
    estimators = _on_the_stock(studies[ERRORS], known, entry, choices.reading.seed)
    procedures = _on_the_stock(studies[PROCEDURES], known, entry, choices.reading.seed)
    status = tables.status_table(estimators, studies[ERRORS], _last_year(entry))
    return Evidence(
        entry=entry,
        folder=folder,
        settings=choices.own,
        filled=filled,
        reading=reading,
        estimators=estimators,
        procedures=procedures,
        studies=studies,
        status=status,
        advice=tables.procedures_table(procedures, studies[PROCEDURES], choices.own.max_risk),
        data_value=tables.data_value_table(studies[DATA_VALUE], studies[ERRORS], status),
        size_limits=size_limits_table(studies[PROCEDURES]),
        has_length_unit=has_length_unit,
    )


def _last_year(entry: Entry) -> int:
    span = entry.stock.span("catch")
    assert span
    return span[1]


def _checked(replicates: int | None) -> int:
    if replicates is not None and replicates < 2:
        raise InputError(f"--replicates is {replicates}, but an error needs at least 2.")
    return replicates or DEFAULT_REPLICATES


def _checked_model(entry: Entry, choices: Choices, library: Library) -> OperatingModel:
    """Let the model refuse the stock or its own settings, before anything is written."""
    library.stocks[(STOCK_FOLDER,)] = entry.stock
    table = {"use": CONDITIONED, "stock": STOCK_FOLDER}
    library.configure(OperatingModel, table, entry.place)
    return library.configure(OperatingModel, loop_model(choices), "--set operating_model").plugin


def _write_stock(entry: Entry, folder: Path) -> None:
    try:
        write_stock(entry.stock, folder / STOCK_FOLDER)
    except (PermissionError, NotADirectoryError) as error:
        raise InputError(
            f"{folder}: cannot write here: {error.strerror}. Give another --out."
        ) from None


def _comments(model: OperatingModel) -> dict[str, str]:
    """A line on each of the model's settings that is one value or one draw."""
    comments = {}
    for key, field in model.schema.model_fields.items():
        if field.default is None:
            comments[key] = f"{key}: {field.description}"
        elif isinstance(field.default, float | list | dict):
            comments[key] = f"{key} = {as_toml(field.default)}  # {field.description}"
    return comments


def _check_edits(loaded: Mapping[str, Scenario], folder: Path) -> None:
    """The tables need these of a scenario, however it has been edited."""
    for name, scenario in loaded.items():
        place = folder / f"{name}.toml"
        if name != PROCEDURES and "depletion" not in scenario.quantities:
            raise InputError(
                f"{place}: mse assess needs estimators, and depletion among the quantities."
            )
        if name == PROCEDURES and not (scenario.is_loop and scenario.trajectories):
            raise InputError(f"{place}: mse assess needs procedures, with their trajectories.")
        if name != DATA_VALUE and len(scenario.cells) > 1:
            log.warning(
                "%s has %d cells, and the page shows the first. mse report %s shows all.",
                place,
                len(scenario.cells),
                place.with_suffix(".zarr"),
            )


def _require_histories(study: Study, entry: Entry) -> None:
    """Stop if the operating model could make no stock at all."""
    if not study.scenario.is_loop:
        depletion = study.values("truth", quantity="depletion")
        if np.isfinite(depletion).any():
            return
    counts = tally(study.dataset)
    if counts.failed == counts.done:
        (_, _, reason), _ = counts.reasons.most_common(1)[0]
        raise InputError(
            f"{entry.place}: no stock could be simulated ({reason}). Check the units and the life "
            "history with mse show, and the fit with mse fit all."
        )


def _on_the_stock(
    study: Study, known: Sequence[Tried], entry: Entry, seed: int
) -> dict[str, Tried]:
    """The installed methods of the scenario's kind, and any that an edit has changed or added."""
    found = {
        each.method.use: each
        for each in known
        if isinstance(each.method, Managed) == study.scenario.is_loop
    }
    for label, method in study.scenario.cells[0].methods.items():
        if label.startswith(LABEL):
            continue
        if label not in found or found[label].method.resolved() != method.resolved():
            found[label] = tried(method, entry, seed)
    return found


@contextlib.contextmanager
def _each_message_once() -> Iterator[None]:
    """Each scenario reads the stock, and would repeat its notes."""
    said = set()

    def is_new(record: logging.LogRecord) -> bool:
        new = record.getMessage() not in said
        said.add(record.getMessage())
        return new

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)
