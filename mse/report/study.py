"""``mse.report``: a store as one page."""

import json
import os
import shlex
from pathlib import Path
from typing import Any

import pandas as pd

from mse.results.progress import tally
from mse.results.reading import open_dataset
from mse.results.record import Record
from mse.results.summary import tables

from .commands import set_options
from .figures.style import levels
from .gallery import figure_sections
from .page import Section, checked_target, write_page

MOST_REASONS = 30


def report(store: str | os.PathLike[str], out: str | os.PathLike[str] | None = None) -> Path:
    """Write a page that works offline, by default beside the store as NAME.html."""
    record = Record.read(store)
    path = checked_target(out or Path(store).resolve().with_suffix(".html"))
    found, scenario = dict(tables(store)), record.scenario
    sections = [_what_was_run(record)]
    sections += [
        Section(
            "Findings" if name in ("errors", "metrics") else f"Findings: {name.replace('_', ' ')}",
            tables=[table],
        )
        for name, table in found.items()
    ]
    sections += [
        _failures(store, record),
        *figure_sections(store, record, found),
        _run_again(record),
    ]
    return write_page(path, scenario["name"], scenario["description"], sections)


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
    cells = f" in each of {len(record.cells):,} cells" * (len(record.cells) > 1)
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
    return Section(
        "Failures",
        text + " mse replay runs any one of them again." * bool(rows),
        tables=[pd.DataFrame(rows)] if rows else [],
    )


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
        code=shlex.join([*words, "--out", "again.zarr"]) if origin["source"] else "",
        details={
            "Every setting, for the first cell": json.dumps(
                settings | scenario["cells"][0], indent=2, ensure_ascii=False
            ),
            "Hashes of the plug-ins' source": json.dumps(record.source_hashes, indent=2),
        },
    )
