"""Population parameters against the SciPy twin, and how time grows with the species."""

import numpy as np

from mse_estimators.productivity.model import TRAITS, population_parameters
from tests.support import simulate
from tests.twins import productivity as twin

from . import compare, seconds

SCENARIO = {"dome": False, "juvenile": False, "gislason": True, "steepness": 0.75}


def main():
    for species in (145, 1000, 10_000):
        pools, truth = simulate(1, "species_pool", species=species)
        traits, generator = {name: truth(name)[0] for name in TRAITS}, np.random.default_rng(1)
        ours = seconds(lambda t=traits: population_parameters(t, **SCENARIO)) / species
        rows = [{name: values[row] for name, values in traits.items()} for row in range(100)]
        theirs = (
            seconds(lambda r=rows: [twin.population_parameters(**x, **SCENARIO) for x in r]) / 100
        )
        compare(f"population parameters, each of {species:,} species", ours, theirs)
        from mse_estimators.productivity.index import Index, productivity_index

        with np.errstate(all="ignore"):
            index = seconds(
                lambda p=pools, g=generator: productivity_index(p[0], g, settings=Index()), 2
            )
        print(
            f"  productivity_index with 200 imputations: {index / species * 1e3:.2f} ms a species"
        )
