"""The R package's cases as stocks, and our results in its terms."""

import json

import numpy as np

import mse
from mse_estimators.spict.advice import ices_catch
from mse_estimators.spict.data import gather
from mse_estimators.spict.fitting import fit
from mse_estimators.spict.quantities import Derived
from mse_estimators.spict.settings import Ices

from ..support import REFERENCE

ESTIMATES = ("msy", "b_bmsy", "f_fmsy", "advice")
ERRORS = ("msy_log_se", "b_bmsy_log_se", "f_fmsy_log_se")


def read_lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


CASES = read_lines(REFERENCE / "spict_cases.jsonl")


def stock_of(case):
    indices = {
        f"survey {number}": mse.Index(index["values"], years=index["years"], timing=index["timing"])
        for number, index in enumerate(case["indices"], 1)
    }
    years = case["first_year"] + np.arange(len(case["catch"]))
    return mse.Stock(name=case["name"], years=years, catch=case["catch"], indices=indices)


def results(stock, **settings):
    """Under the names of the reference files, for the last year with a catch."""
    settings = Ices(**settings)
    solution = fit(gather(stock), settings)
    assert solution.converged
    derived = Derived(solution)
    last = stock.span("catch")[1] - solution.data.years[0]
    return {
        "msy": solution.data.catch.unit * np.exp(derived.msy.value),
        "b_bmsy": np.exp(derived.b_bmsy.value[last]),
        "f_fmsy": np.exp(derived.f_fmsy.value[last]),
        "msy_log_se": derived.se(derived.msy),
        "b_bmsy_log_se": derived.se(derived.b_bmsy)[last],
        "f_fmsy_log_se": derived.se(derived.f_fmsy)[last],
        "advice": ices_catch(derived, settings),
        "cautious_advice": ices_catch(
            derived, settings.model_copy(update={"status_fractile": 0.35})
        ),
    }
