"""Inputs of the field's forms on which an earlier release gave a wrong number, or none."""

from pathlib import Path

import numpy as np
import pytest

import mse

from ..support import ROOT, final

LH = {"linf": 80, "m_over_k": 1.5, "l50": 45, "l95": 52}


def files(folder, *names):
    return [ROOT / "tests/cases" / folder / name for name in names]


def advised(procedure, folder, *names, **settings):
    return mse.advise(procedure, *files(folder, *names), **settings).iloc[0]


def figure(text):
    """A number as it is printed, which may be off by half of its last digit."""
    return pytest.approx(float(text), abs=0.51 * 10.0 ** -len(text.partition(".")[2]))


@pytest.mark.parametrize(
    ("folder", "name", "quantity", "expected", "note"),
    [
        ("count_column", "ages.csv", "z", "0.6656", "added over 'lake'"),
        ("count_column", "lengths.csv", "spr", "0.598", "added over 'quarter'"),
        ("midpoints", "lengths.csv", "spr", "0.722", ""),
        ("workbook_cells", "count_shown_as_date.xlsx", "z", "0.6827", ""),
        ("other_headings", "midlength.csv", "spr", "0.598", ""),
        ("other_headings", "age_catch.csv", "z", "0.6567", "'catch' is taken as the count"),
        ("rows_by_sex", "lengths.csv", "spr", "0.598", "added over 'Sex'"),
        ("fish_records", "lw.csv", "spr", "0.578", "counted from the records of fish"),
        ("lbspr_forms", "no_header.csv", "spr", "0.598", "there is no header"),
    ],
)
def test_samples(folder, name, quantity, expected, note):
    estimator, traits = ("lb_spr", LH) if quantity == "spr" else ("chapman_robson", {})
    table = mse.fit(estimator, *files(folder, name), **traits)
    assert (final(table, quantity), final(table, quantity, "status")) == (figure(expected), "ok")
    assert note in final(table, quantity, "notes")


@pytest.mark.parametrize(
    ("procedure", "folder", "names", "expected", "note"),
    [
        ("avc", "two_catch_tables", "trawl.csv line.csv", "1040.1", "are added"),
        ("avc", "two_catch_tables", "line.csv trawl.csv", "1040.1", "are added"),
        ("avc", "other_headings", "land_total.csv", "160.0", "the catch is 'Total'"),
        ("avc", "other_headings", "fleets.csv", "1039.6", "are added"),
        ("avc", "other_headings", "cmsy.csv", "945.5", "does not use 'bt'"),
        ("avc", "other_headings", "sag.csv", "1323.6", "'Recruitment' is not used"),
        ("avc", "other_headings", "season.csv", "110.0", "split year"),
        ("avc", "units_row", "catch_units_row.csv", "2060.25", "row 2"),
        ("ices_rb", "vulnerable_index", "data.csv", "518", ""),
        ("ices_2over3", "index_a_year_ahead", "catch.csv index.csv lh.csv", "747.0", ""),
        ("dcac", "index_a_year_ahead", "catch.csv index.csv lh.csv", "771.4", ""),
        ("iratio", "index_a_year_ahead", "catch.csv index.csv lh.csv", "682.0", ""),
    ],
)
def test_advice(procedure, folder, names, expected, note):
    row = advised(procedure, folder, *names.split())
    assert (row["advice"], row["status"]) == (figure(expected), "ok")
    assert note in row["notes"]


@pytest.mark.parametrize(
    ("call", "method", "folder", "names", "settings", "message"),
    [
        (mse.fit, "life_history_type", "model_workbook", "om.xlsx", {}, "mse import"),
        (mse.fit, "chapman_robson", "workbook_cells", "unsaved_formula.xlsx", {}, "cell C3"),
        (mse.advise, "dcac", "history_end_outside", "data.csv", {}, "row 13: LHYear is 30, which is not one of the years"),
        (mse.advise, "dbsra", "index_a_year_ahead", "catch.csv lh.csv", {"current_depletion": 50}, "a share, not a percentage"),
    ],
)  # fmt: skip
def test_refusals(call, method, folder, names, settings, message):
    with pytest.raises(mse.InputError, match=message):
        call(method, *files(folder, *names.split()), **settings)


@pytest.mark.parametrize(
    ("folder", "name"), [("running_number", "no.csv"), ("fish_records", "tl.csv")]
)
def test_a_fishs_number_is_no_count(folder, name):
    table = mse.fit("life_history_fit", *files(folder, name))
    assert (final(table, "linf"), final(table, "linf", "se")) == (figure("60.21"), figure("1.241"))


