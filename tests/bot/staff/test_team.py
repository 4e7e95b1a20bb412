"""The right person, at that hour. Every clinic here starts on a Monday at 10:00."""

from tests.clinic import ASHA, BEN, write_settings

NIGHTS = {"on_call": [], "rota": [{"who": [BEN], "hours": ["Mon-Fri 17:00-09:00"]}]}


async def test_a_shift_comes_before_the_standing_list_and_a_cover_before_both(open_clinic):
    clinic = await open_clinic(escalation=NIGHTS | {"on_call": [ASHA]})
    patient = await clinic.patient()
    await clinic.wait("16h")
    await patient.say("I want to die")
    await clinic.wait("15m")
    assert (len(clinic.ben.having("URGENT")), len(clinic.asha.having("URGENT"))) == (1, 0)
    await clinic.group.say("/oncall me until 08:00")
    assert clinic.group.last.text.startswith(
        "On call: Dr Asha Test (1001), until Tue 08:00\nNext: 1002, until Tue 09:00"
    )
    await clinic.group.tap("Acknowledge", "Referred")
    await patient.say("I still want to die")
    await clinic.wait("15m")
    assert clinic.asha.having("URGENT", "still want")


async def test_check_and_the_digest_name_the_hours_with_nobody_on_call(open_clinic):
    clinic = await open_clinic(escalation=NIGHTS)
    assert "Nobody is on call: " in (await clinic.cli("check")).out
    await clinic.wait("23h")
    assert clinic.group.having("Daily digest", "Wed 09:00 to Wed 17:00", "Sat 09:00 to Mon 17:00")


async def test_a_patients_own_clinician_is_told_while_on_duty(open_clinic):
    clinic = await open_clinic(escalation=NIGHTS, clinic={"opening_hours": ["Mon 09:00-17:00"]})
    first, second = [await clinic.patient(ref, clinician=ASHA) for ref in ("P-1", "P-2")]
    await first.say("I want to die")
    await clinic.asha.tap("Acknowledge", "Referred")
    await clinic.wait("10h")
    await second.say("I want to die")
    assert not clinic.asha.having("P-2")


async def test_someone_who_leaves_gets_nothing_more_and_their_alerts_come_back(clinic):
    patient = await clinic.patient()
    await patient.say("I want to die")
    await clinic.wait("15m")
    await clinic.ben.tap("Acknowledge", "Contact")
    staffed = {"telegram": {"staff": [ASHA]}, "escalation": {"on_call": [ASHA]}}
    write_settings(clinic.folder, clinic.sandbox.url, **staffed)
    await clinic.restart()
    (copy,) = clinic.ben.texts
    assert "Acknowledge" in clinic.group.having("no longer on the staff list")[-1].choices
    await patient.say("I have been cutting myself")
    assert clinic.ben.texts == [copy]


async def test_the_standing_list_has_no_end(clinic):
    await clinic.group.say("/oncall me until 08:00")
    assert "\nNext: 1002\n" in clinic.group.last.text


async def test_a_leavers_patients_are_named_by_check_and_can_be_listed(clinic):
    await clinic.link(clinician=BEN)
    staffed = {"telegram": {"staff": [ASHA]}, "escalation": {"on_call": [ASHA]}}
    write_settings(clinic.folder, clinic.sandbox.url, **staffed)
    assert f"caseload --clinician {BEN}" in (await clinic.cli("check")).out
    assert "P-1" in (await clinic.cli("caseload", "--clinician", BEN)).out
    assert "--clinician" in (await clinic.cli("caseload", "mine")).err
