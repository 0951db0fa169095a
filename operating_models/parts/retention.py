"""Retention: the share of the fish met that are kept, as a function of length."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

import mse
from mse.biology import Array
from mse.toolkit import Drawn, OptionalPositiveDraw

from . import Setup, ShareDraw
from .selectivity import half_normals, length_unit

#: Unless told, 5% of fish are kept at this share of the length from which all are. So too under
#: a size limit.
FIVE_PERCENT_KEPT = 0.95


class ByLength(mse.Settings):
    l5: Annotated[Any, Drawn(at_least=0.0, optional=True)] = None
    """The length at which 5% are kept. Unset, it is 0.95 of `full`."""
    full: OptionalPositiveDraw = None
    """The length from which all are kept. Unset, length does not matter."""
    at_linf: ShareDraw = 1.0
    """The share kept at L∞."""
    units: Literal["l50", "length"] = "l50"
    """Whether `l5` and `full` are multiples of L50, or lengths."""
    discarded: ShareDraw = 0.0
    """A share that is thrown back at every length, on top of that."""

    @model_validator(mode="after")
    def _has_a_peak(self) -> Self:
        if not self.full and (self.l5 or self.at_linf.given != 1):
            raise ValueError("l5 and at_linf need full, the length from which all are kept.")
        return self


@mse.part("retention")
def by_length(setup: Setup, *, settings: ByLength) -> Callable[[Array], Array]:
    """Two half normals in length, less a share that is thrown back whatever its length."""
    streams, unit = setup.streams, length_unit(setup, settings.units)
    most = 1.0 - settings.discarded(streams, "discarded")[:, None]
    if not settings.full:
        return lambda length: most * np.ones_like(length)
    full = settings.full(streams, "fully kept")[:, None] * unit
    l5 = FIVE_PERCENT_KEPT * full
    if settings.l5:
        l5 = settings.l5(streams, "kept l5")[:, None] * unit
    if (l5 > full).any():
        raise ValueError("retention.l5 must not be above retention.full")
    curve = half_normals(setup, l5, full, settings.at_linf(streams, "kept at linf")[:, None])
    return lambda length: most * curve(length)
