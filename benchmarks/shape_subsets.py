"""Could a different choice of the RAM Legacy stocks have given the paper's shapes?"""

import numpy as np

from mse.biology.production import sbmsy_over_sb0
from mse.data.sources import read_sources
from mse_estimators.surplus_production import priors, screening
from mse_estimators.surplus_production.shapes import Shapes, pool_of
from tests.support import SHARED

SUBSETS = 1000
ORDERS = ["Clupeiformes", "Scorpaeniformes"]


def mean_shapes(shapes, rows, design):
    """The mean SBMSY/SB0 for each column of the design, from some of the stocks."""
    some = Shapes(0.0, shapes.own[rows], shapes.misfit[rows], shapes.converged[rows])
    *means, log_sd = some.model(design[rows]).shared
    points, weights = np.polynomial.hermite_e.hermegauss(20)
    return np.average(sbmsy_over_sb0(np.add.outer(means, np.exp(log_sd) * points)), 1, weights)


def main():
    files = [SHARED / f"data/ram/{name}.csv" for name in ("stocks", "timeseries")]
    if not files[0].exists():
        print("The folder of outside data is not beside the checkout.")
        return
    catches, biomasses, orders = [], [], []
    for entry in read_sources(files, {}):
        biomass = screening.absolute_biomass(entry.stock, "spawning")
        if not screening.why_dropped(entry.stock, biomass):
            catches.append(entry.stock.catch)
            biomasses.append(biomass)
            orders.append(priors.group_of(str(entry.stock.life_history["order"]), "Other"))
    shapes, count = Shapes.of(pool_of(catches, biomasses), seek_noise=False), len(orders)
    groups = [*ORDERS, *sorted(set(orders) - set(ORDERS))]
    by_order = 1.0 * (np.array(orders)[:, None] == groups)

    # Halves vary about the whole as much as a new sample of the whole's size would about the truth.
    generator, pooled, gaps = np.random.default_rng(1), [], []
    for _ in range(SUBSETS):
        members = [generator.permutation(np.flatnonzero(column)) for column in by_order.T]
        rows = np.concatenate([each[: (each.size + 1) // 2] for each in members])
        pooled.append(mean_shapes(shapes, rows, np.ones((count, 1)))[0])
        herrings, rockfishes = mean_shapes(shapes, rows, by_order)[:2]
        gaps.append(rockfishes - herrings)
    papers = {name: prior.sbmsy_k for name, prior in priors.SHAPE_PRIORS.items()}
    for name, values, paper in [
        ("pooled", pooled, papers["Pooled"]),
        ("rockfishes less herrings", gaps, papers[ORDERS[1]] - papers[ORDERS[0]]),
    ]:
        low, high = np.quantile(values, [0.025, 0.975])
        reached = np.mean(np.array(values) >= paper)
        print(
            f"{name}: 95% of halves give {low:.2f} to {high:.2f}; {reached:.1%} reach {paper:.3f}"
        )
