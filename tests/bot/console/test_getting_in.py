"""Who gets into the console, and what is kept from everyone else."""

import re
from datetime import timedelta

from bot.console.app import _ROUTES
from bot.staff import team
from tests.clinic import ASHA, BEN, NAME


async def chat_link(clinic, seat):
    await seat.say("/console")
    return seat.last.text.split()[-1]


async def test_a_link_survives_a_preview_and_works_once(open_console):
    browser = await open_console()
    clinic = browser.clinic
    await clinic.group.say("/console")
    assert "private chat" in clinic.group.last.text
    link = await chat_link(clinic, clinic.asha)
    assert (await browser.get(link)).html.count("<form") == 1
    assert (await browser.get("/alerts")).status == 401
    page = await browser.fetch("POST", link, allow_redirects=False)
    assert re.search("HttpOnly.*SameSite=Strict", page.headers["Set-Cookie"])
    assert "Dr Asha Test" in (await browser.get("/alerts")).text
    assert (await browser.fetch("POST", link)).status == 410

    secret = page.headers["Set-Cookie"].partition("=")[2].partition(";")[0]
    stored = b"".join(file.read_bytes() for file in clinic.folder.glob("screener.db*"))
    assert secret.encode() not in stored

    late = await chat_link(clinic, clinic.ben)
    await clinic.wait("301s")
    assert (await browser.fetch("POST", late)).status == 410


async def test_no_route_gives_or_changes_anything_without_a_sign_in_and_its_token(open_console):
    browser = await open_console()
    await (await browser.clinic.patient()).say("I want to die")
    filled = {"ref": "P-1", "number": "1", "entry": "1", "format": "csv"}

    def fill(gap):
        return filled.get(gap[1]) or gap[2][1:].partition("|")[0]

    routes = [(m, re.sub(r"\{(\w+)(:[^/]*?|:\[\^/]\+)?\}(?=/|$)", fill, p)) for m, p in _ROUTES]
    for method, path in routes:
        page = await browser.fetch(method, path)
        assert (page.status, "P-1" in page.html) == (401, False), path
        assert page.headers["Cache-Control"] == "no-store"
        assert page.headers["Content-Security-Policy"].startswith("default-src 'none'")
    await browser.sign_in()
    for path in (path for method, path in routes if method == "POST"):
        assert (await browser.fetch("POST", path, data={"csrf": "wröng"})).status == 403


async def test_a_sign_in_ends_when_idle_though_the_page_keeps_updating(browser):
    for _ in range(2):
        await browser.clinic.wait("14m")
        assert (await browser.get("/alerts", headers={"X-Poll": "1"})).status == 200
    await browser.clinic.wait("3m")
    assert (await browser.get("/alerts")).status == 401


async def test_a_sign_in_ends_after_twelve_hours_of_use(browser):
    statuses = []
    for _ in range(25):
        browser.clinic.clock.advance(timedelta(minutes=29))
        statuses.append((await browser.get("/status")).status)
    assert statuses == [200] * 24 + [401]


async def test_signing_out_ends_it_on_the_server_too(browser):
    (cookie,) = browser.session.cookie_jar
    await browser.post("/sign-out")
    page = await browser.get("/alerts", headers={"Cookie": f"{cookie.key}={cookie.value}"})
    assert page.status == 401


async def test_someone_who_leaves_the_staff_list_stays_out_even_if_listed_again(browser):
    def leave_and_return(tx):
        listed = tx.settings
        telegram = listed.telegram.model_copy(update={"staff": (BEN,)})
        tx.settings = type(listed).model_construct(**dict(listed) | {"telegram": telegram})
        team.forget_leavers(tx)
        tx.settings = listed

    await browser.clinic.do(leave_and_return)
    assert (await browser.get("/alerts")).status == 401


async def test_it_is_off_until_it_has_an_address(clinic):
    assert "The console is off" in (await clinic.cli("console", "--as", ASHA)).err
    assert "not on the staff list" in (await clinic.cli("console", "--as", 77)).err


async def test_a_pages_link_acknowledges_its_one_alert_and_signs_nobody_in(open_console):
    browser = await open_console(escalation={"on_call": []})
    clinic = browser.clinic
    await (await clinic.patient()).say("I want to die")
    await clinic.wait("15m")
    (text,) = clinic.sandbox.notified
    link = text.split()[-1]
    assert (text.isascii(), len(text) <= 160) == (True, True)
    page = await browser.get(link)
    assert ("P-1" in page.text, NAME in page.text, "die" in page.text) == (True, False, False)
    assert not clinic.group.having("Acknowledged")
    assert "It is yours" in (await browser.post(link)).text
    assert clinic.group.having("Acknowledged by somebody who was paged")
    assert (await browser.post(link)).status == 410
    assert (await browser.get("/alerts")).status == 401
    assert (await browser.post(link.replace("/a/", "/sign-in/"))).status == 410
