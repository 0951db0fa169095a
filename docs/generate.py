"""python docs/generate.py writes settings.md from the schemas, and the README's figure."""

import json
import tempfile
import typing
from pathlib import Path

import mse
from mse.decision.options import AssessSettings
from mse.experiment.job_queue import JobQueueFile
from mse.experiment.scenario import ScenarioFile
from mse.management.procedure import Frame
from mse.plugins.library import entry_points
from mse_operating_models.age_structured.settings import Fleet

DOCS = Path(__file__).parent
HEAD = """# Settings

Generated from the schemas by `python docs/generate.py`. A key marked "drawn" also takes a range or
a distribution: see [scenarios](scenarios.md#drawn-settings).
"""


def nested(annotation):
    """The table of settings that a key holds, if it holds one."""
    if isinstance(annotation, type) and issubclass(annotation, mse.Settings):
        return annotation
    if typing.get_origin(annotation) is dict:  # Its keys are the user's own names.
        return None
    return next(filter(None, map(nested, typing.get_args(annotation))), None)


def choices(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return [each for each in typing.get_args(annotation) if isinstance(each, str)]
    return [each for part in typing.get_args(annotation) for each in choices(part)]


def rows(schema, prefix=""):
    for name, field in schema.model_fields.items():
        default = field.default
        shown = "" if default is None or isinstance(default, mse.Settings) else None
        shown = (
            "required"
            if field.is_required()
            else f"`{json.dumps(default)}`"
            if shown is None
            else shown
        )
        notes = [
            field.description or "",
            "Drawn." * any(type(x).__name__ == "Drawn" for x in field.metadata),
        ]
        notes += (
            [f"One of {', '.join(named)}."]
            if len(named := dict.fromkeys(choices(field.annotation))) > 1
            else []
        )
        if prefix == "life_history." and field.is_required():
            shown = "the preset's"
        yield f"| `{prefix}{name}` | {shown} | {' '.join(filter(None, notes))} |"
        if (inner := nested(field.annotation)) and name != "cluster":
            yield from rows(inner, f"{prefix}{name}.")


def section(title, text, schema):
    table = (
        ["| Key | Default | Meaning |", "|---|---|---|", *lines]
        if (lines := list(rows(schema)))
        else []
    )
    return "\n\n".join(filter(None, [title, text, "\n".join(table)]))


def settings_page():
    parts = [
        HEAD.strip(),
        section("## A scenario", "", ScenarioFile),
        section("## mse assess", "", AssessSettings),
        section("## Every procedure", "", Frame),
        section("## A fleet", "Those of `conditioned` have the first four keys.", Fleet),
        section(
            "## A job queue", "The `[cluster]` table, or the file of `--cluster`.", JobQueueFile
        ),
    ]
    for kind in ("operating_model", "part", "estimator", "procedure", "measure"):
        parts.append(f"## {kind.replace('_', ' ').capitalize()}s")
        for name, point in sorted(entry_points(kind).items()):
            if point.dist.name == "datapoor-mse":
                plugin = point.load()
                gives = getattr(plugin, "truths", None) or (
                    plugin.estimates if kind == "estimator" else ()
                )
                needs = getattr(plugin, "needs", ())
                lists = {"Needs": needs, "Uses": getattr(plugin, "uses", ()), "Gives": gives}
                sentences = [f"{verb} {', '.join(x)}." for verb, x in lists.items() if x]
                text = " ".join([plugin.description, *sentences])
                parts.append(section(f"### {name}", text, plugin.schema))
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    (DOCS / "settings.md").write_text(settings_page(), encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        results = mse.run("demo", out=Path(folder, "demo.zarr"))
        mse.figures.error_distributions(results, "f").savefig(DOCS / "demo.png", dpi=130)
