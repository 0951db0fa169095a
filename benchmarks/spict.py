"""SPiCT against the R package's stored results, and how its cost grows with the years."""

import numpy as np

import mse
from mse.experiment.scenario import load_scenario
from mse.plugins.fitting import fit_chunk
from tests.spict.support import CASES, ERRORS, ESTIMATES, read_lines, results, stock_of
from tests.support import SHARED
from tests.twins.spict import simulate

from . import seconds

POLACHECK = SHARED / "data/spict_polacheck.jsonl"


def cost(stock):
    """The time of one fit with every quantity and its interval, as in a study."""
    method = load_scenario({"estimators": ["spict"]}).methods["spict"]
    chunk, streams = stock.as_chunk(), mse.Streams(1, np.arange(1))
    return seconds(lambda: list(fit_chunk(method, chunk, streams, method.plugin.estimates)))


def main():
    cases = CASES + (read_lines(POLACHECK) if POLACHECK.is_file() else [])
    cases = [case for case in cases if case["spict"]["converged"]]
    ours = [results(stock_of(case)) for case in cases]
    for key in (*ESTIMATES, *ERRORS):
        gaps = [abs(own[key] / x["spict"][key] - 1) for own, x in zip(ours, cases, strict=True)]
        print(
            f"{key}: {np.median(gaps):.4%} from the package at the median, {max(gaps):.2%} at most"
        )

    median = np.median([cost(stock_of(case)) for case in cases])
    print(f"{len(cases)} cases: {median * 1e3:.3g} ms at the median")
    for years in (25, 50, 100, 200, 400):
        rng = np.random.default_rng(years)
        median = np.median([cost(simulate(rng, years)[0]) for _ in range(9)])
        print(f"{years} years: {median * 1e3:.3g} ms")
