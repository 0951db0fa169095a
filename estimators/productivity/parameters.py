"""``population_parameters``: r and its kin for each species of a table."""

import numpy as np

import mse
from mse.biology.growth import age_at_length
from mse.toolkit import Schedules

from . import model
from .assumptions import Assumptions

TOO_LATE = f"it matures after age {model.AGES[-1]:g}, which is the oldest in the model"
#: Traits that a table may give, and what the model has in their place.
REPLACED = {
    "t0": f"it is {model.T0:g} for every species",
    "natural_mortality": "M follows from growth",
}


@mse.estimator(needs=["linf", "k", "l50"], estimates=model.PARAMETERS, pooled=True)
def population_parameters(species: mse.Stocks, *, settings: Assumptions) -> mse.Fit:
    """r, r at BMSY, SBMSY/K, the lifetime-output ratio and Lopt, from four traits."""
    known = species.life_history
    b = known.get("weight_b", np.full(len(species), np.nan))
    traits = {
        "linf": known.linf,
        "k": known.k,
        "l50": known.l50,
        "weight_b": np.nan_to_num(b, nan=3.0),
    }
    lacking = np.isnan(np.column_stack(list(traits.values())))
    found = model.population_parameters(traits, **settings.assumptions())
    incomplete = lacking.any(axis=1)
    too_late = age_at_length(known.l50, known.linf, known.k, model.T0) > model.AGES[-1]
    unbounded = found["fmsy"] > 0.999 * Schedules.HIGHEST_FMSY
    reason = np.select(
        [too_late, unbounded, np.isnan(found["lopt"]), np.isnan(b)],
        [
            TOO_LATE,
            "yield still rises at the highest F, as when fish spawn before they are caught",
            "a cohort's biomass has no peak, so there is no lopt",
            "weight is taken as the cube of length",
        ],
        "",
    ).astype(object)
    for row in np.flatnonzero(incomplete):
        reason[row] = f"needs {', '.join(np.array(model.TRAITS)[lacking[row]])}"
    skipped = incomplete | too_late
    status = np.select([skipped, unbounded], ["skipped", "at_bound"], "ok")
    estimates = {name: np.where(skipped, np.nan, values) for name, values in found.items()}
    notes = [f"{trait} is not used: {why}" for trait, why in REPLACED.items() if trait in known]
    return mse.Fit(estimates, details={"status": status, "reason": reason}, notes=notes)
