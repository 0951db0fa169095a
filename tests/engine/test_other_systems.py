"""The faults of Windows and of simple file systems, made to happen here."""

import errno
import os
import pickle
import pickletools
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import psutil
import pytest

import mse
from mse import system
from mse.kernels import cache
from mse.plugins.library import Library
from mse.results.status import HEARTBEAT, Heartbeat

from ..support import MSE, ROOT, assert_same_numbers, run, wait_for, write

SCENARIO = {"replicates": 4, "estimators": ["guess"]}


def test_a_file_that_is_briefly_in_use_is_replaced_at_a_later_try(monkeypatch):
    expected, refused, replace = run(SCENARIO, "a.zarr"), set(), Path.replace

    def in_use_at_first(self, target):
        if Path(target).name not in refused:
            refused.add(Path(target).name)
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", in_use_at_first)
    assert_same_numbers(expected, run(SCENARIO, "b.zarr"))
    assert mse.export("b.zarr", "b.csv").exists()
    beat = Heartbeat(Path("b.zarr"), 10)
    beat._first = (time.time() - 5, 10)
    beat.count(1)
    assert Path("b.zarr", HEARTBEAT).exists()
    assert {".zattrs", "0.0.0", "b.csv", HEARTBEAT} <= refused


def test_a_store_needs_no_hard_links(monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", refuse)
    assert run(SCENARIO).summary()["n"].item() == 4


def test_what_is_sent_to_workers_holds_no_path_of_this_system():
    sent = pickle.dumps(Library(Path.cwd()))
    assert not [
        text for _, text, _ in pickletools.genops(sent) if text in ("PosixPath", "WindowsPath")
    ]
    assert pickle.loads(sent).folder == Path.cwd()


def test_with_no_process_groups_a_childs_own_programs_are_ended_too(monkeypatch):
    child = subprocess.Popen(["sh", "-c", "sleep 300 & wait"])
    wait_for(psutil.Process(child.pid).children)
    (program,) = psutil.Process(child.pid).children()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        assert system.own_process_group() == {"creationflags": 0x200}
        system.kill_family(child.pid)
    assert child.wait(10) < 0
    wait_for(
        lambda: not program.is_running() or program.status() == psutil.STATUS_ZOMBIE, seconds=10
    )


def test_commands_are_quoted_for_the_systems_own_shell(monkeypatch):
    words = ["mse", "fit", "my cod.xlsx", "a&b.csv", "--set", 'order="x"']
    assert system.command_line(words) == """mse fit 'my cod.xlsx' 'a&b.csv' --set 'order="x"'"""
    monkeypatch.setattr(sys, "platform", "win32")
    assert system.command_line(words) == r'mse fit "my cod.xlsx" "a&b.csv" --set order=\"x\"'


def test_a_redirected_table_is_utf_8_whatever_the_code_page():
    write("traits.csv", "stock,tmax\nΣαρδέλα,8")
    command = [*MSE, "fit", "guess", "traits.csv", "--format", "csv"]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert "Σαρδέλα" in done.stdout.decode("utf-8")


def test_compiling_is_announced_and_clears_out_kernels_that_nothing_uses(caplog):
    old, recent, foreign, new = (
        Path("cache", f"{name}-{'a' * 16}") for name in ("old", "recent", "my notes", "new")
    )
    for folder in (old, recent, foreign):
        write(folder / "lock", "")
    for folder in (old, foreign):
        os.utime(folder / "lock", (0, 0))
    new.mkdir()
    with caplog.at_level("INFO", "mse"), cache.locked(new.resolve()):
        assert "Compiling, once" in caplog.text
    assert [folder.exists() for folder in (old, recent, foreign)] == [False, True, True]


@pytest.mark.slow
@pytest.mark.parametrize("platform", ["win_amd64", "macosx_14_0_arm64"])
def test_every_dependency_has_a_wheel(platform):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [
        x for name, each in project["optional-dependencies"].items() if name != "dev" for x in each
    ]
    pip = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--dry-run",
        "--quiet",
        "--ignore-installed",
        "--target",
        "x",
    ]
    subprocess.run(
        [*pip, "--only-binary", ":all:", "--platform", platform, *project["dependencies"], *extras],
        check=True,
    )
