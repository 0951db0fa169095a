import logging
import time
from dataclasses import replace
from importlib.metadata import EntryPoint
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import mse
from mse.data.entry import Entry
from mse.decision import findings
from mse.decision.evidence import gather_evidence
from mse.decision.methods import tried
from mse.pages.decision import _is_example
from mse.plugins import library
from mse.plugins.definitions import Estimator
from mse.results.comparison import Mean

from ..support import Page, cli, run
from .support import made_up, saved, with_only

TABLES = ("status.csv", "procedures.csv", "data_value.csv")
QUICK = {"replicates": 4, "years": 4, "interval": 2, "workers": 0, "progress": False}
NAME = "=cod <script>alert(1)</script>"
MEASURES = ("size_limit", "closed_area")


@mse.estimator(needs=["catch"], estimates=["depletion"], seconds=0.04)
def last_over_largest(stock):
    """A stranger's estimator."""
    return {"depletion": stock.catch[-1] / stock.catch.max()}


@mse.procedure(needs=["catch"])
def triple(stock):
    """A stranger's procedure."""
    return 3 * stock.catch.max()


@pytest.fixture(scope="module", autouse=True)
def few_methods():
    """Some built-in methods, which are enough to test the command, and a stranger's."""
    kept = ["guess", "integrated", "sra", "chapman_robson", "no_fishing", "avc", "current_effort"]
    with pytest.MonkeyPatch.context() as patch:
        for kind, own in [("estimator", "last_over_largest"), ("procedure", "triple")]:
            points = library.entry_points(kind)
            for name in points.keys() - {*kept, "estimator_and_rule", "islope1", *MEASURES}:
                patch.delitem(points, name)
            patch.setitem(points, own, EntryPoint(own, f"{__name__}:{own}", f"mse.{kind}s"))
        yield


@pytest.fixture(scope="module")
def found(few_methods, tmp_path_factory):
    stock = replace(with_only("lengths"), name=NAME)
    return mse.assess(stock, out=tmp_path_factory.mktemp("assess"), **QUICK | {"replicates": 24})


def test_the_tables_have_the_contracts_columns(found):
    columns = [pd.read_csv(found.folder / name).columns.tolist() for name in TABLES]
    assert columns[0][:9] == [
        "estimator",
        "quantity",
        "year",
        "estimate",
        "lower",
        "upper",
        "status",
        "simulated_bias",
        "simulated_rmse",
    ]
    assert columns[1][:6] == ["procedure", "kind", "advice", "risk", "yield", "acceptable"]
    assert columns[2][:4] == ["data", "estimator", "simulated_rmse", "simulated_rmse_now"]


def test_estimates_and_advice_are_those_of_fit_and_advise_on_the_stock_as_read(found):
    stock = found.folder / "stock_as_read"
    status = found.status.set_index(["estimator", "quantity"])
    fit = mse.fit("integrated", stock).query("quantity == 'depletion'").iloc[-1]
    assert status.loc[("integrated", "depletion"), ["year", "estimate"]].tolist() == [
        2016,
        fit["estimate"],
    ]
    advice = found.procedures.set_index("procedure")["advice"]
    for name in ("avc", "integrated+forty_ten", "triple"):
        assert advice[name] == mse.advise(name, stock)["advice"].item()
    assert "chapman_robson" not in set(found.status["estimator"]) and "islope1" not in advice


def test_measures_are_among_the_procedures_with_yield_and_spr_against_the_size_limit(found):
    advice = found.procedures.set_index("procedure")
    rows = advice.loc[["size_limit", "closed_area", "three quarters effort"], ["kind", "advice"]]
    assert rows.values.tolist() == [["min_length", 24], ["closed_area", 1], ["effort", 0.75]]
    limits = pd.read_csv(found.folder / "size_limits.csv").set_index("min_length")
    assert limits.index.tolist() == [0, 12, 16, 20, 24, 28, 32, 36]
    for length, name in [(0, "current_effort"), (24, "size_limit")]:
        assert limits.loc[length, "yield"] == pytest.approx(advice.loc[name, "yield"], rel=1e-4)
    assert (limits[["spr", "dead_discards"]].diff().iloc[2:] > 0).all(axis=None)
    assert not advice.index.str.startswith("limit of").any()
    page = Page(found.folder / "report.html")
    assert "Yield and SPR against the size limit" in page.figures
    assert "that die is 0.1 to 0.5" in page.text


