"""The limits of ``mse assess``: what it assumed, and what it cannot see."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from mse.data.ledger import listed
from mse.decision.evidence import Evidence
from mse.decision.findings import has_only_catches
from mse.decision.measures import ASSUMED
from mse.decision.methods import Tried
from mse.decision.scenarios import ERRORS, PROCEDURES
from mse.plugins.draws import Drawn
from mse.plugins.words import declaration

from .page import Row, Section, WordTable
from .stock_tables import traits
from .wording import as_sentence


def assumptions(evidence: Evidence) -> Section:
    points = [f"{sentence}." for sentence in (*evidence.filled, *evidence.reading)]
    life_history = replace(traits(evidence.entry.stock, declaration), caption="The life history")
    doubts = WordTable(
        "The doubts that differ from one simulated stock to the next",
        ["Setting", "Value", "Meaning"],
        list(_doubts(evidence)),
        f"To test another value, give --set operating_model.KEY=VALUE, or edit {ERRORS}.toml and the "
        "other scenario files.",
        folded=True,
    )
    return Section(
        "What this assumes",
        points=[
            *points,
            *_histories(evidence),
            *_measures(evidence),
        ],
        word_tables=[life_history, doubts, _notes(evidence)],
    )


def _histories(evidence: Evidence) -> Iterator[str]:
    study = evidence.studies[ERRORS]
    made = np.isfinite(study.values("truth", quantity="depletion"))
    model = study.scenario.cells[0].model.resolved()
    if prior := model.get("history", {}).get("depletion"):
        yield (
            f"Before any data, the stock is taken to be near {prior:.0%} of its unfished size. Weak data "
            "leave it there, so a very low stock looks healthier than it is."
        )
    if "rejected_draws" in study.scenario.quantities:
        rejected = np.nansum(study.values("truth", quantity="rejected_draws"))
        set_aside = "No draw had to be set aside."
        if rejected:
            set_aside = (
                f"Another {rejected:,.0f} were drawn and set aside, as they could not supply those "
                "catches or could not be fitted."
            )
        yield f"Each of the {made.sum():,} simulated stocks takes the recorded catches. {set_aside}"
    if not made.all():
        reason = study.values("reason", next(iter(study.scenario.methods)))[~made][0]
        yield f"{(~made).sum():,} of the {made.size:,} stocks could not be simulated at all: {reason}."


def _measures(evidence: Evidence) -> Iterator[str]:
    model = evidence.studies[PROCEDURES].scenario.cells[0].model.resolved()
    if (dying := model.get("discard_mortality")) is not None:
        yield (
            f"The share of the fish thrown back under a size limit that die is {_drawn(dying)}. If you "
            "know it, give --set discard_mortality=VALUE."
        )
    if (areas := model.get("areas")) and areas["mixing"] is not None:
        yield (
            f"The area that can be closed holds {_drawn(areas['share'])} of the stock, and its effort "
            f"moves elsewhere. The share of fish that settle anew each year is {_drawn(areas['mixing'])}. "
            "For your own, give --set areas.share=VALUE and areas.mixing=VALUE."
        )


def _doubts(evidence: Evidence) -> Iterator[Row]:
    model = evidence.studies[ERRORS].scenario.cells[0].model
    for key, field in model.plugin.schema.model_fields.items():
        value = model.resolved()[key]
        is_drawn = any(isinstance(mark, Drawn) for mark in field.metadata)
        if not is_drawn or key in ASSUMED:  # Those are the closed loop's, and have their own words.
            continue
        yield Row(key, "", [_drawn(value), (field.description or "").replace("`", "")])


def _drawn(value: object) -> str:
    if isinstance(value, list):
        return "{:g} to {:g}".format(*value)
    if isinstance(value, dict):
        return f"around {value.get('median', value.get('mean')):g}"
    return "unset" if value is None else f"{value:g}"


def _notes(evidence: Evidence) -> WordTable:
    """Each note once, with the methods that gave it."""
    methods: dict[str, list[str]] = {}
    for label, tried in (evidence.estimators | evidence.procedures).items():
        if tried.answered:
            texts = {row[key] for row in tried.rows for key in ("notes", "reason")}
            for note in sorted({note for text in texts for note in text.split("; ")}):
                if note and note not in evidence.reading:
                    methods.setdefault(note, []).append(label)
    rows = [Row(listed(labels), "", [as_sentence(note)]) for note, labels in methods.items()]
    return WordTable(
        "What each method says of its own answer", ["Method", "Note"], rows, folded=True
    )


def blind_spots(evidence: Evidence) -> Section:
    management = evidence.studies[PROCEDURES].scenario.file.management
    points = [
        "Unless you set more, the simulated stocks have one sex and one kind of gear, which has kept "
        "all that it caught. Their natural mortality, growth and selectivity never change. A stock "
        "that moves, or a fleet that has changed its ways, can give errors larger than these.",
        "The histories come from one assessment model, so the test is kindest to that model and to "
        "methods like it. Whatever that model misreads in your data, the simulated stocks share.",
        "On real stocks, the method that came first in this test was no nearer the truth than the model "
        "behind the histories. Use the test to rule methods out, and not to split close ones.",
        "The guess knows nothing of your stock. It scores well only where the data happen to put the "
        "stock near it.",
        "Errors in your files, such as a wrong unit or a missing fleet, are taken as true.",
        "Surveys and sampling that are still running are taken to go on as they are now.",
        "The risk counts the years that a low stock needs to recover, so it may be above the limit "
        "even with no fishing.",
    ]
    if management.implementation_bias == 1 and not management.implementation_cv:
        points.append(
            "Advice is taken to be followed exactly. Prices, costs and jobs are not counted."
        )
    if has_only_catches(evidence):
        points.insert(
            0, "With catches alone, every figure here rests on the assumed range of stock sizes."
        )
    return Section("What the test cannot see", points=points)


def not_run(evidence: Evidence) -> Section:
    tables = [
        WordTable(
            f"{kind} that gave no answer", ["Method", "Why"], list(_reasons(tried)), folded=True
        )
        for kind, tried in [
            ("Estimators", evidence.estimators),
            ("Procedures", evidence.procedures),
        ]
    ]
    count = sum(len(table.rows) for table in tables)
    text = (
        f"{count} of the installed methods gave no answer, most often for lack of a kind of data."
    )
    return Section("Methods left out", text, word_tables=tables)


def _reasons(methods: Mapping[str, Tried]) -> Iterator[Row]:
    for label, tried in methods.items():
        if not tried.answered:
            reason = tried.rows[0]["reason"]
            _, needs, lacking = reason.partition("needs ")
            yield Row(label, "", [needs + lacking.partition(". ")[0] if needs else reason])
