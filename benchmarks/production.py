"""The meta-analysis against the SciPy twin, and at ten times as many stocks."""

import numpy as np

from mse_estimators.surplus_production.meta_analysis import ProductionShape, production_shape
from tests.support import simulate
from tests.twins import production as twin

from . import compare, seconds


def main():
    times = {}
    for stocks in (150, 1500):
        pool = simulate(1, "many_stocks", stocks=stocks)[0][0]
        with np.errstate(all="ignore"):
            times[stocks] = seconds(
                lambda p=pool: production_shape(
                    p,
                    np.random.default_rng(1),
                    settings=ProductionShape(models="pooled", method="paper"),
                )
            )
        if stocks == 150:
            theirs = seconds(
                lambda p=pool: twin.meta_analysis(p.catch, p.series["spawning_biomass"]), 1
            )
            compare("the pooled model, 150 stocks of 40 years", times[stocks], theirs)
    print(f"1,500 stocks take {times[1500] / times[150]:.1f} times as long as 150")
