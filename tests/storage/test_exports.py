import json
from datetime import datetime

import pytest
from fhir.resources.R4B.bundle import Bundle

from tests.clinic import NAME, NONE, SEVERAL

NEVER = "Never / No"
FORMULA = "=1+1<script>alert(1)</script>"


@pytest.fixture
async def clinic(clinic):
    await (await clinic.patient("P-1")).answer("222211200")
    await (await clinic.patient("P-2")).answer("000000000")
    await (await clinic.patient("P-3", "phq4r")).tap(SEVERAL, "Once or twice", NONE, NONE)
    await (await clinic.patient(FORMULA, "gad7")).tap(SEVERAL)
    carer = await clinic.carer("P-1")
    await carer.tap(*[NEVER] * 15, "Always / A lot")
    await carer.say(f"{FORMULA} in confidence")
    return clinic


async def fhir(clinic, *flags):
    bundle = json.loads((await clinic.cli("export", "--format", "fhir", *flags)).out)
    Bundle.model_validate(bundle)
    return bundle


def resources(bundle, kind):
    return [e["resource"] for e in bundle["entry"] if e["resource"]["resourceType"] == kind]


def code(resource):
    return resource["code"]["coding"][0]["code"]


async def test_csv(clinic):
    phq9, carers, _, phq4r, unfinished = await clinic.export()
    filled = {key: value for key, value in phq4r.items() if value and not key.endswith("_at")}
    assert filled == {
        "ref": "P-3",
        "instrument": "phq4r",
        "status": "completed",
        "total": "1.5",
        "severity": "None",
        "positive": "false",
        "risk": "false",
        "prorated": "false",
        "item_1": "1",
        "item_2": "0.5",
        "item_3": "0",
        "item_4": "0",
        "anxiety": "1.5",
        "depression": "0",
        "anxiety_normalized": "0.495",
        "depression_normalized": "0",
        "cutoff": "3",
        "mode": "alone",
        "version": "1",
        "language": "en",
    }
    assert datetime.fromisoformat(phq9["completed_at"]).utcoffset() is not None
    assert (carers["positive"], carers["item_4"], carers["carer"]) == ("", "2", "1")
    assert (unfinished["ref"], unfinished["completed_at"]) == (f"'{FORMULA}", "")


async def test_an_export_scores_again_to_the_same_totals(clinic):
    file = clinic.folder / "out.csv"
    await clinic.cli("export", "--output", file)
    for instrument, totals in (("phq9", ["12", "0"]), ("phq4r", ["1.5"]), ("gds-cs", ["8"])):
        rows = (await clinic.cli("score", file, "--instrument", instrument)).rows
        assert [row["total"] for row in rows if not row["problem"]] == totals


async def test_names_go_out_only_when_asked_for(clinic):
    await clinic.cli("correct", FORMULA, "--ref", "P-4")
    for command in (
        *(["export", "--format", f] for f in ("csv", "redcap", "fhir")),
        ["report", "P-2"],
    ):
        plain, named = [(await clinic.cli(*command, *flags)).out for flags in ([], ["--names"])]
        assert ("Testperson" in plain, "1990-04-23" in plain, NAME in named) == (False, False, True)


async def test_fhir_is_valid_linked_and_stable(clinic):
    bundle = await fhir(clinic)
    assert bundle == await fhir(clinic)
    urls = [entry["fullUrl"] for entry in bundle["entry"]]
    assert len(urls) == len(set(urls))
    assert {entry["request"]["method"] for entry in bundle["entry"]} == {"PUT"}
    mentioned = {word for word in json.dumps(bundle).split('"') if word.startswith("urn:uuid:")}
    assert mentioned == set(urls)
    statuses = [response["status"] for response in resources(bundle, "QuestionnaireResponse")]
    assert statuses == [*["completed"] * 4, "in-progress"]
    by_code = {code(o): o for o in resources(await fhir(clinic, "--ref", "P-1"), "Observation")}
    assert by_code["44261-6"]["valueQuantity"]["value"] == 12
    assert len(by_code["44249-1"]["hasMember"]) == 11
    assert not any(key.startswith("value") for key in by_code["44249-1"])


async def test_fhir_answers_are_those_of_hl7s_example(clinic, reference_data):
    def answers(response):
        return {item["linkId"]: item["answer"] for item in response["item"]}

    example = json.loads(
        (reference_data / "fhir/QuestionnaireResponse-phq-9-example.json").read_text()
    )
    ours = resources(await fhir(clinic, "--ref", "P-1"), "QuestionnaireResponse")[0]
    assert answers(ours) == answers(example)


async def test_redcap_fits_its_dictionary(clinic):
    await clinic.cli("correct", FORMULA, "--ref", "P-4")
    rows = (await clinic.cli("export", "--format", "redcap")).rows
    dictionary = (await clinic.cli("export", "--format", "redcap-dictionary")).rows
    fields = {field["Variable / Field Name"]: field for field in dictionary}
    assert next(iter(rows[0])) == next(iter(fields)) == "record_id"
    for name, value in (cell for row in rows for cell in row.items()):
        if value and not name.startswith("redcap_") and not name.endswith("_complete"):
            choices = fields[name]["Choices, Calculations, OR Slider Labels"]
            assert not choices or value in [c.partition(",")[0] for c in choices.split(" | ")]
    phq9 = [row for row in rows if row["redcap_repeat_instrument"] == "phq9"]
    keys = ("phq9_1", "phq9_total_score", "phq9_how_difficult", "phq9_complete")
    assert [[row[key] for key in keys] for row in phq9] == [
        ["2", "12", "2", "2"],
        ["0", "0", "", "2"],
    ]


async def test_the_report_shows_every_answer_and_keeps_typed_text_as_text(clinic):
    page = (await clinic.cli("report", "P-1")).out
    for shown in (
        "PHQ-9 12/27 · Moderate · Grade 2",
        "Answered alone",
        "Poor appetite",
        "data:image/png",
    ):
        assert shown in page
    assert "&lt;script&gt;" in page
    assert "<script>" not in page


async def test_a_patients_own_copy_leaves_out_their_carers_answers(clinic):
    ran = await clinic.cli("export", "--format", "own-copy", "--ref", "P-1")
    copy = json.loads(ran.out)
    assert (copy["name"], [a["total"] for a in copy["assessments"]]) == (NAME, [12])
    assert "in confidence" not in ran.out
