"""Each way that Telegram breaks ends with a person told."""

import pytest

from bot.sandbox.server import Fault
from tests.clinic import BEN, GROUP, NONE, SEVERAL, Seat, add_clips

DISCLOSURE = "I want to die"


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (403, "bot was kicked from the supergroup chat"),
        (403, "bot is not a member of the channel chat"),
        (403, "the group chat was deleted"),
        (400, "chat not found"),
        (400, "not enough rights to send text messages to the chat"),
        (400, "need administrator rights in the channel chat"),
        (400, "have no write access to the chat"),
        (400, "TOPIC_CLOSED"),
        (400, "a reason that nobody has seen before"),
    ],
)
async def test_a_closed_clinician_chat_goes_straight_to_the_other_routes(clinic, code, cause):
    patient = await clinic.patient(plan="phq4")
    clinic.fail(code, cause, chat=GROUP)
    await patient.say(DISCLOSURE)
    assert clinic.ben.having("URGENT", DISCLOSURE)
    assert any("URGENT P-1" in text for text in clinic.sandbox.notified)
    assert clinic.ben.having("can't write to the clinician chat", cause.lower())

    await patient.answer("0000")
    clinic.mend()
    await clinic.wait("20s")
    assert len(clinic.urgent()) == len(clinic.group.having("PHQ-4 0/12")) == 1


async def test_with_nobody_on_call_all_staff_are_told(open_clinic):
    clinic = await open_clinic(escalation={"on_call": [], "notify": []})
    patient = await clinic.patient()
    clinic.sandbox.set_member(BEN, GROUP, "kicked")
    await patient.say(DISCLOSURE)
    assert clinic.asha.having("URGENT")
    assert clinic.ben.having("URGENT")


@pytest.mark.parametrize(
    "failure",
    [
        (500, "Internal Server Error"),
        (502, "Bad Gateway"),
        (401, "Unauthorized"),
        (429, "Too Many Requests"),
    ],
)
async def test_when_telegram_keeps_failing_notify_has_the_alert_in_ten_seconds(clinic, failure):
    patient = await clinic.patient()
    clinic.fail(*failure, **({"retry_after": 30} if failure[0] == 429 else {}))
    await patient.say(DISCLOSURE)
    await clinic.wait("6s")
    assert "URGENT P-1" in clinic.sandbox.notified[0]
    clinic.mend()
    await clinic.wait("40s")
    assert len(clinic.urgent()) == 1
    assert patient.having("Thank you for telling me")


async def test_a_failing_notify_route_is_tried_again(clinic):
    patient = await clinic.patient()
    clinic.fail(500, "down", method="")
    clinic.sandbox.faults[0].method = "send"
    clinic.fail(500, "down", method="notify", times=2)
    await patient.say(DISCLOSURE)
    await clinic.wait("6s", "5s", "5s")
    assert len(clinic.sandbox.notified) == 1


async def test_a_lost_reply_sends_the_alert_again(clinic):
    patient = await clinic.patient()
    clinic.sandbox.faults.append(Fault(None, "send", GROUP, times=1))
    await patient.say(DISCLOSURE)
    await clinic.wait("1s")
    unrecorded, recorded = clinic.urgent()
    await clinic.group.press(unrecorded, unrecorded.choices["Acknowledge"])
    assert unrecorded.text == recorded.text
    assert "Acknowledged" in recorded.text


async def test_an_upgraded_group_is_followed_and_remembered(open_clinic):
    clinic = await open_clinic(kind="group")
    patient = await clinic.patient()
    await patient.say(DISCLOSURE)
    upgraded = Seat(clinic, BEN, clinic.sandbox.upgrade(GROUP, -100999).id)
    await patient.say("I will kill myself")
    assert upgraded.having("URGENT", "kill myself")

    del clinic.sandbox.chats[GROUP]
    await clinic.restart()
    await upgraded.tap("Acknowledge")
    await patient.answer("000000000")
    assert upgraded.having("Acknowledged by")
    assert upgraded.having("PHQ-9 0/27")
    assert not clinic.sandbox.notified


@pytest.mark.parametrize("cause", ["message is too long", "can't parse entities: unclosed tag"])
async def test_a_refused_alert_falls_back_to_short_text(clinic, cause):
    patient = await clinic.patient()
    clinic.fail(400, cause, chat=GROUP, times=1)
    await patient.say(DISCLOSURE)
    (alert,) = clinic.urgent()
    assert DISCLOSURE not in alert.text
    assert "Acknowledge" in alert.choices


async def test_news_for_a_deleted_alert_is_posted_afresh(clinic):
    patient = await clinic.patient()
    await patient.say(DISCLOSURE)
    clinic.sandbox.chats[GROUP].posts.clear()
    await patient.say("I will kill myself")
    assert "kill myself" in clinic.urgent()[0].text


async def test_an_on_call_person_who_cannot_be_reached_is_passed_at_once(clinic):
    patient = await clinic.patient()
    clinic.fail(403, "bot can't initiate conversation with a user", chat=BEN)
    await patient.say(DISCLOSURE)
    await clinic.wait("15m")
    assert len(clinic.sandbox.notified) == 1


