"""The floor of every league table: an estimate that reads no data."""

from typing import Annotated

import numpy as np
from pydantic import Field

import mse
from mse.toolkit import Positive

from .common import track_records


class Guess(mse.Settings):
    depletion: Annotated[float, Field(gt=0, le=1)] = 0.4
    """The guess. The default is a common target of management."""
    depletion_log_sd: Positive = 0.5
    """The SD of ln depletion among assessed stocks, for the interval."""


@mse.estimator(estimates=["depletion"], chunked=True, track_record=track_records.GUESS)
def guess(stocks: mse.Stocks, *, settings: Guess) -> mse.Fit:
    """The same depletion for every stock. A method that cannot beat this tells you nothing."""
    value = np.full(len(stocks), settings.depletion)
    return mse.Fit(
        {"depletion": mse.Estimate.lognormal(value, settings.depletion_log_sd)},
        notes=["this is a guess, which uses none of the data"],
    )
