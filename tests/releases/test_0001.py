"""What a clinic stored with commit 16f0b66 still opens, and its buttons still work.

That commit made everything in `0001/`, about made-up patients, at 10:00 on 2 March 2026. Never
make those files again. `telegram.json` has the messages whose buttons were then still live.
"""

import csv
import json
import shutil
from datetime import datetime
from pathlib import Path

import pytest

from bot.sandbox.world import BOT, Post
from storage import assessments, patients
from tests.clinic import LONDON, NAME, SEVERAL, Seat

RELEASE = Path(__file__).with_name("0001")
TELEGRAM = json.loads((RELEASE / "telegram.json").read_text(encoding="utf-8"))


@pytest.fixture(params=["database", "backup", "backup on PostgreSQL"])
async def clinic(request, open_clinic):
    database = "sqlite:///screener.db"
    if "PostgreSQL" in request.param:
        database = request.getfixturevalue("postgresql")
    start = datetime(2026, 3, 2, 10, 1, tzinfo=LONDON)
    clinic = await open_clinic(serve=False, start=start, database=database)
    shutil.copytree(RELEASE, clinic.folder, dirs_exist_ok=True)
    if request.param != "database":
        (clinic.folder / "screener.db").unlink()
        assert (await clinic.cli("restore", clinic.folder / "clinic.backup")).code == 0
    clinic.sandbox.next_update = 1_000
    for chat_id, messages in TELEGRAM["messages"].items():
        chat = clinic.sandbox.add_person(int(chat_id), "Phone")
        chat.refusal, chat.last_id = None, 1_000
        for message in messages:
            chat.posts[message["id"]] = Post(chat=chat.id, author=BOT["id"], at=start, **message)
    await clinic.start()
    return clinic


def phone(clinic, ref):
    return Seat(clinic, TELEGRAM["accounts"][ref])


async def totals(clinic, ref):
    return [(row["total"], row["version"]) for row in await clinic.export() if row["ref"] == ref]


async def test_every_stored_value_is_exported_as_it_was(clinic):
    with (RELEASE / "export.csv").open(encoding="utf-8", newline="") as file:
        then = list(csv.DictReader(file))
    now = (await clinic.cli("export", "--names")).rows
    assert [{column: row[column] for column in then[0]} for row in now] == then
    assert "Have you cried?" in (await clinic.cli("report", "GDS-DONE")).out


async def test_open_sittings_end_as_they_began(clinic):
    await phone(clinic, "ASKING").answer("111110")
    assert await totals(clinic, "ASKING") == [("8", "1")]

    patient = phone(clinic, "GDS-ASKING")
    await patient.tap("What do you mean?")
    assert "eat more/less?" in patient.last.text
    assert "went bowling" in patient.last.text
    await patient.tap(*["No"] * 13)
    assert await totals(clinic, "GDS-ASKING") == [("10", "1")]


async def test_what_was_waiting_is_sent_and_what_was_open_can_be_finished(clinic):
    patient = phone(clinic, "UNSENT")
    assert patient.having("Please ring us.")
    assert patient.having("Question 1", f"→ {SEVERAL}")
    assert "Question 2" in patient.last.text
    assert clinic.reviews("GDS-DONE", "can I move my appointment")

    await clinic.asha.say(NAME)
    assert "date of birth" in clinic.asha.last.text

    newcomer = clinic.phone()
    await newcomer.open(TELEGRAM["link"])
    await newcomer.identify()
    assert "On my own" in newcomer.last.choices


async def test_the_open_urgent_alert_escalates_and_its_old_button_works(clinic):
    (alert,) = clinic.urgent("AT-RISK")
    await clinic.wait("15m")
    assert clinic.ben.having("URGENT", "AT-RISK", "> I want to die")
    await clinic.group.press(alert, alert.choices["Acknowledge"])
    assert "Acknowledged by Dr Asha Test" in alert.text


async def test_the_clinics_own_language_and_instrument_still_serve(clinic):
    patient = phone(clinic, "OWN-FILES")
    await patient.say("/resume")
    assert patient.last.text.startswith("Zib 2 zab 2")
    await patient.tap("Often")
    assert await totals(clinic, "OWN-FILES") == [("2", "1")]
    assert clinic.urgent("OWN-FILES")


async def test_check_names_what_the_old_language_file_has_too_much_and_too_little_of(clinic):
    ran = await clinic.cli("check")
    assert ran.code == 0
    assert "no longer used: grave_words, voices.standard.cannot_open" in ran.out
    assert "voices.standard.did_you_mean" in ran.out.partition("lacks some keys")[2]
    patient = phone(clinic, "OWN-FILES")
    await patient.say("who sees this", "often i think")
    assert clinic.urgent("OWN-FILES")
    await patient.say("/stop")
    assert list(patient.last.choices) == ["Undo"]


async def test_old_results_and_alerts_are_in_the_measures_and_the_alert_export(clinic):
    rows = (await clinic.cli("export", "--format", "alerts", "--ref", "AT-RISK")).rows
    assert [row["level"] for row in rows] == ["urgent", "review"]
    assert "PHQ-9 13/27" in rows[1]["reason"]
    with clinic.database.reading() as session:
        trend = patients.find(session, "AT-RISK").trend
    assert [point.total for point in next(iter(assessments.read_trend(trend).values()))] == [13]
