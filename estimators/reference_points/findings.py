"""What a study of levels of data shows. No sentence claims a difference within Monte Carlo error."""

import math
from collections.abc import Iterator

import mse
from mse.toolkit import is_clear, plots

#: A Monte Carlo error comes from working a figure out again on this many batches of the draws.
BATCHES = 10
BELOW = "median below the reference median"


def value_of_data(results: "mse.Results") -> Iterator[str]:
    """For each point, the error at the first level of data against that at the last."""
    table = results.summary(measure="level_means").dropna(subset="rmse")
    for point, rows in table.groupby("quantity", sort=False):
        # Cells share their draws, so the error of their mean is at most the mean of their errors.
        levels = rows.groupby("estimator", sort=False)[["rmse", "rmse_mcse"]].mean()
        if len(levels) < 2:
            continue
        poor, rich = levels.iloc[0], levels.iloc[-1]
        gap, error = poor["rmse"] - rich["rmse"], poor["rmse_mcse"] + rich["rmse_mcse"]
        verdict = "That gap could be chance."
        if is_clear(abs(gap), error, BATCHES):
            verdict = f"So the further data clearly {'help' if gap > 0 else 'make it worse'}."
        elif math.isnan(error):
            verdict = "There are too few draws to judge that gap."
        yield (
            f"The typical error in {plots.label(point)} is {poor['rmse']:.2g} a year at {poor.name}, "
            f"and {rich['rmse']:.2g} at {rich.name}. {verdict}"
        )


def safe_side(results: "mse.Results") -> Iterator[str]:
    table = results.summary(measure="precaution")
    rows = table[table["statistic"] == BELOW].dropna(subset="value")
    if len(rows):
        yield (
            f"With poor data, the reference point is below that from the best data, and so on the "
            f"safe side, {rows['value'].mean():.0%} of the time."
        )
