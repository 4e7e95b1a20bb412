"""`/enrol`: five questions in a staff member's private chat, ending in the link and its QR code."""

from datetime import date, datetime, timedelta

from pydantic import BaseModel

from bot.inbox.staff.request import Request
from bot.messenger.updates import Wrote
from bot.staff import details as patient_details
from bot.staff import enrolment, planning
from bot.transaction.transaction import Transaction
from bot.wording import SECTIONS, refusal, say
from flows.catalogue import ENGLISH
from flows.dialogue.context import Role
from flows.dialogue.events import Button
from flows.errors import ScreenerError
from flows.plans import Plan
from flows.text.dates import read_date
from flows.text.risk import Risk
from storage import facts, patients
from storage.outbox import Deletion, Edit, Message
from storage.patients import Enrolment

_KEPT = timedelta(hours=1)
_QUESTIONS = SECTIONS["enrol"]
_INTERVALS = {label: interval for interval, label in SECTIONS["interval"].items()}


class Draft(BaseModel):
    began_at: datetime
    answers: dict[str, str] = {}
    doubted: str = ""
    """An interval that is so short that it must be given twice."""

    @property
    def step(self) -> str:
        return next((step for step in _QUESTIONS if step not in self.answers), "")


def begin(request: Request, ref: str) -> None:
    draft = Draft(began_at=request.tx.now)
    if ref:
        _take(request, draft, ref)
    else:
        _ask(request, draft)


def hear(request: Request, wrote: Wrote) -> bool:
    """Give a message to the open enrolment. Returns whether there was one to take it."""
    draft = _draft(request.tx, request.source.account)
    if draft is None or wrote.attachment or wrote.command not in ("", "cancel", "stop"):
        return False
    if wrote.risk == Risk.URGENT and any(
        role.role != Role.STAFF for role, _ in request.tx.roles(request.source.account)
    ):
        return False
    if wrote.command:
        forget(request.tx, request.source.account)
        request.answer(say("done.cancelled"))
    elif not wrote.edited:
        if draft.step in ("name", "born"):
            request.post(Deletion(request.source.message_id))
        _take(request, draft, wrote.text)
    return True


def choose(request: Request, step: str, value: str) -> bool:
    draft = _draft(request.tx, request.source.account)
    labels = {known: label for label, known in _choices(request.tx, step).items()}
    if draft is None or draft.step != step or value not in labels:
        return False
    closed = Edit(f"{_QUESTIONS[step]}\n\n→ {labels[value]}", request.source.message_id)
    request.post(closed)
    _take(request, draft, value)
    return True


def forget(tx: Transaction, account: int) -> None:
    facts.forget(tx.session, _key(account))


def forget_stale(tx: Transaction) -> None:
    """Delete old drafts, since each may hold a name."""
    for account in tx.settings.staff:
        if _draft(tx, account) is None:
            forget(tx, account)


def _take(request: Request, draft: Draft, text: str) -> None:
    step = draft.step
    try:
        with request.tx.attempt():
            draft.answers[step] = _checked(request.tx, step, text)
            question = planning.doubt(draft.answers[step]) if step == "every" else ""
            if question and draft.doubted != text:
                draft.doubted = text
                raise refusal("type_again", question=question)
            if not draft.step:
                _finish(request, draft.answers)
                return
    except ScreenerError as error:
        draft.answers.pop(step, None)
        # The reason would repeat what was typed, which has just been deleted.
        request.answer(say("refusal.birth_date") if step == "born" else str(error))
    _ask(request, draft)


def _checked(tx: Transaction, step: str, text: str) -> str:
    if step == "ref":
        if (patient := patients.lookup(tx.session, text)) and not patient.discharged_at:
            raise refusal("already_enrolled", ref=patient.ref)
        return patients.read_ref(text)
    if step == "name":
        return patients.read_name(text)
    if step == "born":
        return patients.check_born(read_date(text, tx.today), tx.today).isoformat()
    if step == "plan":
        planning.changed(tx.settings, tx.now, Plan(), planning.Change(text), ENGLISH)
    return _INTERVALS.get(text.capitalize(), text)


def _finish(request: Request, given: dict[str, str]) -> None:
    tx, change = request.tx, planning.Change(given["plan"], given["every"])
    person = Enrolment(given["ref"], given["name"], date.fromisoformat(given["born"]), Plan())
    details = enrolment.prepared(tx, person, {}, change)
    plan = details.plan
    warnings = patient_details.warnings(tx, [details])
    link = enrolment.enrol(tx, request.actor, details)
    forget(tx, request.source.account)
    patient, planned = patients.find(tx.session, details.ref), planning.describe(plan, tx.settings)
    told = say("done.enrolled", ref=patient.ref, plan=planned)
    request.answer("\n\n".join([told, *warnings]), patient.id)
    is_own = tx.settings.catalogue.answered_by(Role.PATIENT, plan.instruments)
    request.hand_over(link, say("who.patient" if is_own else "who.their_carer"), patient.id)


def _ask(request: Request, draft: Draft) -> None:
    facts.remember(request.tx.session, _key(request.source.account), draft.model_dump_json())
    choices = _choices(request.tx, draft.step).items()
    buttons = tuple((Button(label, f"enrol:{draft.step}:{value}"),) for label, value in choices)
    request.answer(Message(_QUESTIONS[draft.step], buttons))


def _choices(tx: Transaction, step: str) -> dict[str, str]:
    if step != "plan":
        return _INTERVALS if step == "every" else {}
    catalogue = tx.settings.catalogue
    plans = [("phq9", "gad7"), *((instrument,) for instrument in catalogue.ids)]
    return {" + ".join(map(catalogue.name, plan)): ",".join(plan) for plan in plans}


def _draft(tx: Transaction, account: int) -> Draft | None:
    stored = facts.recall(tx.session, _key(account))
    draft = Draft.model_validate_json(stored) if stored else None
    return draft if draft and tx.now - draft.began_at < _KEPT else None


def _key(account: int) -> str:
    return f"enrolling:{account}"
