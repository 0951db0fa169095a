"""What each metric of a closed loop is called, what it means, and which way is better."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal

from mse.data.arrays import split_key

from .metrics import Metric


@dataclass(frozen=True)
class Words:
    label: str
    definition: str
    _: KW_ONLY
    more_is_better: bool = True
    #: A share lies between 0 and 1, a ratio may pass 1, and both are shown as percentages.
    kind: Literal["share", "ratio", "years"] = "share"

    def text(self, value: float, digits: int = 0) -> str:
        return f"{value:.1f}" if self.kind == "years" else f"{value:.{digits}%}"


_MSY_LEVEL = "its MSY level, which is the size that gives the largest catch in the long run"
_WORDS = {
    "PNOF": Words(
        "Years without overfishing",
        "The share of years in which fishing is lighter than FMSY, the rate that gives the largest "
        "catch in the long run.",
    ),
    "P10": Words(
        "Years with the stock over a tenth of its MSY level",
        f"The share of years in which the spawning stock is above a tenth of {_MSY_LEVEL}.",
    ),
    "P50": Words(
        "Years with the stock over half its MSY level",
        f"The share of years in which the spawning stock is above half {_MSY_LEVEL}.",
    ),
    "P100": Words(
        "Years with the stock over its MSY level",
        f"The share of years in which the spawning stock is above {_MSY_LEVEL}.",
    ),
    "Yield": Words(
        "Average catch",
        "As a share of the reference yield, which is what the best steady rate of fishing catches "
        "in the long run. Over 100% runs the stock down or uses up a surplus.",
        kind="ratio",
    ),
    "LTY": Words(
        "Late years with a good catch",
        "The share of {last} in which the catch is over half the reference yield.",
    ),
    "STY": Words(
        "Early years with a good catch",
        "The share of {first} in which the catch is over half the reference yield.",
    ),
    "AAVY": Words(
        "Chance of steady catches",
        "The chance that the catch changes by less than 20% a year, on average.",
    ),
    "AAVE": Words(
        "Chance of steady effort",
        "The chance that fishing effort changes by less than 20% a year, on average.",
    ),
    "Prob1": Words(
        "Risk of a low stock in an average year",
        "The chance that the spawning stock is below {blim}, averaged over the years.",
        more_is_better=False,
    ),
    "Prob2": Words(
        "Risk of a low stock at least once",
        "The chance that the spawning stock is ever below {blim}.",
        more_is_better=False,
    ),
    "Prob3": Words(
        "Risk of a low stock in the worst year",
        "The chance that the spawning stock is below {blim}, in the year when that is likeliest.",
        more_is_better=False,
    ),
    "Fallback": Words(
        "Failed assessments",
        "The share of assessments that gave no advice, so that the procedure fell back.",
        more_is_better=False,
    ),
    "Discards": Words(
        "Dead discards",
        "Fish thrown back dead, as a share of all the weight that fishing kills.",
        more_is_better=False,
    ),
    "SPR": Words(
        "Spawning potential",
        "Lifetime spawning per recruit, as a share of that with no fishing, averaged over the years.",
    ),
    "Rebuilt": Words(
        "Chance of rebuilding",
        f"The chance that a stock that starts too low reaches {_MSY_LEVEL}.",
    ),
    "RebuildYears": Words(
        "Years to rebuild",
        "The years that a stock below the MSY level takes to reach it. One that never does counts "
        "as taking them all.",
        more_is_better=False,
        kind="years",
    ),
}


def words_of(label: str, blim: float) -> Words:
    """For a metric's label, such as "Prob3 11-50". ``blim`` is the scenario's."""
    metric = Metric.from_label(label)
    name, fleet = split_key(metric.name)
    words = _WORDS[name]
    heading = f"{words.label} of {fleet}" if fleet else words.label
    first, last = "the first ten years", "the last ten years"
    if metric.years:
        first = last = "years {} to {}".format(*metric.years)
        heading = f"{heading}, {first}"
    low = f"{blim * 100:g}% of its unfished size"
    definition = words.definition.format(first=first, last=last, blim=low)
    return replace(words, label=heading, definition=definition)
