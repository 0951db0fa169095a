"""The manual's examples run, its links lead somewhere, and its generated page is current.

A block of `sh` or `python` is run. One whose fence also names a file is saved as that file, or
added to its end if the name starts with +. One marked `console` needs a cluster, outside data or
minutes, and is left out. `make docs` builds the site, and checks its links again.
"""

import logging
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import mse
from mse.cli.commands import app

from .support import ROOT, assert_same_numbers, write

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
#: The examples on these pages run studies that the quick tests of the scenarios run too.
OF_STUDIES = (
    "management",
    "operating-model",
    "productivity",
    "reference-points",
    "reports",
    "scenarios",
)
#: These commands take --workers.
PARALLEL = ("assess", "bench", "run", "tune")
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FAILURE = re.compile(r"\(error\)|\d error:|\(skipped\)")


def is_run(language, file):
    return language in ("sh", "python") and not file


def name_of(page):
    return page.relative_to(ROOT).as_posix()


WITH_EXAMPLES = [
    page for page in PAGES if any(is_run(*block[:2]) for block in BLOCK.findall(page.read_text()))
]


def examples(page):
    """Each block to run, once the files that come before it have been saved."""
    for language, file, text in BLOCK.findall(page.read_text()):
        if file.startswith("+"):
            write(file[1:], f"{Path(file[1:]).read_text()}\n{text}")
        elif file:
            write(file, text)
        elif is_run(language, file):
            yield language, text


@pytest.fixture
def follow(caplog):
    """Follows a page in this process, which saves starting Python for each command and worker.

    It returns what each command printed.
    """
    caplog.set_level(logging.INFO, "mse")

    def run_command(line):
        program, *arguments = shlex.split(line, comments=True)
        if program == "python":
            runpy.run_path(*arguments, run_name="__main__")
            return ""
        assert program == "mse"
        if arguments[0] in PARALLEL:
            arguments += ["--workers", "0"]
        done = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert done.exit_code == 0, f"{line}\n{done.output}"
        return done.stdout

    def follow_page(page):
        printed = {}
        for language, text in examples(page):
            if language == "python":
                runpy.run_path(str(write("example.py", text)), run_name="__main__")
                continue
            for line in text.replace("\\\n", "").splitlines():
                printed[line] = run_command(line)
        assert not FAILURE.search(caplog.text), caplog.text
        return printed

    return follow_page


def test_the_tutorial_from_a_workbook_to_a_decision(follow):
    printed = follow(DOCS / "tutorials/decision.md")
    assert re.search(r"integrated +skipped.*natural_mortality", printed["mse show my_stock.xlsx"])
    status = pd.read_csv("trial/status.csv").set_index(["estimator", "quantity"])["status"]
    assert status["integrated", "depletion"] == "ok"
    tested = pd.read_csv("trial/procedures.csv").set_index("procedure")
    assert tested["risk"]["no_fishing"] == tested["risk"].min()
    assert tested["yield"]["no_fishing"] == 0 < tested["yield"].max()
    assert Path("trial/report.html").exists()


def test_the_tutorial_from_an_idea_to_a_league_table(follow):
    printed = follow(DOCS / "tutorials/league-table.md")
    first, second = (text for line, text in printed.items() if line.startswith("mse bench"))

    def rmse(table, method):
        return float(re.search(rf"{method}\b.*? ([\d.]+) ±", table)[1])

    assert rmse(first, "catch_ratio") > rmse(first, "guess")
    assert rmse(second, "cautious_ratio") == pytest.approx(rmse(second, "guess"), abs=0.1)


def test_the_tutorial_from_openmse_to_a_cluster(follow):
    follow(DOCS / "tutorials/cluster-run.md")
    assert_same_numbers("trial.zarr", "bream.zarr")
    assert pd.read_csv("bream.csv")["procedure"].nunique() == 8
    assert Path("bream.html").exists()


@pytest.mark.parametrize(
    "page",
    [x for x in WITH_EXAMPLES if x.parent.name != "tutorials" and x.stem not in OF_STUDIES],
    ids=name_of,
)
def test_examples_run(follow, page):
    follow(page)


@pytest.mark.slow
@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=name_of)
def test_examples_run_as_typed_in_a_shell(page):
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    }
    for language, text in examples(page):
        command = ["bash", "-ec", text] if language == "sh" else [sys.executable, "-c", text]
        done = subprocess.run(command, capture_output=True, text=True, env=environment)
        assert done.returncode == 0, f"{text}\n{done.stderr}"
        assert not FAILURE.search(done.stderr), done.stderr


@pytest.mark.slow
def test_the_site_fails_on_broken_links_and_loads_nothing_from_other_hosts():
    shutil.copytree(DOCS, "docs")
    shutil.copy(ROOT / "README.md", ".")
    with Path("docs/glossary.md").open("a") as page:
        page.write("\n[A page](no-such-page.md), and [a heading](assess.md#no-such-heading).\n")
    command = [sys.executable, "-m", "sphinx", "-q", "-E", "-W", "docs", "site"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode != 0
    assert done.stderr.count("WARNING") == 2
    assert "no-such-page" in done.stderr
    assert "no-such-heading" in done.stderr
    loads = re.compile(r"""(src=|<link[^>]*href=|url\(|@import )["']?(https?:)?//""")
    files = [x for x in Path("site").rglob("*") if x.suffix in (".html", ".css")]
    assert [file for file in files if loads.search(file.read_text())] == []
    assert 'id="mse.assess"' in Path("site/reference/mse.html").read_text()


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_pages_and_headings(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE) if anchor else []
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in headings
        ], anchor


def test_the_page_of_settings_is_current():
    generated = runpy.run_path(str(ROOT / "docs/generate.py"))["settings_page"]()
    assert generated == (ROOT / "docs/settings.md").read_text(), "run python docs/generate.py"
    assert re.findall(r"^.*\| (?:Drawn\.)? \|$", generated, re.MULTILINE) == [], (
        "give each a meaning"
    )


def test_the_page_of_the_api_names_all_of_it():
    page = (ROOT / "docs/api.md").read_text()
    assert all(getattr(mse, name) for name in mse.__all__)
    assert [
        name
        for name in [*mse.__all__, *mse.figures.__all__]
        if not re.search(rf"`(@?mse\.)?{name}\b", page)
    ] == []
