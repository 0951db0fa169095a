"""The commands that run scenarios."""

import contextlib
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
    Workers,
    parse_assignments,
    parse_pair,
)

log = logging.getLogger("mse")


@contextlib.contextmanager
def stoppable(resume: str) -> Iterator[None]:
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
    from mse.experiment.scenario import scenario_after

    resume = "Finished work is stored: run the same command again to resume"

    def run_one(source: str, store: Path | None, *, printed: bool) -> None:
        started = time.perf_counter()
        with stoppable(resume + (", without --overwrite." if overwrite else ".")):
            results = mse.run(
                source,
                out=store,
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
        from .summaries import print_summary

        seconds = time.perf_counter() - started
        log.info("Done in %.1f s. The results are in %s.", seconds, results.path)
        if printed and not shard:
            print_summary(results.path, form, just_run=True)

    then = scenario_after(scenario)
    run_one(scenario, out, printed=True)
    if then and assignments:
        log.info("With --set it does not go on to %s. Run that by itself.", then)
    elif then:  # A second table would spoil CSV or JSON, so then it is left to mse summary.
        store = out.with_name(f"{out.stem}.{Path(then).stem}.zarr") if out else None
        run_one(then, store, printed=form == Format.table)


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
    with stoppable("Tuning stores nothing."):
        table = mse.tune(
            scenario,
            metric=metric,
            target=target,
            steps=steps,
            settings=parse_assignments(assignments),
            **options,
        )
    print_table(table, form)
