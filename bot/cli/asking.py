"""Finding whom a command means, and asking before something doubtful is done."""

import sys

import typer

from bot.cli.context import note
from bot.staff import planning
from bot.transaction.transaction import Transaction
from bot.wording import say
from flows.errors import ScreenerError
from storage import patients, respondents
from storage.respondents import Member


def find_member(tx: Transaction, ref: str, carer: int = 0) -> Member:
    return respondents.find(tx.session, patients.find(tx.session, ref), carer)


def check_interval(every: str) -> None:
    """At a terminal, ask before taking an interval of under a day. In a script, warn of it."""
    if not (question := planning.doubt(every)):
        return
    if not sys.stdin.isatty():
        note(f"Warning: {question.rpartition('. ')[0]}.")
    elif not typer.confirm(question, err=True):
        raise ScreenerError(say("done.unchanged"))
