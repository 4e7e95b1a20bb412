"""Clips, carers, interviews, and a clinic's own instruments and languages."""

import csv
import re
import shutil
from pathlib import Path
from statistics import variance

import pytest

import flows
from bot.dialogues.runner import DialogueRunner
from flows.dialogue.inputs import Signal, Typed
from flows.plans import Plan
from storage import patients, respondents
from storage.patients import Enrolment
from tests.clinic import BORN, CONTACTS, NAME, NONE, SEVERAL, TEXT_CONTACTS, add_clips

NEVER, ALWAYS = "Never / No", "Always / A lot"
OWN = """
id = "rest2"
name = "Rest-2"
version = "1"
language = "en"
source = "Made up for a test."
licence = "None."
purpose = "Two made-up questions."
scale = "often"
cutoff = 2
scales.often = [{ label = "Rarely", score = 0 }, { label = "Often", score = 1 }]
items = [{ text = "Are you tired?" }, { text = "Are you in danger?", risk = true }]
"""


async def test_clips_go_byte_for_byte_and_are_uploaded_once(clinic):
    add_clips(clinic.folder)
    uploads, title = clinic.sandbox.methods.uploads, clinic.folder / "bsl/gad7/title.mp4"
    first = await clinic.patient("P-1", "gad7-bsl")
    await clinic.restart()
    await clinic.patient("P-2", "gad7-bsl")
    assert uploads == ["title.mp4", "instructions.mp4", "scale.mp4", "acknowledgements.png"]
    assert next(post.file.content for post in first.posts if post.file) == title.read_bytes()

    title.write_bytes(b"a new recording")
    del clinic.sandbox.methods.files["file2"]
    third = await clinic.patient("P-3", "gad7-bsl")
    assert uploads[4:] == ["title.mp4", "instructions.mp4"]
    await third.say("/help")
    assert TEXT_CONTACTS in third.last.text


async def test_bsl_users_get_plain_words_and_no_wrong_scale_at_the_difficulty_question(clinic):
    add_clips(clinic.folder)
    patient = await clinic.patient(plan="phq9-bsl")
    assert patient.having("I am a computer helper")
    await patient.tap("Start", "A few days", *["Never"] * 8)
    assert patient.last.file.name == "10.mp4"
    assert "Watch the answers explained" not in patient.last.choices


async def test_yes_and_no_answer_whether_someone_is_helping(clinic):
    for ref, reply in (("P-1", "yes"), ("P-2", "no")):
        patient = await clinic.joined(ref, "gds-ld")
        await patient.identify()
        await patient.say(reply)
    assert [row["mode"] for row in await clinic.export()] == ["helped", "alone"]


async def test_check_and_enrol_name_missing_and_oversized_clips(open_clinic):
    clinic = await open_clinic(clinic={"text_crisis_contacts": ""})
    add_clips(clinic.folder)
    (clinic.folder / "bsl/phq9/4.mp4").unlink()
    with (clinic.folder / "bsl/phq9/7.mp4").open("wb") as clip:
        clip.truncate(50_000_001)
    enrol = ("enrol", "P-1", "--name", NAME, "--dob", "1990-04-23", "--plan", "phq9-bsl")
    for command in (["check"], enrol):
        ran = await clinic.cli(*command)
        assert ran.code == 1
        for cause in ("missing 4.mp4", "7.mp4 is larger", "text_crisis_contacts"):
            assert cause in ran.err


async def test_phq4r_study_gives_the_papers_alphas(clinic, reference_data):
    with (reference_data / "phq4r_study1.csv").open() as file:
        rows = list(csv.reader(file))[1:]

    def play(tx):
        people = [Enrolment(f"S-{n}", NAME, BORN, Plan(("phq4r",))) for n in range(len(rows))]
        expiry = tx.settings.follow_up.link_expires_after
        invited = patients.enrol(
            tx.session, people, tx.settings.catalogue, tx.actor("test"), expiry
        )
        tx.session.flush()
        for role, row in zip(invited, rows, strict=True):
            runner = DialogueRunner(tx, respondents.get(tx.session, role.id))
            runner.advance(Signal.JOINED)
            for text in ("I agree", NAME, "23/04/1990", "On my own", *row):
                runner.advance(Typed(text))
        tx.envelopes.clear()

    await clinic.do(play)
    position = {"0": 0, "0.5": 1, "1": 2, "2": 3, "3": 4}
    stored = [[position[row[f"item_{n}"]] for n in range(1, 5)] for row in await clinic.export()]

    def alpha(pairs):
        spread = sum(variance(item) for item in zip(*pairs, strict=True))
        return round(2 * (1 - spread / variance(map(sum, pairs))), 3)

    assert len(stored) == 485
    assert (alpha([row[:2] for row in stored]), alpha([row[2:] for row in stored])) == (
        0.903,
        0.841,
    )


