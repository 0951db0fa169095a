"""The commands that run scenarios and read their stores."""

import contextlib
import json
import logging
import signal
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import mse

from .options import (
    ChangeOption,
    Format,
    FormatOption,
    Overwrite,
    Replicates,
    Scheduler,
    Seed,
    StoreArgument,
    Workers,
    parse_assignments,
    parse_pair,
)
from .terminal import print_rows

log = logging.getLogger("mse")


@contextlib.contextmanager
def _stoppable(resume: str) -> Iterator[None]:
    """Ctrl-C, SIGTERM or a failing disk end the work cleanly, and say how to go on."""
    stopped_by = signal.SIGINT

    def stop(number: int, _frame: object) -> None:
        nonlocal stopped_by
        stopped_by = signal.Signals(number)
        raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    try:
        yield
    except KeyboardInterrupt:
        log.info("Stopped. %s", resume)
        raise typer.Exit(128 + stopped_by) from None
    except OSError as error:
        raise OSError(f"{error.strerror or error}. {resume}") from None


def run(
    scenario: Annotated[str, Argument(help="A TOML file, or a name from mse list.")],
    out: Annotated[Path | None, Option(metavar="STORE", help="[default: NAME.zarr]")] = None,
    replicates: Replicates = None,
    precision: Annotated[
        float | None, Option(help="Add replicates until no Monte Carlo error is above this.")
    ] = None,
    seed: Seed = None,
    assignments: ChangeOption = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    cluster: Annotated[
        Path | None,
        Option(metavar="FILE", help="Start workers through the job queue in this file."),
    ] = None,
    shard: Annotated[
        str | None, Option(metavar="I/N", help="Do one of N parts, for mse merge.")
    ] = None,
    chunk_size: Annotated[
        int | None, Option(help="Replicates in a task.  [default: by their speed]")
    ] = None,
    overwrite: Overwrite = False,
    form: FormatOption = Format.table,
) -> None:
    """Run a scenario and print its summary. Run it again to resume."""
    started = time.perf_counter()
    resume = "Finished work is stored: run the same command again to resume"
    with _stoppable(resume + (", without --overwrite." if overwrite else ".")):
        results = mse.run(
            scenario,
            out=out,
            replicates=replicates,
            precision=precision,
            seed=seed,
            settings=parse_assignments(assignments),
            workers=workers,
            scheduler=scheduler,
            cluster=cluster,
            shard=parse_pair(shard, "/", "--shard", "2/8") if shard else None,
            chunk_size=chunk_size,
            overwrite=overwrite,
        )
    from .output import print_summary

    log.info("Done in %.1f s. The results are in %s.", time.perf_counter() - started, results.path)
    if not shard:
        print_summary(results.path, form)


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
    from .output import print_summary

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

    from .output import print_table, warn_of_failures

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
    from .output import warn_of_failures

    with _stoppable("Run the same command again to go on."):
        results = mse.merge(*shards, out=out, overwrite=overwrite)
    log.info("The results are in %s.", results.path)
    warn_of_failures(results.path)


def tune(
    scenario: Annotated[str, Argument(help="A closed loop whose procedures have a tune key.")],
    metric: Annotated[str, Option(help="The measure of risk, such as P50 or Prob3.")],
    target: Annotated[float, Option(help="The value that it should have.")],
    steps: Annotated[int, Option(min=1, max=30, help="Times to halve the range.")] = 7,
    replicates: Replicates = None,
    seed: Seed = None,
    assignments: ChangeOption = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    form: FormatOption = Format.table,
) -> None:
    """Find the settings at which procedures run the same risk."""
    from .output import print_table

    options: dict[str, Any] = {
        "replicates": replicates,
        "seed": seed,
        "workers": workers,
        "scheduler": scheduler,
    }
    with _stoppable("Tuning stores nothing."):
        table = mse.tune(
            scenario,
            metric=metric,
            target=target,
            steps=steps,
            settings=parse_assignments(assignments),
            **options,
        )
    print_table(table, form)
