"""Several indices with their timing, and what the analyst is told of longevity and resilience."""

import numpy as np
import pytest

import mse
from mse.workbench.standard import find_plugin, standard_scenario

from ..support import run, simulate

EXACT = {"cv": 0.0}


@pytest.mark.parametrize("use", ["age_structured", "pella_tomlinson"])
def test_further_indices_have_their_own_errors_and_leave_the_first_alone(use):
    stocks = simulate(
        use=use, index=True, indices={"spring": True, "autumn": {"timing": 0.75, "last": 4}}
    )[0]
    indices = stocks.indices
    assert {name: x.timing for name, x in indices.items()} == {
        "index": 0,
        "autumn": 0.75,
        "spring": 0,
    }
    assert np.array_equal(stocks.index, simulate(use=use, index=True)[0].index)
    assert not np.isclose(indices["spring"].values, stocks.index).any()
    assert np.isfinite(indices["autumn"].values).sum() == 5 * 4


def test_a_later_survey_sees_the_fish_that_have_survived():
    settings = {"index": EXACT, "indices": {"late": EXACT | {"timing": 0.5}}}
    unfished = simulate(effort={"use": "constant", "f": 0.0}, **settings)[0]
    assert unfished.indices["late"].values / unfished.index == pytest.approx(np.exp(-0.184 / 2))
    fished = simulate(**settings)[0]
    assert (fished.indices["late"].values / fished.index < np.exp(-0.184 / 2)).all()
    stocks = simulate(use="pella_tomlinson", **settings)[0]
    between = np.sqrt(stocks.index[:, 1:] * stocks.index[:, :-1])
    assert stocks.indices["late"].values[:, :-1] == pytest.approx(between)


def test_an_index_follows_the_part_of_the_stock_that_it_is_told_to():
    parts = {
        "eggs": EXACT | {"follows": "spawning"},
        "boats": EXACT | {"follows": "exploitable", "timing": 0.5},
    }
    stocks, truth = simulate(indices=parts, effort={"use": "constant", "f": 0.2})
    catchability = stocks.indices["eggs"].values / truth("depletion")
    assert catchability == pytest.approx(catchability[0, 0])
    # A catch is close to F times the exploitable biomass at mid-year.
    per_effort = stocks.catch / truth("f") / stocks.indices["boats"].values
    assert per_effort == pytest.approx(per_effort[0, 0], rel=0.005)


def test_a_closed_loop_goes_on_with_every_index():
    @mse.procedure(needs=["catch"], uses=["indices"])
    def wary(stock):
        assert np.isfinite(stock.indices["autumn"].values).all()
        return stock.catch[-1] / 2

    model = {"index": True, "indices": {"autumn": {"timing": 0.8}}}
    scenario = {"replicates": 2, "operating_model": model, "procedures": [{"use": wary}]}
    assert (run(scenario).dataset["status"] == "ok").all()


def test_an_index_needs_a_name_of_its_own_and_years_in_the_history():
    for indices, message in [
        ({"index": True}, "cannot name"),
        ({"a": {"years": [99]}}, "indices.a.years"),
    ]:
        with pytest.raises(mse.InputError, match=message):
            simulate(indices=indices)


def test_longevity_and_resilience_are_told_when_asked_for():
    assert not any(map(simulate()[0].has, ("tmax", "resilience")))
    told = simulate(400, longevity=True, resilience=True, life_history="fast")[0].life_history
    errors = np.log(told.tmax * 0.368 / 5.4)
    assert (errors.mean(), errors.std()) == pytest.approx((0, 0.31), abs=0.04)
    assert set(told.resilience) == {"low"}
    for fmsy, name in [(0.02, "very low"), (0.2, "medium"), (0.5, "high")]:
        stocks = simulate(use="pella_tomlinson", resilience=True, fmsy=fmsy)[0]
        assert stocks[0].life_history.resilience == name


def test_the_bench_tells_them_to_a_method_that_takes_them():
    for method, told in [
        ("natural_mortality", {"longevity"}),
        ("cmsy", {"longevity", "resilience"}),
        ("sra", set()),
    ]:
        model = standard_scenario(find_plugin(method), 2)["operating_model"]
        assert model.keys() & {"longevity", "resilience"} == told
