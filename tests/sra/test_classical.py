import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mse

from ..support import final, write


def aged(counts, **traits):
    return mse.Stock(
        ages=mse.Composition([], np.arange(len(counts)), [counts]), life_history=traits
    )


@pytest.mark.parametrize(
    ("name", "first", "last", "survival", "z", "regression"),
    [
        ("spotted_bass", 3, 10, 0.579858, 0.54424, 0.51122),
        ("brook_trout", 2, 6, 0.4946, 0.70183, 0.659987),
        ("rock_bass", 6, 11, 0.447489, 0.80132, 1.07626),
    ],
)
def test_published_answers(shared, name, first, last, survival, z, regression):
    file, ages = shared / f"data/catch_curves/{name}.csv", {"first_age": first, "last_age": last}
    table = mse.fit("chapman_robson", file, **ages)
    assert final(table, "survival") == pytest.approx(survival, abs=5e-5)
    assert final(table, "z") == pytest.approx(z, abs=5e-6)
    assert final(mse.fit("catch_curve_regression", file, **ages), "z") == pytest.approx(
        regression, abs=5e-6
    )


@given(st.lists(st.floats(0.2, 0.9), min_size=3, max_size=9))
def test_regressions_are_scipys_and_numpys(drops):
    counts = 1e7 * np.cumprod([1.0, *drops])
    ages, plain = np.arange(counts.size), mse.fit("catch_curve_regression", aged([5.0, *counts]))
    line = stats.linregress(ages, np.log(counts))
    assert final(plain, "z") == pytest.approx(-line.slope)
    assert final(plain, "z", "se") == pytest.approx(line.stderr, abs=1e-7)
    weights = line.intercept + line.slope * ages
    slope = np.polyfit(ages, np.log(counts), 1, w=np.sqrt(weights))[0]
    weighted = mse.fit("catch_curve_regression", aged(counts), weighted=True)
    assert final(weighted, "z") == pytest.approx(-slope)


@pytest.mark.parametrize("estimator", ["chapman_robson", "catch_curve_regression"])
def test_a_plus_group_is_not_taken_for_one_age(estimator):
    counts = 1e6 * np.exp(-0.3 * np.arange(6.0))
    counts[-1] /= 1 - np.exp(-0.3)
    table = mse.fit(estimator, aged(counts, max_age=5, natural_mortality=0.1))
    assert (final(table, "z"), final(table, "f")) == pytest.approx((0.3, 0.2))


def test_chapman_robson_intervals_cover():
    ages = np.random.default_rng(1).geometric(1 - np.exp(-0.5), (600, 200)) - 1
    counts = np.array([np.bincount(sample, minlength=40) for sample in ages])
    stock = mse.Stock(ages=mse.Composition(np.arange(600), np.arange(40), counts))
    z = mse.fit("chapman_robson", stock, first_age=0).query("quantity == 'z'")
    assert z["estimate"].mean() == pytest.approx(0.5, abs=0.005)
    assert 0.93 < ((z["lower"] < 0.5) & (z["upper"] > 0.5)).mean() < 0.985


@pytest.mark.parametrize("estimator", ["chapman_robson", "catch_curve_regression"])
def test_too_few_ages_are_declined(estimator):
    table = mse.fit(estimator, write("ages.csv", "age,count\n1,3\n2,9\n"))
    assert set(table["status"]) == {"skipped"}
    assert table["estimate"].isna().all()
    assert "from the first age on" in table["reason"][0]


def test_chapman_robson_does_not_take_ages_that_it_lacks_for_empty_ones():
    counts = np.round(5000 * np.exp(-0.2 * np.arange(40)))
    assert mse.fit("chapman_robson", aged(counts), last_age=39)["notes"][0] == ""
    assert "Z is too high" in mse.fit("chapman_robson", aged(counts), last_age=6)["notes"][0]
    from_four = mse.Stock(ages=mse.Composition([], np.arange(4, 44), [counts]))
    table = mse.fit("chapman_robson", from_four, first_age=1)
    assert set(table["status"]) == {"skipped"}
    assert "the ages start at 4" in table["reason"][0]


@pytest.mark.parametrize("estimator", ["chapman_robson", "catch_curve_regression"])
def test_a_negative_f_is_explained(estimator):
    table = mse.fit(estimator, aged([800, 640, 512, 410, 1640], max_age=4, natural_mortality=0.3))
    assert final(table, "f") < 0
    assert "F comes out negative" in table["notes"][0]
