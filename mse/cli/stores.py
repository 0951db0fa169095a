"""The commands that read stores."""

import json
import logging
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import mse

from .options import Format, FormatOption, Overwrite, StoreArgument, parse_assignments, parse_pair
from .studies import stoppable
from .terminal import print_rows

log = logging.getLogger("mse")


def summary(
    store: StoreArgument,
    form: FormatOption = Format.table,
    error: Annotated[str | None, Option(help="log, relative or difference.")] = None,
    measure: Annotated[str | None, Option(help="Print this measure's table alone.")] = None,
    years: Annotated[
        str | None, Option(metavar="FIRST-LAST", help="A closed loop's metrics over these years.")
    ] = None,
) -> None:
    """Print each method's performance, with Monte Carlo errors."""
    from .summaries import print_summary

    print_summary(
        store,
        form,
        measure,
        error=error,
        years=years and parse_pair(years, "-", "--years", "11-50"),
    )


def status(store: StoreArgument, form: FormatOption = Format.table) -> None:
    """Say how many fits are done and have failed, and how long the rest should take."""
    from mse.experiment.progress_bar import duration

    from .output import print_table
    from .summaries import warn_of_failures

    found = mse.status(store)
    if form == Format.json:
        print(json.dumps(found, indent=2))
    elif form == Format.csv:
        import pandas as pd

        print_table(pd.DataFrame([found]), form)
    else:
        seconds = found.pop("seconds_left")
        shown = {key: value if key == "state" else f"{value:,}" for key, value in found.items()}
        print_rows([shown | {"time left": "unknown" if seconds is None else duration(seconds)}])
        warn_of_failures(store, and_of_gaps=False)


def merge(
    shards: Annotated[list[Path], Argument(help="The stores of the shards.")],
    out: Annotated[Path, Option(metavar="STORE", help="The store to join them in.")],
    overwrite: Overwrite = False,
) -> None:
    """Join the shards of a job array into one store."""
    from .summaries import warn_of_failures

    with stoppable("Run the same command again to go on."):
        results = mse.merge(*shards, out=out, overwrite=overwrite)
    log.info("The results are in %s.", results.path)
    warn_of_failures(results.path)


def report(
    store: StoreArgument,
    out: Annotated[
        Path | None, Option(metavar="FILE.html", help="[default: beside the store]")
    ] = None,
    figures: Annotated[
        list[str] | None,
        Option(
            "--figure", metavar="FILE.py:FUNCTION", help="Add a figure of your own. Repeatable."
        ),
    ] = None,
    limits: Annotated[
        list[str] | None,
        Option(
            "--limit",
            metavar="METRIC=LEVEL",
            help="The least, or for a risk the most, that is acceptable, as in P50=0.8. Repeatable.",
        ),
    ] = None,
) -> None:
    """Write one HTML page of findings and figures that works offline."""
    stated = parse_assignments(limits, "--limit", "P50=0.8") if limits else None
    page = mse.report(store, out, figures=figures or (), limits=stated)
    log.info("The report is in %s.", page)


def export(
    store: StoreArgument,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Ends in .csv, .parquet or .nc.  [default: NAME.csv]"),
    ] = None,
    table: Annotated[
        str, Option(help="replicates, years, ages, lengths, fleets, stocks or summary.")
    ] = "replicates",
    overwrite: Overwrite = False,
) -> None:
    """Write a store as tidy CSV or Parquet, or as NetCDF."""
    log.info("Wrote %s.", mse.export(store, out, table=table, overwrite=overwrite))
