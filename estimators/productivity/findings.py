"""What a study of indices shows. No sentence claims a difference within Monte Carlo error."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import mse
from mse.toolkit import is_clear, plots

from .correlations import correlations

if TYPE_CHECKING:
    import pandas as pd


def best_index(results: "mse.Results") -> Iterator[str]:
    """For the first true parameter, which index follows it best; and which rank it backwards."""
    table = results.summary(measure="index_reliability").dropna(subset="rho")
    if table.empty:
        return
    against = table["against"].iloc[0]
    rows = correlations(results.dataset, [against], only_incomplete=True)
    by_replicate = rows.pivot_table("rho", "replicate", ["estimator", "quantity"])
    first, *others = by_replicate.mean().sort_values(ascending=False).index
    pairs = math.comb(len(others) + 1, 2)
    several = table["estimator"].nunique() > 1

    def name(key: tuple[str, str]) -> str:
        whose = f" of {key[0]}" if several else ""
        return f"the {plots.label(key[1])}{whose} ({by_replicate[key].mean():.2f})"

    def is_beaten(key: tuple[str, str]) -> bool:
        gap = by_replicate[first] - by_replicate[key]
        return is_clear(gap.mean(), gap.sem(), gap.count(), comparisons=pairs)

    text = (
        f"When traits are missing, {name(first)} is best at putting the species in their true order "
        f"of {plots.label(against)}. The figure is the rank correlation, where 1 is perfect and 0 is "
        "no guide."
    )
    if close := [key for key in others if not is_beaten(key)]:
        text += f" Its lead could be chance over {', '.join(map(name, close))}."
    elif others:
        text += f" It is clearly ahead of the next, {name(others[0])}."
    yield text
    yield from _backwards(table)


def _backwards(table: "pd.DataFrame") -> Iterator[str]:
    is_reversed = [
        is_clear(-x.rho, x.rho_mcse, x.n, comparisons=len(table)) for x in table.itertuples()
    ]
    counts = table.assign(reversed=is_reversed).groupby("against", sort=False)["reversed"]
    parts = [f"{x.sum()} of the {x.size} for {plots.label(name)}" for name, x in counts if x.any()]
    if parts:
        yield f"Some indices clearly rank the species the wrong way round: {', '.join(parts)}."


def best_trait(results: "mse.Results") -> Iterator[str]:
    """For the first index and true parameter, the traits that it clearly helps to measure."""
    table = results.summary(measure="restoration_gain")
    if table.empty:
        return
    keys = ["estimator", "quantity", "against"]
    rows = table.merge(table[keys].head(1)).query("restored != 'all'")
    helpful = [
        f"{plots.label(x.restored)} (a gain of {x.gain:.3f})"
        for x in rows.itertuples()
        if is_clear(x.gain, x.gain_mcse, x.n, comparisons=len(rows))
    ]
    _, index, against = table[keys].iloc[0]
    subject = f"the rank correlation of the {plots.label(index)} with {plots.label(against)}"
    if helpful:
        yield f"It pays to measure {' or '.join(helpful)} for every species, which raises {subject}."
    elif len(rows):
        yield f"No one trait, measured for every species, clearly raises {subject}."
