"""Whatever goes wrong, a resumed run ends with the numbers of an unbroken one."""

import json
import resource
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

import mse

from ..support import MSE, assert_same_numbers, cli, run, wait_for
from .plugins import scenario


def slow_study(replicates=600):
    return scenario("last\npause = 0.004", "mean", top="trajectories = true", replicates=replicates)


def start(*options, **more):
    command = [*MSE, "run", "study.toml", "--out", "out.zarr", "--chunk-size", "10", *options]
    return psutil.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **more
    )


def done():
    return mse.status("out.zarr")["done"] if Path("out.zarr/.zmetadata").exists() else 0


def assert_ends_as_unbroken():
    assert_same_numbers(run("study.toml", workers=2), run("study.toml", "unbroken.zarr", workers=1))


@pytest.mark.parametrize("kills", [3, pytest.param(20, marks=pytest.mark.slow)])
def test_sigkill_at_random_moments(kills):
    slow_study(replicates := 100 + 40 * kills)
    generator, progress = np.random.default_rng(1), []
    for kill in range(kills):
        process = start("--workers", "2" if kill % 4 == 0 else "0")
        if kill % 5:  # Most strike while results are being written, and the rest while it starts.
            before = done()
            wait_for(lambda b=before: done() > b, pause=0.02)
        time.sleep(generator.uniform(0, 0.1 if kill % 5 else 1.5))
        children = process.children()
        process.kill()
        process.communicate()
        wait_for(lambda c=children: not any(x.is_running() and x.status() != "zombie" for x in c))
        progress.append(done())
    assert progress == sorted(progress)
    assert 0 < progress[-1] < replicates * 4
    assert_ends_as_unbroken()


def test_a_killed_worker_costs_nothing():
    slow_study(300)
    process = start("--workers", "2")
    wait_for(done)
    process.children()[0].kill()
    assert process.wait(120) == 0
    assert mse.status("out.zarr")["failed"] == 0
    assert_ends_as_unbroken()


@pytest.mark.parametrize(
    "number", [signal.SIGINT, pytest.param(signal.SIGTERM, marks=pytest.mark.slow)]
)
def test_a_signal_stops_cleanly_and_status_follows_the_run(number):
    slow_study(3000)
    process = start("--workers", "1")
    wait_for(lambda: done() and mse.status("out.zarr")["seconds_left"])
    assert mse.status("out.zarr")["state"] == "running"
    assert "another run is writing" in cli("run", "study.toml", "--out", "out.zarr", code=2).stderr
    children = process.children()
    process.send_signal(number)
    message = process.communicate(timeout=60)[1]
    assert process.returncode == 128 + number
    assert message.splitlines() == [
        "Stopped. Finished work is stored: run the same command again to resume."
    ]
    assert not any(child.is_running() for child in children)
    status = json.loads(cli("status", "out.zarr", "--format", "json").stdout)
    assert (status["state"], status["total"], status["failed"]) == ("stopped", 12_000, 0)
    assert status["seconds_left"] > 0.004 * (12_000 - status["done"]) / 2
    assert "only" in cli("summary", "out.zarr").stderr


def test_a_full_disk_loses_nothing():
    scenario(replicates=3000)

    def small_files():  # The system then refuses a write part-way, as on a full disk.
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    message = cli(
        "run",
        "study.toml",
        "--out",
        "out.zarr",
        "--chunk-size",
        200,
        code=1,
        preexec_fn=small_files,
    ).stderr
    assert "run the same command again to resume" in message
    assert 0 < done() < 12_000
    assert_ends_as_unbroken()


@pytest.mark.parametrize("numbers", [(1, 2, 3), pytest.param((0, 1, 2), marks=pytest.mark.slow)])
def test_three_shards_merge_into_the_whole(numbers):
    scenario("last", "faulty\nat = 33", top="trajectories = true")
    shards = [
        mse.run("study.toml", shard=(i, 3), workers=0, progress=False).path for i in numbers[:2]
    ]
    assert cli("run", "study.toml", "--shard", f"{numbers[2]}/3").stdout == ""
    shards.append(Path(f"study.shard-{numbers[2]}-of-3.zarr"))
    assert sum(mse.status(shard)["done"] for shard in shards) == 160
    assert "only" in cli("merge", *shards[:2], "--out", "out.zarr").stderr
    assert_same_numbers(
        mse.merge(*shards, out="out.zarr"), run("study.toml", "unbroken.zarr", workers=1)
    )
    with pytest.raises(mse.InputError, match="seed was 1, and is now 2"):
        mse.merge(shards[0], run("study.toml", "other.zarr", seed=2), out="mixed.zarr")


def test_shards_of_a_closed_loop_merge_too():
    study = {"replicates": 6, "procedures": ["avc", "fmsy"]}
    shards = [run(study, f"{i}.zarr", shard=(i, 2)) for i in (1, 2)]
    assert_same_numbers(mse.merge(*shards, out="merged.zarr"), run(study))


def test_a_run_to_a_precision_stops_at_the_same_place_however_it_got_there():
    results = run(scenario("last"), precision=0.02)
    count = results.dataset.sizes["replicate"]
    assert results.summary()["bias_mcse"].max() <= 0.02
    assert 800 <= count <= 1300  # The larger SD is 0.6, and (0.6/0.02)² is 900.
    run("study.toml", "other.zarr", precision=0.02, replicates=100)
    assert_same_numbers(results, run("study.toml", "other.zarr", precision=0.02, workers=2))
    assert_same_numbers(results, run("study.toml", "fixed.zarr", replicates=count))
