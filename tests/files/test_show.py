"""``mse show``, ``mse fit all``, the notes that every method gets, and a stock written and read back."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mse
from mse.data.writing import write_stock

from ..support import cli, write

AGES = "year,age,count,reader\n" + "".join(f"2022,{age},{400 // age**2},A\n" for age in range(1, 7))
CATCH = "year,trawl (t),line (t),effort\n" + "".join(
    f"{year},50,{year - 2010},9\n" for year in range(2015, 2023)
)


@mse.estimator(needs=["index"], uses=["effort"], estimates=["depletion"])
def trend(stock):
    return {"depletion": stock.index / stock.index[0]}


def test_show_prints_what_was_read_and_what_each_method_lacks():
    lines = cli("show", write("c.csv", CATCH), write("a.csv", AGES), "--set", "linf=60").stdout
    lines = [" ".join(line.split()) for line in lines.splitlines()]
    for expected in [
        "catch:line 2015 2022 8 t c.csv 5 to 12",
        "ages 2022 2022 1 a.csv 596 fish, ages 1 to 6",
        "linf 60",
        "- a.csv: the column 'reader' is not used",
        "- c.csv: 'effort' is not used by any method",
        "chapman_robson ready",
        "sra skipped needs natural_mortality, steepness",
        "ltarget1 skipped needs lengths by year, or a mean length",
    ]:
        assert expected in lines


def test_fit_all_runs_what_show_calls_ready():
    file = write("a.csv", AGES)
    table = mse.fit_report("all.html", "all", file, first_age=2)
    ready = mse.show(file).query("kind == 'estimator' and status == 'ready'")["name"]
    assert set(table["estimator"]) == set(ready) >= {"chapman_robson", "catch_curve_regression"}
    alone = mse.fit("chapman_robson", file, first_age=2)["estimate"]
    assert table.query("estimator == 'chapman_robson'")["estimate"].tolist() == alone.tolist()
    page = Path("all.html").read_text()
    assert "Fit and residuals: chapman_robson" in page
    assert page.count("is not used") == 1


def test_notes_reach_stderr_once():
    done = cli("fit", "all", write("a.csv", AGES))
    assert done.stderr.count("the column 'reader' is not used") == 1
    assert "These cannot run, and mse show says why: catch_curve, cc_sra" in done.stderr


def test_read_stock_logs_the_notes(caplog):
    mse.read_stock(write("a.csv", AGES))
    assert "a.csv: the column 'reader' is not used" in caplog.text


def test_a_third_partys_method_gets_the_same_notes():
    stock = mse.Stock(
        years=[2001, 2002, 2005],
        catch=[5, 6, 7],
        indices={"net": [2, 1, np.nan], "echo": [3, 3, 3]},
        series={"effort": [1, 2, 3], "price": [1, 2, 3]},
    )
    table = mse.fit(trend, stock)
    assert table["notes"][0].split("; ") == [
        "the years leave out 2003 to 2004, so every series is unknown there",
        "'price' is not used by this method",
        "the index used is 'net', and not 'echo'. To choose, give --set index=NAME",
        "the index ends in 2002, 3 years before the stock's latest data",
    ]
    assert table["year"].tolist() == [2001, 2002, 2003, 2004, 2005]
    assert table["status"].tolist() == ["ok", "ok", "skipped", "skipped", "skipped"]
    assert mse.fit(trend, stock, index="echo")["estimate"].iloc[-1] == 1


@pytest.mark.parametrize(("fraction", "noted"), [(2, False), (4, True)])
def test_advice_far_above_any_catch_is_noted(fraction, noted):
    notes = mse.advise("avc", mse.Stock(catch=[10, 10]), fraction=fraction)["notes"].item()
    assert ("times the largest catch ever taken" in notes) == noted


def test_following_a_skips_advice_works():
    table = pd.DataFrame({"year": [2001, 2002], "Spain": [5, 7]})
    assert "head it 'Spain catch'" in mse.advise("avc", table)["reason"].item()
    assert mse.advise("avc", table.rename(columns={"Spain": "Spain catch"}))["advice"].item() == 6


@pytest.mark.parametrize("marks", ["unknown", "midpoints", "lower_edges", "measurements", "plus"])
def test_a_stock_is_read_back_as_it_was_written(marks):
    def ages(counts):
        return mse.Composition([2002], [1, 2], [counts], "plus")

    stock = mse.Stock(
        name="Lieu noir é",
        years=[2001, 2002, 2003],
        catch={"High seas": [5, 6, np.nan], "discards": [np.nan, 1.234, np.nan]},
        indices={
            "short": mse.Index(
                [np.nan, 2, np.nan], cv=0.2, timing=0.3, unit="numbers", follows="spawning"
            ),
            "Long one": mse.Index([1, 2, 3]),
        },
        series={
            "effort_t": [1, 2, 3],
            "SST": [-1, 0, 1],
            "length": [4, 5, 6],
            "spawning_biomass": [7, 8, 9],
        },
        ages={"net": ages([4, 1]), "line": ages([0, 6])},
        lengths=mse.Composition([], [10, 15, 20], [[1, 0, 3]], marks),
        life_history={"linf": 60.0, "fecundity": 1e5, "habitat": "reef", "plus_group": False},
        fish={"length": [20, 30], "age": [1.125, np.nan], "n": [1, 2]},
        units={"catch": "t"},
    )
    back = mse.read_stock(write_stock(stock, Path("out")))
    np.testing.assert_equal(dict(back.series), dict(stock.series))
    np.testing.assert_equal(dict(back.fish), dict(stock.fish))
    for kind in ("ages", "lengths"):
        np.testing.assert_equal(vars(getattr(back, kind)), vars(getattr(stock, kind)))
    assert list(back.surveys.items()) == list(stock.surveys.items())
    assert (back.name, dict(back.life_history), back.units) == (
        stock.name,
        dict(stock.life_history),
        stock.units,
    )
