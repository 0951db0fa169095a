"""How the report of a fit names quantities and writes their numbers."""

import math
from dataclasses import replace

from mse.assessment.stock_fit import Reading
from mse.data.quantity import SHARED, Quantity
from mse.data.stock import Stock
from mse.results.text import figure

from .wording import introduced

#: For shared quantities whose label is a symbol: plain words, and what they are measured in.
PLAIN = {
    "depletion": ("stock size", "share of unfished"),
    "sb_sbmsy": ("stock over MSY level", "SB/SBMSY"),
    "spr": ("spawning potential", "SPR"),
    "f_fmsy": ("fishing pressure", "F/FMSY"),
    "f_over_m": ("fishing over natural deaths", "F/M"),
    "f": ("fishing mortality", "F, per year"),
    "z": ("total mortality", "Z, per year"),
    "natural_mortality": ("natural mortality", "M, per year"),
}
#: Quantities of biomass, in words that hold for models with and without spawners.
BIOMASSES = {
    "depletion": "The stock's weight over that with no fishing. It counts the spawners or, in a "
    "production model, all the fishable stock.",
    "sb_sbmsy": "The stock's weight over that which fishing at FMSY would leave.",
    "sbmsy": "The stock's weight that fishing at FMSY would leave, in the unit of the catches.",
    "sb0": "The stock's weight with no fishing, in the unit of the catches.",
}
#: The usual traits: plain words, and a definition for those that are not shared quantities.
TRAITS = {
    "natural_mortality": ("Natural mortality, per year", ""),
    "linf": ("Length of old fish", ""),
    "k": ("Growth rate, per year", ""),
    "l50": ("Length at maturity", ""),
    "steepness": ("Recruitment at a low stock", ""),
    "t0": ("Start of growth, in years", "The age at which the growth curve has a length of 0."),
    "weight_a": ("Scale of weight", "Weight is a times length to the power b: this is a."),
    "weight_b": ("Power of weight", "The power b of length in weight."),
    "l95": ("Length at full maturity", "The length at which 95% of the fish are mature."),
    "a50": ("Age at maturity", "The age at which half the fish are mature."),
    "sigma_r": ("Variability of recruitment", "The SD of its log, from year to year."),
    "max_age": ("Last age", "The oldest age in the model."),
    "plus_group": ("Plus group", "Whether the last age holds all older fish too."),
    "tmax": ("Longevity, in years", "The age of the oldest fish seen."),
    "lmax": ("Largest length", "The length of the longest fish seen."),
}
#: These are written as percentages, and these in the unit of the catches.
SHARES = ("depletion", "spr")
WEIGHTS = ("catch", "msy", "sbmsy", "sb0", "catch_at_fmsy")
#: The measures of a stock's size and of its fishing. A report leads with the first that it has.
SIZES, PRESSURES = ("depletion", "sb_sbmsy", "spr"), ("f_fmsy", "f_over_m")
STATUS_WORDS = {
    "ok": "fitted",
    "at_bound": "at a bound",
    "not_converged": "did not converge",
    "skipped": "skipped",
    "error": "failed",
}
#: Outside this, a number is written in powers of ten.
WRITTEN_OUT = (1e-4, 1e10)


def is_shared(words: Quantity) -> bool:
    """A plug-in may declare its own quantity under a shared name. It then keeps its own words."""
    return words is SHARED.get(words.name)


def plainly(words: Quantity) -> Quantity:
    if not is_shared(words) or words.name not in PLAIN:
        return words
    label, unit = PLAIN[words.name]
    return replace(words, label=label, unit=unit)


def explained(words: Quantity) -> str:
    """Its definition. Notes and the terminal use its label, so that is given if it is not shown."""
    definition = words.definition
    if is_shared(words):
        definition = BIOMASSES.get(words.name, definition)
    if words.label in plainly(words).caption:
        return definition
    return f"{definition} Also called {words.label}."


def in_a_sentence(words: Quantity) -> str:
    """Its plain words or else its label and definition, with any unit."""
    if plainly(words) is not words:
        return plainly(words).caption
    if not words.unit:
        return introduced(words)
    unit = words.unit if words.unit.startswith("per ") else f"in {words.unit}"
    return f"{introduced(words)}, {unit},"


def is_share(words: Quantity) -> bool:
    return words.name in SHARES and is_shared(words)


def number(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return "no limit" if math.isinf(value) else "none"
    if value and not WRITTEN_OUT[0] <= abs(value) < WRITTEN_OUT[1]:
        text = f"{value:.1e}"
    elif value == round(value) and abs(value) < 10**digits:
        text = f"{value:.0f}"
    else:
        text = figure(value, digits)
    return text.replace("-", "−")


def written(value: float, words: Quantity) -> str:
    """A shared measure of status has two figures, as it is seldom known to one."""
    if is_share(words) and math.isfinite(value):
        return f"{number(100 * value, 2 if value >= 0.1 else 1)}%"
    return number(value, 2 if words.name in (*SIZES, *PRESSURES) and is_shared(words) else 3)


def interval(reading: Reading, words: Quantity) -> str:
    """As "0.2 to 0.6", or nothing if there is none."""
    if math.isnan(reading.lower) or math.isnan(reading.upper) or reading.lower == reading.upper:
        return ""
    if math.isinf(reading.upper):
        return f"{written(reading.lower, words)} or more"
    return f"{written(reading.lower, words)} to {written(reading.upper, words)}"


def unit_of(words: Quantity, stock: Stock) -> str:
    """The user's unit for a weight, with a space before it, if the files gave one."""
    unit = stock.units.get("catch", "") if words.name in WEIGHTS else ""
    return f" {unit}" if unit else ""


def sentence(text: str) -> str:
    return text if text.endswith(".") else f"{text}."
