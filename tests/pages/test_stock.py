"""The report of a fit, on made-up estimators whose every number has a closed form."""

import base64
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mse
from mse.assessment.catch_options import catch_options
from mse.assessment.fit import assess_each
from mse.assessment.stock_fit import Reading, StockFit
from mse.figures.data import fleets
from mse.figures.fits import mean_fit, yearly_fits
from mse.figures.status import kobe_path
from mse.pages import stock_findings, stock_sections, stock_spread, stock_tables
from mse.pages.stock_words import number
from mse.plugins.words import declaration

from ..support import Page

YEARS = np.arange(2001, 2013)
STOCK = mse.Stock(
    years=YEARS, catch=np.full(12, 30.0), series={"index": np.ones(12)}, units={"catch": "t"}
)


def forecast(f_fmsy):
    """A stock of 500 at 25% of unfished, with an FMSY of 0.2 and no other change."""
    alive = np.exp(-0.2 * f_fmsy)
    return {
        "catch": mse.Estimate(500 * (1 - alive), 250 * (1 - alive), 1000 * (1 - alive), [2013]),
        "depletion": mse.Estimate(0.25 * alive, years=[2014]),
    }


def declared(fit, needs=("catch", "index"), **more):
    return mse.estimator(needs=needs, estimates=list(fit.estimates), **more)(lambda stock: fit)


def fitted(fit, stock=STOCK, **more):
    return StockFit.each_in(assess_each(declared(fit, **more), [stock], {})[0])[0]


def findings(fit, **more):
    found = fitted(fit, **more)
    return " ".join(stock_findings.findings(found, catch_options(found)))


def last_year(value, lower=np.nan, upper=np.nan):
    return mse.Estimate(value, lower, upper, years=[2012])


@pytest.mark.parametrize(
    ("name", "numbers", "said"),
    [
        ("depletion", (0.2, 0.1, 0.39), "20% of its unfished size (95% range 10% to 39%). The whole range is below"),
        ("depletion", (0.2, 0.1, 0.41), "spans the usual target of 40%"),
        ("depletion", (0.6, 0.41, 0.9), "The whole range is above the usual target"),
        ("depletion", (0.2,), "below the usual target of 40%, but there is no range"),
        ("depletion", (0.02, 0.001, 0.3), "says next to nothing"),
        ("f_fmsy", (1.54, 1.1, 2.2), "1.5 times FMSY"),
        ("f_fmsy", (1.54, 1.1, np.inf), "(95% range 1.1 or more). That range is so wide"),
        ("f_fmsy", (-0.3, -0.5, 0.1), "came out below 0"),
        ("spr", (0.3, 0.2, 0.35), "30% of the spawning"),
        ("z", (0.5, 0.4, 0.6), "does not say whether the stock is low"),
    ],
)  # fmt: skip
def test_status_claims_only_what_the_range_bears_out(name, numbers, said):
    assert said in findings(mse.Fit({name: last_year(*numbers)}))


@pytest.mark.parametrize(("sb_sbmsy", "is_warned"), [(2.0, True), (1.0, False)])
def test_an_msy_level_under_the_usual_limit_is_warned_of(sb_sbmsy, is_warned):
    fit = mse.Fit({"depletion": last_year(0.3), "sb_sbmsy": last_year(sb_sbmsy)})
    assert ("FMSY is no safe target" in findings(fit)) == is_warned


def test_a_trait_is_named_in_words_with_its_error_under_it():
    stock = mse.Stock(life_history={"linf": 61.23456, "linf_se": 2.0, "plus_group": True})
    table = stock_tables.traits(stock, declaration)
    linf, plus_group = table.rows
    assert linf.name == "Length of old fish (linf)" and linf.cells[0].about == "standard error 2"
    assert plus_group.cells[0].text == "yes" and "linf,61.23456" in table.csv()


def test_catches_alone_claim_no_side():
    said = findings(mse.Fit({"depletion": last_year(0.2, 0.1, 0.3)}), needs=["catch"])
    assert said.startswith("This fit rests on catches alone") and "whole range" not in said