async def test_a_carers_result_stands_beside_the_patients_and_neither_sees_the_other(clinic):
    name = "<b>Jo</b> {name} *Test*"
    patient = await clinic.joined(plan="phq4", name=name)
    await patient.identify(name)
    await patient.tap("On my own", SEVERAL, NONE, NONE, NONE)
    before = patient.everything
    carer = await clinic.carer(name=name)
    assert f"Has {name} appeared depressed?" in carer.last.text
    await carer.tap(*[NEVER] * 13, ALWAYS)
    assert "carer 1" in clinic.urgent()[0].text
    assert carer.having("the person you look after is in danger", CONTACTS)
    await carer.tap(NEVER, NEVER)
    assert clinic.group.having("GDS-CS 8/32", "Patient's latest: PHQ-4 1/12")
    assert "Jo" not in clinic.group.everything
    assert patient.everything == before
    assert "PHQ" not in carer.everything


async def test_one_account_always_knows_whom_it_is_answering_about(clinic):
    phone = await clinic.patient("P-1", "phq9")
    for ref, name in (("P-2", "Ann Testson"), ("P-3", "Bob Testson")):
        await clinic.link(ref, "phq4", name=name)
        await clinic.carer(ref, phone, name)
    await phone.say("always")
    assert phone.last.text.startswith("About Bob Testson\n\nQuestion 2")
    await phone.tap(SEVERAL)
    assert phone.last.text.startswith("About you\n\nQuestion 2")
    await phone.say("/switch")
    await phone.tap("About Ann Testson")
    await phone.say("never", "I want to die")
    assert "also the patient for P-1, and carer 1 for P-3" in clinic.urgent("P-2")[0].text
    answers = {row["ref"]: (row["item_1"], row["item_2"]) for row in await clinic.export()}
    assert answers == {"P-1": ("1", ""), "P-2": ("0", ""), "P-3": ("2", "")}


async def test_an_interview_serves_a_patient_without_telegram(clinic):
    await clinic.link()
    await clinic.group.say("/administer P-1")
    assert "private chat" in clinic.group.last.text
    await clinic.asha.say("/administer p-1")
    await clinic.asha.identify()
    await clinic.asha.answer("000000002")
    assert "in an interview" in clinic.urgent()[0].text
    assert "Testperson" not in clinic.asha.everything
    (row,) = await clinic.export()
    assert (row["total"], row["mode"], row["asked_by"]) == ("2", "staff", "Dr Asha Test (1001)")

    before = len(clinic.asha.posts)
    await clinic.wait("4w")
    assert len(clinic.asha.posts) == before


async def test_an_interview_settles_the_patients_request_for_one(clinic):
    patient = await clinic.joined(plan="phq4")
    await patient.identify()
    await patient.tap("With a staff member")
    await clinic.asha.say("/administer P-1")
    await clinic.asha.identify()
    await clinic.asha.answer("0000")
    await clinic.wait("5d")
    assert "no longer needed" in patient.last.text
    assert not clinic.reviews("missed")


def add_file(clinic, name, text):
    (clinic.folder / name).parent.mkdir(exist_ok=True)
    (clinic.folder / name).write_text(text, encoding="utf-8")


