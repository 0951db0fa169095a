"""Numbers, names and lists as a page words them."""

import math
from collections.abc import Callable, Iterable

from mse.data.ledger import listed
from mse.data.quantity import Quantity
from mse.results.comparison import Mean
from mse.results.limits import Limit, Verdict

from .tables import Cell, Tone

#: A sentence names this many methods, and counts the rest.
MOST_NAMED = 6
#: What stands before a figure of each colour, for readers who see none.
SIGNS = {"good": "✓\u00a0", "lead": "≈\u00a0", "near": "≈\u00a0", "bad": "✗\u00a0", "": ""}
TONES: dict[Verdict, Tone] = {
    Verdict.MEETS: "good",
    Verdict.TOO_CLOSE: "near",
    Verdict.UNTESTED: "",
    Verdict.FAILS: "bad",
}
VERDICT_KEY = (
    "✓ clearly meets its limit, ✗ clearly fails it, and ≈ needs more simulated stocks to call."
)
LEADER_KEY = (
    "The least error is in bold, with ✓ if it is clearly the least. ≈ marks those that cannot be ruled "
    "out as the best. That includes a large error that rests on few stocks, or on a few wild fits."
)
ERROR_NOTE = "± is one standard error of the simulation, which more replicates would shrink."


def named(names: Iterable[str]) -> str:
    return listed(names, MOST_NAMED)


def agreeing(count: int, singular: str, plural: str) -> str:
    return singular if count == 1 else plural


def in_cases(count: int) -> str:
    """The end of a sentence that holds for all of a study's cells."""
    return {1: "", 2: " in both cases"}.get(count, f" in all {count:,} cases")


def lower_first(text: str) -> str:
    """For the middle of a sentence. A symbol, such as F or SPR, keeps its case."""
    first = text.partition(" ")[0]
    is_word = first == "A" or (first[1:].isalpha() and first[1:].islower())
    return text[0].lower() + text[1:] if is_word else text


def as_sentence(note: str) -> str:
    """A note with a capital and a full stop. A name, such as f_fmsy or k, keeps its case."""
    first = note.partition(" ")[0]
    if first == "a" or (len(first) > 1 and first.isalpha() and first.islower()):
        note = note[0].upper() + note[1:]
    return note if note.endswith(".") else f"{note}."


def meaning(quantity: Quantity) -> str:
    """Its definition and its unit."""
    unit = f"Unit: {quantity.unit}." if quantity.unit else ""
    return f"{quantity.definition} {unit}".strip()


def introduced(quantity: Quantity) -> str:
    """Its label with its definition, for the first sentence that names it."""
    if not quantity.definition:
        return quantity.label
    return f"{quantity.label} ({lower_first(quantity.definition).removesuffix('.')})"


def percent(share: float) -> str:
    return f"{share:,.0%}" if math.isfinite(share) else ""


def decimals(value: float) -> str:
    """To two places, or to two significant figures if that shows more."""
    if value and abs(value) < 0.1:
        return f"{value:.{min(1 - math.floor(math.log10(abs(value))), 6)}f}"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.2f}"


def typical_error(rmse: float, scale: str) -> str:
    """An RMSE in words, to follow "typically out by"."""
    if scale == "difference":
        return decimals(rmse)
    if rmse < 0.1:  # A small logarithm of a ratio is a share too.
        return f"{rmse:.1%}"
    if scale == "relative":
        return percent(rmse)
    if rmse >= math.log(1000):
        return "a factor of over 1,000"
    factor = math.exp(rmse)
    places = 2 if factor < 2 else 1 if factor < 10 else 0
    return f"a factor of {factor:.{places}f}"


def bias_words(bias: float, scale: str) -> str:
    """As in "30% high"."""
    side = "high" if bias > 0 else "low"
    if scale == "difference":
        return f"{decimals(abs(bias))} {side}"
    share = abs(math.expm1(min(bias, 700.0)) if scale == "log" else bias)
    if share >= 100:
        return "over 100 times too high"
    return f"{percent(share) if share >= 0.01 else 'under 1%'} {side}"


def bias_cell(bias: Mean, scale: str) -> Cell:
    text = bias_words(bias.value, scale) if bias.differs_from_zero() else "none clear"
    return Cell(text if bias.n else "", value=bias.value)


def figure_cell(
    figure: Mean, form: Callable[[float], str], tone: Tone = "", about: str = ""
) -> Cell:
    """A figure ± its standard error."""
    if not math.isfinite(figure.value):
        return Cell("", tone=tone, about=about)
    text = form(figure.value)
    if math.isfinite(figure.error):
        places = len(text.removesuffix("%").partition(".")[2])
        error = 100 * figure.error if text.endswith("%") else figure.error
        text += f" ±{error:.{places}f}"
    return Cell(SIGNS[tone] + text, value=figure.value, tone=tone, about=about)


def judged_cell(figure: Mean, limit: Limit, verdict: Verdict | None = None) -> Cell:
    """A figure in the colour of a verdict, which by default is the limit's on that figure."""
    # Rounding must not make a figure look the same as its limit.
    digits = 1 if abs(limit.slack(figure.value)) < 0.01 else 0
    tone = TONES[limit.verdict(figure) if verdict is None else verdict]
    return figure_cell(figure, lambda value: limit.words.text(value, digits), tone)
