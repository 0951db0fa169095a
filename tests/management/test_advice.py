"""Procedures on real data, against DLMtool's and ICES's published values."""

import numpy as np
import pytest

import mse
from mse.data.sources import read_sources

from ..support import cli, csv_of, final, simulate, write

MACKEREL = mse.Stock(
    years=np.arange(1998, 2011),
    series={
        "catch": [43.457, 33.899, 15.28, 4.941, 48.827, 6.864, 5.472, 43.884, 35.527, 34.005, 18.881, 9.924, 18.919],
        "mean_length": np.arange(100.0, 87, -1),
    },
)  # fmt: skip
PLAICE = mse.Stock(
    years=np.arange(2017, 2022),
    series={"catch": np.ones(5), "index": [1.3323659, 1.1327596, 0.8407277, 0.5996326, 1.0284297]},
    life_history={"linf": 585, "k": 0.11, "previous_advice": 1742},
)


def advice(procedure, *stocks, **settings):
    return mse.advise(procedure, *stocks, **settings)["advice"].item()


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        (
            "Atlantic_mackerel",
            {
                "avc": 24.60615,
                "dcac": 6.108611,
                "islope1": 16.94103,
                "itarget1": 7.105086,
                "iratio": 10.27997,
                "dbsra": 6.6647,
            },
        ),
        (
            "Cobia",
            {
                "avc": 462.1364,
                "dcac": np.nan,
                "islope1": 599.3799,
                "itarget1": 576.5888,
                "iratio": 313.2064,
            },
        ),
    ],
)
def test_openmse_files_give_dlmtools_advice(shared, file, expected):
    table = csv_of("advise", "all", shared / f"data/openmse/{file}.csv")
    assert list(table)[:4] == ["stock", "procedure", "advice", "status"]
    rows = table.set_index("procedure")
    assert rows["advice"][list(expected)].to_dict() == pytest.approx(
        expected, rel=1e-5, nan_ok=True
    )
    assert "error" not in rows["status"].values
    assert rows.query("status == 'skipped'")["reason"].str.contains("^needs|no upper limit").all()


def test_a_windows_file_with_compositions_is_read_as_it_is(shared):
    stock = read_sources([shared / "data/openmse/Red_snapper.csv"], {})[0].stock
    assert (stock.name, stock.years[0], stock.lengths.classes[1], stock.ages.years[0]) == (
        "Red snapper",
        1872,
        21,
        1991,
    )
    assert advice("cc_sra+forty_ten", stock) > 0
    assert (
        "Year has no values"
        in cli("advise", "avc", shared / "data/openmse/Data.csv", code=2).stderr
    )


def test_a_newer_openmse_file_and_its_mistakes(caplog):
    text = "Name,Data\nName,Mine\n,\nTime-Series,\nYear,2001,2002,2003,,\nCatch,10,NA,20\nIndex 1,1,2,3\nPrevious TAC,7\nSteepnes,0.7\n"
    stock = mse.read_stock(write("d.csv", text))
    assert (stock.name, stock.index.tolist(), stock.life_history.previous_advice) == (
        "Mine",
        [1, 2, 3],
        7,
    )
    assert advice("avc", stock) == 15
    assert "'Steepnes' is ignored. Is it 'Steepness'?" in caplog.text
    with pytest.raises(mse.InputError, match="row 5: 2004 follows 2002"):
        mse.advise("avc", write("d.csv", text.replace("2003", "2004")))


def test_length_procedures():
    assert advice("ltarget1", MACKEREL) == pytest.approx(17.42995, rel=1e-6)
    assert advice("lstepcc1", MACKEREL) == pytest.approx(22.27864, rel=1e-6)


def test_the_ices_example():
    lengths = {"lc": 264, "mean_length": 319.1974}
    rules = {
        "ices_rfb": (lengths, 1133.5),
        "ices_rb": ({}, 643.4),
        "ices_chr": ({"harvest_rate": 2212.27}, 1137.6),
    }
    for rule, (settings, unlimited) in rules.items():
        assert advice(rule, PLAICE, index_trigger=0.392472, **settings) == pytest.approx(1219.4)
        # Just below the trigger the limits lapse, and b is all but 1.
        assert advice(rule, PLAICE, index_trigger=1.02843, **settings) == pytest.approx(
            unlimited, abs=0.05
        )
    assert advice("ices_2over3", PLAICE) == pytest.approx(1393.6)
    assert advice("ices_2over3", PLAICE, buffer=True) == pytest.approx(0.8 * 1393.6)


