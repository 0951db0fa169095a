"""The estimators or procedures that a scenario compares, and changes to their settings."""

from collections.abc import Mapping
from typing import Any

from mse.errors import InputError, suggest
from mse.management.procedure import Frame, Managed, configure_procedure, spelt_out
from mse.plugins.definitions import Configured, Estimator
from mse.plugins.library import Library
from mse.plugins.settings import merged

Method = Configured[Any]


class Methods(dict[str, Method]):
    """By label. ``key`` is the scenario's name for them: "estimators" or "procedures"."""

    def __init__(self, key: str, library: Library) -> None:
        self.key, self._library = key, library
        self._tables: dict[str, dict[str, Any]] = {}

    def add(self, given: Any, number: int) -> None:
        place = f"{self.key}[{number}]"
        table = dict(given) if isinstance(given, Mapping) else {"use": given}
        label = table.pop("label", None)
        method = self._configure(table, place)
        if label is None:
            label = method.label if isinstance(method, Managed) else method.use.rpartition(":")[2]
        if not isinstance(label, str) or not label:
            raise InputError(f"{place}.label: got {label!r}, but it should be text in quotes.")
        if label in self:
            raise InputError(f"{place}: '{label}' is there twice. Give each its own label.")
        self[label] = method
        self._tables[label] = (
            spelt_out(table, self._library) if isinstance(method, Managed) else table
        )
        if isinstance(method, Managed) and (tune := method.frame.tune) and not tune.of_model:
            for value in tune.range:  # This refuses a wrong key or range before any work.
                self.changed(label, {tune.setting: value}, f"{place}.tune")

    def _configure(self, table: dict[str, Any], place: str) -> Method:
        if self.key == "procedures":
            return configure_procedure(self._library, table, place)
        return self._library.configure(Estimator, table, place)

    def changed(self, label: str, changes: Mapping[str, Any], place: str) -> Method:
        """One method with changes laid over its settings."""
        if not changes:
            return self[label]
        return self._configure(merged(self._tables[label], changes), place)

    def own_changes(self, changes: Any) -> dict[str, dict[str, Any]]:
        """For each method, those of a cell's changes that are settings of its own."""
        if not isinstance(changes, Mapping):
            raise InputError(f"grid.{self.key}: name one of their settings, as in {self.key}.KEY.")
        frame = Frame.model_fields if self.key == "procedures" else {}
        keys = {
            label: {*method.plugin.schema.model_fields, *frame} for label, method in self.items()
        }
        known = set().union(*keys.values())
        if unknown := changes.keys() - known:
            key = min(unknown)
            raise InputError(
                f"grid.{self.key}: none of them has the setting '{key}'. {suggest(key, known)}"
            )
        return {
            label: {k: v for k, v in changes.items() if k in own} for label, own in keys.items()
        }
