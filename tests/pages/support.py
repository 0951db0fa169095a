"""A closed loop and a study whose answers are known, and which need no kernel."""

import numpy as np

import mse

from ..support import run

HOSTILE = "=<img src=x onerror=alert(1)></td>'\"&lt; $\\frac{a$"
LEVEL = mse.Quantity("lvl", "water level", unit="m", definition="How deep the pond is.")


@mse.operating_model(truths=[LEVEL])
def pond(streams, *, murky: bool = False):
    series = {
        "shared": streams.normal("shared", 1),
        "own": streams.normal("own", 1),
        "murky": np.full((len(streams), 1), float(murky)),
    }
    return mse.Simulation(mse.Stocks(years=[1], series=series), {"lvl": np.ones(len(streams))})


@mse.estimator(estimates=[LEVEL], chunked=True)
def gauge(stocks, *, noise: float = 0.3, source: str = "shared", in_murk: float = 1.0):
    """Reads a stick, with an error of `noise`."""
    scale = np.where(stocks.series["murky"][:, 0] > 0, in_murk, 1.0)
    return {"lvl": np.exp(noise * scale * stocks.series[source][:, 0])}


def study(*, replicates=60, grid=None, out="study.zarr", **estimators):
    tables = [{"use": gauge, "label": label, **each} for label, each in estimators.items()]
    scenario = {"operating_model": {"use": pond}, "estimators": tables, "grid": grid or {}}
    return run(scenario, out, replicates=replicates)


def loop(out="loop.zarr", **changes):
    """Fishing at a half, a third and twice of FMSY, where the last catches most and overfishes."""

    def at(label, fraction):
        return {"use": "current_effort", "label": label, "fraction": fraction}

    scenario = {
        "replicates": 40,
        "operating_model": {
            "use": "age_structured",
            "years": 12,
            "ages": False,
            "effort": {"use": "constant", "units": "fmsy", "f": 0.5},
        },
        "grid": {"sigma_r": [0.1, 0.2]},
        "management": {"years": 6},
        "procedures": [at("light", 0.6), at(HOSTILE, 4), at("steady", 1), "no_fishing"],
    }
    return run(scenario | changes, out)
