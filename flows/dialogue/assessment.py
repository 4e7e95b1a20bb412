"""Taking someone through an instrument, one question at a time."""

from collections.abc import Sequence
from dataclasses import replace

from flows.dialogue import events, safety
from flows.dialogue.context import Role
from flows.dialogue.events import Concern, ConcernRaised, Disclosure, RiskAnswerAmended, Said
from flows.dialogue.prompts import purpose
from flows.dialogue.state import Ended, Mode, Progress, Stage
from flows.dialogue.turn import Turn
from flows.instruments.format import Picture
from flows.instruments.questions import PROBED, SKIPPED, Question
from flows.instruments.scoring import Result, score, tally

_MODES = {Role.STAFF: Mode.STAFF, Role.CARER: Mode.CARER}


def introduce(turn: Turn) -> None:
    """Describe the next instrument and ask how it will be answered, or else end the sitting."""
    turn.fire("next_instrument", since=turn.now)
    if turn.state.stage == Stage.ASKING:
        turn.update(mode=_MODES.get(turn.person.role, Mode.ALONE))
        turn.say("purpose", purpose=purpose(turn))
        begin(turn)
    elif turn.state.stage == Stage.IDLE:
        has_answered = bool(turn.state.done)
        turn.update(plan=turn.state.plan.after(turn.now, turn.person.zone), done=(), since=None)
        if has_answered:
            turn.emit(Said(turn.headed(turn.text("finished"))))
            turn.ask()
    else:
        turn.ask()


def begin(turn: Turn) -> None:
    instrument = turn.current.instrument
    first_time = instrument.id not in turn.state.familiar
    progress = Progress(instrument.id, instrument.version, turn.now, first_time)
    turn.update(progress=progress, ended=None, since=turn.now)
    turn.emit(
        events.AssessmentStarted(
            instrument.id, instrument.version, instrument.language, turn.state.mode
        )
    )
    if instrument.instructions:
        turn.say("read_aloud", words=turn.wording(instrument.instructions))
    _go_to(turn, _path(turn)[0])


def answer(turn: Turn, question: Question, value: str) -> None:
    """Record an answer, and go on."""
    turn.emit(events.AnswerRecorded(question.key, value))
    if asked := turn.state.safety_question:
        turn.update(safety_question=replace(asked, is_past=True))
    if turn.state.progress is None:
        turn.update(ended=_with_answer(turn.state.ended, question, value))
        turn.say("goodbye")
        return
    if question.risk:
        _weigh_risk(turn, question, value)
    turn.fire("answer")
    turn.advance(answers=turn.progress.answers | {question.key: value})

    aside, choice = question.aside, question.choice(value)
    if aside and aside.correct and not (choice and choice.label == aside.correct):
        _correct(turn, aside.explanation)
    elif following := _following(turn, question):
        _go_to(turn, following)
    else:
        _complete(turn)


def back(turn: Turn) -> bool:
    """Go to the previous question, if there is one. Its answer stands until another is given."""
    path = _path(turn)
    earlier = path[: path.index(turn.current.questions[turn.progress.question])]
    if not earlier or (earlier[-1].aside and earlier[-1].aside.correct):
        return False
    turn.close(turn.text("chosen", label=turn.language.buttons["back"]))
    turn.advance(detour=False)
    _go_to(turn, earlier[-1])
    return True


def revisit(turn: Turn, question: Question, value: str | None = None) -> None:
    """Give one question a new answer, or ask for one, and then go on from where they were."""
    turn.advance(detour=True)
    if value is None:
        _go_to(turn, question)
    else:
        if question is not turn.question:
            turn.advance(question=question.key, explained=0)
        answer(turn, question, value)


def explain(turn: Turn) -> None:
    """Ask the question in its next wording, or say that there is no other."""
    question, progress = turn.current.questions[turn.progress.question], turn.progress
    item, stages = question.item, turn.current.instrument.two_stage
    if not question.second_stage and progress.explained < len(question.explain):
        turn.advance(explained=progress.explained + 1)
    elif item and item.probes and question.key == str(question.number) and not question.risk:
        answer(turn, question, PROBED)
        return
    else:
        _show(turn, stages.show if stages and item and question.second_stage else ())
        turn.say("no_rewording")
        turn.advance(stuck=True, explained=progress.explained if question.second_stage else 0)
    turn.ask()


def reopen(turn: Turn) -> Question:
    """Take up the assessment that has just ended, and return the question that it ended on."""
    ended = turn.state.ended
    assert ended is not None
    turn.close()
    progress = ended.progress
    turn.fire("reopen", progress=progress, queue=ended.queue, done=ended.done, ended=None)
    turn.update(since=progress.started_at)
    turn.emit(events.AssessmentReopened())
    return turn.current.questions[progress.question]


def cut_short(turn: Turn) -> None:
    """Close any open assessment as it stands. Answers from another day are never added to it.

    It counts as completed if every item has been answered, and only unscored questions are left.
    """
    if (progress := turn.state.progress) is None:
        return
    if not is_intact(turn):
        if progress.scored is None:
            turn.emit(events.AssessmentAbandoned(None))
        turn.update(progress=None)
    elif all(question.key in progress.answers for question in _path(turn) if question.item):
        _score(turn, progress.answers)
    elif progress.scored is not None:
        _score(turn, progress.scored)
    else:
        result = tally(turn.current, progress.answers)
        turn.emit(events.AssessmentAbandoned(replace(result, risk=progress.risk)))
        turn.update(progress=None, ended=_ended(turn, progress))


