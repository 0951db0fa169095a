from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mse
from mse.experiment.scenario import load_scenario
from mse_estimators.lb_spr import model
from mse_estimators.lb_spr.smoothing import smoothed

from ..support import cli, csv_of, final, run, simulate, write
from ..twins import lb_spr as twin

TRAITS = {"linf": 100, "l50": 66, "l95": 70, "m_over_k": 1.5}
SETS = [word for key, value in TRAITS.items() for word in ("--set", f"{key}={value}")]
MIDPOINTS = 2.5 + 5 * np.arange(26)
COUNTS = np.array(
    [0] * 5 + [6, 0, 36, 78, 126, 156, 252, 192, 126, 180, 138, 48, 36, 42, 6, 12] + [0] * 5
)


def long_table(lengths=MIDPOINTS, counts=COUNTS):
    pd.DataFrame({"year": 2010, "length": lengths, "count": counts}).to_csv(
        "lengths.csv", index=False
    )
    return "lengths.csv"


def test_the_packages_example(shared):
    table = csv_of("fit", "lb_spr", shared / "data/lengths/lbspr_multi_year.csv", *SETS)
    ours = table.pivot(index="year", columns="quantity", values="estimate").loc[2010:2013]
    printed = [
        [49.10, 62.90, 0.56, 0.4372],
        [48.92, 64.58, 0.55, 0.4391],
        [48.47, 61.44, 0.56, 0.4322],
        [49.43, 64.73, 0.49, 0.4830],
    ]
    np.testing.assert_allclose(ours[["sl50", "sl95", "f_over_m", "spr"]], printed, rtol=0.01)
    np.testing.assert_allclose(ours["spr"], np.array(printed)[:, 3], atol=1e-4)


@pytest.mark.parametrize("name", ["petrale_sole", "vermilion_rockfish_or"])
def test_real_stocks(shared, name):
    spr = mse.fit("lb_spr", shared / "data/stocks" / name).query("quantity == 'spr'")
    assert spr["status"].isin(["ok", "at_bound"]).mean() > 0.95
    assert spr["estimate"].dropna().between(0, 1).all()
    assert set(spr["bins"]) == {"lower edges"}


@settings(max_examples=8)
@given(st.integers(0, 999), st.floats(0.5, 2.5), st.sampled_from([0.02, 0.05]))
def test_fits_are_the_twins(seed, f_over_m, width):
    stock = simulate(1, "length_structured", seed=seed, f_over_m=f_over_m, bin_width=width)[0][0]
    traits, sample = stock.life_history, stock.lengths
    edges = 100 * width * np.arange(sample.classes.size + 1)
    expected = twin.fit(
        sample.counts[0], edges, traits.linf, traits.m_over_k, traits.l50, traits.l95
    )
    table = mse.fit("lb_spr", stock)
    assert {name: final(table, name) for name in expected} == pytest.approx(expected, rel=2e-3)


def test_the_unshifted_form_recovers_spr_and_the_shifted_one_runs_high():
    table = run("lb_spr_shift", replicates=3).summary()
    assert table["failed"].sum() == 0
    assert table.query("estimator == 'unshifted'")["bias"].abs().max() < 0.01
    assert table.query("estimator != 'unshifted' and bin_width == 0.05")["bias"].min() > 0.01


def test_the_equilibrium_model_has_the_closed_form_when_all_fish_are_alike():
    world = {
        "length_cv": 0.001,
        "sl50": 1e-3,
        "life_history": {"use": "invariants", "l50_over_linf": 1e-3},
    }
    from scipy.special import beta

    spr = simulate(1, "length_structured", f_over_m=1.0, **world)[1]("spr")
    assert spr[0] == pytest.approx(beta(4, 3.0) / beta(4, 1.5), rel=1e-3)


def test_intervals_cover_once_they_include_the_errors_in_the_traits():
    told = {"natural_mortality": {"log_sd": 0.15}, "linf": {"log_sd": 0.03}}
    scenario = {
        "replicates": 300,
        "quantities": ["spr"],
        "operating_model": {"use": "length_structured", "lengths": {"size": 3000}},
        "cases": {
            "exact": {},
            "silent": {"told": told},
            "stated": {"told": {k: v | {"stated": True} for k, v in told.items()}},
        },
        "estimators": [{"use": "lb_spr", "half_bin_shift": False}],
    }
    exact, silent, stated = run(scenario).summary()["coverage"]
    assert silent < 0.6 < 0.9 < min(exact, stated)


@pytest.mark.parametrize(
    ("given", "note"),
    [
        ({}, "the intervals hold sampling error alone"),
        ({"linf_se": 3}, "take M/k as exact"),
        ({"m_over_k_se": 0.2}, "take L∞ as exact"),
        ({"l50": 88, "l95": 95}, "hangs on the spread of L∞"),
    ],
)
def test_the_notes_say_what_the_intervals_leave_out(given, note):
    assert note in final(mse.fit("lb_spr", long_table(), **TRAITS | given), "spr", "notes")
    complete = mse.fit("lb_spr", "lengths.csv", **TRAITS, linf_se=3, m_over_k_se=0.2)
    assert "intervals" not in final(complete, "spr", "notes")


def test_the_interval_allows_for_the_packages_shift():
    stocks, truth = simulate(1, "length_structured", lengths={"size": 20_000})
    ours, packages = (mse.fit("lb_spr", stocks[0], shift_in_interval=x) for x in (True, False))
    assert final(ours, "spr", "lower") < truth("spr")[0] < final(packages, "spr", "lower")
    assert ours[["estimate", "upper"]].equals(packages[["estimate", "upper"]])


