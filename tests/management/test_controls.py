"""Discards, fleets, areas and varying biology, against closed forms and their twins."""

from pathlib import Path

import numpy as np
import pytest

import mse
from mse.plugins.definitions import OperatingModel
from mse.plugins.library import Library

from ..support import simulate
from ..twins import controls as twin

AGES = np.arange(11)
FISH = {"linf": 40, "k": 0.35, "t0": -0.2, "natural_mortality": 0.4, "l50": 22, "steepness": 0.8}
STOCK = {
    "years": 8,
    "max_age": 10,
    "plus_group": True,
    "life_history": FISH,
    "effort": {"use": "constant", "f": 0.3},
    "selectivity": {"use": "length_dome", "l5": 8, "peak": 20, "at_linf": 1, "units": "length"},
}
STEADY = {"sigma_r": 0, "life_history": FISH | {"steepness": 1}}
RETENTION = {"l5": 18, "full": 26, "units": "length", "discarded": 0.1}
EVERYTHING = {
    "retention": RETENTION,
    "discard_mortality": [0.2, 0.6],
    "areas": {"share": 0.3, "staying": 0.8, "habitat": 0.45, "targeting": 1.5},
    "fleets": {"line": {"selectivity": "logistic", "effort": "ramp"}, "trawl": {}},
    "varying": {key: {"log_sd": 0.1} for key in ("natural_mortality", "linf", "k", "catchability")},
}


def fishery(future=4, replicates=2, **settings):
    table = {"use": "age_structured", **STOCK, **settings}
    model = Library(Path.cwd()).configure(OperatingModel, table, "")
    return model.plugin.fishery(mse.Streams(1, np.arange(replicates)), model.settings, future)


def followed(fishery, advice, years=4, **errors):
    fishery.rewind()
    exactly = mse.Implementation(
        streams=fishery.world.streams, history=fishery.year, years=years, **errors
    )
    for _ in range(years):
        fishery.follow(advice, exactly)
    return fishery


def for_fleets(**advice):
    return mse.Advice(by_fleet={name: mse.Advice(**own) for name, own in advice.items()})


@pytest.mark.parametrize("discard_mortality", [0, 0.3, 1])
def test_a_knife_edge_limit_gives_the_closed_form_per_recruit(discard_mortality):
    """Every age is met in full and weighs 1. Those from 2 on are kept, and from 3 on mature."""
    schedules = {"weight_at_age": [1.0] * 11, "maturity_at_age": [0.0] * 3 + [1.0] * 8}
    stock = fishery(
        100,
        sigma_r=0,
        life_history=FISH | schedules | {"steepness": 1},
        selectivity={"use": "logistic", "s50": 1e-9, "slope": 1e12},
        length_cv=0.005,
        discard_mortality=discard_mortality,
    )
    followed(stock, mse.Advice(min_length=22), 100)  # Ages 1 and 2 are 17.9 and 24.5 long.
    f, m = 0.3, 0.4
    reach_2 = np.exp(-2 * m - f * discard_mortality)  # Age 0 is not met.
    assert stock.catch[-1] == pytest.approx(1000 * reach_2 * f / (f + m), rel=1e-9)
    spawners = reach_2 * np.exp(-f - m) / (1 - np.exp(-f - m))
    assert stock.spawners[-1] == pytest.approx(1000 * spawners, rel=1e-9)
    assert stock.series("spr")[-1] == pytest.approx(stock.depletion(-1), rel=1e-9)


