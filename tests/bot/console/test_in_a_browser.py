"""The console in Chromium."""

from playwright.async_api import expect

from tests.clinic import ASHA

PAGES = ["alerts", "alerts/1", "patients", "patients/P-1", "enrol", "measures", "status"]
UNLABELLED = """[...document.querySelectorAll("input:not([type=hidden]), select, textarea")]
    .filter((control) => !control.labels.length && !control.ariaLabel).length"""


async def sign_in(page, clinic):
    await page.goto((await clinic.cli("console", "--as", ASHA)).out.strip())
    await page.get_by_role("button", name="Sign in").press("Enter")
    await expect(page.get_by_role("heading", name="Alerts")).to_be_visible()


async def test_alerts_arrive_by_themselves_and_a_dead_page_says_so(open_console, page):
    clinic = (await open_console()).clinic
    first, second = await clinic.patient("P-1"), await clinic.patient("P-2")
    await first.say("my cat is ill")
    await page.clock.install()
    await sign_in(page, clinic)
    await page.get_by_label("A note on alert 1").fill("Half a no")

    await second.say("I want to die")
    await first.say("and my dog")
    await page.clock.run_for(5_000)
    await expect(page).to_have_title("(2, 1 urgent) Alerts · Screener")
    await expect(page.locator("article").first).to_contain_text("I want to die")
    await expect(page.locator("#alert-1")).to_contain_text("and my dog")
    await page.keyboard.type("te")
    await expect(page.get_by_label("A note on alert 1")).to_have_value("Half a note")

    await page.locator("#alert-2").get_by_role("button", name="Acknowledge").press("Enter")
    await expect(page.locator(".notice")).to_contain_text("Alert #2 is yours")

    for path in [*PAGES, "patients/P-1/sheet", "alerts"]:
        await page.set_viewport_size({"width": 320, "height": 640})
        await page.goto(f"{clinic.settings.console_address}/{path}")
        assert await page.evaluate("document.documentElement.scrollWidth") <= 320, path
        assert await page.evaluate(UNLABELLED) == 0, path

    await page.route("**/alerts", lambda route: route.abort())
    await page.clock.run_for(5_000)
    await expect(page.get_by_role("alert")).to_contain_text("can’t be reached")
    await page.unroute("**/alerts")
    await clinic.wait("31m")
    await page.clock.run_for(5_000)
    await expect(page.get_by_role("alert")).to_contain_text("You are signed out")
    await expect(page).to_have_title("⚠ STOPPED UPDATING · Alerts · Screener")
    await expect(page.locator("article")).to_have_count(0)
