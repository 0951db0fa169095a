"""Users' own stocks: what is read, and what is refused."""

import json

import pytest

import mse

from ..support import cli, csv_of, final, write

STOCK = """
    name = "Test"
    catch = "catch.csv"
    ages = "ages.csv"
    [life_history]
    natural_mortality = 0.3
    steepness = 0.8
    linf = 50
    k = 0.3
    l50 = 30
    """
CATCH = "year,catch\n2000,10\n2001,30\n2002,25\n2003,20\n"
AGES = "year,age,count\n2003,2,10\n2003,3,40\n2003,4,22\n2003,5,12\n2003,6,14\n"


def stock(catch=CATCH, ages=AGES, toml=STOCK):
    write("catch.csv", catch), write("ages.csv", ages)
    return write("stock.toml", toml)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"catch": CATCH.replace("30", "-30")},
            "catch.csv, row 3: catch is -30, but it cannot be negative",
        ),
        ({"catch": CATCH + "2001,5\n"}, "catch.csv, row 6: the year 2001 is repeated from row 3"),
        ({"catch": CATCH.replace("25", "lots")}, "catch.csv, row 4: catch is 'lots'"),
        ({"catch": CATCH.replace("2003", "203")}, "catch.csv, row 5: year is 203"),
        ({"catch": CATCH.replace("catch", "fish")}, "catch.csv: there is no column 'catch'"),
        ({"catch": ""}, "catch.csv: the table is empty"),
        (
            {"ages": AGES + "2004,3,1\n"},
            "ages.csv, row 7: year is 2004, but catch.csv has no catch",
        ),
        (
            {"catch": CATCH.replace(",20", ",0")},
            "ages.csv, row 2: year is 2003, but catch.csv has no catch",
        ),
        ({"ages": AGES + "2003,3,1\n"}, "ages.csv, row 7: age is 3, but an earlier row"),
        ({"ages": AGES.replace("40", "-4")}, "ages.csv, row 3: count is -4"),
        ({"toml": STOCK.replace("steepness", "steep")}, "Did you mean 'steepness'?"),
        ({"toml": STOCK.replace("0.8", "1.8")}, "steepness is 1.8, but it must be at most 1"),
        ({"toml": STOCK.replace("l50 = 30", "l50 = 300")}, "l50 (300) is not below linf (50)"),
        ({"toml": STOCK.replace("ages.csv", "gone.csv")}, "gone.csv: cannot read it"),
    ],
)
def test_bad_files_are_named_with_their_row(files, message):
    with pytest.raises(mse.InputError) as refusal:
        mse.fit("cc_sra", stock(**files))
    assert message in str(refusal.value)


def test_the_command_prints_the_contracts_columns():
    table = csv_of("fit", "cc_sra", stock())
    contract = ["stock", "estimator", "quantity", "year", "estimate", "lower", "upper", "status"]
    assert list(table)[:8] == contract
    assert table.query("quantity == 'depletion'")["year"].tolist() == [2000, 2001, 2002, 2003]
    rows = json.loads(cli("fit", "cc_sra", "stock.toml", "--format", "json").stdout)
    assert (rows[0]["stock"], rows[0]["year"], rows[-1]["year"]) == ("Test", 2000, None)
    assert "By year, with 95% intervals" in cli("fit", "cc_sra", "stock.toml").stdout
    assert "row 3" in cli("fit", "sra", stock(CATCH.replace("30", "-30")), code=2).stderr


def test_set_gives_settings_and_traits():
    options = ["--set", "natural_mortality=.25", "--set", "m_log_sd=0"]
    assert final(csv_of("fit", "cc_sra", stock(), *options), "natural_mortality") == pytest.approx(
        0.25
    )
    assert (
        "Did you mean 'm_log_sd'?"
        in cli("fit", "sra", "stock.toml", "--set", "mlogsd=1", code=2).stderr
    )


def test_bare_tables_make_one_stock():
    traits = {"natural_mortality": 0.3, "steepness": 0.8, "linf": 50, "k": 0.3, "l50": 30}
    whole = mse.fit("cc_sra", stock())
    assert mse.fit("cc_sra", "catch.csv", "ages.csv", **traits)["estimate"].equals(
        whole["estimate"]
    )


def test_a_stock_without_catches_is_skipped_by_name():
    done = cli("fit", "cc_sra", stock(toml=STOCK.replace('catch = "catch.csv"', "")))
    assert "skipped" in done.stdout
    assert "stock.toml: needs catch" in done.stderr


def test_a_missing_trait_comes_with_the_way_to_give_it():
    table = mse.fit("lb_spr", write("lengths.csv", "length,count\n10,3\n20,9\n30,4\n"), linf=40)
    assert table["reason"][0].endswith("or give --set l50=VALUE --set l95=VALUE.")


@pytest.mark.parametrize("row", ["", "2001,\n", "2001,NA\n"])
def test_a_method_that_needs_every_catch_says_which_is_unknown(row):
    file = stock(CATCH.replace("2001,30\n", row))
    table = mse.fit("cc_sra", file)
    assert set(table["status"]) == {"skipped"}
    assert "2001 has none" in table["reason"][0]
    assert "catch.csv: 'catch' has no value for 2001" in table["notes"][0]
    assert mse.advise("avc", file)["advice"].item() == pytest.approx(55 / 3)
