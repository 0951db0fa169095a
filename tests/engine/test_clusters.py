"""A real scheduler with separate worker processes, all on loopback."""

import contextlib
import os
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

import mse
from mse.experiment.job_queue import read_job_queue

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


@pytest.mark.parametrize(
    ("system", "header"),
    [
        ("slurm", "#SBATCH -p short"),
        ("pbs", "#PBS -q short"),
        ("sge", "#$ -q short"),
        ("lsf", "#BSUB -q short"),
    ],
)
def test_job_scripts(system, header):
    text = f'[cluster]\nuse = "{system}"\ncores = 4\nqueue = "short"\nprologue = ["module load python"]\n'
    queue = read_job_queue(write("cluster.toml", text))
    with queue.cluster_class()(
        **queue.options(), **({"use_stdin": False} if system == "lsf" else {})
    ) as jobs:
        script, address = jobs.job_script(), jobs.scheduler_address
    assert address.startswith("tls://127.0.0.1:")
    for part in (header, "module load python", "--nthreads 4", address, "--host 127.0.0.1"):
        assert part in script


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('prologue = ["rm x"]', "unknown key 'prologue'"),
        ('queue = "a\\nrm x"', "may hold only letters"),
    ],
)
def test_a_scenario_cannot_put_shell_into_a_job(line, message):
    with pytest.raises(mse.InputError, match=message):
        run(write("s.toml", f'estimators = ["sra"]\n[cluster]\nuse = "slurm"\n{line}'))