def test_cutting_off_the_spread_of_linf_biases_type_iii():
    world = {"life_history": "type_iii", "length_span": 4, "lengths": {"size": 10**6}}
    scenario = {
        "replicates": 1,
        "quantities": ["spr"],
        "error": "difference",
        "operating_model": {"use": "length_structured", "bin_width": 0.03, **world},
        "grid": {"estimators.linf_span": [2, 4]},
        "estimators": [{"use": "lb_spr", "half_bin_shift": False}],
    }
    cut_off, whole = run(scenario).summary()["bias"]
    assert abs(whole) < 0.01 < 0.05 < cut_off


def test_every_form_of_the_table_gives_the_same_answer():
    expected = mse.fit("lb_spr", long_table(), **TRAITS)["estimate"].tolist()
    wide = write(
        "wide.csv",
        "length,2010\n" + "".join(f"{x},{n}\n" for x, n in zip(MIDPOINTS, COUNTS, strict=True)),
    )
    raw = write("raw.csv", "length\n" + "".join(f"{x + 1}\n" for x in np.repeat(MIDPOINTS, COUNTS)))

    def check(file, **options):
        assert mse.fit("lb_spr", file, **TRAITS, **options)["estimate"].tolist() == pytest.approx(
            expected, rel=1e-6
        )

    check(wide)
    check(long_table(MIDPOINTS - 2.5))
    check(long_table(MIDPOINTS + 2.5), bins="upper_edges")
    check(long_table(np.delete(MIDPOINTS, [0, 1, 2, 6]), np.delete(COUNTS, [0, 1, 2, 6])))
    check(raw, bin_width=5)


@pytest.mark.parametrize(
    ("lengths", "message"),
    [
        (
            np.where(MIDPOINTS > 60, MIDPOINTS + 2, MIDPOINTS),
            "uneven: most are 5 apart, but 57.5 and 64.5 are 7",
        ),
        (np.where(MIDPOINTS > 90, 2 * MIDPOINTS - 87.5, MIDPOINTS), "uneven"),
        (MIDPOINTS * 10, "seem to be in mm and linf in cm"),
        (MIDPOINTS / 10, "seem to be in cm and linf in mm"),
        (MIDPOINTS * 2, "far above linf"),
    ],
)
def test_impossible_samples_name_their_cause(lengths, message):
    error = cli("fit", "lb_spr", long_table(lengths), *SETS, code=2).stderr
    assert "lengths.csv" in error
    assert message in error


def test_borrowed_ratios_set_m_over_k_and_linf():
    borrowed = mse.fit("lb_spr", long_table(), l50=66, l95=70, ratios="invariants")
    assert borrowed["estimate"].tolist() == pytest.approx(
        mse.fit("lb_spr", "lengths.csv", **TRAITS)["estimate"].tolist()
    )


def test_the_smoother_is_the_posterior_mean_of_a_random_walk():
    values, steps = np.array([0.4, 0.6, np.nan, 0.3, 0.5]), np.arange(5)
    prior, seen = 100 + 0.1 * np.minimum.outer(steps, steps), [0, 1, 3, 4]
    expected = prior[:, seen] @ np.linalg.solve(prior[np.ix_(seen, seen)] + np.eye(4), values[seen])
    assert smoothed(values) == pytest.approx(expected)


def test_a_false_minimum_at_a_knife_edge_is_left():
    stocks, _ = simulate(300, "length_structured", f_over_m=[0.5, 4], lengths={"size": 50})
    counts, edges = stocks.lengths.counts, 5.0 * np.arange(stocks.lengths.classes.size + 1)
    used = np.full(300, edges.size - 1)
    bins = SimpleNamespace(counts=counts, edges=edges, used=used, plus=edges.size)
    traits = np.tile([100, 1.5, 66, 72.6], (300, 1))
    options = model.Options(
        linf_cv=0.1, linf_span=2.0, fecundity_power=3.0, m_power=0.0, penalty=True, shifted=False
    )
    # A start that is given gets one search. This one is where the first search starts by default.
    middle = (edges[:-1] + 2.5) / 100
    mode, smallest = middle[counts.argmax(axis=2)], middle[(counts > 0).argmax(axis=2)]
    sl50 = np.minimum(mode + (smallest - mode) / 6, 0.9)
    start = np.log(np.stack([sl50, 0.2 * sl50, np.full(sl50.shape, 0.5)], axis=-1))
    once, checked = model.solve(bins, traits, options, start), model.solve(bins, traits, options)
    gain = (once.objective - checked.objective)[once.converged]
    assert gain.min() > -1e-6
    assert gain.max() > 1


def test_the_equilibrium_models_sample_can_drift():
    def spread_of_mean_length(drift):
        sample = {"size": 10**6, "drift_log_sd": drift}
        lengths = simulate(8, "length_structured", lengths=sample)[0].lengths
        return (lengths.counts[:, 0] @ lengths.classes / 10**6).std()

    assert spread_of_mean_length(0.5) > 20 * spread_of_mean_length(0.0)


def test_a_selectivity_that_a_limit_of_the_search_set_is_not_ok():
    lengths = np.arange(1.0, 100.0, 2.0)
    falling = np.round(2000 * (1 - lengths / 100) ** 4)
    table = mse.fit("lb_spr", long_table(lengths, falling), **TRAITS)
    assert set(table["status"]) == {"at_bound"}
    assert "SL50 is at the lower limit" in table["reason"][0]


def test_the_model_of_one_sample_says_that_it_cannot_follow_a_choice_of_years(caplog):
    model = {"use": "length_structured", "lengths": {"last": 5}}
    load_scenario({"operating_model": model, "estimators": ["lb_spr"]})
    assert "lengths.last is not used" in caplog.text
