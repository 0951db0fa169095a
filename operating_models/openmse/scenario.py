"""The scenario's tables. Each line's comment names the rows that it comes from."""

import math
import textwrap
from collections.abc import Iterator

from mse.biology import cv_to_log_sd

from .rows import Span, Workbook

PROCEDURES = {
    "no_fishing": "NFref",
    "fmsy": "FMSYref",
    "current_effort": "curE. With fraction = 0.75 it is curE75.",
    "size_limit": "matlenlim",
    "slot_limit": "slotlim",
    "closed_area": "MRreal. With reallocate = false it is MRnoreal.",
    "avc": "AvC",
}
SHARE, ANY = (0.0, 1.0), (-math.inf, math.inf)


def scenario_text(book: Workbook) -> str:
    tables = {
        "operating_model": _model(book),
        "operating_model.life_history": _life_history(book),
        "operating_model.varying": _varying(book),
        "operating_model.areas": _areas(book),
        "operating_model.effort": _effort(book),
        "operating_model.selectivity": _selectivity(book),
        "operating_model.retention": _retention(book),
        "operating_model.told": _beliefs(book, TOLD),
        "operating_model.status": _status(book),
        "management": _management(book),
        "management.implementation": _implementation(book),
    }
    lines = ["", _line("replicates", book.whole("OM", "nsim", 48), "nsim")]
    lines.append(_line("seed", book.whole("OM", "seed", 1)))
    for name, table in tables.items():
        if own := list(table):
            lines += ["", f"[{name}]", *own]
    for name, theirs in PROCEDURES.items():
        lines += ["", "[[procedures]]", _line("use", name, theirs)]
    book.stop_if_wrong()
    return "\n".join(lines)


def _model(book: Workbook) -> Iterator[str]:
    curve = book.whole("Stock", "SRrel")
    if curve not in (1, 2):
        book.refuse("Stock", "SRrel", "should be 1 for Beverton-Holt, or 2 for Ricker")
    correlation = book.span("Stock", "AC", 0.0, (-0.999, 0.999))
    yield _line("use", "age_structured")
    yield _line("years", book.whole("Fleet", "nyears"), "nyears")
    yield _line("max_age", book.whole("Stock", "maxage"), "maxage")
    yield _line("plus_group", True)
    yield _line("final_depletion", book.span("Stock", "D", limits=SHARE), "D")
    yield _line(
        "unfished", "first_years", "D and h refer to openMSE's SB0, a mean over early years"
    )
    yield _line("recruitment", "ricker" if curve == 2 else "beverton_holt", "SRrel")
    yield _line("sigma_r", book.span("Stock", "Perr", limits=(0, 3)), "Perr")
    yield _line("deviations", {"use": "lognormal", "autocorrelation": correlation}, "AC")
    yield _line("length_cv", book.span("Stock", "LenCV", limits=(0, 0.5)), "LenCV")
    yield _line("catch_length", "start", "openMSE selects fish by their length at the year's start")
    if book.has("Stock", "Fdisc"):
        yield _line("discard_mortality", book.span("Stock", "Fdisc", limits=SHARE), "Fdisc")
    yield from _data(book)


def _data(book: Workbook) -> Iterator[str]:
    median, log_sd = _unbiased(book.number("Obs", "Cbiascv", 0.0))
    catch = {"cv": book.span("Obs", "Cobs", 0.0), "reported": {"median": median, "log_sd": log_sd}}
    yield _line("catch", catch, "Cobs, Cbiascv")
    index = {"cv": book.span("Obs", "Iobs", 0.0), "beta": book.span("Obs", "beta", 1.0)}
    yield _line("index", index, "Iobs, beta")
    for key, prefix in [("ages", "CAA"), ("lengths", "CAL")]:
        if not (size := round(_middle(book.span("Obs", f"{prefix}_nsamp", 0.0)))):
            yield _line(key, False, f"{prefix}_nsamp is blank or 0")
            continue
        worth = _middle(book.span("Obs", f"{prefix}_ESS", size))
        sample = {"years": "all", "size": size, "effective_size": worth}
        yield _line(key, sample, f"the middles of {prefix}_nsamp and {prefix}_ESS")


