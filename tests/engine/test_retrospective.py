"""Peels and Mohn's ρ."""

import numpy as np
import pandas as pd
import pytest

import mse
from mse.cli.options import Format
from mse.cli.stocks import fit as fit_command

from ..support import Page, write

STOCK = mse.Stock(name="cod", years=range(2001, 2007), catch=[10, 20, 30, 40, 50, 80])


@mse.estimator(needs=["catch"], estimates=["depletion", "msy"])
def ratio(stock, *, fewest: int = 1, last: int = 9999):
    if stock.years.size < fewest:
        raise mse.Skip("too short")
    kept = stock.years <= last
    values = stock.catch[kept] / stock.catch[kept].max()
    return {"depletion": mse.Estimate(values, years=stock.years[kept]), "msy": stock.catch.mean()}


def differences(table):
    return table.dropna(subset="peel_difference").set_index("year")["peel_difference"].to_dict()


def test_mohns_rho_is_the_mean_revision_of_the_peels_last_years():
    table = mse.fit(ratio, STOCK, retro=2)
    assert differences(table) == pytest.approx({2005: 80 / 50 - 1, 2004: 80 / 40 - 1})
    rho = table.groupby("quantity")["mohn_rho"].first()
    assert rho["depletion"] == pytest.approx(0.8) and pd.isna(rho["msy"])
    assert table.loc[table["quantity"] == "msy", "estimate"].tolist()[1:] == [30, 25]
    plain = mse.fit(ratio, STOCK)
    pd.testing.assert_frame_equal(table.loc[table["peel"] == 0, plain.columns], plain)


def test_peels_count_back_from_the_last_estimate_and_from_each_stocks_own_end():
    assert list(differences(mse.fit(ratio, STOCK, retro=2, last=2004))) == [2003, 2002]
    short = mse.Stock(name="hake", years=[1990, 1991], catch=[1, 4])
    table = mse.fit(ratio, STOCK, short, retro=2)
    assert differences(table[table["stock"] == "hake"]) == {1990: 3.0}


def test_an_estimate_for_the_year_after_the_data_is_not_the_one_compared():
    @mse.estimator(needs=["catch"], estimates=["depletion"])
    def ahead(stock):
        years = np.append(stock.years, stock.years[-1] + 1)
        return {"depletion": mse.Estimate(np.ones(years.size), years=years)}

    assert differences(mse.fit(ahead, STOCK, retro=1)) == {2005: 0.0}


def test_a_failed_peel_is_kept_and_named_but_not_counted(caplog):
    table = mse.fit_report("page.html", ratio, STOCK, retro=9, fewest=5)
    assert set(table.loc[table["peel"] > 1, "status"]) == {"skipped"}
    assert table["mohn_rho"].max() == pytest.approx(0.6)
    assert "only 5 of the 9 peels" in caplog.text
    page = Page("page.html")
    assert "too short" in page.text and "--retro 9" in page.text
    assert any("Mohn's ρ = 0.60" in title for title in page.figures)


def test_the_command_prints_the_peels(capsys):
    ages = write("ages.csv", "year,age 2,age 3,age 4\n2020,80,41,20\n2021,90,38,17\n2022,70,40,9\n")
    fit_command("chapman_robson", [ages], retro=2)
    assert "Mohn's ρ  peel 1  peel 2" in capsys.readouterr().out
    fit_command("chapman_robson", [ages], form=Format.csv, retro=2)
    assert "peel,peel_difference,mohn_rho" in capsys.readouterr().out


def test_what_cannot_be_peeled_is_refused():
    with pytest.raises(mse.InputError, match="by year"):
        mse.fit("guess", STOCK, retro=2)
    for peels in (-1, 2.5, True):
        with pytest.raises(mse.InputError, match="whole number"):
            mse.fit(ratio, STOCK, retro=peels)


def test_an_estimators_own_setting_of_that_name_still_reaches_it():
    @mse.estimator(estimates=["msy"])
    def own(stock, *, retro: float = 0.0):
        return {"msy": retro}

    assert mse.fit(own, STOCK, retro=2.5)["estimate"].item() == 2.5
