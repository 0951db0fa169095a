"""A kernel never gives an old answer, and never blames a method for the machine."""

import errno
import fcntl
import importlib
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numba
import pytest
from numba.core import caching, codegen, cpu
from numba.core import compiler as numba_compiler

import mse
from mse.kernels import compiler

from ..support import write

HEAD = "import collections, enum, mse, numba, numba.extending\nimport numpy as np\n"


@pytest.fixture(autouse=True)
def load(tmp_path, monkeypatch):
    """Import a module as a new process would, with an empty cache at first."""
    monkeypatch.setenv("MSE_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(compiler, "_cache_faults", [], raising=False)

    def forget():
        for name in [x for x in sys.modules if x.partition(".")[0] in ("main", "near", "pack")]:
            del sys.modules[name]
        importlib.invalidate_caches()

    def load(text=None):
        if text:
            write("main.py", HEAD + text)
        forget()
        return importlib.import_module("main")

    compiler.cache_root.cache_clear()
    yield load
    compiler.cache_root.cache_clear()
    forget()


def saved():
    return {file: file.stat().st_mtime_ns for file in Path("cache").rglob("*.nbc")}


@pytest.mark.parametrize(
    ("near", "expression"),
    [
        ("v = np.array([#])", "v[0]"),
        ("v = (1, (np.array([#]),))", "v[1][0][0]"),
        ("v = collections.namedtuple('P', 'a')(#)", "v.a"),
        ("v = 'x' * #", "len(v)"),
        ("v = np.bool_(# - 2)", "2 + v"),
        ("v = np.float32(#)", "v"),
        ("class v(enum.Enum):\n    A = #", "v.A.value"),
        ("v = #", "[v for _ in range(1)][0]"),
        ("v = #", "(lambda: v)()"),
        ("v = #", "near.v"),
        ("v = 0", "pack.inner.v"),
        ("v = 0", "pack.inner.f()"),
        ("def v():\n    return #", "v()"),
        ("def v(a=#):\n    return a", "near.v()"),
        ("v = (lambda a: lambda: a)(#)", "v()"),
        ("a = #\nv = numba.njit(lambda: a)", "v()"),
        ("v = numba.njit('i8(f8)')(lambda a: a + #)", "v(0.5)"),
        ("a = #\nv = mse.kernel(lambda: a)", "v()"),
        ("v = numba.vectorize(lambda a: a + #)", "v(0)"),
        ("def v(): pass\nnumba.extending.overload(v)(lambda: lambda: #)", "v()"),
    ],
)
def test_an_edit_to_anything_frozen_into_a_kernel_is_noticed(load, near, expression):
    write("main.py", f"{HEAD}import near, pack.inner\nfrom near import v\nk = mse.kernel(lambda: {expression})")  # fmt: skip
    for number in (2, 3):
        write("near.py", HEAD + near.replace("#", str(number)))
        write("pack/inner.py", f"v = {number}\ndef f():\n    return v")
        assert load().k() == number


def test_another_process_loads_the_kernel_and_mends_a_damaged_one():
    write("near.py", f"{HEAD}a = np.ones(2)\nf = numba.njit(lambda x: x + a[0] + (x in (5, 6)))")
    write("main.py", f"{HEAD}import near\nprint(mse.kernel(lambda x: near.f(x))(1))")

    def output():
        return subprocess.check_output([sys.executable, "main.py"], text=True)

    assert output() == "2.0\n"
    first = saved()
    assert output() == "2.0\n"
    assert saved() == first
    (file,) = first
    file.write_bytes(file.read_bytes()[:50])
    assert output() == "2.0\n"


def test_recursion_works_in_a_second_process():
    write("main.py", f"{HEAD}@numba.njit\ndef f(n):\n    return 1 if n < 2 else n * f(n - 1)\nprint(mse.kernel(lambda n: f(n))(4))")  # fmt: skip
    for _ in range(2):
        assert subprocess.check_output([sys.executable, "main.py"], text=True) == "24\n"


def test_closures_and_defaults_of_the_kernel_itself(load):
    main = load("make = lambda a, b: mse.kernel(lambda x, y=b: a[0] * x + y)")
    assert [main.make((a,), b)(1) for a, b in [(1, 10), (2, 10), (2, 20)]] == [11, 12, 22]
    assert main.make((1,), 10)(1, y=5) == 6


def test_the_key_is_of_the_source_that_was_loaded(load):
    old = load("def h():\n    return 2\nk = mse.kernel(lambda: h())")
    write("main.py", Path("main.py").read_text().replace("2", "3"))
    assert old.k() == 2
    assert load().k() == 3


def test_a_notebook_may_redefine_a_helper_or_a_global():
    cells = {}
    exec(f"{HEAD}a = 2\nh = lambda: a\nj = numba.njit(lambda: a)\nk = mse.kernel(lambda: h() + j())", cells)  # fmt: skip
    assert (cells["j"](), cells["k"]()) == (2, 4)
    exec("a = 3", cells)
    assert cells["k"]() == 6
    exec("h = lambda: 10 * a", cells)
    assert cells["k"]() == 33


def failing(code):
    def fail(*_, **__):
        raise OSError(code, os.strerror(code))

    return fail


@pytest.mark.parametrize(
    ("owner", "name", "code"),
    [
        (caching.IndexDataCacheFile, "_open_for_write", errno.ENOSPC),
        (caching.IndexDataCacheFile, "_load_index", errno.EIO),
        (Path, "mkdir", errno.EROFS),
        (fcntl, "flock", errno.ENOLCK),
        (fcntl, "flock", errno.ENOSYS),
    ],
)
def test_a_cache_that_fails_costs_one_warning(load, monkeypatch, caplog, owner, name, code):
    main = load("j = mse.kernel(lambda x: x + 1)\nk = mse.kernel(lambda x: x + 2)")
    monkeypatch.setattr(owner, name, failing(code))
    assert (main.j(1), main.j(1.5), main.k(1)) == (2, 2.5, 3)
    (warning,) = caplog.messages
    assert "without the cache" in warning
    assert os.strerror(code) in warning


def test_a_cache_that_goes_between_two_signatures(load):
    main = load("k = mse.kernel(lambda x: x + 1)")
    assert main.k(1) == 2
    shutil.rmtree("cache")
    assert main.k(1.5) == 2.5


def test_a_lock_is_waited_for_only_while_its_holder_lives(load, monkeypatch, caplog):
    from mse.kernels import cache

    assert load("k = mse.kernel(lambda: 1)").k() == 1
    (lock,) = Path("cache").rglob("lock")
    monkeypatch.setattr(cache, "SILENT_SECONDS", 2.0)
    waiter = threading.Thread(target=load().k)
    with cache.locked(lock.parent):
        waiter.start()
        waiter.join(2.5)
        assert waiter.is_alive()
    waiter.join()
    assert not caplog.messages
    monkeypatch.setattr(cache, "SILENT_SECONDS", 0.1)
    with lock.open() as stopped:
        fcntl.flock(stopped, fcntl.LOCK_EX)
        assert load().k() == 1
    assert "has stopped" in caplog.text


@pytest.mark.parametrize("fault", [MemoryError(), OSError(errno.EMFILE, "Too many open files")])
@pytest.mark.parametrize("stage", ["add_ir_module", "_optimize_final_module"])
def test_a_fault_of_the_machine_is_raised_as_itself_and_not_kept(load, monkeypatch, fault, stage):
    def fail(*_):
        raise fault

    main = load("h = lambda x: x + 1\nk = mse.kernel(lambda x: h(x))")
    with monkeypatch.context() as patch, pytest.raises(type(fault)) as caught:
        patch.setattr(codegen.CPUCodeLibrary, stage, fail)
        main.k(1)
    assert caught.value is fault
    assert main.k(1) == 2


def test_code_that_does_not_compile_is_tried_once_for_those_types(monkeypatch):
    k = mse.kernel(lambda x: x[0])
    with pytest.raises(RuntimeError, match="does not compile") as first:
        k(1)
    with pytest.raises(RuntimeError, match="does not compile") as second:
        k(1)
    assert second.value.__cause__ is first.value.__cause__
    assert k((4,)) == 4


def hide(monkeypatch, owner, name):
    """Remove a name for all but numba, as if a new version had renamed it."""

    def look_up(self, asked):
        if asked == name and sys._getframe(1).f_globals["__name__"].startswith("mse."):
            raise AttributeError(name)
        return super(owner, self).__getattribute__(asked)

    monkeypatch.setattr(owner, "__getattribute__", look_up)


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        (numba_compiler, "Compiler"),
        (numba_compiler.Compiler, "compile_extra"),
        (numba_compiler.Compiler, "state"),
        (codegen.JITCPUCodegen, "create_library"),
        (codegen.JITCodeLibrary, "enable_object_caching"),
        (codegen.JITCodeLibrary, "_optimize_final_module"),
        (codegen.JITCodeLibrary, "_final_module"),
        (cpu.CPUTargetOptions.__bases__[0], "_nrt"),
    ],
)
def test_without_a_private_name_of_numba_plain_njit_is_used(load, monkeypatch, caplog, owner, name):
    numba.njit(lambda: 0)()  # numba imports the rest of itself.
    if name in ("Compiler", "_nrt"):
        monkeypatch.delattr(owner, name)
    else:
        hide(monkeypatch, owner, name)
    fresh = compiler.functools.cache(compiler.has_internals.__wrapped__)
    monkeypatch.setattr(compiler, "has_internals", fresh)
    main = load("from mse.kernels import in_place\nh = in_place(lambda x: x + 1)\nk = mse.kernel(lambda x: h(x))")  # fmt: skip
    assert main.k(1) == 2
    (warning,) = caplog.messages
    assert "plain njit" in warning
