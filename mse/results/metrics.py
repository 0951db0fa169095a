"""How well a procedure managed, as openMSE and ICES define it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from mse.biology import Array
from mse.data.advice import MEASURES
from mse.data.arrays import part_key, split_key
from mse.errors import InputError

METRICS = (
    "PNOF",
    "P10",
    "P50",
    "P100",
    "Yield",
    "LTY",
    "STY",
    "AAVY",
    "AAVE",
    "Prob1",
    "Prob2",
    "Prob3",
    "Fallback",
)
#: These, and "Yield:FLEET", are worked out only for a scenario that lists them.
FURTHER_METRICS = ("Discards", "SPR", "Rebuilt", "RebuildYears")
#: What is stored of each year. ``yield`` is the catch over the reference yield.
SERIES = ("f", "f_fmsy", "depletion", "sb_sbmsy", "catch", "yield", "below_blim")
#: The log of each assessment, in the first year that its advice applies.
LOG = ("estimated_f", "estimated_depletion", "advised_catch", "advised_effort", "fallback")


def log_of(kinds: Sequence[str]) -> list[str]:
    """The log for a model that follows these kinds of advice."""
    return [*LOG, *(f"advised_{kind}" for kind in MEASURES if kind in kinds)]


@dataclass(frozen=True)
class Metric:
    """A metric over a span of the projection's years, counted from 1."""

    name: str
    years: tuple[int, int] | None = None

    @property
    def label(self) -> str:
        return "{} {}-{}".format(self.name, *self.years) if self.years else self.name

    @classmethod
    def from_label(cls, label: str) -> Self:
        if spanned := re.fullmatch(r"(.+) (\d+)-(\d+)", label):
            return cls(spanned[1], (int(spanned[2]), int(spanned[3])))
        return cls(label)

    @property
    def series(self) -> str:
        """The series that it reads beyond those which every operating model gives, if any."""
        if fleet := split_key(self.name)[1]:
            return part_key("catch", fleet)
        return {"Discards": "dead_discards", "SPR": "spr"}.get(self.name, "")

    def span(self, years: int) -> slice:
        if not self.years:
            return {"LTY": slice(-10, None), "STY": slice(10)}.get(self.name, slice(None))
        if not 1 <= self.years[0] <= self.years[1] <= years:
            raise InputError(f"{self.label}: the projection's years run from 1 to {years}.")
        return slice(self.years[0] - 1, self.years[1])

    def by_replicate(self, projection: Mapping[str, Array]) -> Array:
        """From series whose last axis is the projection's years. Prob3 has no such value."""
        span = self.span(projection["f"].shape[-1])
        x = _Within(projection, span)
        match self.name:
            case "PNOF":
                return (x["f_fmsy"] < 1).mean(axis=-1)
            case "P10" | "P50" | "P100":
                return (x["sb_sbmsy"] > int(self.name[1:]) / 100).mean(axis=-1)
            case "Yield":
                return x["yield"].mean(axis=-1)
            case name if name.startswith("Yield:"):
                return (x["yield"] * _share(x[self.series], x["catch"])).mean(axis=-1)
            case "Discards":
                dead, landed = x["dead_discards"].sum(axis=-1), x["catch"].sum(axis=-1)
                return _share(dead, dead + landed)
            case "SPR":
                return x["spr"].mean(axis=-1)
            case "Rebuilt" | "RebuildYears":  # A stock that starts above SBMSY has no value.
                reached = np.logical_or.accumulate(x["sb_sbmsy"] >= 1, axis=-1)
                value = reached[..., -1] if self.name == "Rebuilt" else (~reached).sum(axis=-1)
                return np.where(reached[..., 0], np.nan, value)
            case "LTY" | "STY":
                return (x["yield"] > 0.5).mean(axis=-1)
            case "AAVY" | "AAVE":  # As in openMSE, the later year divides.
                level = x["catch" if self.name == "AAVY" else "f"]
                change = np.abs(np.diff(level)) / np.maximum(level[..., 1:], 1e-300)
                return (
                    1.0 * (change.sum(axis=-1) < 0.2 * change.shape[-1])
                    if change.size
                    else level[..., 0] * np.nan
                )
            case "Prob1":
                return x["below_blim"].mean(axis=-1)
            case "Prob2":
                return x["below_blim"].max(axis=-1)
            case "Fallback":
                with np.errstate(invalid="ignore"):
                    return np.nansum(x["fallback"], axis=-1) / np.isfinite(x["fallback"]).sum(
                        axis=-1
                    )
        return np.full(x["f"].shape[:-1], np.nan)


@dataclass(frozen=True)
class _Within:
    """Each series over a span of years, in row order so that its sums do not follow the chunk."""

    projection: Mapping[str, Array]
    span: slice

    def __getitem__(self, name: str) -> Array:
        return np.ascontiguousarray(self.projection[name][..., self.span])


def _share(part: Array, whole: Array) -> Array:
    """0 where there is no whole."""
    return part / np.where(whole == 0, 1.0, whole)
