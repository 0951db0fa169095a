"""The kernel: each drawn life history as a cohort by month or by year, and its four points."""

import math

import numpy as np

import mse
from mse.biology import Array, logistic
from mse.biology.growth import age_at_length, von_bertalanffy
from mse.biology.reference_points import CohortPoints, cohort_points

from .knowledge import Draws
from .settings import ReferencePoints

NAMES = CohortPoints._fields
#: A point above this F a year is missing, as in García-Carreras et al. (2016).
HIGHEST_F = 3.0
#: A fish recruits once it is this old and this share of Lmax long.
RECRUIT_AGE, RECRUIT_LENGTH = 0.25, 0.02
MAX_YEARS = 400
#: The plus class starts when the survivors times the growth that they have left fall to this.
NEGLIGIBLE = 3e-5


def points_of(draws: Draws, settings: ReferencePoints) -> Array:
    """The four points of each draw, as (draw, 4)."""
    monthly = np.isin(np.arange(1, 13), settings.spawning_months)
    spawns = (monthly if settings.step == "month" else np.ones(1)).astype(float)
    return _points(draws, settings.gear == "passive", settings.location, settings.scale, spawns)


@mse.kernel
def _points(draws: Draws, passive: bool, location: float, scale: float, spawns: Array) -> Array:
    points, per_year = np.full((draws.k.size, 4), np.nan), spawns.size
    m, selectivity, weight, spawning = np.empty((4, MAX_YEARS * per_year))
    for row in range(draws.k.size):
        linf, k, t0 = draws.linf[row], draws.k[row], draws.t0[row]
        if not (k > 0.0 and linf > RECRUIT_LENGTH * draws.lmax[row]):
            continue
        long_enough = age_at_length(RECRUIT_LENGTH * draws.lmax[row], linf, k, t0)
        first = math.ceil(max(RECRUIT_AGE * per_year, long_enough * per_year - 0.5))
        # Growth left shrinks by a constant factor a class, which saves an exponential in each.
        left = 1.0 - von_bertalanffy((first + 0.5) / per_year, 1.0, k, t0)
        shrink = math.exp(-k / per_year)
        count, decline = 0, 0.0
        while count < m.size:
            size, age = 1.0 - left, (first + count + 0.5) / per_year
            log_size = math.log(size)
            m[count] = draws.m_at_linf[row] * math.exp(draws.m_exponent[row] * log_size) / per_year
            weight[count] = math.exp(draws.weight_b[row] * log_size)
            cdf = logistic((size - location) / scale)
            selectivity[count] = 4.0 * cdf * (1.0 - cdf) if passive else cdf
            # Only the fall from the cohort's peak of biomass says what is negligible.
            decline = max(
                decline + m[count] - draws.weight_b[row] * k * left / size / per_year, 0.0
            )
            last = count == m.size - 1 or (left < 0.05 and left * math.exp(-decline) < NEGLIGIBLE)
            share = spawns.mean() if last else spawns[(first + count) % per_year]
            spawner_weight = weight[count]
            if per_year == 1:  # Spawners are counted on 1 January, half a year of growth earlier.
                size, age = max(1.0 - left / math.sqrt(shrink), 0.0), age - 0.5
                spawner_weight = size ** draws.weight_b[row]
            if share > 0.0:
                by_age, by_length = draws.maturity_by_age[row], draws.maturity_by_length[row]
                share *= logistic(
                    draws.maturity_intercept[row] + by_age * age + by_length * linf * size
                )
            spawning[count] = share * spawner_weight
            count, left = count + 1, left * shrink
            if last:
                break
        found = cohort_points(
            m=m[:count],
            selectivity=selectivity[:count],
            catch_weight=weight[:count],
            spawning_weight=spawning[:count],
            plus_group=True,
            highest_f=HIGHEST_F,
            classes_a_year=float(per_year),
        )
        for i in range(4):
            points[row, i] = found[i]
    return points
