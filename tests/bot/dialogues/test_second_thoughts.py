"""Changing one's mind, and running out of time."""

from tests.clinic import CONTACTS, DAILY, NONE, SEVERAL


async def summary(clinic, *columns):
    return [tuple(row[column] for column in columns) for row in await clinic.export()]


async def test_back_reopens_the_final_answer_and_the_result_stands_until_replaced(clinic):
    patient = await clinic.patient()
    await patient.tap(*[NONE] * 9)
    await patient.say("/back")
    assert await summary(clinic, "status", "total") == [("completed", "0")]
    await patient.tap(SEVERAL, "Very difficult")
    assert await summary(clinic, "total", "difficulty", "risk") == [("1", "2", "true")]
    assert clinic.group.having("PHQ-9 1/27", "Corrected by the patient. It was PHQ-9 0/27")

    await patient.say("/back", "/back")
    await patient.tap(NONE)
    assert await summary(clinic, "total", "difficulty", "risk") == [("0", "", "true")]
    assert "Acknowledge" in clinic.urgent()[0].choices
    await clinic.wait("16m")
    await patient.say("/back")
    assert "can't be done" in patient.last.text


async def test_a_reopened_result_that_is_left_alone_stands_and_is_not_told_twice(clinic):
    patient = await clinic.patient(plan="phq4")
    await patient.answer("0001")
    await patient.say("/back")
    await clinic.wait("25h")
    assert await summary(clinic, "status", "total") == [("completed", "1")]
    assert len(clinic.group.having("PHQ-4")) == 1


async def test_with_only_the_difficulty_question_left_it_expires_as_completed(clinic):
    nearly, early = await clinic.patient("P-1"), await clinic.patient("P-2")
    await nearly.tap(*[SEVERAL] * 8, NONE)
    assert nearly.last.text.startswith("One more question")
    await early.tap(DAILY, SEVERAL)
    await clinic.wait("25h")
    assert await summary(clinic, "status", "total") == [("completed", "8"), ("abandoned", "")]
    assert not clinic.reviews("P-1")
    assert clinic.reviews("P-2", "at least 4 of 27")

    await early.say("several days")
    assert "start again" in early.last.text
    await early.follow_up("000000000")
    assert clinic.group.having("P-2 · PHQ-9 0/27")


async def test_someone_waiting_for_a_staff_member_has_not_missed_anything(clinic):
    patient = await clinic.joined()
    await patient.identify()
    await patient.tap("With a staff member")
    await clinic.wait("5d")
    assert clinic.reviews("Still waiting")
    assert not clinic.reviews("missed")
    assert "missed" not in (await clinic.cli("due")).out
    await patient.say("/start")
    assert "date of birth" in patient.last.text


async def test_undo_puts_someone_back_at_their_question(clinic):
    patient = await clinic.patient(every="1w")
    await patient.tap(DAILY)
    await patient.say("/stop")
    await patient.tap("Undo")
    await patient.answer("00000000")
    assert await summary(clinic, "status", "total") == [("completed", "3")]
    assert clinic.reviews("/stop", "undone")
    await clinic.wait("170h")
    assert "Start" in patient.last.choices


async def test_the_bare_word_stop_pauses_and_is_passed_on(clinic):
    patient = await clinic.patient()
    await patient.say("STOP")
    assert CONTACTS in patient.last.text
    assert clinic.reviews("> STOP")
    await patient.tap("Continue", SEVERAL)
    await patient.say("stop")
    await patient.tap("Stop all questions")
    assert clinic.reviews("withdrawn")


async def test_a_carers_high_total_and_their_words_are_reviewed(clinic):
    await clinic.link()
    carer = await clinic.carer()
    assert not clinic.group.posts
    await carer.tap(*["Always / A lot"] * 10, "Never / No", "Never / No", "Always / A lot")
    await carer.tap("Never / No", "Always / A lot", "Always / A lot")
    await carer.say("he has stopped going to his club")
    assert clinic.reviews("Message from carer 1", "> he has stopped going to his club")
    assert clinic.reviews("GDS-CS 20/32", "own rule")


async def test_undo_hours_after_a_stop_returns_to_the_open_question(clinic):
    patient = await clinic.patient()
    await patient.tap("Several days")
    await patient.say("/stop")
    await clinic.wait("3h")
    await patient.tap("Undo")
    assert "Question 2" in patient.last.text


async def test_a_reply_to_the_care_team_is_not_taken_for_another_roles_answer(clinic):
    patient = await clinic.patient()
    await patient.answer("000000000")
    await clinic.link("P-2")
    await clinic.carer("P-2", patient)
    await clinic.asha.say("/message P-1 Are you safe at home?")
    await patient.say("No")
    assert clinic.reviews("P-1", "> No")
    assert "Question 1 " in patient.last.text


async def test_a_correction_from_an_account_with_two_roles_is_passed_on(clinic):
    patient = await clinic.patient()
    await clinic.link("P-2")
    await (await clinic.carer("P-2", patient)).tap("Never / No")
    await patient.say("I meant several days")
    assert clinic.reviews("> I meant several days")


async def test_an_interviews_last_answer_can_be_corrected(clinic):
    await clinic.link()
    await clinic.asha.say("/administer P-1")
    await clinic.asha.identify()
    await clinic.asha.answer("000000000")
    await clinic.asha.say("/back")
    await clinic.asha.answer("1")
    assert [(row["total"], row["risk"]) for row in await clinic.export()] == [("1", "true")]
