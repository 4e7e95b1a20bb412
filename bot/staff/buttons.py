"""The buttons that staff press. A button's data is untrusted, even from staff."""

from bot.alerts import cards, lives
from bot.staff import enrolling, lists
from bot.staff.replies import show_list
from bot.work.incoming import Source
from bot.work.unit import Work
from flows.alerts import Outcome
from flows.errors import ScreenerError
from storage import alerts, audit
from storage.outbox import Confidential, Letter, Message, Page, Priority
from storage.tables import Alert

_STALE = "That button is no longer in use."


def press(work: Work, source: Source, data: str) -> str:
    """Act, and return what to show on the button."""
    try:
        return _act(work, source, data.split(":"))
    except ScreenerError as error:
        return str(error)


def _act(work: Work, source: Source, parts: list[str]) -> str:
    actor = work.actor(source.signature)
    match parts:
        case ["ack", number]:
            return lives.acknowledge(work, _pressed_alert(work, source, number), actor)
        case ["end", number, outcome] if outcome in lives.OUTCOMES:
            alert = _pressed_alert(work, source, number)
            return lives.conclude(work, alert, Outcome(outcome), actor)
        case ["private", number]:
            _send_privately(work, source, _pressed_alert(work, source, number))
            return "Sent to you privately. If nothing comes, send me /start and tap again."
        case ["show", number]:
            alert = lives.find(work, number)
            work.post(Letter(source.chat, Priority.REPLY, Page(alert.id), alert.patient_id))
        case ["read", number] if number.isdecimal() and len(number) < 16:
            for card in alerts.cards(work.session, [int(number)]):
                text = cards.in_full(card, work.settings.clinic.timezone)
                message = Message(text, thread=source.thread)
                work.post(Letter(source.chat, Priority.REPLY, message, card.alert.patient_id))
                audit.record(work.session, actor, "viewed", card.alert.patient_id, "alert")
        case ["page", name, page] if name in lists.LISTS and page.isdecimal() and len(page) < 7:
            show_list(work, source, name, int(page))
        case ["enrol", step, value] if source.is_private:
            return "" if enrolling.choose(work, source, step, value) else _STALE
        case _:
            return _STALE
    return ""


def _pressed_alert(work: Work, source: Source, number: str) -> Alert:
    alert = lives.find(work, number)
    # A crash just after sending leaves a copy that was never recorded.
    if source.message_id and not alerts.shown_in(work.session, source.chat, source.message_id):
        alerts.add_copy(work.session, [alert.id], source.chat, source.message_id)
        lives.refresh(work, alert)
    return alert


def _send_privately(work: Work, source: Source, alert: Alert) -> None:
    (card,) = alerts.cards(work.session, [alert.id])
    zone = work.settings.clinic.timezone
    for entry in lives.read_privately(work, alert, work.actor(source.signature)):
        heading = f"{card.ref} · alert #{alert.id} · {cards.when(entry.at, zone)}"
        text = cards.calm(f"{heading}\n{cards.quoted(entry)}")
        content = Confidential(text, source.chat, alerts.attachment(entry), (entry.id,))
        work.post(Letter(source.account, Priority.REPLY, content, alert.patient_id))
