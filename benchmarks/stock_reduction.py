"""The SRA family: each fit's time, and one evaluation of the model against its plain NumPy twin.

Whole fits are not compared. The twin differentiates by differences, which says nothing of the kernel.
"""

import numpy as np

import mse
from mse.experiment.scenario import load_scenario
from mse.plugins.fitting import fit_chunk
from mse_estimators.stock_reduction.chunk import first_problem
from mse_estimators.stock_reduction.inputs import prepare
from mse_estimators.stock_reduction.layout import LOG_R0, F
from mse_estimators.stock_reduction.model import objective, project
from mse_estimators.stock_reduction.settings import CcSra
from mse_estimators.stock_reduction.work import new_state
from tests.twins.stock_reduction import Twin

from . import compare, seconds

TURNS = 2000


@mse.kernel
def evaluate(state):
    for _ in range(TURNS):
        state.point.series[F] = 0.0  # so that no search for F starts at its answer
        project(state.problem, state.point)
        objective(state.problem, state.point)


def against_the_twin(stocks):
    with np.errstate(all="ignore"):
        chunk = prepare(stocks, CcSra()).chunk
    state = new_state(first_problem(chunk))
    theta = state.point.theta
    theta[:] = chunk.start[0]
    theta[LOG_R0] += 1.0
    twin, x = Twin(stocks[0], "cc_sra"), np.concatenate([theta[:5], theta[chunk.slots]])
    ours, theirs = seconds(lambda: evaluate(state)) / TURNS, seconds(lambda: twin.objective(x), 20)
    compare("cc_sra's posterior at one point", ours, theirs)


def main():
    streams = mse.Streams(1, np.arange(200))
    chunks = [cell.model(streams).stocks for cell in load_scenario("cc_sra_paper").cells]
    scenario = load_scenario({"estimators": ["catch_curve", "sra", "cc_sra", "cc_sra_robust"]})
    for name, method in scenario.methods.items():
        cost = seconds(
            lambda m=method: [
                list(fit_chunk(m, each, streams, ["f", "depletion"])) for each in chunks
            ]
        ) / (len(chunks) * len(streams))
        print(f"{name}, a fit: {cost * 1e3:.3g} ms")
    against_the_twin(chunks[0])
