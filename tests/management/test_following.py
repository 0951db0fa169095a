"""Advice of every kind is followed, limited, or refused with its reason."""

import subprocess

import numpy as np
import pytest

import mse

from ..support import MSE, ROOT, cli, run, write
from .test_loop import CALM, loop, series


def giving(advice):
    @mse.procedure()
    def fixed(stock):
        return advice

    return fixed


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        ({"use": "ceiling", "value": 0.3}, [0.3, 0.3]),
        ({"use": "ceiling", "share": 0.3}, [0.045, 0.045]),
        ({"use": "max_change", "up": 0.2}, [0.18, 0.216]),
        ({"use": "ceiling", "value": 0.3, "applies_to": "catch"}, [2, 2]),
    ],
)
def test_a_constraint_limits_an_advised_f(constraint, expected):
    results = loop({"use": giving({"f": 2}), "constraints": [constraint]}, model=CALM, years=5)
    assert series(results, "f")[0, [20, 24]] == pytest.approx(expected)


def test_a_constraint_with_nothing_to_be_relative_to_gives_no_advice():
    table = mse.advise(giving({"f": 2}), mse.Stock(), constraints=["max_change"])
    assert (table["status"].item(), table["reason"].item()) == (
        "skipped",
        "needs an earlier f for max_change",
    )
    assert (
        mse.advise(giving({"f": 2}), mse.Stock(), constraints=[{"use": "ceiling", "value": 0.3}])[
            "advice"
        ].item()
        == 0.3
    )


@pytest.mark.parametrize(
    ("advice", "binding"),
    [({"catch": 1e9, "effort": 0.1}, "f"), ({"catch": 10, "effort": 5}, "catch")],
)
def test_of_a_catch_and_an_effort_the_one_that_binds_holds(advice, binding):
    results = loop(giving(advice), model=CALM, years=4)
    assert series(results, binding)[:, 20:] == pytest.approx({"f": 0.015, "catch": 10}[binding])
    for kind, value in advice.items():
        assert (series(results, f"advised_{kind}")[:, 20] == value).all()
    table = mse.advise(giving(advice), mse.Stock())
    assert dict(zip(table["kind"], table["advice"], strict=True)) == advice


@pytest.mark.parametrize(
    ("advice", "reason"),
    [
        (mse.Advice(catch=10, closed_area=1), "cannot follow advice on closed_area"),
        (mse.Advice(by_fleet={"trawl": mse.Advice(catch=1)}), "has no fleet 'trawl'"),
    ],
)
def test_advice_that_the_model_cannot_follow_is_not_scored(advice, reason):
    dataset = loop(giving(advice), years=4).dataset
    assert (dataset["status"] == "error").all()
    assert reason in dataset["reason"].values[0, 0, 0]


@pytest.mark.parametrize(
    ("index", "projection"),
    [
        ({"years": [12, 15, 18]}, [21, 24, 27]),
        ({"last": 3}, range(21, 29)),
        ({"last": 1, "every": 4}, [24, 28]),
    ],
)
def test_a_survey_keeps_its_rhythm_in_the_projection(index, projection):
    seen = []

    @mse.procedure()
    def spy(stock):
        seen.append(stock)
        return 10.0

    loop(spy, model={"index": index, "ages": index}, replicates=1, years=9)
    surveyed = seen[-1].years[np.isfinite(seen[-1].index)]
    assert surveyed[surveyed > 20].tolist() == list(projection)
    assert seen[-1].ages.years.tolist() == surveyed.tolist()


def test_replay_prints_a_loop_and_shows_where_a_joined_estimator_raised():
    write("mine.py", """
        import mse

        @mse.estimator(estimates=["depletion"])
        def tires(stock):
            return {"depletion": 1 / (stock.years.size < 24)}
        """)  # fmt: skip
    loop("avc", "mine.py:tires+forty_ten", years=8)
    assert "P50" in cli("replay", "out.zarr", "--method", "avc").stdout
    done = subprocess.run([*MSE, "replay", "out.zarr"], capture_output=True, text=True)
    assert done.returncode == 1
    assert 'mine.py", line 5' in done.stderr


def test_a_life_history_that_the_ages_cannot_hold_is_refused_before_the_run():
    with pytest.raises(mse.InputError, match="max_age is 20, but fish mature at age 28"):
        run(ROOT / "tests/cases/long_lived/long.toml")
    assert mse.status(run(ROOT / "tests/cases/long_lived/enough_ages.toml"))["failed"] == 0
