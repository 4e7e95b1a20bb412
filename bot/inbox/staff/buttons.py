"""The buttons that staff press. A button's data is untrusted, even from staff."""

from bot.alerts import escalation, rendering
from bot.inbox.staff import enrol_dialogue
from bot.inbox.staff.request import Request
from bot.staff import alerts as handling
from bot.staff import views
from bot.wording import SECTIONS, calm, dotted, say, when
from flows.alerts import Outcome, State
from flows.errors import ScreenerError
from storage import alerts, audit
from storage.outbox import Confidential, Envelope, Message, Page, Priority
from storage.tables import Alert


def press(request: Request, data: str) -> str:
    """Act, and return what to show on the button."""
    try:
        return _act(request, data.split(":"))
    except ScreenerError as error:
        return str(error)


def _act(request: Request, parts: list[str]) -> str:
    tx, actor = request.tx, request.actor
    match parts:
        case ["ack", number]:
            handling.acknowledge(tx, actor, alert := _pressed_alert(request, number))
            return say("done.acknowledged", number=alert.id)
        case ["end", number, outcome] if outcome in SECTIONS["outcome"]:
            handling.conclude(tx, actor, alert := _pressed_alert(request, number), Outcome(outcome))
            is_resolved = alert.state == State.RESOLVED
            return say("done.resolved" if is_resolved else "done.still_open", number=alert.id)
        case ["private", number]:
            _send_private_entries(request, _pressed_alert(request, number))
            return say("done.sent_privately")
        case ["show", number]:
            alert = handling.find(tx, number)
            request.post(Page(alert.id), alert.patient_id)
        case ["read", number] if number.isdecimal() and len(number) < 16:
            for card in alerts.cards(tx.session, [int(number)]):
                text = rendering.in_full(card, tx.settings.clinic.timezone)
                request.post(Message(text, thread=request.source.thread), card.alert.patient_id)
                audit.record(tx.session, actor, "viewed", card.alert.patient_id, "alert")
        case ["page", name, page] if name in views.LISTS and page.isdecimal() and len(page) < 7:
            request.show_list(name, int(page))
        case ["enrol", step, value] if request.source.is_private:
            return "" if enrol_dialogue.choose(request, step, value) else say("refusal.stale")
        case _:
            return say("refusal.stale")
    return ""


def _pressed_alert(request: Request, number: str) -> Alert:
    tx, source = request.tx, request.source
    alert = handling.find(tx, number)
    # A crash just after sending leaves a copy that was never recorded.
    if source.message_id and not alerts.shown_in(tx.session, source.chat, source.message_id):
        alerts.add_copy(tx.session, [alert.id], source.chat, source.message_id)
        escalation.refresh(tx, alert)
    return alert


def _send_private_entries(request: Request, alert: Alert) -> None:
    tx, source = request.tx, request.source
    (card,) = alerts.cards(tx.session, [alert.id])
    for entry in handling.read_private(tx, request.actor, alert):
        at = when(entry.at, tx.settings.clinic.timezone)
        heading = dotted(card.ref, say("alert.number", number=alert.id), at)
        text = calm(f"{heading}\n{rendering.quoted(entry)}")
        content = Confidential(text, source.chat, alerts.attachment(entry), (entry.id,))
        tx.post(Envelope(source.account, Priority.REPLY, content, alert.patient_id))