def test_a_track_record_is_given_and_its_absence_is_said():
    fit = mse.Fit({"depletion": 0.3})
    assert "method: it was poor." in findings(fit, track_record="It was poor.")
    assert "states no record on real stocks" in findings(fit)


def test_a_quantity_of_ones_own_keeps_its_words_under_a_shared_name():
    own = mse.Quantity("depletion", "share lost", benchmark=0.6)
    method = mse.estimator(estimates=[own])(lambda stock: {"depletion": 0.7})
    (fit,) = StockFit.each_in(assess_each(method, [STOCK], {})[0])
    assert list(stock_findings.status(fit)) == [
        "The estimate of share lost is 0.700, against a benchmark of 0.6."
    ]


@pytest.mark.parametrize("status", ["not_converged", "error", "skipped"])
def test_a_failed_fit_shows_its_reason_and_none_of_its_numbers(status):
    fit = mse.Fit({"depletion": np.full(12, 0.777)}, status, "it got lost", forecast=forecast)
    mse.fit_report("fit.html", declared(fit, needs=()), mse.Stock(years=YEARS))
    page = Page("fit.html")
    assert "There is no estimate" in page.text and "it got lost" in page.text
    assert not re.search("78%|0.777|Catch options", page.text) and not page.figures


def test_catch_options_have_the_closed_form():
    fit = fitted(mse.Fit({"f_fmsy": last_year(1.3)}, forecast=forecast))
    found = catch_options(fit)
    same_catch = -np.log(1 - 30 / 500) / 0.2
    levels = np.array([0, same_catch, 0.5, 0.75, 1, 1.3])
    assert [x.f_fmsy for x in found.options] == pytest.approx(levels, rel=1e-3)
    table = stock_tables.options_table(fit, found.options)
    assert table.headings[2:] == ["Catch (t) in 2013", "Stock size in 2014"]
    assert [cell.text for cell in table.rows[1].all_cells] == [
        "The catch of 2012",
        "0.31",
        "30.0",
        "24%",
    ]
    assert table.rows[2].about == "a record catch"
    left = table.data.query("quantity == 'depletion'")["estimate"]
    assert left.tolist() == pytest.approx(0.25 * np.exp(-0.2 * levels), rel=1e-3)
    assert list(stock_findings.next_catch(fit, found)) == [
        "Fishing at FMSY in 2013 would catch 90.6 t (95% range 45.3 to 181 t). The catch in 2012 "
        "was 30 t."
    ]


def test_a_last_catch_that_no_f_could_take_is_no_option():
    stock = mse.Stock(years=YEARS, catch=np.full(12, 600.0), series={"index": np.ones(12)})
    options = catch_options(fitted(mse.Fit({"depletion": 0.3}, forecast=forecast), stock)).options
    assert [x.f_fmsy for x in options] == [0, 0.5, 0.75, 1]


@pytest.mark.parametrize(
    ("catch", "own_forecast", "reason"),
    [
        ((90, 40, np.inf), forecast, "no upper limit"),
        ((90, 1, 900), None, "not known to within a factor of 100"),
        ((90, 40, 200), lambda f_fmsy: 1 / 0, "ZeroDivisionError"),
        ((90, 40, 200), lambda f_fmsy: {"catch": np.nan}, "has no value"),
    ],
)
def test_catch_options_are_withheld_with_a_reason(catch, own_forecast, reason):
    estimates = {"depletion": 0.3, "catch_at_fmsy": mse.Estimate(*catch)}
    said = findings(mse.Fit(estimates, forecast=own_forecast))
    assert reason in said and "would catch" not in said


def test_the_catch_at_fmsy_alone_is_one_option():
    (option,) = catch_options(fitted(mse.Fit({"catch_at_fmsy": 90.0}))).options
    assert (option.f_fmsy, option.catch.value, option.left) == (1, 90, {})