@pytest.mark.parametrize("cv", [0.1, pytest.param(0.25, marks=pytest.mark.slow)])
@pytest.mark.parametrize("slot", [(np.nan, np.nan), (24, np.nan), (20, 33), (np.nan, 33)])
def test_yield_and_spawners_per_recruit_are_averages_over_length(slot, cv):
    smallest, largest = slot

    def kept(length):
        rising = (18, 26) if np.isnan(smallest) else (0.95 * smallest, smallest)
        return 0.9 * twin.half_normal(length, *rising) * (not length > largest)

    def met(length):
        return twin.half_normal(length, 8, 20)

    means = 40 * (1 - np.exp(-0.35 * (AGES + 0.7)))
    at_age = [
        [twin.averaged(curve, mean, cv, [x for x in slot if x > 0]) for mean in means]
        for curve in (met, lambda length: met(length) * kept(length))
    ]
    stock = fishery(70, 1, **STEADY, length_cv=cv, retention=RETENTION, discard_mortality=0.4)
    followed(stock, mse.Advice(min_length=smallest, max_length=largest), 70)
    weights = stock.world.weight[0], stock.world.spawning_weight[0]
    found = stock.catch[-1], stock.series("dead_discards")[-1], stock.spawners[-1]
    expected = twin.per_recruit(0.3, 0.4, *at_age, 0.4, *weights)
    assert np.ravel(found) / 1000 == pytest.approx(expected, rel=3e-3)


def test_msy_is_the_most_that_can_be_landed_by_the_last_years_fleets():
    model = {"sigma_r": 0, "retention": RETENTION, "discard_mortality": 0.5}
    stock = fishery(150, 1, **model, fleets=EVERYTHING["fleets"])
    landed = [
        followed(stock, mse.Advice(f=x * stock.fmsy), 150).catch[-1, 0] for x in (0.9, 1.1, 1)
    ]
    assert stock.spawners[-1] == pytest.approx(stock.sbmsy, rel=1e-6)
    assert max(landed[:2]) < landed[2] == pytest.approx(1000 * stock.world.msy.catch[0], rel=1e-6)


ALIKE = {
    "two identical fleets": {"fleets": {"a": {}, "b": {}}},
    "two fleets of unequal effort": {
        "fleets": {
            name: {"effort": {"use": "constant", "f": f}} for name, f in [("a", 0.1), ("b", 0.2)]
        }
    },
    "two fully mixed areas": {"areas": {"share": 0.3, "mixing": 1}},
    "biology that varies by nothing": {"varying": {key: {} for key in EVERYTHING["varying"]}},
}


@pytest.mark.parametrize("name", ALIKE)
@pytest.mark.parametrize("discards", [{}, {"retention": RETENTION, "discard_mortality": 0.4}])
def test_these_equal_one_fleet_in_one_area(name, discards):
    data = {"index": {"timing": 0.5, "follows": "exploitable"}, "lengths": True, **discards}
    one, two = fishery(**data), fishery(**data, **ALIKE[name])
    assert two.fmsy == pytest.approx(one.fmsy, rel=1e-6)
    limit = one.catch[7] * 0.7
    amounts = [{"effort": 0.5}, {"f": 0.2}, {"catch": limit}, {"catch": 1e12}, {"catch": 0 * limit}]
    for advice in [*amounts, {"catch": limit, "effort": 0.8, "min_length": 25}]:
        first, second = (followed(x, mse.Advice(**advice), cv=0.1) for x in (one, two))
        assert second.spawners == pytest.approx(first.spawners, rel=1e-8)
        assert second.f == pytest.approx(first.f, rel=1e-8)
        seen, expected = second.stocks(12), first.stocks(12)
        assert seen.catch == pytest.approx(expected.catch, rel=1e-8)
        assert seen.index == pytest.approx(expected.index, rel=1e-8)
        assert (seen.lengths.counts == expected.lengths.counts).all()


def test_a_closed_area_with_no_movement_stays_unfished():
    unfished = {"use": "constant", "f": 0}
    stock = fishery(30, **STEADY, effort=unfished, areas={"share": 0.3, "mixing": 0})
    followed(stock, mse.Advice(f=1, closed_area=1), 30)
    assert stock.by_area[-1, :, 0] == pytest.approx(stock.by_area[0, :, 0], rel=1e-12)
    assert (stock.by_area[-1, :, 1, -1] < 0.01 * stock.by_area[0, :, 1, -1]).all()
    followed(stock, mse.Advice(f=1, closed_area=1), 30, poaching=0.1)
    assert (stock.by_area[-1, :, 0, -1] < 0.9 * stock.by_area[0, :, 0, -1]).all()


