"""The integrated estimator's settings."""

from typing import Annotated, Literal

from pydantic import Field

from mse.toolkit import NonNegative, NotPercent, Positive

from ..settings import FromCatch

Off = Literal[False]


class Integrated(FromCatch):
    m_log_sd: NonNegative | None = None
    """SD of the prior on ln M; 0 fixes M. Unset, it follows `natural_mortality_se`, or is 0."""
    depletion: Annotated[float, Field(gt=0, lt=1)] = 0.4
    """Median of the weak prior on the final year's depletion."""
    depletion_log_sd: Positive | Off = 0.5
    """Its SD on the log scale. `false` removes the prior."""
    f_over_m: Positive = 0.5
    """Median of the weak prior on F/M in the last year with a catch."""
    f_log_sd: Positive | Off = 0.8
    """Its SD on the log scale. `false` removes the prior."""
    effective_size: Positive | Off = 30.0
    """Count no year's ages, and no year's lengths, as more than this many fish. `false` counts all."""
    total_effective_size: Positive | Off = 180.0
    """The same for all years together: a fault in the model does not average out over years."""
    index_cv: Annotated[Positive, NotPercent()] = 0.2
    """An index's CV in years for which the data give none."""
    extra_index_cv: Annotated[NonNegative, NotPercent()] = 0.2
    """Added to each index's CV in quadrature, for the changes in catchability."""
    model_log_sd: NonNegative = 0.5
    """The model's own error, which is added to the intervals. 0 leaves it out."""
    dome_sd: NonNegative = 1.0
    """SD of the prior on how far ln selectivity falls by the largest fish. 0 allows no dome."""
    dome: Annotated[float, Field(ge=0, lt=1)] | None = None
    """Fix the share by which selectivity falls by the largest fish. Unset, it is estimated."""
    s50: Positive | None = None
    """With no ages or lengths, the age at 50% selection. Unset, it is the age at maturity."""
    linf_log_sd: NonNegative | None = None
    """SD of the prior on ln L∞ in the lengths. Unset, it follows `linf_se`, or is 0.06."""
    length_cv: Annotated[float, Field(gt=0, le=0.5)] = 0.1
    """Median of the prior on the CV of length at age."""
    length_cv_log_sd: NonNegative = 0.25
    """Its SD on the log scale."""
    initial_f_log_sd: Positive | Off = 0.5
    """SD of ln F before the first year, around that of the first catches. `false` starts unfished."""
    deviations: Literal["informed", "all"] = "informed"
    """Which cohorts may differ from average: those that the data can have seen, or all."""
    sources: list[Literal["ages", "lengths", "index"]] = ["ages", "lengths", "index"]
    """The kinds of data to fit beside the catches."""
    catch_weight: Literal["start", "mid_year"] = "mid_year"
    """When in the year a caught fish is weighed."""
