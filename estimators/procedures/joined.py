"""Any estimator joined to any control rule."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np

import mse
from mse.plugins.definitions import Estimator
from mse.plugins.fitting import fit_chunk, latest
from mse.plugins.library import Slot
from mse.plugins.outputs import SCORED


class Joined(mse.Settings):
    estimator: Annotated[Any, Slot(kind=Estimator)]
    """The assessment."""
    second_estimator: Annotated[Any, Slot(kind=Estimator, optional=True)] = None
    """Another, for what the first does not give, such as `reference_points` for a target."""
    rule: Annotated[Any, Slot("rule")] = "forty_ten"
    """From the latest estimates to advice."""

    @property
    def estimators(self) -> list[Any]:
        return [each for each in (self.estimator, self.second_estimator) if each]


@mse.procedure(chunked=True)
def estimator_and_rule(stocks: mse.Stocks, streams: mse.Streams, *, settings: Joined) -> mse.Fit:
    """An estimator and a control rule. Write it ESTIMATOR+RULE, or give both as keys."""
    count = len(stocks)
    estimates: dict[str, Any] = {}
    status, reason = np.full(count, "ok", dtype="<U13"), np.full(count, "", dtype=object)
    for estimator in reversed(settings.estimators):
        data = (
            [stocks.subset(np.array([row])) for row in range(count)]
            if estimator.plugin.pooled
            else stocks
        )
        for fitted in fit_chunk(estimator, data, streams, estimator.plugin.estimates):
            sound = np.isin(status[fitted.rows], SCORED)
            status[fitted.rows] = np.where(sound, fitted.status, status[fitted.rows])
            reason[fitted.rows] = np.where(sound, fitted.reason, reason[fitted.rows])
            for name, estimate in fitted.estimates.items():
                estimates.setdefault(name, np.full(count, np.nan))[fitted.rows] = latest(
                    estimate.value
                )
    if not estimates:
        return mse.Fit({"catch": np.full(count, np.nan)}, status, reason)
    advice = settings.rule(estimates, stocks)
    logged = {
        f"estimated_{name}": estimates[name] for name in ("f", "depletion") if name in estimates
    }
    return mse.Fit(
        {**(advice if isinstance(advice, Mapping) else {"catch": advice}), **logged}, status, reason
    )
