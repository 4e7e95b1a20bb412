"""A patient answers the PHQ-9 and GAD-7."""

from tests.clinic import CONTACTS, DAILY, HALF, NONE, SEVERAL, Seat
from tests.flows.test_reference_data import complete_rows


async def test_the_main_job(either_clinic):
    clinic = either_clinic
    patient = await clinic.patient("P-104", "phq9,gad7")
    await patient.answer("222211200")
    await patient.tap("Continue")
    await patient.answer("1000000")

    (sitting,) = clinic.group.posts
    assert "P-104 · PHQ-9 12/27 · Moderate · Grade 2" in sitting.text
    assert "Difficulty: Somewhat difficult" in sitting.text
    assert "\n\nP-104 · GAD-7 1/21 · Minimal · Grade 1" in sitting.text
    assert list(sitting.choices) == ["Acknowledge", "Done"]
    assert "URGENT" not in clinic.group.everything
    assert "gone to your care team" in patient.last.text
    assert not patient.having("12")
    assert not any(post.buttons for post in patient.posts)
    rows = [(row["status"], row["total"], row["difficulty"]) for row in await clinic.export()]
    assert rows == [("completed", "12", "1"), ("completed", "1", "1")]


async def test_a_sample_of_nhanes_over_http(clinic, reference_data):
    sample = complete_rows(reference_data)[::400]
    for number, row in enumerate(sample):
        await (await clinic.patient(f"N-{number}")).answer(row)
    exported = [[int(row[f"item_{n}"]) for n in range(1, 10)] for row in await clinic.export()]
    assert exported == sample
    assert len(clinic.urgent("N-")) == sum(row[8] > 0 for row in sample)


async def test_a_risk_answer_alerts_at_once_though_the_patient_stops_there(clinic):
    patient = await clinic.patient()
    await patient.tap(*[NONE] * 8, SEVERAL)
    (alert,) = clinic.urgent()
    assert "better off dead" in alert.text
    assert "Answer: Several days" in alert.text
    assert CONTACTS in patient.texts[-2]
    assert "how difficult" in patient.last.text
    (row,) = await clinic.export()
    assert (row["status"], row["risk"], row["total"], row["item_9"]) == (
        "in_progress",
        "true",
        "",
        "1",
    )


async def test_changing_a_risk_answer_never_withdraws_the_alert(clinic):
    patient = await clinic.patient()
    await patient.tap(*[NONE] * 8, DAILY, "Back", NONE)
    (alert,) = clinic.urgent()
    assert "changed from Nearly every day to Not at all" in alert.text
    assert "Acknowledge" in alert.choices
    assert clinic.group.having("PHQ-9 0/27", "Risk answer given")
    (row,) = await clinic.export()
    assert (row["item_9"], row["risk"]) == ("0", "true")


async def test_a_stale_tap_changes_nothing_but_a_stale_risk_answer_alerts(clinic):
    patient = await clinic.patient()
    first = patient.button(DAILY)
    await patient.tap(*[NONE] * 8)
    ninth = patient.button(HALF)
    await patient.tap(NONE)

    assert "no longer in use" in await patient.press(*first)
    assert not clinic.urgent()
    await patient.press(*ninth)
    await patient.press(*ninth)
    (alert,) = clinic.urgent()
    assert alert.text.count(HALF) == 1
    assert CONTACTS in patient.last.text
    assert [row["total"] for row in await clinic.export()] == ["0"]


async def test_somebody_elses_tap_does_nothing(clinic):
    patient, other = await clinic.patient("P-1"), await clinic.patient("P-2")
    await patient.tap(*[NONE] * 8)
    post, data = patient.button(DAILY)
    await other.press(other.last, data)
    await Seat(clinic, other.account, post.chat).press(post, data)
    assert "Question 9" in patient.last.text
    assert not clinic.group.posts


