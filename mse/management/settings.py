"""The ``[management]`` table of a scenario."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from mse.errors import suggest
from mse.plugins.draws import (
    Drawn,
    NonNegative,
    NonNegativeDraw,
    NotPercent,
    Positive,
    PositiveDraw,
)
from mse.plugins.settings import Settings
from mse.plugins.streams import Streams
from mse.results.metrics import FURTHER_METRICS, METRICS, Metric

from .fishery import Implementation


class Span(Settings):
    use: str
    """The metric."""
    years: Annotated[list[int], Field(min_length=2, max_length=2)] | None = None
    """Its first and last year of the projection, counted from 1."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"use": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _known(self) -> Self:
        known = (*METRICS, *FURTHER_METRICS)
        if self.use not in known and not self.use.startswith("Yield:"):
            raise ValueError(f"unknown metric '{self.use}'. {suggest(self.use, known)}")
        return self

    def metric(self) -> Metric:
        return Metric(self.use, (self.years[0], self.years[1]) if self.years else None)


class Error(Settings):
    bias: Annotated[PositiveDraw, NotPercent()] = 1.0
    """The mean of what is done, over what was advised."""
    cv: Annotated[NonNegativeDraw, NotPercent()] = 0.0
    """CV of its yearly lognormal error."""


class Errors(Settings):
    catch: Error | None = None
    """For a catch limit, in place of `implementation_bias` and `implementation_cv`."""
    effort: Error | None = None
    """Likewise for an effort."""
    f: Error | None = None
    """Likewise for an F."""
    size_limit: Error | None = None
    """For the smallest and largest lengths kept. Unset, they are kept to exactly."""
    poaching: Annotated[Any, Drawn(at_least=0.0, at_most=1.0)] = 0.0
    """The share of a closed area's effort that stays there."""


class Management(Settings):
    years: Annotated[int, Field(ge=2, le=500)] = 50
    """Years of projection."""
    interval: Annotated[int, Field(ge=1)] = 4
    """Years from one assessment to the next, unless a procedure has its own."""
    data_lag: Annotated[int, Field(ge=0)] = 0
    """Advice for a year uses the data up to the year before it, less this many years."""
    implementation_bias: Annotated[Positive, NotPercent()] = 1.0
    """The mean of the catch or effort that is taken, over that advised."""
    implementation_cv: Annotated[NonNegative, NotPercent()] = 0.0
    """CV of its yearly lognormal error."""
    implementation: Errors = Errors()
    """An error of its own for each kind of advice."""
    max_f: Annotated[float, Field(gt=0, le=20)] = 3.0
    """The fleet cannot fish harder than this, whatever the advice."""
    blim: Annotated[float, Field(gt=0, lt=1)] = 0.2
    """The limit in Prob1, Prob2 and Prob3, as a share of the unfished spawning biomass."""
    metrics: Annotated[list[Span], Field(min_length=1)] = Field(default=list(METRICS))  # type: ignore[arg-type]
    """Names, or tables such as `{ use = "Prob3", years = [11, 50] }`."""

    @model_validator(mode="after")
    def _spans_fit(self) -> Self:
        for span in self.metrics:
            span.metric().span(self.years)
        if len({span.metric().label for span in self.metrics}) < len(self.metrics):
            raise ValueError("a metric is listed twice.")
        return self

    def implemented(self, streams: Streams, history: int) -> Implementation:
        """How closely a chunk of replicates follows advice."""
        by_kind = {
            kind: (error.bias(streams, f"{kind} limit bias"), error.cv(streams, f"{kind} limit cv"))
            for kind, error in self.implementation
            if isinstance(error, Error)
        }
        return Implementation(
            streams=streams,
            history=history,
            years=self.years,
            bias=self.implementation_bias,
            cv=self.implementation_cv,
            max_f=self.max_f,
            by_kind=by_kind,
            poaching=self.implementation.poaching(streams, "poaching"),
        )
