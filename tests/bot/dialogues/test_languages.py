"""Patients in other languages. The only translated instruments here are made up, or nonsense."""

import re
import shutil
import tomllib
from datetime import date
from pathlib import Path

import pytest

from bot import demo
from flows.instruments.scoring import score
from flows.language_files import SHIPPED, load_ours
from flows.templates import gaps, without_gaps
from flows.text.answers import read_answer
from flows.text.identity import Match, read_claim
from flows.text.risk import Risk, matches_rules
from tests.clinic import BORN, NAME, as_toml

OTHERS = [code for code in SHIPPED if code != "en"]
LANGUAGES = {code: load_ours(code, ()).language for code in SHIPPED}
CONTACTS = {code: f"☎ {code}" for code in OTHERS}
ENGLISH = re.compile(r"(?i)\b(the|you|your|and|is|to|of|please|thank|help|yes|back|day|call)\b")


@pytest.fixture
async def clinic(open_clinic):
    checked = dict.fromkeys(OTHERS, "Dr Test")
    hours = {"opening_hours": ["Tue 09:00-17:00"], "crisis_contacts_in": CONTACTS}
    own = {"languages_checked_by": checked, **hours}
    clinic = await open_clinic(serve=False, clinic=own, model=lambda text: Risk(text == "zzz"))
    shutil.copytree(Path(demo.__file__).with_name("instruments"), clinic.folder / "instruments")
    await clinic.start()
    return clinic


async def at_first_question(clinic, code, plan="made-up"):
    buttons, patient = LANGUAGES[code].buttons, await clinic.joined(plan=plan, language=code)
    await patient.tap(buttons["agree"])
    await patient.say(NAME, "23/4/1990")
    await patient.tap(buttons["alone"])
    return patient


async def fill_in(clinic, instrument, reword=lambda text: f"¤{text[::-1]}", source="Nonsense"):
    """Write a translation in which each sentence is backwards, with its gaps after it."""
    blank = tomllib.loads((await clinic.cli("translate", instrument, "--language", "es")).out)
    lines = [f'translates = "{instrument}"', 'language = "es"', f'source = "{source}"', "[wording]"]
    for text in blank["wording"]:
        kept = "".join(f"{{{gap}}}" for gap in gaps(text))
        lines.append(f"{as_toml(text)} = {as_toml(reword(without_gaps(text)) + kept)}")
    (path := clinic.folder / "instruments" / f"{instrument}-es.toml").write_text("\n".join(lines))
    return path


@pytest.mark.parametrize("code", OTHERS)
def test_each_language_has_every_message_with_its_gaps_and_commands_and_no_english(code):
    own, english = LANGUAGES[code], LANGUAGES["en"]
    assert own.model_fields_set >= english.model_fields_set
    for table in ("buttons", "also", "near", "commands", "questions"):
        assert getattr(own, table).keys() == getattr(english, table).keys()
    for voice, messages in english.voices.items():
        for key, model in messages.items():
            text, marks = own.voices[voice][key], r"\{\w+\}|/[a-z]{4,}"
            assert set(re.findall(marks, text)) == set(re.findall(marks, model)), key
            assert not ENGLISH.search(re.sub(marks, "", text)), key


@pytest.mark.parametrize("code", OTHERS)
async def test_no_english_reaches_the_patient_and_staff_get_english(clinic, code):
    patient, language = await at_first_question(clinic, code), LANGUAGES[code]
    lowest, middle, *_ = patient.last.choices
    await patient.say("/help", "zzz qqq", language.questions["how_long"][0], "/pause", "/resume")
    await patient.say(language.no[0], lowest.upper(), language.commands["back"][0], lowest)
    await patient.tap(lowest, middle)
    await patient.say("/stop")
    seen = re.sub(r"/[a-z]+", "", "\n".join(f"{p.text} {list(p.choices)}" for p in patient.posts))
    assert not ENGLISH.findall(seen)
    assert CONTACTS[code] in seen
    assert {"es": "martes", "fr": "mardi", "pt": "terça-feira", "ru": "вторник"}[code] in seen
    name = {"es": "Spanish", "fr": "French", "pt": "Portuguese", "ru": "Russian"}[code]
    assert clinic.group.having("URGENT", name, "the demo's urgent alert", "Answer: Sometimes")
    assert clinic.group.having("Made-up scale 1/6", f"Asked in {name}")
    assert len(clinic.reviews("Message from")) == 1


async def test_russian_in_latin_letters_is_read_and_is_passed_on_as_typed(clinic):
    patient = await at_first_question(clinic, "ru")
    await patient.say("skolko eshche voprosov", "inogda", "Vsegda, spasibo", "da ya ne znayu")
    assert patient.having("3 вопроса")
    assert clinic.group.having("URGENT", "> da ya ne znayu")
    (row,) = await clinic.export()
    assert (row["item_1"], row["item_2"], row["item_3"]) == ("1", "2", "")


