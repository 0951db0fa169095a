"""The tools for a method's author."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import mse
from mse.workbench.checking import scenario_to_check

from ..support import cli, csv_of, final, run, simulate, write
from .plugins import scenario


@pytest.mark.parametrize("kind", ["estimator", "operating-model", "procedure", "scenario"])
def test_every_new_file_passes_its_check(kind):
    path = mse.new(kind, "mine")
    table = mse.check(path if kind == "scenario" else "mine.py:mine")
    assert table["passed"].all(), table
    assert {"time", "disk", "same numbers twice"} <= set(table["check"])
    with pytest.raises(mse.InputError, match="File exists"):
        mse.new(kind, "mine")


@pytest.mark.parametrize(
    ("options", "body", "failing"),
    [
        ("", "return {'depletion': np.random.random()}", "same numbers twice"),
        ("", "return {'depletion': [1, 2]}", "bad: shapes and values"),
        ("", "stock.catch.sort()", "inputs left alone"),
        (
            ", chunked=True",
            "return {'depletion': stock.catch[:, 0] / stock.catch.max()}",
            "same numbers in any chunk",
        ),
    ],
)
def test_check_finds_each_fault(options, body, failing):
    write(
        "bad.py",
        f"import mse, numpy as np\n@mse.estimator(estimates=['depletion']{options})\ndef bad(stock):\n    {body}",
    )
    assert not mse.check("bad.py:bad").set_index("check")["passed"][failing]


def test_a_failed_check_exits_1():
    assert "FAILED" in cli("check", scenario("faulty"), code=1).stdout


def test_replay_finds_the_first_failure_and_shows_where_it_raised():
    run(scenario("last", "faulty"))
    done = subprocess.run(
        [sys.executable, "-m", "mse", "replay", "out.zarr", "--pdb"],
        input="p at\nq\n",
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert "replicate 3 of cell 0 (sd = 0.3)" in done.stderr
    assert 'plugins.py", line' in done.stderr
    assert "(Pdb) 3" in done.stdout


def test_a_replayed_stock_file_gives_the_stored_estimates():
    model = {"index": {"last": 8}, "lengths": True}
    results = run(
        {"replicates": 4, "operating_model": model, "estimators": ["cc_sra_robust", "lb_spr"]}
    )
    cli("replay", "out.zarr", "--replicate", 2, "--write", "data")
    stored = results.dataset["estimate"].isel(cell=0, replicate=2)
    for name, quantity in [("cc_sra_robust", "depletion"), ("lb_spr", "spr")]:
        assert final(mse.fit(name, "data/stock.toml"), quantity) == stored.sel(
            estimator=name, quantity=quantity
        )
    assert "not an empty folder" in cli("replay", "out.zarr", "--write", "data", code=2).stderr


def test_the_league_table_pairs_a_method_with_those_that_use_its_data():
    mse.new("estimator", "mine")
    table = csv_of("bench", "mine.py:mine", "--replicates", 40, "--out", "kept.zarr").set_index(
        "method"
    )
    assert set(table.index) == {"mine (yours)", "sra", "guess", "integrated", "cmsy"}
    assert set(table["bench"]) == {"v2"}
    stored = mse.Results(Path("kept.zarr")).dataset.sel(quantity="depletion")
    squares = (
        (np.log(stored["estimate"] / stored["truth"]) ** 2)
        .sel(estimator=["sra", "mine (yours)"])
        .values
    )
    assert table["rmse"][["sra", "mine (yours)"]].tolist() == pytest.approx(
        np.sqrt(squares.mean(axis=(0, 1)))
    )
    assert table.loc["sra", "long history":].tolist() == pytest.approx(
        np.sqrt(squares[..., 0].mean(axis=1))
    )
    samples = np.sqrt(
        squares[:, np.random.default_rng(1).integers(40, size=(2000, 40))].mean(axis=(0, 2))
    )
    assert table["difference_mcse"]["sra"] == pytest.approx(
        np.std(samples[:, 0] - samples[:, 1]), rel=0.1
    )


def test_the_first_bench_is_still_there():
    table = mse.bench("guess", worlds=1, replicates=2, workers=0, progress=False)
    assert set(table["bench"]) == {"v1"}
    assert "open access" in table
    with pytest.raises(mse.InputError, match="has 1 or 2"):
        mse.bench("guess", worlds=3)


def test_procedures_have_a_league_too():
    mse.new("procedure", "mine")
    table = mse.bench("mine.py:mine", replicates=10, workers=0, progress=False).query(
        "quantity == 'P50'"
    )
    assert set(table["method"]) == {
        "mine (yours)",
        "avc",
        "spmsy",
        "fmsy",
        "no_fishing",
        "current_effort",
        "size_limit",
        "slot_limit",
    }
    assert table["method"].iloc[0] == "no_fishing"


@pytest.mark.slow
def test_another_package_registers_an_estimator_by_entry_point():
    mse.new("estimator", "halfway").rename(write("package/halfway.py", ""))
    project = """
        [project]
        name = "halfway"
        version = "1"
        [project.entry-points."mse.estimators"]
        halfway = "halfway:halfway"
        """
    write("package/pyproject.toml", project)
    subprocess.run(
        [
            sys.executable,
            "-m",
            "pip",
            "install",
            "-q",
            "--no-deps",
            "--target",
            "site",
            "./package",
        ],
        check=True,
    )
    environment = os.environ | {"PYTHONPATH": str(Path("site").resolve())}
    assert "Depletion as the recent catch" in cli("list", "estimators", env=environment).stdout
    assert (
        "halfway"
        in cli(
            "run", write("s.toml", 'replicates = 3\nestimators = ["halfway"]'), env=environment
        ).stdout
    )


SCRIPT = """
    import csv, sys, time
    if sys.argv[1] == "hang":
        time.sleep(99)
    if sys.argv[1] == "fail":
        sys.exit("no convergence")
    catch = [float(row["catch"]) for row in csv.DictReader(open("catch.csv"))]
    open("estimates.csv", "w").write(f"quantity,estimate,lower,upper\\ndepletion,{catch[-1] / max(catch)},0,1\\n")
    """


@pytest.mark.parametrize(
    ("argument", "reason"),
    [
        ("; touch x $(touch y)", ""),
        ("fail", "code 1: no convergence"),
        ("hang", "stopped after 1 s"),
    ],
)
def test_an_outside_program_is_an_estimator(argument, reason):
    write("fit.py", SCRIPT)
    command = json.dumps([sys.executable, "fit.py", argument])
    text = f'replicates = 2\n[[estimators]]\nuse = "program"\ncommand = {command}\nestimates = ["depletion"]\ntime_limit = 1'
    dataset = run(write("s.toml", text), workers=1).dataset
    assert reason in dataset["reason"].values[0, 0, 0]
    if not reason:
        catch = simulate(2)[0].catch
        assert dataset["estimate"].values.ravel() == pytest.approx(catch[:, -1] / catch.max(axis=1))
        write("fit.py", SCRIPT + "# edited")
        with pytest.raises(mse.InputError, match=r"file fit\.py has changed"):
            run("s.toml")


def test_a_closure_is_checked_in_worlds_that_have_areas():
    @mse.procedure()
    def reserve(stock):
        return mse.Advice(closed_area=1)

    scenario = scenario_to_check(reserve)
    assert all(cell.model.settings.areas for cell in scenario.cells)
    assert not scenario_to_check("no_fishing").cells[0].model.settings.areas


@pytest.mark.slow
def test_the_built_in_closure_passes_its_check_and_the_bench_says_why_it_cannot_rank_it():
    assert mse.check("closed_area")["passed"].all()
    with pytest.raises(mse.InputError, match="worlds have no areas"):
        mse.bench("closed_area", replicates=1, workers=0, progress=False)


@pytest.mark.slow
def test_a_method_that_skips_every_standard_stock_is_told_where_to_be_checked():
    @mse.estimator(needs=["tags"], estimates=["f"])
    def tagging(stock): ...

    detail = mse.check(tagging).set_index("check")["detail"]["tagging: shapes and values"]
    assert "needs tags" in detail and "check it in a scenario" in detail
