"""``mse.read_stock``: a user's files as the one stock that a method would be given."""

from typing import Any

from mse.data.sources import Source, read_sources
from mse.data.stock import Stock
from mse.errors import InputError


def read_stock(path: Source, *more: Source, **traits: Any) -> Stock:
    """Read one stock from anything that :func:`fit` reads.

    Parameters
    ----------
    path, *more : path or pandas.DataFrame
        A ``stock.toml`` or its folder, a workbook, an openMSE Data file, or tables that together
        make one stock.
    **traits
        Life-history values, in place of any in the files.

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
    entries = read_sources([path, *more], traits)
    if len(entries) > 1:
        names = ", ".join(entry.stock.name for entry in entries[:5])
        raise InputError(
            f"there are {len(entries)} stocks here ({names}), and read_stock reads one. "
            "Give one stock's tables, or give them all to mse.fit."
        )
    if entries[0].problem:
        raise InputError(entries[0].problem)
    return entries[0].stock
