"""The figures of docs/real-stocks.md: errors by the data used, and with each species left out."""

import itertools
import logging

import numpy as np

import mse
from mse.assessment.options import Options
from mse.experiment.scenario import load_scenario
from mse.plugins.fitting import fit_chunk
from mse.results.scores import errors
from mse.validation.benchmark import read_benchmark
from mse.validation.cases import cases_of
from tests.support import SHARED

FOLDER, PEELS = SHARED / "data/stocks", [0, 10]
#: Each setting that was weighed on these stocks, with its default first.
CHOICES = {
    "dome_sd": [1.0, 0.0],
    "f_log_sd": [0.8, False],
    "m_log_sd": [0.0, 0.1],
    "catch_weight": ["mid_year", "start"],
    "depletion_log_sd": [0.5, 0.35],
    "extra_index_cv": [0.2, 0.4],
    "total_effective_size": [180, 90],
}
MODEL_ERRORS = [0.0, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8]


def final_depletion(cases, **settings):
    """Each case's estimate, lower and upper limit, or NaN if the fit failed."""
    method = load_scenario({"estimators": [{"use": "integrated", **settings}]}).methods[
        "integrated"
    ]
    rows = []
    for case in cases:
        stocks, streams = case.entry.stock.as_chunk(), mse.Streams(1, np.arange(1))
        fitted = next(fit_chunk(method, stocks, streams, ["depletion"]))
        found = (
            None if mse.toolkit.has_failed(fitted.status).any() else fitted.estimates["depletion"]
        )
        rows.append(
            [x[0, -1] for x in (found.value, found.lower, found.upper)] if found else [np.nan] * 3
        )
    return np.transpose(rows)


def left_out(outcomes, species, loss):
    """Each case's outcome, under the candidate with the least loss on all the other species."""
    chosen = {x: np.argmin([loss(row[species != x]) for row in outcomes]) for x in set(species)}
    return np.array([outcomes[chosen[name]][case] for case, name in enumerate(species)])


def rmse(error):
    return np.sqrt(np.nanmean(error**2))


def by_data():
    for data in (None, "lengths", "ages", "index", ["lengths", "index"], ["ages", "index"]):
        table = mse.validate(FOLDER, peels=PEELS, data=data).query(
            "quantity == 'depletion' and n > 0"
        )
        print(data or "all data", table.iloc[:, :18].round(2).to_string(), sep="\n")


def by_species_left_out():
    stocks = read_benchmark(
        FOLDER, Options({}, {}, seed=1, index_name=None), (), ["depletion", "sb_sbmsy", "f_fmsy"]
    )
    cases = cases_of(stocks, PEELS, None)
    species = np.array([case.assessed.species for case in cases])
    official = np.array([case.assessed.official["depletion"][case.year] for case in cases])
    guess, ok = np.log(0.4 / official), np.full(len(cases), "ok")
    candidates = [dict(zip(CHOICES, x, strict=True)) for x in itertools.product(*CHOICES.values())]
    each = [errors(final_depletion(cases, **x)[0], official, ok, "log") for x in candidates]
    # A fit that fails leaves its user with the guess, so no candidate gains by failing.
    each = [np.where(np.isnan(error), guess, error) for error in each]
    ratios = [rmse(error) / rmse(guess) for error in each]
    held_out = left_out(each, species, rmse)
    print(f"{len(each)} candidates have {min(ratios):.2f} to {max(ratios):.2f} of the guess's RMSE")
    print(
        f"chosen without the species: RMSE {rmse(held_out) / rmse(guess):.3f} and median error "
        f"{np.median(np.abs(held_out)) / np.median(np.abs(guess)):.3f} of the guess's"
    )
    limits = [final_depletion(cases, model_log_sd=sd) for sd in MODEL_ERRORS]
    covered = [(lower <= official) & (official <= upper) for _, lower, upper in limits]
    held_out = left_out(covered, species, lambda covers: abs(covers.mean() - 0.95))
    print(
        "coverage by model_log_sd:",
        dict(zip(MODEL_ERRORS, np.mean(covered, axis=1).round(3).tolist(), strict=True)),
    )
    print(f"chosen without the species: {held_out.mean():.3f}")


def main():
    if not FOLDER.is_dir():
        print("The folder of outside data is not beside the checkout.")
        return
    logging.getLogger("mse").setLevel(logging.ERROR)
    by_data()
    by_species_left_out()
