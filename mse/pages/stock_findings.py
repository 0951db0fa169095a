"""The findings of a fit in plain sentences. None claims more than its 95% range bears out."""

from collections.abc import Iterator, Sequence

from mse.assessment.catch_options import CatchOptions
from mse.assessment.stock_fit import Reading, StockFit
from mse.data.ledger import runs
from mse.data.quantity import Quantity
from mse.plugins.outputs import SCORED

from .stock_words import (
    PRESSURES,
    SIZES,
    in_a_sentence,
    interval,
    is_shared,
    plainly,
    sentence,
    unit_of,
    written,
)
from .wording import lower_first

#: For each measure of status: what its value says, and what its benchmark is.
STATEMENTS = {
    "depletion": ("the stock was at {} of its unfished size", "the usual target of 40%"),
    "sb_sbmsy": (
        "the stock was {} times the size that gives the largest catch in the long run",
        "that size",
    ),
    "spr": (
        "fishing left each young fish {} of the spawning that it would have if unfished",
        "the usual target of 40%",
    ),
    "f_fmsy": (
        "fishing pressure was {} times FMSY, the level that gives the largest catch in the long run",
        "FMSY",
    ),
    "f_over_m": (
        "fishing killed {} times as many of the larger fish as natural causes did",
        "the usual limit of 1",
    ),
}
CATCH = Quantity("catch")
YEARS_BACK = 10
MOST_OTHER_ESTIMATES = 4
UNTESTED = (
    "This method states no record on real stocks. Its ranges hold only if its assumptions do."
)
#: The depletion below which a stock is usually held to be in danger.
USUAL_LIMIT = 0.2


def findings(fit: StockFit, options: CatchOptions) -> list[str]:
    if not fit.estimates:
        return [why_none(fit)]
    return [
        *status(fit),
        *track_record(fit),
        *_earlier(fit),
        *next_catch(fit, options),
        *_why_no_options(fit, options),
        *_revisions(fit),
    ]


def why_none(fit: StockFit) -> str:
    failed = fit.rows.iloc[-1]
    what = {
        "not_converged": "The fit did not converge",
        "error": "The fit failed",
    }.get(failed["status"], "The method could not be used")
    reason = f": {sentence(failed['reason'])}" if failed["reason"] else "."
    return f"There is no estimate. {what}{reason}"


def first_of(fit: StockFit, names: Sequence[str]) -> str | None:
    """The first of these shared quantities that the fit has."""
    return next((x for x in names if x in fit.latest and is_shared(fit.words(x))), None)


def measures(fit: StockFit) -> list[str]:
    """Its leading measure of size and that of fishing, as far as it has them."""
    return [name for names in (SIZES, PRESSURES) if (name := first_of(fit, names))]


def rests_on_catches(fit: StockFit) -> bool:
    """Whether it has nothing to go on that could show how large the stock now is."""
    return set(fit.data_read) <= {"catch"}


def is_in_doubt(fit: StockFit) -> bool:
    """Whether its range is no ground for putting the stock on one side of a benchmark."""
    return rests_on_catches(fit) or latest_is_at_bound(fit) or has_vague_status(fit)


def has_vague_status(fit: StockFit) -> bool:
    return any(fit.latest[name].is_vague for name in measures(fit))


def status(fit: StockFit) -> Iterator[str]:
    """What the fit says of the stock, with anything that would make that misleading."""
    names = measures(fit)
    if names and rests_on_catches(fit):
        source = "rests on catches alone" if fit.data_read else "reads no catches or samples"
        yield f"This fit {source}, so the state of the stock is assumed more than measured."
    if latest_is_at_bound(fit):
        yield _bounds(fit)
    for name in names:
        yield _state(fit, name) + (_against_msy(fit) if name == "depletion" else "")
    if not names:
        yield from _other_estimates(fit)
    if fit.years_at_bound and not latest_is_at_bound(fit):
        yield _bounds(fit)
    yield from _years_left_out(fit)


def _when(reading: Reading) -> str:
    return f"In {reading.year}" if reading.year else "By this estimate"


def with_range(reading: Reading, words: Quantity, unit: str = "") -> str:
    span = interval(reading, words)
    return f" (95% range {span}{unit})" if span else ""


def _state(fit: StockFit, name: str) -> str:
    reading, words = fit.latest[name], fit.words(name)
    statement, benchmark = STATEMENTS[name]
    if reading.value < 0:
        return (
            f"{_when(reading)} {plainly(words).label} came out below 0, at "
            f"{written(reading.value, words)}{with_range(reading, words)}. Either fishing is light, or "
            "the method's assumptions do not hold."
        )
    text = f"{_when(reading)} {statement.format(written(reading.value, words))}"
    text += f"{with_range(reading, words)}."
    assert words.benchmark is not None
    if reading.is_vague:
        return f"{text} That range is so wide that the number says next to nothing."
    if is_in_doubt(fit):
        return text
    if not interval(reading, words):
        side = "below" if reading.value < words.benchmark else "at or above"
        return f"{text} That is {side} {benchmark}, but there is no range to say how surely."
    if not (side_of_range := reading.side_of(words.benchmark)):
        return f"{text} The range spans {benchmark}, so it could be on either side."
    return f"{text} The whole range is {'above' if side_of_range > 0 else 'below'} {benchmark}."


