"""The integrated estimator: CC-SRA's model, fitted to whatever data a stock has."""

import functools

import mse
from mse.toolkit import MAX_AGE

from ...common import track_records
from .. import FROM_BOTH, beliefs, outputs
from ..forecast import Forecast
from ..solve import solve
from .data import gather
from .inputs import prepare
from .notes import notes_on
from .quantities import Quantities, predicted
from .settings import Integrated

RECRUITMENT = mse.Quantity(
    "relative_recruitment",
    "recruitment over unfished",
    definition="Fish of age 0, over their average number with no fishing.",
    benchmark=1.0,
)


@mse.estimator(
    needs=["catch", "natural_mortality"],
    uses=["ages", "lengths", "index", "indices"],
    estimates=(*FROM_BOTH, RECRUITMENT, "selectivity"),
    rule="forty_ten",
    seconds=0.02,
    track_record=track_records.INTEGRATED,
)
def integrated(stock: mse.Stock, *, settings: Integrated) -> mse.Fit:
    """Catches with any mix of lengths, ages and indices, each trusted no more than it deserves."""
    stocks = stock.as_chunk()
    data = gather(stocks, settings)
    inputs = prepare(stocks, data, settings)
    solution = solve(inputs.chunk)
    max_age = int(stock.life_history.get("max_age", MAX_AGE))
    quantities = Quantities(inputs, solution, settings.model_log_sd, max_age)
    status, reason = (str(each[0]) for each in outputs.status(inputs, solution, settings.high_f))
    return mse.Fit(
        {name: functools.partial(quantities.of_stock, name) for name in integrated.estimates},
        status,
        reason,
        details=quantities.details(settings.high_f),
        predicted=predicted(data, inputs, solution),
        notes=[*notes_on(stock, data, inputs, solution, settings), quantities.note_of_no_peak],
        priors=beliefs.of_biology(inputs, settings)
        | beliefs.of_depletion(settings.depletion, settings.depletion_log_sd),
        forecast=functools.partial(quantities.widened_forecast, Forecast(inputs, solution)),
    )
