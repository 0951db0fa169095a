"""The simple length methods, on samples whose answers are known."""

import numpy as np
import pytest

import mse

from ..support import Page, assert_same_numbers, final, run

TRAITS = {"linf": 80.0, "k": 0.2, "natural_mortality": 0.3, "l50": 40.0}
EDGES = np.arange(30.0, 81.0)
METHODS = ["mean_length_z", "length_catch_curve"]


def equilibrium(z, linf=80.0, k=0.2):
    """Each class's share of the catch above 30, when all fish follow one growth curve."""
    return -np.diff(((linf - EDGES) / (linf - EDGES[0])) ** (z / k))


def stock(counts, years=(), classes=EDGES[:-1], marks="lower_edges", **traits):
    lengths = mse.Composition(years, classes, np.atleast_2d(counts), marks)
    return mse.Stock(
        lengths=lengths, life_history={k: x for k, x in (TRAITS | traits).items() if x}
    )


@pytest.mark.parametrize("method", METHODS)
def test_they_recover_z_from_an_equilibrium_sample(method):
    true = np.array([0.35, 0.6, 1.2])
    table = mse.fit(method, stock([1e4 * equilibrium(z) for z in true], years=[1, 2, 3]))
    found = table.pivot(index="year", columns="quantity", values="estimate")
    assert found["z"].to_numpy() == pytest.approx(true, rel=0.005)
    assert found["f"].to_numpy() == pytest.approx(found["z"].to_numpy() - 0.3)
    assert found["f_fmsy"].to_numpy() == pytest.approx(found["f"].to_numpy() / 0.3)


@pytest.mark.parametrize("method", METHODS)
def test_partly_selected_fish_are_left_out(method):
    counts = 1e4 * equilibrium(0.8) * np.minimum((EDGES[:-1] - 29) / 5, 1)
    assert final(mse.fit(method, stock(counts)), "z") == pytest.approx(0.8, rel=0.005)
    assert final(mse.fit(method, stock(counts), first_length=30), "z") < 0.79


def test_the_interval_of_the_mean_length_holds_z():
    counts = np.random.default_rng(1).multinomial(400, equilibrium(0.6), size=400)
    table = mse.fit("mean_length_z", stock(counts, years=np.arange(400) + 1), first_length=30)
    z = table[table["quantity"] == "z"]
    assert ((z["lower"] < 0.6) & (z["upper"] > 0.6)).mean() == pytest.approx(0.95, abs=0.03)


@pytest.mark.parametrize("method", METHODS)
def test_errors_in_the_traits_widen_the_interval(method):
    counts = np.round(1e8 * equilibrium(0.6))

    def log_se(**traits):
        table = mse.fit(method, stock(counts, **traits))
        return np.log(final(table, "z", "upper") / final(table, "z")) / 1.96

    z = [final(mse.fit(method, stock(counts, linf=x)), "z") for x in (80.0, 80.01)]
    assert log_se(k_se=0.02) == pytest.approx(0.1, rel=0.01)
    assert log_se(linf_se=1.0) == pytest.approx(np.log(z[1] / z[0]) / 0.01, rel=0.03)


@pytest.mark.parametrize("method", [*METHODS, "length_indicators"])
def test_a_year_without_fish_spoils_no_other_and_other_units_are_refused(method):
    counts = [1e3 * equilibrium(0.6), np.zeros(50)]
    table = mse.fit_report("page.html", method, stock(counts, years=[2020, 2021]))
    assert table.groupby("year")["status"].agg(set).tolist() == [{"ok"}, {"skipped"}]
    page = Page("page.html")
    assert "could not be drawn" not in page.text
    assert any("Z = 0.60" in title or "Length indicators" in title for title in page.figures)
    with pytest.raises(mse.InputError, match="same unit"):
        mse.fit(method, stock(counts[0], classes=10 * EDGES[:-1]))


def test_one_class_gives_no_z():
    for method in METHODS:
        table = mse.fit(method, stock([0, 50, 0], classes=[30, 35, 40]))
        assert set(table["status"]) == {"skipped"} and table["estimate"].isna().all()


def test_the_indicators_of_a_sample_worked_by_hand():
    sample = stock(
        [[4, 2, 20, 36, 25, 10, 3]] * 2, [2020, 2021], np.arange(15, 76, 10), "midpoints"
    )
    table = mse.fit("length_indicators", sample)
    last = table[table["year"] == 2021].set_index("quantity")
    lmean = (35 * 20 + 45 * 36 + 55 * 25 + 65 * 10 + 75 * 3) / 94
    assert last["estimate"].to_dict() == pytest.approx(
        {
            "lc_lmat": 35 / 40,
            "l25_lmat": 35 / 40,
            "lmax5_linf": (3 * 75 + 2 * 65) / 5 / 80,
            "p_mega": 0.13,
            "lmean_lopt": lmean / (80 * 2 / 3),
            "lmean_lfem": lmean / (0.75 * 35 + 0.25 * 80),
            "f_fmsy": (80 - lmean) / (lmean - 35) / 1.5 - 1,
        }
    )
    assert last["light"].tolist()[:6] == ["red", "red", "green", "red", "green", "green"]
    for settings, lc in [({"mode": "first"}, 15), ({"lc": 50}, 50)]:
        assert final(mse.fit("length_indicators", sample, **settings), "lc_lmat") == lc / 40


def test_the_indicators_say_what_they_assume():
    table = mse.fit("length_indicators", stock(equilibrium(0.6), l50=None, natural_mortality=None))
    assert "lc_lmat" not in set(table["quantity"])
    assert (
        "M/k is taken as 1.5" in table["notes"].iloc[0] and "without l50" in table["notes"].iloc[0]
    )
    assert final(table, "lmean_lfem") == pytest.approx(1, abs=0.01)  # F is M
    table = mse.fit("length_indicators", stock(equilibrium(0.6), m_over_k=2.0))
    assert "m_over_k is used" in table["notes"].iloc[0]


def test_results_do_not_depend_on_the_chunk():
    scenario = {
        "replicates": 5,
        "operating_model": {
            "lengths": {"size": 500},
            "life_history": {"linf": [50, 70]},
            "longevity": True,
        },
        "estimators": [*METHODS, "length_indicators", "natural_mortality"],
    }
    assert (run(scenario, "a.zarr", chunk_size=2).dataset["status"] == "ok").any("replicate").all()
    run(scenario, "b.zarr", chunk_size=5)
    assert_same_numbers("a.zarr", "b.zarr")


def test_the_indicators_explain_a_negative_f():
    table = mse.fit("length_indicators", stock(1e4 * equilibrium(0.25)))
    assert final(table, "f_fmsy") < 0
    assert "F comes out negative" in table["notes"].iloc[0]
