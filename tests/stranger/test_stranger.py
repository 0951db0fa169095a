"""A separate package, on the public API alone, can do all that the built-in plug-ins do."""

import ast
import re
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mse
from mse.plugins import library

from ..support import ROOT, Page, assert_same_numbers, run, write

PACKAGE = Path(__file__).parent / "package"
STUDY = {
    "replicates": 4,
    "operating_model": "two_gears",
    "estimators": ["hook_rate"],
    "trajectories": True,
}


@pytest.fixture(scope="module", autouse=True)
def _installed(tmp_path_factory):
    """What pip would leave in site-packages."""
    site = tmp_path_factory.mktemp("site")
    shutil.copytree(PACKAGE / "longline", site / "longline")
    groups = tomllib.loads((PACKAGE / "pyproject.toml").read_text())["project"]["entry-points"]
    lines = [
        line
        for group, points in groups.items()
        for line in (f"[{group}]", *map(" = ".join, points.items()))
    ]
    write(site / "longline-1.dist-info/entry_points.txt", "\n".join(lines))
    write(site / "longline-1.dist-info/METADATA", "Name: longline\nVersion: 1\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(site)
        forget_entry_points()
        yield
    forget_entry_points()


def forget_entry_points():
    library.entry_points.cache_clear()
    library.all_entry_points.cache_clear()


def test_it_imports_only_what_is_public():
    nodes = [
        node for file in PACKAGE.rglob("*.py") for node in ast.walk(ast.parse(file.read_text()))
    ]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level}
    assert modules == {"mse.biology", "mse.toolkit"}


def test_its_series_trait_curve_note_and_figure_reach_a_real_stocks_table_and_page():
    write("catch.csv", "year,catch,hooks\n2021,50,10\n2022,60,15\n2023,40,20\n")
    file = write("stock.toml", 'catch = "catch.csv"\n[life_history]\nhook_efficiency = 0.01')
    table = mse.fit_report("fit.html", "hook_rate", file)
    assert table.query("quantity == 'f'")["estimate"].tolist() == pytest.approx([0.11, 0.165, 0.22])
    assert table.query("quantity == 'retention'")["age"].tolist() == [2, 3, 4, 5]
    assert set(table["notes"]) == {"retention is assumed, not estimated"}
    for same in (
        mse.fit("hook_rate", "catch.csv", hook_efficiency=0.01),
        mse.fit("hook_rate", pd.read_csv("catch.csv"), pd.DataFrame({"hook_efficiency": [0.01]})),
        mse.fit("hook_rate", mse.read_stock(file)),
    ):
        assert same["estimate"].equals(table["estimate"])
    page = Page("fit.html")
    assert {"Catch against hooks", "Share kept, with its 95% interval", "Hooks set"} <= set(
        page.figures
    )
    for words in (
        "Retention is assumed",
        "Of the fish hooked.",
        "Each dot is a year.",
    ):
        assert words in page.text
    assert re.search(r"hook_efficiency\s[^=]*?\s0.01\s", page.text)
    assert (
        mse.figures.catch_against_hooks(mse.read_stock(file)).axes[0].get_xlabel()
        == "hooks set (millions)"
    )


def test_they_reach_a_studys_store_tables_and_page():
    results = run(STUDY)
    assert_same_numbers(results, run(STUDY, "split.zarr", workers=1, chunk_size=1))
    assert results.dataset["year"].values.tolist() == list(range(1995, 2025))
    assert results.summary(measure="errors")[["quantity", "bias"]].values.tolist() == [
        ["f", pytest.approx(np.log(1.1))]
    ]
    by_age = results.summary(measure="errors_by_age")
    assert by_age["age"].tolist() == [2, 3, 4, 5]
    assert by_age["bias"].tolist() == pytest.approx([np.log(0.9)] * 4)
    by_fleet = results.summary().query("measure == 'errors_by_fleet'")
    assert by_fleet[["fleet", "rmse"]].values.tolist() == [
        [name, pytest.approx(0)] for name in ("line", "net")
    ]
    assert (
        len(pd.read_csv(mse.export(results, "ages.csv", table="ages")).dropna(subset="estimate"))
        == 4 * 4
    )
    assert set(pd.read_csv(mse.export(results))["notes"]) == {"retention is assumed, not estimated"}
    page = Page(mse.report(results))
    assert {"Estimates of F", "share kept in one replicate", "F by gear in one replicate"} <= set(
        page.figures
    )
    for words in ("Errors by age", "retention is assumed", "Of the fish hooked."):
        assert words in page.text
    assert mse.check(STUDY)["passed"].all()


