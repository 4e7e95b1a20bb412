"""What each stage asks. A prompt follows from the state alone, so it can always be asked again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path

from flows.dialogue.context import Role
from flows.dialogue.script import Script
from flows.dialogue.state import IDENTITY_CHECK, Correction, Progress, Stage
from flows.instruments.questions import SKIPPED, Question

IDENTITY = "identity"
"""The subject of the prompts for a name and a date of birth."""
FOR_QUESTION = "q"
"""This, and a question's key, is the value of a button that says what a correction is for."""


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
    CHANGE = "change"
    BACK = "back"
    SKIP = "skip"
    EXPLAIN = "explain"
    HELPER = "helper"
    DIRECT = "direct"
    STAGED = "staged"
    SCALE = "scale"
    SOMETHING_ELSE = "something_else"


@dataclass(frozen=True)
class Option:
    value: str
    label: str
    also: Sequence[str] = ()
    symbol: str = ""
    has_button: bool = True
    """Without one, it can still be typed, or tapped on an earlier copy of the prompt."""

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
    question: Question | None = None

    @property
    def buttons(self) -> list[Option]:
        return [option for option in self.options if option.has_button]

    def option(self, value: str) -> Option | None:
        return next((option for option in self.options if option.value == value), None)


def on_screen(script: Script) -> Prompt | None:
    """The prompt that has been sent, and is waiting for an answer."""
    return open_prompt(script) if script.is_open else None


def open_prompt(script: Script) -> Prompt | None:
    prompt = stage_prompt(script)
    if script.state.correction:
        return _which_question(script, script.state.correction, prompt or Prompt(""))
    return _did_you_mean(script, prompt) if prompt and script.state.suggested else prompt


def stage_prompt(script: Script) -> Prompt | None:
    """What the stage asks, whether or not a check on a typed reply stands in front of it."""

    def asking(key: str, *actions: Action, **values: object) -> Prompt:
        return Prompt(script.text(key, **values), [_action(script, action) for action in actions])

    state, language = script.state, script.language
    match state.stage:
        case Stage.CONSENT:
            return asking("consent", Action.AGREE, Action.DECLINE)
        case stage if stage in IDENTITY_CHECK:
            return Prompt(script.text(stage), subject=IDENTITY)
        case Stage.MODE if script.current.instrument.mode_question == "helper":
            alone = _action(script, Action.ALONE, *language.no)
            helped = _action(script, Action.HELPED, *language.yes)
            return Prompt(script.text("mode_helper", purpose=purpose(script)), [alone, helped])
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
        case Stage.IDLE if state.queue:
            return asking("invitation", Action.START)
        case Stage.IDLE:
            return _closing_question(script)
        case Stage.ASKING if state.progress and script.question:
            return _question(script, state.progress, script.question)
    return None


def purpose(script: Script) -> str:
    return script.wording(script.current.instrument.purpose)


def as_asked(script: Script, question: Question, **values: str) -> str:
    """The question in the words that the respondent last saw."""
    phrasings = (question.text, *question.explain)
    explained = script.state.progress.explained if script.state.progress else 0
    return script.wording(phrasings[explained % len(phrasings)], **values)


def _question(script: Script, progress: Progress, question: Question) -> Prompt:
    instrument = script.current.instrument
    text = as_asked(script, question)
    if question.item and question.second_stage and instrument.two_stage:
        text = f"{text}\n\n{instrument.two_stage.text}"
    elif question.item:
        text = script.wording(instrument.script, item=text)
    if question.clip:
        # The clip is the validated question, and no English one may stand beside it.
        text = ""
    elif script.person.role == Role.STAFF:
        text = script.text("read_aloud", words=text)
    if question.number:
        count = len(instrument.items)
        key = "position" if question.number <= count else "position_extra"
        text = f"{script.text(key, number=question.number, count=count)}\n\n{text}".strip()
    options = _answers(script, question, direct=progress.direct)
    options += _actions(script, progress, question)
    media = instrument.folder / question.clip if question.clip else None
    return Prompt(text, options, f"{instrument.id}/{question.key}", media, question)


