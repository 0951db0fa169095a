"""For each row of docs/coverage.md, a world in which the estimator's assumptions hold.

A study returns the coverage of each of its quantities, in each of its cells and settings.
"""

import tomllib
from functools import partial

import numpy as np

import mse
from mse_estimators.productivity.model import TRAITS

from ..reference_points.test_records import aged_by_length_class
from ..support import ROOT, run

STATED_M = {"told": {"natural_mortality": {"log_sd": 0.2, "stated": True}}}
TOLD_WITH_ERROR = {"told": STATED_M["told"] | {"steepness": {"sd": 0.1}}}
STEADY = {"effort": {"use": "constant", "f": 0.2}, "initial_f": 0.2, "ages": {"size": 200}}
KNIFE_EDGE = {"selectivity": {"use": "logistic", "s50": 2.5, "slope": 20}}
NO_NOISE = STEADY | KNIFE_EDGE | {"sigma_r": 0, "max_age": 60, "life_history": {"steepness": 1}}
ALIKE = {"use": "length_structured", "length_cv": 0.001, "sl95_over_sl50": 1.01, "bin_width": 0.02}
INDEXED = {"use": "pella_tomlinson", "biomass": False, "index": {"cv": 0.15}}
EVERYTHING = {
    "years": 30,
    "plus_group": True,
    "catch_weight": "mid_year",
    "selectivity": "length_logistic",
    "effort": {"use": "managed", "units": "m", "first": 0.0, "peak": 1.5, "last": 0.8},
    "ages": {"last": 10},
    "lengths": {"last": 10, "size": 200},
    "index": True,
}


def coverage_in(scenario):
    table = run(scenario).summary()
    assert (table["failed_share"] < 0.05).all()
    return table["coverage"].to_numpy()


def simulated(estimator, world, quantities, replicates=500):
    scenario = {"replicates": replicates, "operating_model": world, "estimators": [estimator]}
    return partial(coverage_in, scenario | {"quantities": quantities})


def built_in(name, *, cases, estimators, quantities):
    """Some cases of a built-in scenario, for its first few estimators."""
    scenario = tomllib.loads((ROOT / f"scenarios/{name}.toml").read_text())
    scenario["cases"] = {case: scenario["cases"][case] for case in cases}
    scenario["estimators"] = scenario["estimators"][:estimators]
    return partial(coverage_in, scenario | {"quantities": quantities})


def growth_from_a_survey(replicates=300):
    generator, covered = np.random.default_rng(1), []
    for _ in range(replicates):
        _, aged, counts = aged_by_length_class(generator, measured=10_000, each=10)
        stock = mse.Stock(
            fish={name: values.to_numpy() for name, values in aged.items()},
            lengths=mse.Composition([], counts["length"], [counts["n"]]),
        )
        fitted = mse.fit("life_history_fit", stock).set_index("quantity").loc[["linf", "k"]]
        covered.append((fitted["lower"] < [80, 0.25]) & (fitted["upper"] > [80, 0.25]))
    return np.mean(covered, axis=0)


def imputed_traits():
    imputed = [f"imputed_{name}" for name in TRAITS]
    scenario = {
        "replicates": 100,
        "operating_model": {"use": "species_pool"},
        "quantities": [*imputed, *TRAITS],
        "estimators": [{"use": "productivity_index", "show_imputed": True}],
        "measures": ["pca"],
    }
    results = run(scenario).dataset.squeeze()
    truth = results["truth_by_stock"].sel(quantity=list(TRAITS)).values
    lower, upper = (
        results[f"{x}_by_stock"].sel(quantity=imputed).values for x in ("lower", "upper")
    )
    return ((lower < truth) & (truth < upper)).sum(axis=(0, 2)) / (lower < upper).sum(axis=(0, 2))


#: Under the first cell of each row.
STUDIES = {
    "`reference_points`": built_in(
        "reference_point_truth", cases=["M/k varies"], estimators=5, quantities=["f01", "f40spr"]
    ),
    "`life_history_fit`": growth_from_a_survey,
    "`surplus_production`": built_in(
        "production_prior",
        cases=["absolute biomass", "relative index"],
        estimators=1,
        quantities=["msy", "sb_sbmsy", "f_fmsy"],
    ),
    "`production_shape`": built_in(
        "production_shape",
        cases=["its own model", "its own model, 80 years"],
        estimators=1,
        quantities=["sbmsy_k"],
    ),
    "`shape_prior`": simulated("shape_prior", {"use": "pella_tomlinson"}, ["sbmsy_k", "phi"]),
    "`lb_spr`, unshifted": simulated(
        {"use": "lb_spr", "half_bin_shift": False},
        {"use": "length_structured"},
        ["spr", "f_over_m"],
    ),
    "`lb_spr`": simulated("lb_spr", {"use": "length_structured"}, ["spr", "f_over_m"]),
    "`mean_length_z`": simulated("mean_length_z", ALIKE, ["z"]),
    "`length_catch_curve`": simulated("length_catch_curve", ALIKE, ["z"]),
    "`chapman_robson`": simulated("chapman_robson", NO_NOISE, ["z"]),
    "`catch_curve_regression`": simulated("catch_curve_regression", NO_NOISE, ["z"]),
    "`catch_curve`": simulated("catch_curve", STEADY | STATED_M, ["f"]),
    "`sra`": simulated(
        "sra",
        TOLD_WITH_ERROR
        | {"selectivity": {"use": "logistic", "slope": 20}}
        | {"effort": "ramp", "final_depletion": {"median": 0.4, "log_sd": 0.2}},
        ["depletion", "f"],
    ),
    "`cc_sra`": simulated("cc_sra", TOLD_WITH_ERROR, ["depletion", "f"]),
    "`cc_sra_robust`": simulated("cc_sra_robust", TOLD_WITH_ERROR, ["depletion", "f"]),
    "`integrated`": simulated("integrated", EVERYTHING | TOLD_WITH_ERROR, ["depletion", "f"], 300),
    "`spict`": simulated("spict", INDEXED, ["msy", "sb_sbmsy", "f_fmsy"], 300),
    "`cmsy`": simulated(
        {"use": "cmsy", "draws": 1000, "first_range": [0.8, 1.0], "last_range": [0.1, 0.7]},
        {"use": "pella_tomlinson", "phi": 2, "resilience": True},
        ["msy", "depletion"],
        300,
    ),
    "`natural_mortality`": simulated(
        "natural_mortality",
        {
            "life_history": {"m_over_k": {"median": 1.55, "log_sd": 0.85}},
            "effort": {"use": "constant", "f": 0},
            "plus_group": True,
        },
        ["natural_mortality"],
    ),
    "`productivity_index`": imputed_traits,
    "`guess`": simulated(
        "guess",
        {"effort": "ramp", "final_depletion": {"median": 0.4, "log_sd": 0.5}},
        ["depletion"],
    ),
}
