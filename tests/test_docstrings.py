"""Every public name says what it takes and returns, with an example that runs."""

import doctest
import importlib
import inspect
import pkgutil
import pydoc
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest

import mse

from .support import ROOT


def public_modules():
    biology = [f"mse.biology.{each.name}" for each in pkgutil.iter_modules(mse.biology.__path__)]
    names = ["mse.figures", "mse.toolkit", "mse.toolkit.plots", "mse.biology", *biology]
    return [importlib.import_module(name) for name in names if "._" not in name]


MEMBERS = {f"mse.{name}": getattr(mse, name) for name in [*mse.__all__, "list"]} | {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in public_modules()
    for name in getattr(module, "__all__", ())
}
#: Constants and type aliases have no docstring of their own. The manual describes them.
DOCUMENTED = {
    name: x
    for name, x in MEMBERS.items()
    if inspect.isfunction(x) or (inspect.isclass(x) and x is not Any)
}


@pytest.mark.parametrize("name", DOCUMENTED)
def test_a_public_name_has_its_parameters_its_result_and_an_example_that_runs(name):
    member = DOCUMENTED[name]
    text = inspect.getdoc(member)
    if inspect.isfunction(member):
        assert "Returns\n---" in text or inspect.signature(member).return_annotation is None
        described = text.partition("Parameters\n---")[2].partition("Examples\n---")[0]
        assert [
            each for each in inspect.signature(member).parameters if each not in described
        ] == []
    names = vars(inspect.getmodule(member)) | {"mse": mse, "np": np, "pd": pd, "Path": Path}
    example = doctest.DocTestParser().get_doctest(text, names, name, None, None)
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(example, out=report.append)
    assert attempted
    assert not failed, "".join(report)


def test_the_manual_names_the_whole_toolkit():
    page = (ROOT / "docs/toolkit.md").read_text()
    names = [
        name.rpartition(".")[2]
        for name in MEMBERS
        if name.startswith(("mse.toolkit.", "mse.biology."))
    ]
    assert [name for name in names if f"{name}`" not in page] == []


def test_help_shows_signatures():
    assert "report(store" in pydoc.plain(pydoc.render_doc(mse.report))
    assert "catch" in inspect.signature(mse.Stock).parameters