async def test_a_channel_works_as_the_clinician_chat(open_clinic):
    clinic = await open_clinic(kind="channel")
    await (await clinic.patient()).say(DISCLOSURE)
    await clinic.group.tap("Acknowledge")
    await clinic.group.say("/caseload")
    assert "Acknowledged by Dr Asha Test" in clinic.urgent()[0].text
    assert "can't tell who sent that" in clinic.group.last.text


@pytest.mark.parametrize(("topics", "thread"), [({7: True}, 7), ({7: False}, None), ({}, None)])
async def test_a_forum_topic_works_and_falls_back_to_general(open_clinic, topics, thread):
    clinic = await open_clinic(telegram={"topic": 7})
    clinic.sandbox.chats[GROUP].topics = topics
    await (await clinic.patient()).say(DISCLOSURE)
    assert [alert.thread for alert in clinic.urgent()] == [thread]


@pytest.mark.parametrize("cause", ["bot was blocked by the user", "user is deactivated"])
async def test_an_unreachable_patient_is_reported_once(clinic, cause):
    patient = await clinic.patient()
    await patient.tap(*[NONE] * 8)
    clinic.fail(403, cause, method="", chat=patient.account)
    await patient.tap(SEVERAL)
    (told,) = clinic.reviews("blocked", "carried a risk")
    assert told.text.count("blocked") == 1
    assert clinic.urgent()


async def test_failures_in_tidying_the_chat_hold_nothing_up(clinic):
    clinic.fail(400, "message can't be deleted", method="deleteMessage")
    clinic.fail(400, "query is too old", method="answerCallbackQuery")
    clinic.fail(400, "message to edit not found", method="editMessage")
    await (await clinic.patient(plan="phq4")).answer("0000")
    assert len(clinic.group.posts) == len(clinic.group.having("PHQ-4 0/12")) == 1


async def test_a_clip_that_cannot_be_sent_is_reported(clinic):
    add_clips(clinic.folder)
    patient = await clinic.patient(plan="gad7-bsl")
    (clinic.folder / "bsl/gad7/1.mp4").unlink()
    await patient.tap("Start")
    assert clinic.reviews("P-1", "couldn't be delivered", "1.mp4")


async def test_update_ids_that_start_again_lose_nothing(clinic):
    patient = await clinic.patient()
    await clinic.restart()
    clinic.sandbox.next_update = 1
    await patient.tap(SEVERAL)
    await patient.say(DISCLOSURE)
    assert "Question 2" in patient.last.text
    assert clinic.urgent()


async def test_an_update_delivered_twice_counts_once(clinic):
    patient = await clinic.patient()
    post = await patient.say(SEVERAL)
    await clinic.restart()
    clinic.sandbox.next_update -= 1
    clinic.sandbox.push("message", clinic.sandbox.as_json(post))
    await clinic.settle()
    assert "Question 2" in patient.last.text


async def test_a_webhook_left_behind_is_removed(open_clinic):
    clinic = await open_clinic(serve=False)
    clinic.sandbox.webhook = {"url": f"{clinic.sandbox.url}/nowhere"}
    await clinic.start()
    assert "Question 1" in (await clinic.patient()).last.text


@pytest.mark.parametrize(("outage", "asks_again"), [("80s", False), ("110s", True)])
async def test_only_an_outage_that_can_lose_taps_asks_again(clinic, outage, asks_again):
    patient, finished = await clinic.patient("P-1"), await clinic.patient("P-2", "phq4")
    await finished.answer("0000")
    await patient.say(DISCLOSURE)
    before = len(patient.posts), len(finished.posts)
    await clinic.restart(after=outage)
    assert (len(patient.posts), len(finished.posts)) == (before[0] + 2 * asks_again, before[1])
    assert "Question 1" in patient.last.text
    assert len(clinic.urgent()) == 1 + asks_again


async def test_an_outage_at_telegrams_end_is_treated_alike(clinic):
    patient = await clinic.patient()
    clinic.fail(502, "Bad Gateway", method="getUpdates")
    clinic.sandbox.press(patient.account, *patient.button(SEVERAL))
    await clinic.until(lambda: not clinic.service.receiver.is_listening)
    await clinic.wait("3m")
    assert clinic.service.stalled == ["receiving"]
    assert clinic.ben.having("can't hear", "Telegram can't be reached")
    clinic.mend()
    await clinic.wait("5s")
    await clinic.until(lambda: patient.having("may have missed a tap"))
    assert clinic.service.stalled == []


async def test_an_acknowledged_alert_is_posted_again_after_an_outage_too(clinic):
    await (await clinic.patient()).say(DISCLOSURE)
    await clinic.group.tap("Acknowledge")
    await clinic.restart(after="5m")
    assert ["Referred" in copy.choices for copy in clinic.urgent()] == [True, True]


async def test_when_the_on_call_person_is_unreachable_too_other_staff_are_told(clinic):
    patient = await clinic.patient()
    for chat in (GROUP, BEN):
        clinic.sandbox.set_member(BEN, chat, "kicked")
    await patient.say(DISCLOSURE)
    assert clinic.asha.having("URGENT", DISCLOSURE)
