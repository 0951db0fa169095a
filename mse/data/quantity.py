"""A quantity's declaration, and the quantities that many methods share."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal, get_args

from mse.errors import InputError, suggest

Axis = Literal["year", "stock", "age", "length", "fleet"]
AXES: tuple[Axis, ...] = get_args(Axis)


@dataclass(frozen=True)
class Quantity:
    """Something that a plug-in needs, estimates or knows, with the words for its readers.

    Put it in place of a name in ``needs``, ``uses``, ``estimates`` or ``truths``. Tables, figures
    and pages then take their words from it.

    Parameters
    ----------
    name : str
        Its key in dicts, columns and stores.
    label : str
        What readers see. By default it is the name, with spaces for underscores.
    unit : str
    definition : str
        One sentence.
    benchmark : float, optional
        The level that it is usually read against, which figures mark.
    along : "year", "stock", "age", "length" or "fleet", optional
        What an array of it runs along, if not years. Among an estimator's data, a quantity along
        "year" is a series, and one along nothing is a trait.

    Examples
    --------
    >>> kept = mse.Quantity("retention", "share kept", definition="Of the fish caught.", along="age")
    >>> @mse.estimator(estimates=[kept, "depletion"])
    ... def mine(stock): ...
    >>> mine.estimates
    ('retention', 'depletion')
    """

    name: str
    label: str = ""
    _: KW_ONLY
    unit: str = ""
    definition: str = ""
    benchmark: float | None = None
    along: Axis | None = None

    def __post_init__(self) -> None:
        if self.along is not None and self.along not in AXES:
            hint = suggest(str(self.along), AXES)
            raise InputError(f"{self.name}: a quantity cannot run along '{self.along}'. {hint}")
        if not self.label:
            object.__setattr__(self, "label", self.name.replace("_", " "))

    @property
    def caption(self) -> str:
        """The label with its unit, for an axis."""
        return f"{self.label} ({self.unit})" if self.unit else self.label


def _rate(name: str, label: str, definition: str) -> Quantity:
    return Quantity(name, label, unit="per year", definition=definition)


def _ratio(name: str, label: str, definition: str, benchmark: float | None = None) -> Quantity:
    return Quantity(name, label, definition=definition, benchmark=benchmark)


def _weight(name: str, label: str, definition: str) -> Quantity:
    return Quantity(name, label, definition=f"{definition}, in the unit of the catches.")


_SHARED = (
    _rate("f", "F", "Fishing mortality on fully selected fish."),
    _rate("z", "Z", "Total mortality: fishing and natural together."),
    _rate("natural_mortality", "M", "The rate of death from all causes but fishing."),
    _rate("fmsy", "FMSY", "The F that gives the largest catch in the long run."),
    _rate("fmax", "Fmax", "The F that gives the most yield per recruit."),
    _rate("f01", "F0.1", "The F at which yield per recruit rises a tenth as fast as at F = 0."),
    _rate("f10spr", "F10%SPR", "The F that leaves 10% of the unfished spawning per recruit."),
    _rate("f40spr", "F40%SPR", "The F that leaves 40% of the unfished spawning per recruit."),
    _rate("k", "k", "How fast fish approach their asymptotic length."),
    _ratio("depletion", "depletion", "Spawning biomass over its unfished level.", 0.4),
    _ratio("f_fmsy", "F/FMSY", "Fishing over the rate that gives the largest catch.", 1.0),
    _ratio("sb_sbmsy", "SB/SBMSY", "Spawning biomass over the level that FMSY would leave.", 1.0),
    _ratio("f_over_m", "F/M", "Fishing mortality over natural mortality.", 1.0),
    _ratio("spr", "SPR", "Lifetime spawning per recruit, over that with no fishing.", 0.4),
    _ratio("sbmsy_k", "SBMSY/SB0", "The depletion that fishing at FMSY would leave."),
    _ratio("steepness", "steepness", "Recruitment at a depletion of 0.2, over its unfished level."),
    _ratio("m_over_k", "M/k", "Natural mortality over the growth rate."),
    _ratio("l50_over_linf", "L50/L∞", "Length at maturity over asymptotic length."),
    _ratio("yield", "catch over reference yield", "1 is the best that a constant F gets.", 1.0),
    _weight("msy", "MSY", "The largest yearly catch that can be kept up"),
    _weight("sbmsy", "SBMSY", "The spawning biomass that fishing at FMSY would leave"),
    _weight("sb0", "SB0", "Spawning biomass with no fishing"),
    _weight("catch_at_fmsy", "catch at FMSY", "What fishing at FMSY would catch next year"),
    Quantity("linf", "L∞", definition="The mean length that old fish approach."),
    Quantity("l50", "L50", definition="The length at which half the fish are mature."),
    Quantity("selectivity", definition="The share of F that each age suffers.", along="age"),
    Quantity("sl50", "SL50", definition="The length at which the gear takes half the fish."),
    Quantity("sl95", "SL95", definition="The length at which the gear takes 95% of the fish."),
)
SHARED = {quantity.name: quantity for quantity in _SHARED}
