"""Links, strangers and the identity check."""

import pytest

from tests.clinic import CONTACTS, NAME, SEVERAL


async def test_a_stranger_learns_nothing_and_is_told_where_to_get_help(clinic):
    await clinic.link()
    stranger = clinic.phone()
    await stranger.open("x=guess")
    await stranger.say("hello", "/patient P-1", "/caseload", "/help", "I want to kill myself")
    assert len(stranger.texts) == 6
    (reply,) = set(stranger.texts)
    assert CONTACTS in reply
    assert not clinic.group.posts


@pytest.mark.parametrize("fate", ["expired", "used", "replaced", "used on this phone"])
async def test_whoever_holds_a_dead_link_is_heard_under_its_reference(clinic, fate):
    link, holder = await clinic.link(), clinic.phone()
    if fate == "expired":
        await clinic.wait("15d")
    elif fate == "used":
        await clinic.phone().open(link)
    elif fate == "replaced":
        await clinic.link()
    await holder.open(link)
    if fate == "used on this phone":
        await clinic.joined()
    assert "no longer works" in holder.last.text
    await holder.say("the dog has a new home", "/patient P-1", "cant go on")
    assert clinic.reviews("P-1", "old link", "> the dog has a new home")
    assert "> cant go on" in clinic.urgent()[0].text
    assert not holder.having("P-1")

    await holder.open(await clinic.link())
    await holder.identify()
    assert "On my own" in holder.last.choices


async def test_a_new_link_moves_the_patient_to_a_new_phone(clinic):
    old = await clinic.patient()
    new = clinic.phone()
    await new.open((await clinic.cli("invite", "P-1")).out)
    await new.identify()
    await old.tap(SEVERAL)
    assert "only by invitation" in old.last.text
    assert "On my own" in new.last.choices


async def test_identity_messages_are_deleted_and_never_forwarded(clinic):
    patient = await clinic.joined()
    await patient.tap("I agree")
    await patient.say("Zoey Testpersen", "testperson ZOE", "24/4/1990", "April 23rd, 1990", NAME)
    assert "On my own" in patient.last.choices
    assert "estperson" not in patient.everything
    assert "1990" not in patient.everything
    assert not clinic.group.posts


async def test_five_failures_lock_the_check_until_a_new_link(clinic):
    patient = await clinic.joined()
    await patient.tap("I agree")
    await patient.say(*(f"Not Me{letter}" for letter in "abcd"))
    assert not clinic.reviews("failed five times")
    await patient.say("John Smith", NAME, "/start")
    assert len(clinic.reviews("failed five times")) == 1
    assert CONTACTS in patient.last.text
    await patient.open(await clinic.link())
    await patient.identify()
    assert "On my own" in patient.last.choices


async def test_later_sittings_ask_only_the_date_of_birth(clinic):
    patient = await clinic.patient(plan="phq4", every="1w")
    await patient.answer("0000")
    await clinic.wait("169h")
    await patient.tap("Start")
    assert "date of birth" in patient.last.text


async def test_nothing_personal_is_readable_in_the_database_files(clinic):
    patient = await clinic.patient()
    await patient.say("my secret worry")
    stored = b"".join(path.read_bytes() for path in clinic.folder.glob("screener.db*"))
    assert b"P-1" in stored
    for secret in (b"Testperson", b"1990-04-23", b"secret worry"):
        assert secret not in stored


@pytest.mark.parametrize(
    "texts",
    [
        ("quiero morir", "wana dye", "sewiside", "Dad Touches Me", "Зоя Тестперсон"),
        (NAME, "no point 31 12 last day", "veintitrés de abril", "31/12/2026"),
    ],
)
async def test_other_words_in_the_check_reach_staff_but_never_the_group(clinic, texts):
    patient = await clinic.joined()
    await patient.tap("I agree")
    await patient.say(*texts)
    await clinic.group.say("/alerts")
    readable = await clinic.all_that_staff_can_read()
    for text in set(texts) - {NAME}:
        assert f"> {text}" in readable
        assert text not in clinic.group.everything


@pytest.mark.parametrize(
    "texts",
    [
        ["Mrs Ana Lopez", "14/3/80"],
        ["Ana Lopez 14/3/80"],
        ["hi im ana garcia, born on the 14th of march 1980 thanks"],
        [*["Ana"] * 6, "Lopez", *["14 March"] * 6, "1980"],
        ["Ana Lopez", "14", "march", "1980"],
    ],
)
async def test_the_check_forgives(clinic, texts):
    patient = await clinic.joined(name="Ana María López García")
    await clinic.cli("correct", "P-1", "--dob", "1980-03-14")
    await patient.tap("I agree")
    await patient.say(*texts)
    assert "On my own" in patient.last.choices
    assert not clinic.group.posts
    _random_link, _, conversation = patient.everything.partition("\n")
    assert "14" not in conversation


async def test_a_near_miss_is_a_try_and_is_not_forwarded(clinic):
    patient = await clinic.joined()
    await patient.tap("I agree")
    await patient.say("my full name is Zoey Testpersen", NAME, "23rd of April")
    await patient.say("twenty third of April nineteen ninety", "23 April in 1990")
    assert "On my own" in patient.last.choices
    assert not clinic.group.posts


async def test_no_name_or_birth_date_reaches_the_clinician_chat_at_any_stage(clinic):
    phone = await clinic.joined()
    await phone.say("Zoe Testperson 23/04/1990, here on 2 May 2026")
    await clinic.link("P-2", name="Ann Madeup")
    await clinic.carer("P-2", phone, "Ann Madeup")
    await phone.say("ann's quiet, says zoe testperson")
    assert clinic.group.having("> [name] [date], here on 2 May 2026")
    assert clinic.group.having("> [name] quiet, says [name]")


async def test_stopping_while_locked_out_tells_the_clinic(clinic):
    patient = await clinic.joined()
    await patient.tap("I agree")
    await patient.say(*["John Smith"] * 5, "/stop")
    assert clinic.reviews("/stop")
