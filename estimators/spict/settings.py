"""The settings of a fit, and those that the advice adds."""

from typing import Annotated, Literal

from pydantic import Field

import mse
from mse.toolkit import Positive

#: A lognormal prior: its median, and its SD on the log scale.
Prior = Annotated[list[Positive], Field(min_length=2, max_length=2)]
Off = Literal[False]
Fractile = Annotated[float, Field(gt=0, lt=1)]
SHAPE_RANGE = (0.02, 50.0)


class Spict(mse.Settings):
    n: Annotated[float, Field(ge=SHAPE_RANGE[0], le=SHAPE_RANGE[1])] | None = None
    """Fix the production curve's shape: 2 is Schaefer's, and 1 Fox's. Unset, it is estimated."""
    n_prior: Prior | Literal["order"] | Off = [2.0, 2.0]
    """On n. Each prior is [median, SD of the log]. `order` takes `shape_prior`'s, and `false` none."""
    alpha_prior: Prior | Off = [1.0, 2.0]
    """On σI/σB, each index's error over the process error."""
    beta_prior: Prior | Off = [1.0, 2.0]
    """On σC/σF, the catches' error over the yearly change in ln F."""
    r_prior: Prior | None = None
    """On r = n^(n/(n − 1)) m/K, per year."""
    k_prior: Prior | None = None
    """On the carrying capacity K, in the unit of the catches."""
    initial_depletion_prior: Prior | None = None
    """On B/K at the start of the first year with data. Unset, it is [0.8, 10]."""
    q_prior: Prior | dict[str, Prior] | None = None
    """On catchability, an index over biomass: one for every index, or a table by name."""
    index_sd_prior: Prior | dict[str, Prior] | None = None
    """On σI: one for every index, or a table by name."""
    process_sd_prior: Prior | None = None
    """On σB."""
    f_sd_prior: Prior | None = None
    """On σF."""
    catch_sd_prior: Prior | None = None
    """On σC."""
    index_cvs: bool = True
    """Let an index's CVs weight its years. Their level is still estimated."""
    reference_points: Literal["stochastic", "deterministic"] = "stochastic"
    """Whether MSY, BMSY and FMSY allow for the process error."""
    steps_per_year: Annotated[int, Field(ge=1, le=64)] = 16
    """The Euler steps of a year."""


class Ices(Spict):
    catch_fractile: Fractile = 0.35
    """The advice is this quantile of the catch at the target F."""
    status_fractile: Fractile = 0.5
    """The quantile of B/BMSY that the rule reads. With 0.35, it reads the 0.65 quantile of F/FMSY."""
    trigger: Annotated[float, Field(ge=0)] = 0.5
    """The B/BMSY below which the target F falls in proportion to biomass."""
    interim_years: Annotated[int, Field(ge=0, le=10)] = 0
    """Years between the data and the advice, in which F goes on as it was. Match a loop's `data_lag`."""
    accepted_only: bool = False
    """Give no advice from a fit that fails the quick checks of the checklist."""
    doubtful_limit: Positive | Off = 3.0
    """Such a fit may advise at most this many times the largest catch, or else gives no advice."""
