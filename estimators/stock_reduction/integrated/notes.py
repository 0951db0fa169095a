"""What a user must know to read an integrated fit."""

import numpy as np

import mse

from ..inputs import Inputs
from ..layout import DEPLETION, LOG_M
from ..notes import NO_SIGMA_R
from ..solution import Solution
from .data import Data
from .priors import DEFAULT_STEEPNESS
from .settings import Integrated

#: An estimate is mostly its prior if the fit's SD is at least this share of the prior's.
UNINFORMED = 0.85
#: A dome is strong if the oldest fish are selected at less than this share of the peak.
STRONG_DOME = 0.6


def notes_on(
    stock: mse.Stock, data: Data, inputs: Inputs, solution: Solution, settings: Integrated
) -> list[str]:
    notes = list(data.notes)
    log_se = np.sqrt(solution.series_variance[0, DEPLETION, -1])
    selectivity = "as given" if settings.s50 else "taken to follow maturity"
    if data.first_observed() is None:
        notes.append(
            "with catches alone the last year's depletion is only its priors, and selectivity is "
            + selectivity
        )
    elif settings.depletion_log_sd and log_se > UNINFORMED * settings.depletion_log_sd:
        notes.append(
            f"the last year's depletion is mostly its prior ({settings.depletion:g}): "
            "the data say little of it"
        )
    elif settings.depletion_log_sd:
        notes.append(
            f"a prior pulls the last year's depletion towards {settings.depletion:g}, so a very "
            "low stock looks healthier than it is"
        )
    by_age = solution.selectivity[0]
    if settings.dome is None and by_age[-1] < STRONG_DOME * by_age.max():
        notes.append(
            "the fit takes the gear to miss many of the largest fish, which can hide heavy fishing: "
            "compare with dome_sd = 0"
        )
    if not inputs.chunk.prior_precision[0, LOG_M]:
        notes.append("M is taken as given, and not estimated")
    if data.indices and not (data.ages or data.lengths):
        notes.append(
            f"with no ages or lengths, selectivity is {selectivity}, and on real stocks "
            "such fits do no better than guessing a depletion of 0.4"
        )
    if not stock.has("steepness"):
        notes.append(f"steepness is not given, so it has a wide prior around {DEFAULT_STEEPNESS:g}")
    if not stock.has("sigma_r"):
        notes.append(NO_SIGMA_R)
    if inputs.chunk.constant_years:
        notes.append("the first catches are not small, so the stock is taken as fished before them")
    return notes
