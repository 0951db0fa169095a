"""The kinds of plug-in: each is a function with a name, settings and declarations."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, Literal, TypeVar

from mse.data.advice import AMOUNTS
from mse.data.quantity import Quantity

from .settings import Settings, settings_of

Function = Callable[..., Any]
#: A method's time on a stock of 40 years, or a function from a stock's years to its time.
Seconds = float | Callable[[int], float] | None


@dataclass(frozen=True)
class Plugin:
    """A function with a name and settings. Calling the plug-in calls the function."""

    function: Function
    #: The quantities that it declares itself, by name. Any other that it names is a shared one.
    quantities: Mapping[str, Quantity] = field(default_factory=dict, kw_only=True, compare=False)
    figures: tuple["Figure", ...] = field(default=(), kw_only=True)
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

    @property
    def required_settings(self) -> set[str]:
        """Those that have no default."""
        return {key for key, setting in self.schema.model_fields.items() if setting.is_required()}


@dataclass(frozen=True)
class Estimator(Plugin):
    needs: tuple[str, ...]
    estimates: tuple[str, ...]
    chunked: bool
    pooled: bool
    uses: tuple[str, ...] = field(default=(), kw_only=True)
    #: The control rule that suits it, if it is fit to give advice.
    rule: str | None = field(default=None, kw_only=True)
    #: Roughly how long it takes, if it is slow and says so.
    seconds: Seconds = field(default=None, kw_only=True)
    #: How it has done on real stocks, in sentences for a report.
    track_record: str = field(default="", kw_only=True)
    kind = "estimator"

    @property
    def data(self) -> tuple[str, ...]:
        """The names of all the data that it declares."""
        return (*self.needs, *self.uses)


@dataclass(frozen=True)
class Procedure(Estimator):
    reference: bool
    kind = "procedure"


@dataclass(frozen=True)
class OperatingModel(Plugin):
    truths: tuple[str, ...]
    fishery: Function | None
    #: The kinds of advice that its fishery can follow.
    advice: tuple[str, ...] = field(default=AMOUNTS, kw_only=True)
    #: The further series that its fishery gives.
    series: tuple[str, ...] = field(default=(), kw_only=True)
    #: Those of its series, and of the log of its advice, that are stored only for a metric.
    on_request: tuple[str, ...] = field(default=(), kw_only=True)
    kind = "operating_model"


@dataclass(frozen=True)
class Part(Plugin):
    role: str
    kind = "part"


@dataclass(frozen=True)
class Measure(Plugin):
    #: Stands over its table in a report. Its quantities are the table's columns.
    heading: str = field(default="", kw_only=True)
    #: From a store's Results to the sentences that its report opens with.
    findings: Callable[..., Iterable[str]] | None = field(default=None, kw_only=True)
    kind = "measure"


@dataclass(frozen=True)
class Figure(Plugin):
    of: Literal["fit", "study"]
    heading: str
    kind = "figure"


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
