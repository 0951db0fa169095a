"""Tables rounded for reading, with each standard error beside its figure."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from mse.plugins.outputs import SCORED

from .rounding import rounded

SCALES = {
    "log": "ln(estimate/truth)",
    "relative": "estimate/truth - 1",
    "difference": "estimate - truth",
}
#: Counts that are shown only where some fit is among them.
RARE = ("not_positive", "no_value")
#: What a retrospective adds to a table of fits.
PEEL_COLUMNS = ["peel", "peel_difference", "mohn_rho"]
OF_PEELS = (
    "Under each peel is its last estimate over the full fit's for that year, less 1. Mohn's ρ is "
    "their mean: above 0, the latest estimates have been revised downward as data came in."
)


@dataclass(frozen=True)
class Layout:
    """How one kind of table is shown."""

    headings: Mapping[str, str] = field(default_factory=dict)
    #: Columns that only the CSV has.
    hidden: tuple[str, ...] = ()
    #: Columns with no error, to be rounded like the figures that have one.
    rounded: tuple[str, ...] = ()
    #: What follows a figure's name in the column of its standard error.
    error_suffix: str = "_mcse"
    note: str = ""


#: For a summary's tables. A reader has the count of failures, and their reasons below the table.
SCORES = Layout(
    headings={
        "median_abs_error": "median |error|",
        "not_positive": "0 or less",
        "no_value": "no value",
    },
    hidden=("failed_share", "not_converged", "skipped", "error", "at_bound"),
)


def readable(table: pd.DataFrame, layout: Layout = SCORES) -> tuple[pd.DataFrame, list[str]]:
    """A table of text, and the names of its columns that hold numbers."""
    shown, numeric = {}, []
    table = _metrics_side_by_side(table) if {"metric", "value", "mcse"} <= set(table) else table
    for name, column in table.items():
        is_error = str(name).endswith(layout.error_suffix) or name == "mcse"
        constant_scale = name == "scale" and column.nunique() == 1
        if (
            name in layout.hidden
            or is_error
            or constant_scale
            or (name in RARE and not column.any())
        ):
            continue
        errors = table.get("mcse" if name == "value" else f"{name}{layout.error_suffix}")
        paired = errors is not None or name in layout.rounded
        pairs = zip(column, [math.nan] * len(table) if errors is None else errors, strict=True)
        texts = [_text(value, error, paired=paired) for value, error in pairs]
        if any(texts):
            heading = layout.headings.get(name, name)
            shown[heading] = texts
            if pd.api.types.is_numeric_dtype(column):
                numeric.append(heading)
    return pd.DataFrame(shown), numeric


def _text(value: Any, error: float, *, paired: bool) -> str:
    if pd.isna(value):
        return ""
    if not isinstance(value, float):
        return rounded(value)
    if not paired or abs(value) >= 1e4:
        figure = rounded(value)
        return figure if pd.isna(error) else f"{figure} ±{error:.2g}"
    return f"{value:.3f}" if pd.isna(error) else f"{value:.3f} ±{error:.3f}"


def legend(table: pd.DataFrame, layout: Layout = SCORES) -> str:
    """The line that says what a table's errors are."""
    parts = []
    if "scale" in table and table["scale"].nunique() == 1:
        parts.append(f"Errors are {SCALES[table['scale'].iloc[0]]}.")
    if any(str(name).endswith("mcse") for name in table):
        parts.append("± is one Monte Carlo standard error.")
    return " ".join(filter(None, [*parts, layout.note]))


def retrospective_table(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each series that has a Mohn's ρ, and a column for each peel."""
    keys = ["stock", "estimator", "quantity"]
    ends = table.dropna(subset="peel_difference").set_index(keys)
    rho = ends.groupby(keys, sort=False)["mohn_rho"].first().rename("Mohn's ρ")
    by_peel = ends.pivot(columns="peel", values="peel_difference").add_prefix("peel ")
    return rho.to_frame().join(by_peel).astype(float).round(3).reset_index()


def failed_peels(table: pd.DataFrame) -> list[pd.DataFrame]:
    """The peels that gave no estimate and so are not in Mohn's ρ, if there are any."""
    keys = ["stock", "estimator", "peel"]
    peels = table[table["peel"] > 0]
    counts = peels["status"].isin(SCORED).groupby([peels[key] for key in keys]).transform("any")
    failed = peels.loc[~counts, [*keys, "status", "reason"]].drop_duplicates(keys)
    return [failed] if len(failed) else []


def _metrics_side_by_side(table: pd.DataFrame) -> pd.DataFrame:
    """A closed loop's table for reading: a row for each procedure, and a column for each metric."""
    keys = [name for name in table if name not in ("metric", "value", "mcse")]
    cells = [
        f"{x:.2f} ±{error:.2f}" if pd.notna(x + error) else "" if pd.isna(x) else f"{x:.2f}"
        for x, error in table[["value", "mcse"]].to_numpy()
    ]
    groups = table.assign(cell=cells).groupby(keys, sort=False, dropna=False)
    return pd.DataFrame(
        dict(zip(keys, key, strict=True)) | dict(zip(rows["metric"], rows["cell"], strict=True))
        for key, rows in groups
    )
