"""Webhooks, health, metrics, the heartbeat, and a full disk."""

import asyncio
from contextlib import contextmanager
from datetime import timedelta

import aiohttp
import pytest
from aiohttp import web
from sqlalchemy import event

from bot.http import serving
from bot.inbox import timers
from bot.service import monitoring
from tests.clinic import SEVERAL
from tests.processes import free_port


@pytest.fixture
async def http():
    async with aiohttp.ClientSession() as session:

        async def fetch(url, method="GET", **options):
            async with session.request(method, url, **options) as response:
                return response.status, await response.text()

        yield fetch


@contextmanager
def full_disk(clinic):
    """SQLite's own limit on pages gives the same error as a disk does."""

    def limit(connection):
        connection.connection.execute(f"PRAGMA max_page_count = {pages}")

    pages = 1
    event.listen(clinic.database.engine, "engine_connect", limit)
    yield
    pages = 1_000_000


async def test_a_webhook_takes_only_telegrams_own_small_updates(open_clinic, http):
    port = free_port()
    url = f"http://127.0.0.1:{port}/telegram"
    clinic = await open_clinic(
        telegram={"webhook_url": url}, service={"listen": f"127.0.0.1:{port}"}
    )
    async with monitoring.listening(clinic.service, clinic.settings.service.listen):
        patient = await clinic.patient()
        await patient.answer("000000001")
        assert clinic.urgent()

        header = "X-Telegram-Bot-Api-Secret-Token"
        right = {header: clinic.sandbox.webhook["secret_token"]}
        for headers, body, status in [
            ({}, b"{}", 403),
            ({header: "wrong"}, b"{}", 403),
            (right, b"not json", 400),
            (right, b" " * 300_000, 413),
        ]:
            assert (await http(url, "POST", headers=headers, data=body))[0] == status


async def test_health_fails_while_sending_is_stalled_and_metrics_name_nobody(clinic, http):
    async with monitoring.listening(clinic.service, ("127.0.0.1", 0)) as port:
        patient, url = await clinic.patient("SECRET-1"), f"http://127.0.0.1:{port}"
        status, body = await http(f"{url}/healthz")
        assert (status, body.startswith("degraded: Typed text is screened by rules")) == (200, True)
        assert "screener_detector_degraded 1.0" in (await http(f"{url}/metrics"))[1]
        clinic.service.detector.state = "full"
        assert await http(f"{url}/healthz") == (200, "ok\n")
        clinic.fail(502, "Bad Gateway")
        await patient.say("I want to die")
        await clinic.wait("40s")
        assert await http(f"{url}/healthz") == (503, "stalled: sending\n")
        _, metrics = await http(f"{url}/metrics")
        assert 'screener_open_alerts{level="urgent"} 1.0' in metrics
        assert "screener_healthy 0.0" in metrics
        assert "SECRET" not in metrics
        clinic.mend()
        await clinic.wait("10s")
        assert (await http(f"{url}/healthz"))[0] == 200


async def test_health_fails_when_the_timers_stall(clinic, monkeypatch, caplog):
    monkeypatch.setattr(timers, "escalate_and_find_due", None)
    await clinic.until(lambda: "timers can't run" in caplog.text)
    clinic.clock.advance(timedelta(seconds=40))
    assert "timers" in clinic.service.stalled


async def test_the_heartbeat_beats_only_while_all_is_well(clinic):
    beats = []

    async def hear(_):
        beats.append(clinic.clock.now())
        return web.Response()

    class Watched:
        stalled = ()

    app = web.Application()
    app.add_routes([web.get("/", hear)])
    async with serving(app, "127.0.0.1", 0) as port:
        beating = asyncio.create_task(
            monitoring.beat(Watched, f"http://127.0.0.1:{port}/", clinic.clock)
        )
        await clinic.until(lambda: beats)
        Watched.stalled = ["sending"]
        await clinic.wait(*["61s"] * 4)
        assert len(beats) == 1
        Watched.stalled = ()
        await clinic.wait("61s")
        await clinic.until(lambda: len(beats) == 2)
        beating.cancel()
        await asyncio.gather(beating, return_exceptions=True)


async def test_a_full_disk_confirms_nothing_and_the_bot_recovers(clinic):
    patient = await clinic.patient()
    with full_disk(clinic):
        clinic.sandbox.write(patient.account, "I want to die " * 290)
        clinic.sandbox.press(patient.account, *patient.button(SEVERAL))
        await clinic.until(lambda: clinic.service.receiver.breaks > 1)
        assert len(clinic.sandbox.pending()) == 2
        assert not clinic.group.posts
    await clinic.wait("5s")
    assert clinic.urgent()
    assert "Question 2" in patient.last.text
