"""``dcac``: the mean catch, less the part that came from fishing the stock down."""

import numpy as np

import mse
from mse.toolkit import window

from ..records import Records
from .inputs import PRODUCTIVITY, Depleted, within

GAPS = "the years with no catch are given the mean of the others"


@mse.procedure(
    needs=PRODUCTIVITY,
    uses=["depletion_over_duration", "current_depletion", "average_catch", "duration"],
    chunked=True,
)
def dcac(stocks: mse.Stocks, *, settings: Depleted) -> mse.Fit:
    """Depletion-corrected average catch (MacCall 2009)."""
    records, known = Records(stocks), stocks.life_history
    given = known.get("depletion_over_duration", known.get("current_depletion"))
    if given is None:
        raise mse.Skip("needs depletion_over_duration or current_depletion")
    depletion, moved = within(given, 0.0, 1.0)
    duration = known.get("duration", records.now - records.first_catch)
    total = known.get("average_catch", window(stocks.catch, 0)) * duration
    # The biomass that was lost, in years of sustainable yield.
    windfall = (1 - depletion) / (known.bmsy_over_b0 * known.fmsy_over_m * known.natural_mortality)
    # DLMtool divides by the years of the history, even where the total is over other years.
    years = records.history - records.first_catch

    notes = [moved]
    if "duration" in known:
        mismatch = (
            f"duration is not the {years} years of the catches. As in DLMtool, the total over "
            "duration is spread over those years, so the advice is not MacCall's"
        )
        notes.append(np.where(duration != years, mismatch, ""))
    has_gaps = np.isnan(stocks.catch[:, records.first_catch : records.now]).any(axis=1)
    if "average_catch" not in known and has_gaps.any():
        notes.append(np.where(has_gaps, GAPS, ""))
    return mse.Fit({"catch": settings.share(depletion) * total / (years + windfall)}, notes=notes)