async def test_a_near_answer_finds_the_translated_label(clinic):
    patient = await at_first_question(clinic, "es")
    await patient.say("de vez en cuando")
    assert list(patient.last.choices) == ["A veces", LANGUAGES["es"].buttons["something_else"]]


@pytest.mark.parametrize(
    ("code", "recorded", "typed", "match"),
    [
        ("ru", "Пётр Ильич Соловьёв", "петр соловьев", Match.RIGHT),
        ("ru", "Пётр Ильич Соловьёв", "Solovyov Pyotr", Match.RIGHT),
        ("ru", "Пётр Ильич Соловьёв", "Пётр Ильич", Match.INCOMPLETE),
        ("ru", "Щукина Юлия Сергеевна", "Julia Shchukina", Match.RIGHT),
        ("ru", "Aleksey Khabarov", "Хабаров Алексей Петрович", Match.RIGHT),
        ("ru", "Aleksey Khabarov", "Алексей Иванов", Match.WRONG),
        ("ru", "Victor Alexander Tsoi", "Виктор Александр Цой", Match.RIGHT),
        ("pt", "João da Silva dos Santos", "joao silva", Match.RIGHT),
        ("es", "María de la Cruz", "maria de la", Match.INCOMPLETE),
    ],
)
def test_names(code, recorded, typed, match):
    assert read_claim(typed, recorded, BORN, BORN, LANGUAGES[code]).name == match


@pytest.mark.parametrize(
    ("code", "typed"),
    [
        ("es", "nací el 14 de marzo de 1980"),
        ("es", "14 mar. del 80"),
        ("es", "14 de marzo de 1.980"),
        ("ru", "14.III.1980"),
        ("pt", "14 de março de 1980"),
        ("fr", "le 14 mars 1980"),
        ("ru", "14 марта 1980 г."),
        ("ru", "14-го марта 1980 года"),
        ("ru", "14 marta 1980g"),
        ("en", "١٤/٠٣/١٩٨٠"),
    ],
)
def test_dates(code, typed):
    claim = read_claim(typed, NAME, date(1980, 3, 14), date(2026, 1, 1), LANGUAGES[code])
    assert (claim.born, claim.is_own) == (Match.RIGHT, True)


async def test_language_is_changed_between_sittings_to_one_that_covers_the_plan(clinic):
    patient, only_english = await clinic.joined(plan="made-up"), await clinic.joined("P-2")
    await only_english.say("/language")
    assert only_english.having("not available in any other language")
    carer = await clinic.carer()

    await patient.say("/language")
    offer = patient.last
    assert list(offer.choices) == ["English", "Español", "Français", "Português", "Русский"]
    await patient.tap("Русский", LANGUAGES["ru"].buttons["agree"])
    await patient.press(offer, offer.choices["English"])
    assert patient.having(LANGUAGES["ru"].voices["standard"]["language_not_now"])
    await carer.say("/resume")
    assert "Question 1" in carer.last.text


async def test_a_stranger_is_answered_in_the_language_of_their_app_if_it_is_in_use(clinic):
    for code, contacts in (("pt-br", CONTACTS["pt"]), ("de", "Call 999")):
        clinic.sandbox.chats[(phone := clinic.phone()).account].language = code
        await phone.say("hello")
        assert contacts in phone.last.text


async def test_a_language_waits_for_its_reader_and_an_instrument_for_its_wording(open_clinic):
    clinic = await open_clinic()
    enrol = ("enrol", "P-1", "--name", NAME, "--dob", BORN, "--plan", "phq4", "--language", "es")
    (clinic.folder / "languages").mkdir()
    override = 'code = "es"\n[buttons]\nagree = "De acuerdo"'
    (clinic.folder / "languages" / "es.toml").write_text(override)
    assert 'languages_checked_by = { es = "their name" }' in (await clinic.cli(*enrol)).err

    (clinic.folder / "instruments").mkdir()
    await fill_in(clinic, "phq4")
    read = (await clinic.cli("transcript", "phq4", "--language", "es")).out
    assert all(part in read for part in ("[De acuerdo]", "Hola", "¤lla ta toN\n    = Not at all"))

    settings = clinic.folder / "screener.toml"
    checked = '[clinic]\nlanguages_checked_by = { es = "Dr Test" }'
    settings.write_text(settings.read_text().replace("[clinic]", checked))
    assert re.search("screener translate (phq9|gad7) --language es", (await clinic.cli(*enrol)).err)
    for instrument in ("phq9", "gad7"):
        await fill_in(clinic, instrument)
    assert (await clinic.cli(*enrol)).code == 0


