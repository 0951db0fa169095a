"""The part of the page of ``mse assess`` that is about size limits."""

from matplotlib.figure import Figure

from mse.data.quantity import SHARED
from mse.decision.evidence import Evidence
from mse.decision.findings import length
from mse.decision.measures import FINAL_YEARS
from mse.figures.size_limits import against_the_limit

from .page import Row, WordTable


def size_limit_figures(evidence: Evidence) -> list[Figure]:
    if len(evidence.size_limits) < 2:
        return []
    axis = "smallest length kept" if evidence.has_length_unit else "smallest length kept (% of L∞)"
    l50, target = evidence.entry.stock.life_history.get("l50"), SHARED["spr"].benchmark or 0.0
    return [against_the_limit(evidence.size_limits, axis, l50, target)]


def size_limit_table(evidence: Evidence) -> WordTable:
    def row_of(row: dict[str, float]) -> Row:
        cells = [f"{row[x]:.0%} ±{row[f'{x}_mcse']:.0%}" for x in ("risk", "yield", "spr")]
        name = length(evidence, row["min_length"]) if row["min_length"] else "None"
        return Row(name, "", [*cells, f"{row['dead_discards']:.0%}"])

    return WordTable(
        "A size limit alone, at present effort",
        ["Smallest length kept", "Risk", "Yield", "SPR", "Dead discards"],
        [row_of(row) for row in evidence.size_limits.to_dict("records")],
        "SPR, the spawning potential ratio, is what a fish spawns in its life as a share of what it "
        f"would with no fishing, here in the last {FINAL_YEARS} years. Dead discards are a share of "
        "the weight that fishing kills. The figure's bands are the simulation's error (95%).",
    )