def test_ices_rules_find_their_own_reference_values():
    counts = np.tile([1, 6, 10, 5, 2], (5, 1))  # Lc is 25, and the mean length from there is 740/23
    counts[3] = [1, 6, 10, 0, 0]
    lengths = mse.Composition(PLAICE.years, [15, 25, 35, 45, 55], counts)
    stock = mse.Stock(
        years=PLAICE.years,
        series=PLAICE.series,
        lengths=lengths,
        life_history={"linf": 60, "k": 0.25},
    )
    mean = np.average([25, 35, 45, 55], weights=[6, 10, 5, 2])
    assert advice("ices_rfb", stock, multiplier=1.1) == pytest.approx(
        0.738718 * mean / 33.75 * 1.1, rel=1e-6
    )
    rate = np.mean(1 / np.delete(PLAICE.index, 3))  # In the fourth year the fish were too small.
    assert advice("ices_chr", stock, multiplier=1.0) == pytest.approx(1.0284297 * rate)


def test_catch_msy_is_the_median_over_plain_schaefer_projections():
    catch, generator, kept = MACKEREL.catch, np.random.default_rng(1), []
    for _ in range(20_000):
        r = generator.uniform(0.2, 1.0)  # k, maturity and lifespan below each score 2
        capacity = generator.uniform(1, 10) * catch.mean() / r
        biomass = capacity * generator.uniform(0.3, 0.6)  # The first catch is over half the peak.
        for caught in catch[:-1]:
            left = max(biomass - caught, 0)
            biomass = left + r * left * (1 - left / capacity)
        kept += [biomass * r / 2] * bool(
            0.01 <= biomass / capacity <= 0.4
        )  # The last is under half.
    found = advice("spmsy", MACKEREL, k=0.25, a50=3, max_age=10, draws=100_000)
    assert found == pytest.approx(np.median(kept), rel=0.1)


@pytest.mark.parametrize(("depletion", "share"), [(0.05, 0), (0.25, 0.5), (0.6, 1)])
def test_a_users_estimator_joins_a_rule(depletion, share):
    write(
        "mine.py",
        "import mse\n@mse.estimator(estimates=['depletion'])\ndef told(s, *, d: float = 1.0):\n    return {'depletion': d}",
    )
    found = advice("mine.py:told+forty_ten", MACKEREL, **{"estimator.d": depletion})
    assert found == pytest.approx(share * 24.60615)


def test_rules_use_what_each_estimator_gives():
    stock = simulate(1, lengths={"size": 2000}, effort={"use": "constant", "f": 0.3})[0][0]
    at_fmsy, f = (
        final(mse.fit("cc_sra", stock), "catch_at_fmsy"),
        final(mse.fit("catch_curve", stock), "f"),
    )
    assert advice("cc_sra+constant_f", stock, rule={"fraction": 0.5}) == pytest.approx(at_fmsy / 2)
    assert advice("catch_curve+constant_f", stock) == pytest.approx(stock.catch[-1] * 0.184 / f)
    second = {"second_estimator": {"use": "reference_points", "draws": 0}, "rule.target": "f40spr"}
    f40 = final(mse.fit("reference_points", stock, draws=0), "f40spr")
    assert advice("catch_curve+constant_f", stock, **second) == pytest.approx(
        stock.catch[-1] * f40 / f
    )
    gap = final(mse.fit("lb_spr", stock), "spr") / 0.4 - 1
    assert advice("lb_spr+spr_target", stock) == pytest.approx(1 + 0.3 * gap**3 + 0.05 * gap)
    assert "the rule needs depletion" in mse.advise("catch_curve", stock)["reason"].item()


def test_constraints_apply_in_turn():
    limit, floor = {"use": "max_change", "up": 0.1}, {"use": "floor", "value": 15}
    assert advice("avc", MACKEREL, previous_advice=10, constraints=[limit]) == pytest.approx(11)
    assert advice("avc", MACKEREL, previous_advice=10, constraints=[limit, floor]) == 15
    assert advice("avc", MACKEREL, constraints=[{"use": "ceiling", "share": 0.5}]) == pytest.approx(
        24.60615 / 2
    )
