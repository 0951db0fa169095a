"""The list of commands."""

from collections.abc import Callable
from typing import Annotated

import typer
from typer import Option

import mse

from . import authors, stocks, stores, studies

app = typer.Typer(
    help="How wrong will a data-poor fisheries assessment be? Try: mse assess example, or mse run demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"datapoor-mse {mse.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


COMMANDS: dict[str, Callable[..., None]] = {
    "assess": stocks.assess,
    "run": studies.run,
    "summary": stores.summary,
    "report": stores.report,
    "export": stores.export,
    "status": stores.status,
    "merge": stores.merge,
    "tune": studies.tune,
    "show": stocks.show,
    "fit": stocks.fit,
    "advise": stocks.advise,
    "validate": stocks.validate,
    "list": authors.list_installed,
    "new": authors.new,
    "import": authors.import_workbook,
    "check": authors.check,
    "replay": authors.replay,
    "bench": authors.bench,
}
for name, command in COMMANDS.items():
    app.command(name)(command)
