"""A sitting's frame: consent, the identity check, how it is answered, and how it ends."""

from dataclasses import replace

from flows.dialogue import assessment
from flows.dialogue.context import Role
from flows.dialogue.events import Concern, ConcernRaised, ConsentRecorded, IdentityTyped
from flows.dialogue.machine import Stage
from flows.dialogue.state import Mode
from flows.dialogue.turn import Turn

_TRIES = 5


def join(turn: Turn) -> None:
    """A link was used. The account may be a new one, so nothing is taken as known."""
    assessment.abandon(turn)
    turn.update(fresh_from=turn.state.shown + 1)
    plan = replace(turn.state.plan, next_round=None).after(turn.now, turn.person.zone)
    turn.fire("new_link", plan=plan, queue=(), consented=False, named=False, verified=False)
    turn.update(failures=0)
    start(turn)


def start(turn: Turn) -> None:
    state = turn.state
    if not state.consented:
        trigger = "seek_consent"
    else:
        trigger = "ask_birth_date" if state.named else "ask_name"
    queue = tuple(filter(turn.questionnaire, state.queue or state.plan.instruments))
    turn.fire(trigger, queue=queue, done=(), risk_question="", since=turn.now)
    turn.update(nudge_at=None, snoozed=False)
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


def identify(turn: Turn, *, matches: bool) -> None:
    turn.emit(IdentityTyped())
    if matches and turn.state.stage == Stage.NAME:
        turn.close()
        turn.fire("ask_birth_date", named=True)
        turn.ask()
    elif matches:
        turn.close()
        turn.update(verified=True, failures=0)
        assessment.introduce(turn)
    elif turn.state.failures + 1 < _TRIES:
        turn.update(failures=turn.state.failures + 1)
        turn.offer_help("no_match")
        turn.ask()
    else:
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
        turn.update(mode=mode)
        assessment.begin(turn)


def stop(turn: Turn) -> None:
    if not turn.can("stop"):
        if turn.state.stage == Stage.LOCKED:
            turn.emit(ConcernRaised(Concern.STOPPED))
        turn.say("stopped")
        return
    turn.close()
    assessment.abandon(turn)
    turn.fire("stop", consented=False, queue=(), since=None, nudge_at=None, snoozed=False)
    if turn.person.role != Role.STAFF:
        turn.emit(ConsentRecorded(given=False))
        turn.emit(ConcernRaised(Concern.STOPPED))
    turn.say("stopped")
