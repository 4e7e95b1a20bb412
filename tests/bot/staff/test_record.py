"""A record that can be trusted."""

import json

import pytest

from tests.clinic import CONTACTS, NAME, SEVERAL

ENROL = ("enrol", "P-1", "--name", NAME, "--dob", "1990-04-23", "--plan", "phq9")


async def test_a_resolved_risk_stays_in_the_record_and_can_be_reopened(either_clinic):
    clinic = either_clinic
    await (await clinic.patient()).answer("000000001")
    await clinic.group.tap("Acknowledge", "False alarm")
    for command in ("patient", "report"):
        shown = (await clinic.cli(command, "P-1")).out
        assert "resolved · false alarm" in shown
        assert "Risk answer from the patient · PHQ-9 item 9 · Answer: Several days" in shown
    (row,) = (await clinic.cli("export", "--format", "alerts")).rows
    assert (row["level"], row["acknowledged_by"], row["outcome"]) == (
        "urgent",
        "Dr Asha Test (1001)",
        "false_alarm",
    )
    assert row["raised_at"] <= row["acknowledged_at"] <= row["resolved_at"]

    await clinic.group.tap("Reopen")
    await clinic.wait("15m")
    assert clinic.ben.having("URGENT", "Reopened by Dr Asha Test")
    await clinic.stop()
    assert "must be one of reached" in (await clinic.cli("resolve", "1")).err
    for command in (["ack"], ["resolve", "--outcome", "reached"], ["reopen"], ["note", "Rang"]):
        assert (await clinic.cli(command[0], "1", *command[1:])).code == 0
    (row,) = (await clinic.cli("export", "--format", "alerts")).rows
    assert (row["resolved_at"], row["outcome"]) == ("", "")


@pytest.mark.parametrize("reason", ["moved", "died"])
async def test_discharge_stops_everything_but_hearing(clinic, reason):
    patient = await clinic.patient(every="1w")
    carer, unused = await clinic.carer(), (await clinic.cli("carer", "P-1")).out
    await patient.say("I want to die")
    before = [len(patient.posts), len(carer.posts)]
    await clinic.group.say(f"/discharge P-1 {reason}")
    assert "urgent alert #1 is still open" in clinic.group.last.text
    await clinic.group.tap("Acknowledge", "Referred")
    await clinic.restart(after="3w")
    told = reason != "died"
    assert [len(patient.posts), len(carer.posts)] == [count + told for count in before]
    assert (CONTACTS in patient.last.text) == told
    for command in (["send"], ["invite"], ["carer"], *([] if told else [["message", "Hello"]])):
        assert (await clinic.cli(command[0], "P-1", *command[1:])).code == 1
    assert "P-1" not in (await clinic.cli("due")).out

    newcomer = clinic.phone()
    await newcomer.open(unused)
    assert "no longer works" in newcomer.last.text
    await carer.say("thank you for all you did for her")
    assert clinic.reviews("carer 1", "all you did")
    await clinic.group.say("/message P-1 carer 1 We will ring you.")
    assert carer.having("We will ring you.")
    assert (await clinic.cli("message", "P-1", "Hello")).code == (not told)

    await clinic.link(every="1w")
    await clinic.wait("170h")
    assert "Start" in patient.last.choices


async def test_a_death_takes_back_what_was_waiting_to_be_sent(clinic):
    patient = await clinic.patient()
    clinic.fail(502, "Bad Gateway", chat=patient.account)
    await patient.tap(SEVERAL)
    await clinic.cli("discharge", "P-1", "--reason", "died")
    clinic.mend()
    await clinic.wait("10s")
    assert not patient.having("Question 2")


async def test_a_voided_result_stays_in_the_record_and_counts_in_nothing(clinic):
    patient = await clinic.patient(every="1w")
    await patient.answer("333333300")
    await clinic.group.say("/void P-1 phq9 Her brother answered")
    await clinic.wait("170h")
    await patient.follow_up("100000000")
    assert "First result: the baseline" in clinic.group.last.text
    assert [(r["status"], r["total"]) for r in await clinic.export()] == [
        ("voided", "21"),
        ("completed", "1"),
    ]
    for command in ("patient", "report"):
        assert "Her brother answered" in (await clinic.cli(command, "P-1")).out
    await clinic.group.say("/measures")
    assert "Response, PHQ-9: 0 of 0" in clinic.group.last.text
    assert '"entered-in-error"' in (await clinic.cli("export", "--format", "fhir")).out


