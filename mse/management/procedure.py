"""A procedure as a scenario or ``mse advise`` sets it up."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field

from mse.errors import InputError
from mse.plugins.defaults import DEFAULT_RULE
from mse.plugins.definitions import Configured, Estimator, Procedure
from mse.plugins.library import Library, entry_points
from mse.plugins.settings import Settings, validate

from .constraints import ConstraintSetting
from .joined import Joined

#: The procedure that joins an estimator to a rule.
JOINED = "estimator_and_rule"


class Tuning(Settings):
    setting: str
    """The procedure's setting that `mse tune` varies, such as "rule.fraction"."""
    range: Annotated[list[float], Field(min_length=2, max_length=2)]
    """Its lowest and highest value."""


class Frame(Settings):
    """The keys that every procedure has beside its own settings."""

    constraints: list[ConstraintSetting] = []
    """Limits on the catch, effort and F, applied in turn. `applies_to` narrows one to one of those."""
    fallback: Literal["previous", "close"] | Annotated[float, Field(gt=0)] = "previous"
    """When no advice can be given: repeat the last, close the fishery, or multiply the last by this."""
    interval: Annotated[int, Field(ge=1)] | None = None
    """Years between its assessments. Unset, it is the scenario's."""
    tune: Tuning | None = None
    """What `mse tune` may vary."""

    @property
    def fallback_factor(self) -> float:
        """What the advice in force is multiplied by when an assessment fails."""
        if isinstance(self.fallback, str):
            return 1.0 if self.fallback == "previous" else 0.0
        return self.fallback


@dataclass(frozen=True)
class Managed(Configured[Procedure]):
    """A procedure with its frame."""

    frame: Frame

    @property
    def plugins(self) -> list[Estimator]:
        """The procedure, and any estimators that it joins to a rule."""
        estimators = self.settings.estimators if isinstance(self.settings, Joined) else []
        return [self.plugin, *(each.plugin for each in estimators)]

    @property
    def data(self) -> list[str]:
        """The names of all the data that they declare."""
        return [name for plugin in self.plugins for name in plugin.data]

    def resolved(self) -> dict[str, Any]:
        return super().resolved() | self.frame.model_dump(mode="json", exclude={"tune"})


def spelt_out(given: object, library: Library) -> dict[str, Any]:
    """A procedure's table, in which "estimator+rule", or an estimator's name, may stand for both."""
    table = dict(given) if isinstance(given, Mapping) else {"use": given}
    use = table.get("use")
    if use is None and "estimator" in table:
        return table | {"use": JOINED}
    if isinstance(use, str) and use in entry_points("procedure"):
        return table
    if isinstance(use, str) and "+" in use:
        estimator, _, rule = use.rpartition("+")
    else:
        try:
            estimator, rule = use, library.find(Estimator, use).rule or DEFAULT_RULE  # type: ignore[assignment]
        except InputError:
            return table
    for key, default in [("estimator", estimator), ("rule", rule)]:
        extra = table.get(key, {})
        table[key] = {"use": default, **extra} if isinstance(extra, Mapping) else extra
    return table | {"use": JOINED}


def configure_procedure(library: Library, given: Any, place: str) -> Managed:
    table = spelt_out(given, library)
    frame = validate(
        Frame, {key: table.pop(key) for key in Frame.model_fields if key in table}, place, library
    )
    core = library.configure(Procedure, table, place)
    use = core.use
    if isinstance(core.settings, Joined):  # named for its parts
        parts = [*core.settings.estimators, core.settings.rule]
        use = "+".join(each.use.rpartition(":")[2] for each in parts)
    return Managed(use, core.plugin, core.settings, frame)
