"""What the built-in plug-ins are made with, and any other may be. docs/toolkit.md is the guide.

Formulas are in :mod:`mse.biology`, and the helpers for figures in :mod:`mse.toolkit.plots`.
"""

from mse.data.alignment import MAX_YEARS
from mse.data.life_history import MAX_AGE, LifeHistory, trait_problem
from mse.data.schedules import (
    age_at_maturity,
    length_at_age,
    maturity_at_age,
    trait_column,
    weight_at_age,
)
from mse.errors import suggest
from mse.kernels.equilibrium import Msy, Schedules
from mse.kernels.linalg import cholesky, multiply, solve_lower, solve_upper
from mse.kernels.minimise import Minimum, invert_hessian, minimise
from mse.kernels.search import find_root
from mse.management.history import historical_catch, history_length, previous_catch, window
from mse.plugins.draws import (
    AnyDraw,
    Drawn,
    NonNegative,
    NonNegativeDraw,
    NotPercent,
    OptionalPositiveDraw,
    Positive,
    PositiveDraw,
    Share,
)
from mse.plugins.outputs import has_failed
from mse.plugins.slots import Slot, stock_in_files, stocks_in_table
from mse.promises import by_reference, in_place, vectorised
from mse.results.statistics import is_clear

__all__ = [
    "MAX_AGE",
    "MAX_YEARS",
    "AnyDraw",
    "Drawn",
    "LifeHistory",
    "Minimum",
    "Msy",
    "NonNegative",
    "NonNegativeDraw",
    "NotPercent",
    "OptionalPositiveDraw",
    "Positive",
    "PositiveDraw",
    "Schedules",
    "Share",
    "Slot",
    "age_at_maturity",
    "by_reference",
    "cholesky",
    "find_root",
    "has_failed",
    "historical_catch",
    "history_length",
    "in_place",
    "invert_hessian",
    "is_clear",
    "length_at_age",
    "maturity_at_age",
    "minimise",
    "multiply",
    "previous_catch",
    "solve_lower",
    "solve_upper",
    "stock_in_files",
    "stocks_in_table",
    "suggest",
    "trait_column",
    "trait_problem",
    "vectorised",
    "weight_at_age",
    "window",
]
