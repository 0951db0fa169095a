"""The SRA family against its plain SciPy twin, on the same data sets."""

import numpy as np

import mse
from mse.experiment.scenario import load_scenario
from mse.plugins.fitting import fit_chunk
from tests.twins.stock_reduction import Twin

from . import compare, seconds


def main():
    streams = mse.Streams(1, np.arange(200))
    chunks = [cell.model(streams).stocks for cell in load_scenario("cc_sra_paper").cells]
    costs = {}
    for name, method in load_scenario(
        {"estimators": ["catch_curve", "sra", "cc_sra", "cc_sra_robust"]}
    ).methods.items():
        costs[name] = seconds(
            lambda m=method: [
                list(fit_chunk(m, each, streams, ["f", "depletion"])) for each in chunks
            ]
        ) / (len(chunks) * len(streams))
        if name != "cc_sra_robust":
            twin = seconds(lambda n=name: [Twin(each[0], n).fit() for each in chunks[1::3]], 1) / 2
            compare(f"{name}, a fit", costs[name], twin)
    print(f"cc_sra_robust costs {costs['cc_sra_robust'] / costs['cc_sra']:.2f} times cc_sra")
