"""``mse.fit``: an estimator on users' own stocks."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mse.data.life_history import KEYS
from mse.data.sources import Source, read_sources
from mse.data.stock import Stock, Stocks
from mse.data.traits import Entry
from mse.errors import InputError
from mse.plugins.definitions import Configured, Estimator
from mse.plugins.fitting import Fitted, fit_chunk
from mse.plugins.library import Library
from mse.plugins.outputs import Estimate, evaluated
from mse.plugins.settings import merged
from mse.plugins.streams import Streams

from .options import divide

COLUMNS = ["stock", "estimator", "quantity", "year", "estimate", "lower", "upper", "status"]


def fit(estimator: str | Estimator, /, *files: Source, **settings: Any) -> pd.DataFrame:
    """Fit an estimator to each stock in ``files``, which are paths or :class:`Stock` objects.

    Keyword arguments are the estimator's settings, life-history values, or the ``seed`` of its
    random draws. The table has a row for each stock, quantity and year.
    """
    return fit_in_full(estimator, files, settings)[0]


def fit_in_full(
    estimator: str | Estimator, files: Sequence[Source], settings: Mapping[str, Any]
) -> tuple[pd.DataFrame, list[tuple[Entry, Fitted]], list[Entry]]:
    """The table, the fits that it was made from, and the stocks that were read."""
    configured, traits, seed = configure(estimator, settings)
    entries = read_sources(files, traits)
    fits = list(fit_entries(configured, entries, seed))
    if fits[0][1].bad_input and (len(fits) == 1 or configured.plugin.pooled):
        raise InputError(f"{fits[0][0].place}: {fits[0][1].reason}")
    rows = [row for entry, fitted in fits for row in _rows(entry, configured, fitted)]
    table = pd.DataFrame(rows)
    details = [column for column in table if column not in (*COLUMNS, "reason")]
    table = table.reindex(columns=[*COLUMNS, *details, "reason"])
    table[details] = table[details].convert_dtypes()
    return table.astype({"year": "Int64"}), fits, entries


def configure(
    use: str | Estimator, values: Mapping[str, Any]
) -> tuple[Configured[Estimator], dict[str, Any], int]:
    """An estimator with those of ``values`` that are its settings; the traits; and the seed."""
    library = Library(Path.cwd())
    own, traits, seed = divide(values, library.find(Estimator, use).schema.model_fields)
    try:
        return library.configure(Estimator, merged({}, own) | {"use": use}, ""), traits, seed
    except InputError as error:
        raise InputError(f"--set {error}") from None


def fit_entries(
    estimator: Configured[Estimator], entries: list[Entry], seed: int
) -> Iterator[tuple[Entry, Fitted]]:
    """Each stock's fit or, from a pooled estimator, one fit of all that can be used."""

    def one(data: Stocks | list[Stocks]) -> Fitted:
        # Every stock gets the same random numbers, so its answer is the same in any table.
        streams = Streams(seed, np.zeros(1, dtype=int))
        return next(fit_chunk(estimator, data, streams, estimator.plugin.estimates))

    usable = [entry for entry in entries if not entry.problem]
    if estimator.plugin.pooled and usable:
        pool = Stocks.gather([entry.stock for entry in usable])
        yield Entry(Stock(name="all"), usable[0].place.partition(", row")[0]), one([pool])
    for entry in entries:
        if entry.problem:
            yield entry, Fitted(slice(0, 1), "error", entry.problem)
        elif not estimator.plugin.pooled:
            yield entry, one(entry.stock.as_chunk())


def _rows(entry: Entry, estimator: Configured[Estimator], fitted: Fitted) -> Iterator[dict]:
    status, reason = (str(np.ravel(text)[0]) for text in (fitted.status, fitted.reason))
    if status == "skipped":
        reason = f"{entry.place}: {reason}{_how_to_give(reason)}"
    blank = Estimate(*np.full((3, 1), np.nan))
    estimates = fitted.estimates or dict.fromkeys(estimator.plugin.estimates, blank)
    every_detail = {column: evaluated(detail) for column, detail in fitted.details.items()}
    for quantity, estimate in estimates.items():
        numbers = np.reshape([estimate.value, estimate.lower, estimate.upper], (3, -1))
        details = {
            column: _spread(
                detail.get(quantity) if isinstance(detail, Mapping) else detail, numbers.shape[1]
            )
            for column, detail in every_detail.items()
        }
        for at, (value, lower, upper) in enumerate(numbers.T):
            yield {
                "stock": entry.stock.name if estimate.stocks is None else estimate.stocks[at],
                "estimator": estimator.use,
                "quantity": quantity,
                "year": None if estimate.years is None else estimate.years[at],
                "estimate": value,
                "lower": lower,
                "upper": upper,
                "status": status,
                "reason": reason,
                **{column: values[at] for column, values in details.items() if values},
            }


def _spread(detail: Any, count: int) -> list[Any] | None:
    """A detail is one value for the whole fit, or one for each of a quantity's rows."""
    values = [] if detail is None else np.ravel(detail).tolist()
    return values * count if len(values) == 1 else values if len(values) == count else None


def _how_to_give(reason: str) -> str:
    needs = reason.removeprefix("needs ").split(", ")
    trait = next((name for name in needs if name in KEYS), None)
    return f". Add {trait} to the life history, or give --set {trait}=VALUE." if trait else ""
