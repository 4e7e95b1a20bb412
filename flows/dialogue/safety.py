"""Telling the clinic of risk or of someone's words, and telling that person where to get help."""

from dataclasses import replace
from datetime import datetime, timedelta

from flows.dialogue.events import (
    HELP_TOKEN,
    IN_DANGER_TOKEN,
    SAFE_TOKEN,
    ButtonsSpent,
    DangerDenied,
    Disclosure,
    RiskDisclosed,
    Said,
    Words,
)
from flows.dialogue.prompts import as_asked
from flows.dialogue.state import SafetyQuestion
from flows.dialogue.turn import Turn
from flows.instruments.questions import Question, Questionnaire

Asked = tuple[Questionnaire, Question]
_ASK_EVERY = timedelta(minutes=10)


def disclose(
    turn: Turn,
    kind: Disclosure,
    asked: Asked | None = None,
    answer: str = "",
    words: Words | None = None,
) -> None:
    """Raise an urgent alert, and give the crisis contacts."""
    # A result is marked for what was answered, and not for words that a detector may have misread.
    marks = bool(asked and turn.state.progress and asked[0] is turn.current)
    if marks:
        turn.advance(risk=True)
    question = describe(turn, *asked) if asked else ""
    turn.emit(RiskDisclosed(kind, question, answer, words, in_assessment=marks))
    opens = _opening(turn)
    when = turn.text("team_closed", **_day_and_time(turn, opens)) if opens else ""
    turn.emit(Said(turn.text("crisis", when=when or turn.text("team_told")), crisis=True))


def may_ask(turn: Turn) -> bool:
    """Whether the safety question can be put, which is at most once in ten minutes."""
    asked = turn.state.safety_question
    return asked is None or turn.now - asked.at >= _ASK_EVERY


def ask(turn: Turn) -> None:
    """Give the crisis contacts, and ask directly whether they are in danger."""
    turn.emit(Said(turn.text("unsure"), crisis=True))
    turn.offer(turn.text("safety_question"), IN_DANGER_TOKEN, SAFE_TOKEN, crisis=True)
    turn.update(safety_question=SafetyQuestion(turn.now, turn.state.shown))


def take_reply(turn: Turn, token: str) -> None:
    """Act on a Yes or a No to the safety question. A Yes counts however late it comes."""
    asked = turn.state.safety_question
    is_first = asked is not None and not asked.is_answered
    mark_answered(turn)
    if token == IN_DANGER_TOKEN:
        disclose(turn, Disclosure.CONFIRMED)
    elif is_first:
        turn.emit(DangerDenied())
        turn.say("danger_denied")
    label = turn.text("chosen", label=turn.language.buttons[token])
    turn.emit(ButtonsSpent(f"{turn.text('safety_question')}\n\n{label}"))
    turn.ask_again()


def mark_answered(turn: Turn) -> None:
    if asked := turn.state.safety_question:
        turn.update(safety_question=replace(asked, is_answered=True))


def say_passed_on(turn: Turn, *then: str) -> None:
    """Say that a person will read their words and, where the clinic keeps hours, when."""
    clinic = turn.clinic
    if opens := _opening(turn):
        text = turn.text("passed_on_closed", **_day_and_time(turn, opens))
    elif clinic.hours:
        text = turn.text("passed_on_open", **_day_and_time(turn, clinic.read_by(turn.now)))
    else:
        text = turn.text("passed_on")
    turn.offer("\n\n".join([text, *map(turn.text, then)]), HELP_TOKEN)


def describe(turn: Turn, questionnaire: Questionnaire, question: Question) -> str:
    """The question for a clinician, who must not be shown the patient's name."""
    text = questionnaire.for_staff.questions[question.key].text.replace("{name}", turn.person.ref)
    if question is turn.question and questionnaire.for_staff is questionnaire:
        text = as_asked(turn, question, name=turn.person.ref)
    return f"{questionnaire.instrument.name} item {question.number}: {text}"


def _opening(turn: Turn) -> datetime | None:
    """When the clinic next opens, if it is closed now."""
    hours = turn.clinic.hours
    opens = hours.next_open(turn.now, turn.clinic.zone) if hours else turn.now
    return opens if opens > turn.now else None


def _day_and_time(turn: Turn, moment: datetime) -> dict[str, str]:
    local = moment.astimezone(turn.person.zone)
    return {"day": turn.language.weekday(local), "time": f"{local:%H:%M}"}
