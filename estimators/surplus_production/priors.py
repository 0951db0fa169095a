"""What is known beforehand: the shape φ in each order of fishes, and the range of real stocks."""

from typing import NamedTuple

import numpy as np

import mse
from mse.biology import cv_to_log_sd


class ShapePrior(NamedTuple):
    """Means and predictive SDs, as printed. The paper's two tables are not exact transforms."""

    sbmsy_k: float
    sbmsy_k_sd: float
    phi: float
    phi_sd: float

    def log_phi(self) -> tuple[float, float]:
        """The mean and SD of ln φ for a lognormal with the printed mean and SD."""
        log_sd = float(cv_to_log_sd(self.phi_sd / self.phi))
        return float(np.log(self.phi)) - log_sd**2 / 2, log_sd


SOURCE = "Thorson, Cope, Branch and Jensen (2012), Tables 2 and 3"
SHAPE_PRIORS = {
    "Pooled": ShapePrior(0.404, 0.136, 1.478, 0.849),
    "Pleuronectiformes": ShapePrior(0.395, 0.122, 1.353, 0.736),
    "Gadiformes": ShapePrior(0.439, 0.125, 1.729, 0.937),
    "Perciformes": ShapePrior(0.353, 0.120, 1.064, 0.590),
    "Clupeiformes": ShapePrior(0.261, 0.105, 0.599, 0.342),
    "Scorpaeniformes": ShapePrior(0.463, 0.126, 1.970, 1.074),
    "Other": ShapePrior(0.405, 0.127, 1.431, 0.805),
}


def order_of(stock: mse.Stock) -> str:
    """Its taxonomic order, or empty."""
    return str(stock.life_history.get("order", ""))


def group_of(order: str, otherwise: str = "Pooled") -> str:
    """An order's row in SHAPE_PRIORS. For any other order the paper advises the pooled prior."""
    name = order.strip().capitalize()
    return name if name in SHAPE_PRIORS else otherwise


def notes_on_order(order: str) -> list[str]:
    """For a user who asked for the order's prior, and gets the pooled one."""
    if order.strip().capitalize() in SHAPE_PRIORS:
        return []
    why = f"the order '{order}' has no prior of its own" if order else "there is no order"
    return [f"{why}, so the prior on the shape is the one for all orders pooled"]


class Normal(NamedTuple):
    mean: float
    sd: float

    def for_kernel(self) -> tuple[float, float]:
        """The mean and the precision."""
        return float(self.mean), self.sd**-2


# The spread of maximum-likelihood fits to the RAM Legacy stocks that pass the paper's filter. It
# includes their errors, so these are vague.
LOG_FMSY = Normal(np.log(0.23), 1.05)
LOG_MSY_OVER_LARGEST_CATCH = Normal(np.log(0.55), 0.55)
LOG_FINAL_DEPLETION = Normal(np.log(0.42), 1.04)
# Half-normal. A prior on their logs would pile up near 0, where the data often cannot object.
PROCESS_SD = Normal(0.0, 0.2)
OBSERVATION_SD = Normal(0.0, 0.5)
#: Catches set by a quota, at 0, and by effort, at 1, are equally likely.
RESPONSE = Normal(0.5, 0.5)
