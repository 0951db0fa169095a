"""What a report says of each method's errors on real stocks. The figures are docs/real-stocks.md's."""

import math

_TESTED = "On real stocks that also have a full assessment,"


def _of_depletion(rmse_ratio: float, coverage: float) -> str:
    """``rmse_ratio`` is the RMSE of ln depletion over the guess's."""
    if rmse_ratio < 1:
        beside = f"{1 - rmse_ratio:.0%} smaller than"
    else:
        beside = "the same as" if rmse_ratio == 1 else f"{rmse_ratio:.1f} times"
    return (
        f"{_TESTED} its error in the stock's size was {beside} that of simply guessing 40% of "
        f"unfished, and its 95% range held the official value {coverage:.0%} of the time."
    )


def _out_by(median_error: float) -> str:
    """``median_error`` is that of ln F/FMSY. "Typically" is kept for the RMSE, which is larger."""
    return f"out by over a factor of {math.exp(median_error):.1f} in half of the cases"


def _of_fishing(median_error: float) -> str:
    return (
        f"{_TESTED} its fishing pressure was {_out_by(median_error)}, and more often too high than "
        "too low."
    )


_TOO_NARROW = "So it did worse than the guess, and its ranges are too narrow."

# The ratio is the one to expect on a new species, as the defaults were chosen on these stocks.
INTEGRATED = (
    f"{_of_depletion(0.89, 0.92)} Without lengths or ages it did no better than "
    f"the guess. Its fishing pressure was {_out_by(0.48)}."
)
SRA = f"{_of_depletion(1.00, 0.40)} So it is the guess, with ranges that are too narrow."
CC_SRA = f"{_of_depletion(2.57, 0.75)} {_TOO_NARROW} Some fits were out tenfold."
CC_SRA_ROBUST = f"{_of_depletion(2.12, 0.52)} {_TOO_NARROW} Some fits were out tenfold."
CMSY = f"{_of_depletion(1.66, 0.35)} {_TOO_NARROW} It reads a low catch as a low stock."
SPICT = f"{_of_depletion(2.23, 0.66)} {_TOO_NARROW} Most of those stocks have a short index."
SURPLUS_PRODUCTION = f"{_of_depletion(1.50, 0.64)} {_TOO_NARROW} Those fits were to an index."
GUESS = f"{_TESTED} its 95% range held the official value 92% of the time."
LENGTH_CATCH_CURVE = _of_fishing(0.98)
MEAN_LENGTH_Z = _of_fishing(1.20)
LENGTH_INDICATORS = _of_fishing(1.53)
