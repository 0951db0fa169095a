"""The four answers in plain sentences. None claims a difference that is within Monte Carlo error."""

import math

import numpy as np
import pandas as pd

from mse.plugins.defaults import CLOSURE, FLOOR
from mse.results.comparison import Mean
from mse.results.limits import Limit, Verdict
from mse.results.metric_words import Words
from mse.results.text import figure

from .evidence import Evidence
from .scenarios import DATA_VALUE, ERRORS, FURTHER_DATA, PROCEDURES
from .study import DEPLETED, Study, rmse_gain
from .tables import mostly_fitted, ranked

QUESTIONS = (
    "What state is the stock in?",
    "How wrong is each method likely to be for this stock?",
    "What should be done?",
    "What is worth collecting?",
)
#: Advice is set beside the mean catch of so many last years.
RECENT_YEARS = 3
#: A smaller fall in RMSE than this is not worth collecting data for.
WORTHWHILE = 0.02
#: If a depleted stock is below this share of unfished, the risk limit is a weak test.
WEAK_LIMIT = 0.1
#: With fewer, not one history lies beyond each end of a 95% range.
ENOUGH_HISTORIES = 40


def findings(evidence: Evidence) -> dict[str, str]:
    answers = (
        _state(evidence),
        _errors(evidence),
        _action(evidence) + _if_assumed(evidence) + _if_lax(evidence),
        _collect(evidence),
    )
    return dict(zip(QUESTIONS, answers, strict=True))


def weight(evidence: Evidence, value: float) -> str:
    return f"{figure(value)} {evidence.entry.stock.units.get('catch', '')}".strip()


def length(evidence: Evidence, value: float) -> str:
    if not evidence.has_length_unit:
        return f"{value:.0f}% of L∞"
    return f"{figure(value)} {evidence.entry.stock.units.get('lengths', '')}".strip()


def _closure(evidence: Evidence, area: float) -> str:
    areas = evidence.studies[PROCEDURES].scenario.cells[0].model.resolved().get("areas") or {}
    if area in (1, 2) and isinstance(share := areas.get("share"), float):
        return f"closing an area with {share if area == 1 else 1 - share:.0%} of the stock"
    return f"closing area {area:g}" if area else "no closed area"


def recent_catch(evidence: Evidence) -> float:
    catch = evidence.entry.stock.catch
    return float(catch[~np.isnan(catch)][-RECENT_YEARS:].mean())


def advice_in_words(evidence: Evidence, procedure: str) -> str:
    """All of one procedure's advice, which may be of several kinds and for several fleets."""
    parts = []
    for row in evidence.advice[evidence.advice["procedure"] == procedure].to_dict("records"):
        if pd.isna(value := row["advice"]):
            return "no advice"
        words = {
            "catch": f"a catch of {weight(evidence, value)}",
            "effort": _effort_in_words(value),
            "f": f"an F of {figure(value)}",
            "min_length": f"keeping no fish shorter than {length(evidence, value)}",
            "max_length": f"keeping no fish longer than {length(evidence, value)}",
            "closed_area": _closure(evidence, value),
            "reallocation": f"moving {value:.0%} of its effort elsewhere",
        }[row["kind"]]
        parts.append(f"{words} for {row['fleet']}" if row["fleet"] else words)
    return " and ".join(parts).replace(" and keeping no fish longer", " or longer")


def _effort_in_words(effort: float) -> str:
    if round(effort, 2) == 1:
        return "no change in effort"
    return f"{abs(effort - 1):.0%} {'more' if effort > 1 else 'less'} effort"


def is_clear(gain: Mean, comparisons: int) -> bool:
    """Whether a difference, picked from so many, is beyond chance and large enough to print."""
    return gain.is_clear(comparisons) and gain.value >= 0.005


def risk_limit(evidence: Evidence) -> Limit:
    return Limit("risk", evidence.settings.max_risk, Words("Risk", "", more_is_better=False), "")


def beats(evidence: Evidence, estimator: str, other: str) -> bool:
    """Whether its error in depletion is clearly the smaller, on the stocks that both fitted."""
    study = evidence.studies[ERRORS]
    gain = rmse_gain(study.fits(other, "depletion"), study.fits(estimator, "depletion"))
    return is_clear(gain, math.comb(len(ranked(evidence.status)), 2))


def has_only_catches(evidence: Evidence) -> bool:
    return not any(map(evidence.entry.stock.has, ("ages", "lengths", "index")))


