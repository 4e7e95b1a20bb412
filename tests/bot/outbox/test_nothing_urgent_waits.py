"""An urgent message passes whatever is stuck: in its own chat, in the group, or on a route."""

import asyncio
from contextlib import asynccontextmanager

import pytest

from bot.messenger.sending import Down, Notice
from bot.notify.routes import Routes
from bot.sandbox.server import Fault
from tests.clinic import CONTACTS, GROUP, NONE, TEXT_CONTACTS, add_clips

DISCLOSURE = "I want to die"


async def test_contacts_and_questions_pass_an_edit_that_must_wait(clinic):
    patient = await clinic.patient()
    clinic.fail(429, "Too Many Requests", method="edit", times=1, retry_after=38)
    first = patient.last
    await patient.tap(NONE)
    await patient.say(DISCLOSURE)
    assert patient.having(CONTACTS)
    assert "Question 2" in patient.last.text
    await clinic.wait("40s")
    assert not first.buttons


async def test_contacts_pass_a_clip_that_is_being_uploaded(clinic):
    add_clips(clinic.folder)
    patient = await clinic.joined(plan="phq9-bsl")
    await patient.identify()
    clinic.sandbox.faults.append(Fault(None, "sendVideo", hangs=True))
    clinic.sandbox.press(patient.account, *patient.button("On my own"))
    clinic.sandbox.write(patient.account, DISCLOSURE)
    await clinic.until(lambda: patient.having(TEXT_CONTACTS))
    assert not any(post.file for post in patient.posts)
    clinic.mend()
    await clinic.until(lambda: any(post.file for post in patient.posts))


async def test_an_alert_passes_an_edit_that_must_wait_in_the_group(clinic):
    first, second = await clinic.patient("P-1"), await clinic.patient("P-2")
    await first.say(DISCLOSURE)
    clinic.fail(429, "Too Many Requests", method="edit", chat=GROUP, retry_after=38)
    await clinic.group.tap("Acknowledge")
    await second.say(DISCLOSURE)
    assert clinic.urgent("P-2")


async def test_a_page_is_one_sms_and_counts_as_a_failure(clinic):
    await (await clinic.patient("STUDY-2026-000104")).say(DISCLOSURE)
    await clinic.wait("15m", "15m")
    (text,) = clinic.sandbox.notified
    assert text.startswith("URGENT STUDY-2026-000104 alert #1")
    assert (text.isascii(), len(text) <= 160) == (True, True)
    assert clinic.sandbox.notice_types == ["failure"]


async def test_an_alert_that_a_route_keeps_refusing_holds_up_no_other(clinic):
    first, second = await clinic.patient("P-1"), await clinic.patient("P-2")
    await first.say(DISCLOSURE)
    clinic.fail(500, "", method="notify")
    await clinic.wait("15m", "15m", *["1m"] * 8)
    assert clinic.reviews("A route outside Telegram is failing")
    clinic.mend()
    clinic.fail(403, "the group chat was deleted", chat=GROUP)
    await second.say(DISCLOSURE)
    assert any("URGENT P-2" in text for text in clinic.sandbox.notified)


@asynccontextmanager
async def mail_server():
    """Gives its port, and the address of each mail that it takes. It refuses `dead@`."""
    taken = []

    async def converse(reader, writer):
        to, reply = b"", b"220 ready"
        while not writer.write(reply + b"\r\n") and (line := (await reader.readline()).lower()):
            reply = b"550 no such mailbox" if b"rcpt to:<dead@" in line else b"250 ok"
            to = line[9:-3] if line.startswith(b"rcpt") else to
            if line == b"data\r\n":
                writer.write(b"354 go on\r\n")
                await reader.readuntil(b"\r\n.\r\n")
                taken.append(to.decode())
            elif line == b"quit\r\n":
                reply = b"221 bye"
        writer.close()

    async with await asyncio.start_server(converse, "127.0.0.1", 0) as server:
        yield server.sockets[0].getsockname()[1], taken


async def test_a_dead_mailbox_repeats_nothing_to_a_live_one():
    async with mail_server() as (port, taken):
        to = "from=bot@example.org&to=dead@example.org,live@example.org"
        routes = Routes([f"mailto://127.0.0.1:{port}?smtp=127.0.0.1&{to}"])
        for key in (1, 1, 1, 2):
            with pytest.raises(Down, match="for recipient 1"):
                await routes.send(0, Notice("URGENT", True, key))
        assert taken == ["live@example.org"] * 2
        assert routes.health == [[False, True]]


async def test_hung_routes_take_no_thread_from_a_healthy_one(clinic):
    routes = Routes([clinic.sandbox.notify_url] * 2)
    clinic.sandbox.faults.append(fault := Fault(None, "notify", times=16, hangs=True))
    hung = asyncio.gather(*(routes.send(0, Notice("hung", key=key)) for key in range(1, 41)))
    await clinic.until(lambda: not fault.times)
    await routes.send(1, Notice("healthy"))
    assert clinic.sandbox.notified == ["healthy"]
    clinic.mend()
    await hung
