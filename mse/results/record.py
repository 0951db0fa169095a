"""What a store says about itself: the scenario and the software that made its numbers."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from mse.biology import Array
from mse.data.quantity import Quantity
from mse.errors import InputError
from mse.plugins.words import declaration

FORMAT_VERSION = 2
PACKAGE = "datapoor-mse"
#: These keys of a scenario change no stored number, so a later run may change them.
FREE_KEYS = (
    "name",
    "description",
    "replicates",
    "fewer_replicates",
    "error",
    "measures",
    "origin",
    "figures",
    "limits",
    "about",
)


@dataclass(frozen=True)
class Record:
    """A store's attributes. docs/store.md describes each."""

    scenario: dict[str, Any]
    labels: dict[str, list[str]]
    #: For each estimator, the quantities that it gives and the operating model knows.
    scored: dict[str, list[str]]
    source_hashes: dict[str, str]
    versions: dict[str, str]
    #: Replicates in each file of a variable.
    block: int
    #: The quantities that the plug-ins declared, as the arguments of a Quantity.
    quantities: dict[str, dict[str, Any]] = field(default_factory=dict)

    def quantity(self, name: str) -> Quantity:
        """A quantity's declaration. A store of format 1 has none, so the installed ones stand in."""
        declared = {key: Quantity(**each) for key, each in self.quantities.items()}
        return declaration(name, declared or None)

    @property
    def cells(self) -> list[dict[str, Any]]:
        """Each cell's level of each factor."""
        return [cell["factors"] for cell in self.scenario["cells"]]

    @property
    def replicates(self) -> int:
        return self.scenario["replicates"]

    def wanted(self, start: int, stop: int) -> Array:
        """Which fits of these replicates the scenario asks for, as (replicate, method)."""
        fewer = self.scenario.get("fewer_replicates", {})
        limits = [fewer.get(label, self.replicates) for label in self.methods]
        return np.arange(start, stop)[:, np.newaxis] < limits

    @property
    def is_loop(self) -> bool:
        return "procedure" in self.labels

    @property
    def methods(self) -> list[str]:
        return self.labels["procedure" if self.is_loop else "estimator"]

    @property
    def _methods_key(self) -> str:
        return "procedures" if self.is_loop else "estimators"

    def attributes(self) -> dict[str, Any]:
        # Nested tables are JSON text, which NetCDF and R can carry and which keeps their order.
        fields = {k: v if k == "block" else json.dumps(v) for k, v in asdict(self).items()}
        return {"mse_format": FORMAT_VERSION, "seed": self.scenario["seed"], **fields}

    def as_stored(self) -> Self:
        """This record as a store would give it back, with lists for tuples and the like."""
        return self.from_attributes(json.loads(json.dumps(self.attributes())))

    @classmethod
    def from_attributes(cls, attributes: Mapping[str, Any]) -> Self:
        texts = [name for name in cls.__dataclass_fields__ if name != "block"]
        fields = {name: json.loads(attributes[name]) for name in texts if name in attributes}
        return cls(**fields, block=attributes["block"])

    @classmethod
    def read(cls, store: str | os.PathLike[str]) -> Self:
        """A store's record, or a message if the path is no store that this version can read."""
        if not Path(store).exists():
            raise InputError(f"{store}: there is no such store. Give the --out of an mse run.")
        try:
            attributes = json.loads(Path(store, ".zattrs").read_text(encoding="utf-8"))
            version = attributes["mse_format"]
            if version <= FORMAT_VERSION:
                return cls.from_attributes(attributes)
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(f"{store}: this is not a store of mse. Give another path.") from None
        raise InputError(
            f"{store}: it has format {version}, and this mse reads up to {FORMAT_VERSION}. "
            "Upgrade datapoor-mse."
        )

    def conflicts(self, new: "Record") -> list[str]:
        """What differs in ``new`` so that its numbers cannot share a store with these."""
        if self.is_loop != new.is_loop:
            return ["one is a closed loop, and the other is not"]
        if (was := self.versions[PACKAGE]) != new.versions[PACKAGE]:
            return [f"it was made by {PACKAGE} {was}, and this is {new.versions[PACKAGE]}"]
        key = self._methods_key
        shared = self.scenario[key].keys() & new.scenario[key].keys()

        def fixed(record: Record) -> dict[str, Any]:
            scenario = {k: v for k, v in record.scenario.items() if k not in FREE_KEYS}
            cells = scenario.pop("cells")
            scenario[key] = {k: v for k, v in scenario[key].items() if k in shared}
            scenario["grid"] = {
                factor: list(dict.fromkeys(cell[factor] for cell in record.cells))
                for factor in record.cells[0]
            }
            if self.cells == new.cells:
                scenario["cells"] = cells
            return scenario

        old, now = fixed(self), fixed(new)
        pairs = zip(old.pop("cells", []), now.pop("cells", []), strict=True)
        changes = list(_differences(old, now, ""))
        changes += [line for pair in pairs for line in _differences(*pair, "")]
        if not changes and self.cells != new.cells:
            changes.append("the grid's factors are in another order")
        for name, digest in new.source_hashes.items():
            if self.source_hashes.get(name, digest) != digest and not name.startswith("measure"):
                changes.append(f"the source of the {name} has changed")
        return list(dict.fromkeys(changes))

    def extended(self, new: "Record") -> "Record":
        """This record with the further replicates, methods and quantities of ``new``."""
        fewer = self.scenario.get("fewer_replicates", {})
        kept = {label: count for label, count in fewer.items() if label not in new.methods}
        scenario = new.scenario | {
            "replicates": max(self.replicates, new.replicates),
            "fewer_replicates": kept | new.scenario.get("fewer_replicates", {}),
            "about": self.scenario.get("about", {}) | new.scenario.get("about", {}),
            self._methods_key: self.scenario[self._methods_key] | new.scenario[self._methods_key],
        }
        return replace(
            self,
            scenario=scenario,
            labels={k: list(dict.fromkeys(v + new.labels[k])) for k, v in self.labels.items()},
            scored=self.scored | new.scored,
            quantities=self.quantities | new.quantities,
            source_hashes=self.source_hashes | new.source_hashes,
        )


def versions_differ(old: Record, new: Record) -> str:
    """The libraries whose versions differ, as they were."""
    return ", ".join(f"{k} {v}" for k, v in old.versions.items() if new.versions.get(k, v) != v)


def _differences(old: Any, new: Any, path: str) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _differences(old.get(key), new.get(key), f"{path}.{key}".lstrip("."))
    elif old != new:
        was, now = ("not set" if value is None else json.dumps(value)[:60] for value in (old, new))
        yield f"{path} was {was}, and is now {now}"
