"""The settings of ``mse assess``, and sorting ``--set`` values among those who take them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from mse.assessment.options import Options, divide
from mse.data.life_history import KEYS
from mse.errors import InputError
from mse.plugins.settings import Settings, merged, validate


class AssessSettings(Settings):
    """The keys that `mse assess --set` takes for itself."""

    max_risk: Annotated[float, Field(ge=0, lt=1)] = 0.1
    """A procedure is acceptable if its chance of being below half of SBMSY is at most this."""
    years: Annotated[int, Field(ge=2, le=500)] = 30
    """Years for which each procedure is followed."""
    interval: Annotated[int, Field(ge=1)] = 3
    """Years from one piece of advice to the next."""


@dataclass(frozen=True)
class Choices:
    own: AssessSettings
    #: The operating model's settings, and each method's under its name.
    model: dict[str, Any]
    methods: dict[str, dict[str, Any]]
    reading: Options


def choices_of(
    values: Mapping[str, Any],
    model_keys: Collection[str],
    methods: Collection[str],
    data: Collection[str],
) -> Choices:
    """A key is one of AssessSettings, the model's, METHOD.KEY, or a fact about the stock.

    Where a trait and a setting of the model share a name, the setting is operating_model.KEY.
    """
    model_keys = set(model_keys) - {*KEYS, "stock"}
    known = [*AssessSettings.model_fields, *model_keys, "operating_model", *methods]
    # A method may have the name of a trait, and its own keys have a dot.
    dotted = {key.partition(".")[0] for key in values if "." in key}
    options = divide(values, [key for key in known if key not in KEYS or key in dotted], data)
    given = merged({}, options.settings)
    own = {key: given.pop(key) for key in AssessSettings.model_fields if key in given}
    model = {key: given.pop(key) for key in model_keys if key in given}
    for key, table in given.items():
        if not isinstance(table, dict):
            raise InputError(f"--set {key}: name one of its settings, as in {key}.KEY=VALUE.")
    model = merged(model, given.pop("operating_model", {}))
    try:
        return Choices(validate(AssessSettings, own, ""), model, given, options)
    except InputError as error:
        raise InputError(f"--set {error}") from None
