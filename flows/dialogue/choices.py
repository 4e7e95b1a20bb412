"""Acting on a button, whether it was tapped or its label was typed."""

from flows.catalogue import Catalogue
from flows.dialogue import assessment, follow_up, safety, sitting
from flows.dialogue.events import HELP_TOKEN, Disclosure, TapRefused
from flows.dialogue.machine import Stage
from flows.dialogue.prompts import Action, Option, Prompt
from flows.dialogue.state import Mode
from flows.dialogue.turn import Turn
from flows.instruments.questions import Question, Questionnaire


def tap(turn: Turn, token: str) -> None:
    number, subject, value = _parts(token)
    is_fresh = number in map(str, range(turn.state.fresh_from, turn.state.shown + 1))
    prompt = turn.prompt
    if is_fresh and prompt and subject == prompt.subject and (option := prompt.option(value)):
        if turn.question and turn.question.discloses(value):
            turn.hear(token)
        choose(turn, prompt, option)
    elif not _alert_if_risk(turn, token):
        turn.emit(TapRefused(turn.text("stale")))


def choose(turn: Turn, prompt: Prompt, option: Option) -> None:
    if option.value == Action.SCALE:
        instrument = turn.current.instrument
        turn.show(instrument.folder / instrument.scale_clip)
        turn.ask()
        return
    turn.close(turn.text("chosen", label=option.label), prompt)
    match option.value:
        case Action.AGREE | Action.DECLINE:
            sitting.consent(turn, given=option.value == Action.AGREE)
        case Action.ALONE | Action.HELPED | Action.STAFF:
            sitting.choose_mode(turn, Mode(option.value))
        case Action.START:
            sitting.start(turn)
        case Action.LATER:
            follow_up.snooze(turn)
        case Action.CONTINUE if turn.state.stage == Stage.PAUSED:
            turn.fire("resume")
            turn.ask()
        case Action.CONTINUE:
            assessment.begin(turn)
        case Action.BACK:
            assessment.back(turn)
        case Action.EXPLAIN:
            turn.advance(explained=turn.progress.explained + 1)
            turn.ask()
        case Action.DIRECT | Action.STAGED:
            turn.advance(direct=option.value == Action.DIRECT)
            turn.ask()
        case _ if turn.question:
            assessment.answer(turn, turn.question, option.value)


def signals_risk(token: str, catalogue: Catalogue, language: str) -> bool:
    return token == HELP_TOKEN or _risk_answer(token, catalogue, language) is not None


def _alert_if_risk(turn: Turn, token: str) -> bool:
    """A stale tap records nothing. But a risk answer was still chosen, and the clinic is told."""
    found = _risk_answer(token, turn.clinic.catalogue, turn.person.language)
    if not (found and turn.hear(token)):
        return False
    questionnaire, question, label = found
    safety.disclose(turn, Disclosure.LATE_ANSWER, label, (questionnaire, question))
    return True


def _risk_answer(
    token: str, catalogue: Catalogue, language: str
) -> tuple[Questionnaire, Question, str] | None:
    _, subject, value = _parts(token)
    instrument, _, key = subject.partition("/")
    questionnaire = catalogue.questionnaires.get((instrument, language))
    question = questionnaire.questions.get(key) if questionnaire else None
    choice = question.choice(value) if question and question.discloses(value) else None
    return (
        (questionnaire, question, choice.label) if questionnaire and question and choice else None
    )


def _parts(token: str) -> list[str]:
    """The prompt's number, its subject, and the value chosen."""
    return [*token.split(":", 2), "", ""][:3]
