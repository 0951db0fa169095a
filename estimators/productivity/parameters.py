"""``population_parameters``: r and its kin for each species of a table."""

import numpy as np

import mse
from mse.toolkit import Schedules

from . import model
from .assumptions import Assumptions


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
    incomplete, unbounded = lacking.any(axis=1), found["fmsy"] > 0.999 * Schedules.HIGHEST_FMSY
    reason = np.select(
        [unbounded, np.isnan(found["lopt"]), np.isnan(b)],
        [
            "yield still rises at the highest F, as when fish spawn before they are caught",
            "a cohort's biomass has no peak, so there is no lopt",
            "weight is taken as the cube of length",
        ],
        "",
    ).astype(object)
    for row in np.flatnonzero(incomplete):
        reason[row] = f"needs {', '.join(np.array(model.TRAITS)[lacking[row]])}"
    status = np.select([incomplete, unbounded], ["skipped", "at_bound"], "ok")
    estimates = {name: np.where(incomplete, np.nan, values) for name, values in found.items()}
    return mse.Fit(estimates, details={"status": status, "reason": reason})