def is_intact(turn: Turn) -> bool:
    """Whether the sitting's instruments are still there, the open one in its own version."""
    if not all(map(turn.questionnaire, turn.state.queue)):
        return False
    if (progress := turn.state.progress) is None:
        return True
    begun = turn.version_of(progress)
    return begun is not None and progress.question in begun.questions


def _path(turn: Turn) -> list[Question]:
    return turn.current.path(turn.progress.answers, first_time=turn.progress.first_time)


def _following(turn: Turn, question: Question) -> Question | None:
    """The question to ask after `question`. A detour passes over those already answered."""
    path, progress = _path(turn), turn.progress
    for later in path[path.index(question) + 1 :]:
        is_own_stage = later.key == f"{question.key}+"
        if is_own_stage or not (progress.detour and later.key in progress.answers):
            return later
    return None


def _go_to(turn: Turn, question: Question) -> None:
    # A second stage follows whichever wording of the question was answered.
    explained = turn.progress.explained if question.key == f"{turn.progress.question}+" else 0
    turn.advance(question=question.key, explained=explained, stuck=False)
    if question.risk:
        turn.update(risk_question=f"{turn.progress.instrument}/{question.key.removesuffix('+')}")
    _show(turn, question.aside.show if question.aside and not question.second_stage else ())
    turn.ask()


def _show(turn: Turn, pictures: Sequence[Picture]) -> None:
    for picture in pictures:
        turn.show(turn.current.instrument.folder / picture.file, picture.caption)


def _weigh_risk(turn: Turn, question: Question, value: str) -> None:
    asked = safety.describe(turn, turn.current, question)
    before, label = turn.progress.answers.get(question.key, SKIPPED), turn.current.staff_label
    if question.second_stage:
        turn.emit(RiskAnswerAmended(asked, "", label(question, value), is_second_stage=True))
    elif question.discloses(value):
        safety.disclose(turn, Disclosure.ANSWER, (turn.current, question), label(question, value))
    elif question.discloses(before):
        turn.emit(RiskAnswerAmended(asked, label(question, before), label(question, value)))
    elif value == SKIPPED:
        turn.emit(ConcernRaised(Concern.RISK_ITEM_DECLINED, asked))
        turn.offer_help("risk_skipped")


def _correct(turn: Turn, explanation: str) -> None:
    if not turn.progress.mistakes:
        turn.advance(mistakes=1)
        turn.say("try_again", explanation=explanation)
        turn.ask()
        return
    turn.emit(ConcernRaised(Concern.NOT_UNDERSTOOD, turn.current.instrument.name))
    cut_short(turn)
    turn.update(ended=None, queue=(), done=())
    introduce(turn)
    turn.say("not_understood")


def _complete(turn: Turn) -> None:
    instrument, closing = turn.current.instrument, turn.current.closing
    is_correction = turn.progress.scored is not None
    farewell = "" if is_correction else turn.wording(instrument.farewell)
    result = _score(turn, turn.progress.answers)
    if closing and turn.state.queue and not is_correction:
        farewell = f"{farewell}\n\n{turn.wording(closing.text)}".strip()
    if farewell:
        turn.say("read_aloud", words=farewell)
    if turn.clinic.show_score and turn.person.role == Role.PATIENT and result.total is not None:
        turn.say("score", name=result.name, total=f"{result.total:g}", most=f"{result.maximum:g}")
    introduce(turn)


def _score(turn: Turn, answers: dict[str, str]) -> Result:
    """Give the open assessment its result, and queue what that result leads on to."""
    state, instrument = turn.state, turn.current.instrument.id
    result = replace(score(turn.current, answers), risk=turn.progress.risk)
    is_first = not state.done and turn.progress.scored is None
    turn.emit(events.AssessmentCompleted(instrument, result, is_first))
    done = (*state.done, instrument)
    queue = dict.fromkeys([*_step_ups(turn, result), *state.queue])
    final = turn.current.path(answers)[-1].key
    progress = replace(turn.progress, question=final, answers=answers, scored=answers)
    turn.update(
        progress=None,
        ended=_ended(turn, progress),
        done=done,
        queue=tuple(waiting for waiting in queue if waiting not in done),
        familiar=tuple(dict.fromkeys([*state.familiar, instrument])),
    )
    return result


def _ended(turn: Turn, progress: Progress) -> Ended:
    return Ended(progress, turn.now, turn.state.queue, turn.state.done)


def _with_answer(ended: Ended | None, question: Question, value: str) -> Ended | None:
    if ended is None:
        return None
    answers = ended.progress.answers | {question.key: value}
    return replace(ended, progress=replace(ended.progress, answers=answers))


def _step_ups(turn: Turn, result: Result) -> list[str]:
    facets = turn.current.instrument.facets if turn.clinic.step_up else ()
    reached = (facet.step_up or "" for facet in facets if result.reaches_cutoff(facet.key))
    return list(filter(turn.questionnaire, reached))
