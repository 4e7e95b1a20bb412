"""Running a dialogue: it loads the state, takes a step, and carries out the events."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from zoneinfo import ZoneInfo

from bot.alerts import from_dialogue
from bot.messenger.updates import Source
from bot.settings import Settings
from bot.transaction.transaction import Transaction
from flows.dialogue import events as happened
from flows.dialogue.context import FOLLOWED_UP, Person, Role
from flows.dialogue.events import Button, Concern, Event, PromptClosed, Said
from flows.dialogue.inputs import Input, Interviewed, Signal, StaffWrote, Tapped
from flows.dialogue.script import Script
from flows.dialogue.state import SITTING, Dialogue, Stage
from flows.dialogue.step import Step, step
from storage import assessments, audit, respondents
from storage.assessments import Status
from storage.outbox import Content, Deletion, Edit, Envelope, Message, Priority
from storage.respondents import Member
from storage.tables import Assessment, Patient, Respondent


def zone_of(patient: Patient, settings: Settings) -> ZoneInfo:
    return ZoneInfo(patient.timezone) if patient.timezone else settings.clinic.timezone


def in_focus(roles: list[Member]) -> Member:
    """The role whose question stands last in the chat, which is the one that typing answers."""
    return max(roles, key=lambda member: member.respondent.focused_at or member.patient.enrolled_at)


def is_sitting(respondent: Respondent) -> bool:
    return respondent.stage in (Stage.CONSENT, *SITTING)


class DialogueRunner:
    """One respondent's dialogue, for one input."""

    def __init__(self, tx: Transaction, member: Member, source: Source | None = None) -> None:
        self._tx = tx
        self._member = member
        self._respondent, self._patient = member
        self._source = source
        self._roles = tx.roles_beside(member)
        self._state = respondents.dialogue(self._respondent)
        self._person = Person(
            Role(self._respondent.role),
            self._patient.ref,
            self._patient.name,
            date.fromisoformat(self._patient.born),
            zone_of(self._patient, tx.settings),
            member.language,
            has_other_roles=sum(role.role in FOLLOWED_UP for role, _ in self._roles) > 1,
        )

    @property
    def script(self) -> Script:
        return Script(self._state, self._person, self._tx.settings.rules, self._tx.now)

    def advance(self, given: Input) -> str:
        """Take a step, store it, and carry out its events. Returns why a tap was refused."""
        tx = self._tx
        taken = step(self._state, given, self._person, tx.settings.rules, tx.now)
        if self._source and _stands_still(self._state, taken.state):
            taken = self._within_budget(taken)
        respondents.save(self._respondent, taken.state, taken.wake_at, self._person.zone)
        self._state = taken.state
        for event in _urgent_in_order(taken.events):
            self._carry_out(event, given, taken.events)
        return next((e.text for e in taken.events if isinstance(e, happened.TapRefused)), "")

    def take_focus(self) -> None:
        focused, patient = in_focus(self._roles)
        if focused is not self._respondent:
            latest = focused.focused_at or patient.enrolled_at
            self._respondent.focused_at = max(self._tx.now, latest + timedelta(microseconds=1))

    def _within_budget(self, taken: Step) -> Step:
        """The step without its replies, if they are flooding the bot. Their words still count."""
        floods, now, account = self._tx.floods, self._tx.now, self._respondent.account or 0
        said = [event for event in taken.events if isinstance(event, Said)]
        if not said or floods.replies.spend(account, now):
            return taken
        kept: list[Event] = [
            event for event in taken.events if not isinstance(event, Said | PromptClosed)
        ]
        kept += [e for e in said if e.crisis and floods.crisis_replies.spend(account, now)]
        if floods.warnings.spend(account, now):
            kept.append(Said(self.script.text("slow_down")))
        on_screen = {key: getattr(self._state, key) for key in ("shown", "suggested", "correction")}
        return Step(replace(taken.state, **on_screen), kept, taken.wake_at)

    def _carry_out(self, event: Event, given: Input, events: list[Event]) -> None:
        tx, respondent = self._tx, self._respondent
        match event:
            case Said():
                self._say(event, from_staff=isinstance(given, StaffWrote))
            case PromptClosed(prompt, text, has_media):
                tapped = isinstance(given, Tapped) and given.token.startswith(f"{prompt}:")
                message_id = self._source.message_id if self._source and tapped else None
                self._post(Edit(text, message_id or None, prompt, has_media))
            case happened.AnswerRecorded(question, value):
                tx.answers.append((respondent.assessment_id or 0, question, value))
            case happened.IdentityTyped() if self._source:
                self._post(Deletion(self._source.message_id))
            case happened.ConsentRecorded(agreed):
                name = self._asker or from_dialogue.who(respondent)
                action = "consent given" if agreed else "consent refused or withdrawn"
                audit.record(tx.session, tx.actor(name), action, self._patient.id)
            case happened.LanguageChosen(code):
                respondents.set_language(tx.session, self._member, code)
                actor = tx.actor(from_dialogue.who(respondent))
                audit.record(tx.session, actor, "changed their language", self._patient.id)
            case happened.AssessmentStarted():
                started = assessments.start(
                    tx.session, self._patient, event, tx.now, respondent.carer, self._asker
                )
                respondent.assessment_id = started.id
            case happened.AssessmentReopened():
                assessments.reopen(self._assessment)
            case happened.AssessmentCompleted(instrument, result, is_first):
                if result != (replaced := assessments.result_of(self._assessment)):
                    assessments.end(self._assessment, Status.COMPLETED, result, tx.now)
                    from_dialogue.completed(
                        tx, self._member, self._assessment, replaced, is_first=is_first
                    )
                if respondent.role == Role.STAFF:
                    own = respondents.find(tx.session, self._patient)
                    DialogueRunner(tx, own).advance(Interviewed(instrument))
            case happened.AssessmentAbandoned(result):
                assessments.end(self._assessment, Status.ABANDONED, result, tx.now)
                concerns = (e.concern for e in events if isinstance(e, happened.ConcernRaised))
                reason = next(concerns, Concern.UNFINISHED)
                from_dialogue.abandoned(tx, self._member, self._assessment, reason)
            case happened.RiskDisclosed():
                if event.in_assessment:
                    self._assessment.risk = self._patient.risk = True
                from_dialogue.disclosed(tx, self._member, event)
            case happened.WordsPassedOn():
                from_dialogue.passed_on(tx, self._member, event)
            case happened.DangerDenied():
                from_dialogue.danger_denied(tx, self._member)
            case happened.ButtonsSpent(text) if self._source and isinstance(given, Tapped):
                self._post(Edit(text, self._source.message_id))
            case happened.RiskAnswerAmended():
                from_dialogue.amended(tx, self._member, event)
            case happened.ConcernRaised():
                from_dialogue.concerned(tx, self._member, event)

    @property
    def _assessment(self) -> Assessment:
        return self._tx.session.get_one(Assessment, self._respondent.assessment_id)

    @property
    def _asker(self) -> str:
        is_interview = self._respondent.role == Role.STAFF
        return self._source.signature if self._source and is_interview else ""

    def _say(self, said: Said, *, from_staff: bool) -> None:
        buttons = tuple(
            tuple(Button(button.label, f"{self._respondent.id}:{button.token}") for button in row)
            for row in said.buttons
        )
        media = str(said.media or "")
        is_repeat = said.is_repeat and in_focus(self._roles).respondent is self._respondent
        message = Message(
            said.text,
            buttons,
            media,
            not_after=said.not_after,
            from_staff=from_staff,
            is_repeat=is_repeat,
        )
        priority = Priority.INVITATION if said.not_after else Priority.REPLY
        self._post(message, Priority.URGENT if said.crisis else priority, said.prompt)
        # An invitation must not catch the answers to another role's open question.
        would_interrupt = said.not_after and any(is_sitting(role) for role, _ in self._roles)
        if from_staff or (said.prompt and not would_interrupt):
            self.take_focus()

    def _post(
        self, content: Content, priority: Priority = Priority.REPLY, prompt: int | None = None
    ) -> None:
        respondent = self._respondent
        # After a death, a message goes only to someone who has just written, or from staff.
        is_unprompted = self._source is None and not getattr(content, "from_staff", False)
        if is_unprompted and self._patient.has_died:
            return
        if account := respondent.account:
            envelope = Envelope(account, priority, content, self._patient.id, respondent.id, prompt)
            self._tx.post(envelope)


def signal(
    tx: Transaction, respondent_ids: Sequence[int], given: Signal = Signal.TIME_PASSED
) -> None:
    """Give the same signal to many dialogues."""
    members = respondents.among(tx.session, respondent_ids)
    tx.load_roles([role.account for role, _ in members if role.account])
    for member in members:
        DialogueRunner(tx, member).advance(given)


def _urgent_in_order(events: list[Event]) -> list[Event]:
    """Make urgent whatever is said before the crisis contacts, which would otherwise pass it."""
    last = max((at for at, e in enumerate(events) if isinstance(e, Said) and e.crisis), default=0)
    return [
        replace(e, crisis=True) if at < last and isinstance(e, Said) and not e.media else e
        for at, e in enumerate(events)
    ]


def _stands_still(before: Dialogue, after: Dialogue) -> bool:
    return (before.stage, before.fresh_from) == (after.stage, after.fresh_from)
