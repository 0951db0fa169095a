"""Catches are counted once, and indices stay apart, however the tables are laid out."""

import numpy as np
import pytest

import mse
from mse.biology import cv_to_log_sd

from ..support import write
from .support import entries, read


def fleets(stock):
    return {name: values.tolist() for name, values in stock.catch_by_fleet.items()}


@pytest.mark.parametrize(
    "tables",
    [
        {"t": "year,trawl,line|2001,10,1|2002,20,3"},
        {"t": "year,trawl_catch,line_catch|2001,10,1|2002,20,3"},
        {"t": "Year,Catch (trawl),Catch (line)|2001,10,1|2002,20,3"},
        {"t": "Year,trawl (t),line (t),Total (t)|2001,10,1,11|2002,20,3,23"},
        {"t": "year,catch,trawl,line|2001,11,10,1|2002,23,20,3"},
        {"t": "year,gear,landings|2001,trawl,10|2001,line,1|2002,Line,3|2002,TRAWL,20"},
        {"t": "fleet,year,catch|trawl,2001,10|line,2001,1|Total,2001,11|line,2002,3|trawl,2002,20|Total,2002,23"},
        {"t": "year,quarter,fleet,catch|2001,1,trawl,4|2001,2,trawl,6|2001,1,line,1|2002,1,line,3|2002,3,trawl,20"},
        {"t": "Fleet,2001,2002|trawl,10,20|line,1,3"},
        {"trawl": "year,catch|2001,10|2002,20", "line": "year,catch|2001,1|2002,3"},
        {"catch_trawl": "2001,10|2002,20", "catch_line": "2001,1|2002,3"},
    ],
)  # fmt: skip
def test_fleets_are_kept_and_added(tables):
    stock, notes = read(**tables)
    assert fleets(stock) == {"trawl": [10, 20], "line": [1, 3]}
    assert stock.catch.tolist() == [11, 23]
    assert "added" in notes or "the sum of" in notes


@pytest.mark.parametrize(
    ("tables", "catch", "note"),
    [
        ({"t": "year,landings,discards|2001,10,1|2002,20,3"}, [11, 23], "are added"),
        ({"t": "year,catch,discards|2001,10,1|2002,20,3"}, [10, 20], "without 'discards'"),
        ({"t": "year,catch,discards,total|2001,10,1,11|2002,20,3,23"}, [11, 23], "is 'total'"),
        ({"t": "year,landings,discards,catch|2001,10,1,15|2002,20,3,30"}, [15, 30], "alone"),
        ({"t": "year,landings,discards,catch|2001,10,1,|2002,20,3,23"}, [11, 23], "no value for 2001"),
        ({"t": "year,type,catch|2001,Landings,10|2001,Discards,1|2001,TAC,50"}, [11], "are added"),
        ({"t": "year,variable,value|2001,landings,10|2001,cpue,3|2001,discards,1"}, [11], "are added"),
        ({"t": "year,trawl,line,total landings,discards|2001,7,3,10,1|2002,15,5,20,3"}, [11, 23], "are added"),
        ({"t": "year,landings,recreational|2001,10,1|2002,20,3"}, [11, 23], "are added"),
        ({"t": "year,official landings,ICES landings|2001,9,10|2002,18,20"}, [10, 20], ""),
        ({"t": "year,trawl,line,effort|2001,10,1,99|2002,20,3,99"}, [11, 23], "'trawl' and 'line' are"),
        ({"catches": "year,Spain,France|2001,10,1|2002,20,3"}, [11, 23], "are added"),
        ({"t": "date,catch|2001-03-01,4|2001-09-01,7|2002-01-05,23"}, [11, 23], "added over 'date'"),
        ({"t": "Year,2001,2002|Catch,11,23|Index,2,1"}, [11, 23], ""),
        ({"t": "Year,Fleet1,Fleet2|2001,10,1|2002,20,3"}, [11, 23], "are added"),
        ({"t": "Year,Commercial catch,Recreational|2001,10,1|2002,20,3"}, [11, 23], "are added"),
        ({"t": "year,catch,survey,index|2001,11,a,1|2001,11,b,5|2002,23,a,2"}, [11, 23], "counts once"),
        ({"t": "year,cacth|2001,11|2002,23"}, [11, 23], "'cacth' is read as catch"),
        ({"landings": "year,landings|2001,10|2002,20", "discards": "year,discards|2001,1|2002,3"}, [11, 23], "are added"),
        ({"catch": "year,catch|2001,11|2002,23", "cpue": "year,catch,cpue|2001,11,2|2002,23,1"}, [11, 23], "count once"),
        ({"total": "year,catch|2001,11|2002,23", "trawl": "year,catch|2001,10|2002,20", "line": "year,catch|2001,1|2002,3"}, [11, 23], "is the sum of"),
        ({"t": "year,fleet,catch|1,a,5|1,b,1|2,a,5|3,a,5|3,b,1"}, [6, 5, 6], "no row for 2"),
        ({"t": "year,trawl,line|1,5,1|2,5,NA|3,5,1|4,5,"}, [6, np.nan, 6, 5], "no value for 2, so that catch is unknown"),
    ],
)  # fmt: skip
def test_nothing_is_counted_twice_or_left_out(tables, catch, note):
    stock, notes = read(**tables)
    np.testing.assert_array_equal(stock.catch, catch)
    assert note in notes


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"t": "year,trawl (t),line (kg)|1,5,900"}, "'line .kg.' is in kg"),
        ({"t": "year,catch,unit|1,5,t|2,900,kg"}, "one series is in t and kg"),
        ({"t": "year,source,catch|1,FAO,5|1,ICES,6"}, "cannot be added"),
        ({"t": "year,trawl,line|1,5,1|2,lots,2|3,6,2"}, "row 3: trawl is 'lots'"),
        ({"t": "year,trawl,line|1,5,1|2,-5,2"}, "row 3: trawl is -5"),
        ({"t": "year,catch|1990-1995,5"}, "year is '1990-1995'"),
        ({"t": "2001,5|2002,6"}, "Add a first row such as year,catch"),
        ({"t": "year,index,cv|1,5,0.2|2,5,20"}, "row 3: cv is 20, but a CV is a share"),
        ({"c": "year,catch,index|1,5,2", "d": "year,trawl|1,0.3"}, "may be a catch or an index"),
    ],
)
def test_what_could_be_added_wrongly_is_refused(tables, message):
    with pytest.raises(mse.InputError, match=message):
        read(**tables)


