"""The settings that both models with ages share: discards, fleets, areas and varying biology."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

import mse
from mse.toolkit import Drawn, NonNegativeDraw, Share, Slot

from ..observation import Switchable

OptionalShareDraw = Annotated[Any, Drawn(at_least=0.0, at_most=1.0, optional=True)]
SIZE_LIMITS = ("min_length", "max_length")


def _by_default(use: str) -> BeforeValidator:
    """Lets a part's table leave out `use`."""
    return BeforeValidator(lambda x: {"use": use, **x} if isinstance(x, Mapping) else x)


Retention = Annotated[Any, Slot("retention", optional=True), _by_default("by_length")]
Variation = Annotated[Any, Slot("variation", optional=True), _by_default("lognormal")]


class Varying(mse.Settings):
    """Each is a `variation` part, such as `{ log_sd = 0.1, trend = 0.005 }`."""

    natural_mortality: Variation = None
    """M at every age."""
    linf: Variation = None
    """L∞, and so weight, and selectivity and retention by length."""
    k: Variation = None
    """The same through the growth rate."""
    catchability: Variation = None
    """The F that an effort gives, after the history."""


class Areas(Switchable):
    share: Annotated[Any, Drawn(above=0.0, at_most=0.99)] = 0.2
    """Area 1's share of the recruits, and so of the unfished stock."""
    mixing: OptionalShareDraw = None
    """The share of fish that settle anew each year, as recruits do. Unset, it is 0.2."""
    staying: OptionalShareDraw = None
    """In place of `mixing`: the chance that a fish in area 1 is there a year later."""
    habitat: Annotated[Any, Drawn(above=0.0, at_most=0.99, optional=True)] = None
    """Area 1's share of the habitat. Unset, it is `share`."""
    targeting: NonNegativeDraw = 1.0
    """Effort goes to each area in proportion to its vulnerable biomass to this power."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.mixing and self.staying:
            raise ValueError("mixing and staying both set the movement. Keep one.")
        return self


class FleetSettings(mse.Settings):
    """A key that is left out takes the model's own value."""

    selectivity: Annotated[Any, Slot("selectivity", optional=True)] = None
    """Which fish its gear meets."""
    retention: Retention = None
    """Which of those it keeps."""
    discard_mortality: OptionalShareDraw = None
    """The share of the rest that die."""
    share: Share | None = None
    """Its share of a catch limit. Unset, it is its share of the history's last catch."""


class Controls(mse.Settings):
    retention: Retention = None
    """Which of the fish met are kept, as in `{ full = 1.1, discarded = 0.1 }`. Unset, all are."""
    discard_mortality: OptionalShareDraw = None
    """The share of the fish thrown back that die. Unset, none do, and a note says so."""
    areas: Areas | Literal[False] = False
    """Two areas with movement, one of which can be closed. `true` or a table turns them on."""
    varying: Varying = Varying()
    """M, growth and catchability that change from year to year."""

    @property
    def fleet_settings(self) -> Mapping[str, FleetSettings]:
        """The fleets by name, in the order of the model's arrays. There are none by default."""
        raise NotImplementedError

    @property
    def has_lengths(self) -> bool:
        """Whether fish have a length at age, without which nothing can go by length."""
        return True

    @property
    def is_plain(self) -> bool:
        """Whether one fleet keeps all that it meets, in one area, of a biology that never changes."""
        varies = any(part for _, part in self.varying)
        return not (self.retention or self.fleet_settings or self.areas or varies)

    def declarations(self) -> dict[str, tuple[str, ...]]:
        """The advice that the model can follow with these settings, and the series that it gives.

        They replace those of ``@mse.operating_model``. A series "on_request" is stored only if a
        metric reads it.
        """
        measures = [*SIZE_LIMITS] if self.has_lengths else []
        if self.areas:
            measures += ["closed_area", "reallocation"]
        by_fleet = [
            f"{name}:{fleet}"
            for fleet in self.fleet_settings
            for name in ("catch", "f", "dead_discards")
        ]
        on_request = ["spr", "advised_reallocation"]
        if self.is_plain and not self.discard_mortality:
            on_request += ["dead_discards", *(f"advised_{kind}" for kind in SIZE_LIMITS)]
        return {
            "advice": ("catch", "effort", "f", *measures),
            "series": ("dead_discards", "spr", *by_fleet),
            "on_request": tuple(on_request),
        }


def check_fleets(fleets: Mapping[str, FleetSettings]) -> None:
    if "" in fleets:
        raise ValueError("fleets: each needs a name.")
    shares = [fleet.share for fleet in fleets.values() if fleet.share is not None]
    if shares and (len(shares) < len(fleets) or not math.isclose(sum(shares), 1, abs_tol=1e-6)):
        raise ValueError("fleets: give every fleet a share, so that they add up to 1, or none.")
