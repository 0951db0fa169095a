"""Cumulative SPR, and the claims of Prince et al. (2015) as docs/evidence/lengths.md reports them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mse
from mse.biology import growth, ratios

from ..support import write

AGES = np.linspace(0, 12, 25)


def curve(m_over_k, maturity, m=0.2, **options):
    def length(age):
        return growth.von_bertalanffy(age, 1.0, m / m_over_k, 0.0)

    return ratios.cumulative_spr(m, length, lambda age, length: length >= maturity, **options)


def test_growth_forms_reduce_to_one_another():
    plain = growth.von_bertalanffy(AGES, 80, 0.3, -0.5)
    assert growth.schnute(AGES, 0, 12, plain[0], plain[-1], 0.3, 1.0) == pytest.approx(plain)
    assert growth.asymptotic(AGES, 80, -80 * np.exp(-0.15), np.exp(-0.3)) == pytest.approx(plain)
    gompertz = growth.gompertz(AGES, 5, 2.5, 0.4)
    assert growth.schnute(AGES, 0, 12, 5, gompertz[-1], 0.4, 1e-7) == pytest.approx(
        gompertz, rel=1e-5
    )
    assert growth.inverse_logistic(np.array([0, 0.5, 1]), 40, 10, 40, 5).tolist() == [40, 42.5, 45]
    assert growth.quadratic_weight(np.array([0.0, 3.0]), -1, 2, 1).tolist() == [0, 14]


@pytest.mark.parametrize(("m", "step"), [(0.2, 1), (1.0, 1 / 12), (6.0, 1 / 52)])
def test_short_lives_get_finer_classes_and_end_at_one_percent(m, step):
    years = curve(1.5, 0.66, m).years
    assert np.diff(years) == pytest.approx(step)
    assert np.exp(-m * years[-1]) <= 0.01 < np.exp(-m * years[-2])


def test_the_kinds_of_reproductive_output():
    constant = curve(1.5, 0.0, output="constant")
    assert constant.spr == pytest.approx(
        np.expm1(-0.2 * (constant.years + 1)) / np.expm1(-0.2 * 25)
    )
    by_weight = curve(1.5, 0.66)
    assert curve(1.5, 0.66, output=lambda length: length**3).spr == pytest.approx(by_weight.spr)
    assert (curve(1.5, 0.66, output=lambda length: length**5).spr <= by_weight.spr + 1e-12).all()
    assert by_weight.adult_weight[[np.argmax(by_weight.spr > 0), -1]].tolist() == [0, 1]


@given(st.floats(0.3, 3), st.floats(0.3, 0.78))
def test_the_share_from_large_fish_is_the_sum_over_ages(m_over_k, maturity):
    k_times_age = np.arange(0, 60, 1e-4)
    length = 1 - np.exp(-k_times_age)
    eggs = np.exp(-m_over_k * k_times_age) * length**3 * (length >= maturity)
    assert ratios.share_from_large_fish(m_over_k, maturity) == pytest.approx(
        eggs[length > 0.8].sum() / eggs.sum(), abs=1e-3
    )


@pytest.mark.parametrize(
    ("name", "by_length", "by_weight"),
    [("type_i", 0.36, 0.07), ("type_ii", 0.86, 0.53), ("type_iii", 1.0, 0.78)],
)
def test_how_much_each_type_spawns_above_80_percent_of_its_size(name, by_length, by_weight):
    shares = [
        ratios.share_from_large_fish(*ratios.RATIOS[name], size=size)
        for size in (0.8, 0.8 ** (1 / 3))
    ]
    assert shares == pytest.approx([by_length, by_weight], abs=0.006)


@pytest.mark.parametrize("m_over_k", [4, 1.65, 1, 0.8, 0.6, 0.4, 0.3, 0.2, 0.1])
def test_an_adult_mode_appears_only_below_an_m_over_k_of_one(m_over_k):
    shares = ratios.unfished_lengths(m_over_k, np.linspace(0, 1.4, 29))
    assert shares.sum() == pytest.approx(1)
    assert (shares[10:].max() > 1.02 * shares[10]) == (m_over_k < 1)


def test_types_and_distances():
    rows = "a,0.3,0.2,100,66\nb,0.1,0.2,100,70\nc,0.1,0.2,100,90\nd,0.1,0.2,100,\ne,0.1,,100,\n"
    table = mse.fit("life_history_type", write("t.csv", "species,m,k,linf,l50\n" + rows))
    first = table.groupby("stock").first()
    assert first["type"].tolist() == ["I", "II", "III", "II or III", ""]
    assert "cannot be told from III" in first["reason"]["d"]
    assert first["status"]["e"] == "skipped"
    a = table.query("stock == 'a'").set_index("quantity")["estimate"]
    assert a["distance_from_invariants"] == pytest.approx(0, abs=1e-12)
    assert a["m_times_a50"] == pytest.approx(1.65, abs=0.04)
    assert a["pauly_m_over_k"] * 0.2 == pytest.approx(0.3335, abs=1e-3)


def test_the_table_of_direct_estimates(shared):
    table = mse.fit("life_history_type", shared / "data/life_history_ratios.csv").query(
        "quantity == 'm_over_k'"
    )
    assert len(table) == 230
    assert (table["status"] == "skipped").sum() == 12
    assert set(table["type"]) == {"I", "II or III", ""}


def test_paulys_equation_takes_no_temperature_that_has_no_logarithm():
    fish = mse.Stock(life_history={"linf": 100, "k": 0.2, "natural_mortality": 0.2})
    with pytest.raises(mse.InputError, match="celsius"):
        mse.fit("life_history_type", fish, celsius=0.0)
