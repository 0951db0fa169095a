"""``mse.assess``: from one stock to a decision, as a page and three tables."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from mse.data.sources import Source
from mse.decision.evidence import gather_evidence
from mse.decision.findings import findings
from mse.errors import InputError
from mse.results.text import to_csv
from mse.system import command_line
from mse.workbench.stock_books import EXAMPLE

from .commands import file_words, set_options


@dataclass(frozen=True, repr=False)
class Decision:
    """What :func:`assess` found. docs/assess.md has the tables' columns.

    Parameters
    ----------
    findings : dict
        Each of the four questions, with its answer in plain sentences.
    status, procedures, data_value : pandas.DataFrame
        The three tables, which are also in the folder as CSV.
    folder : pathlib.Path
        It also holds ``report.html``, and the scenarios with their stores.

    Examples
    --------
    >>> empty = pd.DataFrame()
    >>> mse.Decision({"What state is the stock in?": "Good."}, empty, empty, empty, Path("cod"))
    1. What state is the stock in?
    Good.
    """

    findings: Mapping[str, str]
    status: pd.DataFrame
    procedures: pd.DataFrame
    data_value: pd.DataFrame
    folder: Path

    def __repr__(self) -> str:
        numbered = enumerate(self.findings.items(), 1)
        return "\n\n".join(f"{n}. {question}\n{answer}" for n, (question, answer) in numbered)


def assess(
    *files: Source,
    out: str | os.PathLike[str] | None = None,
    replicates: int | None = None,
    workers: int | None = None,
    progress: bool = True,
    **settings: Any,
) -> Decision:
    """Assess one stock with every method that its data allow, and test each on stocks like it.

    Parameters
    ----------
    *files : path, pandas.DataFrame or Stock
        As for :func:`fit`, with catches and some life history. "example" is a made-up stock.
    out : path, optional
        The folder for the page, the tables and the scenarios. By default it is NAME_assessment.
        Work that it already holds is not done again.
    replicates : int, optional
        How many stocks to simulate: 100 by default. Slow methods get fewer.
    workers : int, optional
        As for :func:`run`. It changes no result.
    progress : bool
        Show progress on stderr.
    **settings
        ``max_risk``, ``years``, ``interval``, ``seed``, life-history values, the operating model's
        doubts such as ``dome``, or a method's settings under "METHOD.KEY".

    Returns
    -------
    Decision

    Raises
    ------
    InputError
        Before any simulation, if the files or the settings are wrong.

    Examples
    --------
    >>> catches = pd.DataFrame({"year": range(2010, 2022), "catch": [30, 50, 80, 60] * 3})
    >>> found = mse.assess(catches, tmax=15, replicates=2, years=2, workers=0)
    >>> found.procedures.set_index("procedure").loc["avc", "advice"].item()
    55.0
    """
    if not files:
        raise InputError("there is nothing to assess. Name a file, or try: mse assess example")
    sources = [EXAMPLE] if _is_example(files) else files
    evidence = gather_evidence(
        sources, out, settings, replicates=replicates, workers=workers, progress=progress
    )
    found = Decision(
        findings(evidence), evidence.status, evidence.advice, evidence.data_value, evidence.folder
    )
    tables = {name: getattr(found, name) for name in ("status", "procedures", "data_value")}
    for name, table in (tables | {"size_limits": evidence.size_limits}).items():
        (found.folder / f"{name}.csv").write_text(to_csv(table), encoding="utf-8", newline="")

    from .decision_page import write_decision  # matplotlib is slow to import

    write_decision(evidence, found.findings, _command(files, out, replicates, settings))
    return found


def _is_example(files: Sequence[Source]) -> bool:
    """A stock of the user's by that name comes first. A folder of results is no stock."""
    if len(files) != 1 or not isinstance(files[0], str | Path) or str(files[0]) != "example":
        return False
    return not (Path("example").is_file() or Path("example/stock.toml").exists())


def _command(
    files: Sequence[Source],
    out: str | os.PathLike[str] | None,
    replicates: int | None,
    settings: Mapping[str, Any],
) -> str:
    words = ["mse", "assess", *file_words(files)]
    if out:
        words += ["--out", os.fspath(out)]
    if replicates:
        words += ["--replicates", str(replicates)]
    return command_line([*words, *set_options(settings)])
