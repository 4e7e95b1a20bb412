"""What happens when someone may be at risk: the clinic is told, and so is where to get help."""

from flows.dialogue.events import Concern, ConcernRaised, Disclosure, RiskDisclosed, Said
from flows.dialogue.prompts import as_asked
from flows.dialogue.turn import Turn
from flows.instruments.questions import Question, Questionnaire


def disclose(
    turn: Turn,
    kind: Disclosure,
    said: str = "",
    answering: tuple[Questionnaire, Question] | None = None,
) -> None:
    # A result is marked for what was answered, and not for words that a detector may have misread.
    marks = bool(answering and turn.state.progress and answering[0] is turn.current)
    if marks:
        turn.advance(risk=True)
    asked = describe(turn, *answering) if answering else ""
    turn.emit(RiskDisclosed(kind, asked, said, in_assessment=marks))
    turn.emit(Said(turn.text("crisis", when=_when_seen(turn)), crisis=True))


def pass_on(turn: Turn, text: str, about: str = "") -> None:
    """No detector is the only guard: whatever isn't understood is read by a person."""
    turn.emit(ConcernRaised(Concern.MESSAGE, about, text))
    turn.offer_help("passed_on", *["not_an_answer"] * bool(about))


def describe(turn: Turn, questionnaire: Questionnaire, question: Question) -> str:
    """The question for a clinician, who must not be shown the patient's name."""
    text = question.text.replace("{name}", turn.person.ref)
    if question is turn.question:
        text = as_asked(turn, question, name=turn.person.ref)
    return f"{questionnaire.instrument.name} item {question.number}: {text}"


def _when_seen(turn: Turn) -> str:
    hours = turn.clinic.hours
    opens = hours.next_open(turn.now, turn.clinic.zone) if hours else turn.now
    if opens <= turn.now:
        return turn.text("team_told")
    local = opens.astimezone(turn.person.zone)
    day = turn.language.weekdays[local.weekday()]
    return turn.text("team_closed", day=day, time=f"{local:%H:%M}")