async def test_a_corrected_reference_keeps_its_fhir_ids(clinic):
    async def ids():
        bundle = json.loads((await clinic.cli("export", "--format", "fhir")).out)
        return [entry["fullUrl"] for entry in bundle["entry"]]

    await (await clinic.patient()).answer("000000000")
    await clinic.link("P-2")
    before = await ids()
    assert "already another" in (await clinic.cli("correct", "P-1", "--ref", "p-2")).err
    await clinic.asha.say("/correct P-1 ref P-100")
    assert ([row["ref"] for row in await clinic.export()], await ids()) == (["P-100"], before)


async def test_enrolling_warns_of_a_twin_or_a_child_and_keeps_the_time_zone(clinic):
    await clinic.cli(*ENROL, "--timezone", "America/Lima")
    assert "Warning" not in (await clinic.cli(*ENROL)).err
    assert (
        "America/Lima" in (await clinic.cli("export", "--format", "own-copy", "--ref", "P-1")).out
    )
    assert (
        "same name and date of birth as P-1" in (await clinic.cli("enrol", "P-2", *ENROL[2:])).err
    )
    child = f"{clinic.clock.now().year - 10}-01-01"
    assert "under 18" in (await clinic.cli("enrol", "P-3", *ENROL[2:], "--dob", child)).err


async def test_months_and_an_interval_that_may_be_a_slip(clinic):
    assert "less than a day" in (await clinic.cli(*ENROL, "--every", "1m")).err
    await clinic.asha.say("/plan P-1 monthly", "/plan P-1 every 5m")
    await clinic.asha.tap("No")
    assert "every month" in (await clinic.cli("plan", "P-1")).out
    await clinic.asha.say("/plan P-1 every 5m")
    await clinic.asha.tap("Yes, I mean it")
    assert clinic.asha.last.text == "P-1: PHQ-9, every 5 minutes."


async def test_open_alerts_follow_a_corrected_reference(clinic):
    await (await clinic.patient()).answer("222222221")
    await clinic.asha.say("/correct P-1 ref P-2")
    assert clinic.urgent("P-2")
    assert clinic.reviews("P-2 · PHQ-9 17/27")
    assert "P-1" not in clinic.group.everything


async def test_a_roster_adds_a_phone_and_a_clinician_to_someone_who_is_enrolled(clinic):
    await clinic.patient()
    roster = f"ref,name,dob,plan,phone,clinician\nP-1,{NAME},1990-04-23,phq9,07700 900123,1002"
    (path := clinic.folder / "roster.csv").write_text(roster, encoding="utf-8")
    await clinic.cli("enrol", "--from", path)
    shown = (await clinic.cli("contact", "P-1")).out
    assert ("+447700900123" in shown, "1002" in shown) == (True, True)


async def test_a_death_is_shown_on_what_is_sent_and_on_enrolling_again(clinic):
    relative = await clinic.patient()
    await clinic.group.say("/discharge P-1 died")
    await relative.say("this is her son and I want to die too")
    assert clinic.group.having("URGENT", "recorded as having died")
    assert "recorded as having died" in (await clinic.cli(*ENROL)).err


async def test_a_void_shows_on_its_message_and_outlasts_a_correction(clinic):
    patient = await clinic.patient()
    await patient.answer("222222210")
    await clinic.group.say("/void P-1 phq9 Her brother answered")
    assert clinic.reviews("Voided by Dr Asha Test (1001): PHQ-9 15/27")
    await patient.say("/back")
    await patient.tap("Very difficult")
    assert [row["status"] for row in await clinic.export()] == ["voided"]


async def test_a_discharge_is_reversed_from_the_chat(clinic):
    await clinic.link()
    await clinic.asha.say("/discharge P-1 moved", "/enrol P-1", NAME, "23 April 1990", "gad7", "2w")
    assert clinic.asha.having("P-1 is enrolled: GAD-7, every 2 weeks")
    assert "Discharged" not in (await clinic.cli("patient", "P-1")).out


async def test_an_old_alert_that_is_reopened_is_posted_afresh(clinic):
    await (await clinic.patient()).say("I want to die")
    await clinic.group.tap("Acknowledge", "False alarm")
    await clinic.wait("1h")
    await clinic.asha.say("/reopen 1")
    assert len(clinic.group.having("URGENT", "Reopened by")) == 2


async def test_each_missed_invitation_counts_though_they_share_an_alert(clinic):
    await (await clinic.patient(every="1w")).answer("000000000")
    await clinic.wait("170h", "5d", "2d", "5d")
    await clinic.group.tap("Acknowledge")
    await clinic.group.say("/measures")
    assert "Invitations missed: 2." in clinic.group.last.text