async def test_a_clinic_adds_an_instrument_and_a_language_by_files(clinic):
    english = (Path(flows.__file__).parent / "languages/en.toml").read_text(encoding="utf-8")
    made_up = english.replace('code = "en"', 'code = "xx"').replace('"I agree"', '"Zog"')
    add_file(clinic, "languages/xx.toml", made_up)
    add_file(
        clinic, "instruments/rest2-xx.toml", OWN.replace('"en"', '"xx"').replace("Often", "Blip")
    )
    await clinic.restart()
    patient = await clinic.joined(plan="rest2", language="xx")
    await patient.tap("Zog")
    await patient.say(NAME, "23/04/1990")
    await patient.tap("On my own", "Blip", "Blip")
    assert clinic.urgent()
    (row,) = await clinic.export()
    assert (row["total"], row["positive"], row["language"]) == ("2", "true", "xx")
    ran = await clinic.cli(
        "enrol", "P-2", "--name", "A B", "--dob", "1990-04-23", "--plan", "phq9", "--language", "xx"
    )
    assert "no version of phq9 in the language xx" in ran.err


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("risk = true", "rsik = true", r"items\[2\]\.rsik: unknown key \(did you mean risk\?\)"),
        ('scale = "often"', 'scale = "never"', "there is no scale called never"),
        ("score = 1", "score = 0", "scales.often: scores must start at 0 and rise"),
        ("tired?", "{tired}?", r"items\[1\]: nothing fills \{tired\}"),
        ("cutoff = 2", "cutoff = ", "not valid TOML.*line 10"),
        ('"rest2"', '"phq9"', "phq9 is already defined"),
    ],
)
async def test_a_faulty_file_is_refused_with_its_place_and_cause(clinic, old, new, told):
    add_file(clinic, "instruments/rest2.toml", OWN.replace(old, new))
    ran = await clinic.cli("caseload")
    assert ran.code == 1
    assert re.search(rf"rest2\.toml: .*{told}", ran.err)


@pytest.mark.parametrize("change", ["new version", "removed"])
async def test_an_instrument_that_changes_mid_assessment_keeps_what_was_answered(clinic, change):
    add_file(clinic, "instruments/rest2.toml", OWN)
    await clinic.restart()
    patient = await clinic.patient(plan="rest2")
    await patient.tap("Often")
    add_file(clinic, "instruments/rest2.toml", OWN.replace('version = "1"', 'version = "2"'))
    if change == "removed":
        shutil.rmtree(clinic.folder / "instruments")
    await clinic.restart()
    await patient.tap("Rarely")
    assert clinic.reviews("abandoned")
    assert [(row["status"], row["total"]) for row in await clinic.export()] == [("abandoned", "")]
    assert (
        '"answer": "Often"'
        in (await clinic.cli("export", "--format", "own-copy", "--ref", "P-1")).out
    )


async def test_a_retired_version_serves_the_assessments_that_began_on_it(clinic):
    add_file(clinic, "instruments/rest2.toml", OWN)
    await clinic.restart()
    earlier = await clinic.patient("P-1", "rest2")
    add_file(clinic, "instruments/rest2-1.toml", f"retired = true{OWN}")
    reworded = OWN.replace('version = "1"', 'version = "2"').replace("in danger", "unsafe")
    add_file(clinic, "instruments/rest2.toml", reworded)
    await clinic.restart()
    later = await clinic.patient("P-2", "rest2")
    for patient, wording in ((earlier, "in danger"), (later, "unsafe")):
        await patient.tap("Often")
        assert wording in patient.last.text
        await patient.tap("Rarely")
    assert [(row["total"], row["version"]) for row in await clinic.export()] == [
        ("1", "1"),
        ("1", "2"),
    ]
    assert "in danger" in (await clinic.cli("report", "P-1")).out


async def test_when_one_role_finishes_the_others_question_comes_back(clinic):
    phone = await clinic.patient("P-1")
    await phone.tap(*[NONE] * 8)
    await clinic.link("P-2", "phq4", name="Ann Testson")
    await clinic.carer("P-2", phone, "Ann Testson")
    await phone.tap(*[NEVER] * 16)
    assert phone.last.text.startswith("About you\n\nQuestion 9")
    await phone.say("nearly every day")
    assert clinic.urgent("P-1")


async def test_a_late_risk_tap_alerts_after_an_interview_and_marks_no_other_instrument(clinic):
    await clinic.link(plan="phq9,gad7")
    await clinic.asha.say("/administer P-1")
    await clinic.asha.identify()
    await clinic.asha.tap(*[NONE] * 8)
    first, second = clinic.asha.button(SEVERAL), clinic.asha.button("Nearly every day")
    await clinic.asha.tap(NONE, "Continue")
    await clinic.asha.press(*first)
    await clinic.asha.tap(*[NONE] * 7)
    await clinic.asha.press(*second)
    assert clinic.group.having("URGENT", SEVERAL, "Nearly every day")
    assert [row["risk"] for row in await clinic.export()] == ["false", "false"]
