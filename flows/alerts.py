"""An alert's life: raised, acknowledged by one person, and resolved with an outcome.

An urgent alert always has a deadline until it is resolved. Unacknowledged, it climbs a ladder and
then starts again from the bottom. Acknowledged but left open, it is raised again. A review alert
has a deadline only for words that nobody has read, which then go once to whoever is on call.
"""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from enum import StrEnum

from flows.machine import Table


class Level(StrEnum):
    URGENT = "urgent"
    REVIEW = "review"
    ROUTINE = "routine"


class State(StrEnum):
    RAISED = "raised"
    ACKNOWLEDGED = "acknowledged"
    RESOLVED = "resolved"


class Outcome(StrEnum):
    REACHED = "reached"
    REFERRED = "referred"
    UNREACHED = "unreached"
    FALSE_ALARM = "false_alarm"
    REVIEWED = "reviewed"


class Route(StrEnum):
    NOTIFY = "notify"
    CHAT = "chat"
    ON_CALL = "on_call"


@dataclass(frozen=True)
class Escalation:
    after: timedelta
    resolve_within: timedelta
    on_call: tuple[int, ...]
    has_notify: bool

    @property
    def ladder(self) -> tuple[int | Route, ...]:
        return (*self.on_call, *([Route.NOTIFY] if self.has_notify else []), Route.CHAT)


@dataclass(frozen=True)
class Life:
    level: Level
    state: State
    rung: int = 0
    due_at: datetime | None = None
    has_unread: bool = False
    """Something on it was kept out of the clinician chat, and nobody has opened it."""
    outcome: Outcome | None = None


def outcomes(level: Level) -> list[Outcome]:
    """The ways in which an alert can end. Reading an urgent one is never enough."""
    return [outcome for outcome in Outcome if outcome != Outcome.REVIEWED or level != Level.URGENT]


def not_reached(life: Life) -> bool:
    return life.outcome == Outcome.UNREACHED


def outcome_fits(life: Life) -> bool:
    return life.outcome in outcomes(life.level)


def is_review(life: Life) -> bool:
    return life.level == Level.REVIEW


def done(life: Life) -> bool:
    return life.outcome == Outcome.REVIEWED


def all_read(life: Life) -> bool:
    return not life.has_unread


TABLE: Table[State, Life] = Table(
    State.RAISED,
    [
        ("time_out", [State.RAISED, State.ACKNOWLEDGED], State.RAISED, []),
        ("acknowledge", [State.RAISED], State.ACKNOWLEDGED, []),
        ("hear_more", [State.ACKNOWLEDGED], State.RAISED, []),
        ("conclude", [State.ACKNOWLEDGED], State.ACKNOWLEDGED, [not_reached]),
        ("conclude", [State.ACKNOWLEDGED], State.RESOLVED, [outcome_fits, all_read]),
        ("conclude", [State.RAISED], State.RESOLVED, [is_review, done, all_read]),
        ("confirm", list(State), State.RAISED, [is_review]),
        ("reopen", [State.RESOLVED], State.RAISED, []),
    ],
)


def raised(level: Level, rules: Escalation, now: datetime) -> Life:
    state = State.RESOLVED if level == Level.ROUTINE else State.RAISED
    return _with_deadline(Life(level, state), rules, now)


def fire(life: Life, trigger: str, rules: Escalation, now: datetime) -> Life | None:
    """The alert after `trigger`, at the bottom of the ladder. None if that can't happen now."""
    state = TABLE.target(life.state, trigger, life)
    return _with_deadline(replace(life, state=state, rung=0), rules, now) if state else None


def made_urgent(life: Life, rules: Escalation, now: datetime) -> Life:
    return _with_deadline(Life(Level.URGENT, TABLE.after(life.state, "confirm", life)), rules, now)


def to_be_read(life: Life, by: datetime) -> Life:
    """A review alert with a deadline for its words. An earlier one stands."""
    return life if life.level == Level.URGENT else replace(life, due_at=min(life.due_at or by, by))


def overdue(life: Life, rules: Escalation, now: datetime) -> tuple[Life, int | Route]:
    """The alert after its deadline, and whom to page."""
    after = replace(life, state=TABLE.after(life.state, "time_out", life))
    after = _with_deadline(after, rules, now)
    if life.level != Level.URGENT:
        return after, Route.ON_CALL
    if life.state == State.ACKNOWLEDGED:
        return replace(after, rung=0), Route.CHAT
    return replace(after, rung=life.rung + 1), rules.ladder[life.rung % len(rules.ladder)]


def _with_deadline(life: Life, rules: Escalation, now: datetime) -> Life:
    wait = rules.after if life.state == State.RAISED else rules.resolve_within
    is_chased = life.level == Level.URGENT and life.state != State.RESOLVED
    return replace(life, due_at=now + wait if is_chased else None)
