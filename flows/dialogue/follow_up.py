"""The dialogue's timers: invitations, reminders, and what is left undone."""

from datetime import datetime, timedelta

from flows.dialogue import assessment
from flows.dialogue.context import FOLLOWED_UP, Role
from flows.dialogue.events import Concern, ConcernRaised
from flows.dialogue.inputs import Requested
from flows.dialogue.script import Script
from flows.dialogue.state import LONGEST_ASSESSMENT, READ_TOGETHER, RESTING, Stage
from flows.dialogue.turn import Turn
from flows.plans import Plan


def wake_at(script: Script) -> datetime | None:
    """When the passing of time next matters to this dialogue."""
    return min(filter(None, (_deadline(script), _next_message(script))), default=None)


def lapse_if_overdue(turn: Turn) -> None:
    """Close what has run out of time, so that a late answer never joins an earlier day's."""
    deadline = _deadline(turn)
    if turn.state.pieces and turn.now - turn.state.pieces[-1][0] > READ_TOGETHER:
        turn.update(pieces=())
    if not assessment.is_intact(turn):
        # The prompt can't be rebuilt to close it. Its buttons go stale all the same.
        turn.forget_prompt()
        if turn.can("lapse"):
            _lapse(turn)
        turn.update(queue=tuple(filter(turn.questionnaire, turn.state.queue)))
    elif deadline and deadline <= turn.now:
        _lapse(turn)
    elif turn.state.ended and turn.now - turn.state.ended.at > LONGEST_ASSESSMENT:
        if turn.state.stage == Stage.IDLE:
            turn.close()
        turn.update(ended=None)


def write_if_due(turn: Turn) -> None:
    due = _next_message(turn)
    if due is None or due > turn.now:
        return
    state = turn.state
    if state.nudge_at is None:
        _invite(turn, state.plan.instruments)
        turn.update(plan=state.plan.after(turn.now, turn.person.zone))
    hours = turn.clinic.follow_up.send_between
    _nudge(turn, hours.closing(turn.now, turn.person.zone))


def request(turn: Turn, requested: Requested) -> None:
    if turn.can("invite"):
        _invite(turn, requested.instruments)
        if requested.any_hour:
            _nudge(turn, turn.now + timedelta(hours=1))
        else:
            write_if_due(turn)


def delivered(turn: Turn) -> None:
    """Start the reminders and the deadline, now that the invitation has really gone out."""
    if turn.state.stage == Stage.INVITED and not turn.state.snoozed:
        since = turn.state.since or turn.now
        reminders = (since + wait for wait in turn.clinic.follow_up.remind_after)
        turn.update(
            since=since, nudge_at=min((at for at in reminders if at > turn.now), default=None)
        )


def too_late(turn: Turn) -> None:
    """Queue the invitation again, since the hours ended while it was waiting to be sent."""
    if turn.state.stage == Stage.INVITED:
        turn.update(nudge_at=turn.now)


def snooze(turn: Turn) -> None:
    turn.update(snoozed=True, nudge_at=turn.now + turn.clinic.follow_up.snooze)
    turn.ask()


def replan(turn: Turn, plan: Plan) -> None:
    turn.update(plan=plan)
    if turn.state.stage in RESTING and (plan.paused or not plan.instruments):
        _withdraw(turn)


def interviewed(turn: Turn, instrument: str) -> None:
    """Stop awaiting an instrument that staff have just asked in person."""
    if turn.can("withdraw") and instrument in turn.state.queue:
        if rest := tuple(waiting for waiting in turn.state.queue if waiting != instrument):
            turn.update(queue=rest)
        else:
            _withdraw(turn)


def discharge(turn: Turn) -> None:
    """End follow-up, and say so to anyone who was still taking part."""
    was_taking_part = turn.state.stage not in (Stage.STOPPED, Stage.DISCHARGED)
    turn.close()
    assessment.cut_short(turn)
    turn.fire("discharge", queue=(), done=(), since=None, nudge_at=None, snoozed=False)
    turn.update(ended=None, stopped=None, heard=())
    if was_taking_part and not turn.state.blocked:
        turn.offer_help("discharged")


def blocked(turn: Turn) -> None:
    if turn.state.stage == Stage.DISCHARGED:
        turn.update(blocked=True)
    elif not turn.state.blocked and turn.person.role in FOLLOWED_UP:
        turn.update(blocked=True)
        turn.emit(ConcernRaised(Concern.BLOCKED))
    if turn.state.stage == Stage.INVITED:
        turn.fire("lapse", since=None, nudge_at=None, snoozed=False)


def _deadline(script: Script) -> datetime | None:
    state = script.state
    if state.since is None:
        return None
    is_under_way = state.progress or state.done
    return state.since + (
        LONGEST_ASSESSMENT if is_under_way else script.clinic.follow_up.missed_after
    )


def _next_message(script: Script) -> datetime | None:
    state, zone = script.state, script.person.zone
    if state.stage not in RESTING or state.blocked or not state.consented:
        return None
    due = state.nudge_at or (None if state.stage == Stage.INVITED else state.plan.due(zone))
    if due is None:
        return None
    # Counting from now, not from when it fell due, keeps it inside the hours after any downtime.
    return script.clinic.follow_up.send_between.next_open(max(due, script.now), zone)


def _invite(turn: Turn, instruments: tuple[str, ...]) -> None:
    turn.close()
    turn.fire("invite", queue=instruments, done=(), since=None, nudge_at=turn.now, snoozed=False)
    turn.update(ended=None)


def _nudge(turn: Turn, not_after: datetime) -> None:
    if turn.state.snoozed:
        turn.close()
    turn.update(nudge_at=None, snoozed=False)
    turn.ask(not_after=not_after)


def _withdraw(turn: Turn) -> None:
    if turn.can("withdraw"):
        turn.close(turn.text("withdrawn"))
        turn.fire("withdraw", queue=(), since=None, nudge_at=None, snoozed=False)


def _lapse(turn: Turn) -> None:
    """Close what has been left too long, and tell the clinic what is still to do."""
    before = turn.state
    plan = before.plan.after(turn.now, turn.person.zone)
    if before.stage not in (Stage.CONSENT, Stage.INVITED):
        turn.close(turn.text("expired"))
    assessment.cut_short(turn)
    turn.update(ended=None, since=None)
    names = ", ".join(map(turn.clinic.catalogue.name, turn.state.queue))
    # Nobody is invited again without having agreed, so the consent question stays open.
    if turn.can("lapse"):
        turn.fire("lapse", plan=plan, done=(), nudge_at=before.nudge_at if before.snoozed else None)
    if before.stage == Stage.WAITING:
        turn.emit(ConcernRaised(Concern.STILL_WAITING, names))
    elif turn.state.stage == Stage.IDLE:
        return
    elif before.progress or before.done:
        turn.emit(ConcernRaised(Concern.UNFINISHED, names))
    elif turn.person.role != Role.STAFF:
        turn.emit(ConcernRaised(Concern.MISSED, names))