def test_recent_years_come_first_and_those_at_a_bound_are_marked():
    statuses = ["ok"] * 9 + ["at_bound", "ok", "not_converged"]
    details = {"status": statuses, "reason": ["" if x == "ok" else "why" for x in statuses]}
    own = mse.Fit({"spr": np.linspace(0.1, 0.65, 12)}, details=details)
    said = findings(own)
    assert said.startswith("In 2011 fishing left each young fish 60%")
    assert "limit in 2010 (why)" in said and "no estimate for 2012: why" in said
    assert "In 2001, 10 years earlier, the spawning potential was 10%" in said
    fit = fitted(own)
    recent, earlier = stock_tables.yearly(fit, ["spr"])
    assert [(row.name, row.about, row.cells[0].text) for row in recent.rows[:3]] == [
        ("2012", "", "none"),
        ("2011", "", "60%"),
        ("2010", "at a bound", "55%"),
    ]
    assert earlier.folded and [row.name for row in earlier.rows] == ["2002", "2001"]
    crosses = stock_sections.history(fit, "spr").axes[0].lines[-1]
    assert crosses.get_xydata() == pytest.approx(np.array([[2010, 0.55]]))


def test_a_whole_fit_at_a_bound_says_so_first_and_marks_only_the_years_it_names():
    estimates = {"depletion": np.full(12, 0.3)}
    assert fitted(mse.Fit(estimates, "at_bound", "why")).years_at_bound == []
    named = mse.Fit(estimates, "at_bound", "why", {"at_bound": YEARS == 2004})
    assert findings(named).startswith("The fit ran into a limit in 2004 (why). Do not rely")
    assert "whole range" not in findings(mse.Fit({"spr": last_year(0.2, 0.1, 0.3)}, "at_bound"))


def test_the_kobe_plot_ends_at_the_last_year_with_its_ranges():
    size = pd.DataFrame({"estimate": [2, 0.8], "lower": [1, 0.5], "upper": [3, 1.2]}, [2011, 2012])
    ax = kobe_path(size, 1.5 * size, []).axes[0]
    assert ax.lines[-1].get_xydata() == pytest.approx(np.array([[0.8, 1.2]]))
    across, up = (each.get_segments()[0] for each in ax.collections[-2:])
    assert [*across[:, 0], *up[:, 1]] == pytest.approx([0.5, 1.2, 0.75, 1.8])


def test_every_year_with_fish_is_drawn_from_the_latest_back():
    years, observed = np.arange(2000, 2017), np.tile([1.0, 2.0, 1.0], (17, 1))
    observed[3] = 0
    sample = mse.Predicted(years, observed, observed * [2, 0.5, 1], np.array([1.0, 2.0, 3.0]))
    drawn = [
        x.get_text() for each in yearly_fits(sample, "ages") for x in each.axes[0].get_yticklabels()
    ]
    assert drawn == [str(year) for year in years[::-1] if year != 2003]
    assert [line.get_ydata()[0] for line in mean_fit(sample, "ages").axes[0].lines] == [2, 1.75]


@mse.estimator(
    needs=["catch", "index"],
    estimates=["depletion", "sb_sbmsy", "f_fmsy", "selectivity", "steepness"],
)
def stranger(stock):
    """Each year of data lowers every estimate by a tenth."""
    size = mse.Estimate.lognormal(np.full(stock.years.size, 0.9**stock.years.size), 0.1)
    return mse.Fit(
        {
            "depletion": size,
            "sb_sbmsy": 4 * size.value,
            "f_fmsy": 1 / size.value,
            "selectivity": mse.Estimate([0.1, 0.6, 1.0], ages=[1, 2, 3]),
            "steepness": mse.Estimate(0.8, 0.7, 0.9),
        },
        priors={"steepness": lambda: mse.Estimate(0.6, 0.3, 0.95)},
        forecast=forecast,
    )


