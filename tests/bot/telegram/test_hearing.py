"""A bot that can't hear says so, and asks again for whatever it may have missed."""

import aiohttp
import pytest

from bot.http import proxy_for
from bot.sandbox.server import TOKEN, Fault
from bot.service import monitoring
from bot.telegram import receiving
from bot.telegram.api import Api
from tests.clinic import SEVERAL
from tests.processes import free_port


async def assert_everyone_knows(clinic, cause):
    await clinic.until(lambda: clinic.ben.having("can't hear", cause) and clinic.sandbox.notified)
    assert cause in clinic.sandbox.notified[0]
    assert "receiving" in clinic.service.stalled
    clinic.service, service = None, clinic.service
    ran = await clinic.cli("check")
    clinic.service = service
    assert (ran.code, cause in ran.err) == (1, True)


def by_webhook(port):
    url, listen = f"http://127.0.0.1:{port}/telegram", f"127.0.0.1:{port}"
    return {"telegram": {"webhook_url": url}, "service": {"listen": listen}}


async def test_one_conflict_is_let_pass_and_a_rival_poller_is_reported(clinic):
    patient, receiver = await clinic.patient(), clinic.service.receiver
    for is_rival in (False, True):
        breaks = receiver.breaks
        clinic.fail(409, "terminated by other getUpdates request", "getUpdates", times=1)
        await patient.tap(SEVERAL)
        assert (receiver.breaks > breaks, bool(receiver.deafness)) == (True, is_rival)
    await assert_everyone_knows(clinic, "another program is taking its updates")

    await clinic.wait("1m")
    await clinic.until(lambda: patient.having("may have missed a tap"))
    await clinic.settle()
    assert clinic.group.having("can hear again")
    assert (clinic.service.stalled, (await clinic.cli("check")).code) == ([], 0)


async def test_a_webhook_that_telegram_refuses_is_reported(open_clinic):
    clinic = await open_clinic(serve=False, **by_webhook(free_port()))
    clinic.sandbox.is_local = False
    assert "It takes only https" in (await clinic.cli("check")).err
    await clinic.start(listens=False)
    await assert_everyone_knows(clinic, "https url must be provided")


async def test_a_webhook_that_telegram_cannot_reach_is_reported_and_lost_taps_asked_again(
    open_clinic,
):
    clinic = await open_clinic(**by_webhook(free_port()))
    async with monitoring.listening(clinic.service, clinic.settings.service.listen):
        patient = await clinic.patient()
    clinic.sandbox.press(patient.account, *patient.button(SEVERAL))
    await clinic.pass_until(lambda: clinic.service.receiver.deafness, step="5s")
    await assert_everyone_knows(clinic, "can't reach its webhook")
    await clinic.pass_until(lambda: not clinic.sandbox.pending(), step="30s")
    async with monitoring.listening(clinic.service, clinic.settings.service.listen):
        await clinic.pass_until(lambda: patient.having("may have missed a tap"), step="5s")


async def test_a_webhook_that_is_not_ready_asks_telegram_not_to_back_off(open_clinic):
    clinic = await open_clinic(**by_webhook(free_port()))
    clinic.service.receiver._username = ""
    secret = {"X-Telegram-Bot-Api-Secret-Token": clinic.sandbox.webhook["secret_token"]}
    async with (
        monitoring.listening(clinic.service, clinic.settings.service.listen),
        aiohttp.request("POST", clinic.sandbox.webhook["url"], json={}, headers=secret) as reply,
    ):
        assert (reply.status, reply.headers["Retry-After"]) == (503, "1")


async def test_a_poll_into_a_black_hole_counts_as_an_outage(clinic, monkeypatch):
    patient, receiver = await clinic.patient(), clinic.service.receiver
    clinic.sandbox.faults.append(Fault(None, "getUpdates", hangs=True))
    monkeypatch.setattr(receiving, "_SILENCE_SECONDS", 1.5)
    await clinic.until(lambda: not receiver.is_listening)
    await clinic.wait("160s")
    assert clinic.service.stalled == ["receiving"]
    clinic.mend()
    clinic.sandbox.write(clinic.phone().account, "hello")
    await clinic.until(lambda: patient.having("may have missed a tap"))


async def test_calls_go_through_the_proxy_that_the_environment_names(clinic, monkeypatch):
    monkeypatch.setenv("http_proxy", clinic.sandbox.url)
    async with Api(TOKEN, "http://telegram.invalid") as api:
        assert (await api.identify())["is_bot"]


@pytest.mark.parametrize(
    ("variables", "proxy"),
    [
        ({"HTTPS_PROXY": "proxy.invalid:3128"}, "http://proxy.invalid:3128"),
        ({"ALL_PROXY": "http://a:b@proxy.invalid"}, "http://a:b@proxy.invalid"),
        ({"HTTPS_PROXY": "proxy.invalid:3128", "no_proxy": ".telegram.invalid"}, None),
        ({"HTTP_PROXY": "proxy.invalid:3128"}, None),
    ],
)
def test_each_usual_way_of_naming_a_proxy(monkeypatch, variables, proxy):
    monkeypatch.setattr("os.environ", variables)
    assert proxy_for("https://api.telegram.invalid") == proxy
