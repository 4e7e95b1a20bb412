"""Between visits. Every clinic here starts on a Monday at 10:00."""

import re
from datetime import timedelta

import pytest

from tests.clinic import NONE, SEVERAL

INVITATION = "a few questions waiting"


@pytest.fixture
async def patient(clinic):
    patient = await clinic.patient(every="1w")
    await patient.answer("100000001")
    await clinic.group.tap("Acknowledge", "Reached the patient")
    return patient


def invitations(patient):
    return len(patient.having(INVITATION))


async def test_an_invitation_is_discreet_and_reminders_end_in_a_missed_report(clinic, patient):
    await clinic.wait("166h")
    assert invitations(patient) == 0
    await clinic.wait("4h")
    assert list(patient.last.choices) == ["Start", "Later"]
    assert not re.search("(?i)phq|depress|anxi|score|clinic|mood", patient.last.text)
    for expected in (2, 3, 3):
        await clinic.wait("25h")
        assert invitations(patient) == expected
    assert not clinic.reviews("missed")
    await clinic.wait("23h")
    assert clinic.reviews("P-1", "missed", "last result carried a risk")
    await patient.follow_up("000000000")
    assert clinic.group.having("PHQ-9 0/27")


async def test_later_snoozes(clinic, patient):
    await clinic.wait("170h")
    await patient.tap("Later")
    await clinic.wait("2h")
    assert "ask again later" in patient.last.text
    await clinic.wait("61m")
    assert INVITATION in patient.last.text


async def test_after_downtime_there_is_one_invitation_inside_the_hours(clinic, patient):
    await clinic.restart(after=f"{5 * 168 + 12}h")
    assert invitations(patient) == 0
    await clinic.wait("13h")
    assert invitations(patient) == 1
    assert not clinic.reviews("missed")


async def test_an_invitation_held_up_past_closing_waits_for_the_morning(clinic, patient):
    clinic.fail(502, "Bad Gateway", chat=patient.account)
    await clinic.wait("170h")
    clinic.mend()
    await clinic.wait("11h")
    assert invitations(patient) == 0
    await clinic.wait("12h")
    assert invitations(patient) == 1


async def test_answers_from_different_days_are_never_added_up(clinic):
    patient = await clinic.patient()
    await patient.tap(SEVERAL, SEVERAL)
    late = patient.button(SEVERAL)
    await clinic.restart(after="25h")
    await patient.press(*late)
    assert clinic.reviews("abandoned", "2 of 9 items")
    await patient.say("/start", "23/04/1990")
    await patient.tap("On my own", *[NONE] * 9)
    rows = [
        (row["status"], row["total"], row["item_2"], row["item_3"]) for row in await clinic.export()
    ]
    assert rows == [("abandoned", "", "1", ""), ("completed", "0", "0", "0")]


async def test_a_blocked_bot_is_reported_and_follow_up_resumes_when_unblocked(clinic, patient):
    clinic.sandbox.set_member(patient.account, patient.account, "kicked")
    await clinic.wait("1s", "170h")
    assert clinic.reviews("blocked", "carried a risk")
    clinic.sandbox.set_member(patient.account, patient.account, "member")
    await clinic.wait("1s", "1s")
    assert invitations(patient) == 1


async def test_deterioration_is_reviewed_even_under_the_cutoff(clinic, patient):
    await clinic.wait("170h")
    await patient.follow_up("332000000")
    assert clinic.reviews("PHQ-9 8/27", "Under the cut-off", "+6", "reliable deterioration")


async def test_change_since_last_time_and_since_baseline(clinic):
    patient = await clinic.patient(plan="gad7,phq9", every="1w")
    for number, (gad7, phq9) in enumerate(
        [("3330000", "333330000"), ("3300000", "333300000"), ("3300000", "220000000")]
    ):
        if number:
            await clinic.wait("170h")
        await (patient.follow_up if number else patient.answer)(gad7)
        await patient.tap("Continue")
        await patient.answer(phq9)
    last = clinic.group.last.text
    assert re.search(r"Since last time: -8 \(was 12 .*\) · reliable improvement\n", last)
    assert re.search(
        r"baseline: -11 \(was 15 .*\) · reliable improvement · response · remission", last
    )
    assert len(clinic.group.having("Recovery: positive")) == 1
    assert "Recovery" in last


async def test_staff_pause_resume_and_end_a_plan(clinic, patient):
    await clinic.asha.say("/plan P-1 pause")
    await clinic.wait("15d")
    assert invitations(patient) == 0
    await clinic.asha.say("/plan P-1 resume")
    assert invitations(patient) == 1
    assert "no repeat" in (await clinic.cli("plan", "P-1", "--end")).out
    await clinic.wait("4w")
    assert not patient.last.buttons
    assert not clinic.reviews("missed")


async def test_three_days_before_a_visit(clinic, patient):
    visit = clinic.clock.now().date() + timedelta(days=6)
    await clinic.asha.say(f"/plan P-1 gad7 every none visit {visit} before 3d")
    await clinic.wait("2d")
    assert invitations(patient) == 0
    await clinic.wait("25h")
    await patient.follow_up("0000000")
    await clinic.wait("4w")
    assert invitations(patient) == 1
    assert clinic.group.having("GAD-7 0/21")


async def test_send_now_keeps_to_the_hours_unless_told_otherwise(clinic, patient):
    await clinic.wait("13h")
    await clinic.asha.say("/send P-1 phq4")
    assert "will be invited at 09:00" in clinic.asha.last.text
    assert invitations(patient) == 0
    await clinic.asha.say("/send P-1 phq4 now")
    await patient.follow_up("0000")
    assert clinic.group.having("PHQ-4 0/12")


@pytest.mark.usefixtures("patient")
async def test_one_digest_a_day_even_after_downtime(clinic):
    await clinic.wait("1d", "1h")
    await clinic.restart(after="3d")
    first, second = clinic.group.having("Daily digest")
    assert "Results since the last digest: 1" in first.text
    assert "Results since the last digest: 0" in second.text
