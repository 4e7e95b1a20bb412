"""A care team's day in the console."""

import re

import pytest

from bot.console.rendering import patient_path
from bot.sandbox.world import File
from bot.staff import access, registry
from tests.clinic import ASHA, NAME

MARKUP = "<img src=x onerror=alert(1)>{{7*7}}"


def refs(page):
    return re.findall(r'class="ref">([^<]*)', page.html)


async def test_an_alert_is_acknowledged_noted_resolved_and_reopened(browser):
    clinic = browser.clinic
    await (await clinic.patient("P-1")).say("my cat is ill")
    await (await clinic.patient("P-2", phone="+447700900123")).say("I want to die")
    page = await browser.get("/alerts")
    assert "<title>(2, 1 urgent) Alerts" in page.html
    assert re.search(f"Urgent {NAME} P-2.*447700900123.*I want to die.*my cat is ill", page.text)

    assert (
        "Acknowledge alert #2 first"
        in (await browser.post("/alerts/2/resolve", outcome="reached")).text
    )
    await browser.post("/alerts/2/acknowledge")
    await browser.post("/alerts/2/note", note="Rang her")
    await browser.post("/alerts/2/resolve", outcome="reached")
    assert clinic.group.having("Resolved by Staff member (1001)", "Rang her")
    assert "Rang her" not in (await browser.get("/alerts")).text
    assert "Rang her" in (await browser.get("/alerts?show=resolved&ref=p-2")).text
    assert "open again" in (await browser.post("/alerts/2/reopen")).text


@pytest.mark.parametrize(
    ("content", "kind"),
    [(b"OggS voice", "audio/ogg"), (b"<script>alert(1)</script>", "application/octet-stream")],
)
async def test_an_attachment_is_read_and_never_served_as_a_page(browser, content, kind):
    clinic = browser.clinic
    clinic.sandbox.methods.files["v1"] = File("x.html", content, "voice", "v1")
    await (await clinic.patient()).say("", voice={"file_id": "v1", "mime_type": "text/html"})
    assert "nobody has read" in (await browser.post("/alerts/1/resolve", outcome="reviewed")).text
    source = re.search(r'<audio src="/console([^"]+)', (await browser.post("/alerts/1/read")).html)[
        1
    ]
    file = await browser.get(source)
    assert (file.html.encode(), file.headers["Content-Type"]) == (content, kind)
    assert file.headers["Content-Disposition"].startswith("attachment")


async def test_what_the_console_cannot_show_stays_unread_and_a_refused_note_is_kept(browser):
    clinic = browser.clinic
    await (await clinic.patient("P-1")).say("", location={"latitude": 0})
    assert "Only Telegram can show" in (await browser.post("/alerts/1/read")).text
    assert (
        'value="Rang"'
        in (await browser.post("/alerts/1/resolve", outcome="reviewed", note="Rang")).html
    )

    await (await clinic.patient("P-2")).say("", voice={"file_id": "gone"})
    source = re.search(r'<audio src="/console([^"]+)', (await browser.post("/alerts/2/read")).html)[
        1
    ]
    assert "did not give the file" in (await browser.get(source)).text
    assert (await browser.get("/alerts")).text.count("Nobody has read this yet") == 2


async def test_the_registry_is_searched_sorted_and_filtered_with_no_name_in_an_address(browser):
    clinic = browser.clinic
    stuck = await clinic.patient("P-1")
    await stuck.answer("222222220")
    await clinic.link("P-2", name="Ann Ábbot")
    await clinic.link("P-3", name="Bob Madeup")
    await clinic.wait("71d")
    await clinic.asha.say("/send P-1 now")
    await stuck.follow_up("222222200")
    await clinic.cli("discharge", "P-3", "--reason", "moved")
    link = await clinic.do(lambda tx: access.link(tx, tx.actor("test"), ASHA))
    await browser.post(link)

    page = await browser.get("/patients")
    assert refs(page) == ["P-1", "P-2"]
    assert "Not improved after 10 weeks PHQ-9 16 → 14" in page.text
    assert refs(await browser.get("/patients?sort=name")) == ["P-2", "P-1"]
    for sort in registry.SORTS:
        assert sorted(refs(await browser.get(f"/patients?sort={sort}&reversed=1"))) == [
            "P-1",
            "P-2",
        ]
    assert refs(await browser.get("/patients?show=not_improved")) == ["P-1"]
    assert refs(await browser.get("/patients?show=discharged")) == ["P-3"]
    found = await browser.post("/patients", search="abbot ANN")
    assert (refs(found), "abbot" in found.url.lower()) == (["P-2"], False)


