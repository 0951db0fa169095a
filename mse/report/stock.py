"""``mse.fit_report``: an assessment of real stocks as one page."""

import os
import shlex
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import mse
from mse.assessment.fit import fit_in_full
from mse.data.sources import Source
from mse.data.stock import Stock
from mse.data.traits import Entry
from mse.plugins.definitions import Estimator
from mse.plugins.fitting import Fitted
from mse.plugins.outputs import evaluated
from mse.results import display

from . import figures
from .commands import set_options
from .page import Section, checked_target, write_page

#: With more stocks than this, the page compares them and shows none's data.
MOST_IN_FULL = 6


def fit_report(
    out: str | os.PathLike[str], estimator: str | Estimator, /, *files: Source, **settings: Any
) -> pd.DataFrame:
    """As :func:`mse.fit`, and also write a page of the data, the fit, its residuals and the status."""
    path = checked_target(out)
    table, fits, entries = fit_in_full(estimator, files, settings)
    name, stocks = (
        table["estimator"].iloc[0],
        [entry.stock for entry in entries if not entry.problem],
    )
    latest = table.groupby(["stock", "quantity"], sort=False).tail(1)
    notes = latest.loc[latest["reason"] != "", ["stock", "status", "reason"]].drop_duplicates()
    text = "Intervals are 95%." + " A quantity that varies by year is shown for its last." * bool(
        table["year"].notna().any()
    )
    sections = [
        Section(
            "Estimates",
            text,
            tables=[latest.drop(columns=["estimator", "reason"]), *[notes] * bool(len(notes))],
        )
    ]
    if panels := list(_comparisons(table, stocks)):
        sections.append(Section("In figures", figures=panels))
    for entry, fitted in fits if len(entries) <= MOST_IN_FULL else ():
        sections += _of_one_stock(
            entry,
            fitted,
            table[table["stock"] == entry.stock.name],
            f": {entry.stock.name}" * (len(fits) > 1),
        )
    words = [
        "mse",
        "fit",
        name,
        *(os.fspath(file) for file in files if not isinstance(file, Stock)),
        *set_options(settings),
    ]
    sections.append(
        Section(
            "Run it again",
            f"With datapoor-mse {mse.__version__}:",
            code=shlex.join([*words, "--report", path.name]),
        )
    )
    write_page(
        path,
        entries[0].stock.name if len(entries) == 1 else f"{len(entries):,} stocks",
        f"Fitted with {name}.",
        sections,
    )
    return table


def _comparisons(table: pd.DataFrame, stocks: list[Stock]) -> Iterator[Figure]:
    found = table.dropna(subset="estimate")
    quantities = found["quantity"].unique().tolist()
    if "sbmsy_k_sd" in quantities:
        yield figures.shape_by_order(found)
    if "phi" in quantities and len(phi := found.loc[found["quantity"] == "phi", "estimate"]) == 1:
        yield figures.production_curves({"fitted": phi.item(), "Fox": 1.0, "Schaefer": 2.0})
    if "m_over_k" in quantities:
        ratios = found.pivot_table("estimate", "stock", "quantity")
        ratios["linf"] = pd.Series(
            {stock.name: stock.life_history.get("linf", np.nan) for stock in stocks}
        )
        for against in ("linf", "l50_over_linf"):
            if against in ratios and len(both := ratios[["m_over_k", against]].dropna()) > 1:
                yield figures.ratios_by_size(
                    both["m_over_k"].to_numpy(), both[against].to_numpy(), against
                )
    for quantity in [
        x
        for x in quantities
        if not x.startswith("group_") and x not in ("type", "delta_aic", "lmax_slope")
    ][:9]:
        if found.loc[found["quantity"] == quantity, "stock"].nunique() > 1:
            yield figures.by_stock(found, quantity)


def _of_one_stock(
    entry: Entry, fitted: Fitted, rows: pd.DataFrame, suffix: str
) -> Iterator[Section]:
    stock, yearly = entry.stock, rows.dropna(subset=["year", "estimate"])
    if panels := [
        figures.by_year(yearly, name)
        for name, part in yearly.groupby("quantity", sort=False)
        if len(part) > 1
    ]:
        yield Section(f"Status{suffix}", "A dashed line marks a usual benchmark.", figures=panels)
        yield Section(f"By year{suffix}", tables=display.fit_tables(rows)[:1])
    panels = [figures.series(stock, name) for name in stock.series if not name.endswith("_cv")]
    panels += [figures.sample(stock, kind) for kind in ("ages", "lengths") if stock.has(kind)]
    traits = {
        key: f"{x:.4g}" if isinstance(x, float) else x
        for key, x in stock.life_history.items()
        if np.ndim(x) == 0
    }
    if panels or traits:
        yield Section(
            f"Data{suffix}",
            ", ".join(f"{key} = {value}" for key, value in traits.items()),
            figures=panels,
        )
    panels = []
    for name, predicted in fitted.predicted.items():
        if np.isfinite((fit := evaluated(predicted)).expected).any():
            panels += [
                (figures.series_fit if fit.classes is None else figures.composition_fit)(fit, name),
                figures.residuals(fit, name),
            ]
    if panels:
        yield Section(
            f"Fit and residuals{suffix}",
            "Runs of one sign, along years or cohorts, show where the model is wrong.",
            figures=panels,
        )
