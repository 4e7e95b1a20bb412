"""Telegram's flood limits, which the sandbox enforces here."""

import re

import pytest

from bot.alerts import escalation
from flows.alerts import Level
from storage.outbox import Envelope, Message, Priority
from tests.clinic import SEVERAL


@pytest.fixture
async def clinic(open_clinic):
    clinic = await open_clinic(
        telegram={"messages_per_second": 30, "group_messages_per_minute": 20}
    )
    clinic.sandbox.methods.per_second, clinic.sandbox.methods.per_group_minute = 30, 20
    yield clinic
    assert clinic.sandbox.methods.floods == 0


async def raise_many(clinic, level, count):
    def report(tx):
        for number in range(count):
            escalation.report(
                tx, None, level, f"result {level} {number}", f"{level} number {number}."
            )

    await clinic.do(report)


def numbers(clinic, level):
    return sorted(map(int, re.findall(rf"{level} number (\d+)\.", clinic.group.everything)))


async def test_an_urgent_alert_passes_a_backlog_and_no_result_is_dropped(clinic):
    patient, phones = await clinic.patient(), [clinic.phone() for _ in range(300)]

    def invite(tx):
        for phone in phones:
            clinic.sandbox.chats[phone.account].refusal = None
            tx.post(Envelope(phone.account, Priority.INVITATION, Message("Hello")))

    await raise_many(clinic, Level.ROUTINE, 300)
    await clinic.wait(*["1s"] * 20)
    await clinic.do(invite)
    assert sum(len(phone.posts) for phone in phones) < 300
    assert len(numbers(clinic, Level.ROUTINE)) < 300

    await patient.say("I want to die")
    await clinic.wait("1s")
    assert clinic.urgent()
    await clinic.wait(*["1s"] * 300)
    assert numbers(clinic, Level.ROUTINE) == list(range(300))
    assert all(len(phone.posts) == 1 for phone in phones)


async def test_results_are_merged_only_when_the_allowance_runs_short(clinic):
    await raise_many(clinic, Level.ROUTINE, 5)
    await clinic.wait(*["1s"] * 5)
    assert len(clinic.group.posts) == 5


@pytest.mark.parametrize("level", [Level.REVIEW, Level.URGENT])
async def test_each_merged_alert_can_still_be_acknowledged(clinic, level):
    await raise_many(clinic, level, 40)
    await clinic.wait(*["1s"] * 45)
    assert numbers(clinic, level) == list(range(40))
    assert sum("Ack" in label for post in clinic.group.posts for label in post.choices) == 40
    await clinic.wait("60s")
    await clinic.group.tap("Acknowledge #7")
    (merged,) = clinic.group.having("Acknowledged by")
    assert {"Referred #7", "Acknowledge #8"} <= set(merged.choices)


async def test_a_429_for_one_chat_holds_up_no_other(clinic):
    slowed, other = await clinic.patient("P-1"), await clinic.patient("P-2")
    await clinic.wait("1s")
    clinic.fail(429, "Too Many Requests", chat=slowed.account, times=1, retry_after=30)
    await slowed.tap(SEVERAL)
    await other.tap(SEVERAL, SEVERAL)
    await clinic.wait("20s")
    assert [seat.last.text[:10] for seat in (slowed, other)] == ["Question 1", "Question 3"]
    await clinic.wait("10s")
    assert "Question 2" in slowed.last.text
