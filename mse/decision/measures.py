"""Size limits and closures in ``mse assess``: what they assume, and a range of limits to try."""

from typing import Any

import pandas as pd

from mse.data.stock import Stock
from mse.plugins.defaults import SIZE_LIMIT
from mse.results.metrics import Metric

from .study import Study, means_of

#: No stock's files give these, so they are assumed. They change nothing until a size limit or a
#: closure is advised.
ASSUMED = {"discard_mortality": [0.1, 0.5], "areas": {"share": 0.2, "mixing": [0.1, 0.5]}}
#: The size limits that are tried, as shares of L∞.
SHARES_OF_LINF = (0.0, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
#: How each one's label starts, by which the other tables leave them out.
LABEL = "limit of "
#: The long run is the last so many years.
FINAL_YEARS = 5
FIGURES = ("risk", "yield", "final_yield", "spr", "dead_discards")
COLUMNS = ["min_length", *FIGURES, *(f"{name}_mcse" for name in FIGURES), "n"]


def limits_to_try(stock: Stock, years: int) -> list[dict[str, Any]]:
    """Procedures for a scenario, at round lengths. Each is set once, and stands for all the years."""
    lengths = [float(f"{share * stock.life_history['linf']:.2g}") for share in SHARES_OF_LINF]
    return [
        {"use": SIZE_LIMIT, "label": f"{LABEL}{length:g}", "length": length, "interval": years}
        for length in dict.fromkeys(lengths)
    ]


def size_limits_table(study: Study) -> pd.DataFrame:
    """A row for each limit tried, from the smallest. It is empty if an edit has removed them."""
    rows = []
    has_series = {"spr", "dead_discards"} <= set(study.scenario.labels["series"])
    for label, method in study.scenario.cells[0].methods.items():
        length = getattr(method.settings, "length", None)
        if has_series and label.startswith(LABEL) and length is not None:
            rows.append({"min_length": length} | _record(study, label))
    table = pd.DataFrame(rows, columns=COLUMNS)
    return table[table["n"] > 0].sort_values("min_length").reset_index(drop=True)


def _record(study: Study, label: str) -> dict[str, float]:
    series = {name: study.projected(label, name) for name in ("f", "dead_discards", "catch")}
    by_replicate = {
        **study.risk_and_yield(label),
        "final_yield": study.projected(label, "yield")[:, -FINAL_YEARS:].mean(axis=1),
        "spr": study.projected(label, "spr")[:, -FINAL_YEARS:].mean(axis=1),
        "dead_discards": Metric("Discards").by_replicate(series),
    }
    return means_of(by_replicate) | {"n": len(series["f"])}
