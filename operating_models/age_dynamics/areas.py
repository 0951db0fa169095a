"""Where fish live, and how they move."""

from typing import Literal, NamedTuple

import numpy as np

import mse
from mse.biology import Array

from .controls import Areas

DEFAULT_MIXING = 0.2


class Grounds(NamedTuple):
    """One area or two. Arrays are (replicate, area)."""

    #: Each area's share of the recruits, and of the habitat.
    settling: Array
    habitat: Array
    #: The chance that a fish has left it a year later.
    leaving: Array
    #: By replicate: the power of an area's vulnerable biomass that effort follows.
    targeting: Array


def grounds_of(settings: Areas | Literal[False], streams: mse.Streams) -> Grounds:
    if not settings:
        whole = np.ones((len(streams), 1))
        return Grounds(
            settling=whole, habitat=whole, leaving=0 * whole, targeting=whole[:, 0].copy()
        )
    share = settings.share(streams, "area share")
    habitat = settings.habitat(streams, "area habitat") if settings.habitat else share
    if settings.staying:
        leaving = 1.0 - settings.staying(streams, "staying")
    else:
        mixing = settings.mixing(streams, "mixing") if settings.mixing else DEFAULT_MIXING
        leaving = mixing * (1.0 - share)
    returning = leaving * share / (1.0 - share)  # As many come as go, in an unfished stock.
    if (returning > 1 + 1e-12).any():
        raise ValueError(
            "area 2 has too few fish to replace those that leave area 1. Raise staying"
        )
    return Grounds(
        settling=np.column_stack([share, 1.0 - share]),
        habitat=np.column_stack([habitat, 1.0 - habitat]),
        leaving=np.column_stack([leaving, returning]),
        targeting=settings.targeting(streams, "targeting"),
    )