def _life_history(book: Workbook) -> Iterator[str]:
    l50, linf = book.span("Stock", "L50"), book.span("Stock", "Linf")
    if book.has("Stock", "Linf") and l50[1] >= linf[0]:
        book.refuse("Stock", "L50", "must stay below the lowest Linf")
    width = [1 + gap / max(_middle(l50), 1e-9) for gap in book.span("Stock", "L50_95")]
    yield _line("natural_mortality", book.span("Stock", "M"), "M")
    yield _line("steepness", book.span("Stock", "h", limits=(0.2, 1)), "h")
    yield _line("linf", linf, "Linf")
    yield _line("k", book.span("Stock", "K"), "K")
    yield _line("t0", book.span("Stock", "t0", limits=ANY), "t0")
    yield _line("weight_a", book.number("Stock", "a"), "a")
    yield _line("weight_b", book.number("Stock", "b"), "b")
    yield _line("l50", l50, "L50")
    yield _line("l95_over_l50", tuple(width), "from L50_95 and the middle of L50")


def _varying(book: Workbook) -> Iterator[str]:
    for key, name in [("natural_mortality", "Msd"), ("linf", "Linfsd"), ("k", "Ksd")]:
        if any(log_sd := book.span("Stock", name, 0.0)):
            yield _line(key, {"log_sd": log_sd}, name)
    log_sd, percent = book.span("Fleet", "qcv", 0.0), book.span("Fleet", "qinc", 0.0, (-20, 20))
    if any(log_sd + percent):
        trend = percent[0] / 100, percent[1] / 100
        yield _line("catchability", {"log_sd": log_sd, "trend": trend}, "qcv, qinc")


def _areas(book: Workbook) -> Iterator[str]:
    share = book.span("Stock", "Frac_area_1", limits=(0, 0.99))
    staying = book.span("Stock", "Prob_staying", limits=SHARE)
    if book.has("Stock", "Frac_area_1") and share[1] * (1 - staying[0]) > 1 - share[1]:
        book.refuse(
            "Stock", "Prob_staying", "is too low for area 1 to hold Frac_area_1 of the stock"
        )
    yield _line("share", share, "Frac_area_1")
    yield _line("staying", staying, "Prob_staying")
    if book.has("Stock", "Size_area_1"):
        yield _line("habitat", book.span("Stock", "Size_area_1", limits=(0, 0.99)), "Size_area_1")
    else:
        yield "# Size_area_1 is blank, so area 1 has that share of the habitat too."
    yield _line("targeting", book.span("Fleet", "Spat_targ", 1.0), "Spat_targ")


def _effort(book: Workbook) -> Iterator[str]:
    years, lower, upper = (book.series("Fleet", x) for x in ("EffYears", "EffLower", "EffUpper"))
    for name, values in [("EffLower", lower), ("EffUpper", upper)]:
        if years and len(values) != len(years):
            book.refuse("Fleet", name, f"has {len(values)} values for {len(years)} EffYears")
    if sorted(set(years)) != years:
        book.refuse("Fleet", "EffYears", "must rise")
    pairs = [sorted(pair) for pair in zip(lower, upper, strict=False)]
    if len(years) == 1:
        years, pairs = [0, 1], 2 * pairs
    yield _line("use", "between", "Only its shape counts: final_depletion scales it.")
    least = min(lower + upper) if len(set(lower + upper)) > 1 else 0.0
    if least:
        yield f"# As in openMSE, the lowest bound ({least:g}) is taken off all of them."
    yield _line("log_sd", book.span("Fleet", "Esd", 0.0), "Esd")
    yield _line("years", years, "EffYears")
    most = (max(lower + upper, default=0.0) - least) or 1.0
    yield _line(
        "lower", [(low - least) / most for low, _ in pairs], "EffLower, over the highest bound"
    )
    yield _line("upper", [(high - least) / most for _, high in pairs], "EffUpper, likewise")


def _selectivity(book: Workbook) -> Iterator[str]:
    yield _line("use", "length_dome")
    yield from _curve(book, {"l5": "L5", "peak": "LFS"})
    yield _line("at_linf", book.span("Fleet", "Vmaxlen", limits=SHARE), "Vmaxlen")


