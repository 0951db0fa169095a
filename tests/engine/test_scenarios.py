"""Bad scenarios are refused whole, before any work, with the place and the fix."""

from pathlib import Path

import pytest

import mse
from mse.experiment.scenario import load_scenario, scenario_after

from ..support import Page, cli, run, write

SRA = '\n[[estimators]]\nuse = "sra"\n'
SMALLER = {
    "reference_point_sensitivity": {"grid.stock": ["cod"], "grid.estimators.scale": [0.05]},
    "productivity_ranking": {
        "grid.dome": [False],
        "grid.steepness": [0.75],
        "grid.juvenile": [False],
        "grid.gislason": [True],
    },
    "production_shape": {
        "operating_model.stocks": 20,
        "cases": {"age-structured stocks": {"stocks": 10}},
    },
    "borrowed_ratios": {"grid.effort.f": [1.0], "grid.sigma_r": [0.6]},
    "closed_loop": {"grid.life_history": ["fast"]},
}
#: These take ten seconds or more at any size. The quick tests only load them.
LONG = (
    *("bench_estimators_v1", "cc_sra_stress", "closed_loop", "incumbents", "incumbents_loop"),
    *("production_shape", "productivity_ranking", "reference_point_sensitivity"),
)
#: A figure that each scenario's report must have, where it is not "Error in F".
FIGURES = {
    "bench_procedures_v1": "Trade-off",
    "borrowed_ratios": "Cumulative SPR by age",
    "closed_loop": "Kobe plot",
    "closed_loop_benchmark": "Trade-off",
    "limit_cut_or_closure": "Trade-off",
    "incumbents": "Error in depletion",
    "incumbents_loop": "Trade-off",
    "lb_spr_shift": "Error in SPR",
    "production_prior": "Shape by order",
    "production_shape": "Production curves",
    "productivity_ranking": "Principal components: traits",
    "reference_point_levels": "F0.1 by level of data",
    "reference_point_sensitivity": "Uncertainty in F0.1 by scale",
    "reference_point_truth": "Error in F0.1",
}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("replicate = 3" + SRA, "unknown key 'replicate'. Did you mean 'replicates'?"),
        ("replicates = 2.5" + SRA, "replicates: got 2.5, but it should be a whole number"),
        ("replicates = 0" + SRA, "replicates: got 0"),
        ("replicates = 200_000_000" + SRA, "make 200,000,000, and the limit is"),
        ("seed = true" + SRA, "seed: got True"),
        ("seed = ", "not valid TOML"),
        ("", "nothing to fit"),
        ("[operating_model]\nuse = 'age_structure'" + SRA, "Did you mean 'age_structured'?"),
        (
            "[operating_model]\nsigmar = 1" + SRA,
            "operating_model: unknown key 'sigmar'. Did you mean 'sigma_r'?",
        ),
        ("[operating_model]\nsigma_r = nan" + SRA, "operating_model.sigma_r: got nan"),
        ("[operating_model]\nsigma_r = '__import__(1)'" + SRA, "should be a number, a range"),
        (
            "[operating_model]\nages.sise = 1" + SRA,
            "ages: unknown key 'sise'. Did you mean 'size'?",
        ),
        ("[operating_model]\nages.size = 0" + SRA, "ages.size: got 0"),
        ("[operating_model]\nages.years = [21]" + SRA, "the years run from 1 to 20"),
        (
            "[operating_model]\neffort = 'rump'" + SRA,
            "effort: unknown effort 'rump'. Did you mean 'ramp'?",
        ),
        ("[operating_model]\neffort = { use = 'ramp', frist = 1 }" + SRA, "Did you mean 'first'?"),
        ("[operating_model]\neffort = { use = 'series', f = [1] }" + SRA, "1 values for 20 years"),
        ("[operating_model]\nlife_history.k = [0.3, 0.1]" + SRA, "lower value must come first"),
        ("[operating_model]\nlife_history.l50 = 70" + SRA, "l50 must be below linf"),
        ("[grid]\nsigma = [0.3]" + SRA, "grid: unknown key 'sigma'. Did you mean 'sigma_r'?"),
        (
            "[grid]\nsigma_r = [0.3, -1]" + SRA,
            "grid.sigma_r: got -1.0, but it should be at least 0",
        ),
        ("[operating_model]\nfinal_depletion = 0.3" + SRA, "finds its own depletion"),
        (
            "[operating_model]\nindex.cv = 20" + SRA,
            "index.cv: got 20, but it is no percentage: write 20% as 0.2",
        ),
        ("[operating_model]\ncatch.reported = [50, 80]" + SRA, "write 80% as 0.8"),
        (
            "[operating_model]\nmax_age = 60\nlife_history.natural_mortality = 8" + SRA,
            "with M at 8 a year",
        ),
        (
            "[operating_model]\nlife_history.a50 = [5, 30]" + SRA,
            "max_age is 20, but fish mature at age",
        ),
        (
            "[operating_model]\nlife_history.natural_mortality = 0.04" + SRA,
            "43% of unfished recruits would outlive",
        ),
        ("[grid]\nsigma_r = 0.3" + SRA, "a list of levels"),
        ("[grid]\nsigma_r = [0.3, 0.3]" + SRA, "repeated"),
        ("[grid]\nlife_history = ['slow', 'fsat']" + SRA, "Did you mean 'fast'?"),
        (
            f"[grid]\nyears = {list(range(2, 200))}\nmax_age = {list(range(2, 200))}" + SRA,
            "39,204 cells",
        ),
        ("[cases]\nodd = { years = 1 }" + SRA, "cases.odd.years: got 1"),
        ("quantities = ['depleton']" + SRA, "Did you mean 'depletion'?"),
        (
            "[[estimators]]\nuse = 'ccsra'",
            "estimators[1]: unknown estimator 'ccsra'. Did you mean 'cc_sra'?",
        ),
        ("[[estimators]]\nlabel = 'x'", "'use' is missing"),
        (
            SRA + "depleton = 0.3",
            "estimators[1]: unknown key 'depleton'. Did you mean 'depletion'?",
        ),
        (SRA + SRA, "Give each its own label"),
        ("[[estimators]]\nuse = 'absent.py:f'", "cannot read the plug-in file"),
        ("[[estimators]]\nuse = 'mine.py:plain'", "Put @mse.estimator"),
        ("[[estimators]]\nuse = 'mine.py:colur'", "Did you mean 'colour'?"),
        ("[[estimators]]\nuse = 'mine.py:colour'", "knows the truth of nothing"),
        ("[[estimators]]\nuse = 'broken.py:f'", "broken.py, line 2: ZeroDivisionError"),
    ],
)
def test_bad_scenarios(text, message):
    write(
        "mine.py",
        "import mse\ndef plain(s): ...\n@mse.estimator(estimates=['hue'])\ndef colour(s): ...",
    )
    write("broken.py", "import mse\n1 / 0")
    with pytest.raises(mse.InputError) as refusal:
        run(write("bad.toml", text))
    assert str(refusal.value).startswith("bad.toml: ")
    assert message in str(refusal.value)
    assert not Path("out.zarr").exists()


