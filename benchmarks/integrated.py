"""The integrated estimator against CC-SRA, and how the cost of each grows with the years."""

import numpy as np

import mse
from mse.experiment.scenario import load_scenario
from mse.plugins.fitting import fit_chunk

from . import seconds

REPLICATES = 50
WORLD = {
    "plus_group": True,
    "selectivity": "length_logistic",
    "effort": {"use": "managed", "units": "m", "first": 0.0, "peak": 1.2, "last": 0.5},
}


def cost(estimator, scenario):
    """The mean time of a fit."""
    loaded = load_scenario(scenario)
    method = load_scenario({"estimators": [estimator]}).methods[estimator]
    streams = mse.Streams(1, np.arange(REPLICATES))
    chunks = [cell.model(streams).stocks for cell in loaded.cells]

    def fit():
        return [list(fit_chunk(method, each, streams, ["f", "depletion"])) for each in chunks]

    return seconds(fit) / (len(chunks) * REPLICATES)


def world(years, **data):
    return {"estimators": ["guess"], "operating_model": {"years": years, **WORLD, **data}}


def main():
    paper = cost("cc_sra", "cc_sra_paper")
    ours = cost("integrated", world(30, ages=False, lengths={"last": 10, "size": 200}))
    print(
        f"30 years with 10 of lengths: {ours * 1e3:.3g} ms, {ours / paper:.1f} times "
        f"cc_sra on the paper's data ({paper * 1e3:.3g} ms)"
    )
    samples = {"ages": {"last": 20}, "lengths": {"last": 20, "size": 200}}
    for estimator in ("cc_sra", "integrated"):
        short, long = (cost(estimator, world(years, **samples)) for years in (20, 200))
        print(
            f"{estimator}, 200 years over 20: {long / short:.1f} times "
            f"({long * 1e3:.3g} and {short * 1e3:.3g} ms)"
        )
