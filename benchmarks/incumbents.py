"""The tables of docs/incumbents.md, from the two scenarios, with their cost in one process."""

import time

import numpy as np
import xarray as xr

import mse
from mse.results.scores import errors

ALL_FITS = ["cell", "replicate"]


def over_all_worlds(dataset):
    """The summary has a row for each world. This has one for each quantity and estimator."""
    truth, estimate = dataset["matched_truth"], dataset["estimate"]
    status = dataset["status"].broadcast_like(estimate).transpose(*estimate.dims)
    error = estimate.copy(data=errors(estimate.values, truth.values, status.values, "log"))
    finite = error.where(np.isfinite(error))
    covered = (dataset["lower"] <= truth) & (truth <= dataset["upper"])
    columns = {
        "fits": error.count(ALL_FITS),
        "not_positive": np.isinf(error).sum(ALL_FITS),
        "bias": finite.mean(ALL_FITS),
        "rmse": np.sqrt((finite**2).mean(ALL_FITS)),
        "median_abs_error": abs(error).median(ALL_FITS),
        "coverage": covered.where(error.notnull() & dataset["lower"].notnull()).mean(ALL_FITS),
    }
    table = xr.Dataset(columns).to_dataframe().query("fits > 0")
    return table.sort_values(["quantity", "median_abs_error"])


def run(name):
    started = time.process_time()
    results = mse.run(name, workers=0, progress=False)
    print(f"{name}: {time.process_time() - started:.0f} s of CPU")
    return results


def main():
    status = run("incumbents")
    print(over_all_worlds(status.dataset.load()).round(2).to_string())
    depletion = status.summary().query("quantity == 'depletion'")
    print(depletion.pivot(index="estimator", columns="case", values="rmse").round(2).to_string())
    print(run("incumbents_loop").summary().round(2).to_string())
