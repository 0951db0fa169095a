"""``mse.advise``: a management procedure on users' own stocks."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mse.data.advice import KINDS
from mse.data.arrays import split_key
from mse.data.entry import Entry
from mse.data.sources import Source
from mse.errors import InputError
from mse.management.advising import advise_chunk
from mse.management.procedure import JOINED, Frame, Managed, configure_procedure, spelt_out
from mse.plugins.definitions import Estimator, Procedure
from mse.plugins.library import Library, entry_points
from mse.plugins.settings import merged
from mse.plugins.streams import Streams

from .cautions import Method, how_to_supply, joined, notes_on, of_advice
from .fit import installed
from .options import divide
from .reading import read_entries

COLUMNS = ["stock", "procedure", "advice", "status", "kind", "reason", "fleet", "notes"]


def advise(procedure: str | Procedure, /, *files: Source, **settings: Any) -> pd.DataFrame:
    """Next year's advice for your own stocks.

    Parameters
    ----------
    procedure : str or procedure
        A name from :func:`list`, "ESTIMATOR+RULE", "file.py:function", a function under
        :func:`procedure`, or "all".
    *files : path, pandas.DataFrame or Stock
        As for :func:`fit`.
    **settings
        The procedure's settings, life-history values, the name of the ``index`` to use, or facts
        such as ``previous_advice``.

    Returns
    -------
    pandas.DataFrame
        A row for each stock, procedure and ``kind`` of advice, and for each ``fleet`` that has
        advice of its own. Where there is no ``advice``, the ``status`` and ``reason`` say why.
        The ``notes`` say how the files were read, and what to bear in mind.

    Examples
    --------
    >>> catches = pd.DataFrame({"year": [2020, 2021, 2022], "catch": [40, 80, 30]})
    >>> mse.advise("avc", catches, fraction=0.8)[["kind", "advice", "status"]].values.tolist()
    [['catch', 40.0, 'ok']]
    """
    library = Library(Path.cwd())
    names = every_procedure(installed(library)) if procedure == "all" else [procedure]
    tables = [spelt_out(name, library) for name in names]
    plugins = [library.find(Procedure, table["use"]) for table in tables]
    keys = [[*plugin.schema.model_fields, *Frame.model_fields] for plugin in plugins]
    setting_keys = {key for each in keys for key in each}
    given = {key: x for key, x in settings.items() if key.partition(".")[0] in setting_keys}
    procedures = [
        _configured(library, table, {k: v for k, v in given.items() if k.partition(".")[0] in own})
        for table, own in zip(tables, keys, strict=True)
    ]
    data = {name for each in procedures for name in each.data}
    options = divide(settings, setting_keys, data)
    rows = [
        row
        for entry in read_entries(files, options, data)
        for each in procedures
        for row in advice_rows(each, entry, options.seed)
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def every_procedure(estimators: Mapping[str | Estimator, Estimator]) -> list[str]:
    """The installed procedures, and then each estimator that names a rule, with that rule."""
    joined = [f"{name}+{plugin.rule}" for name, plugin in estimators.items() if plugin.rule]
    return [*sorted(entry_points("procedure").keys() - {JOINED}), *joined]


def _configured(library: Library, table: dict[str, Any], settings: Mapping[str, Any]) -> Managed:
    try:
        return configure_procedure(library, merged(table, settings), "")
    except InputError as error:
        raise InputError(f"--set {error}" if settings else str(error)) from None


def advice_rows(procedure: Managed, entry: Entry, seed: int) -> Iterator[dict[str, Any]]:
    row: dict[str, Any] = {"stock": entry.stock.name, "procedure": procedure.use, "advice": np.nan}
    row |= dict.fromkeys(("kind", "fleet", "notes"), "")
    if entry.problem:
        yield row | {"status": "error", "reason": entry.problem}
        return
    advised = advise_chunk(procedure, entry.stock.as_chunk(), Streams(seed, np.zeros(1, dtype=int)))
    row |= {name: str(getattr(advised, name)[0]) for name in ("status", "reason", "notes")}
    method = Method.of(procedure)
    if row["status"] == "skipped":
        row["reason"] += how_to_supply(entry, method, row["reason"])
    given = {split_key(key): x[0] for key, x in advised.advice.items() if not np.isnan(x[0])}
    catches = [value for (kind, _), value in given.items() if kind == "catch"]
    row["notes"] = joined(
        [row["notes"], *of_advice(entry.stock, catches), *notes_on(entry, method)]
    )
    if not given:
        yield row
    for kind, fleet in sorted(given, key=lambda key: (KINDS.index(key[0]), key[1])):
        yield row | {"kind": kind, "fleet": fleet, "advice": given[kind, fleet]}
