"""Taking someone through an instrument, one question at a time."""

from dataclasses import replace

from flows.dialogue import safety
from flows.dialogue.context import Role
from flows.dialogue.events import (
    AnswerRecorded,
    AssessmentAbandoned,
    AssessmentCompleted,
    AssessmentStarted,
    Concern,
    ConcernRaised,
    Disclosure,
    RiskAnswerAmended,
    Said,
)
from flows.dialogue.prompts import purpose
from flows.dialogue.state import Mode, Progress
from flows.dialogue.turn import Turn
from flows.instruments.questions import SKIPPED, Question
from flows.instruments.scoring import Result, score, tally

_MODES = {Role.STAFF: Mode.STAFF, Role.CARER: Mode.CARER}


def introduce(turn: Turn, mode_known: str = "none") -> None:
    """Describe the next instrument, and ask how it will be answered unless that is known."""
    if not turn.state.queue:
        _end_sitting(turn)
        turn.say("nothing_due")
        return
    mode_question = turn.current.instrument.mode_question
    if turn.person.role == Role.PATIENT and mode_question not in ("none", mode_known):
        turn.fire("ask_mode", since=turn.now)
        turn.ask()
    elif turn.can("offer_next"):
        turn.fire("offer_next", since=turn.now)
        turn.ask()
    else:
        turn.update(mode=_MODES.get(turn.person.role, Mode.ALONE))
        turn.say("purpose", purpose=purpose(turn))
        begin(turn)


def begin(turn: Turn) -> None:
    instrument = turn.current.instrument
    first_time = instrument.id not in turn.state.familiar
    progress = Progress(instrument.id, instrument.version, turn.now, first_time)
    turn.fire("begin", progress=progress, since=turn.now)
    turn.emit(
        AssessmentStarted(instrument.id, instrument.version, instrument.language, turn.state.mode)
    )
    if instrument.instructions:
        turn.say("read_aloud", words=turn.wording(instrument.instructions))
    _go_to(turn, _path(turn)[0])


def answer(turn: Turn, question: Question, value: str) -> None:
    progress = turn.progress
    turn.emit(AnswerRecorded(question.key, value))
    if question.risk:
        _weigh_risk(turn, question, value)
    turn.fire("answer")
    turn.advance(answers=progress.answers | {question.key: value})

    aside, choice = question.aside, question.choice(value)
    if aside and aside.correct and not (choice and choice.label == aside.correct):
        _correct(turn, aside.explanation)
        return
    path = _path(turn)
    if following := path[path.index(question) + 1 :]:
        _go_to(turn, following[0])
    else:
        _complete(turn)


def back(turn: Turn) -> None:
    """The earlier answer stands until another is given."""
    path = _path(turn)
    _go_to(turn, path[path.index(turn.current.questions[turn.progress.question]) - 1])


def abandon(turn: Turn) -> None:
    """Close any open assessment as it stands. Answers from another day are never added to it."""
    if progress := turn.state.progress:
        result = None
        if is_intact(turn):
            result = replace(tally(turn.current, progress.answers), risk=progress.risk)
        turn.emit(AssessmentAbandoned(result))
        turn.update(progress=None)


def is_intact(turn: Turn) -> bool:
    """Whether the sitting's instruments are still there, and the open one is unchanged."""
    if not all(map(turn.questionnaire, turn.state.queue)):
        return False
    progress = turn.state.progress
    return progress is None or (
        progress.version == turn.current.instrument.version
        and progress.question in turn.current.questions
    )


def _path(turn: Turn) -> list[Question]:
    return turn.current.path(turn.progress.answers, first_time=turn.progress.first_time)


def _go_to(turn: Turn, question: Question) -> None:
    # A second stage follows whichever wording of the question was answered.
    explained = turn.progress.explained if question.key == f"{turn.progress.question}+" else 0
    turn.advance(question=question.key, explained=explained)
    if question.risk:
        turn.update(risk_question=f"{turn.progress.instrument}/{question.key.removesuffix('+')}")
    for picture in question.aside.show if question.aside else ():
        turn.show(turn.current.instrument.folder / picture.file, picture.caption)
    turn.ask()


def _weigh_risk(turn: Turn, question: Question, value: str) -> None:
    asked = safety.describe(turn, turn.current, question)
    before = turn.progress.answers.get(question.key, SKIPPED)
    if question.second_stage:
        turn.emit(RiskAnswerAmended(asked, "", _label(question, value), is_second_stage=True))
    elif question.discloses(value):
        safety.disclose(turn, Disclosure.ANSWER, _label(question, value), (turn.current, question))
    elif question.discloses(before):
        turn.emit(RiskAnswerAmended(asked, _label(question, before), _label(question, value)))
    elif value == SKIPPED:
        turn.emit(ConcernRaised(Concern.RISK_ITEM_DECLINED, asked))
        turn.offer_help("risk_skipped")


def _label(question: Question, value: str) -> str:
    choice = question.choice(value)
    return choice.label if choice else ""


def _correct(turn: Turn, explanation: str) -> None:
    if not turn.progress.mistakes:
        turn.advance(mistakes=1)
        turn.say("try_again", explanation=explanation)
        turn.ask()
        return
    turn.emit(ConcernRaised(Concern.NOT_UNDERSTOOD, turn.current.instrument.name))
    abandon(turn)
    _end_sitting(turn)
    turn.say("not_understood")


def _complete(turn: Turn) -> None:
    instrument = turn.current.instrument
    result = replace(score(turn.current, turn.progress.answers), risk=turn.progress.risk)
    turn.emit(AssessmentCompleted(instrument.id, result))
    if instrument.farewell:
        turn.say("read_aloud", words=turn.wording(instrument.farewell))
    if turn.clinic.show_score and turn.person.role == Role.PATIENT and result.total is not None:
        turn.say("score", name=result.name, total=f"{result.total:g}", most=f"{result.maximum:g}")

    state = turn.state
    done = (*state.done, instrument.id)
    queue = dict.fromkeys([*_step_ups(turn, result), *state.queue])
    turn.update(
        progress=None,
        done=done,
        queue=tuple(waiting for waiting in queue if waiting not in done),
        familiar=tuple(dict.fromkeys([*state.familiar, instrument.id])),
    )
    if turn.state.queue:
        introduce(turn, mode_known=instrument.mode_question)
    else:
        _end_sitting(turn)
        turn.emit(Said(turn.headed(turn.text("finished"))))


def _step_ups(turn: Turn, result: Result) -> list[str]:
    facets = turn.current.instrument.facets if turn.clinic.step_up else ()
    return [facet.step_up for facet in facets if facet.step_up and result.reaches_cutoff(facet.key)]


def _end_sitting(turn: Turn) -> None:
    plan = turn.state.plan.after(turn.now, turn.person.zone)
    turn.fire("finish", plan=plan, queue=(), done=(), since=None)
