import numpy as np
import pytest

import mse
from mse.results.metrics import Metric

from ..support import assert_same_numbers, cli, csv_of, run, simulate, write

CALM = {
    "sigma_r": 0.0,
    "plus_group": True,
    "effort": {"use": "constant", "f": 0.15},
    "life_history": "fast",
}
CALM_PRODUCTION = {"use": "pella_tomlinson", "process_sd": 0, "years": 20}


def loop(*procedures, model=None, replicates=3, out="out.zarr", options=None, **management):
    scenario = {
        "replicates": replicates,
        "operating_model": model or {},
        "management": management,
        "procedures": list(procedures),
    }
    return run(scenario, out, **options or {})


def series(results, name, procedure=0):
    return results.dataset["trajectory"].sel(series=name).values[0, :, procedure]


@pytest.mark.parametrize("model", [CALM, CALM_PRODUCTION])
def test_without_noise_fmsy_settles_at_msy_and_no_fishing_at_sb0(model):
    results = loop("fmsy", "no_fishing", "current_effort", model=model, years=400)
    assert series(results, "sb_sbmsy")[:, -1] == pytest.approx(1, rel=1e-5)
    assert series(results, "catch")[:, -1] == pytest.approx(
        simulate(3, **model)[1]("msy"), rel=1e-5
    )
    assert series(results, "yield")[:, -1] == pytest.approx(1, rel=1e-3)
    assert series(results, "depletion", 1)[:, -1] == pytest.approx(1, rel=1e-5)
    assert (series(results, "f", 2)[:, 20:] == series(results, "f", 2)[:, [19]]).all()


@pytest.mark.parametrize("model", [{}, CALM_PRODUCTION])
def test_the_catch_is_the_advice_wherever_the_stock_allows(model):
    results = loop(
        {"use": "avc", "fraction": 0.3},
        {"use": "avc", "fraction": 5, "label": "greedy"},
        model=model,
        max_f=0.7,
    )
    advised = series(results, "advised_catch")[:, 20::4]
    assert series(results, "catch")[:, 20:] == pytest.approx(
        np.repeat(advised, 4, axis=1)[:, :50], rel=1e-9
    )
    assert series(results, "f", 1)[:, 20:].max() == 0.7
    assert (series(results, "catch", 1)[:, -1] < series(results, "advised_catch", 1)[:, 20]).all()


def test_implementation_error_has_its_mean_and_cv():
    results = loop(
        {"use": "avc", "fraction": 0.1},
        replicates=300,
        implementation_bias=1.2,
        implementation_cv=0.3,
    )
    ratio = series(results, "catch")[:, 20:] / series(results, "advised_catch")[:, [20]]
    assert (ratio.mean(), ratio.std() / ratio.mean()) == pytest.approx((1.2, 0.3), rel=0.03)


def test_a_procedure_sees_the_past_as_observed_and_nothing_else():
    seen = []

    @mse.procedure(needs=["catch"])
    def spy(stock):
        seen.append(stock)
        return 100.0 * len(seen)

    model = {"catch": {"cv": 0.2}, "index": True, "told": {"natural_mortality": {"bias": 2}}}
    results = loop({"use": spy, "interval": 5}, model=model, replicates=1, years=12, data_lag=2)
    assert [stock.years[-1] for stock in seen] == [18, 23, 28]
    assert [stock.ages and stock.ages.years[-1] for stock in seen] == [None, 23, 28]
    assert (seen[2].catch[:18] == seen[0].catch).all()
    assert not np.isin(seen[2].catch, series(results, "catch")).any()
    assert [stock.life_history.previous_advice for stock in seen] == [seen[0].catch[-1], 100, 200]
    assert seen[0].life_history.natural_mortality == pytest.approx(2 * 0.184)
    assert not {"true_fmsy", "current_depletion", "fmsy_over_m"} & set(seen[0].life_history)


def test_procedures_share_their_history_and_their_luck_however_the_run_is_split():
    model = {
        "index": True,
        "lengths": {"last": 10},
        "status": {"depletion_cv": 0.2},
        "catch": {"cv": 0.1},
    }
    names = [
        "islope1",
        "dbsra",
        "spmsy",
        "ices_rfb",
        "lstepcc1",
        "cc_sra_robust",
        {"use": "islope1", "label": "again"},
    ]
    whole = loop(*names, model=model, replicates=5, years=12, implementation_cv=0.1)
    assert set(whole.dataset["status"].values.ravel()) == {"ok"}
    assert (series(whole, "catch", 0) == series(whole, "catch", 6)).all()
    assert (series(whole, "depletion", 0)[:, :21] == series(whole, "depletion", 1)[:, :21]).all()
    common = {"model": model, "years": 12, "implementation_cv": 0.1, "out": "split.zarr"}
    loop(*names[:2], replicates=3, options={"chunk_size": 1}, **common)
    assert_same_numbers(
        whole, loop(*names, replicates=5, options={"workers": 2, "chunk_size": 2}, **common)
    )
    assert np.isfinite(series(whole, "estimated_depletion", 5)[:, 20::4]).all()


@pytest.mark.parametrize(("fallback", "after"), [("previous", 50), ("close", 0), (0.8, 40)])
def test_a_failed_assessment_falls_back_and_is_counted(fallback, after):
    @mse.procedure()
    def fragile(stock):
        return 50 / (stock.years.size != 24)

    results = loop({"use": fragile, "fallback": fallback}, "islope1", years=16)
    assert series(results, "advised_catch")[0, 20::4].tolist() == [50, after, 50, 50]
    table = results.summary().set_index(["procedure", "metric"])
    assert table.loc[("fragile", "Fallback"), "value"] == 0.25
    assert (
        "1 of 4 assessments fell back, first because: ZeroDivisionError"
        in results.dataset["reason"].values[0, 0, 0]
    )
    assert table.loc[("islope1", "P50"), ["n", "failed"]].tolist() == [0, 3]
    assert results.dataset["reason"].values[0, 0, 1] == "needs index"


