"""The part of the page of ``mse assess`` that is about size limits."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from mse.data.quantity import SHARED
from mse.decision.evidence import Evidence
from mse.decision.findings import length
from mse.decision.measures import FINAL_YEARS
from mse.figures.size_limits import against_the_limit
from mse.results.comparison import Mean
from mse.toolkit.plots import plain

from .page import Section
from .tables import Row, WordTable
from .wording import figure_cell, percent


def size_limits(evidence: Evidence) -> Iterator[Section]:
    if len(evidence.size_limits):
        text = "What each size limit would do by itself, with fishing effort held where it is now."
        yield Section(
            "Which size limit?", text, figures=_figures(evidence), word_tables=[_table(evidence)]
        )


def _figures(evidence: Evidence) -> list[Figure]:
    if len(evidence.size_limits) < 2:
        return []
    unit = evidence.entry.stock.units.get("lengths") if evidence.has_length_unit else "% of L∞"
    axis = plain(f"smallest length kept ({unit})") if unit else "smallest length kept"
    l50, target = evidence.entry.stock.life_history.get("l50"), SHARED["spr"].benchmark or 0.0
    return [against_the_limit(evidence.size_limits, axis, l50, target)]


def _table(evidence: Evidence) -> WordTable:
    def row_of(row: dict[str, float]) -> Row:
        risk, catch, spr = (Mean(row[x], row[f"{x}_mcse"]) for x in ("risk", "yield", "spr"))
        figures = [risk, catch, spr, Mean(row["dead_discards"])]
        name = length(evidence, row["min_length"]) if row["min_length"] else "None"
        return Row(name, "", [figure_cell(each, percent) for each in figures])

    headings = ["Smallest length kept", "Risk", "Yield", "SPR", "Dead discards"]
    return WordTable(
        "A size limit alone, at present effort",
        headings,
        [row_of(row) for row in evidence.size_limits.to_dict("records")],
        "SPR, the spawning potential ratio, is what a fish spawns in its life as a share of what it "
        f"would with no fishing, here in the last {FINAL_YEARS} years. Dead discards are a share of "
        "the weight that fishing kills. The figure's bands are the simulation's error (95%).",
        data=evidence.size_limits,
        numeric=headings[1:],
    )