async def test_everything_is_done_from_a_patients_page_and_each_view_is_audited(browser):
    clinic, path = browser.clinic, "/patients/P-1"
    patient = await clinic.patient()
    await patient.answer("112233000")
    await browser.post(f"{path}/message", text="See you on Friday")
    assert "See you on Friday" in patient.last.text
    page = await browser.post(f"{path}/plan", plan="gad7", every="3w")
    assert re.search(
        "GAD-7, every 3 weeks.*wrote to the patient: See you on Friday.*PHQ-9 12/27", page.text
    )
    assert "Poor appetite or overeating 3 Nearly every day" in page.text
    await browser.post(f"{path}/send", now="1")
    assert "Start" in patient.last.choices
    assert f"Scoring sheet · P-1 {NAME}" in (await browser.get(f"{path}/sheet")).text

    refused = await browser.post(f"{path}/plan", every="often", back=path)
    assert ('role="alert"' in refused.html, 'value="often"' in refused.html) == (True, True)
    assert "Voided" in (await browser.post(f"{path}/void", result="phq9 1", reason="Wrong")).text
    assert "is discharged" in (await browser.post(f"{path}/discharge", reason="moved")).text
    trail = (await clinic.cli("audit", "--ref", "P-1")).rows
    views = [row["detail"] for row in trail if row["action"] == "viewed" and "1001" in row["actor"]]
    assert (views.count("record"), views.count("scoring sheet")) == (6, 1)


async def test_what_anyone_typed_stays_text_on_every_page(browser):
    clinic, ref = browser.clinic, "a/b?<i>#{x}%20"
    patient = await clinic.joined(ref, name=f"Zed {MARKUP}")
    await patient.say(f"I want to die {MARKUP}")
    await browser.post("/alerts/1/note", note=MARKUP)
    await browser.post(f"{patient_path(ref)}/message", text=MARKUP)
    for path in (
        "/alerts",
        "/alerts/1",
        "/patients",
        patient_path(ref),
        f"{patient_path(ref)}/sheet",
    ):
        page = await browser.get(path)
        assert (page.status, "<img src=x" in page.html, "<i>" in page.html) == (200, False, False)
        assert MARKUP in page.text


async def test_enrolling_one_patient_ends_in_a_slip_whose_link_works(browser):
    given = {"ref": "P-9", "name": NAME, "dob": "1990-04-23", "every": "2w", "back": "/enrol"}
    refused = await browser.post("/enrol", **given)
    assert ("Tick at least one" in refused.text, NAME in refused.html) == (True, True)
    page = await browser.post("/enrol", plan="phq9", **given)
    assert ("data:image/png" in page.html, NAME in page.text) == (True, False)
    await (phone := browser.clinic.phone()).open(re.search(r"https://t.me/\S+", page.text)[0])
    await phone.identify()
    assert "On my own" in phone.last.choices


async def test_a_roster_is_previewed_with_each_faulty_row_before_anything_is_saved(browser):
    sound = "ref;name;dob\nR-1;Zoë Madeup;23/04/1990\nR-2;Al Madeup;01/02/1980\n"
    page = await browser.post("/enrol/preview", f"{sound}R-3;;x\n".encode("cp1252"), plan="phq9")
    assert re.search("Row 4: There is nothing under name.*Zoë Madeup.*1 Feb 1980", page.text)
    assert "Enrol these" not in page.text
    page = await browser.post("/enrol/preview", sound.encode(), plan="phq9")
    preview = re.search(r'"preview" value="(\w+)', page.html)[1]
    assert "Choose this file again" in (await browser.post("/enrol/roster", preview="old")).text
    assert refs(await browser.get("/patients")) == []
    assert (await browser.post("/enrol/roster", preview=preview)).html.count("data:image/png") == 2
    assert (await browser.get("/enrol/links.csv")).html.count("https://t.me/") == 2


async def test_measures_exports_and_status(browser):
    clinic = browser.clinic
    await (await clinic.patient()).answer("000000000")
    page = await browser.get("/measures")
    assert "Completion 100% 1 of 1" in page.text
    for path in re.findall(r'href="/console(/exports/[^"]+)', page.html):
        file = await browser.get(path)
        assert (file.status, "Testperson" in file.html) == (200, False)
    assert (await browser.get("/exports/csv")).html == (await clinic.cli("export")).out
    status = (await browser.get("/status")).text
    assert re.search("On call: 1002.*Receiving.*Degraded.*rules alone.*0 waiting", status)


async def test_a_page_that_lacks_the_latest_words_cannot_close_the_alert(browser):
    patient = await browser.clinic.patient()
    await patient.say("see you Tuesday")
    seen = re.search(r'name="seen" value="(\d+)"', (await browser.get("/alerts")).html)[1]
    await patient.say("or maybe not")
    page = await browser.post("/alerts/1/resolve", outcome="reviewed", seen=seen, back="/alerts")
    assert "More has been added" in page.text
    assert "or maybe not" in page.text
