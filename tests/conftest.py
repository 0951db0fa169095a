import os

import pytest
from hypothesis import HealthCheck, Phase, settings

from mse.system import collect_garbage_seldom

from .support import NO_BROWSER, SHARED

collect_garbage_seldom()

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    phases=[Phase.explicit, Phase.generate],  # Shrinking through a slow twin takes minutes.
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _failed_if_skipped_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _failed_if_skipped_in_ci((yield))


def _failed_if_skipped_in_ci(report):
    """But for the browser's tests: .ci/run installs one where it can, and says so where it cannot."""
    if report.skipped and os.environ.get("CI") and NO_BROWSER not in str(report.longrepr):
        report.outcome, report.longrepr = "failed", f"CI may skip nothing: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the folder of outside data is not beside the checkout")
    return SHARED
