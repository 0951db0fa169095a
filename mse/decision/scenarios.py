"""The three scenarios that test the methods on stocks like the user's."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from mse.assessment.cautions import Method as Declared
from mse.data.stock import Stock
from mse.management.procedure import Managed
from mse.plugins.defaults import CONDITIONED, FLOOR, SIZE_LIMIT
from mse.plugins.definitions import OperatingModel
from mse.plugins.settings import merged
from mse.results.metrics import METRICS

from .measures import ASSUMED, limits_to_try
from .methods import Tried
from .options import Choices

ERRORS, PROCEDURES, DATA_VALUE = "errors", "procedures", "data_value"
#: The stock's files, beside the scenarios.
STOCK_FOLDER = "stock_as_read"
DEFAULT_REPLICATES, FEWEST_REPLICATES = 100, 8
#: The seconds that one method may take for each of the scenario's replicates, and for each
#: 40 years of the stock's. One that needs more gets fewer replicates.
STUDY_ALLOWANCE, LOOP_ALLOWANCE = 0.02, 0.1
#: The quantities that say something of a stock's state.
OF_STATE = frozenset(["depletion", "sb_sbmsy", "f_fmsy", "f", "z", "f_over_m", "spr"])


class FurtherData(NamedTuple):
    words: str
    #: What an estimator must declare to gain from it.
    declared: str
    #: The operating model's table ``collected``.
    settings: dict[str, Any]


FURTHER_DATA = {
    "ages": FurtherData(
        "200 more fish aged a year, for 5 years", "ages", {"ages": {"size": 200, "last": 5}}
    ),
    "index": FurtherData(
        "a new survey with a CV of 0.2, for 10 years", "index", {"index": {"cv": 0.2, "last": 10}}
    ),
    "lengths": FurtherData(
        "500 more fish measured a year, for 10 years",
        "lengths",
        {"lengths": {"size": 500, "last": 10}},
    ),
    "natural_mortality": FurtherData(
        "natural mortality known to within 5%",
        "natural_mortality",
        {"natural_mortality_log_sd": 0.05},
    ),
}
Candidate = tuple[dict[str, Any], Tried]


def scenarios_of(
    methods: Sequence[Candidate],
    stock: Stock,
    model: OperatingModel,
    choices: Choices,
    replicates: int,
) -> dict[str, dict[str, Any]]:
    """Each scenario's tables, under the name of its file. ``model`` is as the closed loop has it."""
    truths = model.truths
    procedures = [x for x in methods if _can_be_followed(x[1], model)]
    estimators = [
        (table, tried)
        for table, tried in methods
        if not isinstance(tried.method, Managed)
        and set(tried.method.plugin.estimates) & set(truths)
    ]
    ran = [x for x in estimators if _is_worth_testing(x[1])]
    would_gain = [x for x in estimators if _may_gain(x[1], stock)]
    estimated = {name for _, tried in ran for name in tried.method.plugin.estimates}
    assessments = math.ceil(choices.own.years / choices.own.interval)

    def scenario(
        description: str, key: str, chosen: Sequence[Candidate], allowance: float, **keys: Any
    ) -> dict[str, Any]:
        counts = {x.method.use: _replicates(x.seconds, allowance, replicates) for _, x in chosen}
        return {
            "description": description,
            "seed": choices.reading.seed,
            "replicates": replicates,
            "fewer_replicates": {use: count for use, count in counts.items() if count < replicates},
            **keys,
            "operating_model": {"use": CONDITIONED, "stock": STOCK_FOLDER, **choices.model},
            key: [table for table, _ in chosen],
        }

    scenarios = {
        ERRORS: scenario(
            "How wrong each estimator is, on stocks like this one and with data like its own.",
            "estimators",
            ran,
            STUDY_ALLOWANCE,
            quantities=[x for x in truths if x in (*estimated, "depletion", "rejected_draws")],
        ),
        PROCEDURES: scenario(
            "Each procedure's risk and yield, if it were followed from now on.",
            "procedures",
            procedures,
            LOOP_ALLOWANCE / assessments,
            management={
                "years": choices.own.years,
                "interval": choices.own.interval,
                "metrics": [*METRICS, "Discards", "SPR"],
            },
        ),
        DATA_VALUE: scenario(
            "How wrong each estimator's depletion would be, had more data been collected.",
            "estimators",
            would_gain,
            STUDY_ALLOWANCE,
            quantities=["depletion"],
            cases={name: {"collected": each.settings} for name, each in FURTHER_DATA.items()},
        ),
    }
    scenarios[PROCEDURES]["operating_model"] = loop_model(choices)
    if SIZE_LIMIT in (table["use"] for table, _ in procedures):
        scenarios[PROCEDURES]["procedures"] += limits_to_try(stock, choices.own.years)
    return scenarios


def loop_model(choices: Choices) -> dict[str, Any]:
    """The closed loop's operating model, in which size limits and closures can be tested."""
    assumed: dict[str, Any] = dict(ASSUMED)
    if isinstance(areas := choices.model.get("areas"), dict) and "staying" in areas:
        assumed["areas"] = {"share": assumed["areas"]["share"]}
    return merged({"use": CONDITIONED, "stock": STOCK_FOLDER, **assumed}, choices.model)


def _can_be_followed(tried: Tried, model: OperatingModel) -> bool:
    is_advice = isinstance(tried.method, Managed) and tried.answered
    return is_advice and all(row["kind"] in model.advice for row in tried.rows)


def _is_worth_testing(tried: Tried) -> bool:
    """It ran on the real stock, and says something of its state or else is quick."""
    has_run = any(row["status"] != "skipped" for row in tried.rows)
    is_of_state = not OF_STATE.isdisjoint(tried.method.plugin.estimates)
    return has_run and (is_of_state or tried.seconds <= STUDY_ALLOWANCE)


def _may_gain(tried: Tried, stock: Stock) -> bool:
    """Whether it estimates depletion, and reads data that could be collected."""
    declared = Declared.of(tried.method)
    further = {each.declared for each in FURTHER_DATA.values()}
    lacking = set(declared.missing(stock))
    gains = bool(declared.data & further) and len(lacking) <= 1 and lacking <= further
    return "depletion" in tried.method.plugin.estimates and (gains or tried.method.use == FLOOR)


def _replicates(seconds: float, allowance: float, replicates: int) -> int:
    if seconds <= allowance:
        return replicates
    return max(round(replicates * allowance / seconds), min(FEWEST_REPLICATES, replicates))
