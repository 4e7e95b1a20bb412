"""An alert ends with a person."""

import pytest

from tests.clinic import BEN, GROUP, Seat


@pytest.fixture
async def patient(clinic):
    patient = await clinic.patient()
    await patient.say("I want to die")
    return patient


def pages(clinic):
    return len(clinic.ben.having("URGENT")), len(clinic.sandbox.notified), len(clinic.urgent())


@pytest.mark.usefixtures("patient")
async def test_an_unread_alert_climbs_and_repeats_through_restarts(clinic):
    await clinic.wait("14m")
    assert pages(clinic) == (0, 0, 1)
    for expected in [(1, 0, 1), (1, 1, 1), (1, 1, 2), (2, 1, 2), (2, 2, 2)]:
        await clinic.restart()
        await clinic.wait("15m")
        assert pages(clinic) == expected
    assert "want to die" not in "".join(clinic.sandbox.notified)

    await clinic.ben.tap("Acknowledge")
    await clinic.wait("45m")
    assert pages(clinic) == (2, 2, 2)
    for copy in (*clinic.urgent(), *clinic.ben.posts):
        assert "Acknowledged by Dr Ben Test" in copy.text
        assert list(copy.choices) == [
            "Reached the patient",
            "Referred",
            "Could not reach",
            "False alarm",
            "Contact",
        ]


@pytest.mark.usefixtures("patient")
async def test_two_tapping_at_once_give_one_owner(clinic):
    post, data = clinic.group.button("Acknowledge")
    clinic.sandbox.press(BEN, post, data)
    assert "Dr Ben Test (1002) already has" in await clinic.group.press(post, data)
    assert post.text.count("Acknowledged by") == 1


async def test_only_staff_can_act(clinic, patient):
    outsider = Seat(clinic, patient.account, GROUP)
    assert "Only the clinic's listed staff" in await outsider.tap("Acknowledge")
    await outsider.say("/ack 1", "/alerts")
    assert list(clinic.group.last.choices) == ["Acknowledge", "Contact"]


@pytest.mark.usefixtures("patient")
async def test_could_not_reach_keeps_it_open_and_it_comes_back(clinic):
    await clinic.group.tap("Acknowledge", "Could not reach")
    await clinic.asha.say("/alerts")
    assert "#1 urgent · P-1" in clinic.asha.last.text
    await clinic.wait("61m")
    assert "still not resolved" in clinic.group.last.text

    await clinic.group.tap("Acknowledge", "Reached the patient")
    await clinic.asha.say("/note 1 Seen at home", "/alerts")
    assert "Open alerts: none" in clinic.asha.last.text
    await clinic.wait("5h")
    assert len(clinic.group.having("Resolved by Dr Asha Test", "> Seen at home")) == 2
    assert {tuple(post.choices) for post in clinic.group.posts} == {("Reopen",)}
    assert pages(clinic)[:2] == (0, 0)


@pytest.mark.usefixtures("patient")
async def test_an_urgent_alert_cannot_be_closed_by_a_forged_outcome(clinic):
    post = clinic.group.last
    assert "first" in await clinic.group.press(post, "end:1:reached")
    await clinic.group.tap("Acknowledge")
    for data in ("end:1:reviewed", "end:1:nonsense", "end:" + "9" * 40 + ":reached", "page:x:²"):
        await clinic.group.press(post, data)
    assert "Referred" in post.choices
    assert len(clinic.group.posts) == 1


async def test_more_risk_joins_the_alert_and_pages_again_once_it_was_taken(clinic, patient):
    await patient.say("I have been cutting myself")
    (alert,) = clinic.urgent()
    assert "cutting myself" in alert.text
    await clinic.group.tap("Acknowledge")
    await patient.say("/help")
    await patient.tap("I need help now")
    assert [list(copy.choices) for copy in clinic.urgent()] == [["Acknowledge", "Contact"]] * 2
    assert all("alert #1" in copy.text for copy in clinic.urgent())


async def test_risk_after_a_resolved_alert_is_a_new_alert(clinic, patient):
    await clinic.group.tap("Acknowledge", "False alarm")
    await patient.say("I mean it, I want to die")
    assert "alert #2" in clinic.urgent()[0].text


async def test_staff_can_write_to_a_patient(clinic, patient):
    await clinic.group.say("/message P-1 Please ring us.\n<b>Today</b>")
    assert patient.having("from your care team", "Please ring us.\n<b>Today</b>")
    assert "Question 1" in patient.last.text
