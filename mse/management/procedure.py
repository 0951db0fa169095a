"""A procedure as a scenario or ``mse advise`` sets it up."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field, PlainSerializer, PlainValidator, ValidationInfo

from mse.errors import InputError
from mse.plugins.defaults import DEFAULT_RULE
from mse.plugins.definitions import Configured, Estimator, Procedure
from mse.plugins.library import Library, entry_points
from mse.plugins.settings import Settings, validate
from mse.plugins.slots import library_of

from .constraints import ConstraintSetting
from .joined import Joined

#: The procedure that joins an estimator to a rule.
JOINED = "estimator_and_rule"
#: The keys of a frame that a procedure under `also` may have too.
MEMBER_KEYS = {"constraints", "fleet"}
#: The frame's keys that give way to a procedure's own setting of the same name.
YIELDING_KEYS = {"also", "fleet"}


class Tuning(Settings):
    setting: str
    """The procedure's setting that `mse tune` varies, such as "rule.fraction", or "operating_model.KEY"."""
    range: Annotated[list[float], Field(min_length=2, max_length=2)]
    """Its lowest and highest value."""

    @property
    def of_model(self) -> bool:
        """Whether it is the operating model's setting, as the size of a closed area is."""
        return self.setting.startswith("operating_model.")


def _configure_others(given: object, info: ValidationInfo) -> dict[str, "Managed"]:
    if not isinstance(given, Mapping):
        raise ValueError(f"got {given!r}, but it should be a table, as in also.NAME.KEY = VALUE.")
    others = {}
    for name in sorted(given):  # A store's record of them need not keep their order.
        table = {} if given[name] is True else given[name]
        if not isinstance(table, Mapping):
            raise ValueError(f"{name} is {table!r}, but it should be true or a table of settings.")
        if "estimator" not in table:
            table = {"use": name, **table}
        others[name] = configure_procedure(library_of(info), table, name)
        if shared := others[name].frame.model_fields_set - MEMBER_KEYS:
            raise ValueError(
                f"{name}: {min(shared)} belongs to the whole procedure. Move it there."
            )
    return others


def _resolve_others(others: Mapping[str, "Managed"]) -> dict[str, Any]:
    left_out = Frame.model_fields.keys() - MEMBER_KEYS - YIELDING_KEYS
    return {
        name: {key: value for key, value in other.resolved().items() if key not in left_out}
        for name, other in others.items()
    }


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
    fleet: str = ""
    """Advise this fleet alone, from its own catches and samples."""
    also: Annotated[Any, PlainValidator(_configure_others), PlainSerializer(_resolve_others)] = {}
    """Further procedures by name, each `true` or a table of settings. All their advice applies."""

    @property
    def fallback_factor(self) -> float:
        """What the advice in force is multiplied by when an assessment fails."""
        if isinstance(self.fallback, str):
            return 1.0 if self.fallback == "previous" else 0.0
        return self.fallback


@dataclass(frozen=True)
class Managed(Configured[Procedure]):
    """A procedure with its frame: the constraints, fallback and so on that any procedure may have."""

    frame: Frame

    @property
    def members(self) -> list["Managed"]:
        """The procedure, and those that advise beside it."""
        return [self, *self.frame.also.values()]

    @property
    def only_fleet(self) -> str:
        """The one fleet that all its members advise, or nothing."""
        fleets = {member.frame.fleet for member in self.members}
        return self.frame.fleet if len(fleets) == 1 else ""

    @property
    def label(self) -> str:
        """Its name in tables, unless it is given another."""
        name = self.use.rpartition(":")[2]
        if self.frame.fleet:
            name += f" for {self.frame.fleet}"
        return f"{name} with {' and '.join(self.frame.also)}" if self.frame.also else name

    @property
    def is_reference(self) -> bool:
        return any(member.plugin.reference for member in self.members)

    @property
    def plugins(self) -> list[Estimator]:
        """The procedure, any estimators that it joins to a rule, and the same of those beside it."""
        estimators = self.settings.estimators if isinstance(self.settings, Joined) else []
        others = [plugin for other in self.frame.also.values() for plugin in other.plugins]
        return [self.plugin, *(each.plugin for each in estimators), *others]

    @property
    def data(self) -> list[str]:
        """The names of all the data that they declare."""
        return [name for plugin in self.plugins for name in plugin.data]

    def resolved(self) -> dict[str, Any]:
        unused = {key for key in YIELDING_KEYS if not getattr(self.frame, key)}
        return super().resolved() | self.frame.model_dump(mode="json", exclude={"tune", *unused})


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
    keys = [key for key in Frame.model_fields if key in table]
    if YIELDING_KEYS & table.keys():
        # If it cannot be found, configuring it below will name the problem and its place.
        with contextlib.suppress(InputError):
            own = library.find(Procedure, table.get("use")).schema.model_fields
            keys = [key for key in keys if key not in YIELDING_KEYS & own.keys()]
    frame = validate(Frame, {key: table.pop(key) for key in keys}, place, library)
    core = library.configure(Procedure, table, place)
    use = core.use
    if isinstance(core.settings, Joined):  # named for its parts
        parts = [*core.settings.estimators, core.settings.rule]
        use = "+".join(each.use.rpartition(":")[2] for each in parts)
    return Managed(use, core.plugin, core.settings, frame)