def test_like_files_that_name_no_fleet_are_stocks():
    found = entries(cod="year,catch|1,5|2,6", hake="year,catch|1,7|2,9")
    assert [(x.stock.name, x.stock.catch.tolist()) for x in found] == [
        ("cod", [5, 6]),
        ("hake", [7, 9]),
    ]
    assert "a stock of its own" in found[0].ledger.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "species,year,catch|cod,2001,5|hake,2001,7|cod,2002,6|hake,2002,9",
        "Stock,2001,2002|cod,5,6|hake,7,9",
    ],
)
def test_species_are_never_added(text):
    assert {x.stock.name: x.stock.catch.tolist() for x in entries(catch=text)} == {
        "cod": [5, 6],
        "hake": [7, 9],
    }


@pytest.mark.parametrize(
    "tables",
    [
        {"t": "year,survey,index,cv|2001,old,4,0.1|2002,old,5,0.1|2003,new,70,0.3"},
        {"t": "year,cpue_old,cv_old,cpue_new,cv_new|2001,4,0.1,,|2002,5,0.1,,|2003,,,70,0.3"},
        {"t": "year,old index,CV,new index,CV|2001,4,0.1,,|2002,5,0.1,,|2003,,,70,0.3"},
        {"new": "year,index,CV (%)|2003,70,30", "old": "year,index,se|2001,4,0.4|2002,5,0.5"},
        {"t": "Year,Source,CPUE,CV|2001,old,4,0.1|2002,old,5,0.1|2003,new,70,0.3"},
        # JABBA's
        {"cpueHAKE": "Year,old,new|2001,4,|2002,5,|2003,,70", "seHAKE": "Year,old,new|2001,0.1,|2002,0.1,|2003,,0.3"},
        # SS-DL-tool's
        {"t": "Year,Month,Fleet,Index,CV,Label|2001,7,2,4,0.1,old|2002,7,2,5,0.1,old|2003,1,3,70,0.3,new"},
    ],
)  # fmt: skip
def test_surveys_are_never_spliced(tables):
    indices = read(**tables)[0].indices
    assert list(indices) == ["old", "new"]
    np.testing.assert_allclose(
        [x.values for x in indices.values()], [[4, 5, np.nan], [np.nan, np.nan, 70]]
    )
    np.testing.assert_allclose(
        [x.cv for x in indices.values()], [[0.1, 0.1, np.nan], [np.nan, np.nan, 0.3]]
    )


@pytest.mark.parametrize(
    ("text", "timings"),
    [
        ("year,index,timing|2001,4,0.75", [0.75]),
        ("year,quarter,index|2001,1,4|2001,3,9", [0.125, 0.625]),
        ("obsC,timeC,obsI,timeI|5,2001,4,2001.5|6,2002,,", [0.5]),  # SPiCT's
    ],
)
def test_timing(text, timings):
    assert [index.timing for index in read(text)[0].indices.values()] == timings


