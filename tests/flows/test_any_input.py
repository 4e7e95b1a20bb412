"""Whatever happens to a dialogue, in whatever order, it neither fails nor loses its way."""

import random
from datetime import timedelta

import pytest

from flows.dialogue import inputs
from flows.dialogue.context import Clinic, Person, Role
from flows.dialogue.events import (
    AnswerRecorded,
    AssessmentAbandoned,
    AssessmentCompleted,
    AssessmentReopened,
    AssessmentStarted,
    IdentityTyped,
    RiskDisclosed,
    Said,
    WordsPassedOn,
)
from flows.dialogue.inputs import Attachment, Command, Signal, Tapped, Timing, Typed
from flows.dialogue.state import Dialogue
from flows.dialogue.step import step
from flows.plans import Plan
from flows.text.risk import Risk
from tests.clinic import BORN, CONTACTS, LONDON, NAME
from tests.talk import CATALOGUE, NOW

CLINIC = Clinic("Test Clinic", LONDON, CONTACTS, CATALOGUE)
TEXTS = [
    *(NAME, "23/04/1990", "yes", "no", "sometimes", "ok", "John Smith", "help me", "Zoe", "2"),
    *(
        "*not at all",
        "I meant always",
        "stop",
        "help",
        "skip",
        "back",
        "what do you mean",
        "change",
    ),
]
UNKNOWN = "zxqv"


def any_message(dice):
    """Half of them have a word that is on no list."""
    text = dice.choice(TEXTS)
    text = dice.choice([text, text, text, UNKNOWN, f"{text} {UNKNOWN}", f"{UNKNOWN} {text}"])
    risk = dice.choice([*[Risk.NONE] * 10, *Risk])
    edited, has_command, attached, early = (dice.random() < 0.1 for _ in range(4))
    command = dice.choice(list(Command)) if has_command and not attached else None
    timing = Timing(reply_to=dice.choice([None, None, 3]), prompt_unsent=early)
    attachment = Attachment("photo") if attached else None
    return Typed(text, risk, edited, command, attachment, dice.randrange(10**6), timing)


def any_input(dice, instruments, tokens):
    some = tuple(dice.sample(instruments, dice.randint(1, min(2, len(instruments)))))
    return dice.choice(
        [
            *[any_message(dice)] * 12,
            *[dice.choice(list(Command)), dice.choice(list(Signal)), Signal.TIME_PASSED] * 2,
            *(
                Tapped(dice.choice(tokens)),
                Tapped(dice.choice(["undo", "safe", "in_danger"])),
                inputs.StaffWrote("Hello"),
            ),
            *(inputs.Requested(some, dice.random() < 0.5), inputs.Interviewed(some[0])),
            inputs.Replanned(Plan(some, timedelta(days=2), paused=dice.random() < 0.2)),
        ]
    )


def check_assessments(before, taken):
    """Each one that opens is closed once, and answers belong to one."""
    is_open = before.progress is not None
    for event in taken.events:
        if isinstance(event, AssessmentStarted | AssessmentReopened):
            assert not is_open
            is_open = True
        elif isinstance(event, AssessmentCompleted | AssessmentAbandoned):
            assert is_open
            is_open = False
        elif isinstance(event, AnswerRecorded):
            assert is_open or event.question == "plans"
    assert is_open == (taken.state.progress is not None)


def check_nothing_disappears(typed, events):
    sent = [e.words for e in events if isinstance(e, WordsPassedOn | RiskDisclosed) and e.words]
    assert [(words.text, words.attachment) for words in sent] in (
        [],
        [(typed.text, typed.attachment)],
    )
    if UNKNOWN in typed.text or typed.attachment:
        assert sent
    assert sent or any(isinstance(event, Said | IdentityTyped) for event in events)


@pytest.mark.parametrize("role", [Role.PATIENT, Role.CARER, Role.STAFF])
def test_any_sequence_of_inputs(role):
    dice, person = random.Random(role.value), Person(role, "P-1", NAME, BORN, LONDON)
    instruments = CATALOGUE.answered_by("carer" if role == Role.CARER else "patient", CATALOGUE.ids)
    state, now, tokens, fresh = Dialogue(Plan(instruments[:1])), NOW, [""], []
    completed = 0
    for number in range(10_000):
        now += timedelta(hours=dice.choice([5, 30, 100]) if dice.random() < 0.01 else 0, seconds=1)
        given = any_input(dice, instruments, tokens) if number else Signal.JOINED
        if number and dice.random() < 0.7:
            given = Tapped(dice.choice(fresh[:2])) if fresh else Typed(dice.choice(TEXTS[:2]))
        taken = step(state, given, person, CLINIC, now)
        before, state = state, taken.state

        for event in taken.events:
            if isinstance(event, AssessmentCompleted):
                completed += 1
            elif isinstance(event, Said) and event.prompt:
                fresh = [button.token for (button,) in event.buttons]
                tokens += fresh
        check_assessments(before, taken)
        if isinstance(given, Typed):
            check_nothing_disappears(given, taken.events)
        if any(isinstance(event, RiskDisclosed) for event in taken.events):
            assert any(isinstance(e, Said) and CONTACTS in e.text for e in taken.events)
        if given == Signal.TIME_PASSED:
            assert taken.wake_at is None or taken.wake_at > now
    assert completed > 10
