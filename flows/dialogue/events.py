"""What a step did. Its host stores these, and sends what they say, in one commit."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from pathlib import Path

from flows.dialogue.inputs import Attachment
from flows.dialogue.state import Mode
from flows.instruments.scoring import Result

HELP_TOKEN, STOP_TOKEN, UNDO_TOKEN = "help", "stop", "undo"
IN_DANGER_TOKEN, SAFE_TOKEN = "in_danger", "safe"
"""The buttons that belong to no prompt."""


@dataclass(frozen=True)
class Button:
    label: str
    token: str


Keyboard = tuple[tuple[Button, ...], ...]


@dataclass(frozen=True)
class Said:
    text: str
    buttons: Keyboard = ()
    media: Path | None = None
    prompt: int | None = None
    """Its number, if it waits for an answer."""
    is_repeat: bool = False
    """The same prompt is already on their screen."""
    crisis: bool = False
    not_after: datetime | None = None
    """Set on invitations and reminders, which must not arrive out of hours."""


@dataclass(frozen=True)
class PromptClosed:
    prompt: int
    text: str
    has_media: bool = False


@dataclass(frozen=True)
class TapRefused:
    text: str


@dataclass(frozen=True)
class IdentityTyped:
    """The message must not stay in the chat."""


@dataclass(frozen=True)
class ConsentRecorded:
    given: bool


@dataclass(frozen=True)
class LanguageChosen:
    code: str


@dataclass(frozen=True)
class AssessmentStarted:
    instrument: str
    version: str
    language: str
    mode: Mode


@dataclass(frozen=True)
class AnswerRecorded:
    question: str
    value: str


@dataclass(frozen=True)
class AssessmentReopened:
    """If it had a result, that stands until it is completed again."""


@dataclass(frozen=True)
class AssessmentCompleted:
    instrument: str
    result: Result
    is_first: bool = True
    """It is the first result of its sitting, and corrects no other."""


@dataclass(frozen=True)
class AssessmentAbandoned:
    result: Result | None
    """None if the instrument has changed, so that the answers can no longer be read by it."""


@dataclass(frozen=True)
class Words:
    """What somebody sent, for a person at the clinic to read."""

    text: str
    attachment: Attachment | None = None
    is_private: bool = False
    """It must stay out of the clinician chat."""


@dataclass(frozen=True)
class WordsPassedOn:
    words: Words
    at: str = ""
    """The question that was open."""
    is_asked: bool = False
    """They may be a disclosure, and the safety question has been put."""


@dataclass(frozen=True)
class DangerDenied:
    """The safety question was answered No."""


@dataclass(frozen=True)
class ButtonsSpent:
    """The message that was tapped, which is no prompt, is to show `text` and no buttons."""

    text: str


class Disclosure(StrEnum):
    ANSWER = "answer"
    LATE_ANSWER = "late_answer"
    UNCLEAR_ANSWER = "unclear_answer"
    WORDS = "words"
    HELP = "help"
    CONFIRMED = "confirmed"
    UNCLEAR_REPLY = "unclear_reply"
    """These two are replies to the safety question."""


@dataclass(frozen=True)
class RiskDisclosed:
    kind: Disclosure
    asked: str = ""
    answer: str = ""
    words: Words | None = None
    in_assessment: bool = False


@dataclass(frozen=True)
class RiskAnswerAmended:
    """A risk answer was changed, or its second stage was given. The alert stands either way."""

    asked: str
    before: str
    now: str
    is_second_stage: bool = False


class Concern(StrEnum):
    RISK_ITEM_DECLINED = "risk_item_declined"
    NOT_UNDERSTOOD = "not_understood"
    STAFF_WANTED = "staff_wanted"
    STILL_WAITING = "still_waiting"
    LOCKED = "locked"
    NO_CONSENT = "no_consent"
    MISSED = "missed"
    UNFINISHED = "unfinished"
    BLOCKED = "blocked"
    STOPPED = "stopped"
    STOP_UNDONE = "stop_undone"


@dataclass(frozen=True)
class ConcernRaised:
    concern: Concern
    about: str = ""


Event = (
    Said
    | PromptClosed
    | TapRefused
    | IdentityTyped
    | ConsentRecorded
    | LanguageChosen
    | AssessmentStarted
    | AnswerRecorded
    | AssessmentReopened
    | AssessmentCompleted
    | WordsPassedOn
    | DangerDenied
    | ButtonsSpent
    | AssessmentAbandoned
    | RiskDisclosed
    | RiskAnswerAmended
    | ConcernRaised
)
