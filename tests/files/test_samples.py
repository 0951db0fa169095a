"""Ages, lengths and records of fish, in the layouts and with the marks that the field writes."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mse
from mse.data import bulk

from ..support import final, simulate
from .support import entries, read, workbook


@pytest.mark.parametrize(
    "tables",
    [
        {"t": "year,sex,length,count|2001,F,20,1|2001,M,20,2|2001,F,25,7"},
        {"t": "year,sex,length,count|2001,F,20,1|2001,M,20,2|2001,F,25,7|2001,Total,20,3|2001,Total,25,7"},
        {"t": "year,length,Males,Females|2001,20,1,2|2001,25,0,7"},
        {"t": "year,sex,length,count|2001,M,20,1|2001,H,20,2|2001,F,25,7"},
        {"t": "Length,2001 M,2001 F|20,1,2|25,0,7"},
        {"t": "year,length,M,F,Total|2001,20,1,2,3|2001,25,0,7,7"},
        {"t": "year,catch_category,length,numbers|2001,Landings,20,1|2001,Discards,20,2|2001,Landings,25,7"},  # ICES's
        {"t": "Year,Month,Fleet,Sex,Nsamps,20,25|2001,7,1,1,3,1,7|2001,7,2,0,2,2,0|2001,7,-2,0,9,9,9"},  # SS-DL-tool's
        {"t": "Year,Fleet,Sex,Nsamps,20,25,20,25|2001,1,3,3,1,7,2,0"},  # Stock Synthesis's, by sex
        {"t": "midLengths,2001-01-15,2001-06-15|20,1,2|25,7,0"},  # TropFishR's
        {"t": '"MeanLength","X2001"|20,3|25,7'},  # that of ICES's length indicators
        {"t": "Date,TL (cm)|" + "|".join(f"{day}/3/2001,{20 if day < 4 else 25}" for day in range(1, 11))},
        {"t": "#,Year,FL|" + "|".join(f"{n},2001,{20 if n < 4 else 25}" for n in range(1, 11))},
        {"t": "Number,Year,FL|" + "|".join(f"{n},2001,{20 if n < 4 else 25}" for n in range(1, 11))},
        {"males": "year,length,count|2001,20,1|2001,25,3", "females": "year,length,count|2001,20,2|2001,25,4"},
    ],
)  # fmt: skip
def test_parts_of_a_sample_are_added(tables):
    lengths = read(**tables)[0].lengths
    assert (lengths.years.tolist(), lengths.classes.tolist()) == ([2001], [20, 25])
    assert lengths.counts.tolist() == [[3, 7]]


def test_samples_are_kept_by_fleet():
    ages = read("fleet,age,count|net,1,4|net,2,1|line,2,6")[0].ages
    assert {name: x.tolist() for name, x in ages.by_fleet.items()} == {
        "net": [[4, 1]],
        "line": [[0, 6]],
    }


@pytest.mark.parametrize(
    "text",
    [
        "length class,count|21-24,1|24-27,2|27-30,3",
        "length,count|21–23.9 cm,1|24–26.9 cm,2|27–29.9 cm,3",
        'bin,freq|"[21,24)",1|"[24,27)",2|"[27,30)",3',
        "length,count|<24,1|24-27,2|27+,3",
        "from,to,count|21,24,1|24,27,2|27,30,3",
        "length (upper edge),count|24,1|27,2|30,3",
        "Mid length,Number of fish|22.5,1|25.5,2|28.5,3",
        "year,21-24,24-27,>27|2001,1,2,3",
        "Length,21,24,27|Count,1,2,3",
    ],
)
def test_classes_mark_the_same_bins(text):
    lengths = read(text)[0].lengths
    assert (lengths.midpoints.tolist(), lengths.counts.tolist()) == (
        [22.5, 25.5, 28.5],
        [[1, 2, 3]],
    )


def test_a_class_is_not_taken_for_a_trait():
    assert read("year,L40,L45,L50,L55|2001,1,2,3,4")[0].lengths.counts.tolist() == [[1, 2, 3, 4]]


@pytest.mark.parametrize(
    ("text", "years", "fish"),
    [
        ("2.5,0,1|7.5,4,2|12.5,1,3", [1, 2], [5, 6]),
        ("Length,2010,2011|2.5,0,1|7.5,4,2|12.5,1,3", [2010, 2011], [5, 6]),
        ("2.5,0|7.5,4|12.5,1", [], [5]),
        ("Length,2015|2.5,0|7.5,4|12.5,1", [2015], [5]),
        ("41,64|35,57|49,NA", [1, 2], [3, 2]),
        ("2010,2011|41,64|35,57|49,", [2010, 2011], [3, 2]),
        ("42|58|56", [], [3]),
        ("2015|42|58|56", [2015], [3]),
    ],
)
def test_lbsprs_eight_forms(text, years, fish):
    lengths = read(text)[0].lengths
    assert (lengths.years.tolist(), lengths.counts.sum(axis=1).tolist()) == (years, fish)


def test_ages_in_ss_dl_tools_layout():
    text = "Year,Month,Fleet,Sex,Ageing_error,Lbin_low,Lbin_hi,Nsamps,0,1,2|2004,7,1,1,1,20,20,1,0,1,0|2004,7,1,1,1,22,22,5,0,2,3"
    stock, notes = read(text)
    assert stock.ages.counts.tolist() == [[0, 3, 3]]
    assert "'Nsamps' are not used" in notes


@pytest.mark.parametrize(
    "day", ["2021-03-14", "14/03/2021", "3/14/2021 10:30", "14.03.2021", "14-Mar-21", "March 2021", "20210314", "44269"]
)  # fmt: skip
def test_dates(day):
    assert read(f"date,length|{day},20|{day},21")[0].lengths.years.tolist() == [2021]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lake,age,carcasses|N,1,9|N,2,4|S,1,7|S,2,3", "If 'carcasses' holds counts"),
        ("zone,age,x1b|1,1,9|1,2,4|2,1,7|2,2,3", "there is no column 'count'"),
        ("age,count|1-2,9|3,4", "each age needs its own count"),
        ("length,count|20+,9|25,4", "only the longest class"),
        ("length,age,mature|20,1,0|25,2,4", "row 3: mature is 4"),
    ],
)
def test_samples_that_would_mislead_are_refused(text, message):
    with pytest.raises(mse.InputError, match=message):
        read(text)


def test_maturity_in_words():
    fish = read("tl,fl,age,mat|20,19,1,Immature|25,24,2,yes|26,25,2,unknown")[0].fish
    np.testing.assert_array_equal([fish["length"], fish["mature"]], [[20, 25, 26], [0, 1, np.nan]])
    stock, notes = read("tl,age,mat|20,1,no|25,2,developing")
    assert "mature" not in stock.fish
    assert "'developing' is neither yes nor no" in notes


def test_each_species_is_a_stock():
    found = entries("species,age,num|bass,1,9|bass,2,4|perch,1,7|perch,2,3")
    assert {x.stock.name: x.stock.ages.counts.sum() for x in found} == {"bass": 13, "perch": 10}


def test_a_plus_class_holds_all_longer_fish():
    stock = simulate(1, "length_structured", f_over_m=0.5, lengths={"size": 10**6})[0][0]
    whole, traits = stock.lengths, dict(stock.life_history)
    edges = whole.midpoints - np.diff(whole.classes)[0] / 2
    last = np.searchsorted(edges, 0.8 * traits["linf"])
    counts = [*whole.counts[0, :last], whole.counts[0, last:].sum()]

    def spr(last_class):
        table = pd.DataFrame({"lower edge": [*edges[:last], last_class], "count": counts})
        return final(mse.fit("lb_spr", table, **traits), "spr")

    expected = final(mse.fit("lb_spr", stock), "spr")
    assert spr(f"{edges[last]}+") == pytest.approx(expected, rel=0.02)
    assert spr(edges[last]) != pytest.approx(expected, rel=0.1)


def test_fish_measured_in_coarse_steps_are_binned_in_those_steps():
    lengths = np.repeat(np.arange(21, 75, 3), 10)
    table = mse.fit(
        "lb_spr", pd.DataFrame({"length": lengths}), linf=80, m_over_k=1.5, l50=45, l95=52
    )
    assert table["bins"][0] == "measurements in bins of 3"


def test_workbook_cells_are_named():
    rows = [["year", "catch"], [2001, 45000], [2002, "#N/A"], [datetime.date(2003, 6, 30), 7]]
    book = workbook(
        "b.xlsx",
        hidden=["Old"],
        formats={"A2": "d-mmm", "B2": "d-mmm"},
        Catch=rows,
        Old=rows,
        Notes=[["By hand"]],
    )
    table = mse.show(book)
    np.testing.assert_array_equal(mse.read_stock(book).catch, [45000, np.nan, 7])
    said = " ".join(table["detail"])
    assert all(
        x in said
        for x in [
            "hidden sheet 'Old'",
            "#Notes: the sheet is not used",
            "#N/A is taken as unknown, in B3",
        ]
    )
    with pytest.raises(mse.InputError, match="row 3: cell B3 holds the error #REF!"):
        mse.read_stock(workbook("b.xlsx", Catch=[*rows[:2], [2002, "#REF!"]]))
    with pytest.raises(mse.InputError, match="a range such as 5-10"):
        mse.read_stock(
            workbook(
                "b.xlsx", L=[["length", "count"], [datetime.date(2024, 5, 10), 3], ["15-20", 4]]
            )
        )


@pytest.mark.parametrize("delimiter", [",", ";"])
@pytest.mark.parametrize("middle", ["", "\n", "Total\n", "# moved\n", '9,2003,"a\nb",NA\n', "9,2003,F,31.5,7\n", "9,2003,F,long\n"])  # fmt: skip
def test_a_long_file_reads_as_it_would_cell_by_cell(delimiter, middle, monkeypatch):
    generator = np.random.default_rng(1)
    rows = [
        f"{n},{2001 + n % 3},{'FM'[n % 2]},{'NA' if n == 500 else round(generator.gamma(25, 2), 1)}\n"
        for n in range(900)
    ]
    text = "".join(
        [
            "Port samples\nid,year,sex,length\n",
            *rows[:600],
            middle,
            *rows[600:],
            "Source: the port office\n",
        ]
    )
    Path("t.csv").write_text(text if delimiter == "," else text.replace(",", ";").replace(".", ","))

    def outcome():
        try:
            table = mse.read_stock("t.csv").lengths
        except mse.InputError as refusal:
            return str(refusal)
        return table.years.tolist(), table.classes.tolist(), table.counts.tolist(), notes()

    def notes():
        return mse.data.sources.read_sources(["t.csv"], {})[0].ledger.texts

    slow, made, of_text = outcome(), [], bulk.of_text
    monkeypatch.setattr(bulk, "LONG_CHARACTERS", 0)
    monkeypatch.setattr(bulk, "of_text", lambda *given: made.append(of_text(*given)) or made[-1])
    assert outcome() == slow
    assert (made[0] is not None) == (not middle or (middle, delimiter) == ("\n", ","))


def test_a_long_dataframe(monkeypatch):
    frame = pd.DataFrame(
        {"date": pd.date_range("2001-01-01", periods=730), "length": np.arange(730) % 7 + 0.5}
    )
    slow = mse.read_stock(frame).lengths
    monkeypatch.setattr(bulk, "LONG_ROWS", 400)
    assert mse.read_stock(frame).lengths.counts.tolist() == slow.counts.tolist()
    assert slow.counts.sum(axis=1).tolist() == [365, 365]


@pytest.mark.parametrize(
    "other", ["length (mm),weight (g)|300,250|410,600", "length (cm),weight (kg)|30,0.25|41,0.6"]
)
def test_records_of_fish_in_two_units_are_refused(other):
    with pytest.raises(mse.InputError, match="Give all in one unit"):
        read(cod_q1="length (cm),weight (g)|31,260|40,590", cod_q3=other)


def test_a_note_says_when_the_years_of_records_are_lost_or_a_length_is_open():
    stock, said = read(cod_q1="year,length,age|2001,31,2|2002,40,3", cod_q3="length,age|30,2|41,4")
    assert stock.lengths.years.size == 0
    assert "cod_q3.csv: there are no years" in said
    assert "50+ is taken as 50" in read("length,age|31,2|50+,9")[1]
