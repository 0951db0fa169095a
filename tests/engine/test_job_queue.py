"""Runs through a fake batch system, whose jobs are real workers on loopback."""

import logging
import os
import shlex
import signal
import sys
from concurrent.futures import Future
from pathlib import Path
from threading import Thread

import pytest

import mse
from mse.experiment import batch_jobs

from ..support import assert_same_numbers, cli, run, wait_for, write
from . import fake_batch
from .plugins import scenario

SYSTEMS = list(fake_batch.COMMANDS)


class Batch:
    """The test's handle on the fake system."""

    def __init__(self, folder):
        self.folder = folder

    def install(self, system, fates, settings=""):
        write(self.folder / "fates", fates)
        for command in fake_batch.COMMANDS[system]:
            words = [sys.executable, "-IS", fake_batch.__file__, str(self.folder), system, command]
            write(self.folder / command, f'#!/bin/sh\nexec {shlex.join(words)} "$@"').chmod(0o755)
        write("cluster.toml", f'use = "{system}"\n{settings}')

    def scripts(self):
        return [file.read_text() for file in sorted(self.folder.glob("*.sh"))]

    def in_queue(self):
        return sorted(int(file.stem) for file in self.folder.glob("*.state"))

    def wait_for_questions(self, count):
        file = self.folder / "questions"
        file.write_text("")
        wait_for(lambda: len(file.read_text()) >= count, pause=0.02)


@pytest.fixture
def batch(tmp_path, monkeypatch):
    batch = Batch(tmp_path / "batch")
    monkeypatch.setenv("PATH", f"{batch.folder}{os.pathsep}{os.environ['PATH']}")
    folder = tmp_path / "Jo's 100% study"
    folder.mkdir()
    monkeypatch.chdir(folder)
    yield batch
    for number in batch.in_queue():
        fake_batch.end(batch.folder, number)


def start(file=None, **options):
    """A run in the background, so that one that waits for ever fails the test and no more."""
    file, outcome = file or scenario(), Future()

    def work():
        try:
            outcome.set_result(run(file, workers=None, cluster="cluster.toml", **options))
        except Exception as error:
            outcome.set_exception(error)

    Thread(target=work, daemon=True).start()
    return outcome


def failure(kind=OSError):
    error = start().exception(timeout=60)
    assert isinstance(error, kind)
    return str(error)


def header(batch, system, settings):
    batch.install(system, "refuse", settings)
    failure(mse.InputError)
    return [
        line.partition(" ")[2] for line in batch.scripts()[-1].split("\n\n")[0].splitlines()[1:]
    ]


def fits_done():
    try:
        return mse.status("out.zarr")["done"]
    except (mse.InputError, OSError):  # The store is still being made.
        return 0


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_refusal_is_shown_and_the_other_jobs_are_cancelled(batch, system):
    batch.install(system, "wait refuse", "jobs = 3")
    message = failure(mse.InputError)
    assert all(line in message for line in fake_batch.REFUSAL.splitlines())
    assert len(batch.scripts()) == 2
    assert not batch.in_queue()
    assert not Path("out.zarr").exists()


def test_the_command_exits_with_the_dead_jobs_log(batch):
    batch.install("slurm", "run", 'prologue = ["echo no module named pyton", "exit 3"]')
    message = cli("run", scenario(), "--cluster", "cluster.toml", code=1).stderr
    assert "Job 101 ended before its worker joined" in message
    assert "exit code was 3" in message
    assert "no module named pyton" in message


@pytest.mark.parametrize("system", SYSTEMS)
def test_jobs_that_die_at_their_start_are_not_submitted_again(batch, system):
    batch.install(system, "run", 'jobs = 2\nprologue = ["echo bad node >&2", "exit 1"]')
    (batch.folder / "down").touch()  # The scripts' own word is enough.
    assert "bad node" in failure()
    assert len(batch.scripts()) == 2


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_job_that_never_runs_is_shown_in_the_systems_words(batch, system):
    batch.install(system, "fail")
    message = failure()
    assert f" {fake_batch.STATES[system]['fail']} " in message
    assert ("can't chdir" in message) == (system == "sge")
    assert not batch.in_queue()


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_job_may_wait_but_not_disappear(batch, system, monkeypatch, caplog):
    monkeypatch.setattr(batch_jobs, "PATIENCE_SECONDS", 0)
    caplog.set_level(logging.INFO, "mse")
    batch.install(system, "wait")
    outcome = start()
    batch.wait_for_questions(2)
    (batch.folder / "down").touch()
    batch.wait_for_questions(2)
    assert not outcome.done()
    assert caplog.text.count(f" {fake_batch.STATES[system]['wait']} ") == 1
    fake_batch.end(batch.folder, 101)
    (batch.folder / "down").unlink()
    assert "Job 101 ended" in str(outcome.exception(timeout=60))


