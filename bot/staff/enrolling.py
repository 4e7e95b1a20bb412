"""`/enrol`: five questions in a staff member's private chat, ending in the link and its QR code."""

from datetime import date, datetime, timedelta

from pydantic import BaseModel

from bot.staff import actions, planning
from bot.staff.replies import answer, hand_over
from bot.work.incoming import Source, Wrote
from bot.work.unit import Work
from flows.catalogue import ENGLISH
from flows.dialogue.context import Role
from flows.dialogue.events import Button
from flows.errors import ScreenerError
from flows.plans import Plan
from flows.text.dates import read_date
from storage import facts, patients
from storage.outbox import Deletion, Edit, Letter, Message, Priority
from storage.patients import Enrolment

_KEPT = timedelta(hours=1)
_QUESTIONS = {
    "ref": "Enrolling a patient. Send /cancel to stop.\n\nWhat is their reference?",
    "name": "What is their full name? I will delete your reply.",
    "born": "What is their date of birth? Write it like 23 April 1990. I will delete your reply.",
    "plan": "Which instruments? Tap one, or type several, like phq9,gad7.",
    "every": "How often? Tap one, or type an interval, like 10d.",
}
_INTERVALS = {
    "Once": planning.NONE,
    "Every week": "1w",
    "Every 2 weeks": "2w",
    "Every 4 weeks": "4w",
}


class Draft(BaseModel):
    began_at: datetime
    answers: dict[str, str] = {}

    @property
    def step(self) -> str:
        return next((step for step in _QUESTIONS if step not in self.answers), "")


def begin(work: Work, source: Source, ref: str) -> None:
    draft = Draft(began_at=work.now)
    if ref:
        _take(work, source, draft, ref)
    else:
        _ask(work, source, draft)


def hear(work: Work, source: Source, wrote: Wrote) -> bool:
    """Whether an enrolment was open to take this message."""
    draft = _draft(work, source.account)
    if draft is None or wrote.attachment or wrote.command not in ("", "cancel", "stop"):
        return False
    if wrote.risky and any(role.role != Role.STAFF for role, _ in work.roles(source.account)):
        return False
    if wrote.command:
        forget(work, source.account)
        answer(work, source, "Cancelled. Nobody was enrolled.")
    elif not wrote.edited:
        if draft.step in ("name", "born"):
            work.post(Letter(source.chat, Priority.REPLY, Deletion(source.message_id)))
        _take(work, source, draft, wrote.text)
    return True


def choose(work: Work, source: Source, step: str, value: str) -> bool:
    draft = _draft(work, source.account)
    labels = {known: label for label, known in _choices(work, step).items()}
    if draft is None or draft.step != step or value not in labels:
        return False
    closed = Edit(f"{_QUESTIONS[step]}\n\n→ {labels[value]}", source.message_id)
    work.post(Letter(source.chat, Priority.REPLY, closed))
    _take(work, source, draft, value)
    return True


def forget(work: Work, account: int) -> None:
    facts.forget(work.session, _key(account))


def forget_stale(work: Work) -> None:
    """A draft holds a name, so it is not left lying."""
    for account in work.settings.staff:
        if _draft(work, account) is None:
            forget(work, account)


def _take(work: Work, source: Source, draft: Draft, text: str) -> None:
    step = draft.step
    try:
        with work.attempt():
            draft.answers[step] = _checked(work, step, text)
            if not draft.step:
                _finish(work, source, draft.answers)
                return
    except ScreenerError as error:
        draft.answers.pop(step, None)
        # The reason would repeat what was typed, which has just been deleted.
        unread = "That is not a past date, or could be read in two ways."
        answer(work, source, unread if step == "born" else str(error))
    _ask(work, source, draft)


def _checked(work: Work, step: str, text: str) -> str:
    if step == "ref":
        if patient := patients.lookup(work.session, text):
            raise ScreenerError(f"{patient.ref} is already enrolled. /invite gives a new link.")
        return patients.read_ref(text)
    if step == "name":
        return patients.read_name(text)
    if step == "born":
        return patients.check_born(read_date(text, work.today), work.today).isoformat()
    if step == "plan":
        planning.changed(work.settings, work.now, Plan(), planning.Change(text), ENGLISH)
    return _INTERVALS.get(text.capitalize(), text)


def _finish(work: Work, source: Source, given: dict[str, str]) -> None:
    plan = planning.changed(
        work.settings, work.now, Plan(), planning.Change(given["plan"], given["every"]), ENGLISH
    )
    enrolment = Enrolment(given["ref"], given["name"], date.fromisoformat(given["born"]), plan)
    link = actions.enrol(work, work.actor(source.signature), enrolment)
    forget(work, source.account)
    patient = patients.find(work.session, enrolment.ref)
    told = f"{patient.ref} is enrolled: {planning.describe(plan, work.settings)}."
    answer(work, source, told, patient.id)
    is_own = work.settings.catalogue.answered_by(Role.PATIENT, plan.instruments)
    hand_over(work, source, link, "the patient" if is_own else "their carer", patient.id)


def _ask(work: Work, source: Source, draft: Draft) -> None:
    facts.remember(work.session, _key(source.account), draft.model_dump_json())
    choices = _choices(work, draft.step).items()
    buttons = tuple((Button(label, f"enrol:{draft.step}:{value}"),) for label, value in choices)
    answer(work, source, Message(_QUESTIONS[draft.step], buttons))


def _choices(work: Work, step: str) -> dict[str, str]:
    if step != "plan":
        return _INTERVALS if step == "every" else {}
    catalogue = work.settings.catalogue
    plans = [("phq9", "gad7"), *((instrument,) for instrument in catalogue.ids)]
    return {" + ".join(map(catalogue.name, plan)): ",".join(plan) for plan in plans}


def _draft(work: Work, account: int) -> Draft | None:
    stored = facts.recall(work.session, _key(account))
    draft = Draft.model_validate_json(stored) if stored else None
    return draft if draft and work.now - draft.began_at < _KEPT else None


def _key(account: int) -> str:
    return f"enrolling:{account}"
