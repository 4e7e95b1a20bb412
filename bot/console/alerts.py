"""The alerts: what is open, their history, and acting on one."""

from collections.abc import Sequence

from aiohttp import web

from bot.alerts import escalation
from bot.console.context import Values, Visit, whole_number
from bot.messenger.sending import SendingError
from bot.staff import alerts as handling
from bot.staff import views
from bot.transaction.transaction import Transaction
from bot.wording import refusal, say
from flows.alerts import Outcome, State
from storage import alerts, audit, patients
from storage.alerts import Card
from storage.audit import Actor
from storage.tables import AlertEntry

_PAGE = 40
_SHOWN = {"": "Open", "urgent": "Urgent", "review": "Review", "resolved": "Resolved", "all": "All"}
_MEDIA = {
    (0, b"\xff\xd8\xff"): ("image/jpeg", "jpg"),
    (0, b"\x89PNG"): ("image/png", "png"),
    (8, b"WEBP"): ("image/webp", "webp"),
    (0, b"OggS"): ("audio/ogg", "ogg"),
    (0, b"ID3"): ("audio/mpeg", "mp3"),
    (4, b"ftyp"): ("video/mp4", "mp4"),
}
"""The only types that a file is served as, by the bytes at a place in it. None can run a script."""


async def home(visit: Visit) -> web.Response:
    return visit.go("/alerts")


async def listing(visit: Visit) -> web.Response:
    def collect(tx: Transaction, actor: Actor) -> Values:
        only, ref = visit.asked("show"), visit.asked("ref")
        chosen = views.Filter(
            only if only in _SHOWN else "",
            whole_number(visit.asked("clinician")) % 2**53,
            patients.find(tx.session, ref).id if ref else 0,
        )
        if visit.is_poll:
            found = views.alert_list(tx, chosen, visit.page_number * _PAGE, _PAGE)
        else:
            found = views.look_up(tx, actor, "alerts", chosen, visit.page_number, _PAGE)
        return {"listing": found, "chosen": chosen, "shown": _SHOWN} | _whose(tx, found.rows)

    return await visit.page("alerts", collect)


async def one(visit: Visit) -> web.Response:
    def collect(tx: Transaction, actor: Actor) -> Values:
        alert = handling.find(tx, visit.request.match_info["number"])
        if not visit.is_poll:
            audit.record(tx.session, actor, "viewed", alert.patient_id, f"alert {alert.id}")
        cards = alerts.cards(tx.session, [alert.id])
        return {"card": cards[0], "attachment": alerts.attachment} | _whose(tx, cards)

    return await visit.page("alert", collect)


async def act(visit: Visit) -> web.Response:
    number, action = visit.request.match_info["number"], visit.request.match_info["action"]

    def carry_out(tx: Transaction, actor: Actor) -> str:
        alert, note = handling.find(tx, number), visit.typed("note")
        if action == "note" or note:
            handling.annotate(tx, actor, alert, note)
        match action:
            case "acknowledge":
                handling.acknowledge(tx, actor, alert)
                return say("done.acknowledged", number=alert.id)
            case "resolve":
                if visit.typed("outcome") not in tuple(Outcome):
                    raise refusal("no_outcome")
                seen = whole_number(visit.typed("seen"))
                handling.conclude(tx, actor, alert, Outcome(visit.typed("outcome")), seen)
                is_open = alert.state != State.RESOLVED
                return say("done.still_open" if is_open else "done.resolved_here", number=alert.id)
            case "reopen":
                handling.reopen(tx, actor, alert)
                return say("done.reopened", number=alert.id)
            case "read":
                entries = alerts.private_entries(tx.session, alert)
                # Their files are still to be fetched, and count as unread again if that fails.
                visit.memory["unseen"] = {entry.id for entry in entries if not entry.read_at}
                handling.read_private(tx, actor, alert, can_show=_has_file_if_any)
                return ""
        return say("done.noted", number=alert.id)

    told = await visit.do(carry_out)
    return visit.go(f"/alerts/{number}" if action == "read" else visit.back, told)


async def attachment(visit: Visit) -> web.Response:
    number, entry_id = (int(visit.request.match_info[key]) for key in ("number", "entry"))

    def find(tx: Transaction, actor: Actor) -> str:
        alert, entry = handling.find(tx, str(number)), tx.session.get(AlertEntry, entry_id)
        sent = alerts.attachment(entry) if entry and entry.alert_id == alert.id else None
        if not (sent and sent.file_id):
            raise refusal("no_file")
        audit.record(tx.session, actor, "opened an attachment", alert.patient_id, f"alert {number}")
        return sent.file_id

    try:
        content = await visit.console.download(await visit.look(find))
    except SendingError as error:
        if entry_id in visit.memory.get("unseen", set()):
            await visit.do(lambda tx, _: escalation.mark_unread(tx, [entry_id]))
        raise refusal("file_not_fetched", cause=error) from None
    finally:
        visit.memory.get("unseen", set()).discard(entry_id)
    known = (found for (at, mark), found in _MEDIA.items() if content.startswith(mark, at))
    kind, suffix = next(known, ("application/octet-stream", "bin"))
    headers = {
        "Content-Disposition": f'attachment; filename="alert-{number}-{entry_id}.{suffix}"',
        "Content-Security-Policy": "default-src 'none'; sandbox",
    }
    return web.Response(body=content, content_type=kind, headers=headers)


def _has_file_if_any(entry: AlertEntry) -> bool:
    """Only Telegram can show an attachment that is no file, such as a location."""
    sent = alerts.attachment(entry)
    return sent is None or bool(sent.file_id)


def _whose(tx: Transaction, cards: Sequence[Card]) -> Values:
    return {"patients": patients.among(tx.session, [card.alert.patient_id or 0 for card in cards])}
