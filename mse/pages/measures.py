"""The part of a page that a study's measures give: their findings, and their tables in words."""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from mse.data.quantity import Quantity
from mse.errors import describe
from mse.figures.stores import factor_words
from mse.plugins.definitions import Measure
from mse.results.display import RARE, SCORES, legend
from mse.results.record import Record
from mse.results.summary import Results
from mse.toolkit.plots import capitalised

from .page import Part, Section
from .plugins import installed
from .tables import WordTable, table_of
from .wording import meaning

#: The columns of the standard tables, which a measure's table may have too.
STANDARD = (
    Quantity("estimator", "method"),
    Quantity("n", "fits scored"),
    Quantity("rmse", "error (RMSE)", definition="The root mean square of the errors."),
    Quantity("bias", definition="The mean error. Above 0, estimates are too high."),
    Quantity("coverage", definition="The share of 95% intervals that hold the truth."),
    Quantity("median_abs_error", "median error", definition="Half of the errors are smaller."),
    Quantity("not_positive", "0 or less", definition="Such an estimate has no logarithm."),
)


def of_measures(results: Results, record: Record, found: Mapping[str, pd.DataFrame]) -> Part:
    """Every table of a summary but the standard one."""
    findings: list[str] = []
    sections = []
    for name, table in found.items():
        if name in ("errors", "metrics"):
            continue
        measure = installed(Measure, name)
        heading = (measure and measure.heading) or capitalised(name.replace("_", " "))
        shown = in_words(
            table,
            record,
            "",
            columns=measure.quantities if measure else {},
        )
        if shown.rows:
            text = measure.description.replace("`", "") if measure else ""
            sections.append(Section(heading, text, word_tables=[shown]))
            findings += _findings(measure, results) if measure else ()
    return Part(findings, sections)


def terms_in(findings: Sequence[str], record: Record) -> Iterator[Section]:
    """What the quantities are that a measure's findings name."""
    text, terms = " ".join(findings), {}
    for quantity in map(record.quantity, record.labels.get("quantity", ())):
        if quantity.definition and re.search(rf"(?<!\S){re.escape(quantity.label)}[ .,:]", text):
            terms[capitalised(quantity.label)] = meaning(quantity)
    if terms:
        yield Section("The terms", facts=terms)


def _findings(measure: Measure, results: Results) -> Iterator[str]:
    """If they cannot be worked out, the rest of the page is still written."""
    try:
        found = measure.findings(results) if measure.findings else ()
        yield from [found] if isinstance(found, str) else map(str, found)
    except Exception as error:
        text = f"The findings of {measure.name} could not be worked out: {describe(error)}"
        logging.getLogger("mse").warning("%s", text)
        yield text


def in_words(
    table: pd.DataFrame,
    record: Record,
    caption: str,
    *,
    folded: bool | None = None,
    columns: Mapping[str, Quantity] | None = None,
) -> WordTable:
    """With the declared words for its columns, and for the quantities that its rows name."""
    declared = {each.name: each for each in STANDARD} | dict(columns or {})
    declared |= {name: Quantity(name, factor_words(name)) for name in record.cells[0]}
    words = {name: declared.get(name) or record.quantity(str(name)) for name in table}
    headings = {name: capitalised(each.caption) for name, each in words.items()}
    shown, named = _with_labels(table, record)
    # A name or a count that is the same in every row is said once.
    repeating = shown.columns.intersection(
        [*record.cells[0], "estimator", "quantity", "n", "failed"]
    )
    same = [x for x in repeating if len(shown) > 2 and shown[x].nunique(dropna=False) == 1]
    note = legend(table)
    if same:
        alike = "; ".join(f"{words[name].label}, {shown[name].iloc[0]}" for name in same)
        note = f"In every row: {alike}. {note}"
    unshown = [name for name in RARE if name in table and not table[name].any()]
    explained = [*(each for name, each in words.items() if name not in unshown), *named]
    return table_of(
        shown.drop(columns=same),
        caption,
        headings={SCORES.headings.get(name, name): text for name, text in headings.items()},
        note=note,
        folded=folded,
        data=table,
        terms={capitalised(x.label): meaning(x) for x in explained if x.definition},
    )


def _with_labels(table: pd.DataFrame, record: Record) -> tuple[pd.DataFrame, list[Quantity]]:
    """With labels in the columns that mostly name the store's quantities; and those quantities."""
    shown, named = table.copy(), []
    for name, column in table.drop(columns="estimator", errors="ignore").items():
        values = column.unique() if pd.api.types.is_string_dtype(column) else []
        found = [record.quantity(x) for x in values if x in record.labels.get("quantity", ())]
        if len(found) > len(values) / 2:
            shown[name] = column.replace({each.name: each.caption for each in found})
            named += found
    return shown, named
