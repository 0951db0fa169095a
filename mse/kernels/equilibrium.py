"""Per-recruit and maximum sustainable yield figures for many stocks at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from mse.biology import Array, Real
from mse.biology.mortality import mean_alive, survival_of
from mse.biology.reference_points import CohortPoints, cohort_points

from .compiler import kernel
from .search import maximise

LOWEST_FMSY = 1e-4


class Msy(NamedTuple):
    """The equilibrium at FMSY, as arrays over stocks.

    Parameters
    ----------
    f : array
        FMSY, the apical F per year.
    catch, spawners : array
        MSY and SBMSY per unfished recruit, in the units of the schedules' weights.
    depletion, spr : array
        Spawning biomass and spawners per recruit, over their unfished levels.

    Examples
    --------
    >>> alike = Schedules(np.full((1, 2), 0.2), 1.0, 1.0, 1.0, plus_group=True)
    >>> msy = alike.msy(lambda spr: np.full(spr.shape, 0.5))  # half the recruits, whatever F
    >>> (msy.depletion / msy.spr).round(4)
    array([0.5])
    """

    f: Array
    catch: Array
    spawners: Array
    depletion: Array
    spr: Array


@dataclass(frozen=True)
class Schedules:
    """What happens at each age. Arrays are (stock, age), or broadcast to it.

    Parameters
    ----------
    m : array
        Natural mortality, per year.
    selectivity : array
        The share of the apical F that each age suffers.
    catch_weight, spawning_weight : array
        The weight of a fish that is caught, and its weight times maturity at the start of the
        year.
    plus_group : bool
        Whether the last age also holds all older fish.

    Examples
    --------
    If all ages are alike and F = M, half of the recruits end in the catch:

    >>> alike = Schedules(np.full((1, 2), 0.2), 1.0, 1.0, 1.0, plus_group=True)
    >>> alike.per_recruit(0.2)[0].round(4)
    array([0.5])
    """

    m: Array
    selectivity: Array
    catch_weight: Array
    spawning_weight: Array
    plus_group: bool
    #: The search for FMSY stops here, as it does for a stock that spawns before it is caught.
    HIGHEST_FMSY: ClassVar[float] = 20.0

    def __post_init__(self) -> None:
        names = ("m", "selectivity", "catch_weight", "spawning_weight")
        arrays = np.broadcast_arrays(*(getattr(self, name) for name in names))
        for name, array in zip(names, arrays, strict=True):
            object.__setattr__(self, name, np.array(array, dtype=float, order="C"))

    def per_recruit(self, f: Real) -> tuple[Array, Array]:
        """Yield and spawning biomass per recruit.

        Parameters
        ----------
        f : float or array
            Apical fishing mortality per year, for all stocks or for each.

        Returns
        -------
        array, array
            Yield and spawning biomass by stock, in the units of the weights.

        Examples
        --------
        >>> halving = Schedules(np.full((1, 2), np.log(2.0)), 1.0, 1.0, 1.0, plus_group=True)
        >>> halving.per_recruit(0.0)[1].round(4)  # 1 + 1/2 + 1/4 + ...
        array([2.])
        """
        return _per_recruit_rows(
            np.full(len(self.m), f, dtype=float),
            self.m,
            self.selectivity,
            self.catch_weight,
            self.spawning_weight,
            self.plus_group,
        )

    def reference_points(self, highest_f: float) -> dict[str, Array]:
        """Fmax, F0.1, F10%SPR and F40%SPR of each stock.

        Parameters
        ----------
        highest_f : float
            A point above this F a year is NaN.

        Returns
        -------
        dict
            The fields of ``CohortPoints``, each an array over stocks.

        Examples
        --------
        >>> alike = Schedules(np.full((1, 2), 0.2), 1.0, 1.0, 1.0, plus_group=True)
        >>> alike.reference_points(3.0)["f01"].round(4)  # (√10 − 1) M
        array([0.4325])
        """
        arrays = self.m, self.selectivity, self.catch_weight, self.spawning_weight
        points = _point_rows(*arrays, self.plus_group, float(highest_f))
        return dict(zip(CohortPoints._fields, points.T, strict=True))

    def msy(self, equilibrium_recruits: Callable[[Array], Array]) -> Msy:
        """Maximise the equilibrium yield.

        Parameters
        ----------
        equilibrium_recruits : function
            From each stock's SPR to its equilibrium recruitment, over the unfished level.

        Returns
        -------
        Msy
            Its F is ``Schedules.HIGHEST_FMSY``, to three digits, where yield is still rising there.

        Examples
        --------
        If recruitment is constant and fish do not grow, yield never peaks:

        >>> alike = Schedules(np.full((1, 2), 0.2), 1.0, 1.0, 1.0, plus_group=True)
        >>> alike.msy(np.ones_like).f.round(2)
        array([20.])
        """
        unfished = self.per_recruit(0.0)[1]

        def at(log_f: Array) -> Msy:
            f = np.exp(log_f)
            caught, spawners = self.per_recruit(f)
            spr = np.maximum(spawners / unfished, 1e-100)
            recruits = equilibrium_recruits(spr)
            return Msy(
                f=f,
                catch=recruits * caught,
                spawners=recruits * spawners,
                depletion=recruits * spr,
                spr=spr,
            )

        # Yield may peak, dip and climb again, so a coarse scan picks the hill to climb.
        nodes = np.log([LOWEST_FMSY, *np.geomspace(0.05, self.HIGHEST_FMSY, 10)])
        best = np.argmax([at(np.full(len(self.m), node)).catch for node in nodes], axis=0)
        low, high = nodes[np.maximum(best - 1, 0)], nodes[np.minimum(best + 1, nodes.size - 1)]
        return at(maximise(lambda log_f: at(log_f).catch, low, high, steps=28))


def _per_recruit(
    f: float,
    m: Array,
    selectivity: Array,
    catch_weight: Array,
    spawning_weight: Array,
    plus_group: bool,
) -> tuple[float, float]:
    """Yield and spawning biomass per recruit at apical fishing mortality ``f``.

    The arrays run over age classes, and ``f`` and ``m`` are rates per class. Spawners are
    counted at the start of a class, and the catch follows Baranov.
    """
    alive, caught, spawners = 1.0, 0.0, 0.0
    for age in range(m.size):
        z = m[age] + f * selectivity[age]
        survival = survival_of(z)
        if plus_group and age == m.size - 1:
            alive /= 1.0 - survival
        caught += alive * f * selectivity[age] * mean_alive(z, survival) * catch_weight[age]
        spawners += alive * spawning_weight[age]
        alive *= survival
    return caught, spawners


@kernel
def _per_recruit_rows(
    f: Array,
    m: Array,
    selectivity: Array,
    catch_weight: Array,
    spawning_weight: Array,
    plus_group: bool,
) -> tuple[Array, Array]:
    caught, spawners = np.empty(f.size), np.empty(f.size)
    for row in range(f.size):
        caught[row], spawners[row] = _per_recruit(
            f[row], m[row], selectivity[row], catch_weight[row], spawning_weight[row], plus_group
        )
    return caught, spawners


@kernel
def _point_rows(
    m: Array,
    selectivity: Array,
    catch_weight: Array,
    spawning_weight: Array,
    plus_group: bool,
    highest_f: float,
) -> Array:
    points = np.empty((m.shape[0], 4))
    for row in range(m.shape[0]):
        found = cohort_points(
            m[row], selectivity[row], catch_weight[row], spawning_weight[row], plus_group, highest_f
        )
        for i in range(4):
            points[row, i] = found[i]
    return points
