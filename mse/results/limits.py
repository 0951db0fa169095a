"""The limits that a report holds a closed loop's metrics to, and the verdict on a figure."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING

from mse.errors import InputError, suggest

from .metric_words import Words, words_of
from .metrics import Metric
from .record import Record
from .statistics import margin

if TYPE_CHECKING:  # Workers check a scenario's limits, and have no other use for xarray.
    from .comparison import Mean

#: The limits that hold unless others are stated, and why each is there.
USUAL = {
    "P50": (0.9, "It is the default risk limit of mse assess."),
    "PNOF": (0.5, "It asks that overfishing be no more likely than not."),
    "Prob3": (0.05, "ICES calls a procedure precautionary if this risk is at most 5%."),
}


class Verdict(IntEnum):
    """In order from the worst, so that the verdict on several figures is the least."""

    FAILS = 0
    UNTESTED = 1
    TOO_CLOSE = 2
    MEETS = 3

    @property
    def words(self) -> str:
        return ("fails", "not tested", "too close to call", "meets")[self]


@dataclass(frozen=True)
class Limit:
    metric: str
    level: float
    words: Words
    #: Where it comes from, as a sentence.
    source: str

    @property
    def bound(self) -> str:
        """As in "at least 90%"."""
        level = f"{self.level:g}" if self.words.kind == "years" else f"{self.level * 100:g}%"
        return f"at {'least' if self.words.more_is_better else 'most'} {level}"

    def slack(self, value: float) -> float:
        """How far a figure is on the right side."""
        return value - self.level if self.words.more_is_better else self.level - value

    def verdict(self, figure: "Mean") -> Verdict:
        if math.isnan(figure.value):
            return Verdict.UNTESTED
        reach, slack = margin(figure.error, figure.n), self.slack(figure.value)
        if self.words.kind == "share":
            # Replicates that all end alike have an error of 0. But what n of them never showed may
            # still happen in 3/n of all, and that would move the share toward the other end.
            room = figure.value if (slack > 0) == self.words.more_is_better else 1 - figure.value
            reach = max(reach, room * 3 / figure.n)
            # And no share whose mean is at the limit can vary more than a binomial one does.
            binomial = math.sqrt(self.level * (1 - self.level) / figure.n)
            reach = min(reach, margin(binomial, figure.n))
        if abs(slack) <= reach:
            return Verdict.TOO_CLOSE
        return Verdict.MEETS if slack > 0 else Verdict.FAILS


def limits_of(record: Record, given: Mapping[str, float] | None = None) -> list[Limit]:
    """Those given, or else the scenario's, or else the usual ones of the metrics that it has."""
    metrics, blim = record.labels["metric"], record.scenario["management"]["blim"]
    if given is not None:
        check_limits(given, metrics, "--limit")
        found = {name: (x, "It was stated for this report.") for name, x in given.items()}
    elif stated := record.scenario.get("limits"):
        found = {name: (x, "The scenario states it.") for name, x in stated.items()}
    else:
        # Over all the years, Prob3 includes the first, whose risk no procedure can change.
        names = {label: Metric.from_label(label).name for label in metrics if label != "Prob3"}
        found = {x: USUAL[usual] for usual in USUAL for x in names if names[x] == usual}
    return [Limit(name, x, words_of(name, blim), source) for name, (x, source) in found.items()]


def check_limits(limits: Mapping[str, object], metrics: Sequence[str], place: str) -> None:
    for name, level in limits.items():
        if name not in metrics:
            raise InputError(f"{place}: there is no metric '{name}' here. {suggest(name, metrics)}")
        kind = words_of(name, blim=0.0).kind
        # A yield of 60 is a percentage by mistake, as no procedure gets ten times the reference.
        highest = {"share": 1.0, "ratio": 10.0, "years": math.inf}[kind]
        if isinstance(level, bool) or not isinstance(level, int | float):
            raise InputError(f"{place}: {name} is {level!r}, but it should be a number.")
        if not 0 <= level <= highest:
            fix = "at least 0" if kind == "years" else "a share, such as 0.8 for 80%"
            raise InputError(f"{place}: {name} is {level:g}, but it should be {fix}.")
