"""``mse.report``: a store as one page."""

import contextlib
import json
import logging
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from mse.errors import InputError
from mse.figures.stores import levels
from mse.plugins.definitions import Estimator, Figure, Measure, OperatingModel, Plugin, Procedure
from mse.plugins.library import Library, entry_points
from mse.results.progress import count_notes, tally
from mse.results.reading import open_dataset
from mse.results.record import Record
from mse.results.summary import Results, caveats_of, tables
from mse.system import command_line

from .commands import set_options
from .declared import figure_sections, glossary
from .gallery import standard_sections
from .page import Section, checked_target, write_page

MOST_REASONS = 30


def report(
    store: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    figures: Sequence[str | Figure] = (),
) -> Path:
    """Write a store's findings and figures as one HTML page that works offline.

    Parameters
    ----------
    store : path or Results
    out : path, optional
        By default the page is beside the store, as NAME.html. It replaces only another report.
    figures : list
        Further figures of a study: functions under :func:`figure`, or "file.py:function". Those of
        installed plug-ins are drawn anyway, but a report never runs a file that a store names.

    Returns
    -------
    pathlib.Path
        The page.

    Examples
    --------
    >>> results = mse.run({"replicates": 5, "estimators": ["chapman_robson"]}, workers=0)
    >>> mse.report(results).name
    'scenario.html'
    """
    record = Record.read(store)
    path = checked_target(out or Path(store).resolve().with_suffix(".html"))
    drawn = [*_installed_figures(record), *map(_study_figure, figures)]
    found, scenario = dict(tables(store)), record.scenario
    caveats = [*caveats_of(store, found, whole=True), *_figures_left_out(record, drawn)]
    for caveat in caveats:
        logging.getLogger("mse").warning("%s", caveat)
    sections = [
        _what_was_run(record),
        *([Section("Read with care", points=caveats)] if caveats else []),
        *(Section(_heading(name), tables=[table]) for name, table in found.items()),
        *glossary(map(record.quantity, record.labels.get("quantity", []))),
        _failures(store, record),
        *_notes(store),
        *standard_sections(store, record, found),
        *figure_sections(drawn, "study", _Summarised(Path(store), found)),
        _run_again(record),
    ]
    return write_page(path, scenario["name"], scenario["description"], sections)


@dataclass(frozen=True)
class _Summarised(Results):
    """Results whose tables are already worked out, so that a figure does not do it again."""

    found: dict[str, pd.DataFrame]

    def summary(self, **options: Any) -> Any:
        if list(options) == ["measure"] and options["measure"] in self.found:
            return self.found[options["measure"]].copy()
        return super().summary(**options)


def _heading(table: str) -> str:
    return "Findings" if table in ("errors", "metrics") else f"Findings: {table.replace('_', ' ')}"


def _installed_figures(record: Record) -> Iterator[Figure]:
    scenario, library = record.scenario, Library(Path.cwd())
    method = Procedure if record.is_loop else Estimator
    used: list[tuple[type[Plugin], dict[str, Any]]] = [
        (OperatingModel, scenario["cells"][0]["operating_model"]),
        *((Measure, table) for table in scenario["measures"]),
        *((method, table) for table in scenario[f"{method.kind}s"].values()),
    ]
    for kind, table in used:
        if table["use"] in entry_points(kind.kind):
            with contextlib.suppress(InputError):  # If it no longer loads, its figures are named.
                yield from library.find(kind, table["use"]).figures


def _study_figure(use: str | Figure) -> Figure:
    figure = Library(Path.cwd()).find(Figure, use)
    if figure.of != "study":
        raise InputError(f"{figure.name} is a figure of a fit. List it in its estimator's figures.")
    return figure


def _figures_left_out(record: Record, drawn: list[Figure]) -> Iterator[str]:
    names = {figure.name for figure in drawn}
    for use in dict.fromkeys(record.scenario.get("figures", [])):
        if use.rpartition(":")[2] not in names:
            how = f"--figure {use}" if ":" in use else f"figures=[{use}]"
            yield f"the figure {use} is left out, because its plug-in is not installed. Give {how}."


def _notes(store: str | os.PathLike[str]) -> Iterator[Section]:
    counts = count_notes(open_dataset(store)).most_common(MOST_REASONS)
    rows = [{"method": method, "fits": fits, "note": note} for (method, note), fits in counts]
    if rows:
        yield Section(
            "Notes", "What the methods said of their own fits.", tables=[pd.DataFrame(rows)]
        )


def _what_was_run(record: Record) -> Section:
    scenario = record.scenario
    facts: dict[str, Any] = {"Operating model": scenario["cells"][0]["operating_model"]["use"]}
    for factor in record.cells[0]:
        facts[factor] = ", ".join(dict.fromkeys(str(cell[factor]) for cell in record.cells))
    facts["Procedures" if record.is_loop else "Estimators"] = ", ".join(record.methods)
    if record.is_loop:
        facts["Projection"] = "{years} years, with advice every {interval}".format(
            **scenario["management"]
        )
    cells = f" in each of {len(record.cells):,} cells" if len(record.cells) > 1 else ""
    facts["Replicates"] = f"{record.replicates:,}{cells}, from seed {scenario['seed']}"
    return Section("What was run", facts=facts)


def _failures(store: str | os.PathLike[str], record: Record) -> Section:
    counts = tally(open_dataset(store))
    text = (
        f"{counts.failed:,} of {counts.done:,} fits failed."
        if counts.failed
        else f"None of the {counts.done:,} fits failed."
    )
    if bound := counts.statuses["at_bound"]:
        text += f" {bound:,} ended at a bound; they have estimates, and are scored."
    if counts.done < counts.total:
        text += f" The run is not complete: {counts.total - counts.done:,} fits have not run."
    rows = [
        {"method": key[0], "status": key[1], "fits": count, "reason": key[2]}
        | {
            "first in": levels(record.cells[cell]),
            "to see it": f"--cell {cell} --replicate {replicate}",
        }
        for key, count in counts.reasons.most_common(MOST_REASONS)
        for cell, replicate in [counts.examples[key]]
    ]
    if not rows:
        return Section("Failures", text)
    text += " mse replay runs any one of them again."
    return Section("Failures", text, tables=[pd.DataFrame(rows)])


def _run_again(record: Record) -> Section:
    scenario, origin = record.scenario, record.scenario["origin"]
    words = [
        "mse",
        "run",
        origin["source"],
        "--seed",
        str(scenario["seed"]),
        "--replicates",
        str(record.replicates),
        *set_options(origin["settings"]),
    ]
    settings = {key: value for key, value in scenario.items() if key not in ("cells", "origin")}
    return Section(
        "Run it again",
        "" if origin["source"] else "The scenario was given from Python. Its settings are below.",
        facts={
            "Versions": ", ".join(f"{name} {version}" for name, version in record.versions.items())
        },
        code=command_line([*words, "--out", "again.zarr"]) if origin["source"] else "",
        details={
            "Every setting, for the first cell": json.dumps(
                settings | scenario["cells"][0], indent=2, ensure_ascii=False
            ),
            "Hashes of the plug-ins' source": json.dumps(record.source_hashes, indent=2),
        },
    )