def test_ices_tables_give_the_advice_in_force():
    history = (
        "year,advice,landings,discards,catch|2020,90,70,10,80|2021,85,60,5,65|2022,77,NA,NA,NA"
    )
    stock, notes = read(history, "year,index|2020,1.2|2021,1.1")
    assert (stock.span("catch"), stock.state.previous.catch) == ((2020, 2021), 77)
    assert "77 for 2022" in notes


def test_cmsys_two_tables_are_joined_by_stock():
    found = entries(
        '"Stock","yr","ct","bt",,|"A",2001,5,"NA",,|"A",2002,6,"NA",,|"B",2001,7,0.4,,|"B",2002,8,0.3,,',
        "Region,Stock,Name,ScientificName,StartYear,M,Resilience,r.low|North,B,Bream,Pagrus,2001,0.2,Low,NA",
    )
    assert [list(x.stock.indices) for x in found] == [[], ["index"]]
    assert (
        found[1].stock.life_history.resilience,
        found[1].stock.life_history.natural_mortality,
    ) == ("Low", 0.2)


def test_a_stock_file_may_list_several_files():
    for name, text in {
        "a": "catch\n1,5",
        "b": "catch\n1,2",
        "z": "index\n1,3",
        "y": "index\n1,4",
    }.items():
        write(f"{name}.csv", f"year,{text}\n")
    stock = mse.read_stock(
        write("s.toml", 'catch = ["a.csv", "b.csv"]\nindex = ["z.csv", "y.csv"]')
    )
    assert (fleets(stock), list(stock.indices)) == ({"a": [5], "b": [2]}, ["z", "y"])


OPENMSE = "Name,Data|Name,Bream|Maximum age,3|Year,2001,2002|Catch,5,6|Units,tonnes|"


def test_each_openmse_index_keeps_its_own_cv_unit_and_type():
    stock, notes = read(
        OPENMSE
        + "Abundance index,1,2|Spawning Abundance index,3,4|CV Spawning Abundance index,0.3|"
        "Index 1,5,6|CV Index 1,0.1,0.2|Index 2,7,8|AddIunits,1,0|AddIndType,2,3|Vuln Index 1,0,1,1,1|CV M,0.4"
    )
    described = {
        name: (x.values[0], None if x.cv is None else x.cv.tolist(), x.unit, x.follows)
        for name, x in stock.indices.items()
    }
    assert described == {
        "Abundance index": (1, None, "biomass", "total"),
        "Spawning Abundance index": (3, [0.3, 0.3], "biomass", "spawning"),
        "Index 1": (5, [0.1, 0.2], "biomass", "spawning"),
        "Index 2": (7, None, "numbers", "exploitable"),
    }
    assert "not used: 'Vuln Index 1' and 'CV M'" in notes
    assert mse.read_stock("t.csv", index=2).index.tolist() == [7, 8]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("CAA 1999,1,2,3,4", "row 7: CAA 1999 is not of one of the years"),
        ("Catch,7,8", "row 7: Catch is in row 5 too"),
        ("Steepness,75", "row 7: steepness is 75.*write 75% as 0.75"),
        ("Abundance index,1,2|CV Abundance index,20", "row 8: CV Abundance index is 20"),
        ("CAL_bins,0,5,10|CAL_mids,5,10|CAL 2001,1,2", "not the midpoints of CAL_bins"),
    ],
)
def test_openmse_mistakes_are_named_with_their_row(rows, message):
    with pytest.raises(mse.InputError, match=message):
        read(OPENMSE + rows)


def test_a_standard_error_of_logs_becomes_the_cv_that_gives_it_back():
    stock, _ = read("year,index,log_se|2001,4,0.8|2002,9,0.2")
    assert cv_to_log_sd(stock.series["index_cv"]) == pytest.approx([0.8, 0.2])
    with pytest.raises(mse.InputError, match=r"row 3.*at most 1.8"):
        read("year,index,log_se|2001,4,0.8|2002,9,3")


@pytest.mark.parametrize("column", ["month", "quarter"])
def test_an_impossible_month_or_quarter_is_not_taken_for_the_end_of_the_year(column):
    stock, said = read(f"year,{column},index|2001,200,4|2002,200,9")
    assert stock.indices["index"].timing == 0
    assert f"'{column}' is not used" in said


def test_an_index_follows_one_part_of_the_stock():
    with pytest.raises(mse.InputError, match="row 3: follows is total"):
        read("year,index,follows|2001,4,spawning|2002,9,total")


def test_a_last_year_that_lacks_some_quarters_is_noted():
    rows = [f"{year},{quarter},5" for year in (2001, 2002, 2003) for quarter in (1, 2, 3, 4)]
    assert "incomplete" not in read("|".join(["year,quarter,catch", *rows]))[1]
    stock, said = read("|".join(["year,quarter,catch", *rows[:-2]]))
    assert stock.catch.tolist() == [20, 20, 10]
    assert "2003 has no row for 'quarter' 3 and 4" in said
