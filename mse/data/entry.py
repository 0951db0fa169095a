"""A stock as it was read."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .ledger import Ledger
from .stock import Stock


@dataclass(frozen=True)
class Entry:
    """A stock and where it came from. A row of a table that is impossible has a ``problem``."""

    stock: Stock
    place: str
    problem: str = ""
    ledger: Ledger = field(default_factory=Ledger)
    #: The file or sheet of each series and trait, and under "life_history" that of the traits.
    origins: Mapping[str, str] = field(default_factory=dict)
    #: The heading of each further series and trait, as the user wrote it.
    headings: Mapping[str, str] = field(default_factory=dict)
    #: The files and columns of each kind of data, unless a stock file gathered them on purpose.
    loose: Mapping[str, list[str]] = field(default_factory=dict)
    #: Which of "ages" and "lengths" were counted from the records of fish.
    from_fish: tuple[str, ...] = ()
    #: The refusal, if there is one, for a method that fits the ages and the catches together.
    ages_without_catch: str = ""
