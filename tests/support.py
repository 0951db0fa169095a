"""Helpers that many tests share."""

import base64
import html.parser
import io
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import mse
from mse.plugins.definitions import OperatingModel
from mse.plugins.library import Library
from mse.plugins.outputs import evaluated

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
REFERENCE = ROOT / "tests/reference"
MSE = [sys.executable, "-P", "-m", "mse"]
NO_BROWSER = "these need Chromium on the PATH, and a POSIX system"


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))
        self.figures = [attributes["alt"] for tag, attributes in self.tags if tag == "img"]
        self.findings = self.text.partition("Findings\n")[2].strip().split("\n\n")[0].splitlines()

    def saved(self, name):
        """The table that a link saves as this file."""
        link = next(x["href"] for _, x in self.tags if x.get("download") == name)
        return pd.read_csv(io.BytesIO(base64.b64decode(link.partition(",")[2])))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if not self.cdata_elem:  # not the style or the script
            self.text += data + "\n"


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return path


def cli(*arguments, code=0, **options):
    """Run the command as a user would."""
    command = [*MSE, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=400, **options)
    assert done.returncode == code, done.stderr
    assert "Traceback" not in done.stderr
    return done


def csv_of(*arguments):
    return pd.read_csv(io.StringIO(cli(*arguments, "--format", "csv").stdout))


def run(scenario, out="out.zarr", **options):
    return mse.run(scenario, out=out, **{"workers": 0, "progress": False, **options})


def simulate(replicates=5, use="age_structured", seed=1, **settings):
    """An operating model's stocks, and a function from a quantity's name to its truth."""
    model = Library(Path.cwd()).configure(OperatingModel, {"use": use, **settings}, "")
    simulation = model(mse.Streams(seed, np.arange(replicates)))
    return simulation.stocks, lambda name: evaluated(simulation.truth[name])


def assert_same_numbers(first, second):
    xr.testing.assert_equal(*(xr.open_zarr(Path(store), chunks=None) for store in (first, second)))


def final(table, quantity, column="estimate"):
    """The last row of one quantity in a table of fits."""
    return table.loc[table["quantity"] == quantity, column].iloc[-1]


def wait_for(condition, pause=0.1, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(pause)
