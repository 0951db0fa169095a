"""Whatever is switched on, a conditioned history takes the observed catches."""

from dataclasses import replace

import numpy as np
import pytest

import mse

from ..management.test_controls import EVERYTHING, RETENTION, followed, for_fleets
from .support import with_only
from .test_conditioned import fishery

SMALL_FISH = {"use": "length_dome", "l5": 0.3, "peak": 0.6, "at_linf": 0.3}
SWITCHES = {
    "discards": {"retention": RETENTION, "discard_mortality": 0.8},
    "areas": {"areas": EVERYTHING["areas"]},
    "varying": {"varying": EVERYTHING["varying"]},
    "fleets": {"fleets": True},
    "all": EVERYTHING | {"fleets": {"trawl": {"selectivity": SMALL_FISH}}, "unreported": 0.2},
}


def of_two_fleets(*kinds):
    stock = with_only(*kinds)
    trawled = np.linspace(0, 0.9, 16) * stock.catch
    return replace(stock, catch={"trawl": trawled, "line": stock.catch - trawled})


@pytest.mark.parametrize(
    "name", [pytest.param(x, marks=[] if x == "all" else pytest.mark.slow) for x in SWITCHES]
)
@pytest.mark.parametrize("kinds", [(), ("lengths", "ages", "indices")])
def test_the_history_takes_the_catches_and_ends_where_the_fitted_one_did(name, kinds):
    stock, settings = of_two_fleets(*kinds), SWITCHES[name]
    plain = fishery(stock, unreported=settings.get("unreported", 0))
    changed = fishery(stock, **settings)
    reported = 1 - settings.get("unreported", 0)
    assert reported * changed.catch[:16].T == pytest.approx(np.tile(stock.catch, (3, 1)), rel=1e-6)
    for fleet in changed.fleets:
        landed = reported * changed.series(f"catch:{fleet}")[:, 0]
        assert landed == pytest.approx(stock.catch_by_fleet[fleet], rel=1e-6)
    assert changed.depletion(15) == pytest.approx(plain.depletion(15), rel=5e-3)
    if name in ("varying", "fleets"):
        assert changed.spawners[:16] == pytest.approx(plain.spawners[:16], rel=1e-5)
    if name == "discards":  # A stock that also lost its discards must have been larger.
        assert (changed.sb0 > 1.02 * plain.sb0).all()
        assert all("resized" in note for note in changed.notes[-2])
    seen = followed(changed, mse.Advice(catch=1000, min_length=26)).stocks(20)
    assert seen.catch[:, 16:] == pytest.approx(1000, rel=1e-6)


@pytest.mark.parametrize("kinds", [(), ("lengths",)])
def test_a_size_limit_works_with_or_without_length_samples(kinds):
    stock = fishery(with_only(*kinds), discard_mortality=0.3, collected={"lengths": {"size": 900}})
    usual = followed(stock, mse.Advice(effort=1)).spawners[20].copy()
    assert followed(stock, mse.Advice(min_length=0)).spawners[20] == pytest.approx(usual)
    seen = followed(stock, mse.Advice(min_length=32)).stocks(20).lengths
    assert (stock.spawners[20] > 1.02 * usual).all()
    assert (stock.series("dead_discards")[16:] > 0).all()
    small = seen.counts[..., seen.classes < 28].sum(axis=(0, 2))
    assert small[seen.years > 2016].max() == 0 < small[seen.years <= 2016].min()


def test_fleets_that_are_fished_apart_follow_and_report_their_own_advice():
    stock = followed(fishery(of_two_fleets(), fleets=True), for_fleets(trawl={"catch": 50}))
    assert stock.stocks(20).catch_by_fleet["trawl"][:, 16:] == pytest.approx(50)
    with pytest.raises(mse.InputError, match="Did you mean 'trawl'"):
        fishery(of_two_fleets(), fleets={"trawls": {}})
