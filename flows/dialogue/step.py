"""One step of a dialogue: a pure function of the state, an input and the time."""

from dataclasses import dataclass
from datetime import datetime

from flows.dialogue import assessment, choices, follow_up, listening, safety, sitting
from flows.dialogue.context import Clinic, Person
from flows.dialogue.events import Disclosure, Event
from flows.dialogue.inputs import (
    Attached,
    Command,
    Input,
    Interviewed,
    Replanned,
    Requested,
    Signal,
    StaffWrote,
    Tapped,
    Typed,
)
from flows.dialogue.machine import Stage
from flows.dialogue.prompts import Action
from flows.dialogue.state import Dialogue
from flows.dialogue.turn import Turn
from flows.instruments.questions import SKIPPED


@dataclass(frozen=True)
class Step:
    state: Dialogue
    events: list[Event]
    wake_at: datetime | None


def step(state: Dialogue, given: Input, person: Person, clinic: Clinic, now: datetime) -> Step:
    turn = Turn(state, person, clinic, now)
    follow_up.lapse_if_overdue(turn)
    if state.blocked and isinstance(given, Tapped | Typed | Attached | Command):
        turn.update(blocked=False)
    match given:
        case Tapped(token):
            choices.tap(turn, token)
        case Typed():
            listening.listen(turn, given)
        case Attached():
            listening.receive(turn, given)
        case Command():
            _obey(turn, given)
        case Signal():
            _notice(turn, given)
        case Requested():
            follow_up.request(turn, given)
        case Replanned(plan):
            follow_up.replan(turn, plan)
        case Interviewed(instrument):
            follow_up.interviewed(turn, instrument)
        case StaffWrote(text):
            turn.say("from_team", words=text)
            listening.ask_again(turn)
    return Step(turn.state, turn.events, follow_up.wake_at(turn))


def _obey(turn: Turn, command: Command) -> None:
    stage, prompt = turn.state.stage, turn.prompt
    question = turn.question if stage == Stage.ASKING else None
    match command:
        case Command.HELP:
            turn.offer_help("help", crisis=True)
        case Command.STOP:
            sitting.stop(turn)
        case _ if stage == Stage.LOCKED:
            turn.offer_help("locked")
        case Command.START | Command.RESUME:
            _carry_on(turn)
        case Command.BACK if prompt and (option := prompt.option(Action.BACK)):
            choices.choose(turn, prompt, option)
        case Command.SKIP if question and not (question.aside and question.aside.correct):
            turn.close(turn.text("skipped"))
            assessment.answer(turn, question, SKIPPED)
        case Command.PAUSE if question:
            turn.close()
            turn.fire("pause")
            turn.ask()
        case _:
            turn.say("not_now")
            listening.ask_again(turn)


def _carry_on(turn: Turn) -> None:
    match turn.state.stage:
        case Stage.IDLE:
            turn.say("nothing_due")
        case Stage.INVITED | Stage.MISSED | Stage.STOPPED:
            turn.close()
            sitting.start(turn)
        case Stage.PAUSED:
            turn.close()
            turn.fire("resume")
            turn.ask()
        case _:
            turn.ask()


def _notice(turn: Turn, signal: Signal) -> None:
    match signal:
        case Signal.JOINED:
            turn.update(blocked=False)
            sitting.join(turn)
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
            if turn.prompt.options and turn.state.stage not in (Stage.INVITED, Stage.MISSED):
                turn.say("outage")
                turn.ask()