def _state(evidence: Evidence) -> str:
    """From the histories, which on real stocks are nearer the truth than the method named best."""
    truth = evidence.studies[ERRORS].values("truth", quantity="depletion")
    lower, middle, upper = np.nanquantile(truth, [0.025, 0.5, 0.975])
    year = evidence.last_year
    caveat = ""
    if (count := np.isfinite(truth).sum()) < ENOUGH_HISTORIES:
        caveat = f" Only {count} stocks were simulated, so that range is too narrow."
    if has_only_catches(evidence):
        return (
            f"Catches alone cannot tell: in {year} the spawning stock could have been anywhere from "
            f"{lower:.0%} to {upper:.0%} of its unfished size, a range that is assumed and not "
            f"measured.{caveat}"
        )
    return (
        f"In {year} the spawning stock was about {middle:.0%} of its unfished size (95% range "
        f"{lower:.0%} to {upper:.0%}), where 40% is a usual target and 20% a usual limit.{caveat}"
    )


def _errors(evidence: Evidence) -> str:
    table = ranked(evidence.status).set_index("estimator")
    if table.empty:
        return "No method gave an estimate of depletion that could be tested."
    name, rmse = table.index[0], table["simulated_rmse"]
    factor = math.exp(rmse[name])
    error = (
        f"Its error (RMSE) is {rmse[name]:.2f}, so it is typically out by a factor of {factor:.1f}."
    )
    if name == FLOOR:
        return (
            f"No method finds the stock's size better than the {FLOOR}, which uses no data. {error}"
        )
    sentences = [f"The method with the least error in the stock's size is {name}.", error]
    if (count := table.loc[name, "simulated_n"]) < table["simulated_n"].max() / 2:
        sentences.append(f"It is slow, and was tested on only {count} stocks.")
    if FLOOR in rmse:
        chance = "" if beats(evidence, name, FLOOR) else ", and the gap could be chance"
        sentences.append(f"The guess, which uses no data, has {rmse[FLOOR]:.2f}{chance}.")
    second = table.index[min(1, len(table) - 1)]
    if second not in (name, FLOOR) and not beats(evidence, name, second):
        sentences.append(f"Next is {second}, with {rmse[second]:.2f}, which may be just as good.")
    return " ".join(sentences) + _on_real_stocks(evidence.studies[ERRORS], name)


def _on_real_stocks(study: Study, estimator: str) -> str:
    """A method can win in simulation, and still lose to the guess on real stocks."""
    method = next(x.methods[estimator] for x in study.scenario.cells if estimator in x.methods)
    record = method.plugin.track_record
    return f" How far to trust {estimator}? {record}" if record else ""


def recommended(evidence: Evidence) -> pd.Series | None:
    """The procedure that comes first, of those that allow some fishing."""
    fishing = evidence.advice[evidence.advice["procedure"] != CLOSURE].dropna(subset="risk")
    return fishing.iloc[0] if len(fishing) else None


def _action(evidence: Evidence) -> str:
    first, limit = recommended(evidence), evidence.settings.max_risk
    if first is None:
        return "No procedure that allows fishing could be tested."
    table = evidence.advice.drop_duplicates("procedure").set_index("procedure")
    fishing, name = table.drop(CLOSURE, errors="ignore"), first["procedure"]
    rule = f"at most a {limit * 100:g}% chance of a depleted stock"
    advice = (
        f"For {evidence.last_year + 1} it advises {advice_in_words(evidence, name)}. Recent catches "
        f"averaged {weight(evidence, recent_catch(evidence))} a year."
    )
    if not first["acceptable"]:
        text = (
            f"No procedure that allows fishing meets the risk limit ({rule}). The least bad is {name}, "
            f"with a risk of {first['risk']:.0%}. {advice}"
        )
        if (ties := np.isclose(fishing["risk"], first["risk"]).sum()) > 1:
            text += f" It takes the least of {ties} procedures that share that risk."
        if CLOSURE in table.index:
            text += f" With no fishing at all the risk is {table.loc[CLOSURE, 'risk']:.0%}."
        return text
    passed = fishing[fishing["acceptable"]]
    which = f"only {name} meets the risk limit ({rule})"
    if len(passed) > 1:
        which = f"{len(passed)} meet the risk limit ({rule}). Of those, {name} gives the most catch"
    text = (
        f"Of the {len(fishing)} procedures that allow fishing, {which}, with a risk of "
        f"{first['risk']:.0%}. {advice}"
    )
    safe = [
        str(label)
        for label, row in passed.iterrows()
        if risk_limit(evidence).verdict(Mean(row["risk"], row["risk_mcse"], row["n"]))
        == Verdict.MEETS
    ]
    if name not in safe:
        text += " More simulation might yet put that procedure over the limit."
        if safe:
            text += (
                f" The best that is clearly within it is {safe[0]}, which advises "
                f"{advice_in_words(evidence, safe[0])}."
            )
    if len(passed) > 1:
        two = passed.iloc[:2]
        gap = Mean(-two["yield"].diff().iloc[1], np.hypot(*two["yield_mcse"]), two["n"].min())
        if not is_clear(gap, math.comb(len(passed), 2)):
            text += f" The lead of {name} over {passed.index[1]} could be chance."
    return text


