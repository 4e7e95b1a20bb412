"""The `screener` command. A subcommand's module is imported only when it is used."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup
from typer.main import get_command

from flows.errors import ScreenerError

_COMMANDS = {
    ("Setting up and running", "setting_up"): {
        "init": "Write a commented settings file, asking for whatever is not given.",
        "ids": "Print the id of each chat and person that writes to the bot.",
    },
    ("Setting up and running", "checking"): {
        "check": "Try the settings, token, clinician chat, staff, database and clips.",
    },
    ("Setting up and running", "serving"): {
        "run": "Serve until SIGTERM or Ctrl-C.",
        "demo": "Try the real bot against a stand-in for Telegram. It needs no token.",
    },
    ("Setting up and running", "translating"): {
        "translate": "Print a file in which to put an instrument's published translation.",
        "transcript": "Print an instrument's whole dialogue, for a clinician to check.",
    },
    ("Patients", "enrolling"): {
        "enrol": "Enrol a patient and print their link, or enrol a whole roster.",
        "carer": "Add a carer for a patient, and print their link.",
        "invite": "Print a new link: for a new phone, or after one has expired or locked.",
    },
    ("Patients", "patients"): {
        "patient": "Show a patient's plan, latest results and alerts.",
        "contact": "Show a patient's name, phone, needs and latest answers.",
        "history": "Draw a patient's totals over time.",
        "correct": "Correct a patient's details.",
        "plan": "See, change, pause or end a plan.",
        "send": "Invite someone to an assessment, outside their plan.",
        "message": "Write to a patient or a carer as the care team.",
        "void": "Take a wrong result out of baselines, trends and measures.",
        "discharge": "End follow-up for a patient and their carers.",
    },
    ("The care team", "care_team"): {
        "alerts": "List alerts.",
        "read": "Show an alert in full, with what is kept out of the clinician chat.",
        "ack": "Acknowledge an alert.",
        "note": "Add a note to an alert.",
        "resolve": "Record an alert's outcome.",
        "reopen": "Reopen a resolved alert.",
        "caseload": "List patients, those most in need first.",
        "due": "List who has not answered, or is due soon.",
        "oncall": "Show who is on call, or cover a shift.",
        "console": "Print a link that signs a staff member in to the web console.",
        "measures": "Show completion, response times and outcomes for a period.",
    },
    ("Records", "scoring"): {"score": "Score paper forms or another tool's export."},
    ("Records", "records"): {
        "export": "Export assessments, alerts, or one patient's own copy of their data.",
        "push": "Send a FHIR server the assessments that are new or changed.",
        "report": "Write a patient's scoring sheet, as a page to print.",
        "audit": "Print who did what, as CSV.",
        "erase": "Remove a person, their carers' reports and all their messages.",
        "backup": "Copy the whole database to one file. The bot can go on serving.",
        "restore": "Fill a new database from a backup. This also moves a clinic to PostgreSQL.",
        "rotate-key": "Encrypt the database with a new key. Stop the bot first.",
    },
}
"""Each command's summary, under its panel in the help and the module that has its function."""
_STYLE: dict[str, Any] = {"add_completion": False, "pretty_exceptions_enable": False}


class _Commands(TyperGroup):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        for (panel, _), summaries in _COMMANDS.items():
            for name, summary in summaries.items():
                self.add_command(TyperCommand(name, help=summary, rich_help_panel=panel))

    def resolve_command(self, ctx: Any, args: list[str]) -> tuple[str | None, Any, list[str]]:
        name, *rest = args
        for (_, module), summaries in _COMMANDS.items():
            if name in summaries:
                function = getattr(import_module(f"bot.cli.{module}"), name.replace("-", "_"))
                alone = typer.Typer(**_STYLE)
                alone.command(name, help=summaries[name])(function)
                return name, get_command(alone), rest
        raise typer.BadParameter(
            f"there is no {name!r}. Choose from {', '.join(self.commands)}.",
            ctx,
            param_hint="COMMAND",
        )


app = typer.Typer(cls=_Commands, no_args_is_help=True, **_STYLE)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"screener {version('screener')}")
        raise typer.Exit


@app.callback()
def screener(
    config: Annotated[Path, typer.Option(help="The settings file.")] = Path("screener.toml"),
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Screen and follow up a clinic's patients for depression and anxiety, over Telegram."""
    from bot.cli.context import Invocation, begin

    begin(Invocation(config))


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and arguments is None:
            stream.reconfigure(encoding="utf-8", errors="replace")
    if arguments is None:
        # Importing makes many objects and little garbage. Collecting took a quarter of the time.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    try:
        app(_config_first(sys.argv[1:] if arguments is None else arguments), prog_name="screener")
    except ScreenerError as error:
        sys.exit(str(error))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        sys.exit(f"{error.filename or 'Error'}: {error.strerror}.")
    except Exception as error:
        from sqlalchemy.exc import DBAPIError

        from storage.database import explain

        if not isinstance(error, DBAPIError):
            raise
        sys.exit(explain(error))


def _config_first(arguments: list[str]) -> list[str]:
    """Move `--config` to the front, so that it may stand after the subcommand too."""
    for at, argument in enumerate(arguments):
        if argument.partition("=")[0] == "--config":
            end = at + (1 if "=" in argument else 2)
            return [*arguments[at:end], *arguments[:at], *arguments[end:]]
    return arguments
