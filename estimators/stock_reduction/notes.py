"""What a user must know to read a fit of this family."""

import numpy as np

import mse
from mse.biology import Array

from ..common.indices import index_caveats
from .inputs import Inputs
from .priors import DEFAULT_SIGMA_R
from .settings import Common, FromAges, Robust, Sra

NO_SIGMA_R = f"sigma_r is not given, so it is taken as {DEFAULT_SIGMA_R:g}"


def years_text(years: Array) -> str:
    return f"{years[0]}" if years.size == 1 else f"{years.size} years from {years[0]}"


def notes_on(stocks: mse.Stocks, inputs: Inputs, settings: Common) -> list[str | Array]:
    notes: list[str | Array] = []
    if isinstance(settings, Sra):
        notes.append(
            f"the last year's depletion is only its prior ({settings.depletion:g}), and the rest "
            "follows from that: catches alone say nothing of it"
        )
    if isinstance(settings, Robust):
        notes.append(
            "cc_sra_robust does badly on real stocks, worse than guessing a depletion of 0.4, and "
            "its intervals are too narrow. Use integrated"
        )
    if isinstance(settings, FromAges):
        assert stocks.ages
        if not stocks.has("sigma_r"):
            notes.append(NO_SIGMA_R)
        if settings.effective_size is None:
            note = (
                "the ages are not whole counts of fish. Each year's sum is taken as its sample "
                "size, and the estimates and intervals hold only if it is: if not, set effective_size"
            )
            notes.append(np.where(stocks.ages.are_counts.all(axis=1), "", note))
    if inputs.indices:
        notes += index_caveats(stocks)
        surveyed = stocks.years[~np.isnan(stocks.index).all(axis=0)]
        if (unused := np.setdiff1d(surveyed, inputs.years)).size:
            years = years_text(unused)
            notes.append(f"the index of {years} is not used, because there is no catch beside it")
    return notes
