import numpy as np

import mse
from mse.biology import ogive
from mse.toolkit import Share, previous_catch

from . import CATCHABILITY, FLEET_F, HOOKS, RETENTION
from .figures import hooks, spread


@mse.estimator(
    needs=["catch", HOOKS, CATCHABILITY],
    estimates=["f", RETENTION, FLEET_F],
    figures=[hooks, spread],
)
def hook_rate(stock):
    """F from the hooks set."""
    f, ages = stock.life_history.hook_efficiency * stock.series["hooks"], np.arange(2, 6)
    estimates = {
        "f": mse.Estimate.lognormal(1.1 * f, 0.2),
        "retention": mse.Estimate.lognormal(0.9 * ogive(ages, 2.0, 4.0), 0.1, ages=ages),
    }
    if stock.catch_by_fleet:
        estimates["fleet_f"] = [
            f[-1] * catch[-1] / stock.catch[-1] for catch in stock.catch_by_fleet.values()
        ]
    return mse.Fit(estimates, notes=["retention is assumed, not estimated"])


@mse.procedure(needs=["catch"], chunked=True)
def cautious(stocks, *, net_effort: Share = 0.2):
    """A catch limit, a size limit, and fewer nets."""
    ones = np.ones(len(stocks))
    nets = mse.Advice(effort=net_effort * ones)
    return mse.Advice(
        catch=1.5 * previous_catch(stocks), min_length=25 * ones, by_fleet={"net": nets}
    )
