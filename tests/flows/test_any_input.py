"""Whatever happens to a dialogue, in whatever order, it neither fails nor loses its way."""

import random
from datetime import timedelta

import pytest

from flows.dialogue.context import Clinic, Person, Role
from flows.dialogue.events import (
    AnswerRecorded,
    AssessmentAbandoned,
    AssessmentCompleted,
    AssessmentStarted,
    RiskDisclosed,
    Said,
)
from flows.dialogue.inputs import (
    Attached,
    Command,
    Interviewed,
    Replanned,
    Requested,
    Sent,
    Signal,
    StaffWrote,
    Tapped,
    Typed,
)
from flows.dialogue.state import Dialogue
from flows.dialogue.step import step
from flows.plans import Plan
from tests.clinic import BORN, CONTACTS, LONDON, NAME
from tests.talk import CATALOGUE, NOW

CLINIC = Clinic("Test Clinic", LONDON, CONTACTS, CATALOGUE)
TEXTS = [NAME, "23/04/1990", "yes", "no", "sometimes", "ok", "", "John Smith", "help me", "a word"]


def any_input(dice, instruments, tokens):
    some = tuple(dice.sample(instruments, dice.randint(1, min(2, len(instruments)))))
    sent = Sent(
        dice.randrange(99), reply_to=dice.choice([None, None, 3]), early=dice.random() < 0.1
    )
    return dice.choice(
        [
            *[Typed(dice.choice(TEXTS), dice.random() < 0.1, dice.random() < 0.1, sent)] * 6,
            *[dice.choice(list(Command)), dice.choice(list(Signal)), Signal.TIME_PASSED] * 2,
            *(Tapped(dice.choice(tokens)), Attached("photo"), StaffWrote("Hello")),
            *(Requested(some, dice.random() < 0.5), Interviewed(some[0])),
            Replanned(Plan(some, timedelta(days=2), paused=dice.random() < 0.2)),
        ]
    )


@pytest.mark.parametrize("role", Role)
def test_any_sequence_of_inputs(role):
    dice, person = random.Random(role.value), Person(role, "P-1", NAME, BORN, LONDON)
    instruments = CATALOGUE.answered_by("carer" if role == Role.CARER else "patient", CATALOGUE.ids)
    state, now, tokens, fresh = Dialogue(Plan(instruments[:1])), NOW, [""], []
    is_open, completed = False, 0
    for number in range(10_000):
        now += timedelta(hours=dice.choice([5, 30, 100]) if dice.random() < 0.01 else 0, seconds=1)
        given = any_input(dice, instruments, tokens) if number else Signal.JOINED
        if number and dice.random() < 0.8:
            given = Tapped(dice.choice(fresh[:2])) if fresh else Typed(dice.choice(TEXTS[:2]))
        taken = step(state, given, person, CLINIC, now)
        state = taken.state

        for event in taken.events:
            if isinstance(event, AssessmentStarted | AssessmentCompleted | AssessmentAbandoned):
                assert is_open != isinstance(event, AssessmentStarted)
                is_open, completed = not is_open, completed + isinstance(event, AssessmentCompleted)
            elif isinstance(event, AnswerRecorded):
                assert is_open
            elif isinstance(event, Said) and event.prompt:
                fresh = [button.token for (button,) in event.buttons]
                tokens += fresh
        assert is_open == (state.progress is not None)
        if any(isinstance(event, RiskDisclosed) for event in taken.events):
            assert any(isinstance(e, Said) and CONTACTS in e.text for e in taken.events)
        if given == Signal.TIME_PASSED:
            assert taken.wake_at is None or taken.wake_at > now
    assert completed > 10
