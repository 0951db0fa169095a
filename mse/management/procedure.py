"""A procedure as a scenario or ``mse advise`` sets it up, and one round of its advice."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from mse.biology import Array
from mse.data.stock import Stocks
from mse.errors import InputError
from mse.plugins.definitions import ADVICE, Configured, Estimator, Procedure
from mse.plugins.fitting import fit_chunk, latest
from mse.plugins.library import Library, Slot, entry_points
from mse.plugins.outputs import SCORED
from mse.plugins.settings import Settings, validate
from mse.plugins.streams import Streams

#: The procedure that joins an estimator to a rule.
JOINED = "estimator_and_rule"


class Tuning(Settings):
    setting: str
    """The procedure's setting that `mse tune` varies, such as "rule.fraction"."""
    range: Annotated[list[float], Field(min_length=2, max_length=2)]
    """Its lowest and highest value."""


class Frame(Settings):
    """The keys that every procedure has beside its own settings."""

    constraints: list[Annotated[Any, Slot("constraint")]] = []
    """Limits on the advice, applied in turn."""
    fallback: Literal["previous", "close"] | Annotated[float, Field(gt=0)] = "previous"
    """When no advice can be given: repeat the last, close the fishery, or multiply the last by this."""
    interval: Annotated[int, Field(ge=1)] | None = None
    """Years between its assessments. Unset, it is the scenario's."""
    tune: Tuning | None = None
    """What `mse tune` may vary."""


@dataclass(frozen=True)
class Managed(Configured[Procedure]):
    """A procedure with its frame."""

    frame: Frame

    def resolved(self) -> dict[str, Any]:
        return super().resolved() | self.frame.model_dump(mode="json", exclude={"tune"})


def spelt_out(given: Any, library: Library) -> dict[str, Any]:
    """A procedure's table, in which "estimator+rule", or an estimator's name, may stand for both."""
    table = dict(given) if isinstance(given, Mapping) else {"use": given}
    use = table.get("use")
    if use is None and "estimator" in table:
        return table | {"use": JOINED}
    name, plus, rule = (
        use.rpartition("+") if isinstance(use, str) and "+" in use else (use, "", "forty_ten")
    )
    if not plus:
        if isinstance(use, str) and use in entry_points("procedure"):
            return table
        try:
            library.find(Estimator, use)
        except InputError:
            return table
    parts = {"estimator": name, "rule": rule}
    for key, default in parts.items():
        extra = table.get(key, {})
        table[key] = {"use": default, **extra} if isinstance(extra, Mapping) else extra
    return table | {"use": JOINED}


def configure_procedure(library: Library, given: Any, place: str) -> Managed:
    table = spelt_out(given, library)
    frame = validate(
        Frame, {key: table.pop(key) for key in Frame.model_fields if key in table}, place, library
    )
    core = library.configure(Procedure, table, place)
    use = core.use
    if use == JOINED:  # named for its parts
        joined: Any = core.settings
        use = "+".join(each.use.rpartition(":")[2] for each in [*joined.estimators, joined.rule])
    return Managed(use, core.plugin, core.settings, frame)


@dataclass(frozen=True)
class Advice:
    """For each stock: its kind, as a position in ADVICE, and a value that is NaN if there is none."""

    kind: Array
    value: Array
    status: Array
    reason: Array
    estimates: dict[str, Array]


def advise_chunk(
    procedure: Managed, stocks: Stocks, streams: Streams, *, catch_errors: bool = True
) -> Advice:
    """One assessment of each stock, with the constraints applied."""
    count, names = len(streams), procedure.plugin.estimates
    found = {name: np.full(count, np.nan) for name in names}
    status, reason = np.full(count, "ok", dtype="<U13"), np.full(count, "", dtype=object)
    for fitted in fit_chunk(procedure, stocks, streams, names, catch_errors=catch_errors):
        status[fitted.rows], reason[fitted.rows] = fitted.status, fitted.reason
        for name, estimate in fitted.estimates.items():
            found[name][fitted.rows] = latest(estimate.value)
    offered = np.array([found.pop(name) for name in ADVICE])
    kind = np.argmax(~np.isnan(offered), axis=0)
    value, scored = offered[kind, np.arange(count)], np.isin(status, SCORED)
    unusable = scored & ~(np.isfinite(value) & (value >= 0))
    status[unusable], reason[unusable & (reason == "")] = (
        "error",
        "the advice is negative or not a number",
    )
    value[unusable | ~scored] = np.nan
    if procedure.frame.constraints:
        known, is_catch = stocks.life_history, kind == ADVICE.index("catch")
        previous = np.where(is_catch, previous_catch(stocks), known.get("previous_effort", 1.0))
        usual = np.where(is_catch, historical_catch(stocks), 1.0)
        for constraint in procedure.frame.constraints:
            value = np.where(kind == ADVICE.index("f"), value, constraint(value, previous, usual))
    return Advice(kind, value, status, reason, found)


def window(values: Array, start: int, stop: int | None = None) -> Array:
    """The mean over years ``start`` to ``stop`` of (stock, year) values, skipping missing ones."""
    part = values[:, max(start, 0) : None if stop is None else max(stop, 0)]
    seen = ~np.isnan(part)
    with np.errstate(invalid="ignore"):
        return np.where(seen, part, 0.0).sum(axis=1) / seen.sum(axis=1)


def history_length(stocks: Stocks) -> int:
    """How many of the years came before the procedure took over."""
    if not stocks.has("last_historical_year"):
        return stocks.years.size
    return int(np.sum(stocks.years <= stocks.life_history.last_historical_year[0]))


def historical_catch(stocks: Stocks) -> Array:
    return (
        window(stocks.catch, 0, history_length(stocks)) if stocks.has("catch") else np.array(np.nan)
    )


def previous_catch(stocks: Stocks) -> Array:
    """The last advice or, if there has been none, the last catch."""
    if stocks.has("previous_advice"):
        return stocks.life_history.previous_advice
    return stocks.catch[:, -1] if stocks.has("catch") else np.array(np.nan)
