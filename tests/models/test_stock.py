"""A Stock is checked when made, and holds fleets, several indices and a state."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mse

YEARS = [2020, 2021, 2022]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"years": YEARS, "series": {"catch": [1, 2, 3, 4, 5]}}, "catch has 5 values for 3 years"),
        ({"years": YEARS, "catch": [1, -2, 3]}, "catch is -2 in 2021"),
        ({"years": YEARS, "catch": {"trawl": [9, 9, 9], "line": [1, -2, 3]}}, "catch:line is -2"),
        ({"years": YEARS, "catch": [1, "lots", 3]}, "catch must be numbers"),
        ({"years": [2020, 2022, 2021], "catch": [1, 2, 3]}, "2021 follows 2022"),
        ({"years": [2020.5, 2021]}, "whole numbers"),
        ({"years": YEARS, "catch": [[1, 2, 3]]}, r"must be \(year\)"),
        ({"years": YEARS, "series": {"catch": [1, 2, 3], "catch:trawl": [1, 1, 1]}}, "not the sum"),
        ({"ages": mse.Composition([2022], [1, 2], [[3, -1]])}, "ages at 2 in 2022 is -1"),
        ({"ages": mse.Composition([2022], [1, 2], [3, 1])}, "1 years and 2 classes"),
        ({"ages": pd.DataFrame({"age": [1]})}, "use mse.read_stock"),
        ({"life_history": {"steepness": 80}}, "steepness is 80"),
        ({"life_history": {"linf": 40, "l50": 300}}, "not below linf"),
        (
            {
                "lengths": {
                    "a": mse.Composition([], [10, 15], [[1, 1]]),
                    "b": mse.Composition([], [12, 17], [[1, 1]]),
                }
            },
            "different classes",
        ),
    ],
)
def test_impossible_stocks_are_refused(data, message):
    with pytest.raises(mse.InputError, match=message):
        mse.Stock(**data)


SPANS = st.lists(st.tuples(st.integers(1990, 2020), st.integers(1, 12)), min_size=1, max_size=4)


@given(SPANS)
def test_every_series_keeps_its_own_years_and_the_fleets_add_up(spans):
    given = {
        f"fleet {number}": pd.Series(
            np.arange(size) + 1.0, pd.RangeIndex(first, first + size, name="year")
        )
        for number, (first, size) in enumerate(spans)
    }
    stock = mse.Stock(catch=given, indices=given)
    total = pd.concat(given, axis=1).sum(axis=1).reindex(stock.years)
    np.testing.assert_array_equal(stock.catch, total)
    np.testing.assert_array_equal(stock.index, given["fleet 0"].reindex(stock.years))
    for name, values in given.items():
        assert (
            stock.span(name) == stock.span(f"catch:{name}") == (values.index[0], values.index[-1])
        )
        np.testing.assert_array_equal(
            stock.as_chunk()[0].indices[name].values, values.reindex(stock.years)
        )


def test_indices_keep_their_own_cv_timing_and_unit_when_a_stock_is_cut():
    indices = {
        "spring": mse.Index([1, 2, 3], 0.2),
        "autumn": mse.Index([5, 6], [0.3, 0.4], years=[2021, 2022], timing=0.8, unit="numbers"),
    }
    whole = mse.Stock(years=YEARS, catch={"trawl": [8, 9, 7], "line": [1, 2, 3]}, indices=indices)
    cut = replace(
        whole, years=YEARS[:2], series={key: values[:2] for key, values in whole.series.items()}
    )
    autumn = cut.indices["autumn"]
    assert (autumn.values[1], autumn.cv[1], autumn.timing, autumn.unit) == (5, 0.3, 0.8, "numbers")
    assert (cut.catch.tolist(), cut.series["index_cv"].tolist()) == ([9, 11], [0.2, 0.2])
    assert list(replace(whole, catch=[1, 1, 1]).catch_by_fleet) == []


def test_samples_by_fleet_are_kept_and_added():
    trawl, line = (
        mse.Composition([2021, 2022], [1, 2], [[5, 3], [4, 2]]),
        mse.Composition([2022], [2, 3], [[1, 6]]),
    )
    ages = mse.Stock(ages={"trawl": trawl, "line": line}).as_chunk()[0].ages
    assert ages.counts.tolist() == [[5, 3, 0], [4, 3, 6]]
    assert ages.by_fleet["line"].tolist() == [[0, 0, 0], [0, 1, 6]]


def test_the_state_is_the_record_and_the_traits_only_show_it():
    stock = mse.Stock(life_history={"k": 0.2, "previous_advice": 7})
    assert stock.state.previous.catch == 7
    later = replace(stock, state=mse.LoopState(previous=mse.Advice(catch=9)))
    assert later.state.previous.catch == later.life_history.previous_advice == 9
    assert replace(later, life_history={"previous_advice": 11}).state.previous.catch == 11
    assert not replace(stock, state=mse.LoopState()).has("previous_advice")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mse.advise("avc", [1, 2, 3]), "a list cannot be read as a stock"),
        (
            lambda: mse.advise("avc", pd.DataFrame({"year": YEARS, "catch": [1, -2, 3]})),
            "catch is -2",
        ),
        (
            lambda: mse.read_stock(pd.DataFrame({"species": ["a", "b"], "k": [0.1, 0.2]})),
            "2 stocks",
        ),
        (
            lambda: mse.figures.by_year(mse.fit("life_history_type", m_over_k=2), "m_over_k"),
            "for each year",
        ),
        (lambda: mse.figures.series(mse.Stock(catch=[1]), "cach"), "Did you mean 'catch'"),
        (lambda: mse.Index([1], timing=6), "share of the year"),
    ],
)
def test_a_wrong_call_from_python_names_the_fix(call, message):
    with pytest.raises(mse.InputError, match=message):
        call()


def test_a_copied_stock_gains_no_previous_advice():
    copied = pickle.loads(pickle.dumps(mse.Stock(catch=[4, 5])))
    assert not replace(copied, name="again").has("previous_advice")


@pytest.mark.parametrize(
    ("edges", "midpoints"),
    [
        ([20, 22, 24, 30], [21, 23, 25, 31]),  # two empty classes were left out
        ([20, 22, 24, 28, 32, 36], [21, 23, 26, 30, 34, 38]),
        ([20, 22, 25, 30], [21, 23.5, 27.5, 32.5]),
    ],
)
def test_a_midpoint_is_in_the_middle_of_its_own_class(edges, midpoints):
    lengths = mse.Composition([2020], edges, [np.ones(len(edges))], "lower_edges")
    assert lengths.midpoints.tolist() == midpoints
