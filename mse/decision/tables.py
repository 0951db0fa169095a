"""The three tables of ``mse assess``: each method's answer beside its record in simulation."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mse.assessment.cautions import Method as Declared
from mse.plugins.defaults import FLOOR
from mse.plugins.outputs import CLASSES, SCORED

from .measures import LABEL
from .methods import Tried
from .scenarios import FURTHER_DATA
from .study import Study, means_of, rmse_gain

STATUS = ["estimator", "quantity", "year", "estimate", "lower", "upper", "status"]
#: The columns of ``mse summary`` that the table of status has, each after "simulated_".
SIMULATED = ["bias", "rmse", "bias_mcse", "rmse_mcse", "coverage", "n", "failed"]
PROCEDURES = ["procedure", "kind", "advice", "risk", "yield", "acceptable"]
PROCEDURES += ["risk_mcse", "yield_mcse", "mean_catch", "fallback", "n"]
PROCEDURES += ["fleet", "status", "reason", "notes"]
DATA_VALUE = ["data", "estimator", "simulated_rmse", "simulated_rmse_now", "simulated_rmse_mcse"]
DATA_VALUE += ["gain", "gain_mcse", "estimator_now", "n", "failed"]
#: A method that fails on more of the simulated stocks than this cannot be called the best.
MOST_FAILED = 0.5


def status_table(real: Mapping[str, Tried], study: Study, last_year: int) -> pd.DataFrame:
    """Each estimator's latest value of each quantity, with its errors where the truth is known."""
    rows = []
    for label, tried in real.items():
        for row in _latest(tried, last_year):
            row = row | {"estimator": label}
            if label in study.scenario.methods and row["quantity"] in study.scenario.quantities:
                scores = study.score(label, row["quantity"])
                row |= {f"simulated_{name}": scores[name] for name in SIMULATED}
            rows.append(row)
    columns = [*STATUS, *(f"simulated_{name}" for name in SIMULATED), "reason", "notes"]
    table = pd.DataFrame(rows, columns=columns)
    return table.astype(dict.fromkeys(["year", "simulated_n", "simulated_failed"], "Int64"))


def _latest(tried: Tried, last_year: int) -> Iterator[dict[str, Any]]:
    """For each quantity, its row for the last year with a catch, or else for the nearest before."""
    by_quantity: dict[str, dict[str, Any]] = {}
    for row in tried.rows:
        if row["status"] == "skipped" or any(axis in row for axis in CLASSES):
            continue
        if row["quantity"] not in by_quantity or row.get("year", last_year) <= last_year:
            by_quantity[row["quantity"]] = row
    yield from by_quantity.values()


def ranked(status: pd.DataFrame) -> pd.DataFrame:
    """The estimates of depletion that could be trusted, from the least simulated error."""
    rows = status[(status["quantity"] == "depletion") & status["status"].isin(SCORED)]
    rows = rows.dropna(subset="simulated_rmse")
    rows = rows[_mostly_ran(rows["simulated_n"], rows["simulated_failed"])]
    # A method that only repeats the guess must not pass it by a rounding error.
    head_start = np.where(rows["estimator"] == FLOOR, 1e-4, 0.0)
    return rows.iloc[np.argsort(rows["simulated_rmse"] - head_start, kind="stable")]


def _mostly_ran(scored: pd.Series, failed: pd.Series) -> pd.Series:
    return (failed <= MOST_FAILED * (scored + failed)).astype(bool)


def procedures_table(real: Mapping[str, Tried], study: Study, max_risk: float) -> pd.DataFrame:
    """The acceptable procedures from the highest yield, and then the rest from the least risk."""
    rows = []
    for label in (x for x in study.scenario.methods if not x.startswith(LABEL)):
        record = _record(study, label)
        record["acceptable"] = bool(round(record["risk"], 12) <= max_risk)
        rows += [row | record | {"procedure": label} for row in real[label].rows]
    table = pd.DataFrame(rows, columns=PROCEDURES)
    # Acceptable procedures get a key below 0, and so come before any risk.
    order = table["risk"].where(~table["acceptable"], -1.0 - table["yield"])
    # Of those that fail with the same risk, the one that takes least is the least bad.
    return table.iloc[np.lexsort((table["yield"], order.round(12)))].reset_index(drop=True)


def _record(study: Study, label: str) -> dict[str, Any]:
    """A replicate counts even if every assessment failed, as the fallback is then what happens."""
    by_replicate = study.risk_and_yield(label)
    record: dict[str, Any] = means_of(by_replicate) | {"n": by_replicate["risk"].size}
    if record["n"]:
        record["mean_catch"] = np.median(study.projected(label, "catch").mean(axis=1))
        record["fallback"] = np.nanmean(study.projected(label, "fallback"))
    return record


def data_value_table(study: Study, errors: Study, status: pd.DataFrame) -> pd.DataFrame:
    """For each kind of data, the estimators that would use it, from the least error.

    One that cannot run now is set against the best that can.
    """
    trusted = ranked(status)["estimator"].tolist()
    rows = []
    for number, cell in enumerate(study.scenario.cells):
        name = str(cell.factors.get("case", number))
        found = []
        for label, method in cell.methods.items():
            uses = (
                name not in FURTHER_DATA or FURTHER_DATA[name].declared in Declared.of(method).data
            )
            scores = study.score(label, "depletion", number)
            now = label if label in errors.scenario.methods else next(iter(trusted), "")
            if label == FLOOR or not (uses and scores["n"] and now):
                continue
            gain = rmse_gain(errors.fits(now, "depletion"), study.fits(label, "depletion", number))
            found.append(
                {
                    "data": name,
                    "estimator": label,
                    "simulated_rmse": scores["rmse"],
                    "simulated_rmse_now": errors.score(now, "depletion")["rmse"],
                    "simulated_rmse_mcse": scores["rmse_mcse"],
                    "gain": gain.value,
                    "gain_mcse": gain.error,
                    "estimator_now": now,
                    "n": scores["n"],
                    "failed": scores["failed"],
                }
            )
        rows += sorted(found, key=lambda row: row["simulated_rmse"])
    return pd.DataFrame(rows, columns=DATA_VALUE)


def mostly_fitted(data_value: pd.DataFrame) -> pd.DataFrame:
    """Without the estimators that failed too often to be trusted."""
    return data_value[_mostly_ran(data_value["n"], data_value["failed"])]
