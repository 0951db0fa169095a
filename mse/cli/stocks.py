"""The commands for users' own stocks."""

import functools
import logging
import textwrap
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import mse
from mse.errors import InputError

from .options import Format, FormatOption, SetOption, Workers, parse_assignments
from .terminal import printable


def assess(
    files: Annotated[list[Path], Argument(help="Anything that mse fit reads, or example.")],
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="For the results.  [default: NAME_assessment]")
    ] = None,
    replicates: Annotated[int | None, Option(help="Stocks to simulate.  [default: 100]")] = None,
    workers: Workers = None,
    assignments: SetOption = None,
) -> None:
    """Assess your stock, and test each method and procedure on stocks like it."""
    settings = parse_assignments(assignments)
    if reserved := settings.keys() & {"out", "replicates", "workers", "progress"}:
        raise InputError(f"--set: {min(reserved)} is not a setting. See mse assess --help.")
    found = mse.assess(*files, out=out, replicates=replicates, workers=workers, **settings)
    for line in printable(repr(found)).splitlines():
        print(textwrap.fill(line, 100), flush=True)
    logging.getLogger("mse").info("\nThe report is in %s.", found.folder / "report.html")


def show(
    files: Annotated[list[Path], Argument(help="Anything that mse fit reads.")],
    assignments: SetOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Show what is read from your files, and which methods can run."""
    from .output import print_contents

    print_contents(mse.show(*files, **parse_assignments(assignments)), form)


def fit(
    estimator: Annotated[str, Argument(help="A name from mse list, file.py:function, or all.")],
    files: Annotated[list[Path] | None, Argument(help="Stock files or tables.")] = None,
    assignments: SetOption = None,
    form: FormatOption = Format.table,
    report: Annotated[
        Path | None, Option(metavar="FILE.html", help="Also write a page with figures.")
    ] = None,
    retro: Annotated[
        int | None,
        Option(metavar="5", min=0, help="Refit without up to so many last years, for Mohn's ρ."),
    ] = None,
) -> None:
    """Fit an estimator to your own stocks."""
    if not files and not assignments:
        raise InputError("there is nothing to fit. Name a file, or give traits with --set.")
    settings = {"retro": retro} | parse_assignments(assignments)
    if form == Format.table and not report and settings["retro"] is None:
        del settings["retro"]
        # This, the usual case, goes without pandas and starts sooner.
        from mse.assessment.fit import assess_each

        from .fits import print_fits

        found = assess_each(estimator, files or [], settings)
        print_fits([row for each in found for row in each.rows])
        return
    from .output import print_fit_table, print_retrospective

    fit_and_report = functools.partial(mse.fit_report, report) if report else mse.fit
    table = fit_and_report(estimator, *files or [], **settings)
    if settings["retro"] and "peel" in table:
        print_retrospective(table, form)
    else:
        print_fit_table(table, form)
    if report:
        logging.getLogger("mse").info("The report is in %s.", report)


def advise(
    procedure: Annotated[
        str, Argument(help="A name from mse list, ESTIMATOR+RULE, file.py:function, or all.")
    ],
    files: Annotated[list[Path], Argument(help="Stock files, tables or openMSE Data files.")],
    assignments: SetOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Give next year's advice for your own stocks."""
    from .fits import print_notes
    from .output import print_table, rows_of

    table = mse.advise(procedure, *files, **parse_assignments(assignments))
    print_table(table.drop(columns="notes") if form == Format.table else table, form)
    print_notes(rows_of(table), "procedure")


def validate(
    folder: Annotated[
        Path, Argument(help="Holds a folder for each stock, with stock.toml and official.csv.")
    ],
    estimators: Annotated[
        list[str] | None,
        Option(
            "--estimator", metavar="NAME", help="Or file.py:function. Repeatable.  [default: all]"
        ),
    ] = None,
    peels: Annotated[
        str, Option(metavar="0,10", help="Score each stock with so many last years dropped.")
    ] = "0",
    data: Annotated[
        str | None,
        Option(metavar="lengths,ages,index", help="Give only these data beside the catches."),
    ] = None,
    cases: Annotated[bool, Option("--cases", help="Print each case, not the summary.")] = False,
    assignments: SetOption = None,
    form: FormatOption = Format.table,
    report: Annotated[
        Path | None, Option(metavar="FILE.html", help="Also write a page with figures.")
    ] = None,
) -> None:
    """Score estimators against the official results of real stocks."""
    from mse.validation.scores import CASES_LAYOUT, SCORES_LAYOUT

    from .output import print_table

    if not all(peel.strip().isdecimal() for peel in peels.split(",")):
        raise InputError(f"--peels {peels}: write whole numbers of years from 0, as in 0,10.")
    settings = parse_assignments(assignments)
    if reserved := settings.keys() & {"folder", "estimators", "peels", "data", "cases", "report"}:
        raise InputError(f"--set: {min(reserved)} is not a setting. See mse validate --help.")
    table = mse.validate(
        folder,
        estimators or [],
        peels=[int(peel) for peel in peels.split(",")],
        data=None if data is None else [kind.strip() for kind in data.split(",")],
        cases=cases,
        report=report,
        **settings,
    )
    if cases and form == Format.table:
        table = table.drop(columns=["species", "reason", "notes"])
    print_table(table, form, CASES_LAYOUT if cases else SCORES_LAYOUT)
    if report:
        logging.getLogger("mse").info("The report is in %s.", report)
