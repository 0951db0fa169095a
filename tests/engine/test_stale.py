"""A store never takes a changed plug-in for the one that filled it."""

import importlib
import os
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import mse
from mse.plugins.definitions import Estimator, OperatingModel
from mse.plugins.library import Library

from ..support import ROOT, run, write

HEAD = """
import collections, dataclasses, enum, functools, mse, threading
import numpy as np, pandas as pd
"""
PLUGIN = """
@mse.estimator(estimates=["depletion"])
def mine(stock{}):
    return {{"depletion": {}}}
"""
MODEL = """
import mse, numpy as np
@mse.operating_model(truths=["depletion"])
def model(streams):
    n = len(streams)
    stocks = mse.Stocks(years=[1, 2], series={"catch": np.ones((n, 2))})
    return mse.Simulation(stocks, {"depletion": np.ones(n)})
"""


@pytest.fixture(autouse=True)
def _own_modules(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield
    forget()


def forget():
    for name in [x for x in sys.modules if x.partition(".")[0] in ("near", "late")]:
        del sys.modules[name]
    importlib.invalidate_caches()


def notebook(text, expression, arguments=""):
    cells = {"__name__": "__main__"}
    exec(HEAD + text + PLUGIN.format(arguments, expression), cells)
    return cells


def hash_of(plugin):
    library = Library(Path.cwd())
    library.find(Estimator, plugin)
    (digest,) = library.hashes.values()
    return digest


def study(*estimators):
    write("model.py", MODEL)
    return {"replicates": 1, "operating_model": "model.py:model", "estimators": list(estimators)}


def estimates(*estimators, **options):
    results = run(study(*estimators), **{"overwrite": True, **options})
    assert (results.dataset["status"] == "ok").all(), results.dataset["reason"].values
    return results.dataset["estimate"].values.ravel().tolist()


REACHED = [
    ("def f():\n    return #", "f()"),
    ("a = #\nf = lambda: [a for _ in 'x']", "f()"),
    ("a = np.arange(5000.0)\na[2500] = #", "a.sum()"),
    ("a = pd.DataFrame({'x': [1, #], 'y': ['p', 'q']})", "a.x.sum()"),
    ("a = {'x': {'p', 'q', 'r', (#, 's')}}", "len(a)"),
    ("f = (lambda a: lambda: a)(#)", "f()"),
    ("def f(*, a=#):\n    return a", "f()"),
    ("f = functools.partial(max, #)", "f(0)"),
    ("f = functools.cache(lambda: #)", "f()"),
    ("f = np.vectorize(lambda x: x + #)", "f(0)"),
    ("a = #\nf = mse.kernel(lambda: a)", "f()"),
    ("class A:\n    x = property(lambda self: #)\nclass B(A): pass", "B().x"),
    ("class A: pass\na = A()\na.x, a.me, a.lock = #, a, threading.Lock()", "a.x"),
    ("@dataclasses.dataclass\nclass A:\n    x: list = dataclasses.field(default_factory=lambda: [#])", "A().x"),
    ("class A(mse.Settings):\n    x: int = #", "A().x"),
    ("class A(enum.Enum):\n    X = #", "A.X.value"),
    ("from scipy.stats import norm\na = norm(#)", "a.mean()"),
    ("import near", "near.f()"),
    ("import near", "vars(near)['a']"),
    ("def f():\n    from near import a\n    return a", "f()"),
]  # fmt: skip


@pytest.mark.parametrize(("text", "expression"), REACHED)
def test_an_object_is_hashed_with_all_that_it_reaches(text, expression):
    hashes = []
    for number in "223":
        write("near.py", f"a = {number}\ndef f():\n    return a")
        forget()
        plugin = notebook(text.replace("#", number), expression)["mine"]
        hashes.append(hash_of(plugin))
        if "kernel" not in text:
            plugin(None)
            assert hash_of(plugin) == hashes[-1]
    assert hashes[0] == hashes[1] != hashes[2]


def test_a_class_of_settings_is_reached_by_its_annotation():
    text = "class S(mse.Settings):\n    def f(self):\n        return {}"
    plugins = [notebook(text.format(x), "settings.f()", ", *, settings: S") for x in (2, 3)]
    assert hash_of(plugins[0]["mine"]) != hash_of(plugins[1]["mine"])


def test_the_rest_of_a_script_and_the_process_are_no_part_of_the_hash():
    outputs = []
    for number in (1, 2):
        write("near.py", f"replicates = {number}\na = 2\ndef f():\n    return a")
        script = HEAD + "\n" * number + f"replicates = {number}\nimport near\n"
        script += "from mse.plugins.library import Library\n"
        for text, expression in REACHED:
            if "vars(" not in expression:
                script += text.replace("#", "2") + PLUGIN.format("", f"stock.replicates + {expression}")  # fmt: skip
                script += "library = Library(None)\nlibrary.find(type(mine), mine)\nprint(library.hashes)\n"
        environment = os.environ | {"PYTHONHASHSEED": str(number), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, write("script.py", script)]
        outputs.append(subprocess.check_output(command, env=environment, text=True).splitlines())
    assert outputs[0] == outputs[1]
    assert len(set(outputs[0])) == len(REACHED) - 1


def test_a_store_resumes_until_a_helper_is_edited():
    cells = notebook("f = lambda: 2", "f()")
    run(study(cells["mine"]))
    run(study(cells["mine"]), replicates=2)
    exec("f = lambda: 3", cells)
    with pytest.raises(mse.InputError, match="estimator mine has changed"):
        run(study(cells["mine"]), replicates=3)


def test_two_objects_of_one_name_are_told_apart():
    two, three, four = (notebook(f"a = {x}", "a")["mine"] for x in (2, 3, 4))
    assert estimates({"use": two, "label": "a"}, {"use": three, "label": "b"}) == [2, 3]
    for tables in [[(two, "a"), (four, "b")], [(two, "b"), (three, "a")]]:
        with pytest.raises(mse.InputError):
            run(study(*({"use": use, "label": label} for use, label in tables)))


def test_a_kernel_follows_the_notebook_here_and_on_workers():
    cells = notebook("a = np.array([2.0])\nh = lambda: a[0]\nk = mse.kernel(lambda: h())", "k()")
    assert estimates(cells["mine"]) == [2]
    cells["a"][0] = 3
    assert estimates(cells["mine"]) == [3]
    exec("h = lambda: 2 * a[0]", cells)
    assert estimates(cells["mine"], workers=1) == [6]


def test_workers_run_a_scripts_modules_as_they_were_hashed():
    write("near.py", "a = 2\ndef f():\n    return a")
    write("late/inner.py", "b = 10")
    text = "import near\ndef g():\n    import late.inner\n    return late.inner.b"
    cells = notebook(text, "near.f() + g()")
    cells["near"].a = 3
    cells["g"]()
    write("late/inner.py", "b = 200")
    assert estimates(cells["mine"], workers=1) == [13]


def test_a_copy_keeps_settings_that_are_named_in_quotes():
    from mse.plugins.shipping import packed

    cells = notebook("class S(mse.Settings):\n    x: int = 2", "settings.x", ", *, settings: 'S'")
    library = Library(Path.cwd())
    parcel = packed(library.find(Estimator, cells["mine"]), library)
    assert pickle.loads(parcel).schema().x == 2


def test_a_module_that_cannot_be_sent_serves_only_while_it_is_unchanged():
    from mse.plugins.shipping import packed

    write("near.py", "import threading\nlock = threading.Lock()\na = 2\ndef f():\n    with lock: return a")  # fmt: skip
    cells, library = notebook("import near", "near.f()"), Library(Path.cwd())
    parcel = packed(library.find(Estimator, cells["mine"]), library)
    assert pickle.loads(parcel)(None) == {"depletion": 2}
    cells["near"].a = 3
    with pytest.raises(mse.InputError, match="cannot be sent"):
        pickle.loads(parcel)


def test_a_files_neighbours_run_as_they_were_hashed():
    write("mine.py", "import mse\nfrom near import a\nfrom late import inner" + PLUGIN.format("", "a * inner.b"))  # fmt: skip
    for a, b in [(2, 1), (2, 5), (3, 1)]:
        write("near.py", f"a = {a}")
        write("late/inner.py", f"b = {b}")
        assert estimates("mine.py:mine") == [a * b]
    library = Library(Path.cwd())
    library.find(Estimator, "mine.py:mine")
    write("near.py", "a = 4")
    worker = "import pickle, sys, mse.plugins.definitions as d\nlibrary = pickle.load(sys.stdin.buffer)\nprint(library.find(d.Estimator, 'mine.py:mine')(None))"
    output = subprocess.check_output([sys.executable, "-c", worker], input=pickle.dumps(library))
    assert output.strip() == b"{'depletion': 3}"


@pytest.mark.parametrize(
    ("file", "is_imported"),
    [
        ("operating_models/observation.py", True),
        ("mse/biology/growth.py", True),
        ("operating_models/many_stocks.py", False),
    ],
)
def test_an_installed_plugin_is_hashed_with_what_it_imports(monkeypatch, file, is_imported):
    before, after = Library(Path.cwd()), Library(Path.cwd())
    before.find(OperatingModel, "age_structured")
    sent, read_text = pickle.dumps(before), Path.read_text

    def edited(path, **options):
        return read_text(path, **options) + ("\n" if path == ROOT / file else "")

    monkeypatch.setattr(Path, "read_text", edited)
    for name, module in list(sys.modules.items()):  # as in a new process
        if name.startswith("mse") and module.__spec__:
            monkeypatch.setattr(module, "__spec__", importlib.machinery.ModuleSpec(name, None))
            module.__spec__.submodule_search_locations = getattr(module, "__path__", None)
    after.find(OperatingModel, "age_structured")
    assert (after.hashes != before.hashes) == is_imported
    if is_imported:
        with pytest.raises(mse.InputError, match="differs from the one that the run loaded"):
            pickle.loads(sent).find(OperatingModel, "age_structured")
