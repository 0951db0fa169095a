"""The installed methods on the real stock: which can run, what they say, and how slow they are."""

import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from mse.assessment.advise import advice_rows, every_procedure
from mse.assessment.fit import fit_entries, fit_rows, installed
from mse.data.entry import Entry
from mse.errors import InputError
from mse.management.procedure import Managed, configure_procedure
from mse.plugins.defaults import VARIANTS
from mse.plugins.definitions import Configured, Estimator, Seconds
from mse.plugins.library import Library, entry_points
from mse.plugins.outputs import SCORED

#: A method that declares no time is slow if it is found to take this many seconds.
SLOW = 0.1
#: Declared times are for a stock of this many years.
USUAL_YEARS = 40
Method = Configured[Any]


@dataclass(frozen=True)
class Tried:
    """A method on the real stock. ``rows`` are those of ``mse fit`` or ``mse advise``."""

    method: Method
    rows: list[dict[str, Any]]
    #: Its time for each 40 years of the stock's, or 0 if it is quick.
    seconds: float

    @property
    def answered(self) -> bool:
        return any(row["status"] in SCORED for row in self.rows)


def candidates(
    library: Library, settings: Mapping[str, Mapping[str, Any]]
) -> Iterator[tuple[dict[str, Any], Method]]:
    """Each installed method that fits one stock and lacks no setting, with its table in a scenario."""
    estimators = installed(library)
    for name, plugin in estimators.items():
        table = {"use": name, **settings.get(str(name), {})}
        if not plugin.pooled and plugin.required_settings <= table.keys():
            yield table, library.configure(Estimator, table, f"--set {name}")
    usual = [{"use": name, **settings.get(name, {})} for name in every_procedure(estimators)]
    variants = [dict(table) for table in VARIANTS if table["use"] in entry_points("procedure")]
    for table in [*usual, *variants]:
        name = table["use"]
        if "+" in name and (own := settings.get(name.partition("+")[0])):
            table["estimator"] = dict(own)
        unlabelled = {key: value for key, value in table.items() if key != "label"}
        try:
            procedure = configure_procedure(library, unlabelled, f"--set {name}")
        except InputError:
            if len(table) > 1:
                raise
            continue  # It needs a setting, or is broken.
        if not procedure.plugin.reference:
            yield table, procedure


def tried(method: Method, entry: Entry, seed: int) -> Tried:
    started = time.perf_counter()
    rows = _rows(method, entry, seed)
    plugins = method.plugins if isinstance(method, Managed) else [method.plugin]
    years = max(entry.stock.years.size, USUAL_YEARS)
    if declared := sum(_declared(plugin.seconds, years) for plugin in plugins):
        return Tried(method, rows, declared)
    seconds = time.perf_counter() - started
    if seconds >= SLOW:  # The first call may have compiled or imported something.
        started = time.perf_counter()
        _rows(method, entry, seed)
        seconds = time.perf_counter() - started
    if seconds < SLOW:
        return Tried(method, rows, 0.0)
    # Only its power of ten counts, so that the replicates seldom depend on the machine's load.
    return Tried(method, rows, 3 * 10.0 ** math.floor(math.log10(seconds)) * USUAL_YEARS / years)


def _declared(seconds: Seconds, years: int) -> float:
    if callable(seconds):
        return seconds(years) * USUAL_YEARS / years
    return seconds or 0.0


def _rows(method: Method, entry: Entry, seed: int) -> list[dict[str, Any]]:
    if isinstance(method, Managed):
        return list(advice_rows(method, entry, seed))
    _, fitted = next(fit_entries(method, [entry], seed))
    return list(fit_rows(entry, method, fitted))
