"""``mse.read_stock``: a user's files as the one stock that a method would be given."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from mse.data.entry import Entry
from mse.data.sources import Source, only_stock, read_sources
from mse.data.stock import Stock
from mse.errors import InputError, suggest

from .options import Options


def read_stock(path: Source, *more: Source, **traits: Any) -> Stock:
    """Read one stock from anything that :func:`fit` reads.

    How it was read, and what was left out, go to the logger "mse" as warnings.

    Parameters
    ----------
    path, *more : path or pandas.DataFrame
        A ``stock.toml`` or its folder, a workbook, an openMSE Data file, or tables that together
        make one stock.
    **traits
        Life-history values, in place of any in the files, or the name of the ``index`` to put first.

    Returns
    -------
    Stock

    Examples
    --------
    >>> table = pd.DataFrame({"year": [2021, 2022], "catch": [40, 55], "effort": [9, 11]})
    >>> stock = mse.read_stock(table, linf=60)
    >>> stock.catch, stock.series["effort"], stock.life_history.linf
    (array([40., 55.]), array([ 9., 11.]), 60.0)
    """
    index = traits.pop("index", None)
    options = Options({}, traits, seed=1, index_name=None if index is None else str(index))
    entry = only_stock(read_entries([path, *more], options), "read_stock")
    for note in entry.ledger.texts:
        logging.getLogger("mse").warning("%s", note)
    return entry.stock


def read_entries(
    files: Sequence[Source], options: Options, own: Collection[str] = ()
) -> list[Entry]:
    """The stocks in the files, each with the index that was asked for as its first."""
    entries = read_sources(files, options.traits, own)
    if options.index_name is None:
        return entries
    names = {name for entry in entries for name in entry.stock.indices}
    wanted = _index_named(options.index_name, names)
    return [_with_first(entry, wanted) for entry in entries]


def _index_named(given: str, names: Collection[str]) -> str:
    """The name in any case or, for one such as "Index 2", by its last word."""
    for fits in (
        lambda name: name == given,
        lambda name: name.lower() == given.lower(),
        lambda name: name.lower().split()[-1:] == [given.lower()],
    ):
        if len(found := list(filter(fits, names))) == 1:
            return found[0]
    raise InputError(f"--set index: there is no index '{given}'. {suggest(given, names)}")


def _with_first(entry: Entry, name: str) -> Entry:
    indices = entry.stock.indices
    if name in indices:
        reordered = {name: indices[name]} | indices
        return replace(entry, stock=replace(entry.stock, indices=reordered))  # type: ignore[call-arg]
    if indices:
        return replace(entry, problem=f"{entry.place}: {entry.stock.name} has no index '{name}'.")
    return entry
