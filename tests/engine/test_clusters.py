"""A real scheduler with separate worker processes, all on loopback."""

import asyncio
import contextlib
import errno
import gc
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest

import mse
from mse.experiment.cluster import executor
from mse.experiment.scenario import load_scenario

from ..support import assert_same_numbers, cli, run, wait_for, write
from .plugins import scenario

DASK = [sys.executable, "-P", "-m", "dask"]
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


@contextlib.contextmanager
def cluster():
    """Yields the scheduler's file, and a function that starts a worker in a folder of its own."""
    file, processes = Path("scheduler.json").resolve(), []
    local = [
        "--host",
        "127.0.0.1",
        "--dashboard-address",
        "127.0.0.1:0",
        "--no-dashboard",
        "--scheduler-file",
        file,
    ]

    def worker(name, **environment):
        Path(name).mkdir(exist_ok=True)
        command = [*DASK, "worker", *local, "--name", name, "--nthreads", "1", "--no-nanny"]
        processes.append(psutil.Popen(command, cwd=name, env=os.environ | environment, **QUIET))
        return processes[-1]

    processes.append(psutil.Popen([*DASK, "scheduler", *local, "--port", "0"], **QUIET))
    try:
        wait_for(lambda: file.exists() and file.stat().st_size)
        yield str(file), worker
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_plugin_and_its_helper_reach_workers_and_a_killed_one_costs_nothing():
    file = scenario("last\npause = 0.01", "mean", replicates=250)
    write(
        "mine/plugins.py",
        "import helper\n"
        + Path("plugins.py").read_text().replace("scale * stock", "helper.TWO * stock"),
    )
    write("mine/helper.py", "TWO = 2")
    Path("plugins.py").unlink()
    file = file.rename("mine/study.toml")
    unbroken = run(file, "unbroken.zarr", workers=1)
    with cluster() as (scheduler, worker):

        def disturb():
            # Once the run has read its folder, no worker can: it is gone.
            wait_for(Path("out.zarr").exists)
            Path("mine").rename("elsewhere")
            doomed, _ = worker("first"), worker("second")
            wait_for(lambda: doomed.children() and mse.status("out.zarr")["done"] > 100)
            doomed.kill()

        thread = threading.Thread(target=disturb)
        thread.start()
        cli("run", file, "--out", "out.zarr", "--scheduler", scheduler, "--chunk-size", 10)
        thread.join()
    assert_same_numbers(unbroken, "out.zarr")


def test_a_worker_with_another_version_is_refused_by_name():
    write("old/mse/__init__.py", "__version__ = '0.0.1'")
    with cluster() as (scheduler, worker):
        worker("node-7", PYTHONPATH=str(Path("old").resolve()))
        message = cli("run", scenario(), "--scheduler", scheduler, code=2).stderr
    assert "the worker node-7 has datapoor-mse 0.0.1" in message


def test_an_oserror_on_a_worker_stops_the_run_as_itself():
    write(
        "site/sitecustomize.py",
        """
        import errno, sys

        def full(event, arguments):
            if event == "subprocess.Popen" and "mse.experiment.child" in arguments[1]:
                raise OSError(errno.ENOSPC, "No space left on device")

        sys.addaudithook(full)
        """,
    )
    with cluster() as (scheduler, worker):
        worker("node-7", PYTHONPATH=str(Path("site").resolve()))
        with pytest.raises(OSError, match="No space left") as raised:
            run(scenario(), scheduler=scheduler)
    assert raised.value.errno == errno.ENOSPC


def test_a_scheduler_that_dies_stops_the_run():
    with cluster() as (scheduler, _):
        (process,) = [x for x in psutil.Process().children() if "scheduler" in x.cmdline()]

        def disturb():
            wait_for(Path("out.zarr").exists)
            process.kill()

        threading.Thread(target=disturb).start()
        message = cli(
            "run", scenario(), "--out", "out.zarr", "--scheduler", scheduler, code=1
        ).stderr
    assert "run the same command again" in message


def test_a_stall_as_the_connection_closes_prints_nothing(monkeypatch, caplog):
    close = asyncio.BaseEventLoop.close

    def close_after_a_stall(loop):
        """As under load: the thread loses its core just before the loop's last turn."""
        time.sleep(0.02)
        loop.stop()
        loop.run_forever()
        close(loop)

    monkeypatch.setattr(asyncio.BaseEventLoop, "close", close_after_a_stall)
    loaded = load_scenario(scenario())
    with cluster() as (scheduler, _):
        for _ in range(10):
            with executor(loaded, None, scheduler):
                pass
    gc.collect()
    assert "never retrieved" not in caplog.text


def test_many_processes_share_a_new_cache_and_need_no_home():
    write("k.py", "import mse\nprint(mse.kernel(lambda x: x + 1)(1))")
    blocked = write("not-a-folder", "").resolve()
    Path("tmp").mkdir()
    environment = {k: v for k, v in os.environ.items() if "CACHE" not in k}
    environment |= {
        "HOME": str(blocked),
        "TMPDIR": str(Path("tmp").resolve()),
        "NUMBA_DEBUG_CACHE": "1",
    }
    processes = [
        subprocess.Popen(
            [sys.executable, "k.py"], env=environment, stdout=subprocess.PIPE, text=True
        )
        for _ in range(5)
    ]
    outputs = [process.communicate()[0] for process in processes]
    assert [output.splitlines()[-1] for output in outputs] == ["2"] * 5
    assert sum("data saved" in output for output in outputs) == 1
