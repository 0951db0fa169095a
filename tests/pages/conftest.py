import pytest

import mse

from .support import loop


@pytest.fixture(scope="package")
def looped(tmp_path_factory):
    return loop(tmp_path_factory.mktemp("loop") / "loop.zarr")


@pytest.fixture(scope="package")
def loop_page(looped):
    return mse.report(looped)
