"""LB-SPR against the SciPy twin, on samples like the package's example."""

import numpy as np

from mse_estimators.lb_spr import LbSpr, lb_spr
from tests.support import simulate
from tests.twins import lb_spr as twin

from . import compare, seconds


def main():
    stocks = simulate(500, "length_structured", f_over_m=0.55, sl50=0.75, lengths={"size": 1400})[0]
    edges = 5.0 * np.arange(stocks.lengths.classes.size + 1)
    samples = stocks.lengths.counts[:10, 0]
    theirs = (
        seconds(lambda: [twin.fit(counts, edges, 100, 1.5, 66, 72.6) for counts in samples], 1) / 10
    )
    compare("a fit with intervals", seconds(lambda: lb_spr(stocks, settings=LbSpr())) / 500, theirs)