def test_a_year_of_two_fleets_in_two_areas_is_its_twins():
    advice = for_fleets(line={"closed_area": 2, "reallocation": 0.25}, trawl={"min_length": 28})
    stock = followed(fishery(**EVERYTHING), advice)
    world, year = stock.world, 10
    gear, (m, weight, _) = stock.fished[year].gear, world.in_year(year)
    f = stock.fished[7].f * world.drift.catchability[year]
    for row in range(2):
        fleets = [
            (f[fleet, row], gear.landed[fleet, row], gear.deadly[fleet, row], closed, 0.25)
            for fleet, closed in enumerate([1, None])
        ]
        numbers, killed = twin.year_in_two_areas(
            stock.by_area[year, row], m[row], weight[row], fleets, 0.3, 0.8, 0.45, 1.5
        )
        assert stock.by_area[year + 1, row, :, 1:] == pytest.approx(numbers[:, 1:], rel=1e-10)
        for name, expected in zip(["line", "trawl"], killed, strict=True):
            found = [stock.series(f"{x}:{name}")[year, row] for x in ("catch", "dead_discards")]
            assert found == pytest.approx(expected, rel=1e-10)


def test_all_deaths_are_accounted_for():
    """With every fish of weight 1, catches are numbers."""
    varying = {"natural_mortality": {"log_sd": 0.2}}
    counted = EVERYTHING | {
        "life_history": FISH | {"weight_at_age": [1.0] * 11},
        "varying": varying,
    }
    stock = followed(fishery(**counted), mse.Advice(catch=20, min_length=27, closed_area=1))
    for year in range(12):
        z, m = stock.total_mortality(year, stock.fished[year]), stock.world.in_year(year).m
        natural = (stock.by_area[year] * m[:, None] * (1 - np.exp(-z)) / z).sum(axis=(1, 2))
        lost = stock.numbers(year).sum(axis=1) - stock.numbers(year + 1)[:, 1:].sum(axis=1)
        discarded = stock.series("dead_discards")[year]
        assert (discarded > 0).all()
        assert lost == pytest.approx(natural + stock.catch[year] + discarded, rel=1e-10)


def test_fleets_land_their_shares_of_a_limit_or_their_own_if_that_is_less():
    fleets = {"line": {"selectivity": "logistic", "share": 0.25}, "trawl": {"share": 0.75}}
    stock = fishery(**EVERYTHING | {"fleets": fleets})
    followed(stock, mse.Advice(catch=8000, closed_area=1, min_length=25))
    assert stock.landings[8:, :, 0] == pytest.approx(np.tile([2000, 6000], (4, 1)), rel=1e-8)
    followed(stock, mse.Advice(catch=8000, by_fleet={"trawl": mse.Advice(catch=500)}))
    assert stock.landings[8:, :, 0] == pytest.approx(np.tile([2000, 500], (4, 1)), rel=1e-8)
    followed(stock, for_fleets(line={"effort": 0.5}))
    catchability = stock.world.drift.catchability[8:12]
    assert stock.series("f:line")[8:] == pytest.approx(0.075 * catchability)
    assert stock.series("f:trawl")[8:] == pytest.approx(0.15 * catchability)


def test_each_fleet_has_its_own_data():
    sampled = {"lengths": {"size": 5000}, "index": {"cv": 0}}
    fleets = {
        "big": sampled | {"retention": {"full": 30, "units": "length"}, "catch": {"reported": 0.5}},
        "all": sampled,
    }
    stock = fishery(fleets=fleets)
    seen = stock.stocks(8)
    assert seen.catch_by_fleet["big"] == pytest.approx(stock.series("catch:big").T / 2)
    assert seen.catch_by_fleet["all"] == pytest.approx(stock.series("catch:all").T)
    small = seen.lengths.classes < 27
    assert seen.lengths.by_fleet["big"][..., small].sum() == 0
    assert seen.lengths.by_fleet["all"][..., small].sum() > 2000
    assert (seen.indices["big"].values < seen.indices["all"].values).all()