def _if_assumed(evidence: Evidence) -> str:
    if not has_only_catches(evidence):
        return ""
    return (
        " With catches alone, these risks rest on the assumed range of stock sizes. If the stock is "
        "lower than that, they are too small."
    )


def _if_lax(evidence: Evidence) -> str:
    """With a steepness near 1, the MSY level is so low that a ruined stock can pass."""
    loop = evidence.studies[PROCEDURES]
    label = evidence.most_tested
    depletion, sb_sbmsy = (loop.projected(label, x)[:, 0] for x in ("depletion", "sb_sbmsy"))
    level = np.median(DEPLETED * depletion / sb_sbmsy)
    if not level < WEAK_LIMIT:
        return ""
    return (
        f" Take care: this stock counts as depleted only below about {level:.0%} of its unfished size, "
        "far under the usual limit of 20%, so the risk limit is a weak test."
    )


def data_in_words(name: str) -> str:
    return FURTHER_DATA[name].words if name in FURTHER_DATA else name


def gains(evidence: Evidence) -> pd.DataFrame:
    """For each kind of data: the estimator with the least error, and its gain over the best now.

    One whose gain is clear comes before one that did better on a few stocks, perhaps by luck.
    """
    best, now = mostly_fitted(evidence.data_value), ranked(evidence.status)
    if best.empty or now.empty:
        return best.iloc[:0]
    study = evidence.studies[DATA_VALUE]
    cells = {str(x.factors.get("case", n)): n for n, x in enumerate(study.scenario.cells)}
    present = evidence.studies[ERRORS].fits(now["estimator"].iloc[0], "depletion")
    found = [
        rmse_gain(present, study.fits(row.estimator, "depletion", cells[row.data]))
        for row in best.itertuples()
    ]
    table = best.assign(
        simulated_rmse_now=now["simulated_rmse"].iloc[0],
        gain=[each.value for each in found],
        gain_mcse=[each.error for each in found],
        is_clear=[is_clear(each, len(found)) and each.value >= WORTHWHILE for each in found],
    )
    order = table.sort_values(
        ["is_clear", "simulated_rmse"], ascending=[False, True], kind="stable"
    )
    return order.drop_duplicates("data")


def _collect(evidence: Evidence) -> str:
    table = gains(evidence)
    if table.empty:
        return "No method that would use more data could be tested."
    clear = table[table["is_clear"]]
    if clear.empty:
        text = (
            "None of the data tried would, by itself, clearly lower the error in the stock's size."
        )
        for row in table.itertuples():
            own = evidence.data_value.loc[row.Index]
            gain = Mean(own["gain"], own["gain_mcse"], own["n"])
            if gain.value >= WORTHWHILE and is_clear(gain, len(evidence.data_value)):
                return (
                    f"{text} With {data_in_words(row.data)}, {row.estimator} would improve from "
                    f"{own['simulated_rmse_now']:.2f} to {row.simulated_rmse:.2f}, but not clearly "
                    "pass the best method now."
                )
        largest = table.sort_values("gain", ascending=False).iloc[0]
        if largest["gain"] >= WORTHWHILE:
            text += (
                f" The most promising is {data_in_words(largest['data'])}, but its gain of "
                f"{largest['gain']:.2f} could be chance. More replicates would tell."
            )
        return text
    first = clear.iloc[0]
    text = (
        f"With {data_in_words(first['data'])}, the error in the stock's size would fall from "
        f"{first['simulated_rmse_now']:.2f} to {first['simulated_rmse']:.2f}, using "
        f"{first['estimator']}."
    )
    record = ""
    if first["estimator"] != ranked(evidence.status)["estimator"].iloc[0]:
        record = _on_real_stocks(evidence.studies[DATA_VALUE], first["estimator"])
    if len(clear) == 1:
        return f"{text} Nothing else that was tried clearly helps.{record}"
    others = "; ".join(
        f"{data_in_words(row.data)} ({row.simulated_rmse:.2f})"
        for row in clear.iloc[1:].itertuples()
    )
    return f"{text} These help too: {others}.{record}"
