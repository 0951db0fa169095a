"""The figures of docs/real-stocks.md: errors by the data used, and with each species left out."""

import itertools
import logging

import numpy as np

import mse
from mse.assessment.options import Options
from mse.experiment.scenario import load_scenario
from mse.plugins.fitting import fit_chunk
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
GUESS = 0.4


def by_data():
    for data in (None, "lengths", "ages", "index", ["lengths", "index"], ["ages", "index"]):
        table = mse.validate(FOLDER, peels=PEELS, data=data)
        shown = table.query("quantity == 'depletion' and n > 0").iloc[:, :18]
        print(data or "all data", shown.round(2).to_string(), sep="\n")
        if data is None:
            print(table.query("quantity == 'f_fmsy' and n > 0").round(2).to_string())


def real_stocks():
    """The cases, with their official depletion and their species."""
    options = Options({}, {}, seed=1, index_name=None)
    stocks = read_benchmark(FOLDER, options, (), ["depletion", "sb_sbmsy", "f_fmsy"])
    cases = cases_of(stocks, PEELS, None)
    official = np.array([case.assessed.official["depletion"][case.year] for case in cases])
    species = np.array([case.assessed.species for case in cases])
    return [case.entry.stock for case in cases], official, species


def simulated_stocks(replicates=30):
    """Stocks from each world of the second bench, each on its own seed, with their depletion."""
    stocks, truth = [], []
    for seed, cell in enumerate(load_scenario("bench_estimators_v2").cells):
        simulation = cell.model(mse.Streams(seed, np.arange(replicates)))
        stocks += simulation.stocks
        truth += simulation.truth["depletion"]()[:, -1].tolist()
    return stocks, np.array(truth)


def final_depletion(stocks, **settings):
    """Each stock's estimate, lower and upper limit. A fit that fails leaves its user the guess."""
    scenario = load_scenario({"estimators": [{"use": "integrated", **settings}]})
    method, streams, rows = scenario.methods["integrated"], mse.Streams(1, np.arange(1)), []
    for stock in stocks:
        fitted = next(fit_chunk(method, stock.as_chunk(), streams, ["depletion"]))
        if mse.toolkit.has_failed(fitted.status).any():
            rows.append([GUESS, np.nan, np.nan])
        else:
            found = fitted.estimates["depletion"]
            rows.append([each[0, -1] for each in (found.value, found.lower, found.upper)])
    return np.transpose(rows)


def left_out(outcomes, species, losses):
    """Each case's outcome, under the candidate with the least loss on all the other species."""
    chosen = {name: np.argmin(losses(species != name)) for name in set(species)}
    return np.array([outcomes[chosen[name], case] for case, name in enumerate(species)])


def rmse_ratio(errors, truth):
    return np.sqrt(np.mean(errors**2, axis=-1) / np.mean(np.log(GUESS / truth) ** 2))


def by_species_left_out():
    (stocks, official, species), (simulated, truth) = real_stocks(), simulated_stocks()
    candidates = [dict(zip(CHOICES, x, strict=True)) for x in itertools.product(*CHOICES.values())]
    errors = np.log([final_depletion(stocks, **x)[0] / official for x in candidates])
    ratios = rmse_ratio(errors, official)
    in_simulation = rmse_ratio(
        np.log([final_depletion(simulated, **x)[0] / truth for x in candidates]), truth
    )
    print(
        f"{len(ratios)} candidates have {ratios.min():.2f} to {ratios.max():.2f} of the guess's RMSE"
    )
    print("the best in simulation:", candidates[in_simulation.argmin()])

    def on_real(kept):
        return rmse_ratio(errors[:, kept], official[kept])

    rules = {
        "simulation alone": lambda kept: in_simulation,
        "the other species and simulation": lambda kept: on_real(kept) + in_simulation,
        "the other species alone": on_real,
    }
    for rule, losses in rules.items():
        held_out = left_out(errors, species, losses)
        median = np.median(np.abs(held_out)) / np.median(np.abs(np.log(GUESS / official)))
        print(f"chosen on {rule}: RMSE {rmse_ratio(held_out, official):.3f}, median {median:.3f}")

    limits = np.array([final_depletion(stocks, model_log_sd=sd) for sd in MODEL_ERRORS])
    covered = (limits[:, 1] <= official) & (official <= limits[:, 2])
    held_out = left_out(covered, species, lambda kept: abs(covered[:, kept].mean(axis=1) - 0.95))
    print(f"coverage with model_log_sd of {MODEL_ERRORS}: {covered.mean(axis=1).round(2)}")
    print(f"with that chosen on the other species: {held_out.mean():.3f}")


def main():
    if not FOLDER.is_dir():
        print("The folder of outside data is not beside the checkout.")
        return
    logging.getLogger("mse").setLevel(logging.ERROR)
    by_data()
    by_species_left_out()
