"""Running: the same numbers however the work is split, and failures that are stored."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import mse

from ..support import assert_same_numbers, cli, run, write
from .plugins import scenario

RICH = {
    "replicates": 9,
    "trajectories": True,
    "operating_model": {
        "life_history": {"k": [0.1, 0.2], "steepness": {"mean": 0.8, "sd": 0.1}},
        "final_depletion": [0.2, 0.6],
        "effort": {"use": "ramp", "units": "fmsy", "log_sd": 0.1},
        "selectivity": "length_logistic",
        "index": True,
        "ages": {"last": 2, "effective_size": 50, "error_cv": 0.1},
        "told": {"natural_mortality": {"log_sd": 0.2}, "steepness": {"sd": 0.05}},
    },
    "grid": {"plus_group": [False, True]},
    "estimators": ["catch_curve", "sra", "cc_sra", "cc_sra_robust", "chapman_robson"],
}


def test_numbers_are_identical_for_any_workers_or_chunk_size():
    whole = run(RICH, "whole.zarr", chunk_size=9)
    assert np.isfinite(whole.dataset["estimate"].sel(quantity="f")).mean() > 0.9
    assert_same_numbers(whole, run(RICH, "singles.zarr", chunk_size=1))
    assert_same_numbers(whole, run(RICH, "one.zarr", workers=1))
    assert_same_numbers(whole, run(RICH, "two.zarr", workers=2, chunk_size=2))
    other = run(RICH, "other.zarr", seed=2).dataset["truth"]
    assert (other != whole.dataset["truth"]).sel(quantity="f").all()


@given(st.integers(0, 2**63), st.lists(st.integers(0, 10**8), min_size=1, max_size=5, unique=True))
def test_a_replicates_stream_depends_on_nothing_else(seed, replicates):
    streams = mse.Streams(seed, np.array(replicates))
    numbers = streams.normal("a", 7)
    assert (streams.subset([-1]).normal("a", 3) == numbers[-1, :3]).all()
    others = [streams.normal("b", 7), streams.within("x").normal("a", 7)]
    assert np.unique([numbers, *others]).size == 3 * numbers.size


def test_cells_share_their_random_numbers():
    logs = np.log(run(scenario("last")).dataset["estimate"].values)
    assert logs[1] == pytest.approx(2 * logs[0])


@pytest.mark.parametrize(
    ("how", "status", "reason"),
    [
        ("raise", "error", "ValueError: boom"),
        ("skip", "skipped", "not this one"),
        ("nan", "error", "no finite value"),
        ("typo", "error", "Did you mean 'level'?"),
        ("shape", "error", "shape (2,)"),
        ("write", "error", "read-only"),
    ],
)
def test_a_failing_fit_is_stored_and_the_rest_go_on(how, status, reason):
    results = run(scenario(f'faulty\nhow = "{how}"', "last"))
    cell = results.dataset.isel(cell=0)
    assert np.argwhere(cell["status"].values != "ok").tolist() == [[3, 0]]
    assert cell["status"].values[3, 0] == status
    assert reason in cell["reason"].values[3, 0]
    assert results.summary()[["n", "failed"]].values.tolist() == [[39, 1], [40, 0]] * 2


def test_a_chunked_estimator_that_raises_costs_one_replicate():
    @mse.estimator(estimates=["depletion"], chunked=True)
    def fussy(stocks):
        if (stocks.catch[:, 0] == first_catch).any():
            raise ArithmeticError("that one")
        return {"depletion": np.full(len(stocks), 0.4)}

    from ..support import simulate

    first_catch = simulate(3)[0].catch[2, 0]
    status = run({"replicates": 6, "estimators": [fussy]}, workers=1).dataset["status"]
    assert status.values.ravel().tolist() == ["ok", "ok", "error", "ok", "ok", "ok"]


def test_an_operating_model_that_raises_costs_one_replicate():
    broken = run(scenario(model="breaks_at = 5")).dataset.load()
    assert set(broken["reason"][:, 5].values.ravel()) == {
        "in the operating model: RuntimeError: bad luck"
    }
    sound = run(scenario(), "sound.zarr").dataset
    xr.testing.assert_equal(broken.drop_isel(replicate=5), sound.drop_isel(replicate=5))


@pytest.mark.parametrize(
    ("how", "reason"), [("exit", "exit code 7"), ("hang", "time limit of 1 s")]
)
def test_a_plugin_that_dies_or_hangs_costs_only_its_own_fits(how, reason):
    file = scenario(f'faulty\nhow = "{how}"', "last", top="time_limit = 1", replicates=6)
    dataset = run(file, workers=2).dataset
    assert np.argwhere(dataset["status"].values != "ok").tolist() == [[0, 3, 0], [1, 3, 0]]
    assert reason in dataset["reason"].values[0, 3, 0]
    assert np.isfinite(dataset["truth"]).all()


def test_missing_data_skip_the_fit_with_the_reason():
    dataset = run(
        {"replicates": 2, "operating_model": {"ages": False}, "estimators": ["cc_sra"]}
    ).dataset
    assert set(dataset["status"].values.ravel()) == {"skipped"}
    assert set(dataset["reason"].values.ravel()) == {"needs ages"}


def test_the_store_opens_with_plain_xarray_and_says_what_made_it(recwarn):
    dataset = xr.open_zarr(run(scenario(top="trajectories = true\nseed = 7")).path)
    assert not recwarn.list
    assert dataset["estimate"].dims == ("cell", "replicate", "estimator", "quantity")
    assert dataset["sd"].values.tolist() == [0.3, 0.6]
    assert (dataset["status"] == "ok").all()
    last = dataset.sel(estimator="last", quantity="level")
    assert (last["estimate_by_year"].sel(year=4) == last["estimate"]).all()
    assert (dataset.attrs["mse_format"], dataset.attrs["seed"]) == (2, 7)
    assert json.loads(dataset.attrs["scenario"])["estimators"]["last"]["scale"] == 1.0
    assert "estimator plugins.py:last" in json.loads(dataset.attrs["source_hashes"])
    assert json.loads(dataset.attrs["versions"])["numpy"] == np.__version__


def test_the_designs_user_estimator_runs_from_another_folder():
    write(
        "study/my_method.py",
        """
        import mse

        @mse.estimator(needs=["catch"], estimates=["depletion"])
        def last_over_peak(stock, *, floor: float = 0.05):
            return {"depletion": max(floor, stock.catch[-1] / stock.catch.max())}
        """,
    )
    write(
        "study/s.toml",
        """
        replicates = 20
        [[estimators]]
        use = "my_method.py:last_over_peak"
        label = "catch ratio"
        floor = 0.9
        """,
    )
    for folder in ("estimators", "scenarios", "operating_models", "demo"):
        write(f"{folder}/__init__.py", "raise SystemExit('the wrong package')")
    done = cli("run", "study/s.toml")
    assert "catch ratio" in done.stdout
    assert done.stderr.startswith("Done in")
    assert len(done.stderr.splitlines()) == 1
    assert xr.open_zarr("s.zarr")["estimate"].min() == 0.9
    assert "cc_sra" in cli("run", "demo", "--replicates", 2).stdout


def test_a_script_needs_no_main_guard_and_may_define_its_estimator():
    script = """
        import mse

        @mse.estimator(estimates=["depletion"])
        def guess(stock, generator):
            return {"depletion": generator.uniform(0.1, 0.9)}

        print(mse.run({"replicates": 12, "estimators": [guess]}, workers=2).summary()["n"][0])
        """
    done = subprocess.run([sys.executable, write("s.py", script)], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("12\n", "")


@pytest.mark.parametrize("command", ["--help", "list"])
def test_light_commands_import_nothing_heavy(command):
    arguments = [sys.executable, "-X", "importtime", "-m", "mse", command]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    imported = {
        line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()
    }
    assert "typer" in imported
    assert not imported & {"numba", "dask", "distributed", "xarray", "pandas", "zarr"}


def test_a_second_run_compiles_nothing(monkeypatch):
    run("demo", "first.zarr", replicates=2)
    monkeypatch.setenv("NUMBA_DEBUG_CACHE", "1")
    log = cli("run", "demo", "--replicates", 2).stderr
    assert "data loaded" in log
    assert "data saved" not in log


def test_an_edit_to_a_kernels_helper_is_noticed(monkeypatch):
    monkeypatch.setenv("MSE_CACHE_DIR", "cache")
    write("package/main.py", "import mse\nfrom .helper import h\nk = mse.kernel(lambda x: h(x))")
    for factor in (2, 30):
        write("package/helper.py", f"def h(x):\n    return {factor} * x")
        command = [sys.executable, "-B", "-c", "from package.main import k; print(k(1))"]
        assert subprocess.check_output(command, text=True) == f"{factor}\n"
    for file in Path("cache").rglob("*.nbc"):
        file.write_bytes(file.read_bytes()[:50])
    assert subprocess.check_output(command, text=True) == "30\n"
