"""mse validate, on made-up stocks whose errors can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest

import mse
from mse.assessment.peeling import up_to

from ..support import Page, cli, csv_of, write

DEPLETION = {"cod_east": 0.2, "cod_west": 0.25, "eel": 0.5, "ray": 0.8}
CONTRACT = "estimator quantity n failed bias rmse median_abs_error coverage rank_correlation"


@pytest.fixture(autouse=True)
def _stocks():
    """Each stock's catch is its official depletion, which rises by a tenth a year to its last."""
    for name, last in DEPLETION.items():
        title = name.replace("_", ", ")
        write(f"stocks/{name}/stock.toml", f'name = "{title}"\ncatch = "catch.csv"')
        rows = [f"{year},{last * 1.1 ** (year - 2010)}" for year in range(2001, 2012)]
        write(f"stocks/{name}/catch.csv", "\n".join(["year,catch", *rows[:-1]]))
        write(f"stocks/{name}/official.csv", "\n".join(["year,depletion", *rows]))


@mse.estimator(needs=["catch"], estimates=["depletion"])
def double(stock):
    if stock.name == "ray":
        raise RuntimeError("no rays")
    return {"depletion": mse.Estimate.lognormal(2 * stock.catch, 0.5, years=stock.years)}


def test_the_table_scores_the_last_year_with_a_catch_beside_the_guess_on_the_same_cases(caplog):
    table = mse.validate("stocks", double, peels=[0, 3]).set_index("estimator")
    row = table.loc["double"]
    assert (row["n"], row["failed"], row["species"], row["coverage"]) == (6, 2, 2, 1.0)
    assert [row["bias"], row["rmse"], row["rank_correlation"]] == pytest.approx(
        [*np.log([2, 2]), 1]
    )
    errors = np.log(0.4 / np.outer(list(DEPLETION.values()), [1, 1.1**-3]))
    assert row["guess_rmse"] == pytest.approx(np.sqrt(np.mean(errors[:3] ** 2)))
    assert table.loc["guess", "rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert "double: 2 error, such as ray: RuntimeError: no rays" in caplog.text


def test_uncertainty_comes_from_resampling_whole_species():
    errors = np.log(0.4 / np.array(list(DEPLETION.values())))
    by_species = [errors[:2], errors[2:3], errors[3:]]
    means = [np.concatenate([by_species[i] for i in draw]).mean() for draw in np.ndindex(3, 3, 3)]
    assert mse.validate("stocks", "guess")["bias_se"].item() == pytest.approx(
        np.std(means), rel=0.05
    )
    write("stocks/sources.csv", "stock,species\ncod_east,Gadus\neel,Gadus\nray,Gadus")
    row = mse.validate("stocks", "guess").iloc[0]
    assert row["species"] == 1
    assert np.isnan(row["bias_se"])


def test_an_estimate_for_an_earlier_year_is_scored_against_that_year():
    @mse.estimator(needs=["catch"], estimates=["depletion"])
    def dated(stock):
        return {"depletion": mse.Estimate(stock.catch[2], years=stock.years[2:3])}

    cases = mse.validate("stocks", dated, cases=True).query("estimator == 'dated'")
    assert set(cases["year"]) == {2003}
    np.testing.assert_allclose(cases["error"], 0, atol=1e-12)


def test_a_peel_leaves_nothing_of_later_years():
    sample = mse.Composition([2001, 2003], [1, 2], [[1, 2], [3, 4]])
    stock = mse.Stock(
        years=[2001, 2002, 2003],
        catch={"net": [1, 2, 3], "line": [4, 5, 6]},
        indices={"late": [np.nan, np.nan, 1], "old": mse.Index([1, 2, 3], cv=0.2, timing=0.5)},
        ages={"net": sample},
        lengths=mse.Composition([2003], [10, 20], [[1, 2]]),
        fish={"length": [10, 20], "n": [1, 1], "year": [2002, 2003]},
    )
    peeled = up_to(stock, 2002)
    assert peeled.catch.tolist() == [5, 7]
    assert peeled.catch_by_fleet["line"].tolist() == [4, 5]
    assert (list(peeled.indices), peeled.indices["old"].timing) == (["old"], 0.5)
    assert peeled.ages.by_fleet["net"].tolist() == [[1, 2]]
    assert peeled.lengths is None
    assert peeled.fish["length"].tolist() == [10]


def test_data_picks_the_cases_and_withholds_the_rest():
    files = 'catch = "catch.csv"\nages = "ages.csv"\nindex = "index.csv"'
    write("stocks/eel/stock.toml", files)
    write("stocks/eel/ages.csv", "year,age,count\n2010,1,5\n2010,2,3")
    write("stocks/eel/index.csv", "year,index\n2009,2\n2010,1")
    cases = mse.validate("stocks", "guess", peels=[0, 1], data="ages", cases=True)
    assert cases[["stock", "peel", "data"]].values.tolist() == [["eel", 0, "catch ages"]]


def test_the_command_takes_a_users_estimator_and_writes_a_report():
    write("stocks/eel/stock.toml", 'name = "<b>eel"\ncatch = "catch.csv"')
    write(
        "mine.py",
        """
        import mse

        @mse.estimator(needs=["catch"], estimates=["depletion"])
        def mine(stock):
            return {"depletion": stock.catch[-1] / 2}
        """,
    )
    table = csv_of("validate", "stocks", "--estimator", "mine.py:mine", "--report", "page.html")
    assert list(table)[:10] == [*CONTRACT.split(), "guess_rmse"]
    row = table.set_index("estimator").loc["mine.py:mine"]
    assert row["bias"] == pytest.approx(-np.log(2))
    assert pd.isna(row["coverage"])
    page = Page("page.html")
    assert page.figures == ["mine.py:mine: depletion"]
    assert "no method clearly beats the guess" in page.findings[0]
    assert "whole numbers" in cli("validate", "stocks", "--peels", "0,x", code=2).stderr


@pytest.mark.parametrize(
    ("official", "message"),
    [
        ("year,depletion\n2010,0.2\n2010,0.3", "official.csv, row 3.*has a row already"),
        ("year,depletion\n2010,-0.2", "official.csv, row 2.*negative"),
        ("year,status\n2010,0.2", "no column is a quantity"),
        ("depletion,f\n0.2,1", "no column 'year'"),
    ],
)
def test_bad_official_results_are_refused(official, message):
    write("stocks/ray/official.csv", official)
    with pytest.raises(mse.InputError, match=message):
        mse.validate("stocks", "guess")


def test_nothing_is_left_out_in_silence(caplog):
    write("stocks/ray/official.csv", "year,depletion\n2005,0.2")
    assert mse.validate("stocks", "guess", peels=[0, 40])["n"].item() == 3
    assert "ray has no official result for 2010" in caplog.text
    assert "eel has no data left at a peel of 40" in caplog.text
    with pytest.raises(mse.InputError, match="gives none of the official results"):
        mse.validate("stocks", "chapman_robson")
    write("stocks/new/stock.toml", "")
    with pytest.raises(mse.InputError, match=r"new has no official\.csv"):
        mse.validate("stocks")
