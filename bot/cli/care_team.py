"""Commands about alerts, lists, the rota and the measures."""

from dataclasses import replace
from typing import Annotated

from typer import Argument, Option

from bot.alerts import rendering
from bot.cli.context import here
from bot.staff import access, as_text, details, service_text, team, views
from bot.staff import alerts as handling
from bot.staff import measures as measuring
from bot.wording import say
from flows.alerts import Outcome, State
from flows.errors import ScreenerError
from flows.hours import next_time
from flows.text.dates import read_date
from storage import alerts as stored
from storage import audit

Number = Annotated[str, Argument(metavar="NUMBER", help="The alert's number.")]
Words = Annotated[list[str] | None, Argument(help="As in the chat, such as: urgent, or page 2.")]
Limit = Annotated[int, Option(min=1, help="Show this many on a page.")]
Whose = Annotated[
    int, Option("--clinician", min=0, max=2**53, help="Only the patients of this user id.")
]


def alerts(words: Words = None, limit: Limit = 200, clinician: Whose = 0) -> None:
    _list("alerts", words, limit, clinician)


def caseload(words: Words = None, limit: Limit = 200, clinician: Whose = 0) -> None:
    _list("caseload", words, limit, clinician)


def due(words: Words = None, limit: Limit = 200, clinician: Whose = 0) -> None:
    _list("due", words, limit, clinician)


def read(number: Number) -> None:
    with here().working() as tx:
        alert = handling.find(tx, number)
        (card,) = stored.cards(tx.session, [alert.id])
        kept = [entry for entry in card.entries if entry.is_private]
        audit.record(tx.session, here().actor, "viewed", alert.patient_id, "alert")
        # A terminal can't show an attachment, so an alert with one must be read in Telegram.
        if kept and not any(entry.attachment for entry in kept):
            handling.read_private(tx, here().actor, alert)
    print(
        "\n\n".join([rendering.in_full(card, tx.settings.rules.zone), *map(rendering.quoted, kept)])
    )


def ack(number: Number) -> None:
    with here().working() as tx:
        handling.acknowledge(tx, here().actor, alert := handling.find(tx, number))
    print(say("done.acknowledged", number=alert.id))


def note(number: Number, text: Annotated[str, Argument(help="The note.")]) -> None:
    with here().working() as tx:
        handling.annotate(tx, here().actor, alert := handling.find(tx, number), text)
    print(say("done.noted", number=alert.id))


def resolve(number: Number, outcome: Annotated[Outcome, Option()] = Outcome.REVIEWED) -> None:
    with here().working() as tx:
        handling.conclude(tx, here().actor, alert := handling.find(tx, number), outcome)
    print(
        say(
            "done.resolved" if alert.state == State.RESOLVED else "done.still_open", number=alert.id
        )
    )


def reopen(number: Number) -> None:
    with here().working() as tx:
        handling.reopen(tx, here().actor, alert := handling.find(tx, number))
    print(say("done.reopened", number=alert.id))


def oncall(
    cover: Annotated[str, Option(help="The user id of someone who is to cover.")] = "",
    until: Annotated[str, Option(help="A time such as 08:00, or off.")] = "",
) -> None:
    if bool(cover) != bool(until):
        raise ScreenerError("Give both --cover and --until, or neither.")
    with here().working() as tx:
        if cover:
            end = None if until == "off" else next_time(until, tx.now, tx.settings.rules.zone)
            team.cover(tx, here().actor, details.read_clinician(cover, tx.settings), end)
        told = service_text.on_call(tx)
    print(told)


def measures(
    first: Annotated[str, Option("--from", help="The first day. 90 days ago unless given.")] = "",
    last: Annotated[str, Option("--to", help="The last day. Today unless given.")] = "",
) -> None:
    with here().working() as tx:
        start, end = (read_date(day, tx.today) if day else None for day in (first, last))
        found = measuring.look_at(tx, here().actor, start, end)
    print(service_text.measured(found))


def console(account: Annotated[str, Option("--as", help="Their Telegram user id.")]) -> None:
    with here().working() as tx:
        link = access.link(tx, here().actor, details.read_clinician(account, tx.settings))
    print(link)


def _list(name: str, words: list[str] | None, limit: int, clinician: int) -> None:
    with here().working() as tx:
        chosen, page = views.read_filter(tx, name, " ".join(words or ()), clinician)
        chosen = replace(chosen, clinician=clinician)
        told = as_text.listing(
            tx, name, chosen, views.look_up(tx, here().actor, name, chosen, page, limit)
        )
    print(told)
