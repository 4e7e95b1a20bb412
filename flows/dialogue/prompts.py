"""What each stage asks. A prompt follows from the state alone, so it can always be asked again."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from flows.dialogue.context import Role
from flows.dialogue.machine import Stage
from flows.dialogue.script import Script
from flows.dialogue.state import Progress
from flows.instruments.questions import SKIPPED, Question


class Action(StrEnum):
    """A button that is not an answer. Each is a key under `[buttons]` in a language file."""

    AGREE = "agree"
    DECLINE = "decline"
    ALONE = "alone"
    STAFF = "staff"
    HELPED = "helped"
    START = "start"
    LATER = "later"
    CONTINUE = "continue"
    BACK = "back"
    EXPLAIN = "explain"
    DIRECT = "direct"
    STAGED = "staged"
    SCALE = "scale"


@dataclass(frozen=True)
class Option:
    value: str
    label: str
    also: Sequence[str] = ()
    symbol: str = ""

    @property
    def face(self) -> str:
        return f"{self.symbol} {self.label}".strip()


@dataclass(frozen=True)
class Prompt:
    text: str
    options: Sequence[Option] = ()
    subject: str = ""
    """The instrument and question that its buttons name."""
    media: Path | None = None

    def option(self, value: str) -> Option | None:
        return next((option for option in self.options if option.value == value), None)


def open_prompt(script: Script) -> Prompt | None:
    def asking(key: str, *actions: Action, **values: object) -> Prompt:
        return Prompt(script.text(key, **values), [_action(script, action) for action in actions])

    state = script.state
    match state.stage:
        case Stage.CONSENT:
            return asking("consent", Action.AGREE, Action.DECLINE)
        case Stage.NAME:
            return asking("name")
        case Stage.BIRTH_DATE:
            return asking("birth_date")
        case Stage.MODE if script.current.instrument.mode_question == "helper":
            return asking("mode_helper", Action.ALONE, Action.HELPED, purpose=purpose(script))
        case Stage.MODE:
            return asking("mode_staff", Action.ALONE, Action.STAFF, purpose=purpose(script))
        case Stage.WAITING:
            return asking("waiting", Action.CONTINUE)
        case Stage.BETWEEN:
            return asking("between", Action.CONTINUE, purpose=purpose(script))
        case Stage.PAUSED:
            return asking("paused", Action.CONTINUE)
        case Stage.INVITED | Stage.MISSED if state.snoozed:
            return asking("snoozed", Action.START)
        case Stage.INVITED | Stage.MISSED:
            return asking("invitation", Action.START, Action.LATER)
        case Stage.ASKING if state.progress and script.question:
            return _question(script, state.progress, script.question)
    return None


def purpose(script: Script) -> str:
    return script.wording(script.current.instrument.purpose)


def as_asked(script: Script, question: Question, **values: str) -> str:
    """The question in the words that the respondent last saw."""
    progress = script.state.progress
    phrasings = (question.text, *(question.item.explain if question.item else ()))
    explained = progress.explained if progress else 0
    return script.wording(phrasings[explained % len(phrasings)], **values)


def _question(script: Script, progress: Progress, question: Question) -> Prompt:
    instrument = script.current.instrument
    text = as_asked(script, question)
    if question.second_stage and instrument.two_stage:
        text = f"{text}\n\n{instrument.two_stage.text}"
    elif question.item:
        text = script.wording(instrument.script, item=text)
    if question.clip:
        # The clip is the validated question, and no English one may stand beside it.
        text = ""
    elif script.person.role == Role.STAFF:
        text = script.text("read_aloud", words=text)
    if question.number:
        count = max(len(instrument.items), question.number)
        position = script.text("position", number=question.number, count=count)
        text = f"{position}\n\n{text}".strip()

    options = [
        Option(value, choice.label, choice.also, choice.symbol)
        for value, choice in question.offered(direct=progress.direct).items()
    ]
    if question.aside and question.aside.button:
        typed_as = script.language.also.get("nothing" if question.aside.typed else "start", ())
        options.append(Option(SKIPPED, question.aside.button, typed_as))
    options += [_action(script, action) for action in _actions(script, progress, question)]
    media = instrument.folder / question.clip if question.clip else None
    return Prompt(text, options, f"{instrument.id}/{question.key}", media)


def _actions(script: Script, progress: Progress, question: Question) -> list[Action]:
    instrument = script.current.instrument
    actions = []
    if question.item and question.item.explain and not question.second_stage:
        actions.append(Action.EXPLAIN)
    about_to_start = question.aside in instrument.opening[-1:]
    if question.yes_no or (instrument.two_stage and about_to_start):
        actions.append(Action.STAGED if progress.direct else Action.DIRECT)
    if question.number and instrument.scale_clip:
        actions.append(Action.SCALE)
    if question.number and question.key != "1":
        actions.append(Action.BACK)
    return actions


def _action(script: Script, action: Action) -> Option:
    return Option(action, script.language.buttons[action], script.language.also.get(action, ()))
