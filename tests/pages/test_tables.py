"""What the tables of any page say of their own rows."""

from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from mse.pages.estimator_tables import _share_scored
from mse.pages.page import Row, Section, WordTable, table_of, write_page

NAMES = [f"stock {number}" for number in range(501)]


@pytest.mark.parametrize(
    "table",
    [
        WordTable("", ["Name"], [Row(name, "", []) for name in NAMES]),
        table_of(pd.DataFrame({"Name": NAMES})),
    ],
)
def test_a_table_that_is_cut_short_says_so_once(table):
    page = write_page(Path("page.html"), "", "", [Section("Stocks", word_tables=[table])])
    assert page.read_text().count("These are the first 500 of 501 rows") == 1


def test_the_share_scored_is_rounded_down_only_if_it_is_not_whole():
    accuracy = SimpleNamespace(share_scored=[29 / 100, 58 / 100, 999 / 1000].__getitem__)
    assert [_share_scored(accuracy, each) for each in range(3)] == ["29%", "58%", "99%"]
