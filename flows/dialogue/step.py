"""One step of a dialogue: a pure function of the state, an input and the time."""

from dataclasses import dataclass
from datetime import datetime

from flows.dialogue import choices, commands, follow_up, hearing, inputs, safety, sitting
from flows.dialogue.context import Clinic, Person
from flows.dialogue.events import Disclosure, Event
from flows.dialogue.inputs import Command, Input, Signal, Tapped, Typed
from flows.dialogue.state import RESTING, Dialogue, Stage
from flows.dialogue.turn import Turn


@dataclass(frozen=True)
class Step:
    state: Dialogue
    events: list[Event]
    wake_at: datetime | None


def step(state: Dialogue, given: Input, person: Person, clinic: Clinic, now: datetime) -> Step:
    turn = Turn(state, person, clinic, now)
    follow_up.lapse_if_overdue(turn)
    if state.blocked and isinstance(given, Tapped | Typed | Command):
        turn.update(blocked=False)
    match given:
        case Tapped(token):
            choices.tap(turn, token)
        case Typed():
            hearing.hear(turn, given)
        case Command():
            commands.obey(turn, given)
        case Signal():
            _notice(turn, given)
        case inputs.Requested():
            follow_up.request(turn, given)
        case inputs.Replanned(plan):
            follow_up.replan(turn, plan)
        case inputs.Interviewed(instrument):
            follow_up.interviewed(turn, instrument)
        case inputs.StaffWrote(text):
            turn.say("from_team", words=text)
            turn.update(team_wrote_at=now)
            turn.ask_again()
    return Step(turn.state, turn.events, follow_up.wake_at(turn))


def _notice(turn: Turn, signal: Signal) -> None:
    match signal:
        case Signal.JOINED:
            turn.update(blocked=False)
            sitting.join(turn)
        case Signal.DEAD_LINK_OPENED:
            if turn.can("open_dead_link"):
                turn.fire("open_dead_link")
            turn.offer_help("dead_link")
        case Signal.DISCHARGED if turn.can("discharge"):
            follow_up.discharge(turn)
        case Signal.READMITTED if turn.can("readmit"):
            turn.fire("readmit", plan=turn.state.plan.after(turn.now, turn.person.zone))
        case Signal.HELP_NEEDED:
            safety.disclose(turn, Disclosure.HELP)
        case Signal.TIME_PASSED:
            follow_up.write_if_due(turn)
        case Signal.INVITATION_DELIVERED:
            follow_up.delivered(turn)
        case Signal.INVITATION_TOO_LATE:
            follow_up.too_late(turn)
        case Signal.BLOCKED:
            follow_up.blocked(turn)
        case Signal.UNBLOCKED:
            turn.update(blocked=False)
        case Signal.TAPS_LOST if turn.state.stage != Stage.PAUSED and turn.prompt:
            if turn.prompt.buttons and turn.state.stage not in RESTING:
                turn.say("outage")
                turn.ask()