def _against_msy(fit: StockFit) -> str:
    """A stock can be under the usual target and yet in the green of the Kobe plot."""
    size, ratio = fit.latest["depletion"], fit.latest.get("sb_sbmsy")
    if not ratio or ratio.value <= 0 or ratio.year != size.year or size.is_vague:
        return ""
    level = size.value / ratio.value
    text = (
        " By this fit, the largest catch in the long run comes from a stock at about "
        f"{written(level, fit.words('depletion'))}."
    )
    if level < USUAL_LIMIT:
        text += f" That is under the usual limit of {USUAL_LIMIT:.0%}, so FMSY is no safe target."
    return text


def _other_estimates(fit: StockFit) -> Iterator[str]:
    """For a method with no shared measure of status: those with a benchmark, or all of a few."""
    judged = [name for name in fit.latest if fit.words(name).benchmark is not None]
    few = list(fit.latest) if len(fit.latest) <= MOST_OTHER_ESTIMATES else []
    for name in judged[:MOST_OTHER_ESTIMATES] or few:
        reading, words = fit.latest[name], fit.words(name)
        year = f" in {reading.year}" if reading.year else ""
        value = f"{written(reading.value, words)}{unit_of(words, fit.stock)}"
        against = "" if words.benchmark is None else f", against a benchmark of {words.benchmark:g}"
        span = with_range(reading, words)
        yield f"The estimate of {in_a_sentence(words)}{year} is {value}{span}{against}."
    if not judged:
        yield (
            "This fit does not say whether the stock is low, or is being overfished. All its "
            "estimates are in the table."
        )


def latest_is_at_bound(fit: StockFit) -> bool:
    return any(fit.last_rows[name]["status"] == "at_bound" for name in fit.latest)


def _bounds(fit: StockFit) -> str:
    reasons = fit.rows.loc[fit.rows["status"] == "at_bound", "reason"].unique()
    why = "; ".join(filter(None, reasons))
    where = f" in {runs(fit.years_at_bound)}" if fit.years_at_bound else ""
    text = (
        f"The fit ran into a limit{where} ({why})." if why else f"The fit ran into a limit{where}."
    )
    if latest_is_at_bound(fit):
        text += " Do not rely on the numbers here."
    return f'{text} Such years are marked "at a bound".' if where else text


def _years_left_out(fit: StockFit) -> Iterator[str]:
    """So that an estimate for an earlier year is not taken for the latest."""
    last = max((x.year for x in fit.latest.values() if x.year), default=None)
    if last is None:
        return
    later = fit.rows[(fit.rows["year"] > last).fillna(False) & ~fit.rows["status"].isin(SCORED)]
    if len(later):
        years = runs(later["year"])
        yield sentence(f"There is no estimate for {years}: {later['reason'].iloc[-1]}")


def track_record(fit: StockFit) -> Iterator[str]:
    if record := fit.estimator.plugin.track_record:
        yield f"How far to trust this method: {lower_first(record)}"
    elif measures(fit):
        yield UNTESTED


def _earlier(fit: StockFit) -> Iterator[str]:
    """It gives both estimates and claims no trend, whose error is not known."""
    name = first_of(fit, SIZES)
    if name not in fit.series or fit.latest[name].is_vague:
        return
    rows, words = fit.series[name], fit.words(name)
    if (year := rows.index[-1] - YEARS_BACK) in rows.index:
        then = Reading.of_row(rows.loc[year])
        yield (
            f"In {year}, {YEARS_BACK} years earlier, the {plainly(words).label} was "
            f"{written(then.value, words)}{with_range(then, words)}"
            f"{', at a bound' if year in fit.years_at_bound else ''}."
        )


def next_catch(fit: StockFit, found: CatchOptions) -> Iterator[str]:
    unit, last = unit_of(CATCH, fit.stock), fit.last_catch
    beside = f" The catch in {last.year} was {written(last.value, CATCH)}{unit}." if last else ""
    if found.options:
        catch = found.at_fmsy.catch
        when = f"in {catch.year}" if catch.year else "next year"
        yield (
            f"Fishing at FMSY {when} would catch "
            f"{written(catch.value, CATCH)}{unit}{with_range(catch, CATCH, unit)}.{beside}"
        )
    elif (msy := fit.latest.get("msy")) and not msy.is_vague:
        yield (
            f"The largest catch that could be kept up (MSY) is {written(msy.value, CATCH)}{unit}"
            f"{with_range(msy, CATCH, unit)}, once the stock is at its MSY level.{beside}"
        )


def _why_no_options(fit: StockFit, found: CatchOptions) -> Iterator[str]:
    if not found.options and measures(fit):
        yield sentence(f"There are no catch options, because {found.reason}")


def _revisions(fit: StockFit) -> Iterator[str]:
    name = first_of(fit, SIZES)
    if not name or rests_on_catches(fit):
        return
    rho, peels = fit.mohn_rho(name)
    if abs(rho) >= 0.005:
        dropped = "year" if peels == 1 else "few years"
        yield (
            f"Fitted again without the last {dropped} of data, it put the final "
            f"{plainly(fit.words(name)).label} {abs(rho):.0%} {'higher' if rho > 0 else 'lower'}, on "
            "average, than it now does for the same year. The latest estimate may be revised too."
        )
