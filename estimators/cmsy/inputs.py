"""What CMSY takes from a stock: its catches, its resilience, and the columns of an ID file."""

from typing import NamedTuple

import numpy as np
from pydantic import ValidationError

import mse
from mse.biology import Array, production
from mse.biology.mortality import m_from_longevity
from mse.toolkit import MAX_YEARS, LifeHistory, age_at_maturity, suggest

from .settings import Cmsy

#: The rule for the middle year leaves out three years at each end.
FEWEST_YEARS = 7
#: The columns of an ID file, as the reader spells them, that stand for each setting.
ID_COLUMNS: dict[str, tuple[str, ...]] = {
    "r_range": ("r_low", "r_hi"),
    "first_range": ("stb_low", "stb_hi"),
    "middle_range": ("intb_low", "intb_hi", "int_yr"),
    "last_range": ("endb_low", "endb_hi"),
}
ID_YEARS = ("startyear", "endyear")
GUIDES = ("k", "a50", "l50", "linf", "t0", "tmax", "natural_mortality")
TRAITS = ("resilience", *GUIDES, *ID_YEARS, *(x for each in ID_COLUMNS.values() for x in each))


class Catches(NamedTuple):
    years: Array
    raw: Array

    @property
    def are_dated(self) -> bool:
        """A simulation counts its years from 1."""
        return bool(self.years[0] > MAX_YEARS)

    @property
    def smoothed(self) -> Array:
        """The mean of each year's catch and the two before it, or of as many as there are."""
        count = self.raw.size
        return np.convolve(self.raw, np.ones(3))[:count] / np.minimum(np.arange(count) + 1, 3)


def _year(known: LifeHistory, name: str, default: int) -> int:
    year = known.get(name, default)
    if isinstance(year, str) or year != int(year):
        raise mse.InputError(f"{name} is {year}, but it must be a whole year.")
    return int(year)


def catches_of(stock: mse.Stock, notes: list[str]) -> Catches:
    """From the first catch to the last, within any years that an ID file sets."""
    if not (span := stock.span("catch")):
        raise mse.Skip("needs catch")
    first = max(span[0], _year(stock.life_history, "startyear", span[0]))
    last = min(span[1], _year(stock.life_history, "endyear", span[1]))
    if last - first + 1 < FEWEST_YEARS:
        found = max(last - first + 1, 0)
        raise mse.Skip(f"needs {FEWEST_YEARS} years of catches, and has {found}")
    if (first, last) != span:
        notes.append(f"only the catches of {first} to {last} are used, by StartYear and EndYear")
    kept = (first <= stock.years) & (stock.years <= last)
    catches = Catches(stock.years[kept], stock.catch[kept])
    if (unknown := catches.years[np.isnan(catches.raw)]).size:
        raise mse.Skip(f"needs a catch in every year, and that of {unknown[0]} is unknown")
    if not catches.raw.any():
        raise mse.Skip("needs a catch above 0")
    return catches


def with_id_file(settings: Cmsy, known: LifeHistory, notes: list[str]) -> Cmsy:
    """The settings, with the stock's own ranges for those that are unset."""
    for key, columns in ID_COLUMNS.items():
        if not (given := [name for name in columns if name in known]):
            continue
        names = ", ".join(given)
        if getattr(settings, key):
            notes.append(f"{key} is used in place of the stock's {names}")
            continue
        if lacking := [name for name in columns if name not in known]:
            raise mse.InputError(f"there is {names}, but no {lacking[0]}. Give all or none.")
        changes: dict[str, object] = {key: (known[columns[0]], known[columns[1]])}
        if key == "middle_range":
            changes["middle_year"] = _year(known, "int_yr", 0)
        try:
            settings = Cmsy.model_validate(dict(settings) | changes)
        except ValidationError as error:
            values = ", ".join(str(known[name]) for name in columns)
            problem = error.errors()[0]["msg"].removeprefix("Value error, ").rstrip(".").lower()
            raise mse.InputError(f"{names} are {values}: {problem}.") from None
    return settings


def resilience_of(stock: mse.Stock, notes: list[str]) -> str:
    """The stock's own, or else that of its life history."""
    if given := str(stock.life_history.get("resilience", "")):
        name = " ".join(given.lower().replace("_", " ").split())
        if name not in production.RESILIENCE:
            raise mse.InputError(f"resilience is '{given}'. {suggest(name, production.RESILIENCE)}")
        return name
    known, maturity = stock.life_history, age_at_maturity(stock.as_chunk().life_history)
    longevity = "longevity" if "tmax" in known else "M"
    guides = {
        "k": known.get("k", np.nan),
        "age at maturity": np.nan if maturity is None else maturity[0],
        longevity: known.get("tmax", m_from_longevity(known.get("natural_mortality", np.nan))),
    }
    if not (used := [name for name, value in guides.items() if np.isfinite(value)]):
        raise mse.Skip("needs resilience, or else k, a50, tmax or natural_mortality")
    name = list(production.RESILIENCE)[int(production.resilience_class(*guides.values()))]
    notes.append(f"no resilience is given, so it is taken as {name}, from {', '.join(used)}")
    return name
