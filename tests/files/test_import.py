"""openMSE's operating-model workbooks."""

import logging
import tomllib

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import mse
from mse.cli.commands import app

from ..support import ROOT, run

PROCEDURES = "no_fishing fmsy current_effort size_limit slot_limit closed_area avc".split()  # noqa: SIM905
SHEETS = {
    "Stock": {
        "Name": ["Made up\nreplicates = 0"], "maxage": [12], "M": [0.3, 0.4, "a remark"], "Msd": [0, 0.1],
        "Mgrad": [0, 0.1], "M2": [], "h": [0.7, 0.7], "SRrel": [2, "Ricker"], "Perr": [0.2, 0.3],
        "Linf": [50, 55], "K": [0.25, 0.3], "t0": [-1, 0], "LenCV": [0.1, 0.15], "L50": [24, 26],
        "L50_95": [5, 5], "D": [0.3, 0.3], "a": [1e-5], "b": [3], "Frac_area_1": [0.2, 0.2],
        "Prob_staying": [0.8, 0.9], "Fdisc": [0.25, 0.25], "Mystery": [1],
    },
    "Fleet": {
        "nyears": [15], "EffYears": [2000, 2005, 2014], "EffLower": [1, 2, 3], "EffUpper": [1, 4, 5],
        "qinc": [0, 2], "L5": [0.5, 0.6], "LFS": [0.9, 1], "Vmaxlen": [0.8, 1], "isRel": ['"TRUE"'],
        "LR5": [0.7, 0.7], "LFR": [1, 1], "DR": [0.1, 0.1],
    },
    "Obs": {"Cobs": [0.1, 0.2], "CAL_nsamp": [100, 200], "CAL_ESS": [20, 40]},
    "Imp": {"TACFrac": [1, 1.2], "SizeLimFrac": [0.9, 0.9]},
    "OM": {"nsim": [4], "proyears": [6], "interval": [3], "maxF": [2]},
}  # fmt: skip


def workbook(**changes):
    book = openpyxl.Workbook()
    for title, rows in SHEETS.items():
        sheet = book.create_sheet(title)
        sheet.append(["Slot"])
        for name, values in rows.items():
            sheet.append([name, *changes.get(name, values)])
    book.save("om.xlsx")
    return "om.xlsx"


def test_a_workbook_becomes_a_scenario_that_runs_and_lists_what_it_left_out(caplog):
    assert CliRunner().invoke(app, ["import", workbook(), "--out", "mine.toml"]).exit_code == 0
    notes = caplog.text
    assert "sheet Stock, row 6, Mgrad" in notes
    assert "sheet Stock, row 23, Mystery" in notes
    assert notes.count("not carried over") == 2
    path = mse.import_openmse("om.xlsx", "mine.toml")
    assert "# - sheet Stock, row 6, Mgrad" in path.read_text()
    scenario = tomllib.loads(path.read_text())
    model = scenario["operating_model"]
    assert (model["recruitment"], model["life_history"]["l95_over_l50"]) == ("ricker", 1.2)
    assert model["retention"] == {
        "units": "l50",
        "l5": 0.7,
        "full": 1,
        "at_linf": 1,
        "discarded": 0.1,
    }
    assert (model["effort"]["lower"], model["effort"]["upper"]) == ([0, 0.25, 0.5], [0, 0.75, 1])
    assert model["varying"]["catchability"]["trend"] == [0, 0.02]
    dataset = run(path).dataset
    assert dataset["procedure"].values.tolist() == PROCEDURES
    assert (dataset["status"].values == "ok").sum() == 4 * 7
    assert dataset["trajectory"].sel(series="depletion", year=15).values == pytest.approx(0.3, 1e-4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"Linf": []}, "sheet Stock, row 11: Linf has no value"),
        ({"M": [0.3, "0,4"]}, "sheet Stock, row 4: M has '0,4' where a number should be"),
        ({"D": [30, 40]}, "sheet Stock, row 17: D is 30, but it should be from 0 to 1"),
        ({"maxage": [12, 15]}, "sheet Stock, row 3: maxage takes one value"),
        ({"SRrel": [3]}, "sheet Stock, row 9: SRrel should be 1"),
        ({"EffLower": [1, 2]}, "sheet Fleet, row 4: EffLower has 2 values for 3 EffYears"),
        ({"EffUpper": [1, None, 5]}, "sheet Fleet, row 5: EffUpper has a gap"),
        ({"isRel": ["maybe"]}, "sheet Fleet, row 10: isRel should be TRUE or FALSE"),
        ({"L5": [0.5, 0.95]}, "sheet Fleet, row 7: L5 must not be above the lowest LFS"),
        ({"interval": [0]}, "management.interval"),
    ],
)
def test_a_wrong_value_is_refused_by_sheet_and_row(changes, message, tmp_path):
    with pytest.raises(mse.InputError, match=message):
        mse.import_openmse(workbook(**changes))
    assert not (tmp_path / "om.toml").exists()


def test_an_edited_scenario_is_not_overwritten():
    mse.import_openmse(workbook()).write_text("# mine")
    with pytest.raises(mse.InputError, match="exists already"):
        mse.import_openmse("om.xlsx")
    assert "procedures" in mse.import_openmse("om.xlsx", overwrite=True).read_text()


@pytest.mark.slow
def test_the_published_workbooks_run_but_for_the_one_that_lacks_growth(shared, caplog):
    caplog.set_level(logging.ERROR, "mse")
    morwong, *others = sorted((shared / "data/openmse/operating_models").glob("*.xlsx"))
    with pytest.raises(mse.InputError, match="sheet Stock, row 18: Linf has no value"):
        mse.import_openmse(morwong)
    assert len(others) == 6
    for path in others:
        results = run(mse.import_openmse(path), f"{path.stem}.zarr", replicates=100)
        assert (results.dataset["status"] == "ok").all()


@pytest.mark.slow
def test_effort_and_closures_agree_with_msetool(shared, monkeypatch):
    """docs/evidence/openmse.md says why the other procedures can differ."""
    monkeypatch.syspath_prepend(ROOT)
    from benchmarks.openmse import FOLDER, THEIRS, compared

    table = pd.concat(compared(FOLDER / f"{x}.xlsx", 1000)[0] for x in THEIRS["workbook"].unique())
    shared_rules = table.query("procedure in ['NFref', 'curE', 'curE75', 'MRreal']")
    assert shared_rules.query("metric in ['P50', 'Yield']")["agrees"].tolist() == [True] * 32