def test_jobs_that_reach_their_walltime_are_replaced_while_work_remains(batch, caplog):
    file = scenario("last\npause = 0.01", "mean", replicates=60)
    # Of the three jobs, one is lost, one never starts, and one is a chain of replacements.
    batch.install("slurm", "vanish wait run", 'jobs = 3\nlogs = "my logs"')
    outcome = start(file, chunk_size=5)
    for number, how in [(103, signal.SIGKILL), (104, signal.SIGTERM)]:
        wait_for(lambda number=number: number in batch.in_queue() or outcome.done())
        before = fits_done()
        wait_for(lambda before=before: fits_done() > before + 20 or outcome.done(), pause=0.02)
        fake_batch.end(batch.folder, number, how)
    assert_same_numbers(outcome.result(timeout=90), run(file, "unbroken.zarr"))
    assert len(batch.scripts()) == 5
    assert "tls://127.0.0.1:" in batch.scripts()[-1]
    assert "Job 101 ended before its worker joined" in caplog.text
    assert not batch.in_queue()
    assert not list(Path("my logs").rglob("*.pem"))


@pytest.mark.parametrize(
    ("fate", "words"), [("refuse", "no hours left"), ("vanish", "Job 104 ended before")]
)
def test_replacements_that_fail_are_not_submitted_for_ever(batch, monkeypatch, fate, words):
    monkeypatch.setattr(batch_jobs, "RETRY_SECONDS", 0)
    batch.install("pbs", f"run {fate}", "tls = false")
    outcome = start(scenario("last\npause = 0.05", replicates=500), chunk_size=1)
    wait_for(lambda: fits_done() or outcome.done())
    fake_batch.end(batch.folder, 101)
    assert words in str(outcome.exception(timeout=60))
    assert len(batch.scripts()) == 1 + batch_jobs.TRIES
    assert fits_done()


@pytest.mark.parametrize(
    ("system", "expected"),
    [
        ("slurm", "-p short|-A fish|-n 1|--cpus-per-task=4|--mem=8192M|-t 26:30:10"),
        ("pbs", "-q short|-A fish|-l select=1:ncpus=4:mem=8192mb|-l walltime=26:30:10"),
        ("sge", "-q short|-P fish|-S /bin/bash|-pe smp 4|-l mem_free=2048M|-l h_rt=26:30:10"),
        ("lsf", '-q short|-P fish|-n 4|-R "span[hosts=1]"|-M 8192MB|-W 26:31'),
    ],
)
def test_job_scripts(batch, system, expected):
    settings = """
        cores = 4
        memory = "8GiB"
        walltime = "1-02:30:10"
        queue = "short"
        account = "fish"
        directives = ["--more=1"]
        prologue = ["module load python"]
        """
    assert {*expected.split("|"), "--more=1"} <= set(header(batch, system, settings))
    for part in ("\nmodule load python\n", "--nthreads 4", "tls://127.0.0.1:", "--host 127.0.0.1"):
        assert part in batch.scripts()[0]


@pytest.mark.parametrize(
    ("system", "settings", "line"),
    [
        ("lsf", "", "-W 01:00"),
        ("lsf", 'walltime = "1:30"', "-W 1:30"),
        ("slurm", 'walltime = "90"', "-t 90"),
        ("pbs", 'walltime = "2-12"', "-l walltime=60:00:00"),
        ("slurm", "cores = 2", "--mem=1908M"),
    ],
)
def test_defaults_and_each_systems_own_short_times(batch, system, settings, line):
    assert line in header(batch, system, settings)


@pytest.mark.parametrize(
    ("system", "directive", "replaced"),
    [
        ("slurm", "--mem-per-cpu=2G", "--mem="),
        ("pbs", "-l nodes=1:ppn=2", "select="),
        ("sge", "-pe threaded 2", "smp"),
        ("sge", "-l h_vmem=4G", "mem_free"),
        ("lsf", "-M 4000", "MB"),
    ],
)
def test_a_directive_replaces_the_line_that_it_overlaps(batch, system, directive, replaced):
    lines = header(batch, system, f'cores = 2\ndirectives = ["{directive}"]')
    assert directive in lines
    assert replaced not in "\n".join(lines)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('memory = "4000"', "with its unit"),
        ('memory = "plenty"', "with its unit"),
        ('interface = "nowhere0"', "cluster.interface: 'nowhere0' is not"),
    ],
)
def test_bad_settings_are_refused_before_any_job(batch, settings, message):
    batch.install("slurm", "wait", settings)
    assert message in failure(mse.InputError)
    assert not batch.scripts()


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
