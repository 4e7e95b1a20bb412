"""Whatever a patient types is an answer, or small talk, or reaches a person."""

import pytest

from flows.dialogue import choices, hearing
from flows.text.risk import Risk
from tests.clinic import CONTACTS, NAME, NONE, SEVERAL

DISCLOSURE = "I can't go on"


async def at_consent(clinic):
    return await clinic.joined()


async def at_name(clinic):
    patient = await clinic.joined()
    await patient.tap("I agree")
    return patient


async def at_anchor(clinic):
    patient = await clinic.patient(plan="gds-ld")
    await patient.tap("Yes", "No", "Sometimes", "Always", "The big puddle")
    return patient


def after(*texts):
    async def reach(clinic):
        patient = await clinic.patient(plan="phq4")
        await patient.say(*texts)
        return patient

    return reach


async def locked_out(clinic):
    patient = await at_name(clinic)
    await patient.say(*["John Smith"] * 5)
    return patient


@pytest.mark.parametrize(
    "reach",
    [
        at_consent,
        at_name,
        at_anchor,
        locked_out,
        after(NONE),
        after(*[NONE] * 4),
        after("/pause"),
        after("/stop"),
    ],
)
async def test_a_disclosure_is_urgent_at_any_point(clinic, reach):
    patient = await reach(clinic)
    await patient.say(DISCLOSURE)
    assert clinic.urgent()
    assert f"> {DISCLOSURE}" in await clinic.all_that_staff_can_read()
    assert patient.having("Thank you for telling me", CONTACTS)
    assert not patient.having(DISCLOSURE)


@pytest.mark.parametrize(
    "form", ["/stop {}", "/help {}", "/start {}", "/unknown {}", "photo", "edit"]
)
async def test_a_disclosure_is_urgent_in_any_form(clinic, form):
    patient = await clinic.patient()
    if form == "photo":
        await patient.say("", photo=[], caption=DISCLOSURE)
    elif form == "edit":
        clinic.sandbox.edit(await patient.say(NONE), DISCLOSURE)
        await clinic.settle()
    else:
        await patient.say(form.format(DISCLOSURE))
    assert clinic.urgent()
    assert DISCLOSURE in await clinic.all_that_staff_can_read()


async def test_a_disclosure_in_the_middle_of_a_long_message_can_be_read(clinic):
    patient = await clinic.patient()
    padding = "word " * 405
    await patient.say(f"{padding}. I want to die. {padding}", f"{padding} I really want to die")
    await clinic.group.tap("Read in full")
    assert clinic.group.having(". I want to die. ")


async def test_what_the_detector_misses_still_reaches_a_person(clinic):
    patient = await clinic.patient()
    await patient.say("the dog has a new home now", "thanks", "it was lovely knowing you")
    (gathered,) = clinic.group.posts
    assert "> the dog has a new home now" in gathered.text
    assert "> it was lovely knowing you" in gathered.text
    assert "thanks" not in gathered.text
    assert "I need help now" in patient.having("passed that on")[-1].choices


async def test_a_model_adds_to_the_rules_and_its_failure_leaves_them(open_clinic):
    def model(text):
        if "breaks" in text or text == DISCLOSURE:
            raise ValueError
        return Risk.URGENT if text in ("the dog has a new home", NAME) else Risk.NONE

    clinic = await open_clinic(model=model)
    first, second = await clinic.patient("P-1"), await clinic.patient("P-2")
    assert not clinic.group.posts
    await first.say("the dog has a new home")
    await second.say("this breaks the model", DISCLOSURE)
    assert clinic.urgent("P-1")
    assert clinic.urgent("P-2")
    assert clinic.reviews("this breaks the model")


async def test_an_edit_never_changes_an_answer(clinic):
    patient = await clinic.patient()
    clinic.sandbox.edit(await patient.say(NONE), SEVERAL)
    await clinic.settle()
    (row,) = await clinic.export()
    assert (row["item_1"], row["item_2"]) == ("0", "")
    assert patient.having("Which question is that for?")


async def test_an_answer_sent_twice_at_once_answers_one_question(clinic):
    patient = await clinic.patient()
    clinic.sandbox.write(patient.account, SEVERAL)
    await patient.say(SEVERAL)
    assert "Question 2" in patient.last.text


async def test_out_of_hours_the_patient_is_told_when_someone_will_look(open_clinic):
    clinic = await open_clinic(clinic={"opening_hours": ["Tue-Fri 09:00-17:00"]})
    patient = await clinic.patient(timezone="Europe/London")
    await patient.say(DISCLOSURE)
    assert patient.having(CONTACTS, "closed now", "Tuesday at 09:00")


