"""Series that begin and end in different years, and advice that a search's limit made."""

import numpy as np
import pytest

import mse

from ..support import final, simulate, write

KNOWN = {
    "natural_mortality": 0.3,
    "k": 0.28,
    "linf": 60,
    "max_age": 15,
    "a50": 3,
    "fmsy_over_m": 0.8,
}
KNOWN |= {"bmsy_over_b0": 0.4, "current_depletion": 0.35}
YEARS = np.arange(2004, 2024)
CATCH, INDEX = 500 + 300 * np.sin(np.arange(20) / 5), np.linspace(9, 4, 23)


def stock(index_years=None):
    indices = (
        None
        if index_years is None
        else {"survey": mse.Index(INDEX[: len(index_years)], years=index_years)}
    )
    return mse.Stock(years=YEARS, catch=CATCH, indices=indices, life_history=KNOWN)


@pytest.mark.parametrize("procedure", ["avc", "dcac", "dbsra", "spmsy"])
def test_an_index_that_overhangs_the_catches_changes_no_catch_only_advice(procedure):
    alone, beside = (
        mse.advise(procedure, x)["advice"].item() for x in (stock(), stock(range(2002, 2025)))
    )
    assert beside == pytest.approx(alone)


def test_each_series_is_read_to_its_own_end():
    ahead, ratio = stock(range(2002, 2025)), INDEX[-2:].mean() / INDEX[-5:-2].mean()
    assert mse.advise("iratio", ahead)["advice"].item() == pytest.approx(CATCH[-1] * ratio)
    assert mse.advise("ices_2over3", ahead)["advice"].item() == pytest.approx(
        CATCH[-3:].mean() * ratio
    )
    slope = np.polyfit(range(5), np.log(INDEX[-5:]), 1)[0]
    assert mse.advise("islope1", ahead)["advice"].item() == pytest.approx(
        0.8 * CATCH[-5:].mean() * (1 + 0.4 * slope)
    )
    limited = mse.advise("avc", ahead, fraction=9, constraints=["max_change"])
    assert limited["advice"].item() == pytest.approx(1.2 * CATCH[-1])


@pytest.mark.parametrize(
    ("procedure", "needed"),
    [
        ("iratio", "1 of the years 2022 to 2023"),
        ("islope1", "2 of the years 2019 to 2023"),
        ("ices_rb", "1 of the years 2016 to 2018"),
    ],
)
def test_a_procedure_names_the_years_that_it_lacks(procedure, needed):
    row = mse.advise(procedure, stock([2005, 2010, 2015, 2020])).iloc[0]
    assert row["status"] == "skipped"
    assert f"needs an index in {needed}" in row["reason"]


def test_advice_that_a_limit_made_is_withheld():
    @mse.estimator(estimates=["catch_at_fmsy"])
    def stuck(stock, *, catch: float = 1e6, upper: float = 1e7):
        return mse.Fit(
            {"catch_at_fmsy": mse.Estimate(catch, 1.0, float(upper or np.inf))},
            "at_bound",
            "R0 is at a limit",
        )

    def advised(**settings):
        return mse.advise(stuck, stock(), rule={"use": "constant_f"}, estimator=settings).iloc[0]

    for row in (advised(), advised(catch=900.0, upper=0.0)):
        assert (np.isnan(row["advice"]), row["status"]) == (True, "skipped")
        assert "R0 is at a limit" in row["reason"]
    assert advised(catch=900.0)[["advice", "status"]].tolist() == [900, "at_bound"]


def test_a_method_says_what_it_assumed_or_ignored():
    assert "only its prior" in mse.fit("sra", stock(), steepness=0.8)["notes"][0]
    assert (
        "natural_mortality is not used" in mse.fit("reference_points", stock(), draws=0)["notes"][0]
    )
    assert "outside 0.01 to 0.99" in mse.advise("dbsra", stock(), current_depletion=1.1)["notes"][0]


def as_shares(sample):
    return mse.Composition(
        sample.years, sample.classes, sample.counts / sample.counts.sum(), sample.marks
    )


@pytest.mark.parametrize(
    ("estimator", "quantity"), [("chapman_robson", "z"), ("lb_spr", "spr"), ("cc_sra", "depletion")]
)
def test_shares_do_not_get_the_interval_of_counts(estimator, quantity):
    counted = simulate(1, ages={"size": 900}, lengths={"size": 900})[0][0]
    shares = mse.Stock(
        years=counted.years, catch=counted.catch, life_history=counted.life_history,
        ages=as_shares(counted.ages), lengths=as_shares(counted.lengths),
    )  # fmt: skip
    expected, found = mse.fit(estimator, counted), mse.fit(estimator, shares)
    assert found["lower"].isna().all()
    assert "counts of fish" in found["notes"][0] + found["reason"][0]
    if estimator != "cc_sra":  # whose estimates depend on the sample's size
        assert final(found, quantity) == pytest.approx(final(expected, quantity), rel=0.01)
    if estimator != "chapman_robson":
        sized = mse.fit(estimator, shares, effective_size=900)
        assert final(sized, quantity, "lower") == pytest.approx(
            final(expected, quantity, "lower"), rel=1e-4
        )


def test_a_fit_that_puts_no_limit_on_the_catch_gives_no_advice():
    write(
        "boundless.py",
        """
        import numpy as np

        import mse

        @mse.estimator(needs=["catch"], estimates=["depletion", "catch_at_fmsy"])
        def boundless(stock):
            estimates = {"depletion": 0.9, "catch_at_fmsy": mse.Estimate(12.0, 3.0, np.inf)}
            return mse.Fit(estimates, "at_bound", "no limit on SB0")
        """,
    )
    stock = mse.Stock(years=[2021, 2022], catch=[10, 11])
    row = mse.advise("boundless.py:boundless+forty_ten", stock).iloc[0]
    assert np.isnan(row["advice"])
    assert "no upper limit" in row["reason"]
