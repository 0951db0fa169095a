"""Files as people save them give the clean file's answer, or a message that names the cause."""

import csv
import io
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mse
from mse.data import text as text_files
from mse.data.sources import read_sources

from ..support import final, run, write

AGES = [[2003, 2, 10], [2003, 3, 40], [2003, 4, 22], [2004, 2, 5], [2004, 3, 0], [2004, 4, 7]]


def read(content, name="t.csv"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_sources([name], {})[0].stock


def workbook(name, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)
    return name


def test_a_title_that_is_also_a_heading():
    stock = read("Catch\nSource: port books;2024\nYear;Catch\n2000;9,5\n2001;3,5\n")
    assert stock.catch.tolist() == [9.5, 3.5]


@settings(max_examples=300)
@given(
    catches=st.lists(st.integers(0, 10**9).map(lambda x: x / 100), min_size=2, max_size=6),
    delimiter=st.sampled_from(",;\t"),
    marks=st.sampled_from(
        [(".", ""), (".", ","), (",", ""), (",", "."), (",", " "), (",", "\u00a0"), (".", "'")]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    header=st.tuples(
        st.sampled_from(["year", "YEAR", " Yr "]),
        st.sampled_from(["catch", "Landings (t)", "Catch_tonnes", "CATCH [kg]"]),
    ),
    title=st.sampled_from(
        [[], [["Pêche, côte ouest"], []], [["Catch"], ["Source: port books", "2024"]]]
    ),
    footer=st.sampled_from([[], [[], ["Total", "12"]], [["Note: provisional"]]]),
    margin=st.booleans(),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    shuffler=st.randoms(use_true_random=False),
)
def test_any_way_of_saving_catches_reads_the_same(
    catches, delimiter, marks, encoding, header, title, footer, margin, ending, shuffler
):
    spelling = str.maketrans({".": marks[0], ",": marks[1]})
    rows = [[2000 + at, f"{catch:,.2f}".translate(spelling)] for at, catch in enumerate(catches)]
    shuffler.shuffle(rows)
    stream = io.StringIO()
    lines = ([""] * margin + list(row) + [""] * margin for row in [*title, header, *rows, *footer])
    csv.writer(stream, delimiter=delimiter, lineterminator=ending).writerows(lines)
    stock = read(stream.getvalue().encode(encoding))
    assert (stock.years[0], stock.catch.tolist()) == (2000, catches)


@settings(max_examples=300)
@given(
    st.binary(max_size=60)
    | st.lists(
        st.sampled_from(
            [
                *',;\t\n\n"+.',
                "year",
                "catch",
                "age",
                "count",
                "length",
                "linf",
                "stock",
                "1",
                "2",
                "2000",
                "NA",
                " ",
            ]
        ),
        max_size=25,
    ).map("".join)
)
def test_no_file_crashes_the_reader(content):
    try:
        assert isinstance(read(content), mse.Stock)
    except mse.InputError as refusal:
        assert "t.csv" in str(refusal)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('year,catch\n1,"1,234"\n2,"1,234,567"\n', [1234, 1234567]),
        ('year,catch\n1,"1,234"\n2,7.5\n', [1234, 7.5]),
        ("year;catch\n1;1,234\n2;0,5\n", [1.234, 0.5]),
        ("year;catch;price\n1;1.234;2,5\n2;987;3\n", [1234, 987]),
        ("year,catch\n1,1.234\n2,987\n", [1.234, 987]),
        ("sep=;\nyear;catch\n1;2,5E+3\n", [2500]),
        ('"year","catch"\n"1",2000,5\n"2",2001,6\n', [5, 6]),
        ("```csv\nyear,catch\n-,tonnes\n1,１２．５\n```\n", [12.5]),
        ("year catch\n2000   5\n2001  6\n", [5, 6]),
        ("year,landings,catch\n(y),(t),(t)\n1,4,5\n", [5]),
    ],
)
def test_other_cells_settle_how_a_number_is_written(text, expected):
    assert read(text).catch.tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            'year,catch\n1,"1,234"\n2,987\n',
            "row 2: catch is 1,234, which may be thousands or a fraction.*as 1,234.0 .* as 1,2340",
        ),
        ("year;catch\n1;1.234\n2;987\n", "thousands or a fraction"),
        ("year\tcatch\n1\t1.234\n2\t987\n", "thousands or a fraction"),
        ("year,catch\n1,1,234\n2,987\n3,5\n", "row 2: there are more cells than headings"),
        ("year,landings,yield\n1,2,3\n", "'landings' and 'yield' both mean catch"),
        ("year,catch\n1,12%\n", "not a number"),
        ("year,catch\n1,=2+3\n", "not a number"),
        ("year,catch\n1,1_0\n", "not a number"),
        ("age,fish aged\n1,30\n2,12\n", "there is no column 'count'"),
        ("year,age\n2000,1\n2000,2\n", "there is no column 'count'"),
        ("age,count\n1+,30\n2,12\n", "only the oldest age can be a plus group"),
        ("age,count\n1,30\n20000,12\n", "the oldest age allowed is 300"),
        ("year,catch\n1,3\n2000,4\n2001,4\n", "may span at most 1000"),
        ("year,20,22,24\n2000,1,2,3\n", "may be ages or lengths"),
        (b"\xd0\xcf\x11\xe0rest", "Save it as a plain .xlsx"),
        (b"PK\x03\x04rest", "no Excel workbook"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(text, message):
    with pytest.raises(mse.InputError, match=message):
        read(text)


def test_a_file_past_the_limit_is_refused_unread():
    with Path("big.csv").open("wb") as stream:
        stream.truncate(20 * text_files.MAX_BYTES)
    with pytest.raises(mse.InputError, match="over the limit of 50 MB"):
        mse.fit("sra", "big.csv")


@pytest.mark.parametrize(
    "text",
    [
        "Year,Age,N\n" + "".join(f"{y},{a}{'+' * (a == 4)},{n}\n" for y, a, n in AGES[::-1]),
        "year,2,3,4+,Total\n2003,10,40,22,72\n2004,5,,7,12\n",
        "Year;Age 2;Age 3;Age 4+\n2003;10;40;22\n2004;5;NA;7\n",
        "age,X2003,X2004\n2,10,5\n3,40,-\n4+,22,7\n",
        "year,age\n" + "".join(f"{y},{a}{'+' * (a == 4)}\n" * n for y, a, n in AGES),
    ],
)
def test_ages_long_or_wide_or_fish_by_fish(text):
    ages = read(text).ages
    assert (ages.years.tolist(), ages.classes.tolist(), ages.marks) == (
        [2003, 2004],
        [2, 3, 4],
        "plus",
    )
    assert ages.counts.tolist() == [[10, 40, 22], [5, 0, 7]]


def test_lengths_across_and_in_one_column():
    across = read("Year;L12,5;L17,5\n2003;3;4\n").lengths
    assert (across.classes.tolist(), across.counts.tolist()) == ([12.5, 17.5], [[3, 4]])
    assert read("length\n12,5\n12,5\n30\n").lengths.counts.tolist() == [[2, 1]]


@pytest.mark.parametrize("missing", ["", "NA", "n/a", "#N/A", "NaN", "-", "NULL"])
def test_traits_under_their_usual_names(missing):
    traits = read(f"Species;L∞ (cm);K (1/yr);M;Lm\nCod;120,5;0,2;0,25;{missing}\n").life_history
    assert dict(traits) == {"linf": 120.5, "k": 0.2, "natural_mortality": 0.25}


def test_one_workbook_is_a_whole_stock():
    traits = {"natural_mortality": 0.3, "steepness": 0.8, "linf": 50, "k": 0.3, "l50": 30}
    catches = [[2001, 1.234], [2002, 2.5], [2003, 3], [2004, 2]]
    book = workbook(
        "Grey mullet.xlsx",
        Notes=[["Collected at the port"], ["by the co-operative"]],
        Landings=[
            ["Mullet landings"],
            [],
            [None, "Year", "Landings (t)"],
            *([None, *row] for row in catches),
        ],
        Ages=[["year", "age", "count"], *AGES],
        Biology=[["Parameter", "Value"], *traits.items()],
    )
    write("catch.csv", "year,catch\n" + "".join(f"{y},{c}\n" for y, c in catches))
    write("ages.csv", "year,age,count\n" + "".join(f"{y},{a},{n}\n" for y, a, n in AGES))
    expected = final(mse.fit("cc_sra", "catch.csv", "ages.csv", **traits), "depletion")
    table = mse.fit("cc_sra", book)
    assert (final(table, "depletion", "stock"), final(table, "depletion")) == (
        "Grey mullet",
        expected,
    )
    assert (
        final(
            mse.fit("cc_sra", write("s.toml", f'catch = "{book}"\nages = "{book}#ages"'), **traits),
            "depletion",
        )
        == expected
    )
    with pytest.raises(mse.InputError, match=r"book\.xlsx#Catch, row 3: catch is -1"):
        mse.fit(
            "sra",
            workbook(
                "book.xlsx",
                Ages=[["age", "count"], [1, 2]],
                Catch=[["year", "catch"], [1, 1], [2, -1]],
            ),
        )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_stock_and_scenario_files_from_windows(encoding):
    write("data/catch.csv", "year,catch\n1,2\n")
    Path("stock.toml").write_bytes(
        "name = \"Lieu noir é\"\r\ncatch = 'data\\catch.csv'\r\n".encode(encoding)
    )
    assert mse.read_stock("stock.toml").name == "Lieu noir é"
    Path("s.toml").write_bytes(
        '# é\r\nreplicates = 2\r\nestimators = ["chapman_robson"]\r\n'.encode(encoding)
    )
    assert np.isfinite(run("s.toml").summary()["bias"]).any()
    with pytest.raises(mse.InputError, match="forward slashes"):
        mse.read_stock(write("stock.toml", 'catch = "data\\catch.csv"'))