def test_every_problem_is_named_at_once_and_the_exit_code_is_2():
    write("bad.toml", "[grid]\nyears = [1, 20]\n[[estimators]]\nuse = 'sar'" + SRA + "slope = -1")
    done = cli("run", "bad.toml", code=2)
    assert (len(done.stderr.splitlines()), done.stdout) == (3, "")
    assert "Did you mean 'demo'?" in cli("run", "dmeo", code=2).stderr


def test_a_grid_reaches_into_tables_and_crosses_the_cases():
    text = """
        [operating_model]
        life_history = "fast"
        effort = { use = "ramp", last = 0.3 }
        [grid]
        life_history.k = [0.2, 0.3]
        "ages.size" = [50]
        [cases]
        steeper = { effort.last = 0.9 }
        flat = { effort = { use = "constant" } }
        """
    cells = load_scenario(write("s.toml", text + SRA)).cells
    assert [list(cell.factors.values()) for cell in cells] == [
        [case, k, 50] for case in ("steeper", "flat") for k in (0.2, 0.3)
    ]
    second, third = cells[1].model.resolved(), cells[2].model.resolved()
    assert (second["life_history"]["linf"], second["life_history"]["k"]) == (30, 0.3)
    assert (second["effort"]["last"], third["effort"]["use"]) == (0.9, "constant")


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] if name in LONG else [])
        for name in (row["name"] for row in mse.list("scenarios"))
    ],
)
def test_every_built_in_scenario_runs(name):
    replicates = 2 if name.startswith(("demo", "closed_loop", "reference_point_")) else 1
    results = run(name, replicates=replicates, settings=SMALLER.get(name))
    assert "error" not in results.dataset["status"].values
    assert len(results.summary())
    page = Page(mse.report(results))
    assert any(title.startswith(FIGURES.get(name, "Error in F")) for title in page.figures)
    assert "could not be drawn" not in page.text
    # What the store recorded is enough to make its last replicate again.
    last = results.dataset.isel(cell=-1, replicate=-1)
    again = mse.replay(results, cell=results.dataset.sizes["cell"] - 1, replicate=replicates - 1)
    variable = "value" if "value" in last else "estimate"
    assert again[variable].dropna().tolist() == last[variable].to_series().dropna().tolist()


@pytest.mark.parametrize("name", LONG)
def test_the_long_scenarios_load(name):
    assert load_scenario(name, SMALLER.get(name)).methods


def test_the_command_goes_on_to_the_scenario_that_a_file_names():
    write("in/first.toml", 'replicates = 2\nestimators = ["guess"]\nthen = "second.toml"')
    write("in/second.toml", 'replicates = 2\nprocedures = ["avc"]\nmanagement.years = 2')
    printed = cli("run", "in/first.toml", "--out", "x.zarr", "--workers", 0).stdout
    assert printed.index("guess") < printed.index("avc")
    assert mse.status("x.second.zarr")["done"] == 2
    assert scenario_after("incumbents") == "incumbents_loop"


def test_the_incumbents_meet_the_worlds_of_the_second_bench():
    ours, bench = (load_scenario(name).resolved() for name in ("incumbents", "bench_estimators_v2"))
    assert (ours["seed"], ours["cells"]) == (bench["seed"], bench["cells"])
    loop = load_scenario("incumbents_loop").resolved()["cells"][0]["operating_model"]
    assert loop["life_history"] == bench["cells"][-1]["operating_model"]["life_history"]
