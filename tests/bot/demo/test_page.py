"""The demo page, in a real browser."""

import asyncio

import pytest
from playwright.async_api import expect

from tests.processes import SCREENER, started
from tests.talk import CATALOGUE


@pytest.fixture
async def page(page, tmp_path):
    command = (*SCREENER, "demo", "--port", "0")
    async with started(*command, log=tmp_path / "log", stdout=asyncio.subprocess.PIPE) as demo:
        await page.goto((await demo.stdout.readline()).decode().split()[-1])
        yield page
        demo.terminate()
        assert await demo.wait() == 0


def pane(page, name):
    return page.locator(f"[data-pane={name}]")


async def tap(within, *labels):
    """Each answered message loses its buttons, so wait for that before the next tap."""
    for label in labels:
        button = within.locator(".post").last.get_by_role("button", name=label).first
        handle = await button.element_handle()
        await handle.click()
        await handle.wait_for_element_state("hidden")


async def identify(phone):
    await tap(phone, "I agree")
    for question, hint in (("full name", "Type the name"), ("date of birth", "Type the date")):
        await expect(phone.locator(".post").last).to_contain_text(question)
        await phone.get_by_role("button", name=hint).click()


async def test_a_visitor_answers_and_watches_the_alert_escalate(page):
    phone, group = pane(page, "phone"), pane(page, "group")
    await expect(group).to_contain_text("Daily digest")
    await expect(page.frame_locator("iframe").locator("main")).to_contain_text("Jo Fictional")
    await identify(phone)
    await tap(phone, "On my own", *["Several days"] * 9)
    await expect(group).to_contain_text("URGENT · DEMO-1")
    await expect(phone).to_contain_text("Samaritans")

    for tab, name in (("On-call phone", "doctor"), ("Pager", "pager")):
        await page.get_by_role("button", name="+15 minutes").click()
        await page.get_by_role("tab", name=tab).click()
        await expect(pane(page, name)).to_contain_text("Nobody has acknowledged this")
    await page.get_by_role("tab", name="Clinician chat").click()
    await group.get_by_role("button", name="Acknowledge").first.click()
    await expect(group).to_contain_text("Acknowledged by Dr Madeup")

    await phone.get_by_role("textbox").fill("<img src=x onerror=alert(1)>")
    await phone.get_by_role("button", name="Send").click()
    await expect(group).to_contain_text("> <img src=x onerror=alert(1)>")
    await group.get_by_role("button", name="/history P-103").click()
    await expect(group.locator("img")).to_have_js_property("naturalWidth", 1020)

    await page.set_viewport_size({"width": 360, "height": 740})
    assert await page.evaluate("document.documentElement.scrollWidth") == 360


async def test_every_instrument_can_be_started_with_its_pictures_and_clips(page):
    phone = pane(page, "phone")
    for number, instrument in enumerate(CATALOGUE.ids, 2):
        await page.get_by_label("Instrument").select_option(instrument)
        await expect(page.locator("#ref")).to_have_text(f"DEMO-{number}")
        await identify(phone)
        if instrument == "gds-cs":
            await expect(phone).to_contain_text("relationship to Sam Madeup")
            continue
        await tap(phone, "On my own")
        if instrument == "gds-ld":
            await expect(phone.locator("img")).not_to_have_js_property("naturalWidth", 0)
        elif instrument.endswith("bsl"):
            await tap(phone, "Start")
            await expect(phone.locator("video").nth(3)).to_have_js_property("videoWidth", 480)
        else:
            await expect(phone).to_contain_text("Question 1 of")
