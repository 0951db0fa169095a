"""The standard operating models on which a plug-in is checked and ranked."""

from pathlib import Path
from typing import Any

from mse.data.text import read_toml
from mse.errors import InputError
from mse.experiment.catalogue import scenario_files
from mse.management.loop import cannot_follow
from mse.plugins.definitions import Estimator, OperatingModel, Plugin, Procedure
from mse.plugins.library import Library, entry_points
from mse.plugins.settings import merged

#: A released set never changes, so that league tables stay comparable. A new one gets a new number.
VERSIONS = {"estimator": (1, 2), "procedure": (1,)}
#: The kinds of data that the standard models can withhold, and the needs that call for each.
OPTIONAL_DATA = {
    "ages": ["ages"],
    "index": ["index", "index_cv", "indices"],
    "lengths": ["lengths"],
    "biomass": ["spawning_biomass", "total_biomass"],
    "max_length": ["lmax", "lmax_global"],
    "status": ["current_depletion", "fmsy_over_m", "bmsy_over_b0"],
}
#: Those that the standard sets leave out, and that are added for a method which takes them.
FURTHER_DATA = {"longevity": "tmax", "resilience": "resilience"}
#: Why the standard worlds refuse a closure, and the change to them under which it can be checked.
NO_AREAS = cannot_follow("closed_area")
WITH_AREAS = {"operating_model.areas": True}


def find_plugin(use: str | Plugin) -> Estimator | OperatingModel:
    """An estimator, a procedure or an operating model, whichever ``use`` names."""
    refusals = []
    kinds: list[type[Estimator | OperatingModel]] = [Estimator, Procedure, OperatingModel]
    for kind in kinds:
        try:
            return Library(Path.cwd()).find(kind, use)
        except InputError as error:
            if isinstance(use, str) and use in entry_points(kind.kind):
                raise
            refusals.append(error)
    raise refusals[0]


def standard_scenario(plugin: Estimator, version: int) -> dict[str, Any]:
    """A standard set for this kind of method, giving only the data that it takes, with no methods."""
    if version not in VERSIONS[plugin.kind]:
        known = " or ".join(map(str, VERSIONS[plugin.kind]))
        raise InputError(f"--worlds is {version}, but the bench for {plugin.kind}s has {known}.")
    tables = read_toml(scenario_files()[f"bench_{plugin.kind}s_v{version}"])
    taken = set(plugin.needs if version == 1 else plugin.data)
    withheld = [kind for kind, names in OPTIONAL_DATA.items() if not taken & set(names)]
    tables.pop(f"{plugin.kind}s")
    tables.pop("quantities", None)
    switches = dict.fromkeys(withheld, False)
    switches |= {kind: True for kind, name in FURTHER_DATA.items() if name in taken}
    scenario = merged(tables, {f"operating_model.{kind}": on for kind, on in switches.items()})
    if "cases" in scenario:  # A case that changes some data must not bring them back.
        scenario["cases"] = {
            name: {key: change for key, change in case.items() if key not in withheld}
            for name, case in scenario["cases"].items()
        }
    return scenario
