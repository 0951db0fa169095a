"""``mse.fit``: an estimator on users' own stocks."""

from __future__ import annotations

import functools
import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mse.data.entry import Entry
from mse.data.life_history import KEYS
from mse.data.sources import Source
from mse.data.stock import Stock, Stocks
from mse.errors import InputError
from mse.plugins.ahead import compiling_ahead
from mse.plugins.definitions import Configured, Estimator
from mse.plugins.fitting import Fitted, fit_chunk
from mse.plugins.library import Library, entry_points
from mse.plugins.outputs import SCORED, Estimate, axis_of, evaluated, labels_of
from mse.plugins.settings import merged
from mse.plugins.streams import Streams

from .cautions import Method, how_to_supply, joined, notes_on, place_to_blame
from .options import Options, divide
from .reading import read_entries

if TYPE_CHECKING:  # It is slow to import, and the command often has no use for it.
    import pandas as pd

COLUMNS = ["stock", "estimator", "quantity", "year", "estimate", "lower", "upper", "status"]
TEXTS = ["reason", "notes"]
ALL = "all"
#: A row that is of a whole pool carries at most this many of its stocks' notes.
MOST_POOLED_NOTES = 20
_RAN = ("ok", "at_bound", "not_converged", "error")


@dataclass(frozen=True)
class Assessment:
    """One estimator's part of the table of :func:`fit`, and what it was made from."""

    estimator: Configured[Estimator]
    entries: list[Entry]
    seed: int
    fits: list[tuple[Entry, Fitted]]
    rows: list[dict[str, Any]]
    #: If a retrospective was asked for: the same table, followed by those of the peels.
    peeled: pd.DataFrame | None = None

    @functools.cached_property
    def table(self) -> pd.DataFrame:
        import pandas as pd

        return _in_order(pd.DataFrame(self.rows))


def fit(
    estimator: str | Estimator, /, *files: Source, retro: int | None = None, **settings: Any
) -> pd.DataFrame:
    """Fit an estimator to your own stocks.

    Parameters
    ----------
    estimator : str or estimator
        A name from :func:`list`, "file.py:function", a function under :func:`estimator`, or "all"
        for every installed one that can run on these data.
    *files : path, pandas.DataFrame or Stock
        Tables of different kinds make one stock, and those with a ``stock`` column make many.
    retro : int, optional
        Also fit without the last year's data, the last two years' and so on, up to this many.
    **settings
        The estimator's settings, life-history values, the name of the ``index`` to use, or the
        ``seed`` of its random draws.

    Returns
    -------
    pandas.DataFrame
        A row for each stock, quantity and year: the ``estimate``, its 95% interval from ``lower``
        to ``upper``, the ``status`` with its ``reason``, and ``notes``. A quantity that runs along
        ages, lengths or fleets adds a column ``age``, ``length`` or ``fleet``. With ``retro``,
        ``peel`` counts the years dropped, ``peel_difference`` is a peel's last estimate over the
        full fit's for that year, less 1, and ``mohn_rho`` is the mean of those.

    Examples
    --------
    >>> ages = pd.DataFrame({"age": [2, 3, 4, 5, 6], "count": [200, 120, 75, 44, 27]})
    >>> table = mse.fit("catch_curve_regression", ages, natural_mortality=0.2)
    >>> table.set_index("quantity")["estimate"].round(2).to_dict()
    {'z': 0.5, 'survival': 0.61, 'f': 0.3}
    """
    return table_of(assess_each(estimator, files, settings, retro))


def table_of(assessments: Sequence[Assessment]) -> pd.DataFrame:
    import pandas as pd

    tables = [each.table if each.peeled is None else each.peeled for each in assessments]
    return tables[0] if len(tables) == 1 else _in_order(pd.concat(tables, ignore_index=True))


def assess_each(
    use: str | Estimator,
    files: Sequence[Source],
    values: Mapping[str, Any],
    retro: int | None = None,
) -> list[Assessment]:
    """The fit of one estimator, or those of all that can run, with any peels."""
    if retro is not None and _takes_retro_itself(use):
        values, retro = {**values, "retro": retro}, None
    peels = 0
    if retro is not None:
        from .retrospective import check_peels

        peels = check_peels(retro)
    found = _fit_all(files, values) if use == ALL else [fit_in_full(use, files, values)]
    if not peels:
        return found
    rows = [row for each in found for row in each.rows]
    if any(row["status"] in SCORED for row in rows) and all(
        row.get("year") is None for row in rows
    ):
        raise InputError(
            f"--retro needs estimates by year, and {found[0].estimator.use} gives none for these data."
        )
    return [peeled_by(each, peels) for each in found]


def _takes_retro_itself(use: str | Estimator) -> bool:
    """An estimator's own setting comes first, as one called seed or index does."""
    return use != ALL and "retro" in Library(Path.cwd()).find(Estimator, use).schema.model_fields


def peeled_by(found: Assessment, peels: int) -> Assessment:
    from .retrospective import with_peels

    def table(entries: list[Entry]) -> pd.DataFrame:
        return _assessed(found.estimator, entries, found.seed).table

    return replace(found, peeled=_in_order(with_peels(found.table, found.entries, peels, table)))


