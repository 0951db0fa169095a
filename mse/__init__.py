"""How wrong will a data-poor fisheries assessment be? Simulate, fit, score and store.

The names here are the public API. Each is imported on first use, which keeps start-up quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

if TYPE_CHECKING:
    from mse import biology as biology
    from mse import figures as figures
    from mse import toolkit as toolkit
    from mse.assessment.advise import advise as advise
    from mse.assessment.fit import fit as fit
    from mse.assessment.reading import read_stock as read_stock
    from mse.assessment.show import show as show
    from mse.data.advice import Advice as Advice
    from mse.data.advice import LoopState as LoopState
    from mse.data.composition import Composition as Composition
    from mse.data.index import Index as Index
    from mse.data.quantity import Quantity as Quantity
    from mse.data.stock import Stock as Stock
    from mse.data.stock import Stocks as Stocks
    from mse.errors import InputError as InputError
    from mse.experiment.catalogue import list as list
    from mse.experiment.runner import run as run
    from mse.experiment.tuning import tune as tune
    from mse.kernels import kernel as kernel
    from mse.management.fishery import Fishery as Fishery
    from mse.management.fishery import Implementation as Implementation
    from mse.pages.decision import Decision as Decision
    from mse.pages.decision import assess as assess
    from mse.pages.stock import fit_report as fit_report
    from mse.pages.study import report as report
    from mse.pages.validation import validate as validate
    from mse.plugins.decorators import estimator as estimator
    from mse.plugins.decorators import figure as figure
    from mse.plugins.decorators import measure as measure
    from mse.plugins.decorators import operating_model as operating_model
    from mse.plugins.decorators import part as part
    from mse.plugins.decorators import procedure as procedure
    from mse.plugins.outputs import Estimate as Estimate
    from mse.plugins.outputs import Fit as Fit
    from mse.plugins.outputs import Predicted as Predicted
    from mse.plugins.outputs import Simulation as Simulation
    from mse.plugins.outputs import Skip as Skip
    from mse.plugins.settings import Settings as Settings
    from mse.plugins.streams import Streams as Streams
    from mse.results.exporting import export as export
    from mse.results.merging import merge as merge
    from mse.results.status import status as status
    from mse.results.summary import Results as Results
    from mse.results.summary import summary as summary
    from mse.workbench.checking import check as check
    from mse.workbench.importing import import_openmse as import_openmse
    from mse.workbench.league import bench as bench
    from mse.workbench.replaying import replay as replay
    from mse.workbench.scaffold import new as new

_HOMES = {
    "mse.assessment.advise": ["advise"],
    "mse.assessment.fit": ["fit"],
    "mse.assessment.reading": ["read_stock"],
    "mse.assessment.show": ["show"],
    "mse.data.advice": ["Advice", "LoopState"],
    "mse.data.composition": ["Composition"],
    "mse.data.index": ["Index"],
    "mse.data.quantity": ["Quantity"],
    "mse.data.stock": ["Stock", "Stocks"],
    "mse.errors": ["InputError"],
    "mse.experiment.catalogue": ["list"],
    "mse.experiment.runner": ["run"],
    "mse.experiment.tuning": ["tune"],
    "mse.kernels": ["kernel"],
    "mse.management.fishery": ["Fishery", "Implementation"],
    "mse.pages.decision": ["Decision", "assess"],
    "mse.pages.stock": ["fit_report"],
    "mse.pages.study": ["report"],
    "mse.pages.validation": ["validate"],
    "mse.plugins.decorators": [
        "estimator",
        "figure",
        "measure",
        "operating_model",
        "part",
        "procedure",
    ],
    "mse.plugins.outputs": ["Estimate", "Fit", "Predicted", "Simulation", "Skip"],
    "mse.plugins.settings": ["Settings"],
    "mse.plugins.streams": ["Streams"],
    "mse.results.exporting": ["export"],
    "mse.results.merging": ["merge"],
    "mse.results.status": ["status"],
    "mse.results.summary": ["Results", "summary"],
    "mse.workbench.checking": ["check"],
    "mse.workbench.importing": ["import_openmse"],
    "mse.workbench.league": ["bench"],
    "mse.workbench.replaying": ["replay"],
    "mse.workbench.scaffold": ["new"],
}
_MODULES = ("biology", "figures", "toolkit")
# `list` is left out so that a star import does not hide the built-in.
__all__ = [name for names in _HOMES.values() for name in names if name != "list"] + [*_MODULES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f"mse.{name}")
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(module), name)
            return globals()[name]
    raise AttributeError(f"module 'mse' has no attribute '{name}'")


def __dir__() -> Any:
    return [*__all__, "list", "__version__"]
