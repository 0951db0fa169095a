"""The promises to the compiler change no answer, and the cache is filled from two sides."""

import functools
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mse
from mse.kernels import cache
from mse.plugins import ahead
from mse.plugins.library import Library
from mse.toolkit import by_reference, vectorised

from ..support import write


class Gear(NamedTuple):
    selects: bool
    s50: float
    classes: np.ndarray


@by_reference
class Fishery(NamedTuple):
    first_age: int
    gear: Gear
    numbers: np.ndarray  # (area, year, age)
    caught: np.ndarray  # (class)


@mse.kernel
def sample(fishery):
    for age in range(fishery.first_age, fishery.numbers.shape[2]):
        if age > fishery.gear.s50 or not fishery.gear.selects:
            fishery.caught[fishery.gear.classes[age]] += fishery.numbers[-1, 1, age]


@given(st.integers(1, 12), st.booleans(), st.floats(-1, 9), st.integers(0, 3))
def test_a_kernel_reads_a_tuple_by_reference_as_python_does(ages, selects, s50, first_age):
    numbers = np.random.default_rng(ages).random((2, 3, ages))
    gear = Gear(selects, s50, np.arange(ages) // 2)
    compiled, plain = (Fishery(first_age, gear, numbers, np.zeros(6)) for _ in range(2))
    sample(compiled)
    sample.__wrapped__(plain)
    assert compiled.caught == pytest.approx(plain.caught)


def test_what_cannot_go_by_reference_is_refused():
    fishery = Fishery(0, Gear(True, 1.0, np.arange(3)), np.ones((1, 2, 3)), np.zeros(3))
    with pytest.raises(TypeError, match="caught must be a contiguous array"):
        sample(fishery._replace(caught=np.zeros(6)[::2]))
    with pytest.raises(TypeError, match="first_age must be a number"):
        sample(fishery._replace(first_age="one"))
    with pytest.raises(TypeError, match="must return None"):
        mse.kernel(lambda each: each.caught)(fishery)


@vectorised
def thin(numbers, survivors, first):
    deaths = 0.0
    for age in range(first, numbers.size):
        survivors[age] = 0.75 * numbers[age]
        deaths += numbers[age] - survivors[age]
    return deaths


compiled_thin = mse.kernel(lambda numbers, survivors, first: thin(numbers, survivors, first))


@given(st.integers(3, 40), st.integers(0, 40))
def test_a_vectorised_loop_touches_only_its_own_elements(ages, first):
    numbers, survivors = np.arange(1.0, ages + 1), np.full(50, -1.0)
    assert compiled_thin(numbers, survivors, first) == 0.25 * numbers[first:].sum()
    assert (survivors[first:ages] == 0.75 * numbers[first:]).all()
    assert (survivors[:first] == -1).all()
    assert (survivors[ages:] == -1).all()


def test_a_kernel_loads_without_what_only_compiling_needs(monkeypatch, tmp_path):
    monkeypatch.setenv("MSE_CACHE_DIR", str(tmp_path / "cache"))
    script = "import sys, mse\nk = mse.kernel(lambda name: hash(name) == hash('cod'))\n"
    write("main.py", script + "print(k('cod'), 'numba.np.arraymath' in sys.modules)")
    runs = [subprocess.check_output([sys.executable, "main.py"], text=True) for _ in range(2)]
    assert runs == ["True True\n", "True False\n"]


def test_a_second_process_starts_from_the_last_job_only_if_there_is_compiling(
    monkeypatch, tmp_path
):
    monkeypatch.setattr(ahead, "available_cores", lambda: 2)
    first, last = Path("first").resolve(), Path("last").resolve()
    jobs = [first.touch, functools.partial(time.sleep, 600), last.touch]
    with ahead.compiling_ahead(jobs, Library(tmp_path)):
        assert len(cache.before_compiling) == 1
    assert not cache.before_compiling
    (tmp_path / "kernel").mkdir()
    with ahead.compiling_ahead(jobs, Library(tmp_path)), cache.locked(tmp_path / "kernel"):
        for _ in range(600):
            if last.exists():
                break
            time.sleep(0.1)
    assert last.exists()
    assert not first.exists()
