"""The table of errors over real stocks, with its uncertainty from resampling whole species.

Stocks of one species, and peels of one stock, share their faults. So species are what is independent.
"""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from mse.biology import Array
from mse.results.display import SCORES, Layout
from mse.results.scores import Fits, errors, holds_truth, score

RESAMPLES = 2000
FIGURES = ("bias", "rmse", "median_abs_error", "coverage")
COLUMNS = [
    *("estimator", "quantity", "n", "failed", *FIGURES, "rank_correlation", "guess_rmse"),
    *("rmse_ratio", "guess_median_abs_error", "species"),
    *(f"{name}_se" for name in (*FIGURES, "rmse_ratio")),
    *("skipped", "at_bound", "not_positive", "no_value"),
]
CASES_LAYOUT = Layout(note="Errors are ln(estimate/official).")
SCORES_LAYOUT = Layout(
    headings={
        **SCORES.headings,
        "rank_correlation": "rank corr.",
        "guess_rmse": "guess's rmse",
        "rmse_ratio": "ratio",
    },
    hidden=("skipped", "at_bound", "guess_median_abs_error"),
    rounded=("rank_correlation", "guess_rmse"),
    error_suffix="_se",
    note=f"{CASES_LAYOUT.note} A ratio below 1 beats the guess on the same cases. ± is one standard "
    "error, from resampling species. Cases that lack a method's data count as failed.",
)


def score_cases(cases: pd.DataFrame, guess: float, seed: int) -> pd.DataFrame:
    """A row for each quantity and estimator, the best against the guess first."""
    rows = [
        {"estimator": estimator, "quantity": quantity, **_row(own, quantity, guess, seed)}
        for (quantity, estimator), own in cases.groupby(["quantity", "estimator"], sort=False)
    ]
    table = pd.DataFrame(rows).reindex(columns=COLUMNS)
    return table.sort_values(["quantity", "rmse_ratio", "rmse"], kind="stable", ignore_index=True)


def _row(cases: pd.DataFrame, quantity: str, guess: float, seed: int) -> dict[str, Any]:
    columns = ("error", "official", "lower", "upper", "status")
    fits = Fits(*(cases[name].to_numpy() for name in columns))
    row = score(fits, "log")
    scored = np.isfinite(fits.error)
    guessed = np.full(len(cases), guess if quantity == "depletion" else np.nan)
    guess_error = np.where(scored, errors(guessed, fits.truth, fits.status, "log"), np.nan)
    of_guess = score(Fits(guess_error, fits.truth, guessed, guessed, fits.status), "log")
    ranks = cases.loc[scored, ["estimate", "official"]].rank()
    row |= {
        "rank_correlation": ranks.corr().iloc[0, 1],
        "guess_rmse": of_guess["rmse"],
        "rmse_ratio": row["rmse"] / of_guess["rmse"] if of_guess["rmse"] else np.nan,
        "guess_median_abs_error": of_guess["median_abs_error"],
        "species": cases.loc[scored, "species"].nunique(),
    }
    if row["species"] > 1:
        row |= _standard_errors(fits, guess_error, cases["species"].to_numpy(), seed)
    return row


def _standard_errors(fits: Fits, guess_error: Array, species: Array, seed: int) -> dict[str, float]:
    valued = ~np.isnan(fits.error)
    members = [np.flatnonzero(valued & (species == name)) for name in np.unique(species[valued])]
    # Each species' cases fill a row, and −1 points to the NaN that is put after each array.
    padded = np.full((len(members), max(map(len, members))), -1)
    for row, positions in enumerate(members):
        padded[row, : positions.size] = positions
    draws = np.random.default_rng(seed).integers(len(members), size=(RESAMPLES, len(members)))
    error, guess_error, coverage = (
        np.append(values, np.nan)[padded[draws].reshape(RESAMPLES, -1)]
        for values in (
            fits.error,
            guess_error,
            holds_truth(fits.truth, fits.lower, fits.upper),
        )
    )
    finite = np.where(np.isinf(error), np.nan, error)
    with warnings.catch_warnings(action="ignore"):  # about figures that an estimator lacks
        rmse = np.sqrt(np.nanmean(finite**2, axis=1))
        resampled = {
            "bias": np.nanmean(finite, axis=1),
            "rmse": rmse,
            "median_abs_error": np.nanmedian(np.abs(error), axis=1),
            "coverage": np.nanmean(coverage, axis=1),
            "rmse_ratio": rmse / np.sqrt(np.nanmean(guess_error**2, axis=1)),
        }
        return {f"{name}_se": float(np.nanstd(x, ddof=1)) for name, x in resampled.items()}
