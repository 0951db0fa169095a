"""Whatever is added to a valid input is used, or named in a note, or refused."""

from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import mse

from .support import workbook

YEARS = range(2001, 2007)
INPUTS = {
    "catch": ("avc", [["year", "catch"], *([year, 10 * (year % 7) + 5] for year in YEARS)]),
    "fleets": (
        "avc",
        [["year", "trawl", "line"], *([year, year % 7 + 9, year % 3] for year in YEARS)],
    ),
    "index": (
        "iratio",
        [["year", "catch", "index"], *([year, 50, year % 7 + 1] for year in YEARS)],
    ),
    "long": ("chapman_robson", [["age", "count"], *([age, 400 // age**2] for age in range(1, 7))]),
    "wide": (
        "chapman_robson",
        [["year", 1, 2, 3, 4], [2001, 90, 40, 22, 9], [2002, 80, 45, 20, 7]],
    ),
    "fish": ("chapman_robson", [["age"], *([age] for age in (1, 1, 1, 1, 2, 2, 3, 1, 2, 4))]),
    "traits": ("life_history_type", [["species", "linf", "l50", "m_over_k"], ["cod", 90, 45, 1.5]]),
}
HEADINGS = [
    "effort",
    "price",
    "Discards",
    "Total",
    "Landings",
    "Recreational",
    "cpue",
    "cv",
    "se",
    "ssb",
    "sex",
    "fleet",
    "site",
    "quarter",
    "month",
    "weight",
    "length",
    "age",
    "count",
    "n",
    "No",
    "id",
    "M",
    "linf",
    "Steepnes",
    "unit",
    "source",
    "notes",
    "depth",
    "zz9",
    "value",
    "advice",
    "timing",
]
CELLS = [
    st.integers(1, 400),
    st.sampled_from([0.1, 0.25, 0.5]),
    st.sampled_from(["north", "south"]),
]
TABLES = [
    [["year", "catch"], [2001, 3], [2002, 4]],
    [["year", "effort"], [2001, 3], [2002, 4]],
    [["year", "index"], [2005, 3], [2006, 4]],
    [["age", "count"], [1, 30], [2, 4]],
    [["length", "count"], [10, 30], [20, 4]],
    [["port", "boats"], ["Vigo", 30], ["Brest", 4]],
    [["Parameter", "Value"], ["fecundity", 3], ["k", 0.2]],
]


def saved(name, rows):
    Path(name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return name


def answer(method, *files):
    call, column = (mse.advise, "advice") if method in ("avc", "iratio") else (mse.fit, "estimate")
    table = call(method, *files)
    return table[column].fillna(-1).tolist(), " ".join(table["notes"])


def check(kind, files, names):
    """Using a standard trait or a CV means that the stock holds it."""
    method, rows = INPUTS[kind]
    try:
        numbers, notes = answer(method, *files)
    except mse.InputError as refusal:
        assert any(file in str(refusal) for file in files)
        return
    plain = saved("plain.csv", rows)
    if numbers == answer(method, plain)[0] and not any(
        name.lower() in notes.lower() for name in names
    ):
        before, after = (mse.read_stock(*each) for each in ([plain], files))
        held = [
            (set(x.life_history), "index_cv" in x.series, x.surveys, x.units)
            for x in (before, after)
        ]
        assert held[0] != held[1], notes


@settings(max_examples=250)
@given(kind=st.sampled_from(list(INPUTS)), heading=st.sampled_from(HEADINGS), data=st.data())
def test_a_further_column(kind, heading, data):
    header, *rows = INPUTS[kind][1]
    cells = data.draw(
        st.lists(data.draw(st.sampled_from(CELLS)), min_size=len(rows), max_size=len(rows))
    )
    at = data.draw(st.integers(0, len(header)))
    rows = [
        [*row[:at], cell, *row[at:]]
        for row, cell in zip([header, *rows], [heading, *cells], strict=True)
    ]
    check(kind, [saved("t.csv", rows)], [heading])


@settings(max_examples=120)
@given(
    kind=st.sampled_from(list(INPUTS)),
    label=st.sampled_from(
        ["north", "Total", "provisional", "(t)", "-", "Mean", "# checked", "see notes"]
    ),
    place=st.floats(0, 1),
    filled=st.booleans(),
)
@example(kind="catch", label="north", place=1.0, filled=True)
def test_a_further_row_of_labels(kind, label, place, filled):
    rows = list(INPUTS[kind][1])
    at = round(place * len(rows))
    rows.insert(at, [label] * (len(rows[0]) if filled else 1))
    check(kind, [saved("t.csv", rows)], [f"row {at + 1}"])


@pytest.mark.parametrize("where", ["below", "beside", "sheet", "file"])
@pytest.mark.parametrize("kind", INPUTS)
def test_a_second_table(kind, where):
    rows = INPUTS[kind][1]
    for other in TABLES:
        names = [str(cell) for row in other for cell in row if isinstance(cell, str)]
        if where == "below":
            files = [saved("t.csv", [*rows, [], *other])]
        elif where == "beside":
            left = [*rows, *[[""] * len(rows[0])] * 3]
            files = [
                saved(
                    "t.csv",
                    [
                        [*row, "", *more]
                        for row, more in zip(left, other + [["", ""]] * len(left), strict=False)
                    ],
                )
            ]
        elif where == "sheet":
            files, names = [workbook("t.xlsx", First=rows, Second=other)], ["Second"]
        else:
            files, names = [saved("t.csv", rows), saved("second.csv", other)], ["second.csv"]
        check(kind, files, names)


@pytest.mark.parametrize("text", ["year,catch\n2001,5\n2002,6\n\nAges\nage,count\n1,9\n2,4", "year,catch,,age,count\n2001,5,,1,9\n2002,6,,2,4"])  # fmt: skip
def test_two_tables_in_one_sheet_are_both_read(text):
    Path("t.csv").write_text(text)
    stock = mse.read_stock("t.csv")
    assert (stock.catch.tolist(), stock.ages.counts.tolist()) == ([5, 6], [[9, 4]])
