"""The ``[management]`` table of a scenario."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from mse.errors import suggest
from mse.plugins.draws import NonNegative, NotPercent, Positive
from mse.plugins.settings import Settings
from mse.results.metrics import METRICS, Metric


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
        if self.use not in METRICS:
            raise ValueError(f"unknown metric '{self.use}'. {suggest(self.use, METRICS)}")
        return self

    def metric(self) -> Metric:
        return Metric(self.use, (self.years and (self.years[0], self.years[1])) or None)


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