def test_simulated_figures_are_those_of_the_engines_summary(found):
    errors = (
        mse.summary(found.folder / "errors.zarr")
        .query("quantity == 'depletion'")
        .set_index("estimator")
    )
    status = found.status.query("quantity == 'depletion'").set_index("estimator")
    assert status["simulated_rmse"].to_dict() == pytest.approx(errors["rmse"].to_dict())
    assert status["simulated_n"].to_dict() == {
        "guess": 24,
        "integrated": 24,
        "sra": 24,
        "last_over_largest": 12,
    }
    assert mse.status(found.folder / "errors.zarr")["state"] == "complete"
    metrics = mse.summary(found.folder / "procedures.zarr").set_index(["metric", "procedure"])[
        "value"
    ]
    metrics = metrics[~metrics.index.get_level_values("procedure").str.startswith("limit of")]
    table = found.procedures.set_index("procedure")
    assert (1 - table["risk"]).to_dict() == pytest.approx(metrics["P50"].to_dict())
    assert table["yield"].to_dict() == pytest.approx(metrics["Yield"].to_dict())
    now = found.data_value.query("estimator == 'integrated'").set_index("data")[
        "simulated_rmse_now"
    ]
    assert now.to_dict() == dict.fromkeys(
        ["ages", "index", "lengths", "natural_mortality"],
        status.loc["integrated", "simulated_rmse"],
    )


def test_acceptable_procedures_come_first_by_yield_and_the_rest_by_risk(found):
    table = found.procedures
    assert (
        table["acceptable"].tolist()
        == (table["risk"] <= 0.1).tolist()
        == sorted(table["acceptable"], reverse=True)
    )
    assert table[table["acceptable"]]["yield"].is_monotonic_decreasing
    assert table[~table["acceptable"]]["risk"].is_monotonic_increasing
    assert table["procedure"].iloc[-1] == "triple" and not table["acceptable"].iloc[-1]


def test_the_page_answers_the_questions_in_order_and_keeps_names_as_text(found):
    page = Page(found.folder / "report.html")
    places = [page.text.index(question) for question in found.findings]
    assert len(places) == 4 and places == sorted(places)
    assert all(answer in page.text for answer in found.findings.values())
    assert NAME in page.text and [tag for tag, _ in page.tags].count("script") == 1
    for words in ("steepness is not given", "What the test cannot see", "needs ages", " kg"):
        assert words in page.text
    least = found.status.query("quantity == 'depletion'")["simulated_rmse"].min()
    assert f"(RMSE) is {least:.2f}" in list(found.findings.values())[1]


def test_a_gain_is_clear_only_beyond_its_error_and_beyond_rounding():
    gains = [(0.1, 0.04), (0.1, 0.06), (1e-9, 1e-11), (0.1, float("nan"))]
    judged = [findings.is_clear(Mean(*gain, n=100), comparisons=1) for gain in gains]
    assert judged == [True, False, False, False]


def test_a_gain_must_be_larger_among_many_methods_or_few_stocks():
    assert findings.is_clear(Mean(0.1, 0.045, n=100), comparisons=1)
    assert not findings.is_clear(Mean(0.1, 0.045, n=100), comparisons=15)
    assert not findings.is_clear(Mean(0.1, 0.045, n=8), comparisons=1)


@pytest.fixture(scope="module")
def evidence(few_methods, tmp_path_factory):
    """On a low stock with catches alone."""
    low = {
        "history.use": "integrated",
        "history.depletion": 0.08,
        "history.depletion_log_sd": 0.1,
        "max_risk": 0.01,
    }
    folder = tmp_path_factory.mktemp("low")
    return gather_evidence(
        [with_only()], folder, low | {"years": 2}, replicates=3, workers=0, progress=False
    )


def test_the_method_named_best_comes_with_its_record_on_real_stocks(evidence):
    alone = replace(evidence, status=evidence.status.query("estimator == 'sra'"))
    _, errors, _, _ = findings.findings(alone).values()
    assert "stock's size is sra." in errors
    assert "How far to trust sra? On real stocks" in errors


