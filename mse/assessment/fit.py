"""``mse.fit``: an estimator on users' own stocks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mse.data.entry import Entry
from mse.data.life_history import KEYS
from mse.data.sources import Source, read_sources
from mse.data.stock import Stock, Stocks
from mse.errors import InputError
from mse.plugins.definitions import Configured, Estimator
from mse.plugins.fitting import Fitted, fit_chunk
from mse.plugins.library import Library
from mse.plugins.outputs import Estimate, axis_of, evaluated, labels_of
from mse.plugins.settings import merged
from mse.plugins.streams import Streams

from .options import divide

COLUMNS = ["stock", "estimator", "quantity", "year", "estimate", "lower", "upper", "status"]
TEXTS = ["reason", "notes"]


@dataclass(frozen=True)
class Assessment:
    """The table of :func:`fit`, and what it was made from."""

    estimator: Configured[Estimator]
    entries: list[Entry]
    fits: list[tuple[Entry, Fitted]]
    table: pd.DataFrame


def fit(estimator: str | Estimator, /, *files: Source, **settings: Any) -> pd.DataFrame:
    """Fit an estimator to your own stocks.

    Parameters
    ----------
    estimator : str or estimator
        A name from :func:`list`, "file.py:function", or a function under :func:`estimator`.
    *files : path, pandas.DataFrame or Stock
        Tables of different kinds make one stock, and those with a ``stock`` column make many.
    **settings
        The estimator's settings, life-history values, or the ``seed`` of its random draws.

    Returns
    -------
    pandas.DataFrame
        A row for each stock, quantity and year: the ``estimate``, its 95% interval from ``lower``
        to ``upper``, the ``status`` with its ``reason``, and ``notes``. A quantity that runs along
        ages, lengths or fleets adds a column ``age``, ``length`` or ``fleet``.

    Examples
    --------
    >>> ages = pd.DataFrame({"age": [2, 3, 4, 5, 6], "count": [200, 120, 75, 44, 27]})
    >>> table = mse.fit("catch_curve_regression", ages, natural_mortality=0.2)
    >>> table.set_index("quantity")["estimate"].round(2).to_dict()
    {'z': 0.5, 'survival': 0.61, 'f': 0.3}
    """
    return fit_in_full(estimator, files, settings).table


def fit_in_full(
    use: str | Estimator, files: Sequence[Source], values: Mapping[str, Any]
) -> Assessment:
    library = Library(Path.cwd())
    plugin = library.find(Estimator, use)
    options = divide(values, plugin.schema.model_fields, plugin.data)
    try:
        estimator = library.configure(Estimator, merged({}, options.settings) | {"use": use}, "")
    except InputError as error:
        raise InputError(f"--set {error}") from None
    entries = read_sources(files, options.traits, estimator.plugin.data)
    fits = list(fit_entries(estimator, entries, options.seed))
    if fits[0][1].bad_input and (len(fits) == 1 or estimator.plugin.pooled):
        raise InputError(f"{fits[0][0].place}: {fits[0][1].reason}")
    table = pd.DataFrame(row for entry, fitted in fits for row in _rows(entry, estimator, fitted))
    details = [column for column in table if column not in (*COLUMNS, *TEXTS)]
    table = table.reindex(columns=[*COLUMNS, *details, *TEXTS])
    table[details] = table[details].convert_dtypes()
    return Assessment(estimator, entries, fits, table.astype({"year": "Int64"}))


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
    status, reason, notes = (
        str(np.ravel(text)[0]) for text in (fitted.status, fitted.reason, fitted.notes)
    )
    if status == "skipped":
        reason = f"{entry.place}: {reason}{_how_to_give(reason)}"
    blank = Estimate(*np.full((3, 1), np.nan))
    estimates = fitted.estimates or dict.fromkeys(estimator.plugin.estimates, blank)
    every_detail = {column: evaluated(detail) for column, detail in fitted.details.items()}
    for quantity, estimate in estimates.items():
        numbers = np.reshape([estimate.value, estimate.lower, estimate.upper], (3, -1))
        count = numbers.shape[1]
        columns: dict[str, list[Any]] = {}
        if axis := axis_of(estimate):
            columns[axis] = labels_of(estimate)
        for column, detail in every_detail.items():
            own = detail.get(quantity) if isinstance(detail, Mapping) else detail
            if values := _spread(own, count):
                columns[column] = values
        for at, (value, lower, upper) in enumerate(numbers.T):
            yield {
                "stock": entry.stock.name,
                "estimator": estimator.use,
                "quantity": quantity,
                "estimate": value,
                "lower": lower,
                "upper": upper,
                "status": status,
                "reason": reason,
                "notes": notes,
            } | {column: values[at] for column, values in columns.items()}


def _spread(detail: Any, count: int) -> list[Any]:
    """A detail is one value for the whole fit, or one for each of a quantity's rows."""
    values = [] if detail is None else np.ravel(detail).tolist()
    if len(values) == 1:
        return values * count
    return values if len(values) == count else []


def _how_to_give(reason: str) -> str:
    needs = reason.removeprefix("needs ").split(", ")
    trait = next((name for name in needs if name in KEYS), None)
    return f". Add {trait} to the life history, or give --set {trait}=VALUE." if trait else ""
