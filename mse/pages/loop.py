"""The part of a page that is about a closed loop."""

import math
from collections.abc import Collection, Iterator
from typing import Any

import pandas as pd
import xarray as xr

from mse.figures.closed_loop import medians
from mse.figures.stores import levels, share_axes
from mse.figures.trade_offs import KOBE_YEARS, kobe_of, look_of, trade_off_of
from mse.results.limits import Limit, Verdict
from mse.results.performance import Performance
from mse.results.record import Record

from .loop_findings import loop_findings
from .loop_tables import POOLED, advice_table, performance_tables
from .page import Part, Section
from .plugins import abouts
from .wording import lower_first, named

MOST_TRADE_OFFS, MOST_CASES_DRAWN, MOST_LINES, MOST_CASES_OFFERED = 3, 3, 5, 100


def of_loop(dataset: xr.Dataset, table: pd.DataFrame, limits: list[Limit]) -> Part:
    record = Record.from_attributes(dataset.attrs)
    performance = Performance.read(dataset, table, limits, range(len(record.cells)))
    if not performance.procedures:
        return Part(["No procedure has any results. See Failures, below."])
    about = abouts(record)
    yardsticks = [name for name in performance.procedures if about[name]["is_yardstick"]]
    order = _in_order(performance, yardsticks)
    sections = [
        _limits(performance),
        *_trade_offs(performance),
        Section("Performance", word_tables=performance_tables(performance, order, about, table)),
    ]
    if "trajectory" in dataset:
        sections.append(_through_time(dataset, performance, order, yardsticks))
    return Part(list(loop_findings(performance, yardsticks)), sections)


def _catch(performance: Performance, procedure: str) -> float:
    value = performance.figure(procedure, performance.gain).value if performance.gain else 0.0
    return value if math.isfinite(value) else 0.0


def _in_order(performance: Performance, yardsticks: Collection[str]) -> list[str]:
    """By verdict and then by catch, with the yardsticks last."""
    return sorted(
        performance.procedures,
        key=lambda name: (
            name in yardsticks,
            -performance.verdict(name),
            -_catch(performance, name),
        ),
    )


def _limits(performance: Performance) -> Section:
    example = performance.limits[0].metric if performance.limits else performance.metrics[0]
    option = f"'{example}=0.8'" if " " in example else f"{example}=0.8"
    text = (
        "What is acceptable is a choice for managers. To state your own limits, give mse report "
        f"--limit {option}, or put a table of limits in the scenario. No simulation has to run again."
    )
    facts = {
        f"{limit.words.label}: {limit.bound}": f"{limit.words.definition} {limit.source}"
        for limit in performance.limits
    }
    return Section("The limits", text, facts=facts)


def _trade_offs(performance: Performance) -> Iterator[Section]:
    if len(performance.metrics) < 2:
        return
    up = performance.gain or performance.metrics[-1]
    across = [limit.metric for limit in performance.limits if limit.metric != up]
    across = across or [metric for metric in performance.metrics if metric != up][:1]
    panels = [trade_off_of(performance, x, up, "Trade-off") for x in across[:MOST_TRADE_OFFS]]
    share_axes(panels, "y")
    words = performance.words(up)
    text = (
        "Each point is a procedure, on a cross of two standard errors of the simulation each way. "
        "The shaded side of a limit fails. A point's mark is the verdict on all the limits, so it "
        "may fail on one that its panel does not show. "
        f"{words.label}: {lower_first(words.definition)}"
    )
    yield Section("Trade-offs", text, figures=panels, trade_offs=_choices(performance, up))


def _choices(performance: Performance, up: str) -> dict[str, Any]:
    """What trade_offs.js draws from. It starts with two metrics that no figure has shown."""
    cases = {}
    if len(performance.cells) > 1:
        cases["All the cases"] = performance
    for one in performance.by_cell[:MOST_CASES_OFFERED]:
        cases[levels(performance.record.cells[one.cells[0]])] = one
    metrics = performance.metrics
    others = [x for x in metrics if x != up]
    unshown = [x for x in ("AAVY", *others) if x in others and not performance.limit(x)]
    return {
        "x": metrics.index((unshown or others)[0]),
        "y": metrics.index(up),
        "metrics": [_metric(performance, metric) for metric in metrics],
        "cases": [_case(name, one) for name, one in cases.items()],
    }


def _case(name: str, performance: Performance) -> dict[str, Any]:
    note = f"The case is “{name}”." if name else ""
    return {
        "name": name,
        "note": POOLED if len(performance.cells) > 1 else note,
        "points": [_point(performance, procedure) for procedure in performance.procedures],
    }


def _metric(performance: Performance, metric: str) -> dict[str, Any]:
    words, limit = performance.words(metric), performance.limit(metric)
    return {
        "name": words.label,
        "definition": words.definition,
        "kind": words.kind,
        "moreIsBetter": words.more_is_better,
        "limit": limit.level if limit else None,
    }


def _point(performance: Performance, procedure: str) -> dict[str, Any]:
    figures = [performance.figure(procedure, metric) for metric in performance.metrics]
    look = look_of(performance, procedure)
    return {
        "name": procedure,
        "colour": look.colour,
        "sign": look.sign,
        "values": [round(x.value, 4) if math.isfinite(x.value) else None for x in figures],
        "errors": [round(x.error, 4) if math.isfinite(x.error) else 0 for x in figures],
    }


def _through_time(
    dataset: xr.Dataset, performance: Performance, order: list[str], yardsticks: Collection[str]
) -> Section:
    record, lines = performance.record, _few(performance, order, yardsticks)
    cases = [one for one in performance.by_cell if one.procedures]
    hardest = sorted(cases, key=lambda one: sum(map(one.verdict, order)))[:MOST_CASES_DRAWN]
    drawn = sorted(hardest, key=lambda one: one.cells)
    cells = [one.cells[0] for one in drawn]
    stocks = [medians(dataset, record, cell, lines, "sb_sbmsy") for cell in cells]
    catches = [medians(dataset, record, cell, lines, "yield") for cell in cells]
    kobes = [kobe_of(dataset, one, one.cells[0]) for one in drawn]
    for panels in (stocks, catches, kobes):
        share_axes(panels, "xy")
    text = (
        f"Each line is the middle of the simulated stocks under one procedure, and the shading holds "
        f"90% of them under {lines[0]}."
    )
    if len(lines) < len(order):
        text += f" The lines are of {named(lines)}; mse.figures.fan draws any other."
    text += (
        f" The Kobe plot shows where each procedure ends up, in the last {KOBE_YEARS} years: the "
        "middle stock, on a cross that holds half of them."
    )
    if len(drawn) < len(cases):
        text += f" These are the {len(drawn)} of {len(cases):,} cases with the worst verdicts."
    return Section(
        "Through time",
        text,
        figures=[panel for row in zip(stocks, catches, kobes, strict=True) for panel in row],
        word_tables=[advice_table(dataset, performance, cells)],
    )


def _few(performance: Performance, order: list[str], yardsticks: Collection[str]) -> list[str]:
    """The first in order, with the failing procedure that catches most, and a yardstick."""
    failing = [x for x in order if x not in yardsticks and performance.verdict(x) == Verdict.FAILS]
    wanted = dict.fromkeys([order[0], *failing[:1], *list(yardsticks)[:1], *order])
    return sorted(list(wanted)[:MOST_LINES], key=order.index)
