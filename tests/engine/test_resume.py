"""Continuing a store, and refusing to."""

import logging
from pathlib import Path

import pytest
import xarray as xr

import mse
from mse.cli.summaries import print_summary
from mse.experiment import cluster
from mse.experiment.provenance import record_of
from mse.experiment.scenario import load_scenario
from mse.results.store import open_for_writing

from ..support import assert_same_numbers, run, write
from .plugins import PLUGINS, scenario


@pytest.fixture
def fits(monkeypatch):
    """Every (cell, replicate, method) that is computed."""
    seen, original = [], cluster.run_task

    def spy(scenario, task):
        seen.extend((task.cell, r, m) for r in range(task.start, task.stop) for m in task.methods)
        return original(scenario, task)

    monkeypatch.setattr(cluster, "run_task", spy)
    return seen


def test_more_replicates_and_estimators_extend_a_store_without_redoing_it(fits):
    top = "trajectories = true"
    run(scenario("last", replicates=10, top=top))
    run(scenario("last", replicates=25, top=top))
    run(scenario("last", "mean", top=top))
    run(scenario("mean", "last", top=top), replicates=5)
    assert len(fits) == len(set(fits)) == 2 * 40 * 2
    assert_same_numbers("out.zarr", run(scenario("last", "mean", top=top), "whole.zarr"))


@pytest.mark.parametrize("variable", ["estimate", "truth", "matched_truth", "status", "reason"])
@pytest.mark.parametrize("kept", [0, 0.5, None])
def test_a_cut_off_or_lost_file_is_redone(variable, kept, caplog):
    whole = run(scenario(), "whole.zarr")
    file = next(Path(run(scenario()), variable).glob("1.*"))
    content = file.read_bytes()
    file.unlink() if kept is None else file.write_bytes(content[: int(kept * len(content))])
    if kept and variable not in ("truth", "reason"):  # With no failure, the summary reads neither.
        with pytest.raises(mse.InputError, match="damaged"):
            print_summary(Path("out.zarr"), "csv")
    with caplog.at_level(logging.WARNING):
        assert_same_numbers(whole, run(scenario()))
    assert kept is None or file.name in caplog.text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda: scenario(top="seed = 2"), "seed was 1, and is now 2"),
        (
            lambda: scenario("last\nscale = 2", "mean"),
            "estimators.last.scale was 1.0, and is now 2.0",
        ),
        (lambda: scenario(model="breaks_at = 99"), "operating_model.breaks_at was -1"),
        (lambda: write("study.toml", scenario().read_text().replace("0.6", "0.7")), "grid.sd was"),
        (lambda: write("plugins.py", PLUGINS + "#"), "source of the estimator plugins.py:last"),
    ],
)
def test_a_changed_study_is_refused_with_what_changed(change, message):
    before = run(scenario()).dataset.load()
    change()
    with pytest.raises(mse.InputError, match="--overwrite") as refusal:
        run("study.toml")
    assert message in str(refusal.value)
    xr.testing.assert_identical(before, mse.Results(Path("out.zarr")).dataset)
    assert_same_numbers(run("study.toml", overwrite=True), run("study.toml", "fresh.zarr"))


def test_a_folder_that_is_no_store_is_never_touched():
    precious = write("out.zarr/thesis.txt", "years of work")
    with pytest.raises(mse.InputError, match="not a store"):
        run(scenario(), overwrite=True)
    assert list(precious.parent.iterdir()) == [precious]


def test_two_runs_cannot_write_one_store():
    record = record_of(load_scenario(scenario()), 40)
    with (
        open_for_writing(Path("out.zarr"), record),
        pytest.raises(mse.InputError, match="another run"),
    ):
        run("study.toml", overwrite=True)


def test_a_newer_format_is_refused():
    attributes = Path(run(scenario()), ".zattrs")
    attributes.write_text(attributes.read_text().replace('"mse_format": 2', '"mse_format": 99'))
    with pytest.raises(mse.InputError, match="format 99"):
        mse.summary("out.zarr")
