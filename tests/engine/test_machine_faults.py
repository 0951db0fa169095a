"""A fault of the machine is no fit's failure: it stops the run, and the same command resumes."""

import errno
import fcntl
from pathlib import Path

import pytest

import mse
from mse.experiment import provenance

from ..support import assert_same_numbers, cli, run, write
from .plugins import scenario

FRAIL = """
    import errno, os, signal
    import numpy as np
    import mse

    def strike(number):
        if number == 11 and os.path.exists("fault"):
            how = open("fault").read()
            if how == "killed":
                os.kill(os.getpid(), signal.SIGKILL)
            if how == "wrapped":
                raise RuntimeError("cannot save") from OSError(errno.EDQUOT, "Disk quota exceeded")
            raise MemoryError if how == "memory" else OSError(errno.ENOSPC, "No space left on device")

    @mse.operating_model(truths=["level"])
    def world(streams, *, frail: bool = False):
        for number in streams.replicates if frail else ():
            strike(number)
        stocks = mse.Stocks(catch=streams.replicates[:, None])
        return mse.Simulation(stocks, {"level": np.ones(len(streams))})

    @mse.estimator(estimates=["level"])
    def fit(stock):
        strike(stock.catch[0])
        return {"level": 1 + stock.catch[0]}
    """


def study(how, *, in_model=False):
    write("frail.py", FRAIL)
    write("fault", how)
    model = f'operating_model = {{ use = "frail.py:world", frail = {str(in_model).lower()} }}'
    return write("s.toml", f'replicates = 20\nestimators = ["frail.py:fit"]\n{model}')


def assert_resumes():
    assert mse.status("out.zarr")["failed"] == 0
    assert 0 < mse.status("out.zarr")["done"] < 20
    Path("fault").unlink()
    assert_same_numbers(run("s.toml"), run("s.toml", "unbroken.zarr"))
    assert mse.summary("out.zarr")["n"].item() == 20


@pytest.mark.parametrize("in_model", [False, True])
@pytest.mark.parametrize("how", ["disk", "memory", "wrapped"])
def test_a_full_disk_or_memory_stops_the_run(how, in_model):
    with pytest.raises(OSError, match="the machine failed while running frail"):
        run(study(how, in_model=in_model), chunk_size=5)
    assert_resumes()


@pytest.mark.parametrize(
    ("how", "message"), [("disk", "No space left"), ("killed", "memory runs out")]
)
def test_a_workers_fault_ends_the_command_with_the_way_to_go_on(how, message):
    options = ["--out", "out.zarr", "--workers", 1, "--chunk-size", 5]
    said = cli("run", study(how), *options, code=1).stderr
    assert message in said
    assert "run the same command again" in said
    assert_resumes()


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS])
def test_a_store_is_written_where_there_are_no_locks(number, monkeypatch, caplog):
    def refuse(*_):
        raise OSError(number, "no locks here")

    monkeypatch.setattr(fcntl, "flock", refuse)
    run(scenario(replicates=5))
    assert mse.status(run(scenario(replicates=9)))["done"] == 36
    assert "has no locks" in caplog.text


def test_another_version_of_the_package_does_not_add_to_a_store(monkeypatch):
    run(scenario(replicates=5))
    with monkeypatch.context() as patch:
        patch.setattr(mse, "__version__", "9.9")
        with pytest.raises(mse.InputError, match=r"made by datapoor-mse .*, and this is 9\.9"):
            run(scenario(replicates=9))
    monkeypatch.setattr(provenance, "_engine_hash", lambda: "edited")
    with pytest.raises(mse.InputError, match="source of the package datapoor-mse has changed"):
        run(scenario(replicates=9))
