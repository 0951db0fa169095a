"""What a closed loop shows, in plain sentences that claim no difference within Monte Carlo error."""

from collections.abc import Collection, Iterator

from mse.data.ledger import counted
from mse.figures.stores import levels
from mse.results.comparison import excess, mean_of, rank
from mse.results.limits import Verdict
from mse.results.performance import Performance

from .wording import agreeing, in_cases, lower_first, named, percent

#: A procedure whose assessments fail more often than this is named.
OFTEN = 0.05
#: What a metric of catch is measured against, by its kind.
CATCH_SCALES = {
    "ratio": "as a share of what the best steady fishing gives",
    "share": "where a good catch is over half of what the best steady fishing gives",
}


def loop_findings(performance: Performance, yardsticks: Collection[str]) -> Iterator[str]:
    """``yardsticks`` are the procedures that no manager could choose."""
    candidates = [name for name in performance.procedures if name not in yardsticks]
    if not candidates:
        candidates, yardsticks = performance.procedures, ()
    groups = {
        verdict: [name for name in candidates if performance.verdict(name) == verdict]
        for verdict in Verdict
    }
    if performance.limits:
        yield _verdicts(performance, groups)
    else:
        yield "No limit applies to these metrics, so no procedure is marked as failing."
    chosen = groups[Verdict.MEETS] or groups[Verdict.TOO_CLOSE]
    if chosen and performance.gain:
        yield from _most_catch(performance, performance.gain, chosen, groups)
    yield from _out_of_reach(performance, candidates, yardsticks)
    yield from _unreliable(performance)
    if performance.limits:
        yield _limits(performance)


def _limits(performance: Performance) -> str:
    parts = [f"{lower_first(x.words.label)} ({x.bound})" for x in performance.limits]
    years = performance.record.scenario["management"]["years"]
    return (
        f"A procedure is a rule for setting advice. Each was followed for {years} years on simulated "
        f"stocks, and held to {agreeing(len(parts), 'a limit', 'limits')} on {named(parts)}."
    )


def _verdicts(performance: Performance, groups: dict[Verdict, list[str]]) -> str:
    total, everywhere = sum(map(len, groups.values())), in_cases(len(performance.cells))
    if len(performance.cells) < len(performance.record.cells):
        everywhere = f" in the {counted(len(performance.cells), 'case')} begun so far"
    limits = agreeing(len(performance.limits), "the limit", "every limit")
    sentences = [f"No procedure clearly meets {limits}{everywhere}."]
    if meeting := groups[Verdict.MEETS]:
        verb = agreeing(len(meeting), "meets", "meet")
        sentences = [
            f"{len(meeting)} of {counted(total, 'procedure')} clearly {verb} {limits}{everywhere}: "
            f"{named(meeting)}."
        ]
    for verdict, words in [
        (Verdict.TOO_CLOSE, "Too close to call without more replicates"),
        (Verdict.UNTESTED, "Not fully tested"),
        (Verdict.FAILS, "Clearly failing a limit"),
    ]:
        if groups[verdict]:
            sentences.append(f"{words}: {named(groups[verdict])}.")
    return " ".join(sentences)


def _most_catch(
    performance: Performance, gain: str, chosen: list[str], groups: dict[Verdict, list[str]]
) -> Iterator[str]:
    """Which of the chosen catches most, and any failing procedure that would look better."""
    methods, values, words = (
        performance.record.methods,
        performance.values(gain),
        performance.words(gain),
    )
    ranking = rank(-values, [methods.index(name) for name in chosen])
    if not ranking.leading:
        return
    means = [words.text(mean_of(values[..., p]).value) for p in range(len(methods))]
    figures = [f"{name} ({mean})" for name, mean in zip(methods, means, strict=True)]
    among = "Of those that pass" if groups[Verdict.MEETS] else "Of those that may pass"
    if not performance.limits:
        among = "Of them all"
    leader, measure = ranking.leading[0], f"{lower_first(words.label)}, {CATCH_SCALES[words.kind]}"
    if len(chosen) == 1:
        yield f"Under {methods[leader]}, the {measure}, comes to {means[leader]}."
    elif ranking.winner is not None:
        yield (
            f"{among}, {figures[leader]} clearly catches the most, and next is "
            f"{figures[ranking.beaten[0]]}. The figures are the {measure}."
        )
    else:
        yield (
            f"{among}, {named(figures[p] for p in ranking.leading)} catch the most, and the gaps "
            f"between them could be chance. The figures are the {measure}."
        )
    failing = rank(-values, [methods.index(name) for name in groups[Verdict.FAILS]]).ranked
    if failing and excess(values[..., failing[0]], values[..., leader]).is_clear(len(failing)):
        yield (
            f"{figures[failing[0]]} catches more than {methods[leader]}, but it fails on "
            f"{named(_failings(performance, methods[failing[0]]))}."
        )


def _failings(performance: Performance, procedure: str) -> Iterator[str]:
    for limit in performance.limits:
        if performance.verdict(procedure, limit.metric) == Verdict.FAILS:
            worst = performance.worst_cell(procedure, limit.metric)
            figure = limit.words.text(worst.figure(procedure, limit.metric).value)
            if len(performance.cells) > 1:
                figure += f" in the case “{levels(performance.record.cells[worst.cells[0]])}”"
            yield f"{lower_first(limit.words.label)} ({figure})"


def _out_of_reach(
    performance: Performance, candidates: list[str], yardsticks: Collection[str]
) -> Iterator[str]:
    """The limits that every procedure fails."""
    for limit in performance.limits:
        if any(performance.verdict(name, limit.metric) != Verdict.FAILS for name in candidates):
            continue
        values = [performance.figure(name, limit.metric).value for name in candidates]
        text = (
            f"Every procedure fails on {lower_first(limit.words.label)}: the nearest figure is "
            f"{limit.words.text(max(values, key=limit.slack))}, and it should be {limit.bound}."
        )
        also = [x for x in yardsticks if performance.verdict(x, limit.metric) == Verdict.FAILS]
        if also:
            text += f" Even {named(also)} {agreeing(len(also), 'fails', 'fail')} it."
        yield text


def _unreliable(performance: Performance) -> Iterator[str]:
    if idle := [name for name in performance.record.methods if name not in performance.procedures]:
        yield f"There are no results for {named(idle)}. See Failures, below."
    if "Fallback" in performance.metrics:
        shares = {x: performance.figure(x, "Fallback").value for x in performance.procedures}
        if often := [f"{x} ({percent(share)})" for x, share in shares.items() if share > OFTEN]:
            yield (
                f"Assessments often failed under {named(often)}, so those results are partly of "
                "the advice that was fallen back on."
            )
