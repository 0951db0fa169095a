"""The root finder against the paper's scan in vectorised NumPy, on the twelve North Sea stocks."""

import numpy as np

import mse
from mse.data.sources import read_sources
from mse_estimators.reference_points.knowledge import NORMALS, Knowledge, draw
from mse_estimators.reference_points.settings import ReferencePoints
from tests.support import ROOT
from tests.twins.reference_points import scan

from . import compare, seconds


def main():
    stocks = [
        entry.stock
        for entry in read_sources([ROOT / "operating_models/trait_table/north_sea.csv"], {})
    ]
    normals = np.random.default_rng(1).normal(size=(1, 1, NORMALS))
    lives = [
        draw(Knowledge.from_traits(stock.as_chunk().life_history), 5, normals, ReferencePoints())
        for stock in stocks
    ]
    ours = seconds(lambda: mse.fit("reference_points", *stocks, draws=5000)) / (12 * 5000)
    twin = (
        seconds(lambda: [scan({k: v[0] for k, v in life._asdict().items()}) for life in lives]) / 12
    )
    compare("four points, a draw", ours, twin, "the NumPy scan")
