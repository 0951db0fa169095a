"""A count of one takes the singular."""

import mse
from mse.workbench import checking


def test_a_check_of_one_cell_on_one_core(monkeypatch):
    monkeypatch.setattr(checking, "available_cores", lambda: 1)
    table = mse.check({"replicates": 1, "estimators": ["guess"]})
    detail = table.set_index("check")["detail"]
    assert detail["settings"] == "1 cell of 1 replicate"
    assert detail["time"].endswith("on one core")