async def test_back_skip_pause_and_resume(clinic):
    patient = await clinic.patient(plan="gad7")
    assert "Back" not in patient.last.choices
    await patient.tap(DAILY)
    await patient.say("/back", "several days", "/skip", "/pause")
    await clinic.restart(after="2h")
    await patient.say("/resume")
    assert "Question 3 of 7" in patient.last.text
    await patient.answer("11111")
    assert clinic.group.having("GAD-7 7/21", "Prorated", "Not answered: item 2")
    (row,) = await clinic.export()
    assert (row["item_1"], row["item_2"], row["prorated"]) == ("1", "", "true")


async def test_declining_the_risk_item_is_reviewed(clinic):
    patient = await clinic.patient()
    await patient.tap(*[NONE] * 8)
    await patient.say("/skip")
    assert clinic.reviews("P-1", "Risk item declined")
    assert patient.having(CONTACTS)


async def test_help_and_the_help_button(clinic):
    patient = await clinic.patient()
    await patient.say("/help")
    assert CONTACTS in patient.last.text
    await patient.tap("I need help now", SEVERAL)
    assert "I need help now" in clinic.urgent()[0].text
    assert "Question 2" in patient.last.text


async def test_stopping_keeps_the_answers_and_tells_the_clinic(clinic):
    patient = await clinic.patient(every="1w")
    await patient.tap(HALF)
    await patient.say("/stop")
    assert clinic.reviews("P-1", "/stop", "1 of 9 items")
    assert [(row["status"], row["item_1"]) for row in await clinic.export()] == [("abandoned", "2")]
    await clinic.wait("2w")
    assert "I have stopped" in patient.last.text


async def test_refusing_consent_asks_nothing(clinic):
    patient = await clinic.joined()
    for fact in (
        "Test Clinic",
        "not an emergency service",
        "not end-to-end encrypted",
        "passed on",
    ):
        assert fact in patient.last.text
    await patient.tap("No thanks")
    assert clinic.reviews("Consent was refused")
    assert (await clinic.cli("audit")).rows[-1]["action"] == "consent refused or withdrawn"
    assert await clinic.export() == []


async def test_asking_for_a_staff_member(clinic):
    patient = await clinic.joined()
    await patient.identify()
    await patient.tap("With a staff member")
    assert clinic.reviews("/administer P-1")
    assert not patient.having("Question 1")


async def test_a_clinic_can_show_scores_and_move_a_cutoff(open_clinic):
    clinic = await open_clinic(clinic={"show_score": True}, cutoffs={"gad7": 10})
    patient = await clinic.patient(plan="gad7")
    await patient.answer("3330000")
    assert patient.having("9 out of 21")
    (row,) = await clinic.export()
    assert (row["positive"], row["cutoff"]) == ("false", "10")


async def test_odd_input_never_loses_the_patients_place(either_clinic):
    clinic = either_clinic
    patient = await clinic.patient("<b>*P_1*</b>")
    await patient.say("", sticker={})
    await patient.say("é" * 4_096, "a\x00b", "\ud83d", "/nonsense", "/start", "{name} URGENT <i>")
    for data in ("", "9" * 64, "1:", "1:1:phq9/9:\x00", "²", "ack:1"):
        await patient.press(patient.last, data)
    clinic.sandbox.push("message", {"chat": None})
    await patient.tap(SEVERAL)
    assert "Question 2" in patient.last.text
    assert clinic.reviews("<b>*P_1*</b>", "{name} urgent <i>")
    assert clinic.reviews("couldn't be handled")
    assert "URGENT" not in clinic.group.everything
    assert not patient.having("went wrong")


async def test_an_unknown_group_is_told_its_id_and_nothing_else(clinic):
    await clinic.patient()
    clinic.sandbox.add_group(-77, "Elsewhere")
    clinic.sandbox.set_member(clinic.asha.account, -77, "member")
    elsewhere = Seat(clinic, clinic.asha.account, -77)
    await elsewhere.say("hello", "/caseload", "/patient P-1", "/id@another_bot", "/id")
    assert elsewhere.texts == ["This chat's id: -77\nYour user id: 1001"]
