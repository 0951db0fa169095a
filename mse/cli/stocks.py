"""The commands for users' own stocks."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import mse
from mse.errors import InputError

from .options import Format, FormatOption, SetOption, parse_assignments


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


def advise(
    procedure: Annotated[
        str, Argument(help="A name from mse list, ESTIMATOR+RULE, file.py:function, or all.")
    ],
    files: Annotated[list[Path], Argument(help="Stock files, tables or openMSE Data files.")],
    assignments: SetOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Give next year's advice for your own stocks."""
    from .output import print_table

    print_table(mse.advise(procedure, *files, **parse_assignments(assignments)), form)
