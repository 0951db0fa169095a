"""The page of ``mse assess``: the four questions, each with its answer, figures and table."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

import mse
from mse.assessment.cautions import of_advice
from mse.data.ledger import counted, listed
from mse.data.quantity import SHARED
from mse.decision import findings as said
from mse.decision.evidence import Evidence
from mse.decision.findings import figure, risk_limit, weight
from mse.decision.scenarios import ERRORS, PROCEDURES
from mse.decision.tables import ranked
from mse.experiment.about import description_of
from mse.figures import decision as draw
from mse.plugins.defaults import FLOOR
from mse.plugins.outputs import SCORED
from mse.plugins.words import declaration
from mse.results.comparison import Mean

from .decision_limits import assumptions, blind_spots, not_run
from .decision_sizes import size_limits
from .page import Section, write_page
from .tables import Cell, Row, Tone, WordTable
from .wording import (
    ERROR_NOTE,
    LEADER_KEY,
    VERDICT_KEY,
    bias_cell,
    decimals,
    figure_cell,
    judged_cell,
    percent,
)

TARGET = SHARED["depletion"].benchmark or 0.0
#: The figures of the future start this many years before it.
YEARS_BEFORE = 20
TROUBLE = {"at_bound": "hit a limit", "not_converged": "did not converge", "error": "failed"}
#: Words of the findings that a manager may not know.
TERMS = {
    "RMSE": "The typical size of an error, as ln(estimate/truth). 0.4 is a factor of 1.5.",
    "procedures": "Rules for setting advice from data.",
    "depleted": "Below half of the size that gives the largest sustainable catch.",
    "CV": "The noise in each year's survey, as a share of its value.",
}
Record = Mapping[Any, Any]


def write_decision(evidence: Evidence, findings: Mapping[str, str], command: str) -> None:
    state, errors, action, collect = (
        Section(f"{number}. {question}", answer=answer, **part(evidence))
        for number, ((question, answer), part) in enumerate(
            zip(findings.items(), (_state, _errors, _action, _collect), strict=True), 1
        )
    )
    again = (
        "Beside this page are the tables as CSV, and the three scenario files, which you can "
        f"edit or take to a cluster. With datapoor-mse {mse.__version__}:"
    )
    sections = [
        state,
        errors,
        action,
        *size_limits(evidence),
        collect,
        assumptions(evidence),
        blind_spots(evidence),
        not_run(evidence),
        Section("Run it again", again, code=command),
    ]
    page, title = evidence.folder / "report.html", evidence.entry.stock.name
    write_page(
        page,
        title,
        _data(evidence),
        sections,
        findings=list(findings.values()),
        meanings=_meanings(evidence),
    )


def _meanings(evidence: Evidence) -> dict[str, str]:
    methods = evidence.estimators | evidence.procedures
    return TERMS | {name: description_of(tried.method) for name, tried in methods.items()}


def _data(evidence: Evidence) -> str:
    stock = evidence.entry.stock
    kinds = {"catch": "catches", "lengths": "lengths", "ages": "ages"}
    kinds |= {
        name: "an index" if name == "index" else f"the index {name}" for name in stock.indices
    }
    parts = []
    for key, words in kinds.items():
        if span := stock.span(key):
            parts.append(
                f"{words} ({span[0]} to {span[1]})" if span[1] > span[0] else f"{words} ({span[0]})"
            )
        elif stock.has(key):
            parts.append(words)
    count = evidence.studies[ERRORS].scenario.most_replicates
    return (
        f"An assessment from {listed(parts)}. Each method was tested on up to {count:,} simulated "
        "stocks that could have given these data."
    )


def _with_range(row: Record, form: Callable[[float], str]) -> str:
    if pd.isna(row["estimate"]) or row["status"] not in SCORED:
        return f"none: it {TROUBLE.get(row['status'], 'failed')}"
    text = form(row["estimate"])
    if pd.notna(row["lower"]) and row["lower"] != row["upper"]:
        upper = form(row["upper"]) if row["upper"] < 1e3 * abs(row["estimate"]) else "no limit"
        text += f" ({form(row['lower'])} to {upper})"
    return f"{text}; it {TROUBLE[row['status']]}" if row["status"] in TROUBLE else text


def _simulated(row: Record, name: str) -> Mean:
    count = 0 if pd.isna(row["simulated_n"]) else row["simulated_n"]
    return Mean(row[f"simulated_{name}"], row[f"simulated_{name}_mcse"], count)


def _depletions(evidence: Evidence) -> pd.DataFrame:
    """Every estimate of depletion, with those that can be ranked first."""
    rows, best = (
        evidence.status[evidence.status["quantity"] == "depletion"],
        ranked(evidence.status),
    )
    return pd.concat([best, rows.drop(best.index)])


def _state(evidence: Evidence) -> dict[str, Any]:
    stock, rows, loop = evidence.entry.stock, _depletions(evidence), evidence.studies[PROCEDURES]
    years = loop.dataset["year"].values
    past = years <= evidence.last_year
    depletion = loop.values("trajectory", evidence.most_tested, series="depletion")
    figures = [
        draw.histories(years[past], depletion[:, past], TARGET),
        draw.catches(stock.years, stock.catch, stock.units.get("catch", "")),
    ]
    if len(scored := rows[rows["status"].isin(SCORED)].dropna(subset="estimate")):
        figures.insert(1, draw.estimates(scored, TARGET))
    table = WordTable(
        "The spawning stock, as a share of its unfished size",
        ["Method", "Year", "Estimate (its own 95% range)"],
        [
            Row(
                row["estimator"],
                description_of(evidence.estimators[row["estimator"]].method),
                [str(_year(row, evidence)), _with_range(row, percent)],
            )
            for row in rows.to_dict("records")
        ],
        "The methods are in order, from the one that did best in the test below. This share is "
        "also called depletion. A production model gives it for all the fishable stock. The box "
        "above is from the histories that fit the data.",
        data=rows,
    )
    return {"figures": figures, "word_tables": [table, _other_measures(evidence)]}


def _year(row: Record, evidence: Evidence) -> int:
    return evidence.last_year if pd.isna(row["year"]) else row["year"]


def _other_measures(evidence: Evidence) -> WordTable:
    rows = []
    others = evidence.status[evidence.status["quantity"] != "depletion"].dropna(subset="estimate")
    for name, found in others.groupby("quantity", sort=False):
        ordered = found.sort_values("simulated_rmse", kind="stable").to_dict("records")
        for position, row in enumerate(ordered):
            words = declaration(
                name, evidence.estimators[row["estimator"]].method.plugin.quantities
            )
            cells: list[str | Cell] = [
                row["estimator"].replace("_", "_\u200b"),  # so that a long name can wrap
                _with_range(row, figure),
                figure_cell(_simulated(row, "rmse"), decimals),
            ]
            rows.append(
                Row("", "", cells) if position else Row(words.caption, words.definition, cells)
            )
    return WordTable(
        "All other estimates: fishing pressure, reference points and more",
        ["Measure", "Method", "Estimate (95% range)", "Error (RMSE)"],
        rows,
        "The error is from the test below. It is blank where the simulated stocks have no true value.",
        folded=True,
        data=others,
    )


def _errors(evidence: Evidence) -> dict[str, Any]:
    rows, best = _depletions(evidence).dropna(subset="simulated_n"), ranked(evidence.status)
    headings = ["Method", "Error (RMSE)", "Bias", "Its range holds the truth", "Stocks fitted"]
    tones = _leaders(evidence, best["estimator"].tolist())
    table = WordTable(
        "Errors in the size of the spawning stock",
        headings,
        [
            Row(
                row["estimator"],
                "",
                [
                    figure_cell(_simulated(row, "rmse"), decimals, tones.get(row["estimator"], "")),
                    bias_cell(_simulated(row, "bias"), "log"),
                    percent(row["simulated_coverage"]),
                    f"{row['simulated_n']} of {row['simulated_n'] + row['simulated_failed']}",
                ],
            )
            for row in rows.to_dict("records")
        ],
        "The error is the root mean square of ln(estimate/truth): 0.4 is a factor of 1.5, and 0.7 a "
        "factor of 2. A method that runs high makes the stock look healthier than it is. An honest "
        "range holds the truth 95% of the time. ± is one standard error of the simulation, and is "
        "larger for slow methods, which got fewer stocks. A method that failed on your stock, or on "
        f"most of these, is not ranked. {LEADER_KEY}",
        data=rows,
        numeric=headings[1:],
        sortable=True,
    )
    figures = []
    if FLOOR in (named := best.set_index("estimator")).index:
        named["is_clear"] = [said.beats(evidence, name, FLOOR) for name in named.index]
        level = named.loc[FLOOR, "simulated_rmse"]
        figures.append(draw.errors("Error of each method", named, level, "the guess"))
    text = (
        "Each simulated stock has a known size. Its data were made anew, in the same years and "
        "amounts as yours and with the faults of real data, and each method had to find that size."
    )
    return {"text": text, "figures": figures, "word_tables": [table]}


def _leaders(evidence: Evidence, in_order: list[str]) -> dict[str, Tone]:
    """The first estimator, and those that it does not clearly beat. One with no rival has no mark."""
    if len(in_order) < 2:
        return {}
    close = [name for name in in_order[1:] if not said.beats(evidence, in_order[0], name)]
    tones: dict[str, Tone] = {in_order[0]: "lead" if close else "good"}
    return tones | dict.fromkeys(close, "near")


def _action(evidence: Evidence) -> dict[str, Any]:
    table, first = evidence.advice.drop_duplicates("procedure"), said.recommended(evidence)
    loop, recent = evidence.studies[PROCEDURES], said.recent_catch(evidence)
    management = loop.scenario.file.management
    figures = [draw.risk_and_yield(table, evidence.settings.max_risk)]
    if first is not None:
        years, name = loop.dataset["year"].values, first["procedure"]
        shown = years > evidence.last_year - YEARS_BEFORE
        stock, catch = (
            loop.values("trajectory", name, series=x)[:, shown] for x in ("sb_sbmsy", "catch")
        )
        unit = evidence.entry.stock.units.get("catch", "")
        figures += [
            draw.future_stock(name, years[shown], stock, evidence.last_year),
            draw.future_catch(name, years[shown], catch, evidence.last_year, unit),
        ]

    def row_of(row: Record) -> Row:
        name = row["procedure"]
        about = description_of(evidence.procedures[name].method)
        advice = said.advice_in_words(evidence, name).removeprefix("a catch of ")
        if row["kind"] == "catch" and not row["fleet"] and recent > 0:
            advice += f" ({row['advice'] / recent - 1:+,.0%})"
        if row["fallback"] >= 0.05:
            about += (
                f" It failed in {row['fallback']:.0%} of assessments, and the last advice stood."
            )
        if row["kind"] == "catch":
            warnings = of_advice(evidence.entry.stock, [row["advice"]])
            about += "".join(f" Beware: {warning}." for warning in warnings)
        if row["status"] == "at_bound":
            about += f" On your data it hit a limit: {row['reason']}."
        cells: list[str | Cell] = [
            advice,
            judged_cell(Mean(row["risk"], row["risk_mcse"], row["n"]), risk_limit(evidence)),
            figure_cell(Mean(row["yield"], row["yield_mcse"]), percent),
            weight(evidence, row["mean_catch"]),
        ]
        return Row(name, about, cells, marked=first is not None and name == first["procedure"])

    headings = [
        "Procedure",
        f"Advice for {evidence.last_year + 1}",
        f"Risk ({risk_limit(evidence).bound})",
        "Yield",
        "Catch a year",
    ]
    text = (
        f"A procedure is a rule for setting advice from data. Each was followed for {management.years} "
        f"years on the simulated stocks, with new advice every {counted(management.interval, 'year')}. "
        "Its risk is "
        "the share of those years in which the stock was depleted: below half of the size that gives "
        "the largest sustainable catch (MSY). Its yield is its average catch, as a share of what the "
        "best steady level of fishing would give in the long run. A yield over 100% runs the stock down "
        "or uses up a surplus."
    )
    note = (
        f"In brackets is the change from the average catch of the last {said.RECENT_YEARS} years, "
        f"{weight(evidence, recent)}. The catch a year is the average over all {management.years} "
        "years, for the middle one of the simulated stocks. Slow procedures meet fewer stocks, "
        f"which can shift it. {VERDICT_KEY} {ERROR_NOTE}"
    )
    passed, failed = table[table["acceptable"]], table[~table["acceptable"]]
    tables = [
        WordTable(
            caption,
            headings,
            list(map(row_of, rows.to_dict("records"))),
            note if is_first else "",
            data=rows,
            numeric=headings[2:],
            sortable=len(rows) > 3,
        )
        for caption, rows, is_first in [
            ("Within the risk limit, from the highest yield", passed, True),
            ("Over the risk limit, from the least risk", failed, passed.empty),
        ]
    ]
    return {"text": text, "figures": figures, "word_tables": tables}


def _collect(evidence: Evidence) -> dict[str, Any]:
    gains = said.gains(evidence)
    if gains.empty:
        return {}
    now, names = gains["simulated_rmse_now"].iloc[0], gains["data"].str.replace("_", " ")
    rows = [
        Row(
            name.capitalize(),
            said.data_in_words(row["data"]),
            [
                row["estimator"].replace("_", "_\u200b"),
                figure_cell(Mean(row["simulated_rmse"], row["simulated_rmse_mcse"]), decimals),
                figure_cell(Mean(row["gain"], row["gain_mcse"]), "{:.2f}".format)
                if row["is_clear"]
                else "none clear",
            ],
            marked=row["is_clear"],
        )
        for name, row in zip(names, gains.to_dict("records"), strict=True)
    ]
    table = WordTable(
        f"The error with more data, against {now:.2f} now",
        ["Had you collected", "Best method", "Error (RMSE)", "Fall in error"],
        rows,
        "A row is worse than now if the best method now cannot use those data, or is misled by them. "
        "A fall is measured on the same stocks before and after, so it is more precise than the errors "
        "themselves. data_value.csv has every method. The cost of collecting is not counted.",
        data=gains,
    )
    return {
        "text": "The test of question 2 was run again, as if each kind of data had been collected "
        "in the years up to now. It shows what a few years of collecting would give.",
        "figures": [
            draw.errors("Error with more data", gains.set_index(names), now, "the error now")
        ],
        "word_tables": [table],
    }