def test_metrics_follow_their_definitions_over_any_span():
    spans = [{"use": name, "years": [5, 14]} for name in ("Prob1", "Prob2", "Prob3", "Yield")]
    results = loop(
        "avc",
        replicates=200,
        years=30,
        blim=0.1,
        metrics=["PNOF", "P50", "LTY", "STY", "AAVY", *spans],
    )
    f, stock, catch, relative, depletion = (
        series(results, x)[:, 20:] for x in ("f_fmsy", "sb_sbmsy", "catch", "yield", "depletion")
    )
    low = depletion[:, 4:14] < 0.1
    expected = {
        "PNOF": (f < 1).mean(),
        "P50": (stock > 0.5).mean(),
        "LTY": (relative[:, -10:] > 0.5).mean(),
        "STY": (relative[:, :10] > 0.5).mean(),
        "AAVY": (np.mean(np.abs(catch[:, :-1] - catch[:, 1:]) / catch[:, 1:], axis=1) < 0.2).mean(),
        "Prob1 5-14": low.mean(),
        "Prob2 5-14": low.any(axis=1).mean(),
        "Prob3 5-14": low.mean(axis=0).max(),
        "Yield 5-14": relative[:, 4:14].mean(),
    }
    table = csv_of("summary", results.path)
    assert list(table)[:4] == ["procedure", "metric", "value", "mcse"]
    assert dict(zip(table["metric"], table["value"], strict=True)) == pytest.approx(expected)
    assert 0 < expected["Prob1 5-14"] < expected["Prob3 5-14"] < expected["Prob2 5-14"]
    assert table["mcse"][0] == pytest.approx((f < 1).mean(axis=1).std(ddof=1) / 200**0.5)
    later = csv_of("summary", results.path, "--years", "5-14").set_index("metric")["value"]
    assert later["Prob3 5-14"] == pytest.approx(expected["Prob3 5-14"])
    assert "run from 1 to 30" in cli("summary", results.path, "--years", "5-99", code=2).stderr
    assert Metric.from_label("P50 3-9") == Metric("P50", (3, 9))


def test_trajectories_can_be_left_out():
    scenario = {"replicates": 5, "procedures": ["avc"]}
    lean = run(scenario | {"trajectories": False}, "lean.zarr")
    assert "trajectory" not in lean.dataset
    assert lean.summary().equals(run(scenario).summary())


def test_tuning_finds_the_setting_that_meets_the_target():
    text = """
        replicates = 150
        [grid]
        life_history = ["slow", "fast"]
        [management]
        years = 20
        [[procedures]]
        use = "avc"
        tune = { setting = "fraction", range = [0.0, 2.0] }
        [[procedures]]
        use = "current_effort"
        tune = { setting = "fraction", range = [0.0, 0.01] }
        """
    table = csv_of(
        "tune", write("s.toml", text), "--metric", "PNOF", "--target", 0.8, "--steps", 9
    ).query("metric == 'PNOF'")
    assert table["reached"].tolist() == [True, False] * 2
    assert table["value"].iloc[[0, 2]].tolist() == pytest.approx([0.8, 0.8], abs=0.005)
    check = run(
        "s.toml", settings={"grid.procedures.fraction": [float(table["tuned"].iloc[0])]}
    ).summary()
    assert check["value"][0] == pytest.approx(table["value"].iloc[0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[procedures]]\nuse = 'avg'", "Did you mean 'avc'?"),
        ("[[procedures]]\nuse = 'sra+fourty_ten'", "Did you mean 'forty_ten'?"),
        ("[[procedures]]\nestimator = { use = 'sra', depleton = 1 }", "Did you mean 'depletion'?"),
        ("[[procedures]]\nuse = 'avc'\nconstraints = ['flor']", "Did you mean 'floor'?"),
        (
            "[[procedures]]\nuse = 'avc'\ntune = { setting = 'fractoin', range = [0, 1] }",
            "Did you mean 'fraction'?",
        ),
        ("procedures = ['avc']\n[management]\nmetrics = ['p50']", "Did you mean 'P50'?"),
        ("procedures = ['avc']\nestimators = ['sra']", "not both"),
        ("procedures = ['avc']\noperating_model = 'species_pool'", "no future"),
    ],
)
def test_bad_closed_loops(text, message):
    with pytest.raises(mse.InputError) as refusal:
        run(write("bad.toml", text))
    assert message in str(refusal.value)


def test_tuning_does_not_take_a_setting_that_always_fails_for_a_crossing():
    @mse.procedure(chunked=True)
    def fragile(stocks, *, effort: float = 0.1):
        if effort > 0.2:
            raise mse.Skip("too much")
        return mse.Advice(effort=np.full(len(stocks), effort))

    procedure = {"use": fragile, "tune": {"setting": "effort", "range": [0.0, 1.0]}}
    scenario = {"replicates": 2, "management": {"years": 2}, "procedures": [procedure]}
    table = mse.tune(scenario, metric="PNOF", target=0.5, steps=1, workers=0, progress=False)
    assert not table["reached"].any()
    assert (table["n"] == 2).all()
