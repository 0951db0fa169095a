"""What the feedback loop needs of an operating model."""

from typing import Protocol

from mse.biology import Array
from mse.data.stock import Stocks


class Fishery(Protocol):
    """A chunk of replicates that has lived through its history, and can be fished further.

    ``f``, ``catch`` and ``spawners`` are (year, replicate), filled in for the ``year`` years that
    have been fished. A year's spawners are those at its start.
    """

    year: int
    f: Array
    catch: Array
    spawners: Array

    @property
    def sb0(self) -> Array: ...
    @property
    def sbmsy(self) -> Array: ...
    @property
    def fmsy(self) -> Array: ...

    def advance(self, f: Array) -> None:
        """Fish for one more year."""

    def f_for_catch(self, catch: Array, highest: float) -> Array:
        """The F that would take this catch in the coming year, or ``highest`` if that is less."""

    def rewind(self) -> None:
        """Go back to the end of the history. The same future random numbers will come again."""

    def stocks(self, now: int) -> Stocks:
        """All that is known of the first ``now`` years."""
