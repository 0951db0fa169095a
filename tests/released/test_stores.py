"""Stores written by each released format open, whole, with the figures that they gave."""

import shutil
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import mse

from ..support import Page, run

STORES = ["estimators", "loop", "many_stocks", "shard"]


@pytest.fixture(autouse=True)
def _unpacked(_in_an_empty_folder):
    with tarfile.open(Path(__file__).with_name("format_1.tar.gz")) as archive:
        archive.extractall(filter="data")


def assert_gives_its_figures(store, name):
    expected, found = pd.read_csv(f"{name}.summary.csv"), mse.summary(store)
    pd.testing.assert_frame_equal(
        found[list(found)[: expected.shape[1]]], expected, check_dtype=False, rtol=1e-12
    )


@pytest.mark.parametrize("name", STORES)
def test_a_store_gives_its_summary_status_export_and_report(name):
    store = f"{name}.zarr"
    before = xr.open_zarr(store).load()
    assert_gives_its_figures(store, name)
    assert mse.status(store)["done"] == (before["status"] != "").sum()
    column = "value" if name == "loop" else "estimate"
    assert pd.read_csv(mse.export(store))[column].sum() == pytest.approx(
        float(before[column].sum())
    )
    assert Page(mse.report(store)).figures
    xr.testing.assert_identical(before, xr.open_zarr(store))


@pytest.mark.parametrize("name", STORES)
def test_merging_keeps_every_number(name):
    old = xr.open_zarr(f"{name}.zarr")
    new = xr.open_zarr(mse.merge(f"{name}.zarr", out="new.zarr").path)
    assert_gives_its_figures("new.zarr", name)
    for variable in old.variables:
        np.testing.assert_array_equal(new[variable], old[variable])


def test_merging_into_an_old_store_upgrades_it_and_loses_nothing(caplog):
    shutil.copytree("shard.zarr", "other.zarr")
    mse.merge("other.zarr", out="shard.zarr")
    assert "damaged" not in caplog.text
    assert xr.open_zarr("shard.zarr").attrs["mse_format"] == 2
    assert_gives_its_figures("shard.zarr", "shard")


def test_a_replicate_replays_with_its_stored_numbers():
    stored = xr.open_zarr("loop.zarr")["value"][0, 1].to_series().dropna()
    assert mse.replay("loop.zarr", replicate=1)["value"].tolist() == pytest.approx(stored.tolist())


def test_a_run_does_not_mix_its_numbers_with_an_older_releases():
    with pytest.raises(mse.InputError, match=r"made by datapoor-mse 0\.1\.0"):
        run("demo", "shard.zarr")
    assert_gives_its_figures("shard.zarr", "shard")