def test_its_model_closes_the_loop_in_calendar_years_with_advice_of_several_kinds():
    joined = {"use": "hook_rate+constant_f", "rule": {"target": 0.2}}
    scenario = {
        "replicates": 3,
        "operating_model": "two_gears",
        "grid": {"first_year": [2005, 1995]},
    }
    results = run(
        scenario | {"procedures": ["cautious", "avc", joined], "management": {"years": 10}}
    )
    assert mse.status(results)["failed"] == 0
    paths = results.dataset["trajectory"].sel(first_year=2005).squeeze()
    cautious, avc = paths.sel(procedure="cautious"), paths.sel(procedure="avc")
    assert cautious.sel(series="f", year=2025).values == pytest.approx(
        0.3 * (0.75 + 0.25 * 0.2) * 0.75
    )
    assert (cautious.sel(series="advised_min_length", year=2025) == 25).all()
    history = avc.sel(series="catch", year=slice(2005, 2024)).mean("year")
    assert avc.sel(series="advised_catch", year=2033).values == pytest.approx(history.values)
    later = (
        results.summary(years=(6, 10))
        .query("first_year == 2005 and procedure == 'avc'")
        .set_index("metric")
    )
    assert later["value"]["Yield 6-10"] == pytest.approx(
        float(avc.sel(series="yield", year=slice(2030, 2034)).mean())
    )
    page = Page(mse.report(results))
    assert re.search(
        r"cautious\s+first year 2005\s+shortest fish kept\s+2025\s+25\s+2033", page.text
    )
    assert "retention is assumed" in page.text
    kinds = mse.advise("cautious", mse.Stock(catch=[40, 60]))[["kind", "fleet", "advice"]]
    assert kinds.values.tolist() == [
        ["catch", "", 90],
        ["effort", "net", 0.2],
        ["min_length", "", 25],
    ]


def test_a_files_figure_is_named_and_drawn_only_on_request(caplog):
    write("mine.py", """
        import mse
        from longline.figures import spread

        @mse.figure("study")
        def broken(results):
            return 1 / 0

        @mse.estimator(estimates=["f"], figures=[spread])
        def usual(stock):
            return {"f": 0.2}
        """)  # fmt: skip
    results = run(STUDY | {"estimators": ["mine.py:usual"]})
    assert "Estimates of F" not in Page(mse.report(results)).figures
    assert "Give --figure mine.py:spread" in caplog.text
    page = Page(mse.report(results, figures=["mine.py:spread", "mine.py:broken"]))
    assert "Estimates of F" in page.figures
    assert "broken could not be drawn: ZeroDivisionError" in page.text


def test_a_quantity_called_phi_gets_no_production_curves():
    @mse.estimator(estimates=["phi", "m_over_k"])
    def unrelated(stock):
        return {"phi": 1.6, "m_over_k": 2.0}

    mse.fit_report("fit.html", unrelated, mse.Stock())
    assert Page("fit.html").figures == []


def test_no_logic_in_the_engine_names_a_method_or_one_papers_quantity():
    points = [
        x
        for kind in ("estimator", "procedure", "operating_model", "measure")
        for x in library.entry_points(kind).values()
    ]
    names = {x.name for x in points if x.module.startswith("mse_")} | {"forty_ten", "spr_target"}
    names |= {"phi", "sbmsy_k_sd", "delta_aic", "lmax_slope", "lro", "lopt", "r_bmsy"}
    names -= {"fmsy", "rank_correlation"}  # also a shared quantity, and a column of validate
    names -= {"closed_area", "natural_mortality"}  # also a kind of advice, and a trait
    found = set()
    for file in (ROOT / "mse").rglob("*.py"):
        texts = [
            x.value for x in ast.walk(ast.parse(file.read_text())) if isinstance(x, ast.Constant)
        ]
        words = {
            word
            for text in texts
            if isinstance(text, str) and " " not in text
            for word in re.split(r"\W", text)
        }
        if file.parent.name != "biology":  # whose modules list their functions' names
            found |= {(file.name, word) for word in words & names}
    defaults = ("age_structured", "forty_ten", "guess", "conditioned", "no_fishing")
    defaults += ("size_limit", "current_effort")
    assert found == {("defaults.py", name) for name in defaults}
