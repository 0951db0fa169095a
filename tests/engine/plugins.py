"""Cheap plug-ins and a scenario for tests of the engine, as the files that a user would write."""

from ..support import write

PLUGINS = """
import os, time
import numpy as np
import mse

@mse.operating_model(truths=["level", "offset"])
def noisy(streams, *, sd: float = 0.3, breaks_at: int = -1):
    if breaks_at in streams.replicates:
        raise RuntimeError("bad luck")
    catch = np.exp(sd * streams.normal("catch", 4))
    series = {"catch": catch, "number": np.tile(streams.replicates[:, None], 4)}
    truth = {"level": np.ones((len(streams), 4)), "offset": np.zeros(len(streams))}
    return mse.Simulation(mse.Stocks(years=[1, 2, 3, 4], series=series), truth)

@mse.estimator(needs=["catch"], estimates=["level"])
def last(stock, *, scale: float = 1.0, pause: float = 0.0):
    if pause:
        time.sleep(pause)
    return {"level": mse.Estimate.lognormal(scale * stock.catch, 0.3)}

@mse.estimator(needs=["catch"], estimates=["level", "offset"], chunked=True)
def mean(stocks, streams):
    level = stocks.catch.mean(axis=1)
    return {"level": level, "offset": level - 1 + 0.01 * streams.normal("jitter")}

@mse.estimator(estimates=["level"])
def faulty(stock, *, how: str = "raise", at: int = 3):
    if stock.series["number"][0] == at:
        if how == "exit":
            os._exit(7)
        if how == "hang":
            sum(iter(int, 1))  # in C, holding the GIL
        if how == "write":
            stock.catch[0] = 0
        returns = {"nan": {"level": np.nan}, "typo": {"levle": 1}, "shape": {"level": [1, 2]}}
        if how in returns:
            return returns[how]
        raise mse.Skip("not this one") if how == "skip" else ValueError("boom")
    print("chatter")
    return {"level": 1.1}
"""


def scenario(*estimators, model="", top="", replicates=40):
    """Write a scenario. Each estimator is a plug-in's name, then any lines of settings."""
    write("plugins.py", PLUGINS)
    tables = "".join(
        f'[[estimators]]\nuse = "plugins.py:{name}"\n{settings}\n'
        for name, _, settings in (each.partition("\n") for each in estimators or ("last", "mean"))
    )
    return write(
        "study.toml",
        f'replicates = {replicates}\n{top}\n[operating_model]\nuse = "plugins.py:noisy"\n{model}\n'
        f"[grid]\nsd = [0.3, 0.6]\n{tables}",
    )
