"""CMSY (Froese et al. 2017), as in its program of November 2016."""

import numpy as np

import mse
from mse.biology import Array, production

from ..common import track_records
from ..common.quantities import R
from .estimates import Tip, tip_of
from .figures import cmsy_panels
from .inputs import TRAITS, Catches, catches_of, resilience_of, with_id_file
from .priors import Priors, priors_of
from .search import FEWEST_PATHS, Search
from .settings import FULL_DRAWS, SIMULATION_DRAWS, Cmsy

QUANTITIES = (
    *("depletion", "sb_sbmsy", "f_fmsy", "msy", "fmsy", "sbmsy"),
    R,
    mse.Quantity(
        "carrying_capacity", "K", definition="Unfished biomass, in the unit of the catches."
    ),
)
FEW_PATHS = 20
THIN = f"depletion rests on under {FEW_PATHS} paths, so it varies with the seed. Give more draws"
LOOSENED = "so few paths were viable that the errors in growth and catch were doubled"


@mse.estimator(
    needs=["catch"],
    uses=TRAITS,
    estimates=QUANTITIES,
    seconds=0.04,
    figures=[cmsy_panels],
    track_record=track_records.CMSY,
)
def cmsy(stock: mse.Stock, random: np.random.Generator, *, settings: Cmsy) -> mse.Fit:
    """CMSY: the Schaefer stocks that could have given the catches, within priors on depletion."""
    notes: list[str] = []
    catches = catches_of(stock, notes)
    settings = with_id_file(settings, stock.life_history, notes)
    r_range = settings.r_range or production.RESILIENCE[resilience_of(stock, notes)]
    priors = priors_of(catches, r_range, settings, notes)
    draws = settings.draws or _usual_draws(catches, notes)
    search = Search(catches.smoothed, priors, draws, random)
    r, capacity = search.r, search.capacity
    tip = tip_of(r, capacity, r_range, draws) if search.counts.sum() >= FEWEST_PATHS else None
    if tip is None or not (kept := tip.holds(r, capacity)).any():
        reason = "too few pairs of r and K can give these catches within the priors"
        return mse.Fit({}, "not_converged", reason, notes=notes)
    if search.loosened:
        notes.append(LOOSENED)
    paths = search.paths(kept)
    if len(paths) < FEW_PATHS:
        notes.append(THIN)
    notes.append(_on_the_last_prior(priors, settings))
    return mse.Fit(
        _quantities(tip, _median_and_range(paths), catches),
        details=_priors_as_columns(priors, catches.years.size),
        notes=notes,
    )


def _usual_draws(catches: Catches, notes: list[str]) -> int:
    if catches.are_dated:
        return FULL_DRAWS
    notes.append(
        f"as in any simulation, draws is {SIMULATION_DRAWS}, where the program has {FULL_DRAWS}"
    )
    return SIMULATION_DRAWS


def _on_the_last_prior(priors: Priors, settings: Cmsy) -> str:
    note = "the last depletion cannot leave its prior of {:g} to {:g}".format(*priors.last)
    if settings.last_range:
        return note
    return f"{note}, which comes from the last catch and on real stocks does worse than a guess"


def _median_and_range(paths: Array) -> Array:
    """As (3, year). Sorting first is several times quicker than the quantiles' own selection."""
    in_order = np.sort(np.ascontiguousarray(paths.T), axis=1)
    at = np.array([0.5, 0.025, 0.975]) * (len(paths) - 1)
    below, above = (in_order[:, end(at).astype(int)].astype(float) for end in (np.floor, np.ceil))
    return (below + at % 1 * (above - below)).T


def _quantities(tip: Tip, depletion: Array, catches: Catches) -> dict[str, mse.Estimate]:
    def by_year(values: Array) -> mse.Estimate:
        return mse.Estimate(values[0], values[1], values[2], years=catches.years)

    def half(whole: mse.Estimate) -> mse.Estimate:
        return mse.Estimate(whole.value / 2, whole.lower / 2, whole.upper / 2)

    return {
        "depletion": by_year(depletion),
        "sb_sbmsy": by_year(2 * depletion),
        # F/FMSY is (catch/MSY)/(B/BMSY), so the highest biomass gives its lower limit.
        "f_fmsy": by_year(catches.raw / tip.msy.value / (2 * depletion[[0, 2, 1]])),
        "msy": tip.msy,
        "fmsy": half(tip.r),
        "sbmsy": half(tip.capacity),
        "r": tip.r,
        "carrying_capacity": tip.capacity,
    }


def _priors_as_columns(priors: Priors, years: int) -> dict[str, dict[str, Array]]:
    by_year = np.full((years, 2), np.nan)
    by_year[[0, priors.middle_at, -1]] = priors.first, priors.middle, priors.last
    return {
        column: {
            "depletion": by_year[:, end],
            "r": np.array(priors.r[end]),
            "carrying_capacity": np.array(priors.capacity[end]),
        }
        for end, column in enumerate(["prior_lower", "prior_upper"])
    }
