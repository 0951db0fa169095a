"""The package as users get it."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from .support import ROOT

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
