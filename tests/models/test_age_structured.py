"""Each piece of the operating model against its theory."""

from pathlib import Path

import numpy as np
import pytest

import mse
from mse.plugins.library import Library
from mse_operating_models.age_structured import AgeStructured, World, age_structured

from ..support import simulate, write
from ..twins.stock_reduction import paper_population

QUIET = {"sigma_r": 0.0, "plus_group": True}


def world(replicates=1, **settings):
    validated = AgeStructured.model_validate(settings, context=Library(Path.cwd()))
    return World(mse.Streams(1, np.arange(replicates)), validated, validated.years)


def at_length(world):
    return world.usual_selectivity.by_length(world.midpoints)


def constant(f, **more):
    return {"use": "constant", "f": f, **more}


@pytest.mark.parametrize("plus_group", [False, True])
@pytest.mark.parametrize(
    ("name", "linf", "k", "h"), [("slow", 60, 0.1, 0.909), ("fast", 30, 0.2, 0.649)]
)
def test_the_papers_model_is_its_twins(name, linf, k, h, plus_group):
    stocks, truth = simulate(3, life_history=name, plus_group=plus_group)
    assert truth("steepness") == pytest.approx(h, abs=5e-4)
    streams = mse.Streams(1, np.arange(3))
    noises = zip(streams.normal("recruitment", 40), streams.normal("effort", 20), strict=True)
    for row, noise in enumerate(noises):
        f, depletion, catch = paper_population(
            linf, k, truth("steepness")[0], 0.6, *noise, plus_group
        )
        assert truth("f")[row] == pytest.approx(f, rel=1e-9)
        assert truth("depletion")[row] == pytest.approx(depletion, rel=1e-9)
        assert stocks.catch[row] == pytest.approx(catch, rel=1e-9)


@pytest.mark.parametrize("mortality", ["constant", "by_size"])
@pytest.mark.parametrize("recruitment", ["beverton_holt", "ricker"])
def test_equilibria(recruitment, mortality):
    parts = {"recruitment": recruitment, "mortality": mortality, "life_history": "fast", **QUIET}
    assert simulate(1, effort=constant(0), **parts)[1]("depletion") == pytest.approx(1)
    stocks, truth = simulate(1, years=400, effort=constant(1, units="fmsy"), **parts)
    assert (truth("sb_sbmsy")[0, -1], truth("f_fmsy")[0, -1]) == pytest.approx((1, 1), rel=1e-6)
    assert stocks.catch[0, -1] == pytest.approx(truth("msy")[0], rel=1e-6)
    for share in (0.9, 1.1):
        other, _ = simulate(1, years=400, effort=constant(share, units="fmsy"), **parts)
        assert other.catch[0, -1] < truth("msy")[0]


def test_a_stock_already_fished_starts_in_its_equilibrium():
    depletion = simulate(1, initial_f=0.2, effort=constant(0.2), **QUIET)[1]("depletion")
    assert depletion[0, 0] < 0.7
    assert depletion == pytest.approx(depletion[0, 0])


def test_bioeconomic_effort_settles_at_its_depletion():
    effort = {"use": "bioeconomic", "log_sd": 0, "equilibrium": 0.4}
    truth = simulate(1, years=900, effort=effort, **QUIET)[1]
    assert truth("depletion")[0, -1] == pytest.approx(0.4, abs=1e-3)


@pytest.mark.parametrize(
    ("effort", "expected"),
    [
        (constant(2, units="m"), [0.368] * 5),
        ({"use": "ramp", "first": 0.1, "last": 0.5}, [0.1, 0.2, 0.3, 0.4, 0.5]),
        (
            {"use": "managed", "first": 0, "peak": 1, "last": 0.2, "peak_at": 0.5},
            [0, 0.5, 1, 0.6, 0.2],
        ),
        ({"use": "series", "f": [0.3, 0, 0.1, 0.4, 0.2]}, [0.3, 0, 0.1, 0.4, 0.2]),
        ({"use": "series", "f": [0, 0.4, 0.1], "at": [0, 0.25, 1]}, [0, 0.4, 0.3, 0.2, 0.1]),
    ],
)
def test_effort_patterns(effort, expected):
    assert simulate(1, years=5, effort=effort)[1]("f")[0] == pytest.approx(expected)


def test_effort_noise_has_mean_one():
    f = simulate(2000, effort=constant(0.2, log_sd=0.4))[1]("f")
    assert (f.mean(), np.log(f).std()) == pytest.approx((0.2, 0.4), rel=0.02)


