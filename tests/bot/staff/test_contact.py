"""From an alert to the patient in one tap."""

import pytest

from tests.clinic import ASHA, NAME, NONE, SEVERAL


@pytest.fixture
async def patient(clinic):
    patient = await clinic.patient()
    await clinic.cli("correct", "P-1", "--phone", "07700 900123", "--clinician", ASHA)
    await clinic.carer()
    await patient.tap(*[NONE] * 8, SEVERAL)
    return patient


@pytest.mark.usefixtures("patient")
async def test_contact_sends_the_details_privately_until_the_alert_is_resolved(clinic):
    await clinic.group.tap("Contact")
    details = clinic.asha.last
    for part in (NAME, "born 23 Apr 1990", "+447700900123", "Carer 1", "PHQ-9 under way"):
        assert part in details.text
    assert "9. Thoughts that you would be better off dead or o…: Several days" in details.text
    assert details.is_protected
    assert "Testperson" not in clinic.group.everything
    assert (await clinic.cli("contact", "P-1")).out.strip() == details.text
    assert (await clinic.cli("audit")).rows[-1]["detail"] == "contact details"

    await clinic.group.tap("Acknowledge", "Referred")
    assert not clinic.asha.having(NAME)


@pytest.mark.usefixtures("patient")
async def test_the_details_are_deleted_after_twelve_hours_or_on_erasure(clinic):
    await clinic.group.say("/contact P-1")
    await clinic.restart(after="11h")
    await clinic.ben.say("/contact P-1")
    assert clinic.asha.having(NAME)
    await clinic.wait("61m")
    assert (bool(clinic.asha.having(NAME)), bool(clinic.ben.having(NAME))) == (False, True)
    await clinic.cli("erase", "P-1", "--yes")
    assert not clinic.ben.having(NAME)


async def test_a_clinic_can_keep_names_off_telegram(open_clinic):
    clinic = await open_clinic(telegram={"contact_details": False})
    patient = await clinic.joined()
    await patient.tap("I agree")
    await patient.say(f"{NAME} I want to die")
    assert "Contact" not in clinic.urgent()[0].choices
    await clinic.asha.say("/contact P-1")
    assert "no names on Telegram" in clinic.asha.last.text
    assert "> [name] I want to die" in await clinic.all_that_staff_can_read()


@pytest.mark.parametrize(
    ("plan", "need"), [("gds-ld", "learning disability"), ("gds-cs", "learning disability")]
)
async def test_needs_follow_from_the_instruments(clinic, plan, need):
    await clinic.link(plan=plan)
    assert need in (await clinic.cli("contact", "P-1")).out


async def test_a_roster_gives_phones_and_clinicians_and_refuses_bad_ones(clinic):
    path = clinic.folder / "roster.csv"
    rows = "ref,name,dob,plan,phone,clinician\nA,Al Madeup,1990-04-23,phq9,{},{}\n"
    path.write_text(rows.format("12", ASHA) + "B,Bo Madeup,1990-04-23,phq9,,77")
    ran = await clinic.cli("enrol", "--from", path)
    assert "Row 2: That is not a phone number" in ran.err
    assert "Row 3: 77 is not on the staff list" in ran.err
    path.write_text(rows.format("7700900123", ASHA))
    await clinic.cli("enrol", "--from", path)
    await clinic.link("C")
    assert "+447700900123" in (await clinic.cli("contact", "A")).out
    await clinic.asha.say("/caseload mine")
    assert clinic.asha.last.text.endswith("1–1 of 1\n\n⚪ A")


async def test_the_alert_list_gives_reasons_and_first_words_and_takes_arguments(clinic):
    await (await clinic.patient("P-1")).say("can I move my appointment")
    await (await clinic.patient("P-2")).say("I want to die")
    await clinic.group.say("/alerts")
    assert clinic.group.last.text.index("> I want to die") < clinic.group.last.text.index("> can I")
    for words, shown in (("review", "P-1"), ("p-2", "P-2"), ("urgent page 1", "P-2")):
        await clinic.group.say(f"/alerts {words}")
        assert ("of 1\n" in clinic.group.last.text, shown in clinic.group.last.text) == (True, True)
    await clinic.group.say("/alerts everything")
    assert "can't take “everything”" in clinic.group.last.text
