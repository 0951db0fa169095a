"""The catch curve, SRA and CC-SRA of Thorson and Cope (2015): one model, three settings."""

import mse

from ..common import track_records
from . import beliefs, outputs
from .figures import logistic_and_maturity
from .forecast import Forecast
from .inputs import prepare
from .notes import notes_on
from .settings import CatchCurve, CcSra, Common, FromCatch, Robust, Sra
from .solve import solve

FROM_AGES = (
    "natural_mortality",
    mse.Quantity("s50", "S50", unit="years", definition="The age at which the gear takes half."),
    mse.Quantity("slope", "slope of selectivity", unit="per year of age"),
)
REFERENCE_POINTS = ("fmsy", "msy", "sbmsy", "sbmsy_k", "catch_at_fmsy")
FROM_CATCH = ("f", "depletion", "f_fmsy", "sb_sbmsy", *REFERENCE_POINTS)
FROM_BOTH = (*FROM_CATCH, *FROM_AGES, "steepness")


def _seconds(years: int) -> float:
    """Every cohort has a parameter, so the time grows much faster than the years."""
    return 0.06 * (years / 40) ** 2


def _fit(stocks: mse.Stocks, settings: Common, quantities: tuple[str, ...]) -> mse.Fit:
    inputs = prepare(stocks, settings)
    solution = solve(inputs.chunk)
    found = outputs.Quantities(inputs, solution)
    priors = beliefs.of_biology(inputs, settings)
    if isinstance(settings, Sra):
        priors |= beliefs.of_depletion(settings.depletion, settings.depletion_log_sd)
    return mse.Fit(
        found.named(quantities),
        *outputs.status(inputs, solution, settings.high_f),
        details=found.details(settings.high_f),
        predicted=outputs.predicted(inputs, solution),
        notes=[*notes_on(stocks, inputs, settings), found.note_of_no_peak],
        priors=priors,
        forecast=Forecast(inputs, solution) if isinstance(settings, FromCatch) else None,
    )


@mse.estimator(
    needs=["ages", "natural_mortality"],
    estimates=("f", *FROM_AGES),
    chunked=True,
    seconds=0.01,
    figures=[logistic_and_maturity],
)
def catch_curve(stocks: mse.Stocks, *, settings: CatchCurve) -> mse.Fit:
    """One F for all years, from ages alone, allowing for selectivity and recruitment."""
    return _fit(stocks, settings, catch_curve.estimates)


@mse.estimator(
    needs=["catch", "natural_mortality", "steepness"],
    estimates=FROM_CATCH,
    chunked=True,
    seconds=0.005,
    rule="forty_ten",
    track_record=track_records.SRA,
)
def sra(stocks: mse.Stocks, *, settings: Sra) -> mse.Fit:
    """Stock reduction analysis: catches, and a prior on final depletion."""
    return _fit(stocks, settings, sra.estimates)


@mse.estimator(
    needs=["catch", "ages", "natural_mortality", "steepness"],
    estimates=FROM_BOTH,
    chunked=True,
    seconds=_seconds,
    rule="forty_ten",
    figures=[logistic_and_maturity],
    track_record=track_records.CC_SRA,
)
def cc_sra(stocks: mse.Stocks, *, settings: CcSra) -> mse.Fit:
    """Catch-curve stock reduction analysis: catches, and ages from as little as one year."""
    return _fit(stocks, settings, cc_sra.estimates)


@mse.estimator(
    needs=cc_sra.needs,
    uses=["index"],
    estimates=FROM_BOTH,
    chunked=True,
    seconds=_seconds,
    rule="forty_ten",
    figures=[logistic_and_maturity],
    track_record=track_records.CC_SRA_ROBUST,
)
def cc_sra_robust(stocks: mse.Stocks, *, settings: Robust) -> mse.Fit:
    """CC-SRA with a prior on F/M, and any index. It does badly on real stocks: use integrated."""
    return _fit(stocks, settings, cc_sra_robust.estimates)