def test_a_strangers_estimator_gets_the_whole_page():
    table = mse.fit_report("fit.html", stranger, STOCK, a50=2.5)
    assert "peel" not in table
    page, rho = Page("fit.html"), np.mean(0.9 ** -np.arange(1.0, 6)) - 1
    assert {
        "Kobe plot",
        "Selectivity and maturity",
        "Steepness: prior and estimate",
        f"Stock size by peel: Mohn's ρ = {rho:.2f}",
    } <= set(page.figures)
    opening = page.text.partition("Findings")[2].partition("State of the stock")[0]
    assert f"stock size {rho:.0%} higher" in opening and "a stock at about 25%" in opening
    link = next(x for _, x in page.tags if x.get("download") == "catch_options.csv")["href"]
    saved = pd.read_csv(io.BytesIO(base64.b64decode(link.partition(",")[2])))
    at_fmsy = saved.query("option == 'FMSY' and quantity == 'catch'")["estimate"].item()
    assert at_fmsy == pytest.approx(500 * (1 - np.exp(-0.2)))


@pytest.mark.parametrize(
    ("seconds", "retro", "fits"), [(None, None, 3), (None, 0, 1), (5.0, None, 1)]
)
def test_peels_are_made_unasked_only_for_a_quick_estimator(seconds, retro, fits, caplog):
    calls = []

    @mse.estimator(estimates=["depletion"], seconds=seconds)
    def counting(stock):
        calls.append(stock.years[-1])
        return {"depletion": np.full(stock.years.size, 0.5)}

    mse.fit_report("fit.html", counting, mse.Stock(catch=[1, 2, 3]), retro=retro)
    assert len(calls) == fits and not caplog.text


def test_a_pool_is_summed_up_with_its_stocks():
    @mse.estimator(
        needs=["catch"], estimates=["msy", mse.Quantity("share", along="stock")], pooled=True
    )
    def pooled(stocks):
        catch = stocks.catch[:, -1]
        return {"msy": catch.sum(), "share": catch / catch.sum()}

    mse.fit_report(
        "fit.html", pooled, pd.DataFrame({"stock": ["a", "b"], "year": 2020, "catch": [1, 3]})
    )
    text = Page("fit.html").text
    assert (
        "in the unit of the catches) is 4." in text and "runs from 0.250 (a) to 0.750 (b)" in text
    )


def test_the_smallest_fleets_are_added_together():
    series = {f"catch:fleet {size}": np.full(3, float(size)) for size in range(1, 9)}
    figure = fleets(mse.Stock(years=[1, 2, 3], series=series))
    assert figure.legends[0].get_texts()[-1].get_text() == "3 smaller fleets"
    assert figure.axes[0].dataLim.ymax == 36


def test_many_stocks_are_summed_up_by_their_ranges():
    @mse.estimator(needs=["index"], estimates=["depletion"])
    def level(stock):
        return {"depletion": mse.Estimate.lognormal(stock.index[-1], 0.1)}

    table = pd.DataFrame({"stock": list("abc"), "year": 2020, "index": [0.2, 0.42, 0.9]})
    said = " ".join(
        stock_spread.across_stocks(StockFit.each_in(assess_each(level, [table], {})[0]))
    )
    assert "runs from 20% (a) to 90% (c)" in said
    assert "below the usual benchmark of 40% for a, and above it for c." in said


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (12345.6, "12,300"),
        (0.04567, "0.0457"),
        (-2.0, "−2"),
        (3e-9, "3.0e−09"),
        (np.inf, "no limit"),
    ],
)
def test_numbers_are_written_for_reading(value, text):
    assert number(value) == text


def test_a_reading_takes_a_bare_number_or_an_estimate_with_its_year():
    assert Reading.of(3).value == 3
    assert Reading.of(mse.Estimate(np.ones(1), 0.5, 2.0, years=[2020])) == (1, 0.5, 2, 2020)


def test_a_fit_in_doubt_names_no_side_even_without_a_range():
    said = findings(mse.Fit({"depletion": 0.2}), needs=["catch"])
    assert "20% of its unfished size" in said and "below" not in said


def test_a_method_that_reads_every_index_does_not_rest_on_catches_alone():
    said = findings(mse.Fit({"depletion": 0.2}), needs=["catch"], uses=["indices"])
    assert "catches alone" not in said


def test_the_command_of_a_page_has_a_place_for_data_given_from_python():
    mse.fit_report("fit.html", "guess", mse.Stock(years=YEARS))
    assert "mse fit guess FILE --report" in Path("fit.html").read_text()