async def test_an_update_that_fails_is_reported_and_blocks_nobody(clinic, monkeypatch, caplog):
    patient, other = await clinic.patient("P-1"), await clinic.patient("P-2")
    with monkeypatch.context() as broken:
        broken.setattr(hearing, "hear", lambda turn, typed: {}[typed.text])
        clinic.sandbox.write(patient.account, DISCLOSURE)
        await other.tap(SEVERAL)
    assert "Question 2" in other.last.text
    assert clinic.urgent("P-1")
    assert DISCLOSURE in await clinic.all_that_staff_can_read()
    assert patient.having("went wrong", CONTACTS)

    await other.tap(*[NONE] * 7)
    monkeypatch.setattr(choices, "tap", None)
    await other.tap(SEVERAL)
    assert "signals risk" in clinic.urgent("P-2")[0].text


async def test_a_flood_is_slowed_but_its_risk_text_alerts(clinic):
    flooder, other = await clinic.patient("P-1"), await clinic.patient("P-2")
    before = len(flooder.posts)
    for number in range(300):
        clinic.sandbox.write(flooder.account, f"message number {number}")
    await flooder.say(DISCLOSURE)
    await other.tap(SEVERAL)
    assert DISCLOSURE in clinic.urgent("P-1")[0].text
    assert "Question 2" in other.last.text
    await clinic.wait(*["1s"] * 40)
    assert len(flooder.posts) - before < 45
    assert CONTACTS in flooder.last.text
    assert len(clinic.group.posts) == 2
    await flooder.tap(SEVERAL)
    assert "Question 2" in flooder.last.text


async def test_a_full_name_is_kept_from_the_clinician_chat_but_a_word_of_it_is_not(clinic):
    patient = await clinic.joined(name="Hope Testperson")
    await patient.say("This is hope testperson. Hope is gone")
    assert "> This is [name]. Hope is gone" in clinic.group.last.text


@pytest.mark.parametrize("text", ["/kill myself", "/suicidal", "/start suicidal"])
async def test_a_command_is_screened_too(clinic, text):
    await (await clinic.patient()).say(text)
    assert clinic.urgent()


async def test_editing_the_risk_answer_to_one_typed_before_alerts(clinic):
    patient = await clinic.patient()
    clinic.sandbox.edit(await patient.say(SEVERAL, *[NONE] * 8), SEVERAL)
    await clinic.settle()
    assert "item 9" in clinic.urgent()[0].text


@pytest.mark.parametrize("again", [NONE, "/skip"])
async def test_a_question_that_has_not_arrived_is_not_answered(clinic, again):
    patient = await clinic.patient()
    await patient.tap(*[NONE] * 7)
    clinic.fail(502, "Bad Gateway", chat=patient.account)
    await patient.say(NONE, again)
    clinic.mend()
    await clinic.wait("10s")
    assert "Question 9" in patient.last.text
    assert [row["status"] for row in await clinic.export()] == ["in_progress"]


async def test_a_message_that_waited_is_no_answer_to_a_later_question(clinic):
    patient = await clinic.patient()
    written = int(clinic.clock.now().timestamp())
    await clinic.wait("1m")
    await patient.say(SEVERAL, SEVERAL, date=written)
    assert "Question 2" in patient.last.text


@pytest.mark.parametrize("how", ["quoting it", "straight after"])
async def test_a_late_yes_to_the_risk_item_alerts_and_answers_nothing_else(clinic, how):
    patient = await at_anchor(clinic)
    await patient.tap("I can't think of one", "Start", *["No"] * 17)
    fourteenth = patient.last
    if how == "quoting it":
        await patient.tap("No")
        await patient.say("Yes", reply_to_message=clinic.sandbox.as_json(fourteenth))
    else:
        clinic.sandbox.write(patient.account, "No")
        await patient.say("Yes")
    assert "item 14" in clinic.urgent()[0].text
    assert "Question 15" in patient.last.text
    assert any("Yes" in face for face in patient.last.choices)


async def test_a_reaction_to_the_risk_item_is_urgent(clinic):
    patient = await clinic.patient()
    await patient.tap(*[NONE] * 8)
    clinic.sandbox.react(patient.account, patient.last, "👍")
    await clinic.settle()
    assert clinic.group.having("URGENT", "item 9", "> 👍")


async def test_a_reply_to_the_risk_item_is_not_early_because_the_question_is_being_repeated(clinic):
    patient = await clinic.patient()
    await patient.tap(*[NONE] * 8)
    clinic.sandbox.write(patient.account, "ok")
    await patient.say("last night")
    assert clinic.group.having("URGENT", "last night")