def _retention(book: Workbook) -> Iterator[str]:
    at_linf = book.span("Fleet", "Rmaxlen", 1.0, SHARE)
    if any(book.span("Fleet", "LFR", 0.0) + book.span("Fleet", "LR5", 0.0)):
        yield from _curve(book, {"l5": "LR5", "full": "LFR"})
        yield _line("at_linf", at_linf, "Rmaxlen")
    elif at_linf[0] < 1:
        book.refuse("Fleet", "Rmaxlen", "is below 1, which needs LR5 and LFR")
    if any(discarded := book.span("Fleet", "DR", 0.0, SHARE)):
        yield _line("discarded", discarded, "DR")


def _curve(book: Workbook, rows: dict[str, str]) -> Iterator[str]:
    """The lengths at 5% and at 100%. ``rows`` has the workbook's name for each of the two keys."""
    first, second = rows.values()
    start, top = book.span("Fleet", first), book.span("Fleet", second)
    if book.has("Fleet", second) and start[1] > top[0]:
        book.refuse("Fleet", first, f"must not be above the lowest {second}")
    yield _line("units", "l50" if book.flag("Fleet", "isRel") else "length", "isRel")
    for (key, name), span in zip(rows.items(), (start, top), strict=True):
        yield _line(key, span, name)


TOLD = {
    "natural_mortality": "Mbiascv",
    "linf": "Linfbiascv",
    "k": "Kbiascv",
    "maturity": "LenMbiascv",
}
STATUS = {"depletion": "Dbiascv", "fmsy_over_m": "FMSY_Mbiascv", "bmsy_over_b0": "BMSY_B0biascv"}


def _beliefs(book: Workbook, rows: dict[str, str]) -> Iterator[str]:
    for key, name in rows.items():
        if cv := book.number("Obs", name, 0.0):
            median, log_sd = _unbiased(cv)
            yield _line(key, {"bias": median, "log_sd": log_sd}, f"{name} of {cv:g}")


def _status(book: Workbook) -> Iterator[str]:
    yield from _beliefs(book, STATUS)
    yield _line("depletion_cv", book.span("Obs", "Dobs", 0.0), "Dobs")


def _management(book: Workbook) -> Iterator[str]:
    yield _line("years", book.whole("OM", "proyears", 50), "proyears")
    yield _line("interval", book.whole("OM", "interval", 4), "interval")
    yield _line("max_f", book.number("OM", "maxF", 0.8), "maxF")


def _implementation(book: Workbook) -> Iterator[str]:
    for key, prefix in [("catch", "TAC"), ("effort", "TAE"), ("size_limit", "SizeLim")]:
        bias, sd = book.span("Imp", f"{prefix}Frac", 1.0), book.span("Imp", f"{prefix}SD", 0.0)
        cv = tuple(end / max(_middle(bias), 1e-9) for end in sd)
        yield _line(key, {"bias": bias, "cv": cv}, f"{prefix}Frac, and {prefix}SD over its middle")


def _middle(span: Span) -> float:
    return (span[0] + span[1]) / 2


def _unbiased(cv: float) -> tuple[float, float]:
    """The median and the log SD of a lognormal error whose mean is 1."""
    log_sd = float(cv_to_log_sd(cv))
    return round(math.exp(-log_sd * log_sd / 2), 4), round(log_sd, 4)


def _line(key: str, value: object, comment: str = "") -> str:
    text = _toml(value)
    if isinstance(value, list) and len(text) > 60:
        rows = textwrap.wrap(
            text[1:-1], 100, initial_indent="    ", subsequent_indent="    ", break_on_hyphens=False
        )
        return "\n".join([f"{key} = [  # {comment}", *rows, "]"])
    return f"{key} = {text}  # {comment}" if comment else f"{key} = {text}"


def _toml(value: object) -> str:
    """A tuple is a range, which is written as one number if its ends are the same."""
    if isinstance(value, tuple):
        return _toml(value[0] if value[0] == value[1] else list(value))
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_toml(x)}' for key, x in value.items())} }}"
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return f"{value:.6g}"
    return f'"{value}"' if isinstance(value, str) else str(value)
