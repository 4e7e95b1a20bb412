"""Staff at work in Telegram, and the same through the CLI."""

import re

import pytest

from bot.inbox.staff.commands import COMMANDS
from tests.clinic import ASHA, GROUP, NAME, Seat


async def test_enrolling_from_telegram_ends_in_a_link_and_its_qr_code(clinic):
    await clinic.asha.say("/enrol", "Ward 3 / 007", NAME, "03/04/1990")
    assert clinic.asha.having("could be read in two ways")
    await clinic.restart()
    await clinic.asha.say("23 April 1990", "phq10")
    assert clinic.asha.having("Unknown instrument")
    await clinic.asha.tap("PHQ-9 + GAD-7")
    await clinic.asha.say("fortnightly")
    await clinic.asha.tap("Every 2 weeks")
    assert clinic.asha.last.file.content.startswith(b"\x89PNG")
    assert not re.search("Testperson|03/04|^23 April", clinic.asha.everything, re.MULTILINE)

    patient = clinic.phone()
    await patient.open(clinic.asha.last.text.split()[-1])
    await patient.identify()
    await clinic.asha.say("/plan ward 3 / 007 every 3w")
    assert clinic.asha.last.text == "Ward 3 / 007: PHQ-9 + GAD-7, every 3 weeks."


async def test_the_caseload_puts_need_first_and_is_paged(clinic):
    for number in range(9):
        await clinic.link(f"A-{number}")
    await (await clinic.patient("B-positive")).answer("333300000")
    await clinic.group.tap("Acknowledge", "Done")
    await (await clinic.patient("C-review")).say("can I move my appointment")
    await (await clinic.patient("D-urgent")).say("I want to die")
    await clinic.group.say("/caseload@screener_demo_bot")
    listing = clinic.group.last
    assert re.findall(r"[A-D]-\w+", listing.text)[:4] == [
        "D-urgent",
        "C-review",
        "B-positive",
        "A-0",
    ]
    assert "URGENT" not in listing.text
    await clinic.group.tap("Next ›")
    assert re.findall(r"A-\w+", listing.text) == ["A-7", "A-8"]
    assert list(listing.choices) == ["‹ Previous"]


@pytest.mark.parametrize("command", ["patient P-1", "due", "caseload", "alerts"])
async def test_the_cli_shows_what_telegram_does(either_clinic, command):
    clinic = either_clinic
    await (await clinic.patient()).answer("333300001")
    await clinic.link("P-10")
    await clinic.asha.say(f"/{command}")
    assert "P-1" in clinic.asha.last.text
    assert (await clinic.cli(*command.split())).out.strip() == clinic.asha.last.text


async def test_anyone_not_on_the_staff_list_learns_nothing(clinic):
    await clinic.patient("SECRET-1")
    patient = await clinic.patient("P-2")
    in_group, before = Seat(clinic, patient.account, GROUP), len(patient.posts)
    for name in COMMANDS:
        await in_group.say(f"/{name} SECRET-1")
    assert not clinic.group.posts
    await patient.say("/caseload", "/patient SECRET-1", "/administer SECRET-1")
    await patient.press(patient.last, "page:caseload:0")
    assert not any("SECRET" in text for text in patient.texts[before:])


async def test_a_chart_is_drawn_without_holding_up_a_patient(clinic):
    await (await clinic.patient("$P_1^$\u200d")).answer("333300001")
    other = await clinic.patient("P-2")
    order = []
    clinic.sandbox.methods.on_post = lambda post: order.append(post.chat)
    clinic.sandbox.write(ASHA, "/history $P_1^$\u200d")
    await other.tap("Not at all")
    assert order == [other.account, ASHA]
    assert clinic.asha.last.file.content.startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("command", "told"),
    [
        ("/patient P-9", "No patient has the reference P-9"),
        ("/patient", "/patient REF"),
        ("/history P-1", "no totals"),
        ("/send P-1", "has not used their link"),
        ("/message P-1", "Write your message"),
        ("/plan P-1 gad7 every blue moon", "not a duration"),
        ("/plan P-1 gds-cs", "not an instrument for a patient"),
        ("/plan P-1 on 2001-01-01", "in the past"),
        ("/plan P-1 carer 2", "has no carer 2"),
        ("/note 5 hello", "no alert with that number"),
        ("hello", "/caseload"),
    ],
)
async def test_a_refused_command_names_its_cause_and_changes_nothing(clinic, command, told):
    await clinic.link()
    await clinic.asha.say(command, "/plan P-1")
    assert told in clinic.asha.texts[0]
    assert clinic.asha.last.text.startswith("P-1: PHQ-9, no repeat.")


async def test_only_staff_are_offered_the_staff_menu(clinic):
    menus = clinic.sandbox.methods.menus
    offered = {m["scope"].get("chat_id"): {c["command"] for c in m["commands"]} for m in menus}
    assert offered[ASHA] == set(COMMANDS)
    assert "enrol" not in offered[GROUP]
    assert "help" in offered[None]
    assert offered[None].isdisjoint(COMMANDS)
