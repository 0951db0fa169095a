"""Random numbers keyed by seed, replicate and the name of the process that uses them."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from mse.biology import Array, cv_to_log_sd


@dataclass(frozen=True)
class Streams:
    """The random streams of a chunk of replicates. Each draw names the process that it is for.

    A replicate's numbers for a process depend on nothing else: not on the chunk, the worker, the
    cell, or what other processes drew. Asking for more numbers extends the same sequence.

    Parameters
    ----------
    seed : int
    replicates : array of int
        The number of each replicate in the chunk.
    prefix : str
        Put before the name of every process. :meth:`within` sets it.

    Examples
    --------
    >>> three = mse.Streams(1, np.arange(3)).normal("recruitment", 10)
    >>> last = mse.Streams(1, np.array([2])).normal("recruitment", 10)
    >>> three.shape, np.array_equal(three[2], last[0])
    ((3, 10), True)
    """

    seed: int
    replicates: Array
    prefix: str = ""
    #: A closed loop asks for the same numbers at every assessment of every procedure.
    _drawn: dict[Any, Array] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __len__(self) -> int:
        return len(self.replicates)

    def subset(self, rows: Any) -> Self:
        """The streams of the replicates at these positions."""
        return replace(self, replicates=self.replicates[rows])

    def within(self, name: str) -> Self:
        """Streams that are independent of these, whatever names their processes have."""
        return replace(self, prefix=f"{self.prefix}{name}/")

    def generators(self, process: str) -> Iterator[np.random.Generator]:
        """Each replicate's generator in turn. It is valid until the next one is taken."""
        digest = hashlib.sha256(f"{self.seed}/{self.prefix}{process}".encode()).digest()
        bits = np.random.Philox(key=np.frombuffer(digest[:16], dtype="<u8"))
        generator, start = np.random.Generator(bits), bits.state
        # Philox encrypts a counter. Each replicate owns the 2^192 counts under its own top word,
        # and moving there is ten times quicker than seeding a new generator.
        for replicate in self.replicates:
            start["state"]["counter"][3] = replicate
            bits.state = start
            yield generator

    def draw(self, process: str, sample: Callable[[np.random.Generator], Any]) -> Array:
        """``sample(generator)`` for each replicate, stacked along a leading axis."""
        return np.array([sample(generator) for generator in self.generators(process)])

    def normal(self, process: str, size: int | tuple[int, ...] | None = None) -> Array:
        """Standard normal numbers, as ``(replicate, *size)``."""
        return self._standard("standard_normal", process, size)

    def uniform(self, process: str, size: int | tuple[int, ...] | None = None) -> Array:
        """Uniform numbers on [0, 1), as ``(replicate, *size)``."""
        return self._standard("random", process, size)

    def _standard(self, method: str, process: str, size: int | tuple[int, ...] | None) -> Array:
        if (key := (method, process, size)) not in self._drawn:
            self._drawn[key] = self.draw(
                process, lambda generator: getattr(generator, method)(size)
            )
        return self._drawn[key].copy()

    def lognormal(self, process: str, cv: Any, size: int | None = None) -> Array:
        """Errors with mean 1 and this CV, which is one number or one for each replicate."""
        if not np.any(cv):
            return np.ones(len(self) if size is None else (len(self), size))
        sd = cv_to_log_sd(cv).reshape(-1, *(() if size is None else (1,)))
        # A closed loop asks for the same errors at every assessment.
        if (key := ("lognormal", process, size, sd.tobytes())) not in self._drawn:
            self._drawn[key] = np.exp(sd * self.normal(process, size) - sd * sd / 2)
        return self._drawn[key].copy()
