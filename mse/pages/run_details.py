"""The end of a store's page: what was run, what failed, and how to run it again."""

import json
from collections.abc import Iterator

import pandas as pd
import xarray as xr

from mse.figures.stores import factor_words, levels
from mse.results.progress import Tally, count_notes
from mse.results.record import Record
from mse.system import command_line
from mse.toolkit.plots import capitalised

from .commands import set_options
from .page import Section
from .tables import table_of

MOST_REASONS = 30
#: A table of reasons with more rows than this stays closed.
MOST_OPEN = 6


def what_was_run(record: Record) -> Section:
    scenario = record.scenario
    facts = {"Operating model": scenario["cells"][0]["operating_model"]["use"]}
    for factor in record.cells[0]:
        found = dict.fromkeys(str(cell[factor]) for cell in record.cells)
        facts[capitalised(factor_words(factor))] = "; ".join(found)
    facts["Procedures" if record.is_loop else "Estimators"] = ", ".join(record.methods)
    if record.is_loop:
        facts["Projection"] = "{years} years, with advice every {interval}".format(
            **scenario["management"]
        )
    cells = f" in each of {len(record.cells):,} cases" if len(record.cells) > 1 else ""
    facts["Replicates"] = f"{record.replicates:,}{cells}, from seed {scenario['seed']}"
    text = (
        "The operating model simulates a stock and its data, so the truth is known. A replicate is "
        "one such stock, and every method meets the same ones."
    )
    if cells:
        text += " A case, or cell, is one combination of the settings that were varied."
    return Section("What was run", text, facts=facts)


def failures(counts: Tally, record: Record) -> Section:
    text = f"None of the {counts.done:,} fits failed."
    if counts.failed:
        text = (
            f"{counts.failed:,} of {counts.done:,} fits failed. mse replay runs any of them again."
        )
    if bound := counts.statuses["at_bound"]:
        text += f" {bound:,} ended at a limit of their search; they have estimates, and are scored."
    rows = [
        {"Method": method, "Ended": status.replace("_", " "), "Fits": count, "Reason": reason}
        | {
            "First in": levels(record.cells[cell]),
            "To see it": f"--cell {cell} --replicate {replicate}",
        }
        for (method, status, reason), count in counts.reasons.most_common(MOST_REASONS)
        for cell, replicate in [counts.examples[method, status, reason]]
    ]
    table = table_of(pd.DataFrame(rows), "The commonest reasons", folded=len(rows) > MOST_OPEN)
    return Section("Failures", text, word_tables=[table])


def notes(dataset: xr.Dataset) -> Iterator[Section]:
    counts = count_notes(dataset).most_common(MOST_REASONS)
    rows = [{"Method": method, "Fits": fits, "Note": note} for (method, note), fits in counts]
    if rows:
        caption = "What the methods said of their own fits"
        table = table_of(pd.DataFrame(rows), caption, folded=len(rows) > MOST_OPEN)
        yield Section("Notes", word_tables=[table])


def run_again(record: Record) -> Section:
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
    settings = {
        key: value for key, value in scenario.items() if key not in ("cells", "origin", "about")
    }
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