@pytest.mark.parametrize("effort", ["ramp", "managed"])
def test_effort_is_scaled_to_the_drawn_depletion(effort):
    truth = simulate(200, effort=effort, sigma_r=0.2, final_depletion=[0.15, 0.6])[1]
    drawn = 0.15 + 0.45 * mse.Streams(1, np.arange(200)).uniform("final depletion")
    assert truth("depletion")[:, -1] == pytest.approx(drawn, rel=1e-5)


@pytest.mark.parametrize("rho", [0.0, 0.7])
def test_recruitment_has_its_mean_sd_and_autocorrelation(rho):
    strengths = world(4000, deviations={"use": "lognormal", "autocorrelation": rho}).strengths
    logs = np.log(strengths)
    assert (strengths.mean(), logs.std()) == pytest.approx((1.0, 0.6), rel=0.015)
    assert np.corrcoef(logs[:, 1:].ravel(), logs[:, :-1].ravel())[0, 1] == pytest.approx(
        rho, abs=0.01
    )


def test_regimes_shift_and_flip_back():
    regimes = {"use": "regimes", "ratio": 0.4, "year": 3, "duration": 2}
    by_year = world(years=8, sigma_r=0.0, deviations=regimes).strengths[0, 20:]
    assert by_year.tolist() == [1, 1, 0.4, 0.4, 1, 1, 0.4, 0.4]


def test_mortality_by_size_is_inverse_in_length():
    length = 60 - 59 * np.exp(-0.1 * (np.arange(21) + 0.5))
    assert world(mortality="by_size").m[0] == pytest.approx(0.184 * 40 / length)


def test_selectivity_shapes():
    dome = world(selectivity={"use": "dome", "s50": 5, "left": 2, "right": 6}).selectivity(0)[0]
    assert dome[[5, 7, 13]] == pytest.approx([0.5, 1, 0.5])
    drift = world(selectivity={"use": "drifting", "s50": 9, "change": -3})
    assert (drift.selectivity(0)[0, 9], drift.selectivity(19)[0, 6]) == pytest.approx((0.5, 0.5))
    by_length = world(selectivity={"use": "length_logistic", "sl50": 0.525, "width": 0.1})
    assert at_length(by_length)[0, [10, 12]] == pytest.approx([0.5, 0.95])  # at 21 and 25 cm
    humped = world(selectivity={"use": "length_dome", "l5": 0.275, "peak": 0.775, "at_linf": 0.3})
    assert at_length(humped)[0, [5, 15]] == pytest.approx([0.05, 1])
    assert at_length(humped)[0, 30] < 0.3 < at_length(humped)[0, 29]


def test_traits_are_drawn_from_their_distributions():
    traits = world(
        4000,
        life_history={
            "linf": [40, 80],
            "natural_mortality": {"median": 0.2, "log_sd": 0.3},
            "steepness": {"mean": 0.9, "sd": 0.1},
            "l50_over_linf": 0.6,
        },
    ).traits
    assert (traits.linf.mean(), traits.linf.std()) == pytest.approx((60, 40 / 12**0.5), rel=0.02)
    log_m = np.log(traits.natural_mortality)
    assert (log_m.mean(), log_m.std()) == pytest.approx((np.log(0.2), 0.3), abs=0.015)
    assert traits.steepness.max() <= 1
    assert traits.steepness.mean() == pytest.approx(0.8712, abs=0.004)  # a normal cut at +1 SD
    assert traits.l50 == pytest.approx(0.6 * traits.linf)


def test_catch_noise_and_under_reporting():
    ratio = simulate(1000, catch={"cv": 0.3, "reported": 0.7})[0].catch / simulate(1000)[0].catch
    assert (ratio.mean(), ratio.std() / ratio.mean()) == pytest.approx((0.7, 0.3), rel=0.02)


def test_an_index_follows_biomass_to_its_power():
    plain, stable = (simulate(2, index={"cv": 0, "beta": beta})[0].index for beta in (1, 0.4))
    assert stable == pytest.approx(plain**0.4)
    assert simulate(1, index={"cv": 0}, effort=constant(0), **QUIET)[0].index == pytest.approx(1)
    noisy = simulate(1000, index={"last": 5}, effort=constant(0), **QUIET)[0].index
    assert np.isnan(noisy[:, :15]).all()
    assert (noisy[:, 15:].mean(), noisy[:, 15:].std()) == pytest.approx((1, 0.2), rel=0.03)