def test_if_no_procedure_meets_the_limit_the_least_bad_is_shown(evidence):
    state, _, action, _ = findings.findings(evidence).values()
    assert state.startswith("Catches alone cannot tell")
    assert not evidence.advice["acceptable"].any()
    least_bad = (
        evidence.advice.query("procedure != 'no_fishing'")
        .sort_values("risk", kind="stable")
        .iloc[0]
    )
    assert action.startswith("No procedure") and f"least bad is {least_bad['procedure']}" in action
    assert "these risks rest on the assumed range" in action


def test_a_folder_of_results_called_example_does_not_hide_the_example():
    Path("example").mkdir()
    assert _is_example(["example"])
    Path("example/stock.toml").touch()
    assert not _is_example(["example"])


def test_an_edited_scenario_is_kept_and_a_changed_stock_is_run_anew(caplog):
    first = mse.assess(with_only(), out="out", **QUICK)
    scenario = Path("out/procedures.toml")
    scenario.write_text(
        scenario.read_text() + '\n[[procedures]]\nuse = "avc"\nlabel = "half"\nfraction = 0.5\n'
    )
    with caplog.at_level(logging.INFO, "mse"):
        again = mse.assess(replace(with_only(), catch=2 * made_up().catch), out="out", **QUICK)
    assert "as you have edited it" in caplog.text and "is made again" in caplog.text
    before, after = (x.procedures.set_index("procedure") for x in (first, again))
    assert after.loc["half", "advice"] == pytest.approx(before.loc["avc", "advice"])
    assert after.loc["avc", "mean_catch"] == pytest.approx(
        2 * before.loc["avc", "mean_catch"], rel=1e-3
    )
    assert run(scenario, "out/procedures.zarr").summary()["n"].min() == 4


@pytest.mark.parametrize(
    ("stock", "settings", "message"),
    [
        (mse.Stock(life_history={"k": 0.2}), {}, "has no catches"),
        (with_only(), {"max_risk": 10}, "--set max_risk"),
        (with_only(), {"dome": 3}, "dome"),
        (with_only(), {"domme": 0.3}, "Did you mean 'dome'"),
        (with_only(), {"integrated.depletoin": 0.3}, "--set integrated.*depletion"),
        (with_only(), {"replicates": 1}, "at least 2"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(stock, settings, message):
    with pytest.raises(mse.InputError, match=message):
        mse.assess(stock, **QUICK | settings)
    assert not list(Path().iterdir())


def test_someone_elses_files_are_not_replaced():
    Path("status.csv").write_text("mine")
    with pytest.raises(mse.InputError, match="not from mse assess"):
        mse.assess(with_only(), out=".", **QUICK)
    assert Path("status.csv").read_text() == "mine"


def test_a_slow_method_that_declares_no_time_is_timed_to_a_power_of_ten():
    @mse.estimator(estimates=["depletion"])
    def slow(stock):
        time.sleep(0.11)
        return {"depletion": 0.4}

    method = library.Library(Path()).configure(Estimator, slow, "")
    assert tried(method, Entry(with_only(), "here"), 1).seconds in (
        pytest.approx(0.3),
        pytest.approx(3.0),
    )


def test_a_blank_workbook_reads_with_no_note_once_it_is_filled_in(caplog):
    book = openpyxl.load_workbook(mse.new("stock", "cod"))
    for row in [(2020, 5), (2021, 6), (2022, 7)]:
        book["Catch"].append(row)
    for length in (31.5, 44, 44, 52):
        book["Lengths"].append((2022, length))
    book["Life history"]["B3"] = 12
    book.save("cod.xlsx")
    stock = mse.read_stock("cod.xlsx")
    assert (stock.catch.tolist(), stock.units["catch"], dict(stock.life_history)) == (
        [5, 6, 7],
        "t",
        {"tmax": 12},
    )
    assert stock.lengths.counts.sum() == 4 and not stock.has("ages")
    assert "not used" not in caplog.text


def test_the_example_has_catches_lengths_and_an_index(caplog):
    stock = mse.read_stock(mse.new("example", "mine"))
    assert stock.years.size == 40 and stock.has("lengths") and stock.has("index")
    assert not caplog.text


@pytest.mark.slow
def test_the_tables_are_the_same_for_any_number_of_workers():
    for workers in (0, 2):
        printed = cli(
            "assess", saved(made_up()), "--out", workers, "--workers", workers, "--replicates", 12
        ).stdout
        assert printed.startswith("1. What state is the stock in?")
    for name in TABLES:
        assert Path("0", name).read_bytes() == Path("2", name).read_bytes()
