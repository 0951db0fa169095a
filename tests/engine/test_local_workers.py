"""A run on this machine's own cores."""

import contextlib
import errno
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest

import mse
from mse.experiment.sandbox import Sandbox
from mse.results.store import Store
from mse.results.variables import Block

from ..support import run, write
from .plugins import scenario

#: Sampling could miss a brief socket, so every process also notes each one that it binds.
NOTE_EACH_BIND = """
import sys

def note(event, arguments):
    if event == "socket.bind":
        with open("bound", "a") as file:
            print(arguments[1], file=file)

sys.addaudithook(note)
open("watched", "a").write("x")
"""
EVERY_LOCAL_RUN = """
import mse

options = {"workers": 2, "progress": False}
mse.run("study.toml", **options)
mse.run("study.toml", shard=(1, 2), **options)
tuned = {"use": "avc", "tune": {"setting": "fraction", "range": [0.0, 2.0]}}
mse.tune({"replicates": 2, "procedures": [tuned]}, metric="PNOF", target=0.8, steps=1, **options)
"""


def children():
    found = []
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error):
            if "mse.experiment.child" in child.cmdline():
                found.append(child)
    return found


def test_a_local_run_listens_on_no_socket(monkeypatch):
    scenario()
    write("site/sitecustomize.py", NOTE_EACH_BIND)
    monkeypatch.setenv("PYTHONPATH", str(Path("site").resolve()))
    process = psutil.Popen([sys.executable, "-c", EVERY_LOCAL_RUN], stdout=subprocess.DEVNULL)
    seen, addresses = set(), set()
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            for each in [process, *process.children(recursive=True)]:
                seen.add(each.pid)
                addresses |= {x.laddr for x in each.net_connections("all") if x.laddr}
        time.sleep(0.02)
    assert process.returncode == 0
    assert len(seen) > 2
    assert len(Path("watched").read_text()) > 2
    assert not addresses
    assert not Path("bound").exists()


def test_a_run_leaves_no_child_behind():
    run(scenario(), workers=2)
    assert not children()


def test_a_run_that_stops_does_not_wait_for_its_children(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Store, "write", interrupt)
    file = scenario('faulty\nhow = "hang"\nat = 0', top="time_limit = 3600")
    with pytest.raises(KeyboardInterrupt):
        run(file, workers=2, chunk_size=1)
    assert not children()


def test_an_oserror_in_a_task_stops_the_run_as_itself(monkeypatch):
    full = OSError(errno.ENOSPC, "No space left on device")

    def fail(*_):
        raise full

    monkeypatch.setattr(Sandbox, "run", fail)
    with pytest.raises(OSError) as raised:
        run(scenario(), workers=2)
    assert raised.value is full


def test_an_interrupt_lets_the_write_in_hand_finish(monkeypatch):
    positions = Block.positions

    def interrupt_before_the_last_array(block, name, labels):
        if name == "status":
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            time.sleep(0.1)
        return positions(block, name, labels)

    monkeypatch.setattr(Block, "positions", interrupt_before_the_last_array)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            run(scenario("last"), chunk_size=5)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert mse.status("out.zarr")["done"] == 5
