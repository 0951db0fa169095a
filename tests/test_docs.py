"""The manual's examples run, its links lead somewhere, and its generated page is current.

A block of `sh` or `python` is run. One whose fence also names a file is saved as that file. One
marked `console` needs a cluster, outside data or minutes, and is left out.
"""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import mse

from .support import ROOT, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
#: The examples on these pages run studies that the quick tests of the scenarios run too.
OF_STUDIES = (
    "add-a-method",
    "cluster",
    "management",
    "operating-model",
    "productivity",
    "reference-points",
    "scenarios",
)
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def is_run(language, file):
    return language in ("sh", "python") and not file


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] if page.stem in OF_STUDIES else [])
        for page in PAGES
        if any(is_run(*block[:2]) for block in BLOCK.findall(page.read_text()))
    ],
    ids=lambda x: x.name,
)
def test_examples_run(page):
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    }
    for language, file, text in BLOCK.findall(page.read_text()):
        if file:
            write(file, text)
        elif is_run(language, file):
            command = ["bash", "-ec", text] if language == "sh" else [sys.executable, "-c", text]
            done = subprocess.run(command, capture_output=True, text=True, env=environment)
            assert done.returncode == 0, f"{text}\n{done.stderr}"
            assert not re.search(r"\(error\)|\d error:|\(skipped\)", done.stderr), done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda x: x.name)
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


def test_the_page_of_the_api_names_all_of_it():
    page = (ROOT / "docs/api.md").read_text()
    assert all(getattr(mse, name) for name in mse.__all__)
    assert [
        name
        for name in [*mse.__all__, *mse.figures.__all__]
        if not re.search(rf"`(@?mse\.)?{name}\b", page)
    ] == []
