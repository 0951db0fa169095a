"""``mse.validate``: estimators against official results."""

import logging
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from mse.plugins.definitions import Estimator
from mse.plugins.outputs import has_failed
from mse.system import command_line
from mse.validation.validation import run_validation

from .commands import set_options


def validate(
    folder: str | os.PathLike[str],
    estimators: str | Estimator | Sequence[str | Estimator] = (),
    *,
    peels: int | Sequence[int] = 0,
    data: str | Sequence[str] | None = None,
    cases: bool = False,
    report: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Score estimators against the official results of real stocks, beside the guess.

    Parameters
    ----------
    folder : path
        Holds a folder for each stock, with its ``stock.toml`` and ``official.csv``.
    estimators : list of str or estimators
        By default, all that are installed and give one of the official quantities.
    peels : list of int
        A peel of p drops the last p years of data, and scores the year that is then last.
    data : list of "lengths", "ages" and "index", optional
        Score only the cases that have all of these, and withhold their other kinds.
    cases : bool
        Return each case's estimate and error, in place of the summary.
    report : path, optional
        Also write an HTML page, with each estimate plotted against the official one.
    **settings
        Life-history values, the ``seed``, or settings, each for the estimators that have it.

    Returns
    -------
    pandas.DataFrame
        A row for each estimator and quantity. Errors are ln(estimate/official). ``guess_rmse`` is
        the guess's on the same cases, and each ``_se`` comes from resampling whole species.

    Examples
    --------
    >>> cod = Path("stocks/cod")
    >>> cod.mkdir(parents=True)
    >>> _ = (cod / "stock.toml").write_text('catch = "catch.csv"')
    >>> _ = (cod / "catch.csv").write_text("year,catch\\n2021,50\\n2022,60")
    >>> _ = (cod / "official.csv").write_text("year,depletion\\n2022,0.2")
    >>> mse.validate("stocks", "guess")[["estimator", "n", "bias"]].round(2).values.tolist()
    [['guess', 1, 0.69]]
    """
    uses = [estimators] if isinstance(estimators, str | Estimator) else list(estimators)
    peels = [peels] if isinstance(peels, int) else list(peels)
    kinds = [data] if isinstance(data, str) else data
    if report:
        from .page import checked_target  # matplotlib is slow to import

        checked_target(report)
    found = run_validation(Path(folder), uses, peels, kinds, settings)
    for line in _failures(found.cases):
        logging.getLogger("mse").warning("%s", line)
    if report:
        from .validation_page import write_validation

        names = [use if isinstance(use, str) else use.name for use in uses]
        words = ["mse", "validate", os.fspath(folder), "--peels", ",".join(map(str, peels))]
        words += [word for name in names for word in ("--estimator", name)]
        words += ["--data", ",".join(kinds)] if kinds else []
        command = command_line([*words, *set_options(settings), "--report", Path(report).name])
        write_validation(Path(report), found, list(_failures(found.cases)), command)
    return found.cases if cases else found.scores


def _failures(cases: pd.DataFrame) -> Iterator[str]:
    """For each estimator and status: how many fits failed so, and the first one's reason."""
    fits = cases.drop_duplicates(["estimator", "stock", "peel"])
    failed = fits[has_failed(fits["status"].to_numpy())]
    for (estimator, status), rows in failed.groupby(["estimator", "status"], sort=False):
        first = rows.iloc[0]
        ended = str(status).replace("_", " ")
        yield f"{estimator}: {len(rows)} {ended}, such as {first['stock']}: {first['reason']}"
