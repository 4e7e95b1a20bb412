"""The buttons that staff press. A button's data is untrusted, even from staff."""

from bot.alerts import escalation, rendering
from bot.inbox.staff import commands, enrol_dialogue, private_replies
from bot.inbox.staff.request import Request
from bot.staff import alerts as handling
from bot.staff import views
from bot.wording import SECTIONS, say
from flows.alerts import Outcome, State
from flows.errors import ScreenerError
from storage import alerts, audit
from storage.outbox import Message, Page
from storage.tables import Alert, Patient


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
        # The first release's buttons don't say how much news their message showed.
        case ["end", number, name, *seen] if name in SECTIONS["outcome"] and _are_numbers(*seen):
            alert = _pressed_alert(request, number)
            handling.conclude(tx, actor, alert, Outcome(name), int(seen[0]) if seen else 0)
            is_resolved = alert.state == State.RESOLVED
            return say("done.resolved" if is_resolved else "done.still_open", number=alert.id)
        case ["private", number]:
            private_replies.send_kept_words(request, _pressed_alert(request, number))
            return say("done.sent_privately")
        case ["contact", number]:
            alert = _pressed_alert(request, number)
            if patient := tx.session.get(Patient, alert.patient_id or 0):
                private_replies.send_contact(request, patient, alert)
            return say("done.sent_privately")
        case ["reopen", number]:
            handling.reopen(tx, actor, alert := _pressed_alert(request, number))
            return say("done.reopened", number=alert.id)
        case ["confirm", reply]:
            return commands.confirm(request, is_meant=reply == "yes")
        case ["show", number]:
            alert = handling.find(tx, number)
            request.post(Page(alert.id, thread=request.source.thread), alert.patient_id)
        case ["read", number] if _are_numbers(number):
            for card in alerts.cards(tx.session, [int(number)]):
                text = rendering.in_full(card, tx.settings.clinic.timezone)
                request.post(Message(text, thread=request.source.thread), card.alert.patient_id)
                audit.record(tx.session, actor, "viewed", card.alert.patient_id, "alert")
        case ["page", name, page] if name in views.LISTS and _are_numbers(page):
            request.show_list(name, views.Filter(), int(page), in_place=True)
        case ["page", name, page, only, *rest] if name in views.LISTS and _are_numbers(page, *rest):
            clinician, patient_id, days, *_ = *map(int, rest), 0, 0, 0
            chosen = views.Filter(
                only if only.isalpha() else "", clinician, patient_id, days % 10_000
            )
            request.show_list(name, chosen, int(page), in_place=True)
        case ["enrol", step, value] if request.source.is_private:
            return "" if enrol_dialogue.choose(request, step, value) else say("refusal.stale")
        case _:
            return say("refusal.stale")
    return ""


def _pressed_alert(request: Request, number: str) -> Alert:
    tx, source = request.tx, request.source
    alert = handling.find(tx, number)
    # A crash just after sending leaves a copy that was never recorded.
    is_live = source.message_id and (source.is_private or source.chat == tx.clinician_chat)
    if is_live and not alerts.shown_in(tx.session, source.chat, source.message_id):
        alerts.add_copy(tx.session, [alert.id], source.chat, source.message_id)
        escalation.refresh(tx, alert)
    return alert


def _are_numbers(*texts: str) -> bool:
    return all(text.isdecimal() and len(text) < 17 for text in texts)
