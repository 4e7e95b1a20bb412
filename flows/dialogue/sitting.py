"""A sitting's frame: consent, the identity check, how it is answered, and how it ends."""

from dataclasses import replace

from flows.dialogue import assessment
from flows.dialogue.context import Role
from flows.dialogue.events import UNDO_TOKEN, Concern, ConcernRaised, ConsentRecorded
from flows.dialogue.state import LONGEST_ASSESSMENT, SHUT_OUT, Mode, Stage, Stopped
from flows.dialogue.turn import Turn
from flows.text.identity import Claim, Match


def join(turn: Turn) -> None:
    """Start again from consent, since a link was used and the account may be a new one."""
    assessment.cut_short(turn)
    turn.forget_prompt()
    plan = replace(turn.state.plan, next_round=None).after(turn.now, turn.person.zone)
    turn.fire("new_link", plan=plan, queue=(), consented=False, named=False, verified=False)
    turn.update(failures=0)
    start(turn)


def start(turn: Turn) -> None:
    state = turn.state
    queue = tuple(filter(turn.questionnaire, state.queue or state.plan.instruments))
    turn.fire("start", queue=queue, done=(), risk_question="", since=turn.now)
    turn.update(nudge_at=None, snoozed=False, ended=None, stopped=None, partial="")
    turn.ask()


def consent(turn: Turn, *, given: bool) -> None:
    turn.emit(ConsentRecorded(given))
    if given:
        turn.update(consented=True)
        start(turn)
    else:
        turn.fire("stop", queue=(), since=None)
        turn.emit(ConcernRaised(Concern.NO_CONSENT))
        turn.say("declined")


def identify(turn: Turn, claim: Claim, text: str) -> None:
    """Act on a reply in the identity check. An incomplete one is not a failed try."""
    at_name = turn.state.stage == Stage.NAME
    match = claim.name if at_name else claim.born
    turn.update(partial="")
    if match in (Match.MISTYPED, Match.WRONG):
        _fail(turn)
    elif match != Match.RIGHT:
        turn.update(partial=text if match == Match.INCOMPLETE else "")
        key = "name_incomplete" if at_name else "birth_date_incomplete"
        turn.ask(preface=turn.text(key) if match == Match.INCOMPLETE else "")
    elif at_name:
        turn.close()
        turn.fire("give_name", named=True)
        identify(turn, claim, "")
    else:
        turn.close()
        turn.update(verified=True, failures=0)
        if not turn.state.queue:
            turn.say("nothing_due")
        assessment.introduce(turn)


def _fail(turn: Turn) -> None:
    turn.update(failures=turn.state.failures + 1)
    if not turn.can("lock"):
        turn.ask(preface=turn.text("no_match"))
        return
    turn.close()
    turn.fire("lock", since=None)
    turn.emit(ConcernRaised(Concern.LOCKED))
    turn.offer_help("locked")


def choose_mode(turn: Turn, mode: Mode) -> None:
    if mode == Mode.STAFF:
        turn.fire("want_staff", mode=Mode.ALONE)
        turn.emit(ConcernRaised(Concern.STAFF_WANTED))
        turn.ask()
    else:
        turn.fire("begin", mode=mode)
        assessment.begin(turn)


def pause(turn: Turn) -> None:
    turn.close()
    turn.fire("pause")
    turn.ask()


def stop(turn: Turn) -> None:
    """Withdraw from follow-up at once. `undo_stop` takes it back."""
    state = turn.state
    if not turn.can("stop"):
        if state.stage in SHUT_OUT:
            turn.emit(ConcernRaised(Concern.STOPPED))
        turn.say("stopped")
        return
    turn.close()
    turn.update(ended=None, stopped=Stopped(turn.now, state.consented, state.queue))
    assessment.cut_short(turn)
    turn.fire("stop", consented=False, queue=(), since=None, nudge_at=None, snoozed=False)
    if turn.person.role != Role.STAFF:
        turn.emit(ConsentRecorded(given=False))
        turn.emit(ConcernRaised(Concern.STOPPED))
    turn.offer(turn.text("stopped"), UNDO_TOKEN)


def undo_stop(turn: Turn) -> None:
    """Put them back where they were. After a day, they are asked for their consent again."""
    stopped = turn.state.stopped
    if stopped is None or not turn.can("undo"):
        start(turn)
        return
    turn.fire("undo", consented=stopped.consented, stopped=None)
    if turn.person.role != Role.STAFF:
        turn.emit(ConcernRaised(Concern.STOP_UNDONE))
        if stopped.consented:
            turn.emit(ConsentRecorded(given=True))
    turn.say("stop_undone")
    last, ended = turn.last_assessment, turn.state.ended
    if last and ended and turn.now - last[1].started_at < LONGEST_ASSESSMENT:
        turn.update(ended=replace(ended, at=turn.now))
        assessment.revisit(turn, assessment.reopen(turn))
    elif stopped.queue:
        turn.update(queue=stopped.queue)
        start(turn)
