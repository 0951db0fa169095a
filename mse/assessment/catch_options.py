"""Next year's catch at several levels of fishing, as far as an estimator can say."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mse.errors import describe
from mse.kernels.search import find_root
from mse.plugins.outputs import Forecast

from .stock_fit import VAGUE, Reading, StockFit

#: Multiples of FMSY.
LEVELS = {"No fishing": 0.0, "50% of FMSY": 0.5, "75% of FMSY": 0.75, "FMSY": 1.0}
#: The last catch is an option only if an F below this multiple of FMSY can take it.
HIGHEST_LEVEL = 20.0
#: That F is sought until its catch is within this share of the last.
TOLERANCE = 1e-4


@dataclass(frozen=True)
class Option:
    name: str
    f_fmsy: float
    catch: Reading
    #: What it leaves, by quantity.
    left: Mapping[str, Reading]


@dataclass(frozen=True)
class CatchOptions:
    """The options from the lightest fishing to the heaviest or, if there are none, the reason."""

    options: list[Option]
    reason: str = ""

    @property
    def at_fmsy(self) -> Option:
        return next(each for each in self.options if each.name == "FMSY")


def catch_options(fit: StockFit) -> CatchOptions:
    if not fit.estimates:
        return CatchOptions([], "the fit has no estimates")
    if fit.fitted.forecast:
        try:
            with np.errstate(all="ignore"):
                options = _from_forecast(fit, fit.fitted.forecast)
        except Exception as error:  # A plug-in's fault must not cost the rest of the page.
            reason = f"the forecast failed with {describe(error)}"
            logging.getLogger("mse").warning("%s: %s", fit.estimator.use, reason)
            return CatchOptions([], reason)
    elif "catch_at_fmsy" in fit.latest:
        options = [Option("FMSY", 1.0, fit.latest["catch_at_fmsy"], {})]
    else:
        return CatchOptions([], "this method makes no forecast")
    found = CatchOptions(options)
    if not math.isfinite(found.at_fmsy.catch.value):
        return CatchOptions([], "the forecast has no value for this fit")
    catches = [found.at_fmsy.catch, fit.latest.get("catch_at_fmsy", found.at_fmsy.catch)]
    if any(math.isinf(catch.upper) for catch in catches):
        return CatchOptions([], "the data set no upper limit on the size of the stock")
    if found.at_fmsy.catch.is_vague:
        return CatchOptions([], f"the catch at FMSY is not known to within a factor of {VAGUE:g}")
    return found


def _from_forecast(fit: StockFit, forecast: Forecast) -> list[Option]:
    def option(name: str, f_fmsy: float) -> Option:
        left = {quantity: Reading.of(each) for quantity, each in forecast(f_fmsy).items()}
        return Option(name, f_fmsy, left.pop("catch"), left)

    options = [option(name, level) for name, level in LEVELS.items()]
    if (pressure := fit.latest.get("f_fmsy")) and pressure.value > 0:
        options.append(option(f"The F of {pressure.year or 'the last year'}", pressure.value))
    if (last := fit.last_catch) and last.value > 0:
        level = _level_that_takes(last.value, forecast)
        same = option(f"The catch of {last.year}", level)
        if math.isclose(same.catch.value, last.value, rel_tol=10 * TOLERANCE):
            options.append(same)
    return sorted(options, key=lambda each: each.f_fmsy)


def _level_that_takes(catch: float, forecast: Forecast) -> float:
    """The search widens from FMSY, since a far higher F may empty the stock and catch less."""

    def shortfall(level: float) -> float:
        return 1.0 - Reading.of(forecast(level)["catch"]).value / catch

    high = 1.0
    while shortfall(high) > 0 and high < HIGHEST_LEVEL:
        high = min(2 * high, HIGHEST_LEVEL)
    root = find_root(np.vectorize(shortfall), np.zeros(1), np.full(1, high), tolerance=TOLERANCE)
    return float(root[0])
