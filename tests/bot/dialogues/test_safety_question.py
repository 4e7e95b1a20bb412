"""When the detector is unsure, the bot asks."""

import threading

import pytest

from flows.text.risk import Risk
from tests.clinic import CONTACTS, SEVERAL

VEILED = "it will all be over soon"


@pytest.fixture
async def clinic(open_clinic):
    return await open_clinic(model=lambda text: Risk(VEILED in text))


@pytest.fixture
async def patient(clinic):
    patient = await clinic.patient()
    await patient.say(VEILED)
    return patient


async def test_yes_makes_the_alert_urgent(clinic, patient):
    assert CONTACTS in patient.texts[-2]
    assert list(patient.last.choices) == ["Yes, I am", "No, I am not"]
    assert clinic.reviews(VEILED)
    assert not clinic.urgent()
    await patient.tap("Yes, I am")
    assert len(clinic.group.having("URGENT", VEILED, "answered Yes")) == 2
    assert "Question 1" in patient.last.text
    assert patient.having("Are you thinking about suicide", "→ Yes, I am")


@pytest.mark.parametrize("reply", ["no", "No I'm not, thanks", "No, I'm ok thank you", "no sir"])
async def test_no_is_noted_and_they_are_not_asked_again_for_ten_minutes(clinic, patient, reply):
    await patient.say(reply, f"{VEILED}, I said")
    assert "Acknowledge" in clinic.reviews("answered No")[0].choices
    assert "Question 1" in patient.last.text
    assert CONTACTS in patient.texts[-2]
    await clinic.wait("20m")
    assert not clinic.ben.posts
    await patient.say(VEILED)
    assert len(patient.having("Are you thinking about suicide")) == 2


@pytest.mark.usefixtures("patient")
async def test_with_no_reply_it_goes_to_whoever_is_on_call(clinic):
    await clinic.restart(after="16m")
    assert clinic.ben.having(VEILED, "Review")
    assert not clinic.sandbox.notified


@pytest.mark.parametrize(
    "reply", ["maybe", "not sure", "I'm not ok", "no I am not okay", SEVERAL, "👍"]
)
async def test_doubt_is_urgent_and_answers_nothing_else(clinic, patient, reply):
    await patient.say("ok", reply)
    assert clinic.group.having("URGENT", VEILED, reply)
    assert "Question 1" in patient.last.text


async def test_a_carer_is_asked_about_the_person_they_look_after(clinic):
    await clinic.link()
    carer = await clinic.carer()
    await carer.say(VEILED)
    assert carer.last.text == "Are you worried that they are in danger?"


async def test_a_disclosure_in_pieces_is_heard_and_quoted_whole(open_clinic):
    clinic = await open_clinic()
    slow, quick = await clinic.patient("P-1"), await clinic.patient("P-2")
    await slow.say("i dont want")
    await clinic.wait("4m")
    await slow.say("to be here", "any more")
    await quick.say("i dont want", "to be here", "any more")
    assert not clinic.urgent("P-1")
    assert "> i dont want\n> to be here" in clinic.urgent("P-2")[0].text


async def test_screening_holds_up_no_tap_but_its_own_senders(open_clinic):
    finished = threading.Event()
    clinic = await open_clinic(model=lambda text: Risk("slow" in text and not finished.wait(60)))
    writer, other = await clinic.patient("P-1"), await clinic.patient("P-2")
    clinic.sandbox.write(writer.account, "a slow message")
    for seat in (writer, other):
        clinic.sandbox.press(seat.account, *seat.button(SEVERAL))
    await clinic.until(lambda: "Question 2" in other.last.text)
    clinic.sandbox.press(other.account, *other.button(SEVERAL))
    await clinic.until(lambda: "Question 3" in other.last.text)
    assert "Question 1" in writer.last.text
    assert len(clinic.sandbox.pending()) == 4
    finished.set()
    await clinic.settle()
    assert "Question 2" in writer.last.text


async def test_the_digest_says_when_rules_alone_are_screening(open_clinic):
    clinic = await open_clinic()
    await clinic.wait("23h")
    assert clinic.group.having("Daily digest", "rules alone")


@pytest.mark.parametrize(
    "replies",
    [
        ("no", "*yes"),
        ("no", "actually yes"),
        ("no", "Yes, I am"),
        ("no", "actually I am"),
        ("no", "wrong button"),
        ("what do you mean", "yes"),
        ("pause", "yes"),
    ],
)
async def test_a_yes_counts_after_a_no_or_an_interruption(clinic, patient, replies):
    await patient.say(*replies)
    assert clinic.group.having("URGENT", VEILED)


async def test_a_no_that_is_edited_into_a_yes_counts(clinic, patient):
    reply = await patient.say("no")
    await patient.tap(SEVERAL)
    await patient.say("*yes")
    assert not clinic.urgent()
    clinic.sandbox.edit(reply, "yes")
    await clinic.settle()
    assert clinic.group.having("URGENT", "answered Yes")


async def test_a_no_to_the_care_teams_own_question_is_no_denial(clinic, patient):
    await clinic.asha.say("/message P-1 Are you safe right now?")
    await patient.say("No")
    assert clinic.group.having("URGENT", "> No")


async def test_typed_answers_are_no_pieces_of_a_disclosure(open_clinic):
    clinic = await open_clinic(model=lambda text: Risk("every day" in text and "tired" in text))
    patient = await clinic.patient()
    await patient.say("nearly every day", "so tired")
    assert "Question 2" in patient.last.text
