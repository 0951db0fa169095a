"""``mse.show``: what was read from a user's files, and what can be done with it."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from mse.biology import Array
from mse.data.arrays import split_key
from mse.data.composition import Composition
from mse.data.entry import Entry
from mse.data.ledger import listed, runs
from mse.data.sources import Source
from mse.errors import InputError
from mse.kernels import compiler
from mse.management.procedure import Managed, configure_procedure
from mse.plugins.definitions import Configured, Estimator
from mse.plugins.library import Library

from .advise import advice_rows, every_procedure
from .cautions import Method, undeclared
from .fit import configured_with, fit_entries, installed
from .options import divide
from .reading import read_entries

COLUMNS = ["stock", "kind", "name", "first_year", "last_year", "n_years", "unit", "value"]
TEXTS = ["status", "source", "detail"]
#: With more stocks than this, a method is judged by what it declares, and is not tried.
MOST_TRIED = 5
Row = dict[str, Any]


def show(*files: Source, **traits: Any) -> pd.DataFrame:
    """What is read from your files, what is left out, and which methods can run.

    Parameters
    ----------
    *files : path, pandas.DataFrame or Stock
        As for :func:`fit`.
    **traits
        Life-history values, or the name of the ``index`` to put first.

    Returns
    -------
    pandas.DataFrame
        A row for each item of each ``stock``. Its ``kind`` is "series", "sample", "trait", "note",
        "unused", "problem", "estimator" or "procedure". Data have their years, ``unit`` and
        ``source``, and a trait its ``value``. A method's ``status`` is "ready" or "skipped", and
        the ``detail`` says what it lacks.

    Examples
    --------
    >>> catches = pd.DataFrame({"Year": [2021, 2022], "Trawl (t)": [40, 55], "Line (t)": [9, 11]})
    >>> table = mse.show(catches).set_index("name")
    >>> table.query("kind == 'series'")[["last_year", "unit"]].to_dict("index")["catch:Line"]
    {'last_year': 2022, 'unit': 't'}
    >>> table.loc["avc", "status"], table.loc["iratio", "detail"]
    ('ready', 'needs index')
    """
    library = Library(Path.cwd())
    estimators = configured_with(library, None, {})[0]
    procedures = []
    for name in every_procedure(installed(library)):
        with contextlib.suppress(InputError):  # One that needs a setting cannot be judged.
            procedures.append(configure_procedure(library, name, ""))
    methods: list[Configured[Estimator] | Managed] = [*estimators]
    methods += [each for each in procedures if not each.plugin.reference]
    declared = {name for each in methods for name in Method.of(each).data}
    entries = read_entries(files, divide(traits, (), declared), declared)
    rows = []
    for entry in entries:
        own = list(_contents(entry))
        own += [
            {"kind": "unused", "detail": text} for text in undeclared(entry, declared, "any method")
        ]
        for method in methods if not entry.problem else ():
            own.append(_verdict(method, entry, entries))
        rows += [row | {"stock": entry.stock.name} for row in own]
    table = pd.DataFrame(rows, columns=[*COLUMNS, *TEXTS])
    texts = ["name", "unit", *TEXTS]
    table[texts] = table[texts].astype(object).fillna("")
    return table.astype(
        dict.fromkeys(["first_year", "last_year", "n_years"], "Int64") | {"value": float}
    )


def _contents(entry: Entry) -> Iterator[Row]:
    stock = entry.stock
    if entry.problem:
        yield {"kind": "problem", "status": "error", "detail": entry.problem}
    yield from _series(entry)
    for kind, sample in [("ages", stock.ages), ("lengths", stock.lengths)]:
        if sample:
            source = "the records of fish" if kind in entry.from_fish else _source(entry, kind)
            row = {"kind": "sample", "name": kind, "unit": stock.units.get(kind), "source": source}
            yield row | _span(sample.years) | {"detail": _described(sample, kind)}
    if stock.fish:
        measured = listed(x for x in stock.fish if x not in ("n", "year"))
        years = stock.fish.get("year", np.zeros(0))
        detail = f"{np.nansum(stock.fish['n']):,.0f} fish, with {measured}"
        row = {"kind": "sample", "name": "fish", "source": _source(entry, "fish"), "detail": detail}
        yield row | _span(np.unique(years[~np.isnan(years)]))
    for key, value in stock.life_history.items():
        row = {"kind": "trait", "name": key, "source": _source(entry, key)}
        if np.ndim(value):
            yield row | {"detail": f"for ages 0 to {len(value) - 1}"}
        else:
            yield row | ({"value": value} if isinstance(value, float) else {"detail": str(value)})
    yield from ({"kind": "note", "detail": text} for text in entry.ledger.notes)
    yield from ({"kind": "unused", "detail": text} for text in entry.ledger.unused)


def _source(entry: Entry, key: str) -> str:
    return Path(entry.origins.get(key, "")).name


def _span(years: Array) -> Row:
    if not years.size:
        return {}
    return {"first_year": int(years[0]), "last_year": int(years[-1]), "n_years": years.size}


def _series(entry: Entry) -> Iterator[Row]:
    stock = entry.stock

    def row(name: str, key: str, values: Array, facts: list[str]) -> Row:
        years = stock.years[~np.isnan(values)]
        if years.size:
            facts = [f"{np.nanmin(values):.6g} to {np.nanmax(values):.6g}", *facts]
            if (gaps := np.setdiff1d(np.arange(years[0], years[-1]), years)).size:
                facts.append(f"none in {runs(gaps)}")
        unit = stock.units.get(key) or stock.units.get(split_key(key)[0])
        described = {"unit": unit, "source": _source(entry, key), "detail": ", ".join(facts)}
        return {"kind": "series", "name": name} | _span(years) | described

    for key, values in stock.series.items():
        if split_key(key)[0] not in ("index", "index_cv"):
            total = key == "catch" and stock.catch_by_fleet
            yield row(key, key, values, ["the sum of the fleets"] if total else [])
    for position, (name, index) in enumerate(stock.indices.items()):
        facts = [f"of {index.follows} {index.unit}"]
        if index.cv is not None and not np.isnan(index.cv).all():
            facts.append(f"median CV {np.nanmedian(index.cv):.2g}")
        if index.timing:
            facts.append(f"timing {index.timing:.2f}")
        if not position and len(stock.indices) > 1:
            facts.append("the one used unless --set index=NAME")
        yield row("index" if name == "index" else f"index:{name}", name, index.values, facts)


def _described(sample: Composition, kind: str) -> str:
    last = f"{sample.classes[-1]:g}{'+' if sample.marks == 'plus' else ''}"
    facts = [f"{sample.counts.sum():,.6g} fish", f"{kind} {sample.classes[0]:g} to {last}"]
    if kind == "lengths":
        edges = "lower edges" if sample.are_lower_edges else "midpoints"
        facts.append("as measured" if sample.marks == "measurements" else f"taken as {edges}")
    if sample.by_fleet:
        facts.append(f"from {listed(sample.by_fleet)}")
    return ", ".join(facts)


class _Started(BaseException):
    """A method has passed its checks, and begun the work that would have to be compiled."""


def _stop() -> NoReturn:
    raise _Started


def _verdict(method: Configured[Estimator] | Managed, entry: Entry, entries: list[Entry]) -> Row:
    kind = "procedure" if isinstance(method, Managed) else "estimator"
    if missing := Method.of(method).missing(entry.stock):
        reason = f"needs {', '.join(missing)}"
    elif len(entries) > MOST_TRIED:
        return {
            "kind": kind,
            "name": method.use,
            "status": "ready",
            "detail": "by what it declares",
        }
    else:
        reason = _objection(method, entry, entries)
    return {
        "kind": kind,
        "name": method.use,
        "status": "skipped" if reason else "ready",
        "detail": reason,
    }


def _objection(method: Configured[Estimator] | Managed, entry: Entry, entries: list[Entry]) -> str:
    """Why a method declines a stock, if it does. It is stopped before a kernel is compiled."""
    usual, compiler.while_compiling = compiler.while_compiling, _stop
    try:
        if isinstance(method, Managed):
            row = next(advice_rows(method, entry, seed=1))
            status, reason = row["status"], row["reason"]
        else:
            _, fitted = next(
                fit_entries(method, entries if method.plugin.pooled else [entry], seed=1)
            )
            status, reason = np.ravel(fitted.status)[0], np.ravel(fitted.reason)[0]
            if status == "ok" and all(np.isnan(x.value).all() for x in fitted.estimates.values()):
                status, reason = "skipped", reason or "it has no estimate from these data"
    except _Started:
        return ""
    finally:
        compiler.while_compiling = usual
    return str(reason) if status in ("skipped", "error") else ""
