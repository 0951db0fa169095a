"""The package as users get it."""

import json
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from .support import ROOT, write

PACKAGES = {
    "mse": "mse",
    **{x: f"mse_{x}" for x in ("estimators", "operating_models", "scenarios")},
}


def copy_of_source():
    for name in PACKAGES:
        shutil.copytree(ROOT / name, f"source/{name}", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, "source")
    return Path("source").resolve()


def wheel():
    subprocess.run([sys.executable, "-m", "build", "-o", "dist", copy_of_source()], check=True)
    return next(Path("dist").glob("*.whl"))


def git_url():
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    source = copy_of_source()
    for command in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "source"]):
        subprocess.run(["git", *command], cwd=source, check=True)
    return f"git+{source.as_uri()}"


def lowest_versions():
    """Each package that a user may install with this one, pinned to its lower bound."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    wanted = project["dependencies"] + [x for name in extras if name != "dev" for x in extras[name]]
    pins = []
    for requirement in map(Requirement, wanted):
        bounds = [each.version for each in requirement.specifier if each.operator == ">="]
        assert bounds, f"{requirement.name} has no lower bound"
        pins.append(f"{requirement.name}=={bounds[0]}")
    return pins


def test_every_dependency_has_a_lower_bound():
    assert lowest_versions()


def test_the_wheel_holds_every_file_and_claims_no_common_name():
    packed = {name for name in zipfile.ZipFile(wheel()).namelist() if ".dist-info" not in name}
    assert packed == {
        f"{package}/{file.relative_to(ROOT / folder).as_posix()}"
        for folder, package in PACKAGES.items()
        for file in (ROOT / folder).rglob("*")
        if file.is_file() and "__pycache__" not in file.parts
    }


@pytest.mark.slow
@pytest.mark.parametrize("source", [wheel, git_url])
def test_a_fresh_install_runs_the_demo_in_an_empty_folder(source):
    subprocess.run([sys.executable, "-m", "venv", "venv"], check=True)
    subprocess.run(["venv/bin/pip", "install", "--quiet", source()], check=True)
    Path("empty").mkdir()
    output = subprocess.check_output([Path("venv/bin/mse").resolve(), "run", "demo"], cwd="empty")
    assert b"cc_sra" in output


@pytest.mark.slow
def test_the_lowest_versions_allowed_do_the_work():
    subprocess.run([sys.executable, "-m", "venv", "venv"], check=True)
    install = ["venv/bin/pip", "install", "--quiet", "--only-binary", ":all:"]
    subprocess.run([*install, wheel(), *lowest_versions(), "pytest", "hypothesis"], check=True)

    def mse(command):
        return subprocess.check_output(["venv/bin/mse", *command.split()], text=True)

    assert "Usage" in mse("run --help")
    assert "cc_sra" in mse("run demo")
    assert json.loads(mse("status demo.zarr --format json"))["failed"] == 0
    mse("report demo.zarr --out demo.html")
    assert "<img" in Path("demo.html").read_text()
    write("ages.csv", "year,1,2,3,4,5,6,7,8\n2022,2,14,38,29,17,9,5,3")
    fit = mse("fit chapman_robson ages.csv --set natural_mortality=0.3 --format csv")
    assert ",ok" in fit
    # These reach the other packages: workbooks, Parquet, figures, a Dask scheduler and its keys.
    tests = [ROOT / "tests" / x for x in ("files", "engine/test_job_queue.py")]
    python = Path("venv/bin/python").absolute()
    subprocess.run([python, "-m", "pytest", "-q", "-p", "no:cacheprovider", *tests], check=True)
