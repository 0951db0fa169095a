"""Tables of traits, and values that are impossible or unlikely."""

import pytest

import mse

from .support import entries, read, workbook


@pytest.mark.parametrize(
    "text",
    [
        "Parameter,Value,SE|Linf,80,4|K,0.2,",
        "Parameter,Unit,SD,Estimate,Source|Linf,cm,4,80,FishBase|K,1/yr,,0.2,FishBase",
        "Parameter,Value,CV|Linf,80,0.05|K,0.2,",
        "Linf,80|SE of Linf,4|K,0.2",
        "SE,Value,Parameter|(cm),(cm),|4,80,Linf|,0.2,K",
        "No,Parameter,Value,SE|1,Linf,80,4|2,K,0.2,",
        "Linf,SE,K|80,4,0.2",
        "Parameter,Female,Male|Linf,80,70|k,0.2,0.3|linf_sd,4,3",  # SS-DL-tool's
        "sex,linf,linf_se,k|M,70,3,0.3|F,80,4,0.2",
        "Female,Mean,SD|Linf,80,4|k,0.2,|Male,,|Linf,70,3|k,0.3,",
    ],
)
def test_traits_with_their_errors(text):
    assert dict(read(text)[0].life_history) == {"linf": 80, "linf_se": 4, "k": 0.2}


def test_stocks_may_run_across():
    found = entries("Parameter,Cod,Hake|Linf,120,90|K,0.2,0.1")
    assert {x.stock.name: x.stock.life_history.linf for x in found} == {"Cod": 120, "Hake": 90}


@pytest.mark.parametrize("text", ["linf,Steepnes|80,0.7", "linf,80|k,0.2|Steepnes,0.7"])
def test_a_near_miss_gets_the_nearest_key(text):
    stock, notes = read(text)
    assert stock.life_history.steepness == 0.7
    assert "'Steepnes' is read as steepness" in notes


def test_ranges_are_no_values():
    with pytest.raises(mse.InputError, match="Head one column 'value'"):
        read("Parameter,Min,Max|Linf,60,75|K,0.1,0.2")


def test_messages_name_the_traits_own_sheet_and_row():
    traits = [["Parameter", "Value"], ["M", 0.3], ["Linf", 50], ["K", 0.3], [], ["L50", 30]]
    catches = [["year", "catch"], [2001, 5], [2002, 6]]
    with pytest.raises(mse.InputError, match=r"b\.xlsx#Biology, row 7: steepness is 1\.8"):
        mse.fit("sra", workbook("b.xlsx", Catch=catches, Biology=[*traits, ["Steepness", 1.8]]))
    reason = mse.fit("sra", workbook("b.xlsx", Catch=catches, Biology=traits))["reason"][0]
    assert reason.startswith("b.xlsx#Biology: needs steepness. Add steepness to b.xlsx#Biology")


def test_traits_from_two_sheets_are_one_stocks():
    sheets = {"Catch": [["year", "catch"], [1, 5]], "Growth": [["linf", "k"], [50, 0.3]]}
    assert (
        len(
            mse.read_stock(
                workbook("b.xlsx", **sheets, Maturity=[["l50", "l95"], [30, 35]])
            ).life_history
        )
        == 4
    )
    with pytest.raises(mse.InputError, match=r"#More, row 2: linf is 60.*#Growth, row 2 has 50"):
        mse.read_stock(workbook("b.xlsx", **sheets, More=[["linf"], [60]]))


@pytest.mark.parametrize(
    ("traits", "message"),
    [
        ({"current_depletion": 50}, "write 50% as 0.5"),
        ({"bmsy_over_b0": 40}, "write 40% as 0.4"),
        ({"fmsy_over_m": 80}, "write 80% as 0.8"),
        ({"depletion_over_duration": 35}, "write 35% as 0.35"),
        ({"natural_mortality": 8, "max_age": 60}, "no fish would live to max_age"),
        ({"a50": 28, "max_age": 20}, "Raise max_age"),
    ],
)
def test_impossible_values_are_refused_wherever_they_are_given(traits, message):
    table = f"{','.join(traits)}|{','.join(map(str, traits.values()))}"
    for give in (
        lambda: mse.Stock(life_history=traits),
        lambda: mse.advise("avc", mse.Stock(catch=[5]), **traits),
        lambda: read("year,catch|1,5", table),
    ):
        with pytest.raises(mse.InputError, match=message):
            give()


def test_a_stock_refuses_a_cv_in_percent():
    with pytest.raises(mse.InputError, match=r"write 20% as 0\.2"):
        mse.Stock(years=[1], indices={"survey": mse.Index([5], cv=20)})


@pytest.mark.parametrize(
    ("traits", "note"),
    [
        ({"linf": 800, "l50": 45}, "l50 (45) is unlikely beside linf (800)"),
        ({"natural_mortality": 1, "max_age": 40}, "hardly a fish would live that long"),
        ({"current_depletion": 2}, "current_depletion is 2, which is unlikely"),
        ({"linf": 80, "l50": 45, "natural_mortality": 0.2, "k": 0.2, "max_age": 25}, ""),
    ],
)
def test_unlikely_values_get_a_note(traits, note):
    notes = mse.advise("avc", mse.Stock(catch=[5]), **traits)["notes"].item()
    assert note in notes if note else not notes


def test_a_trait_of_ones_own_that_two_tables_disagree_on_is_noted():
    stock, said = read(a="stock,linf,fecundity|cod,80,5", b="stock,k,fecundity|cod,0.2,7")
    assert stock.life_history["fecundity"] == 7
    assert "a.csv, row 2: fecundity is not used" in said
