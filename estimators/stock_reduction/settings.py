"""The family's settings. The defaults are the priors of Thorson and Cope (2015)."""

from typing import Annotated

from pydantic import Field

import mse
from mse.toolkit import NonNegative, NotPercent, Positive


class Common(mse.Settings):
    m_log_sd: NonNegative | None = None
    """SD of the prior on ln M; 0 fixes M. Unset, it follows `natural_mortality_se`, or is 0.5."""
    high_f: Annotated[float, Field(gt=0, le=5)] = 3.0
    """An F above this is penalised, and makes the status `at_bound`."""
    high_f_log_sd: Positive = 0.1
    """The scale of that penalty."""


class FromCatch(Common):
    steepness_sd: NonNegative | None = None
    """SD of the beta prior on (h − 0.2)/0.8; 0 fixes h. Unset, it follows `steepness_se`, or is 0.1."""


class FromAges(Common):
    slope: Annotated[float, Field(ge=0.05, le=50)] = 1.0
    """Mean of the prior on the slope of selectivity at age."""
    slope_sd: NonNegative = 1.0
    """Its SD; 0 fixes the slope."""
    age_years: Annotated[int, Field(ge=1)] | None = None
    """Use only the latest this many years of ages. Unset, all are used."""
    effective_size: Positive | None = None
    """Count no year's ages as more than this many fish, to allow for clustered sampling."""


class CatchCurve(FromAges):
    pass


class Sra(FromCatch):
    depletion: Annotated[float, Field(gt=0, lt=1)] = 0.4
    """Median of the prior on the final year's depletion."""
    depletion_log_sd: Positive = 0.2
    """Its SD on the log scale."""
    s50: Positive | None = None
    """The age at 50% selection. Unset, it is the age at maturity."""
    slope: Annotated[float, Field(ge=0.05, le=50)] = 20.0
    """The slope of selectivity at age, which is fixed."""


class CcSra(FromCatch, FromAges):
    pass


class Robust(CcSra):
    f_over_m: Positive = 1.0
    """Median of the prior on F/M in the last year with a catch."""
    f_log_sd: Positive = 0.8
    """Its SD on the log scale."""
    f_step_sd: Positive | None = None
    """SD of a prior on each yearly change in ln F. Unset, there is none."""
    use_index: bool = True
    """Fit the stock's index of total biomass, if it has one."""
    index_cv: Annotated[Positive, NotPercent()] = 0.2
    """The index's CV in years for which the data give none."""
