"""Data for which a procedure's formula gives a number, but not the one that it is meant to."""

import numpy as np
import pytest

import mse

from ..support import final
from .test_spans import CATCH, KNOWN, YEARS

INDEX = np.linspace(9, 4, YEARS.size)


def changed(values, at, value):
    values = values.copy()
    values[at] = value
    return values


def stock(catch=CATCH, index=INDEX, lengths=None, **traits):
    return mse.Stock(
        years=YEARS,
        series={"catch": catch, "index": index},
        lengths=lengths,
        life_history=KNOWN | traits,
    )


def advised(procedure, data, **settings):
    return mse.advise(procedure, data, **settings).iloc[0]


@pytest.mark.parametrize(
    ("procedure", "zeros", "reason"),
    [
        ("ices_rb", 3, "needs index_trigger"),
        ("ices_2over3", slice(-5, -2), "above 0 in 1 of the years 2019 to 2021"),
        ("iratio", slice(-5, -2), "above 0 in 1 of the years 2019 to 2021"),
        ("itarget1", slice(-10, None), "above 0 in 1 of the years 2014 to 2023"),
        ("islope1", -2, "0 has no logarithm"),
    ],
)
def test_no_advice_comes_from_dividing_by_an_index_of_zero(procedure, zeros, reason):
    row = advised(procedure, stock(index=changed(INDEX, zeros, 0)))
    assert row["status"] == "skipped"
    assert reason in row["reason"]


def test_the_harvest_rate_needs_each_years_lengths_and_index():
    lengths = mse.Composition(YEARS, [25, 35, 45, 55], np.tile([6, 10, 5, 2], (YEARS.size, 1)))
    assert advised("ices_chr", stock(lengths=lengths))["status"] == "ok"
    with_zero = stock(index=changed(INDEX, 3, 0), lengths=lengths)
    assert "the index is 0" in advised("ices_chr", with_zero, index_trigger=1.0)["reason"]
    row = advised("ices_chr", stock(), lc=20.0, mean_length=40.0)
    assert (row["status"], row["reason"][:18]) == ("skipped", "needs harvest_rate")


def test_lengths_in_another_unit_than_linf_give_no_advice():
    row = advised("ices_rfb", stock(), lc=200.0, mean_length=400.0)
    assert row["status"] == "skipped"
    assert "same unit" in row["reason"]


def test_dcac_says_which_years_it_fills_in_or_divides_by():
    assert advised("dcac", stock(duration=20))["notes"] == ""
    assert "duration is not the 20 years" in advised("dcac", stock(duration=5))["notes"]
    assert "years with no catch" in advised("dcac", stock(changed(CATCH, 4, np.nan)))["notes"]


def test_dbsra_is_at_a_bound_if_no_stock_has_the_traits_given():
    assert advised("dbsra", stock())["status"] == "ok"
    row = advised("dbsra", stock(bmsy_over_b0=0.75))
    assert (row["status"], row["reason"][:12]) == ("at_bound", "bmsy_over_b0")
    # Any stock that lived through the first catches has recovered since.
    early = changed(CATCH / 1000, slice(3), 1000)
    row = advised("dbsra", stock(early, current_depletion=0.1))
    assert row["status"] == "at_bound"
    assert "no size of stock" in row["reason"]


def test_a_rule_fishes_at_the_estimators_fmsy_and_not_at_the_mean_catch():
    fit = mse.fit("cmsy", stock(), draws=2000)
    at_fmsy = final(fit, "msy") * final(fit, "sb_sbmsy")
    row = advised("cmsy+constant_f", stock(), estimator={"draws": 2000})
    assert row["advice"] == pytest.approx(at_fmsy, rel=0.1)  # Their random draws differ.

    @mse.estimator(estimates=["f_fmsy"])
    def overfishing(stock):
        return {"f_fmsy": 2.0}

    row = advised(overfishing, stock(), rule={"use": "constant_f"})
    assert row["advice"] == pytest.approx(CATCH[-1] / 2)
    row = advised(overfishing, stock(), rule={"use": "constant_f", "target": 0.1})
    assert row["status"] == "skipped"
    assert "needs an estimate of F" in row["reason"]
