"""The age-structured model's settings. The defaults are the world of Thorson and Cope (2015)."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from mse.biology.mortality import LONGEVITY_LOG_SD
from mse.toolkit import (
    MAX_AGE,
    MAX_YEARS,
    Drawn,
    NonNegative,
    NonNegativeDraw,
    NotPercent,
    Positive,
    PositiveDraw,
    Slot,
)

from ..age_dynamics.controls import Controls, FleetSettings, check_fleets
from ..beliefs import Misbelief, Status, Told
from ..life_histories import Traits
from ..observation import Biomass, Catch, Index, Sample, Switchable, check_indices
from .lifespan import require_enough_ages

MAX_BINS = 500


class Ages(Sample):
    error_cv: Annotated[NonNegative, NotPercent()] = 0.0
    """CV of the age that is read, around the true one."""


class Lengths(Sample):
    bin_width: Positive | None = None
    """Unset, it is a thirtieth of L∞."""
    other_sex_linf: Annotated[Any, Drawn(above=0.0, at_most=1.3)] = 1.0
    """Half the fish measured grow to this multiple of L∞. Only the samples are affected."""


class MaxLength(Switchable):
    among: Annotated[float, Field(ge=10)] = 10_000
    """`lmax` is the length that one in this many unfished fish, of age 1 or more, exceeds."""
    global_ratio: PositiveDraw = {"median": 1.33, "log_sd": 0.2}
    """`lmax_global` over `lmax`. The default is the spread among twelve North Sea stocks."""


class Longevity(Switchable):
    log_sd: Annotated[NonNegative, NotPercent()] = LONGEVITY_LOG_SD
    """SD of ln `tmax` around 5.4/M. The default is the spread among real stocks."""


class CatchRate(Index):
    follows: Literal["total", "exploitable", "spawning"] = "exploitable"
    """The part of the biomass that it follows. The exploitable part is what this fleet would land."""


class Fleet(FleetSettings):
    effort: Annotated[Any, Slot("effort", optional=True)] = None
    """Its history of F. The fleets that have none share the model's equally."""
    catch: Catch | None = None
    """Errors in its catch."""
    ages: Ages | Literal[False] = False
    """Its age samples. Those of the fleets stand in place of the model's."""
    lengths: Lengths | Literal[False] = False
    """Its length samples, likewise. The model's `lengths.bin_width` sets their bins."""
    index: CatchRate | Literal[False] = False
    """Its catch rate, as a further index under its name."""


