"""The commands for the author of a method."""

import logging
import sys
import traceback
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import mse
from mse.errors import InputError

from .options import (
    Format,
    FormatOption,
    Replicates,
    Scheduler,
    SetOption,
    StoreArgument,
    Workers,
    parse_assignments,
)
from .terminal import print_rows

log = logging.getLogger("mse")


def list_installed(
    kind: Annotated[str | None, Argument(help="Such as estimators or scenarios.")] = None,
) -> None:
    """List the estimators, operating models and scenarios that are installed."""
    print_rows(mse.list(kind))


def new(
    kind: Annotated[
        str, Argument(help="stock, example, estimator, operating-model, procedure or scenario.")
    ],
    name: Annotated[str, Argument(help="The name of the file, and of its function.")],
) -> None:
    """Write a small working file to start from."""
    path = mse.new(kind, name)
    next_steps = {
        "stock": f"Fill it in, and then: mse assess {path}",
        "example": f"Try: mse assess {path}",
        "scenario": f"Try: mse check {path}",
    }
    log.info("Wrote %s. %s", path, next_steps.get(kind, f"Try: mse check {path}:{path.stem}"))


def check(
    target: Annotated[str, Argument(help="A scenario, or a plug-in as file.py:function.")],
) -> None:
    """Test a scenario or a plug-in, and estimate its time and disk."""
    table = mse.check(target)
    rows = table.itertuples(index=False)
    print_rows(
        [
            {"check": x.check, "result": "ok" if x.passed else "FAILED", "detail": x.detail}
            for x in rows
        ]
    )
    raise typer.Exit(0 if table["passed"].all() else 1)


def replay(
    store: StoreArgument,
    cell: Annotated[
        int | None, Option(help="From 0.  [default: that of the first failure]")
    ] = None,
    replicate: Annotated[int | None, Option(help="From 0.  [default: the first failure]")] = None,
    method: Annotated[str | None, Option(help="The label of one estimator or procedure.")] = None,
    write: Annotated[
        Path | None, Option(metavar="FOLDER", help="Write its data as a stock file.")
    ] = None,
    pdb: Annotated[bool, Option("--pdb", help="Open the debugger where it raises.")] = False,
    form: FormatOption = Format.table,
) -> None:
    """Run one replicate again in this process, with its traceback."""
    from .output import print_table

    try:
        table = mse.replay(store, cell=cell, replicate=replicate, method=method, write=write)
    except InputError:
        raise
    except Exception:
        traceback.print_exc()
        if pdb:
            from pdb import post_mortem

            post_mortem(sys.exc_info()[2])
        raise typer.Exit(1) from None
    print_table(table, form)


def bench(
    method: Annotated[str, Argument(help="An estimator or a procedure, as file.py:function.")],
    assignments: SetOption = None,
    out: Annotated[Path | None, Option(metavar="STORE", help="Keep the results here.")] = None,
    worlds: Annotated[
        int | None,
        Option(metavar="VERSION", help="Of the standard worlds.  [default: the latest]"),
    ] = None,
    replicates: Replicates = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    form: FormatOption = Format.table,
) -> None:
    """Rank a method against the built-in ones that use the same data."""
    from .output import print_table

    settings = parse_assignments(assignments)
    table = mse.bench(
        method,
        settings=settings,
        out=out,
        worlds=worlds,
        replicates=replicates,
        workers=workers,
        scheduler=scheduler,
    )
    by_world = list(table.columns[table.columns.get_loc("no_value") + 1 :])
    if form == Format.table and by_world:
        print_table(table.drop(columns=by_world), form)
        print("\nBy world")
        table = table[["quantity", "method", *by_world]].round(3)
    print_table(table, form)
    log.info("difference is each method's figure less yours, on the replicates that both have.")


def import_workbook(
    workbook: Annotated[Path, Argument(help="An operating model of openMSE, as .xlsx.")],
    out: Annotated[
        Path | None, Option(metavar="SCENARIO.toml", help="[default: the workbook's name]")
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace that file.")] = False,
) -> None:
    """Write a scenario from an openMSE operating model."""
    path = mse.import_openmse(workbook, out, overwrite=overwrite)
    logging.getLogger("mse").info("Wrote %s. Next: mse run %s", path, path)
