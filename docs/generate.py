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

This page lists every key that a [scenario](scenarios.md) or `--set` can give. The
[glossary](glossary.md) explains the terms. The page is made from the code by `python docs/generate.py`.

- A key with dots is inside a table: `ages.size` is the key `size` of the table `ages`.
- A blank default means that the key is unset, or is a table whose own keys follow.
- A key marked "Drawn" also takes [a range or a distribution](scenarios.md#drawn-settings), and then
  has a new random value in each replicate.
- A method *needs* the data that it cannot run without, and *uses* others if the stock has them.
  It *gives* the quantities that it estimates. An operating model gives those whose truth it knows.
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


def default_of(field, prefix):
    if field.is_required():
        return "the preset's" if prefix == "life_history." else "required"
    if field.default is None or isinstance(field.default, mse.Settings):
        return ""
    return f"`{json.dumps(field.default)}`"


def meaning_of(field):
    sentences = [field.description] if field.description else []
    if any(type(each).__name__ == "Drawn" for each in field.metadata):
        sentences.append("Drawn.")
    named = dict.fromkeys(choices(field.annotation))
    if len(named) > 1:
        sentences.append(f"One of {', '.join(named)}.")
    return " ".join(sentences)


def rows(schema, prefix=""):
    for name, field in schema.model_fields.items():
        yield f"| `{prefix}{name}` | {default_of(field, prefix)} | {meaning_of(field)} |"
        inner = nested(field.annotation)
        if inner and name != "cluster":  # That has a section of its own.
            yield from rows(inner, f"{prefix}{name}.")


def section(title, text, schema):
    lines = list(rows(schema))
    if lines:
        lines = ["| Key | Default | Meaning |", "|---|---|---|", *lines]
    return "\n\n".join(filter(None, [title, text, "\n".join(lines)]))


def settings_page():
    parts = [
        HEAD.strip(),
        section("## A scenario", "", ScenarioFile),
        section("## mse assess", "", AssessSettings),
        section("## Every procedure", "", Frame),
        section("## A fleet", "The fleets of `conditioned` take only the first four keys.", Fleet),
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
