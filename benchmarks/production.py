"""The time of the paper's pooled meta-analysis, and at ten times as many stocks."""

import numpy as np

from mse_estimators.surplus_production.meta_analysis import ProductionShape, production_shape
from tests.support import simulate

from . import seconds


def cost(stocks):
    pool = simulate(1, "many_stocks", stocks=stocks)[0][0]
    settings = ProductionShape(models="pooled", method="paper")
    with np.errstate(all="ignore"):
        return seconds(lambda: production_shape(pool, np.random.default_rng(1), settings=settings))


def main():
    few, many = cost(150), cost(1500)
    print(f"the pooled model, 150 stocks of 40 years: {few * 1e3:.3g} ms")
    print(f"1,500 stocks take {many / few:.1f} times as long as 150")