class AgeStructured(Controls):
    years: Annotated[int, Field(ge=2, le=MAX_YEARS)] = 20
    """Years of history."""
    life_history: Traits = Field(default="slow")  # type: ignore[assignment]
    """A preset's name, or a table of traits."""
    sigma_r: Annotated[Any, Drawn(at_least=0.0, at_most=3.0)] = 0.6
    """SD of log recruitment."""
    max_age: Annotated[int, Field(ge=2, le=MAX_AGE)] = 20
    """The oldest age."""
    plus_group: bool = False
    """Whether fish live on in the oldest age, or die after it."""
    length_cv: Annotated[Any, Drawn(above=0.0, at_most=0.5)] = 0.1
    """CV of length at age, for length samples and selectivity by length."""
    catch_weight: Literal["start", "mid_year"] = "start"
    """When in the year a caught fish is weighed. The SRA family assumes the start."""
    catch_length: Literal["start", "mid_year"] = "mid_year"
    """When in the year a fish has the length by which it is selected, kept and measured."""
    mortality: Annotated[Any, Slot("mortality")] = "constant"
    """How M varies with age."""
    recruitment: Annotated[Any, Slot("recruitment")] = "beverton_holt"
    """The stock-recruit curve."""
    deviations: Annotated[Any, Slot("deviations")] = "lognormal"
    """Cohort strengths around that curve."""
    selectivity: Annotated[Any, Slot("selectivity")] = "logistic"
    """Which fish the gear takes."""
    effort: Annotated[Any, Slot("effort")] = "bioeconomic"
    """The history of F."""
    fleets: dict[str, Fleet] = {}
    """Several fleets by name, each a table of [its own settings](#a-fleet)."""
    final_depletion: Annotated[Any, Drawn(above=0.0, at_most=1.0, optional=True)] = None
    """Scale the whole history of F so that the last year has this depletion."""
    unfished: Literal["stated", "first_years"] = "stated"
    """Where biology varies, SB0 is that of the stated traits or, as in openMSE, the first years' mean."""
    initial_f: NonNegativeDraw = 0.0
    """The F under which the stock was in equilibrium before its records start."""
    catch: Catch = Catch()
    """Errors in the catch."""
    ages: Ages | Literal[False] = Ages()
    """Age samples: by default 100 fish from the last year. `false` for none."""
    index: Index | Literal[False] = False
    """An index of biomass, by default in every year. `true` or a table turns it on."""
    indices: dict[str, Index] = {}
    """Further indices by name, each a table like `index`."""
    lengths: Lengths | Literal[False] = False
    """Length samples, by default from the last year. `true` or a table turns them on."""
    biomass: Biomass | Literal[False] = False
    """Estimates of absolute spawning and total biomass. `true` or a table turns them on."""
    max_length: MaxLength | Literal[False] = False
    """Tell the analyst `lmax` and `lmax_global`. `true` or a table turns it on."""
    longevity: Longevity | Literal[False] = False
    """Tell the analyst `tmax`. `true` or a table turns it on."""
    resilience: bool = False
    """Tell the analyst the class of resilience that the true growth, maturity and M point to."""
    status: Status | Literal[False] = False
    """Tell the analyst depletion, FMSY/M and SBMSY/SB0. `true` or a table turns it on."""
    told: Told = Told()
    """Bias and noise in the life history that estimators are given."""

    @model_validator(mode="before")
    @classmethod
    def _lift_stock_keys(cls, given: Any) -> Any:
        """A stock file has these three under [life_history], so that table can be pasted in."""
        if not isinstance(given, Mapping) or not isinstance(given.get("life_history"), Mapping):
            return given
        traits = dict(given["life_history"])
        lifted = {
            key: traits.pop(key) for key in ("sigma_r", "max_age", "plus_group") if key in traits
        }
        if twice := lifted.keys() & given.keys():
            raise ValueError(f"{min(twice)} is set both here and in life_history. Keep one.")
        return {**given, **lifted, "life_history": traits}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_indices(self.index, self.indices, self.years)
        for name in ("ages", "lengths"):
            if survey := getattr(self, name):
                survey.check_years(name, self.years)
        check_fleets(self.fleets)
        for name, fleet in self.fleets.items():
            self._check_data_of(name, fleet)
        efforts = [fleet.effort or self.effort for fleet in self.fleets.values()]
        for effort in efforts or [self.effort]:
            if hasattr(effort.settings, "check_against"):
                effort.settings.check_against(self)
        for key, beliefs in [("weight_at_age", ("linf", "k")), ("maturity_at_age", ("maturity",))]:
            schedule = getattr(self.life_history, key)
            if schedule and len(schedule) != self.max_age + 1:
                raise ValueError(
                    f"life_history.{key} has {len(schedule)} values, but max_age is {self.max_age}. "
                    f"Set max_age = {len(schedule) - 1}."
                )
            for name in beliefs:
                if schedule and getattr(self.told, name) != Misbelief():
                    raise ValueError(f"told.{name} cannot change the list {key}. Remove one.")
        chosen = bool({"max_age", "plus_group"} & self.model_fields_set)
        require_enough_ages(self.life_history, self.max_age, chosen=chosen)
        if self.bins > MAX_BINS:
            raise ValueError(
                f"lengths.bin_width makes {self.bins} bins, and the limit is {MAX_BINS}."
            )
        return self

    def _check_data_of(self, name: str, fleet: Fleet) -> None:
        for kind in ("ages", "lengths", "index"):
            if survey := getattr(fleet, kind):
                survey.check_years(f"fleets.{name}.{kind}", self.years)
        if name in ("index", *self.indices):
            raise ValueError(f"fleets: '{name}' is the name of an index. Choose another.")
        if fleet.lengths and fleet.lengths.bin_width:
            raise ValueError(
                f"fleets.{name}.lengths: all fleets share the model's lengths.bin_width."
            )

    @property
    def fleet_settings(self) -> dict[str, Fleet]:
        return dict(sorted(self.fleets.items()))  # A store's record need not keep their order.

    @property
    def bin_width(self) -> float:
        return (self.lengths and self.lengths.bin_width) or self.life_history.linf.largest / 30

    @property
    def bins(self) -> int:
        """Enough length bins to hold all but the rarest fish."""
        longest = self.life_history.linf.largest * (1 + 4 * self.length_cv.largest)
        return round(longest / self.bin_width) + 1