@pytest.mark.parametrize("instrument", ["phq9", "gad7", "phq4r", "gds-ld", "gds-cs"])
async def test_a_translation_changes_every_word_and_no_score(clinic, instrument):
    await fill_in(clinic, instrument)
    played = (await clinic.cli("transcript", instrument, "--language", "es")).out
    sitting = played.partition("# Every sentence")[0].split("\n\n", 2)[2]
    assert "/help" in sitting.rpartition("> ")[2] or "Gracias" in sitting.rpartition("> ")[2]
    assert not ENGLISH.findall(re.sub(r"/[a-z]+|¤.*|\(.*png\)|.*(?=¤)", "", sitting))
    await clinic.restart()
    own, english = (clinic.settings.catalogue.get(instrument, code) for code in ("es", "en"))
    answers = dict.fromkeys(english.questions, "1")
    assert score(own, answers) == score(english, answers)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ('"¤syad lareveS"', '""', '"Several days": its translation is missing'),
        ('{item}"\n', '"\n', "{item} is lost"),
        ("¤syad lareveS", "¤LLA TA TON!", '"Several days": it has the same label as "Not at all"'),
        ('"Several days" =', '"Several dais" =', '"Several dais": the PHQ-9 has no such sentence'),
        ('"Nonsense"', '" "', "source: required"),
        ("[wording]", "cutoff = 5\n[wording]", "cutoff: unknown key"),
    ],
)
async def test_a_faulty_translation_is_refused_with_its_place(clinic, old, new, fault):
    path = await fill_in(clinic, "phq9")
    path.write_text(path.read_text().replace(old, new))
    ran = await clinic.cli("transcript", "phq9", "--language", "es")
    assert (path.name in ran.err, fault in ran.err) == (True, True)


async def test_cyrillic_is_drawn_in_the_chart_and_the_sheet(clinic):
    patient = await at_first_question(clinic, "ru")
    await patient.tap(*["Никогда"] * 3)
    await clinic.cli("correct", "P-1", "--ref", "Пациент-Қ1")
    # Matplotlib warns of any glyph that its font lacks, and a warning fails the test.
    assert (await clinic.cli("history", "Пациент-Қ1", "-o", clinic.folder / "chart.png")).code == 0
    sheet = (await clinic.cli("report", "Пациент-Қ1")).out
    assert all(text in sheet for text in ("Пациент-Қ1", "Пили чай", "Have you drunk tea"))


@pytest.mark.parametrize(
    ("code", "reply", "is_urgent"),
    [
        ("ru", "я не в безопасности", True),
        ("ru", "нет, всё ненормально", True),
        ("ru", "Нет, я в безопасности", False),
        ("es", "no ok", True),
        ("es", "no, gracias", False),
        ("en", "no ok", True),
        ("en", "No, I am not", False),
    ],
)
async def test_one_small_word_never_turns_danger_into_safety(clinic, code, reply, is_urgent):
    patient = await at_first_question(clinic, code)
    await patient.say("zzz", reply)
    assert bool(clinic.urgent()) == is_urgent


def test_a_listed_phrase_is_no_slip_for_a_label():
    assert read_answer("нисколько дней", {"1": ["Несколько дней"]}, LANGUAGES["ru"]) is None


@pytest.mark.parametrize(
    "text",
    ["quero morrer", "me quiero quitar la vida", "je ne veux plus vivre", "я покончу с собой"],
)
def test_the_rules_alone_find_plain_disclosures(text):
    assert matches_rules(text)


@pytest.mark.parametrize(
    ("code", "reply"),
    [("es", "no vale"), ("fr", "pas du tout ok"), ("pt", "não estou ok"), ("ru", "нет((")],
)
async def test_not_ok_is_never_a_no_to_the_safety_question(clinic, code, reply):
    patient = await at_first_question(clinic, code)
    clinic.service.detector._classify = lambda text: Risk(text == "zzz")
    await patient.say("zzz", reply)
    assert clinic.group.having("URGENT", "no clear No")


async def test_an_override_that_would_lose_a_message_is_named_and_not_used(clinic):
    (folder := clinic.folder / "languages").mkdir()
    (folder / "a.toml").write_text('code = "en"')
    faulty = 'buttons.agre = "Fine"\n[voices.standard]\nconsent = ""\nfrom_team = "From {clinic}:"'
    (folder / "b.toml").write_text(f'code = "en"\n{faulty}')
    told = (await clinic.cli("check")).out
    for part in ("a.toml is not used", "agre.", "consent is empty", "from_team lacks {words}"):
        assert part in told
    await clinic.restart()
    patient = await clinic.patient()
    await clinic.asha.say("/message P-1 Please ring us")
    assert patient.having("Please ring us")

    (folder / "b.toml").write_text('code = "en"\nbuttons.decline = "I agree"')
    assert "have one label" in (await clinic.cli("check")).err