def test_records_of_fish_give_ages():
    (file,) = files("fish_records", "fish.csv")
    ages, counts = np.unique(np.loadtxt(file, delimiter=",", skiprows=1)[:, 3], return_counts=True)
    counted = mse.Stock(ages=mse.Composition([], ages, [counts]))
    assert final(mse.fit("chapman_robson", file), "z") == final(
        mse.fit("chapman_robson", counted), "z"
    )


def test_the_old_openmse_layout_starts_at_age_one():
    old, new = (
        advised("cc_sra_robust+forty_ten", "old_openmse_ages", x) for x in ("old.csv", "new.csv")
    )
    assert old["advice"] == new["advice"] > 0
    assert "ages from 1" in old["notes"]
    assert "ages from" not in new["notes"]


@pytest.mark.parametrize("name", ["se_column.xlsx", "typo_sd.xlsx"])
def test_the_errors_of_traits_widen_the_interval(name):
    table = mse.fit("lb_spr", *files("trait_sheets", name))
    assert (final(table, "spr", "lower"), final(table, "spr", "upper")) == (
        figure("0.137"),
        figure("0.762"),
    )


def test_a_row_of_dashes_is_no_species():
    table = mse.fit("productivity_index", *files("units_row", "traits_units_row.csv"))
    assert table["stock"].nunique() == 4


@pytest.mark.parametrize("procedure", ["dbsra", "spmsy"])
def test_an_index_a_year_ahead_changes_no_catch_only_advice(procedure):
    without = advised(procedure, "index_a_year_ahead", "catch.csv", "lh.csv")["advice"]
    assert (
        advised(procedure, "index_a_year_ahead", "catch.csv", "index.csv", "lh.csv")["advice"]
        == without
    )


def test_a_flat_index_gives_no_number():
    row = advised("surplus_production+forty_ten", "flat_index", "catch.csv", "index.csv")
    assert np.isnan(row["advice"])
    assert row["status"] != "ok"
    # The likelihood is a ridge, and rounding decides whether the search reaches its end.
    assert "no upper limit" in row["reason"] or "no minimum" in row["reason"]


@pytest.mark.parametrize("name", ["cpue.csv", "shares.csv", "years.csv"])
def test_values_that_are_not_counts_get_no_interval(name):
    z = mse.fit("chapman_robson", *files("ages_per_haul", name)).query("quantity == 'z'")
    assert z["estimate"].to_numpy() == pytest.approx(0.46, abs=0.08)
    assert z["lower"].isna().all()
    assert z["notes"].str.contains("no interval").all()


def test_fish_that_die_before_they_mature():
    with pytest.raises(mse.InputError, match="max_age"):
        mse.run(*files("long_lived", "long.toml"), out="out.zarr", workers=0)


@pytest.mark.parametrize(
    ("folder", "name", "years"),
    [
        ("other_headings", "raw_date_fl.csv", [2021, 2022]),
        ("lbspr_forms", "raw_by_year.csv", [2022, 2023]),
    ],
)
def test_measured_fish_are_fitted_year_by_year(folder, name, years):
    spr = mse.fit("lb_spr", *files(folder, name), **LH).query("quantity == 'spr'")
    assert spr["year"].tolist() == years
    assert 0 < spr["estimate"].iloc[0] < 1


def test_of_two_indices_one_is_used_whatever_the_order():
    def row(*names, **settings):
        return advised("ices_rb", "two_index_files", "catch.csv", *names, **settings)

    both = row("trawl.csv", "acoustic.csv")
    assert (
        both["advice"]
        == row("acoustic.csv", "trawl.csv")["advice"]
        == row("acoustic.csv")["advice"]
    )
    assert "the index used is 'acoustic', and not 'trawl'" in both["notes"]
    chosen = row("trawl.csv", "acoustic.csv", index="trawl")
    assert chosen["advice"] == row("trawl.csv")["advice"] != both["advice"]
    with pytest.raises(mse.InputError, match="Did you mean 'trawl'"):
        row("trawl.csv", "acoustic.csv", index="trowl")


def test_an_index_with_gaps_is_skipped_with_the_years():
    row = advised("iratio", "index_gaps", "catch.csv", "index.csv")
    assert row["status"] == "skipped"
    assert "2022" in row["reason"]


def test_the_advice_on_an_error_cell_works():
    (file,) = files("units_row", "catch_error_cell.csv")
    with pytest.raises(mse.InputError, match=r"row 2: catch is '#DIV/0!'.*write NA"):
        mse.advise("avc", file)
    Path("c.csv").write_text(file.read_text().replace("#DIV/0!", "NA"))
    catches = np.loadtxt(file, delimiter=",", skiprows=2)[:, 1]
    assert mse.advise("avc", "c.csv")["advice"].item() == pytest.approx(catches.mean())
