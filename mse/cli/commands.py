"""The commands and their options."""

import logging
import signal
import time
import tomllib
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import mse
from mse.errors import InputError

from .terminal import print_rows

log = logging.getLogger("mse")
app = typer.Typer(
    help="How wrong will a data-poor fisheries assessment be? Try: mse run demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


FormatOption = Annotated[Format, Option("--format", help="How to print the table.")]
StoreArgument = Annotated[Path, Argument(help="The --out of a run.")]
SetOption = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="A setting or a life-history value. Repeatable."),
]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"datapoor-mse {mse.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    scenario: Annotated[str, Argument(help="A TOML file, or a name from mse list.")],
    out: Annotated[Path | None, Option(help="The store.  [default: NAME.zarr]")] = None,
    replicates: Annotated[int | None, Option(help="Replicates in each cell.")] = None,
    seed: Annotated[int | None, Option(help="In place of the scenario's seed.")] = None,
    assignments: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="Change a key, as in operating_model.years=30."),
    ] = None,
    workers: Annotated[
        int | None, Option(help="0 runs in this process.  [default: one for each core]")
    ] = None,
    chunk_size: Annotated[
        int | None, Option(help="Replicates in a task.  [default: by their speed]")
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the store's results.")] = False,
    form: FormatOption = Format.table,
) -> None:
    """Run a scenario and print its summary. Run it again to resume."""
    stopped_by = signal.SIGINT

    def stop(number: int, _frame: object) -> None:
        nonlocal stopped_by
        stopped_by = signal.Signals(number)
        raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, stop)
    started = time.perf_counter()
    resume = "Finished work is stored: run the same command again to resume"
    resume += ", without --overwrite." if overwrite else "."
    try:
        results = mse.run(
            scenario,
            out=out,
            replicates=replicates,
            seed=seed,
            settings=parse_assignments(assignments),
            workers=workers,
            chunk_size=chunk_size,
            overwrite=overwrite,
        )
    except KeyboardInterrupt:
        log.info("Stopped. %s", resume)
        raise typer.Exit(128 + stopped_by) from None
    except OSError as error:
        raise OSError(f"{error}. {resume}") from None
    from .output import print_summary

    log.info("Done in %.1f s. The results are in %s.", time.perf_counter() - started, results.path)
    print_summary(results.path, form)


@app.command()
def summary(
    store: StoreArgument,
    form: FormatOption = Format.table,
    error: Annotated[str | None, Option(help="log, relative or difference.")] = None,
    measure: Annotated[str | None, Option(help="Print this measure's table alone.")] = None,
) -> None:
    """Print each method's performance, with Monte Carlo errors."""
    from .output import print_summary

    print_summary(store, form, error, measure)


@app.command()
def fit(
    estimator: Annotated[str, Argument(help="A name from mse list, or file.py:function.")],
    files: Annotated[list[Path] | None, Argument(help="Stock files or tables.")] = None,
    assignments: SetOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Fit an estimator to your own stocks."""
    from .output import print_fits

    if not files and not assignments:
        raise InputError("there is nothing to fit. Name a file, or give traits with --set.")
    print_fits(mse.fit(estimator, *files or [], **parse_assignments(assignments)), form)


@app.command("list")
def list_installed(
    kind: Annotated[str | None, Argument(help="Such as estimators or scenarios.")] = None,
) -> None:
    """List the estimators, operating models and scenarios that are installed."""
    print_rows(mse.list(kind))


def parse_assignments(assignments: list[str] | None) -> dict[str, Any]:
    """KEY=VALUE pairs. A value is read as TOML if it can be, and as text otherwise."""
    values = {}
    for assignment in assignments or []:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals or not key:
            raise InputError(f"--set {assignment}: write KEY=VALUE, as in natural_mortality=0.2.")
        values[key] = _parse_value(text)
    return values


def _parse_value(text: str) -> Any:
    spelling = text.lower() if text.lower() in ("true", "false") else text
    try:
        return tomllib.loads(f"value = {spelling}")["value"]
    except tomllib.TOMLDecodeError:
        try:
            return float(text)  # .5 and 5. are no TOML
        except ValueError:
            return text