@pytest.mark.parametrize("effective_size", [100, 20])
def test_age_samples_are_worth_their_effective_size(effective_size):
    ages = {"size": 100, "effective_size": effective_size}
    counts = simulate(4000, ages=ages, effort=constant(0.2), **QUIET)[0].ages.counts[:, 0]
    assert (counts.sum(axis=1) == 100).all()
    share = counts[:, 12] / 100
    assert share.mean() * (1 - share.mean()) / share.var() == pytest.approx(
        effective_size, rel=0.08
    )


def test_age_samples_come_from_any_years_and_share_their_numbers():
    one, some = simulate(3)[0].ages, simulate(3, ages={"years": [20, 4]})[0].ages
    assert (one.years.tolist(), some.years.tolist()) == ([20], [4, 20])
    assert (some.counts[:, 1] == one.counts[:, 0]).all()


def test_ageing_error_adds_its_variance():
    def moments(error_cv):
        ages = {"size": 10**8, "error_cv": error_cv}
        counts = simulate(1, ages=ages, max_age=80, **QUIET)[0].ages.counts[0, 0]
        return [np.average(np.arange(81.0) ** power, weights=counts) for power in (1, 2)]

    (mean, square), (read_mean, read_square) = moments(0), moments(0.1)
    assert read_mean == pytest.approx(mean, rel=1e-3)
    assert read_square - square == pytest.approx(0.01 * square + 1 / 12, rel=0.03)


def test_length_samples_have_the_catchs_mean_length():
    stocks = simulate(1, ages={"size": 10**8}, lengths={"size": 10**8, "bin_width": 1})[0]
    at_age = 60 - 59 * np.exp(-0.1 * (np.arange(21) + 0.5))
    measured = np.average(stocks.lengths.classes, weights=stocks.lengths.counts[0, 0])
    assert measured == pytest.approx(np.average(at_age, weights=stocks.ages.counts[0, 0]), rel=1e-3)


def test_the_analyst_is_told_with_bias_and_noise_and_the_truth_is_untouched():
    told = {
        "natural_mortality": {"bias": 1.5, "log_sd": 0.3},
        "steepness": {"sd": 0.1},
        "k": {"bias": 2},
        "maturity": {"bias": 0.5},
    }
    stocks, truth = simulate(4000, life_history="fast", told=told)
    traits, plain = stocks.life_history, simulate(4000, life_history="fast")
    error = np.log(traits.natural_mortality / 0.368)
    assert (error.mean(), error.std()) == pytest.approx((np.log(1.5), 0.3), abs=0.015)
    assert (traits.steepness.mean(), traits.steepness.std()) == pytest.approx(
        (0.649, 0.08), abs=0.004
    )
    assert traits.a50 == pytest.approx(plain[0].life_history.a50 / 2)
    assert traits.weight_at_age[0, 3] > plain[0].life_history.weight_at_age[0, 3]
    assert (truth("depletion") == plain[1]("depletion")).all()


def test_a_user_replaces_a_part():
    write(
        "parts.py",
        """
        import numpy as np
        import mse

        @mse.part("effort")
        def pulse(setup, *, every: int = 2):
            f = 0.5 * (np.arange(setup.years) % every == 0)
            return np.tile(f, (len(setup.streams), 1))
        """,
    )
    f = simulate(2, years=4, effort={"use": "parts.py:pulse", "every": 3})[1]("f")
    assert f.tolist() == [[0.5, 0, 0, 0.5]] * 2


def test_a_final_depletion_that_no_fishing_can_reach_is_noted():
    def notes(target):
        poor_years = {"use": "regimes", "ratio": 0.3, "year": 1}
        settings = AgeStructured(effort="constant", final_depletion=target, deviations=poor_years)
        return age_structured(mse.Streams(1, np.arange(1)), settings=settings).notes[0].item()

    assert "final_depletion" in notes(0.95)
    assert "final_depletion" not in notes(0.1)


def test_selectivity_at_linf_is_no_percentage():
    with pytest.raises(mse.InputError, match="no percentage"):
        simulate(selectivity={"use": "length_dome", "at_linf": 50})


def test_a_stock_with_two_rows_of_traits_is_noted(caplog):
    write("traits.csv", "stock,linf\ncod,100\ncod,120\n")
    stocks, _ = simulate(1, "trait_table", table="traits.csv", stock="cod")
    assert stocks.life_history.linf == 120
    assert "2 rows for cod" in caplog.text
