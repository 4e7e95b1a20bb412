"""Months of history for made-up patients, played through the real dialogue."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from sqlmodel import Session

from bot.dialogues.runner import DialogueRunner
from bot.settings import Settings
from bot.staff import alerts as handling
from bot.staff import enrolment, planning
from bot.transaction.transaction import Transaction
from flows import alerts as rules
from flows.alerts import Level, Outcome
from flows.dialogue.inputs import Command, Input, Replanned, Requested, Signal, Typed
from flows.dialogue.prompts import open_prompt
from flows.dialogue.state import Stage
from flows.instruments.questions import Question, Questionnaire
from flows.plans import Plan
from storage import alerts, patients, respondents
from storage.patients import Enrolment
from storage.respondents import Member
from storage.tables import Alert

NAME, BORN = "Sam Madeup", date(1990, 4, 23)
_ROUND = timedelta(weeks=3)


@dataclass(frozen=True)
class Story:
    ref: str
    totals: dict[str, Sequence[int]]
    """For each instrument, a total for each round."""
    days_ago: float
    risk_rounds: Sequence[int] = ()
    by_carer: bool = False


STORIES = [
    Story("P-101", {"phq9": (19, 17, 14, 11, 8, 6, 4), "gad7": (14, 13, 11, 9, 7, 5, 4)}, 0.6, [0]),
    Story("P-102", {"phq9": (8, 9, 7, 10, 12, 19), "gad7": (5, 6, 6, 7, 9, 12)}, 0.3, [5]),
    Story("P-103", {"gds-ld": (19, 17, 18, 14, 11)}, 16),
    Story("P-103", {"gds-cs": (14, 13, 15, 10, 8)}, 15, by_carer=True),
    Story("P-104", {"phq9": (13, 12, 14, 12)}, 30),
    Story("P-105", {"phq4": (4, 3, 2, 2)}, 20),
    Story("P-106", {"phq9": (17, 16, 17, 15, 16)}, 6),
    Story("P-107", {"gad7": (15, 10, 7)}, 11),
]
NAMES = {
    "P-101": "Alex Example",
    "P-102": "Jo Fictional",
    "P-103": "Pat Pretend",
    "P-105": "Robin Invented",
    "P-106": "Kim Imaginary",
    "P-107": "Lee Notreal",
}
ACCOUNTS = range(9001, 9001 + len(STORIES))


def play(session: Session, settings: Settings, now: datetime) -> None:
    for account, story in zip(ACCOUNTS, STORIES, strict=True):
        _Player(session, settings, story).play(account, now)


class _Player:
    def __init__(self, session: Session, settings: Settings, story: Story) -> None:
        self._session = session
        self._settings = settings
        self._story = story
        self._random = random.Random(story.ref)

    def play(self, account: int, now: datetime) -> None:
        story = self._story
        rounds = len(next(iter(story.totals.values())))
        for number in range(rounds):
            at = now - timedelta(days=story.days_ago) - _ROUND * (rounds - 1 - number)
            self._tx = Transaction(self._session, self._settings, at)
            if number:
                self._give(Requested(tuple(story.totals), any_hour=True), Command.START)
            else:
                self._member = self._enrol(account)
                self._give(Signal.JOINED, Typed("I agree"), Typed(NAMES.get(story.ref, NAME)))
            self._give(Typed(BORN.isoformat()))
            self._answer_everything(number)
            self._give(Replanned(Plan(tuple(story.totals), _ROUND, next_round=at + _ROUND)))
            self._close_alerts(keep_review=story.days_ago < 0.5 and number == rounds - 1)
            self._finish()
        if (at := at + _ROUND + timedelta(hours=1)) < now:
            self._miss(at)

    def _enrol(self, account: int) -> Member:
        tx, story = self._tx, self._story
        actor = tx.actor("demo")
        if story.by_carer:
            patient = patients.find(tx.session, story.ref)
            link = enrolment.add_carer(tx, actor, patient, planning.Change())
        else:
            plan = Plan(tuple(story.totals), _ROUND)
            name, phone = NAMES.get(story.ref, NAME), f"+447700900{story.ref[-3:]}"
            clinician = self._settings.telegram.staff[0]
            person = Enrolment(story.ref, name, BORN, plan, phone=phone, clinician=clinician)
            link = enrolment.enrol(tx, actor, person)
        member = respondents.redeem(tx.session, link.partition("=")[2], account, tx.now)
        assert member
        return member

    def _answer_everything(self, number: int) -> None:
        wanted: dict[str, list[int]] = {}
        while self._member.respondent.stage != Stage.IDLE:
            script = DialogueRunner(self._tx, self._member).script
            prompt, question = open_prompt(script), script.question
            assert prompt
            if question and question.item:
                instrument = script.current.instrument.id
                if instrument not in wanted:
                    wanted[instrument] = self._positions(script.current, number)
                position = wanted[instrument][question.number - 1]
                reply = question.options[str(position)].label
                if question.yes_no:
                    reply = "Yes" if position else "No"
            else:
                reply = _usual_reply(question, [option.label for option in prompt.buttons])
            self._give(Typed(reply))

    def _positions(self, questionnaire: Questionnaire, number: int) -> list[int]:
        """Answers that add up to the story's total."""
        instrument = questionnaire.instrument
        items, top = instrument.items, len(instrument.choices) - 1
        scores = [int(item.risk and number in self._story.risk_rounds) for item in items]
        while sum(scores) < self._story.totals[instrument.id][number]:
            lowest = min(score for score, item in zip(scores, items, strict=True) if not item.risk)
            at = self._random.randrange(len(items))
            scores[at] += not items[at].risk and scores[at] == lowest
        return [top - s if item.reversed else s for s, item in zip(scores, items, strict=True)]

    def _close_alerts(self, *, keep_review: bool) -> None:
        actor = self._tx.actor("Dr Madeup")
        for level in [Level.URGENT] if keep_review else [Level.URGENT, Level.REVIEW]:
            for alert_id in alerts.open_ids(self._session, level, self._member.patient):
                alert = self._session.get_one(Alert, alert_id)
                outcome = rules.outcomes(level)[-1] if level == Level.REVIEW else Outcome.REACHED
                self._tx.now += timedelta(minutes=self._random.randrange(2, 14))
                handling.acknowledge(self._tx, actor, alert)
                self._tx.now += timedelta(minutes=self._random.randrange(5, 40))
                handling.conclude(self._tx, actor, alert, outcome)

    def _miss(self, invited_at: datetime) -> None:
        self._tx = Transaction(self._session, self._settings, invited_at)
        self._give(Requested(tuple(self._story.totals), any_hour=True), Signal.INVITATION_DELIVERED)
        self._tx.now += self._settings.follow_up.missed_after
        self._give(Signal.TIME_PASSED)
        self._finish()

    def _give(self, *inputs: Input) -> None:
        for given in inputs:
            DialogueRunner(self._tx, self._member).advance(given)

    def _finish(self) -> None:
        """Store the round, and drop its messages, which would have gone out long ago."""
        self._tx.envelopes.clear()
        self._tx.flush()


def _usual_reply(question: Question | None, labels: Sequence[str]) -> str:
    if question and question.aside and question.aside.correct:
        return question.aside.correct
    return labels[1] if question and question.options else labels[0]
