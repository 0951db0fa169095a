"""What a report says, against stores whose answers are known."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import mse
from mse.figures.labels import PointLabels, place
from mse.figures.stores import share_axes
from mse.pages.measures import of_measures
from mse.pages.page import Section, write_page
from mse.pages.tables import Row, WordTable
from mse.results.comparison import Mean, rank
from mse.results.limits import Limit, Verdict
from mse.results.metric_words import words_of
from mse.results.metrics import FURTHER_METRICS, METRICS
from mse.results.record import Record

from ..support import Page
from .support import HOSTILE, loop, study


def test_equal_methods_are_told_apart_no_more_than_one_time_in_twenty():
    """Even where cells share their random numbers, and errors are skewed."""
    generator, claims = np.random.default_rng(1), 0
    for _ in range(300):
        errors = generator.normal(size=(1, 20, 4)) + 0.2 * generator.normal(size=(6, 20, 4))
        claims += bool(rank(errors**2, range(4), root=True).beaten)
    assert claims <= 0.05 * 300 + 2 * np.sqrt(300 * 0.05 * 0.95)


def test_a_method_does_not_lead_by_giving_up_on_hard_replicates():
    hard = np.linspace(0.1, 3, 30)
    losses = np.stack([np.where(hard < 2, hard + 0.1, np.nan), hard], axis=-1)[np.newaxis]
    assert np.nanmean(losses[..., 0]) < losses[..., 1].mean()
    assert rank(losses, [0, 1]).winner == 1


def test_only_the_names_that_the_findings_use_are_explained_under_them(tmp_path):
    meanings = {"sra": "Unused.", "cc_sra": "Second.", "sra+rule": "First."}
    findings = ["sra+rule beats cc_sra."]
    page = Page(write_page(tmp_path / "a.html", "", "", [], findings=findings, meanings=meanings))
    assert page.text.index("First.") < page.text.index("Second.") and "Unused." not in page.text


def test_a_study_claims_a_small_paired_gap_and_not_a_larger_unpaired_one():
    results = study(fine={"noise": 0.3}, coarse={"noise": 0.31})
    table = results.summary().set_index("estimator")
    assert table["rmse"].diff().iloc[1] < table["rmse_mcse"].min()
    page = Page(mse.report(results))
    assert page.findings[0].startswith(
        "For water level (how deep the pond is), fine is clearly the most accurate."
    )
    assert f"a factor of {np.exp(table['rmse']['fine']):.2f}" in page.findings[0]
    assert "Reads a stick, with an error of noise (0.31)." in page.text
    assert "lvl" not in page.text.partition("What was run")[0]
    saved = page.saved("league_table.csv").set_index("estimator")
    assert saved[["rmse", "rmse_mcse"]].values == pytest.approx(table[["rmse", "rmse_mcse"]].values)

    other = study(out="b.zarr", fine={"noise": 0.3}, coarse={"noise": 0.33, "source": "own"})
    assert "no method is clearly the most accurate" in Page(mse.report(other)).findings[0]


def test_the_best_in_each_case_is_marked_and_an_upset_is_named():
    results = study(grid={"murky": [False, True]}, stick={"noise": 0.1, "in_murk": 3}, sonar={"noise": 0.27})  # fmt: skip
    page = Page(mse.report(results))
    assert "stick is clearly the most accurate over all the cases" in page.findings[0]
    assert "But in the case “murky true”, sonar clearly beats it." in page.findings[0]
    cases = page.saved("the_error_rmse_in_each_of_the_2_cases.csv")
    assert cases.query("may_be_best")[["murky", "estimator"]].values.tolist() == [
        [False, "stick"],
        [True, "sonar"],
    ]
    good = [x["data-heading"] for tag, x in page.tags if tag == "td" and "good" in x["class"]]
    assert good == ["Error (RMSE)", "stick", "sonar"]
    tags = [tag for tag, _ in page.tags]
    assert tags.index("li") < tags.index("img") < tags.index("table")


def test_a_few_replicates_decide_nothing():
    page = Page(mse.report(study(replicates=5, fine={"noise": 0.01}, coarse={"noise": 1.0})))
    assert "only 5 replicates" in page.findings[0]
    assert "no method is clearly the most accurate" in page.findings[1]


def test_a_measure_gives_its_own_words_and_findings(monkeypatch):
    @mse.measure(
        heading="Depths",
        columns=[mse.Quantity("mx", "deepest", unit="m", definition="Of all the replicates.")],
        findings=lambda results: [f"It has {results.dataset.sizes['replicate']} ponds."],
    )
    def deep(results):
        """How deep it gets."""
        return pd.DataFrame({"quantity": ["lvl"], "mx": [2.5]})

    results = study(replicates=3, fine={})
    monkeypatch.setattr("mse.pages.measures.installed", lambda kind, use: deep)
    part = of_measures(results, Record.read(results), {"deep": results.summary(measure=deep)})
    (section,) = part.sections
    (table,) = section.word_tables
    assert (part.findings, section.heading) == (["It has 3 ponds."], "Depths")
    assert (table.headings, table.rows[0].name) == (["Quantity", "Deepest (m)"], "water level (m)")
    assert table.terms["Water level"] == "How deep the pond is. Unit: m."
    assert table.csv() == "quantity,mx\nlvl,2.5\n"


def test_a_procedure_that_overfishes_is_not_shown_as_the_best(looped, loop_page):
    table = looped.summary().pivot_table("value", "procedure", "metric")
    assert table["Yield"].idxmax() == HOSTILE and table["PNOF"][HOSTILE] == 0
    page = Page(loop_page)
    verdicts, catch, failing, _ = page.findings
    assert verdicts.startswith("2 of 3 procedures clearly meet every limit in both cases")
    assert f"steady ({table['Yield']['steady']:.0%}) clearly catches the most" in catch
    assert failing.startswith(HOSTILE) and "years without overfishing (0% in the case" in failing
    saved = page.saved("over_all_the_cases.csv").set_index("procedure")
    assert saved["verdict"].to_dict() == {
        "steady": "meets",
        "light": "meets",
        f"'{HOSTILE}": "fails",
        "no_fishing": "meets",
    }
    assert len(page.figures) == 8
    assert "With fraction = 0.6." in page.text


def test_a_trade_off_keeps_shares_within_0_and_1_and_marks_what_fails(looped):
    figure = mse.figures.trade_off(looped, "P50", "Yield")
    (ax,) = figure.axes
    assert ax.get_xlim() == (0, 1) and ax.get_ylim()[0] == 0
    crosses = next(line for line in ax.lines if line.get_marker() == "X")
    assert crosses.get_ydata() == looped.summary().query("metric == 'Yield'")["value"].iloc[1]
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    (labels,) = ax.findobj(PointLabels)
    boxes = [text.get_window_extent(canvas.get_renderer()) for text in labels.texts]
    assert [box.count_overlaps(boxes) for box in boxes] == [1, 1, 1, 1]
    other = mse.figures.trade_off(looped, "P50", "Yield", limits={"Yield": 9})
    share_axes([figure, other], "y")
    assert ax.get_ylim() == other.axes[0].get_ylim() == pytest.approx((0, 9.9))


def test_names_of_points_that_coincide_do_not_cover_each_other():
    size, frame = np.array([90.0, 14.0]), np.array([[0, 0], [500, 400]])
    centres = place(np.full((14, 2), [500.0, 390.0]), np.tile(size, (14, 1)), frame, unit=1.5)
    assert ((np.abs(centres[:, None] - centres) < size).all(axis=-1).sum(axis=1) == 1).all()
    assert (centres + size / 2 <= frame[1]).all()


def test_limits_can_be_stated_in_the_scenario_or_for_one_report():
    small = {"grid": {}, "trajectories": False, "management": {"years": 6, "metrics": ["Prob1"]}}
    assert "No limit applies" in Page(mse.report(loop(**small))).findings[0]
    results = loop(**small, limits={"Prob1": 0.9})  # The store is kept.
    page = Page(mse.report(results))
    assert "at most 90%" in page.findings[-1] and "The scenario states it." in page.text
    assert "at most 30%" in Page(mse.report(results, limits={"Prob1": 0.3})).findings[-1]
    for limits, message in [
        ({"Prob": 0.1}, "Did you mean 'Prob1'"),
        ({"Prob1": 5}, "such as 0.8 for 80%"),
        ({"Prob1": "low"}, "number"),
    ]:
        with pytest.raises(mse.InputError, match=message):
            mse.report(results, limits=limits)
        with pytest.raises(mse.InputError, match=f"limits.*{message}"):
            loop(**small, limits=limits)
    with pytest.raises(mse.InputError, match="only to a closed loop"):
        mse.report(study(replicates=1, fine={}), limits={"P50": 0.5})


@pytest.mark.parametrize(
    ("metric", "level", "figure", "verdict"),
    [
        ("P50", 0.9, Mean(0.95, 0.01, 200), Verdict.MEETS),
        ("P50", 0.9, Mean(0.91, 0.01, 200), Verdict.TOO_CLOSE),
        ("P50", 0.9, Mean(0.89, 0.01, 200), Verdict.TOO_CLOSE),
        ("P50", 0.9, Mean(0.85, 0.01, 200), Verdict.FAILS),
        (
            "Prob3",
            0.05,
            Mean(0.0, 0.0, 20),
            Verdict.TOO_CLOSE,
        ),  # 20 in a row happen 36% of the time
        ("Prob3", 0.05, Mean(0.0, 0.0, 100), Verdict.MEETS),
        ("Prob3", 0.05, Mean(1 / 3, 0.14, 12), Verdict.FAILS),  # 4 of 12 happen 0.2% of the time
        ("RebuildYears", 10, Mean(14.0, 1.0, 50), Verdict.FAILS),
        ("Rebuilt", 0.5, Mean(), Verdict.UNTESTED),
    ],
)
def test_a_verdict_allows_for_monte_carlo_error(metric, level, figure, verdict):
    assert Limit(metric, level, words_of(metric, 0.2), "").verdict(figure) == verdict


def test_every_metric_has_words_of_its_own():
    labels = [*METRICS, *FURTHER_METRICS, "Yield:trawl", "Prob3 11-50"]
    assert len({words_of(label, 0.25).label for label in labels}) == len(labels)
    assert "below 25% of its unfished size" in words_of("Prob3 11-50", 0.25).definition


def test_a_saved_table_is_whole_and_holds_no_formula(tmp_path):
    long = pd.DataFrame({"=name": "@cod", "x": np.arange(600) / 7})
    words = WordTable("Words", ["a", "a"], [Row("+1+1", "鱈", ["-2"])])
    sections = [Section("Long", tables=[long], word_tables=[words])]
    page = Page(write_page(tmp_path / "page.html", "", "", sections))
    saved = page.saved("the_table_600_rows.csv")
    assert saved["x"].to_numpy() == pytest.approx(long["x"].to_numpy(), rel=1e-14)
    assert set(saved["'=name"]) == {"'@cod"}
    assert page.saved("words.csv").values.tolist() == [["'+1+1", -2, "鱈"]]