def _closing_question(script: Script) -> Prompt | None:
    if script.last_assessment is None:
        return None
    questionnaire, progress = script.last_assessment
    question = questionnaire.closing
    if question is None or progress.scored is None or question.key in progress.answers:
        return None
    text = script.text("read_aloud", words=script.wording(question.text))
    subject = f"{progress.instrument}/{question.key}"
    return Prompt(text, _answers(script, question), subject, question=question)


def _answers(script: Script, question: Question, *, direct: bool = False) -> list[Option]:
    # "Sometimes" answers both stages at once, and "Yes" starts them though one is offered.
    offered = question.offered(direct=direct)
    others = {value: c for value, c in question.in_either_form.items() if value not in offered}
    options = [
        Option(value, choice.label, choice.also, choice.symbol, has_button=value in offered)
        for value, choice in (offered | others).items()
    ]
    options += [Option(value, label) for value, label in question.suggestions.items()]
    if question.aside and question.aside.button and not question.second_stage:
        typed_as = script.language.also.get("nothing" if question.is_typed else "start", ())
        options.append(Option(SKIPPED, question.aside.button, typed_as))
    return options


def _actions(script: Script, progress: Progress, question: Question) -> list[Option]:
    instrument, language = script.current.instrument, script.language
    if question.aside and question.second_stage:
        return [
            _action(script, Action.CONTINUE, *language.yes),
            _action(script, Action.CHANGE, *language.no),
        ]
    has_rewordings = any(item.explain for item in instrument.items)
    about_to_start = question.aside in instrument.opening[-1:]
    has_stages = question.yes_no or (instrument.two_stage and about_to_start)
    shown = {
        Action.EXPLAIN: question.item and has_rewordings and not progress.stuck,
        Action.HELPER: progress.stuck and script.person.role == Role.PATIENT,
        Action.SKIP: progress.stuck and not (question.aside and question.aside.correct),
        Action.STAGED if progress.direct else Action.DIRECT: has_stages,
        Action.SCALE: question.item and instrument.scale_clip,
        Action.BACK: question.number and question.key != "1",
    }
    options = [_action(script, action) for action, is_shown in shown.items() if is_shown]
    if any(aside.confirm and aside.key in progress.answers for aside in instrument.opening):
        options.append(replace(_action(script, Action.CHANGE), has_button=about_to_start))
    return options


def _did_you_mean(script: Script, prompt: Prompt) -> Prompt:
    suggested, question = script.state.suggested, prompt.question
    # "Yes" confirms the suggestion, unless it could be an answer or a disclosure.
    takes_yes = not (question and (question.risk or question.yes_no))
    yes, no = (script.language.yes, script.language.no) if takes_yes else ((), ())
    options = [
        replace(option, has_button=True, also=(*option.also, *(yes if len(suggested) == 1 else ())))
        if option.value in suggested
        else replace(option, has_button=False)
        for option in prompt.options
    ]
    labels = [option.label for option in options if option.has_button]
    text = script.text("did_you_mean", answer=script.text("or").join(labels))
    options.append(_action(script, Action.SOMETHING_ELSE, *no))
    return replace(prompt, text=text, options=options, media=None)


def _which_question(script: Script, correction: Correction, prompt: Prompt) -> Prompt:
    questions = script.last_assessment[0].questions if script.last_assessment else {}
    options = []
    for question in (questions[key] for key in correction.questions if key in questions):
        which = "this_question" if question is prompt.question else "earlier_question"
        label = script.text(which, number=question.number)
        also = (str(question.number), label.partition(":")[0], *script.language.also.get(which, ()))
        options.append(Option(f"{FOR_QUESTION}{question.key}", label, also))
    options.append(_action(script, Action.SOMETHING_ELSE))
    options += [replace(option, has_button=False) for option in prompt.options]
    return replace(prompt, text=script.text("which_question"), options=options, media=None)


def _action(script: Script, action: Action, *also: str) -> Option:
    language = script.language
    return Option(action, language.buttons[action], (*language.also.get(action, ()), *also))
