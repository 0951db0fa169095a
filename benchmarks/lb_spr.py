"""The time of a fit of LB-SPR, on samples like the package's example."""

from mse_estimators.lb_spr import LbSpr, lb_spr
from tests.support import simulate

from . import seconds

STOCKS = 500


def main():
    world = {"f_over_m": 0.55, "sl50": 0.75, "lengths": {"size": 1400}}
    stocks = simulate(STOCKS, "length_structured", **world)[0]
    cost = seconds(lambda: lb_spr(stocks, settings=LbSpr())) / STOCKS
    print(f"a fit with intervals: {cost * 1e3:.3g} ms")
