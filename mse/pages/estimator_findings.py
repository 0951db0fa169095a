"""What a study of estimators shows, in sentences that claim no difference within Monte Carlo error."""

from collections import Counter
from collections.abc import Iterator

from mse.figures.stores import levels
from mse.plugins.defaults import FLOOR
from mse.results.accuracy import Accuracy
from mse.results.comparison import rank
from mse.results.record import Record
from mse.results.statistics import margin

from .wording import bias_words, introduced, lower_first, named, percent, typical_error

#: A smaller bias than this, as a share of the truth, is not worth a sentence.
NOTABLE_BIAS = 0.1
#: Nor are 95% intervals that hold the truth more often than this.
POOR_COVERAGE = 0.9
#: A method that was scored on a smaller share of its fits is flagged.
MOSTLY_SCORED = 0.9


def error_findings(accuracy: Accuracy, record: Record) -> Iterator[str]:
    """The first finding says which is best, and the second what to beware of."""
    subject = introduced(record.quantity(accuracy.quantity))
    if not accuracy.ranking.leading:
        yield f"For {subject}, no method gave an estimate in as many as half of its fits."
        return
    sentences = [f"For {subject}, {_best(accuracy, record)}", *_against_floor(accuracy, record)]
    if len(accuracy.cells) > 1:
        sentences += [*_exceptions(accuracy, record), *_hardest(accuracy, record)]
    yield " ".join(sentences)
    if faults := list(_faults(accuracy, record)):
        yield f"Beware, for {record.quantity(accuracy.quantity).label}: {lower_first(' '.join(faults))}"


def _best(accuracy: Accuracy, record: Record) -> str:
    ranking, methods = accuracy.ranking, record.methods
    leader, over = ranking.leading[0], " over all the cases" if len(accuracy.cells) > 1 else ""

    def out_by(estimator: int) -> str:
        return typical_error(accuracy.rmse(estimator).value, accuracy.scale)

    if ranking.winner is not None:
        second = ranking.beaten[0]
        return (
            f"{methods[leader]} is clearly the most accurate{over}. It is typically out by "
            f"{out_by(leader)}, and {methods[second]}, the next, by {out_by(second)}."
        )
    if len(ranking.leading) == 1:
        return f"{methods[leader]} is typically out by {out_by(leader)}{over}."
    text = (
        f"no method is clearly the most accurate{over}. {methods[leader]} is typically out by "
        f"{out_by(leader)}, and its lead over {named(methods[e] for e in ranking.leading[1:])} could "
        "be chance."
    )
    if ranking.beaten:
        text += f" It clearly beats {named(methods[e] for e in ranking.beaten)}."
    return text


def _against_floor(accuracy: Accuracy, record: Record) -> Iterator[str]:
    ranked = accuracy.ranking.ranked
    uses = [record.scenario["estimators"][record.methods[e]]["use"] for e in ranked]
    if FLOOR not in uses or len(ranked) == 1:
        return
    floor = ranked[uses.index(FLOOR)]
    better = [
        record.methods[e] for e in ranked if accuracy.beats(e, floor, comparisons=len(ranked) - 1)
    ]
    if better:
        yield f"The guess, which uses no data, is clearly beaten by {named(better)}."
    else:
        yield "No method clearly beats the guess, which uses no data."


def _exceptions(accuracy: Accuracy, record: Record) -> Iterator[str]:
    """The cases in which the overall leader is beaten, allowing for how many cases there are.

    The table judges each case alone, and so may mark more.
    """
    leader = accuracy.ranking.leading[0]
    comparisons = len(accuracy.cells) * (len(accuracy.estimators) - 1)
    upsets = {
        one.cells[0]: one.ranking.leading[0]
        for one in accuracy.by_cell
        if leader in one.ranking.beaten
        and one.beats(one.ranking.leading[0], leader, comparisons=comparisons)
    }
    if len(upsets) == 1:
        ((cell, winner),) = upsets.items()
        yield f"But in the case “{levels(record.cells[cell])}”, {record.methods[winner]} clearly beats it."
    elif upsets:
        winners = Counter(record.methods[e] for e in upsets.values()).most_common()
        yield (
            f"But {record.methods[leader]} is clearly beaten in at least {len(upsets)} of the "
            f"{len(accuracy.cells)} cases, by {named(f'{name} (in {n})' for name, n in winners)}."
        )


def _hardest(accuracy: Accuracy, record: Record) -> Iterator[str]:
    leader = accuracy.ranking.leading[0]
    # The cells are ranked as if they were methods: they share their random numbers too.
    by_cell = accuracy.squares[..., leader].T[None]
    if (row := rank(-by_cell, range(len(accuracy.cells))).winner) is not None:
        worst = accuracy.by_cell[row]
        yield (
            f"The hardest case for {record.methods[leader]} is “{levels(record.cells[worst.cells[0]])}”, "
            f"where it is out by {typical_error(worst.rmse(leader).value, accuracy.scale)}."
        )


def _faults(accuracy: Accuracy, record: Record) -> Iterator[str]:
    ranked, methods = accuracy.ranking.ranked, record.methods
    biased, overconfident = [], []
    for e in ranked:
        bias, coverage = accuracy.bias(e), accuracy.coverage(e)
        notable = accuracy.rmse(e).value / 2 if accuracy.scale == "difference" else NOTABLE_BIAS
        if bias.differs_from_zero(comparisons=len(ranked)) and abs(bias.value) >= notable:
            biased.append(f"{methods[e]} runs {bias_words(bias.value, accuracy.scale)}")
        reach = margin(coverage.error, coverage.n, comparisons=len(ranked))
        if coverage.value < POOR_COVERAGE and coverage.value + reach < 0.95:
            overconfident.append(f"{methods[e]} ({percent(coverage.value)})")
    if biased:
        yield f"On average {named(biased)}."
    if overconfident:
        yield f"The 95% intervals hold the truth too seldom for {named(overconfident)}."
    if partial := [e for e in accuracy.estimators if accuracy.share_scored(e) < MOSTLY_SCORED]:
        shares = named(f"{methods[e]} ({percent(accuracy.share_scored(e))})" for e in partial)
        yield f"Only some of the fits could be scored for {shares}, which may flatter the figures."