def _fit_all(files: Sequence[Source], values: Mapping[str, Any]) -> list[Assessment]:
    library = Library(Path.cwd())
    estimators, options = configured_with(library, None, values)
    entries = read_entries(files, options, {name for x in estimators for name in x.plugin.data})
    if all(entry.problem for entry in entries):
        raise InputError(entries[0].problem)
    jobs = [functools.partial(_assessed, each, entries, options.seed) for each in estimators]
    with compiling_ahead(jobs, library):
        tried = [job() for job in jobs]
    ran = [each for each in tried if any(row["status"] in _RAN for row in each.rows)]
    if ran and len(ran) < len(tried):
        names = ", ".join(x.estimator.use for x in tried if all(x is not each for each in ran))
        logging.getLogger("mse").info("These cannot run, and mse show says why: %s.", names)
    return ran or tried


def configured_with(
    library: Library, uses: Sequence[str | Estimator] | None, values: Mapping[str, Any]
) -> tuple[list[Configured[Estimator]], Options]:
    """These estimators, or the installed ones that need no setting. Each takes the values it knows."""
    plugins = installed(library) if uses is None else {x: library.find(Estimator, x) for x in uses}
    keys = {key for plugin in plugins.values() for key in plugin.schema.model_fields}
    data = {name for plugin in plugins.values() for name in plugin.data}
    # What is both a trait and a setting, as m_over_k is, goes to every estimator as the trait.
    options = divide(values, keys - {*KEYS, "index"}, data)
    estimators = []
    for name, plugin in plugins.items():
        fields = plugin.schema.model_fields
        own = {key: x for key, x in options.settings.items() if key.partition(".")[0] in fields}
        if uses or plugin.required_settings <= own.keys():
            estimators.append(_configured(library, name, own))
    return estimators, options


def installed(library: Library) -> dict[str | Estimator, Estimator]:
    """Every estimator that has an entry point, by name."""
    plugins: dict[str | Estimator, Estimator] = {}
    for name in sorted(entry_points("estimator")):
        try:
            plugins[name] = library.find(Estimator, name)
        except InputError as error:  # Someone else's broken package must not stop the rest.
            logging.getLogger("mse").warning("%s", error)
    return plugins


def _configured(
    library: Library, use: str | Estimator, settings: Mapping[str, Any]
) -> Configured[Estimator]:
    try:
        return library.configure(Estimator, merged({}, settings) | {"use": use}, "")
    except InputError as error:
        raise InputError(f"--set {error}") from None


def fit_in_full(
    use: str | Estimator, files: Sequence[Source], values: Mapping[str, Any]
) -> Assessment:
    library = Library(Path.cwd())
    plugin = library.find(Estimator, use)
    options = divide(values, plugin.schema.model_fields, plugin.data)
    estimator = _configured(library, use, options.settings)
    entries = read_entries(files, options, estimator.plugin.data)
    found = _assessed(estimator, entries, options.seed)
    entry, fitted = found.fits[0]
    if fitted.bad_input and (len(found.fits) == 1 or estimator.plugin.pooled):
        raise InputError(f"{entry.place}: {fitted.reason}")
    if len(entries) == 1 and entry.ages_without_catch and {"ages", "catch"} <= set(plugin.needs):
        raise InputError(entry.ages_without_catch)
    return found


def _assessed(estimator: Configured[Estimator], entries: list[Entry], seed: int) -> Assessment:
    fits = list(fit_entries(estimator, entries, seed))
    method = Method.of(estimator)
    # A pool's one fit has a row for each stock, which takes that stock's notes.
    notes = {
        entry.stock.name: notes_on(entry, method) for entry in entries if estimator.plugin.pooled
    }
    rows = []
    for entry, fitted in fits:
        own = notes_on(entry, method)
        if estimator.plugin.pooled and not entry.problem:
            own = list(dict.fromkeys(note for each in notes.values() for note in each))[
                :MOST_POOLED_NOTES
            ]
        for row in fit_rows(entry, estimator, fitted):
            rows.append(row | {"notes": joined([row["notes"], *notes.get(row["stock"], own)])})
    return Assessment(estimator, entries, seed, fits, rows)


def _in_order(table: pd.DataFrame) -> pd.DataFrame:
    details = [column for column in table if column not in (*COLUMNS, *TEXTS)]
    table = table.reindex(columns=[*COLUMNS, *details, *TEXTS])
    table[details] = table[details].convert_dtypes()
    return table.astype({"year": "Int64"})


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
        place = usable[0].place.partition(", row")[0]
        traits = dict.fromkeys(pool.life_history, np.nan)  # for a message to know which there are
        series = dict.fromkeys(pool.series, np.full(pool.years.size, np.nan))
        whole = Stock(name="all", years=pool.years, series=series, life_history=traits)
        yield Entry(whole, place), one([pool])
    for entry in entries:
        if entry.problem:
            yield entry, Fitted(slice(0, 1), "error", entry.problem)
        elif not estimator.plugin.pooled:
            yield entry, one(entry.stock.as_chunk())


def fit_rows(entry: Entry, estimator: Configured[Estimator], fitted: Fitted) -> Iterator[dict]:
    status, reason, notes = (
        str(np.ravel(text)[0]) for text in (fitted.status, fitted.reason, fitted.notes)
    )
    if status == "skipped":
        method = Method.of(estimator)
        reason = f"{place_to_blame(entry, method)}: {reason}{how_to_supply(entry, method, reason)}"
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
            row = {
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
            if row["status"] == "ok" and np.isnan(value):
                which = f" for {row['year']}" if "year" in row else f" of {quantity}"
                row |= {
                    "status": "skipped",
                    "reason": row["reason"] or f"there is no estimate{which}",
                }
            yield row


def _spread(detail: Any, count: int) -> list[Any]:
    """A detail is one value for the whole fit, or one for each of a quantity's rows."""
    values = [] if detail is None else np.ravel(detail).tolist()
    if len(values) == 1:
        return values * count
    return values if len(values) == count else []
