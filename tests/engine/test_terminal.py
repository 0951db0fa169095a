"""What a person at a terminal sees: the latest year first, and no long silence."""

import io
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from mse.cli import waiting
from mse.cli.fits import print_fits
from mse.experiment.progress_bar import _TimeLeft
from mse.kernels import cache

from ..support import write


def row(quantity, estimate, **more):
    texts = {"stock": "Cod", "estimator": "own", "status": "ok", "reason": "", "notes": ""}
    return texts | {"quantity": quantity, "estimate": estimate, "lower": 0.1, "upper": 9.0} | more


def test_a_fit_leads_with_its_last_year(capsys):
    rows = [row("f", year / 1000, year=year, at_bound=year == 2020) for year in range(1876, 2023)]
    rows += [row("msy", 5.0), row("p_mega", 0.13, year=2021, light="red")]
    rows += [row("p_mega", 0.2, year=2019), *(row("selectivity", 1.0, age=a) for a in range(40))]
    print_fits(rows)
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[2:5] for line in lines[2:5]] == [
        ["f", "2022", "2.022"],
        ["msy", "5", "0.1"],
        ["p_mega", "2021", "0.13"],
    ]
    assert "the last 10 of 147" in lines[6]
    assert [line.split()[0] for line in lines[9:19]] == [str(x) for x in range(2022, 2012, -1)]
    assert lines[10].endswith("0.13 (0.1 to 9) red")
    assert lines[11].endswith("at a bound")
    assert lines[-1] == "The 40 rows of selectivity are in --format csv."


def test_a_plain_fit_imports_no_library_of_tables():
    write("ages.csv", "age,count\n2,200\n3,120\n4,75\n5,44\n")
    command = [sys.executable, "-X", "importtime", "-m", "mse", "fit", "chapman_robson", "ages.csv"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("| ")[2].strip() for line in done.stderr.splitlines()}
    assert "survival" in done.stdout
    assert "numpy" in imported
    assert not imported & {"pandas", "xarray", "matplotlib"}


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(("kind", "shows"), [(Terminal, True), (io.StringIO, False)])
def test_silence_shows_a_clock_that_output_wipes(monkeypatch, kind, shows):
    screen = kind()
    monkeypatch.delitem(sys.modules, "pdb", raising=False)
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(waiting, "QUIET_SECONDS", 0.0)
    monkeypatch.setattr(waiting, "TICK_SECONDS", 0.001)
    with waiting.signs_of_life():
        for _ in range(3000 if shows else 5):
            if screen.getvalue():
                break
            time.sleep(0.01)
        print("Done", end="", file=sys.stderr)
        time.sleep(0.02)
    assert sys.stderr is screen
    assert ("Working, " in screen.getvalue()) == shows
    assert screen.getvalue().endswith(" \rDone" if shows else "Done")


def test_the_bar_says_when_a_kernel_is_compiling_and_drops_a_stale_estimate(monkeypatch, tmp_path):
    monkeypatch.setattr(cache, "cache_root", lambda: tmp_path)
    (tmp_path / "kernel").mkdir()

    def shown(waited):
        task = SimpleNamespace(fields={"advanced": time.monotonic() - waited}, time_remaining=3)
        return _TimeLeft().render(task).plain

    assert shown(0) == "0:00:03 left"
    assert shown(40).startswith("working: ")
    with cache.locked(tmp_path / "kernel"):
        assert shown(40).startswith("compiling, once: ")
        (tmp_path / "kernel/code.nbi").touch()  # It is only being loaded.
        assert shown(40).startswith("working: ")
