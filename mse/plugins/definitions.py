"""The decorators that turn a function into a plug-in."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from .settings import Settings, settings_of

Function = Callable[..., Any]


@dataclass(frozen=True)
class Plugin:
    """A function with a name and settings. Calling the plug-in calls the function."""

    function: Function
    #: What messages call this sort of plug-in. Its entry points are in the group mse.<kind>s.
    kind: ClassVar[str]

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.function(*args, **kwargs)

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def description(self) -> str:
        return (inspect.getdoc(self.function) or "").partition("\n")[0]

    @property
    def schema(self) -> type[Settings]:
        return settings_of(self.function)[0]


@dataclass(frozen=True)
class Estimator(Plugin):
    needs: tuple[str, ...]
    estimates: tuple[str, ...]
    chunked: bool
    pooled: bool
    kind = "estimator"


#: The kinds of advice: a catch, effort relative to the history's last year, or an F.
ADVICE = ("catch", "effort", "f")


@dataclass(frozen=True)
class Procedure(Estimator):
    reference: bool
    kind = "procedure"


@dataclass(frozen=True)
class OperatingModel(Plugin):
    truths: tuple[str, ...]
    fishery: Function | None
    kind = "operating_model"


@dataclass(frozen=True)
class Part(Plugin):
    role: str
    kind = "part"


@dataclass(frozen=True)
class Measure(Plugin):
    kind = "measure"


P = TypeVar("P", bound=Plugin)


@dataclass(frozen=True)
class Configured(Generic[P]):
    """A plug-in with validated settings. Calling it passes them on."""

    use: str
    plugin: P
    settings: Settings

    def __call__(self, *args: Any) -> Any:
        function = self.plugin.function
        if settings_of(function)[1]:
            return function(*args, settings=self.settings)
        return function(*args, **dict(self.settings))

    def resolved(self) -> dict[str, Any]:
        """The scenario's table for this plug-in, with every default filled in."""
        return {"use": self.use, **self.settings.model_dump(mode="json")}


def _names(given: Sequence[str], argument: str) -> tuple[str, ...]:
    if isinstance(given, str):
        raise TypeError(f'{argument} takes a list of names: write {argument}=["{given}"]')
    return tuple(given)


def estimator(
    *,
    needs: Sequence[str] = (),
    estimates: Sequence[str],
    chunked: bool = False,
    pooled: bool = False,
) -> Callable[[Function], Estimator]:
    """Declare an estimator: a function from a :class:`Stock` to a dict of quantities.

    Its keyword-only arguments are its settings. A second positional argument, if it has one,
    receives a NumPy random generator.

    ``needs`` names the data without which the fit is skipped, and ``estimates`` the quantities
    that it may return. A ``chunked`` estimator takes :class:`Stocks` (and :class:`Streams`) and
    returns arrays with a leading axis of replicates. A ``pooled`` one takes the many
    :class:`Stocks` of one replicate.
    """
    if chunked and pooled:
        raise TypeError("an estimator is chunked or pooled, not both")
    return lambda function: Estimator(
        function, _names(needs, "needs"), _names(estimates, "estimates"), chunked, pooled
    )


def procedure(
    *, needs: Sequence[str] = (), chunked: bool = False, reference: bool = False
) -> Callable[[Function], Procedure]:
    """Declare a management procedure: a function from a :class:`Stock` to next year's catch.

    It is called as an estimator is. It may also return a dict with "catch", "effort" or "f", and
    for the log "estimated_f" and "estimated_depletion". Only a ``reference`` procedure is told
    ``true_fmsy``.
    """
    outputs = (*ADVICE, "estimated_f", "estimated_depletion")
    return lambda function: Procedure(
        function, _names(needs, "needs"), outputs, chunked, False, reference
    )


def operating_model(
    *, truths: Sequence[str], fishery: Function | None = None
) -> Callable[[Function], OperatingModel]:
    """Declare an operating model: a function from :class:`Streams` to a :class:`Simulation`.

    ``truths`` names the quantities whose true values it knows. For closed loops,
    ``fishery(streams, settings, years_to_come)`` makes a :class:`mse.management.fishery.Fishery`.
    """
    return lambda function: OperatingModel(function, _names(truths, "truths"), fishery)


def part(role: str) -> Callable[[Function], Part]:
    """Declare a replaceable piece of an operating model, such as its ``"effort"``."""
    return lambda function: Part(function, role)


def measure(function: Function) -> Measure:
    """Declare a performance measure: a function from a store's dataset to a pandas table."""
    return Measure(function)
