"""Any estimator joined to any control rule."""

from typing import Annotated, Any

import numpy as np

from mse.biology import Array
from mse.data.stock import Stocks
from mse.plugins.decorators import procedure
from mse.plugins.defaults import DEFAULT_RULE
from mse.plugins.definitions import Configured, Estimator
from mse.plugins.fitting import Fitted, advice_by_key, fit_chunk, latest
from mse.plugins.outputs import STATUS_TEXT, Fit, axis_of
from mse.plugins.settings import Settings
from mse.plugins.slots import Slot
from mse.plugins.streams import Streams


class Joined(Settings):
    estimator: Annotated[Any, Slot(kind="estimator")]
    """The assessment."""
    second_estimator: Annotated[Any, Slot(kind="estimator", optional=True)] = None
    """Another, for what the first does not give, such as a target F."""
    rule: Annotated[Any, Slot("rule")] = DEFAULT_RULE
    """From the latest estimates to advice."""

    @property
    def estimators(self) -> list[Configured[Estimator]]:
        return [each for each in (self.estimator, self.second_estimator) if each]


@procedure(chunked=True)
def estimator_and_rule(stocks: Stocks, streams: Streams, *, settings: Joined) -> Fit:
    """An estimator and a control rule. Write it ESTIMATOR+RULE, or give both as keys."""
    count = len(stocks)
    estimates: dict[str, Array] = {}
    status = np.full(count, "ok", dtype=STATUS_TEXT)
    reason = np.full(count, "", dtype=object)
    notes = []
    for estimator in reversed(
        settings.estimators
    ):  # Where both give a quantity, the first's holds.
        data: Stocks | list[Stocks] = stocks
        if estimator.plugin.pooled:
            data = [stocks.subset(np.array([row])) for row in range(count)]
        notes.append(np.full(count, "", dtype=object))
        for fitted in fit_chunk(estimator, data, streams, estimator.plugin.estimates):
            ended, why = _ending(fitted)
            so_far = status[fitted.rows]
            worse = (so_far == "ok") | ((so_far == "at_bound") & (ended != "ok"))
            status[fitted.rows] = np.where(worse, ended, so_far)
            reason[fitted.rows] = np.where(worse, why, reason[fitted.rows])
            notes[-1][fitted.rows] = fitted.notes
            for name, estimate in fitted.estimates.items():
                # A rule gets a curve by age, length or fleet whole, and else the latest value.
                is_curve = axis_of(estimate) in ("age", "length", "fleet")
                values = estimate.value if is_curve else latest(estimate.value)
                if name not in estimates:
                    estimates[name] = np.full((count, *values.shape[1:]), np.nan)
                estimates[name][fitted.rows] = values
    if not estimates:
        return Fit({"catch": np.full(count, np.nan)}, status, reason, notes=notes)
    logged = {f"estimated_{x}": estimates[x] for x in ("f", "depletion") if x in estimates}
    advice = advice_by_key(settings.rule(estimates, stocks))
    return Fit({**advice, **logged}, status, reason, notes=notes)


def _ending(fitted: Fitted) -> tuple[Array, Array]:
    """The fits' status and reason, as they bear on advice.

    One at a bound is skipped if its catch has no upper limit. One is at a bound if its FMSY has none.
    """
    status, reason = np.asarray(fitted.status), np.asarray(fitted.reason, dtype=object)
    if "catch_at_fmsy" not in fitted.estimates:
        return status, reason
    upper = latest(fitted.estimates["catch_at_fmsy"].upper)
    unbounded = (status == "at_bound") & np.isposinf(upper)
    why = np.where(unbounded, reason + ", so the advice has no upper limit", reason)
    status = np.where(unbounded, "skipped", status)
    if "fmsy" in fitted.estimates:
        no_peak = (status == "ok") & np.isposinf(latest(fitted.estimates["fmsy"].upper))
        why = np.where(no_peak, "FMSY has no upper limit", why)
        status = np.where(no_peak, "at_bound", status)
    return status, why
