"""The manual's table of coverage names every estimator, and its figures are true."""

import re

import pytest

from mse.plugins.library import entry_points

from ..support import ROOT
from .studies import STUDIES

PAGE = (ROOT / "docs/coverage.md").read_text()
ROWS = {
    name: (int(lowest), int(highest))
    for name, lowest, highest in re.findall(r"^\| (`.*?) \|.*\| (\d+)% \| (\d+)% \|", PAGE, re.M)
}
#: These must be within 90% to 98%, whatever the table says.
CALIBRATED = (
    "`reference_points`",
    "`life_history_fit`",
    "`surplus_production`",
    "`production_shape`",
    "`lb_spr`",
    "`lb_spr`, unshifted",
)


def test_every_built_in_estimator_has_a_study_or_is_said_to_give_no_intervals():
    built_in = {
        name
        for name, point in entry_points("estimator").items()
        if point.module.startswith("mse_estimators")
    }
    without = re.search(r"^These give no intervals: (.*?)\.$", PAGE, re.M | re.S)[1]
    with_a_row = {row.split("`")[1] for row in ROWS}
    assert built_in - with_a_row == set(re.findall(r"`(\w+)`", without))
    assert ROWS.keys() == STUDIES.keys()


@pytest.mark.slow
@pytest.mark.parametrize("row", STUDIES)
def test_the_table_is_true(row):
    percents = 100 * STUDIES[row]()
    assert (percents.min(), percents.max()) == pytest.approx(ROWS[row], abs=1.0)
    if row in CALIBRATED:
        assert percents.min() >= 90
        assert percents.max() <= 98
