"""The `screener` command. Each subcommand imports what is heavy only when it runs."""

import io
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer
from sqlalchemy.exc import DBAPIError

from bot.cli import checking, files_in, patients, records, serving, setting_up
from bot.cli.context import Invocation, begin
from flows.errors import ScreenerError
from storage.database import explain

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="rich",
)
_PANELS: dict[str, list[Callable[..., None]]] = {
    "Setting up and running": [
        *(setting_up.init, setting_up.ids, checking.check, serving.run, serving.demo)
    ],
    "Patients": [
        *(
            patients.enrol,
            patients.carer,
            patients.invite,
            patients.correct,
            patients.plan,
            patients.send,
        ),
        *(patients.patient, patients.history, patients.due, patients.caseload, patients.alerts),
    ],
    "Records": [
        *(files_in.score, records.export, records.report, records.audit, records.erase),
        *(records.backup, records.restore, records.rotate_key),
    ],
}
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)


@app.callback()
def screener(
    config: Annotated[Path, typer.Option(help="The settings file.")] = Path("screener.toml"),
) -> None:
    """Screen and follow up a clinic's patients for depression and anxiety, over Telegram."""
    begin(Invocation(config))


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and arguments is None:
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        app(_config_first(sys.argv[1:] if arguments is None else arguments), prog_name="screener")
    except ScreenerError as error:
        sys.exit(str(error))
    except DBAPIError as error:
        sys.exit(explain(error))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        sys.exit(f"{error.filename or 'Error'}: {error.strerror}.")


def _config_first(arguments: list[str]) -> list[str]:
    """Move `--config` to the front, so that it may stand after the subcommand too."""
    for at, argument in enumerate(arguments):
        if argument.partition("=")[0] == "--config":
            end = at + (1 if "=" in argument else 2)
            return [*arguments[at:end], *arguments[:at], *arguments[end:]]
    return arguments
