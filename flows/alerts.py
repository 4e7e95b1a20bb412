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


TABLE = Table(
    State.RAISED,
    [
        ("escalate", [State.RAISED], State.RAISED),
        ("acknowledge", [State.RAISED], State.ACKNOWLEDGED),
        ("could_not_reach", [State.ACKNOWLEDGED], State.ACKNOWLEDGED),
        ("disclosed_again", [State.ACKNOWLEDGED], State.RAISED),
        ("left_open", [State.ACKNOWLEDGED], State.RAISED),
        ("resolve", [State.ACKNOWLEDGED], State.RESOLVED),
        ("reopen", [State.RESOLVED], State.RAISED),
    ],
)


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


def outcomes(level: Level) -> list[Outcome]:
    """Reading an urgent alert is never enough to close it."""
    return [outcome for outcome in Outcome if outcome != Outcome.REVIEWED or level != Level.URGENT]


def raised(level: Level, rules: Escalation, now: datetime) -> Life:
    if level == Level.ROUTINE:
        return Life(level, State.RESOLVED)
    return _waiting(Life(level, State.RAISED), rules.after, now)


def acknowledged(life: Life, rules: Escalation, now: datetime) -> Life | None:
    """None if somebody already has it."""
    if not TABLE.allows(life.state, "acknowledge"):
        return None
    return _waiting(_fire(life, "acknowledge"), rules.resolve_within, now)


def concluded(life: Life, outcome: Outcome, rules: Escalation, now: datetime) -> Life | None:
    """None if the alert can't take this outcome now."""
    if not TABLE.allows(life.state, "resolve") or outcome not in outcomes(life.level):
        return None
    if outcome == Outcome.UNREACHED:
        return _waiting(_fire(life, "could_not_reach"), rules.resolve_within, now)
    return replace(_fire(life, "resolve"), due_at=None)


def joined(life: Life, rules: Escalation, now: datetime) -> Life:
    """The patient has said more. Whoever took the alert has not seen it, so it starts over."""
    if not TABLE.allows(life.state, "disclosed_again"):
        return life
    return _waiting(replace(_fire(life, "disclosed_again"), rung=0), rules.after, now)


def to_be_read(life: Life, by: datetime) -> Life:
    """A review alert with words on it. An earlier deadline stands."""
    return life if life.level == Level.URGENT else replace(life, due_at=min(life.due_at or by, by))


def reopened(life: Life, rules: Escalation, now: datetime) -> Life | None:
    """None unless it is resolved."""
    if not TABLE.allows(life.state, "reopen"):
        return None
    return _waiting(replace(_fire(life, "reopen"), rung=0), rules.after, now)


def overdue(life: Life, rules: Escalation, now: datetime) -> tuple[Life, int | Route]:
    """The alert after its deadline, and whom to page."""
    if life.level != Level.URGENT:
        return replace(_fire(life, "escalate"), due_at=None), Route.ON_CALL
    if life.state == State.ACKNOWLEDGED:
        return _waiting(replace(_fire(life, "left_open"), rung=0), rules.after, now), Route.CHAT
    climbed = replace(_fire(life, "escalate"), rung=life.rung + 1)
    return _waiting(climbed, rules.after, now), rules.ladder[life.rung % len(rules.ladder)]


def _fire(life: Life, trigger: str) -> Life:
    return replace(life, state=TABLE.after(life.state, trigger))


def _waiting(life: Life, wait: timedelta, now: datetime) -> Life:
    return replace(life, due_at=now + wait if life.level == Level.URGENT else None)
