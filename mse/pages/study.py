"""``mse.report``: a store as one page."""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from mse.data.ledger import counted
from mse.errors import InputError
from mse.plugins.definitions import Figure
from mse.plugins.library import Library
from mse.results.limits import limits_of
from mse.results.progress import Tally, tally
from mse.results.reading import open_dataset
from mse.results.record import Record
from mse.results.statistics import FEWEST_REPLICATES
from mse.results.summary import Results, caveats_of, tables

from . import run_details
from .declared import figure_sections
from .estimators import of_estimators
from .loop import of_loop
from .measures import of_measures, terms_in
from .page import Part, Section, checked_target, write_page
from .plugins import abouts, installed_figures


def report(
    store: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    figures: Sequence[str | Figure] = (),
    limits: Mapping[str, float] | None = None,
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
    limits : dict, optional
        For a closed loop: the least, or for a risk the most, that is acceptable of each metric, as
        in ``{"P50": 0.8}``. By default they are the scenario's ``limits``, or else the usual ones.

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
    if limits is not None and not record.is_loop:
        raise InputError(f"{os.fspath(store)}: --limit applies only to a closed loop.")
    held_to = limits_of(record, limits) if record.is_loop else []
    drawn = [*installed_figures(record), *map(_study_figure, figures)]
    dataset = open_dataset(store)
    found = dict(tables(dataset))
    results, counts = _Summarised(Path(store), dataset, found), tally(dataset)
    caveats = [
        *caveats_of(store, _labelled(found, record), whole=True),
        *_figures_left_out(record, drawn),
    ]
    for caveat in caveats:
        logging.getLogger("mse").warning("%s", caveat)
    standard = Part()
    if record.is_loop:
        standard = of_loop(dataset, found["metrics"], held_to)
    elif "errors" in found:
        standard = of_estimators(dataset, record, found["errors"])
    measured = of_measures(results, record, found)
    sections = [
        *standard.sections,
        *terms_in(measured.findings, record),
        *figure_sections(drawn, "study", results),
        *measured.sections,
        *([Section("Read with care", points=caveats)] if caveats else []),
        run_details.what_was_run(record),
        run_details.failures(counts, record),
        *run_details.notes(dataset),
        run_details.run_again(record),
    ]
    findings = [*_if_thin(record, counts), *standard.findings, *measured.findings]
    meanings = {name: about["description"] for name, about in abouts(record).items()}
    subtitle = record.scenario["description"]
    return write_page(
        path, _title(record), subtitle, sections, findings=findings, meanings=meanings
    )


@dataclass(frozen=True)
class _Summarised(Results):
    """Results that are open and have their tables, so that no figure works them out again."""

    opened: xr.Dataset
    found: dict[str, pd.DataFrame]

    @property
    def dataset(self) -> xr.Dataset:
        return self.opened.copy(deep=True)

    def summary(self, **options: Any) -> Any:
        if list(options) == ["measure"] and options["measure"] in self.found:
            return self.found[options["measure"]].copy()
        return super().summary(**options)


def _labelled(found: dict[str, pd.DataFrame], record: Record) -> dict[str, pd.DataFrame]:
    """With words for the quantities of the table of errors."""
    if "errors" not in found:
        return found
    labels = {name: record.quantity(name).label for name in record.labels["quantity"]}
    return found | {"errors": found["errors"].replace({"quantity": labels})}


def _title(record: Record) -> str:
    if record.scenario["origin"]["source"]:
        return record.scenario["name"]
    return "A test of procedures" if record.is_loop else "A test of estimators"


def _if_thin(record: Record, counts: Tally) -> Iterator[str]:
    if counts.done < counts.total:
        yield (
            f"The run is not complete: {counts.total - counts.done:,} of its {counts.total:,} fits "
            "have not run, so what follows may change."
        )
    if record.replicates < FEWEST_REPLICATES:
        yield (
            f"This run has only {counted(record.replicates, 'replicate')}. No difference is judged "
            f"from fewer than {FEWEST_REPLICATES}, and most need a hundred or more."
        )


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
