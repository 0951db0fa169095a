"""The true life history: a preset, the user's own traits, or draws of them."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

import mse
from mse.biology import Array, growth
from mse.biology.ratios import RATIOS, Ratios
from mse.toolkit import (
    Drawn,
    LifeHistory,
    OptionalPositiveDraw,
    PositiveDraw,
    age_at_maturity,
    maturity_at_age,
    suggest,
    trait_problem,
    weight_at_age,
)


def _paper(linf: float, k: float, log_spawners_per_spawner: float) -> dict[str, float]:
    """A life history of Thorson and Cope (2015), whose text swaps the two steepness values."""
    lifetime = math.exp(log_spawners_per_spawner) / (1.84 * k)
    return {"linf": linf, "k": k, "m_over_k": 1.84, "steepness": lifetime / (4.0 + lifetime)}


def _typical(typical: Ratios) -> dict[str, float]:
    """A fish with the given ratios, an L∞ of 100 and an M of 0.2."""
    fixed = {
        "linf": 100.0,
        "k": 0.2 / typical.m_over_k,
        "t0": 0.0,
        "weight_b": 3.0,
        "steepness": 0.8,
    }
    return fixed | typical._asdict()


PRESETS = {
    "slow": _paper(60.0, 0.1, 2.0),
    "fast": _paper(30.0, 0.2, 1.0),
    **{name: _typical(typical) for name, typical in RATIOS.items()},
}
MATURITY_KEYS = ("a50", "l50", "l50_over_linf", "maturity_at_age")


class Traits(mse.Settings):
    """A preset's name, or a table that changes one. Any number may be drawn."""

    use: str = "slow"
    """The preset that supplies every trait not given here."""
    linf: PositiveDraw
    """Asymptotic length."""
    k: PositiveDraw
    """Growth rate."""
    t0: Annotated[Any, Drawn(optional=True)] = None
    """Age at length 0. Unset, fish are 1 unit long at age 0."""
    natural_mortality: OptionalPositiveDraw = None
    """M. Unset, it is `m_over_k` times k."""
    m_over_k: PositiveDraw
    """M over k."""
    steepness: Annotated[Any, Drawn(above=0.2, at_most=1.0)]
    """Recruitment at a fifth of the unfished spawning biomass, as a share of unfished."""
    weight_a: PositiveDraw = 0.01
    """Weight is `weight_a` × length^`weight_b`."""
    weight_b: PositiveDraw = 3.04
    """The exponent of weight."""
    a50: OptionalPositiveDraw = None
    """Age at 50% maturity. With no maturity given, it is ln(3 (L∞ − 1)/L∞)/k."""
    l50: OptionalPositiveDraw = None
    """Length at 50% maturity, in place of `a50`."""
    l50_over_linf: Annotated[Any, Drawn(above=0.0, at_most=0.999, optional=True)] = None
    """The same, as a share of L∞."""
    l95: OptionalPositiveDraw = None
    """Length at 95% maturity. Unset, it is `l95_over_l50` times L50."""
    l95_over_l50: Annotated[Any, Drawn(above=1.0)] = 1.1
    """L95 over L50, where maturity is by length."""
    weight_at_age: list[float] | None = None
    """From age 0, in place of the formula."""
    maturity_at_age: list[float] | None = None
    """From age 0, in place of the formula."""

    @model_validator(mode="before")
    @classmethod
    def _from_preset(cls, given: Any) -> Any:
        given = {"use": given} if isinstance(given, str) else given
        if not isinstance(given, Mapping):
            return given
        name = str(given.get("use", "slow"))
        if name not in PRESETS:
            raise ValueError(f"unknown life history '{name}'. {suggest(name, PRESETS)}")
        own_maturity = [key for key in MATURITY_KEYS if given.get(key) is not None]
        if len(set(own_maturity) - {"maturity_at_age"}) > 1:
            raise ValueError(f"{' and '.join(own_maturity)} both set maturity. Keep one.")
        preset = {
            k: v for k, v in PRESETS[name].items() if not (own_maturity and k in MATURITY_KEYS)
        }
        return preset | dict(given)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        for key in ("weight_at_age", "maturity_at_age"):
            if getattr(self, key) is not None and (
                problem := trait_problem(key, getattr(self, key))
            ):
                raise ValueError(f"{key}: {problem}.")
        if self.t0 is None and self.linf.largest <= 1.5:
            raise ValueError("with so small a linf, fish cannot be 1 long at age 0. Give t0.")
        if self.l95 and not self.l50:
            raise ValueError("l95 needs l50.")
        for small, large in [("l50", "linf"), ("l50", "l95")]:
            pair = getattr(self, small), getattr(self, large)
            if all(pair) and pair[0].largest >= pair[1].largest:
                raise ValueError(f"{small} must be below {large}.")
        return self

    def draw(self, streams: mse.Streams) -> dict[str, Array]:
        """Each replicate's traits, with those that were left unset worked out."""
        drawn = {key: value(streams, key) for key, value in self if callable(value)}
        linf, k = drawn["linf"], drawn["k"]
        drawn.setdefault("natural_mortality", drawn["m_over_k"] * k)
        drawn.setdefault("t0", np.log(1.0 - 1.0 / linf) / k)
        if "l50_over_linf" in drawn:
            drawn["l50"] = drawn.pop("l50_over_linf") * linf
        width = drawn.pop("l95_over_l50")
        if "l50" in drawn:
            drawn.setdefault("l95", width * drawn["l50"])
            if (drawn["l50"] >= np.minimum(linf, drawn["l95"])).any():
                raise ValueError(
                    "the l50 drawn is not below linf and l95; draw l50_over_linf instead"
                )
        elif self.maturity_at_age is None:
            drawn.setdefault("a50", np.log(3.0 * (linf - 1.0) / linf) / k)
        for key in ("weight_at_age", "maturity_at_age"):
            if getattr(self, key) is not None:
                drawn[key] = np.tile(getattr(self, key), (len(streams), 1))
        return drawn


#: Given a50 alone, ``maturity_at_age`` is Φ(1.96 (age − a50)/(0.25 a50)). That is 0.95 at this
#: multiple of a50, as Φ(1.645) is.
A95_OVER_A50 = 1.0 + 0.25 * 1.6448536 / 1.96


def completed(traits: Mapping[str, Array], ages: Array) -> LifeHistory:
    """Traits with their schedules by age, and with maturity stated by both age and length."""
    given = LifeHistory(traits)
    a50, curve = age_at_maturity(given), (given.linf, given.k, given.t0)
    assert a50 is not None
    return LifeHistory(
        {
            "a50": a50,
            "l50": growth.von_bertalanffy(a50, *curve),
            "l95": growth.von_bertalanffy(A95_OVER_A50 * a50, *curve),
            "weight_at_age": weight_at_age(given, ages),
            "maturity_at_age": maturity_at_age(given, ages),
            **traits,
            "m_over_k": given.natural_mortality / given.k,
        }
    )