def test_samples_are_of_the_fish_that_a_size_limit_lets_be_landed():
    stock = fishery(lengths={"size": 5000}, ages={"size": 5000})
    seen = followed(stock, mse.Advice(min_length=28, max_length=36)).stocks(12)
    outside = (seen.lengths.classes < 25) | (seen.lengths.classes > 37)
    assert seen.lengths.counts[:, 0, outside].sum() > 2000
    assert seen.lengths.counts[:, 1:, outside].sum() == 0
    assert seen.ages.counts[:, 1:, :2].sum() < 5 < seen.ages.counts[:, 0, :2].sum()


def test_a_lasting_change_in_biology_ends_at_the_stock_that_has_it():
    @mse.part("variation")
    def constant(setup, *, level: float):
        return np.full((len(setup.streams), setup.horizon), level)

    levels = {"natural_mortality": 1.2, "linf": 0.9, "k": 1.1}
    varying = {key: {"use": constant, "level": level} for key, level in levels.items()}
    traits = FISH | {"steepness": 1, "maturity_at_age": [0.0] * 3 + [1.0] * 8}
    model = STOCK | {"years": 60, "sigma_r": 0, "retention": RETENTION, "discard_mortality": 0.3}
    varied, _ = simulate(1, **model | {"life_history": traits, "varying": varying})
    changed = traits | {key: FISH[key] * level for key, level in levels.items()}
    expected, _ = simulate(1, **model | {"life_history": changed})
    assert varied.catch[0, -1] == pytest.approx(expected.catch[0, -1], rel=3e-3)


def test_sb0_can_be_the_mean_of_the_first_years_with_msy_to_match():
    @mse.part("variation")
    def early(setup):
        return np.where(np.arange(setup.horizon) < 2, 0.75, 1.0) * np.ones((len(setup.streams), 1))

    varying = {"natural_mortality": {"use": early}}
    stock = fishery(150, 1, sigma_r=0, varying=varying, unfished="first_years")
    each = [fishery(life_history=FISH | {"natural_mortality": m}).sb0[0] for m in (0.3, 0.4)]
    assert stock.sb0 == pytest.approx(np.mean(each))  # Fish mature at 2.1, so four years count.
    followed(stock, mse.Advice(f=stock.fmsy), 150)
    assert stock.spawners[-1] == pytest.approx(stock.sbmsy, rel=1e-6)
    assert stock.depletion(-1) == pytest.approx(stock.world.msy.depletion, rel=1e-6)


def test_catchability_changes_what_an_effort_does_after_the_history():
    stock = followed(fishery(varying={"catchability": {"trend": 0.1}}), mse.Advice(effort=0.5))
    assert stock.f[6:, 0] == pytest.approx([0.3, 0.3, *(0.15 * 1.1 ** np.arange(1, 5))])
    assert followed(stock, mse.Advice(f=0.2)).f[8:] == pytest.approx(0.2)
    noisy = fishery(replicates=500, varying={"natural_mortality": {"log_sd": 0.3}}).world.drift.m
    assert (noisy.mean(), np.log(noisy).std()) == pytest.approx((1, 0.3), abs=0.015)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"discard_mortality": 30}, "at most 1"),
        ({"retention": {"l5": 0.8}}, "need full"),
        ({"areas": {"mixing": 0.1, "staying": 0.9}}, "Keep one"),
        ({"fleets": {"a": {"share": 0.6}, "b": {}}}, "give every fleet a share"),
        ({"fleets": {"a": {"share": 0.6}, "b": {"share": 0.6}}}, "add up to 1"),
        ({"fleets": {"a": {"ages": {"years": [9]}}}}, "fleets.a.ages.years"),
        ({"varying": {"linf": {"trend": 2}}}, "at most 0.2"),
    ],
)
def test_impossible_settings_are_refused(settings, message):
    with pytest.raises(mse.InputError, match=message):
        fishery(**settings)
