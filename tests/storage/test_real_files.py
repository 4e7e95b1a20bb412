"""Files in the shapes that clinics really have. All are made up."""

import csv
import io
import json
import random
import tracemalloc

import pytest

from flows.instruments.scoring import score
from flows.loading import load_catalogue
from storage.exports import cells
from tests.clinic import FREQUENCY, NAME, run_cli
from tests.talk import CATALOGUE

PHQ9 = CATALOGUE.get("phq9").instrument
ITEMS = PHQ9.items
NAMES, WORDING = [f"phq{n}" for n in range(1, 10)], [item.on_paper for item in ITEMS]
A, B = list("222211200"), list("010000002")
TWO_RESULTS = [("12", "false", ""), ("3", "true", "")]
STEM = "In the last fortnight,\nhow often did these trouble you? - "
LABELS = ["Not at all", "Some days", "More than half the days", "Nearly every day"]


def from_one(answers):
    return [str(int(answer) + 1) for answer in answers]


def saved(folder, rows):
    out = io.StringIO()
    csv.writer(out).writerows(rows)
    (path := folder / "forms.csv").write_text(out.getvalue(), encoding="utf-8", newline="")
    return path


def results(ran):
    return [(row["total"], row["risk"], row["problem"]) for row in ran.rows]


@pytest.fixture
def scored(tmp_path):
    def run(rows, *flags, instrument="phq9"):
        return run_cli("score", saved(tmp_path, rows), "--instrument", instrument, *flags)

    return run


QUALTRICS = [
    ["StartDate", "ResponseId", *(f"Q7_{n}" for n in range(1, 10))],
    ["Start Date", "Response ID", *(STEM + text for text in WORDING)],
    [json.dumps({"ImportId": f"QID{n}"}) for n in range(11)],
    ["2026-03-14 10:00:00", "R_1", *A],
    ["2026-03-14 11:00:00", "R_2", *B],
]
LONG = [["person", "question", "answer"]]
LONG += [[p, f"PHQ9_{n}", a] for p, own in (("a", A), ("b", B)) for n, a in enumerate(own, 1)]
SHAPES = {
    "Qualtrics": (QUALTRICS, []),
    "Qualtrics with two header rows": (QUALTRICS[:2] + QUALTRICS[3:], []),
    "Qualtrics by its names": (QUALTRICS, ["--columns", ",".join(QUALTRICS[0][2:])]),
    "wording under a stem": ([["Who", STEM], ["", *WORDING], ["x", *A], ["y", *B]], []),
    "names over wording": ([NAMES, WORDING, A, B], []),
    "counted from 0": ([[f"phq_{n}" for n in range(9)], A, B], []),
    "a word before the number": ([[f"PHQ_Matrix_{n}" for n in range(1, 10)], A, B], []),
    "LOINC codes": ([[item.code for item in ITEMS] + ["Site"], A, B], []),
    "long": ([LONG[0], *LONG[9:0:-1], *LONG[10:]], ["--long", "person,question,answer"]),
    "commas in headings": (
        [[f"Part {n}, asked" for n in "abcdefghi"], A, B],
        [flag for n in "abcdefghi" for flag in ("--column", f"Part {n}, asked")],
    ),
    "other labels": (
        [NAMES, *([LABELS[int(a)] for a in row] for row in (A, B))],
        ["--map", "some days=1"],
    ),
    "its own right total": ([[*NAMES, "phq_total"], [*A, 12], [*B, 3]], []),
    "a total of something else": ([[*NAMES, "Total"], [*A, 7], [*B, 14]], []),
    "references like a summary's heading": ([["ref", *NAMES], ["SD-1", *A], ["SD-2", *B]], []),
    "a rating of Average": (
        [["ref", "Sleep", *NAMES], ["a", "Poor", *A], ["b", "Average", *B]],
        [],
    ),
    "a kind in words": ([["Instrument", *NAMES], ["PHQ-9 Depression", *A], ["PHQ9", *B]], []),
    "long, with visits": (
        [["id", *LONG[0][1:], "visit"], *(["P", *row[1:], row[0]] for row in LONG[1:])],
        ["--long", "id,question,answer"],
    ),
    "a raw total": (
        [[*NAMES, "phq_total"], [*from_one(A), 21], [*from_one(B), 12]],
        ["--coding", "1-4"],
    ),
    "another instrument's total": ([[*NAMES, "gad7_total"], [*A, 3], [*B, 3]], []),
    "someone called Max": ([["ref", *NAMES], ["Sam", *A], ["Max", *B]], []),
    "long, with two instruments": (
        [
            ["scale", *LONG[0]],
            *(["GAD-7", person, n, 3] for person in "ac" for n in range(1, 8)),
            *(["PHQ-9", person, name[-1], answer] for person, name, answer in LONG[1:]),
        ],
        ["--long", "person,question,answer"],
    ),
    "SurveyMonkey": ([["Respondent ID", *WORDING], ["", *["Response"] * 9], [1, *A], [2, *B]], []),
    "a quiz": (
        [
            [heading for text in WORDING for heading in (text, f"Points - {text}")],
            *([cell for answer in row for cell in (answer, 0)] for row in (A, B)),
        ],
        [],
    ),
    "merged headings": (
        [
            ["Patient", "PHQ-9", *[""] * 8, "GAD-7", *[""] * 6],
            ["", *(f"Q{n}" for n in "1234567891234567")],
            *(["x", *row, *"3333333"] for row in (A, B)),
        ],
        [],
    ),
}
REFUSED = {
    "phq_0 and phq_1": [[f"phq_{n}" for n in range(10)], [*A, 1], [*B, 0]],
    "wording of item 9": [NAMES, [WORDING[8], *WORDING[:8]], A, B],
    "wording of the difficulty": [NAMES, [*WORDING[:8], PHQ9.if_any[0].text], A],
    "few are 0": [NAMES, from_one(A), ["4"] * 9, ["0", *from_one(B)[1:]]],
    "fit answers that are coded 1-4": [[*NAMES, "Total"], [*from_one(A), 12], [*from_one(B), 3]],
    "--long PERSON,question,ANSWER": LONG,
    "try --instrument phq8": [NAMES[:8], A[:8]],
    "no column was found": [[f"phq_week_{n}" for n in range(1, 10)], A],
    "under Sum fit answers": [[*NAMES, "Sum"], *[[*from_one(A), 12]] * 2, [*from_one(B), 30]],
    "under SC0 fit": [[*NAMES, "SC0"], [*WORDING, "Score"], [*from_one(A), 12]],
    "the limit is 10,000 columns": [[*NAMES, *[""] * 16_374, "far"], A],
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_gives_the_two_results(scored, shape):
    rows, flags = SHAPES[shape]
    assert results(scored(rows, *flags)) == TWO_RESULTS


@pytest.mark.parametrize("cause", REFUSED)
def test_what_could_be_misread_is_refused_with_its_cause(scored, cause):
    ran = scored(REFUSED[cause])
    assert (ran.code, ran.out, cause in ran.err) == (1, "", True)


def test_a_wrong_total_a_closing_total_and_unknown_labels_are_each_named(scored):
    rows = [["ref", *NAMES, "PHQ-9 score"], ["a", *A, 12], ["b", *B, 5], ["c", *["Hmm"] * 9]]
    ran = scored([*rows, ["Total (n=2)", *"232211202", 17]])
    assert [row["total"] for row in ran.rows] == ["12", "3", "", ""]
    assert ran.rows[1]["problem"] == "The file's own total is 5."
    assert "sums up the others" in ran.rows[3]["problem"]
    assert ran.err.count("'Hmm': 9") == 1


def test_two_answers_to_one_question_are_never_chosen_between(scored):
    ran = scored([*LONG, ["a", "PHQ9_9", "3"]], "--long", "person,question,answer")
    assert [(row["ref"], row["total"]) for row in ran.rows] == [("a", ""), ("b", "3")]


def test_the_output_leads_back_to_the_input(scored):
    ran = scored(QUALTRICS, "--keep", "ResponseId", "--keep", "Start Date")
    assert list(ran.rows[1].items())[-3:] == [
        ("row", "5"),
        ("ResponseId", "R_2"),
        ("StartDate", "2026-03-14 11:00:00"),
    ]


@pytest.mark.parametrize("instrument", ["phq9", "phq8", "gad2", "phq4r", "gds-ld"])
def test_the_quick_way_gives_what_scoring_each_row_would(scored, instrument):
    questionnaire, dice = CATALOGUE.get(instrument), random.Random(0)
    size, count = len(questionnaire.instrument.choices), len(questionnaire.instrument.items)
    forms = [dice.choices([*range(size)] * 9 + [None], k=count) for _ in range(600)]
    rows = [[f"item_{n}" for n in range(1, count + 1)], *forms]
    ran = scored(rows, "--coding", f"0-{size - 1}", instrument=instrument)
    for positions, row in zip(forms, ran.rows, strict=True):
        expected = cells.scores(score(questionnaire, questionnaire.answers_at(positions)))
        assert {k: row[k] for k in expected if k != "risk"} == {
            k: cells.text(value) for k, value in expected.items() if k != "risk"
        }


def test_memory_follows_the_cells_that_are_filled(scored):
    tracemalloc.start()
    ran = scored([[*NAMES, *[""] * 9_000, "far"], *[A] * 2_000])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (len(ran.rows), peak < 20_000_000) == (2_000, True)


def saved_with_labels(folder, kind, meanings, rows):
    import pandas
    import pyreadstat

    names = list("abcdefghi")
    getattr(pyreadstat, f"write_{kind}")(
        pandas.DataFrame([list(map(int, row)) for row in rows], columns=names),
        path := folder / f"forms.{kind}",
        column_labels=[text[:80] for text in WORDING],
        variable_value_labels=dict.fromkeys(names, meanings),
    )
    return path


@pytest.mark.parametrize(
    ("meanings", "totals"),
    [
        (dict(enumerate(LABELS, 1)), ["12", "3", ""]),
        ({1: LABELS[0], 4: LABELS[3]}, ["12", "3", ""]),
        (dict(enumerate(["Not answered", *FREQUENCY])), ["12", "3", ""]),
        (dict(enumerate(reversed(LABELS), 1)), ["", "", ""]),
    ],
)
def test_the_labels_that_are_known_settle_what_the_numbers_mean(tmp_path, meanings, totals):
    path = saved_with_labels(tmp_path, "sav", meanings, [from_one(A), from_one(B), "0" * 9])
    rows = run_cli("score", path, "--instrument", "phq9").rows
    assert ([row["total"] for row in rows], rows[2]["risk"]) == (totals, "")


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_a_statistics_file_is_read_by_its_labels(tmp_path, kind):
    path = saved_with_labels(tmp_path, kind, dict(enumerate(FREQUENCY, 1)), map(from_one, (A, B)))
    assert results(run_cli("score", path, "--instrument", "phq9")) == TWO_RESULTS
    path.write_bytes(path.read_bytes()[:200])
    assert "damaged" in run_cli("score", path, "--instrument", "phq9").err


async def test_saving_asks_which_column_has_the_references_and_a_blank_risk_is_unknown(clinic):
    for ref in "12":
        await clinic.link(ref)
    rows = [["ID", "Clinic number", "date", *NAMES], [1, 2, "2026-03-14", *A[:8], ""]]
    path = saved(clinic.folder, [*rows, [2, 1, "2026-03-14", *B], ["Total", "", "", *A]])
    command = ("score", path, "--instrument", "phq9", "--save")
    assert "--ref-column" in (await clinic.cli(*command)).err
    few = saved(clinic.folder / "..", [*rows, [2, 77, "2026-03-14", *B]])
    assert "--ref-column" in (await clinic.cli("score", few, *command[2:])).err
    assert (await clinic.cli(*command, "--ref-column", "Clinic number")).code == 0
    stored = [(row["ref"], row["total"], row["risk"]) for row in await clinic.export()]
    assert stored == [("1", "3", "true"), ("2", "14", "")]


async def test_a_health_records_roster(clinic):
    rows = [["Id", "MRN", "BIRTHDATE", "DEATHDATE", "PREFIX", "FIRST", "LAST"]]
    rows += [["u1", "0041", "1980-03-14", "", "Ms.", "Madeup", "Person"]]
    rows += [["u2", "0042", "1941-07-02", "2025-11-30", "Mr.", "Sample", "Nobody"]]
    ran = await clinic.cli("enrol", "--from", saved(clinic.folder, rows), "--plan", "phq9")
    assert ([row["ref"] for row in ran.rows], "0042 (row 3) has died" in ran.err) == (
        ["0041"],
        True,
    )
    assert "0041 · Madeup Person" in (await clinic.cli("contact", "0041")).out


@pytest.mark.parametrize("mark", [b"", b"\xef\xbb\xbf"])
async def test_one_stray_byte_in_a_utf8_roster_is_named(clinic, mark):
    sound = f"ref,name,dob,plan\n1,{NAME},1980-03-14,phq9\n".encode()
    (path := clinic.folder / "r.csv").write_bytes(
        mark + sound + b"2,Sam O\x92Nobody,1988-12-25,phq9"
    )
    assert "It is UTF-8, but row 3" in (await clinic.cli("enrol", "--from", path)).err


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("name = ", "name\u00a0= ", "a no-break space"),
        ('"Test Clinic"', "“Test Clinic”", "a curly quote"),
        ("= -100", "= –100", "a dash for a minus sign"),
    ],
)
async def test_settings_pasted_from_a_page_name_the_cause(clinic, old, new, cause):
    path = clinic.folder / "screener.toml"
    path.write_text(path.read_text().replace(old, new), encoding="utf-8")
    assert cause in (await clinic.cli("caseload")).err


async def test_a_short_form_says_that_it_asks_nothing_of_risk_and_steps_up(clinic):
    await (await clinic.patient("P-1", "phq8")).answer("22221120")
    await (patient := await clinic.patient("P-2", "gad2")).answer("12")
    assert clinic.group.having("PHQ-8 12/24 · Moderate\n", "has no suicide item")
    assert clinic.group.having("GAD-2 3/6", "reaches the cut-off (3)")
    assert "GAD-7" in patient.last.text
    assert [row["risk"] for row in await clinic.export()] == ["", ""]


def test_a_clinics_own_short_form_comes_before_ours(tmp_path):
    ours = CATALOGUE.get("phq2").instrument.folder / "phq2.toml"
    (tmp_path / "instruments").mkdir()
    (tmp_path / "instruments/own.toml").write_text(
        ours.read_text().replace("cutoff = 3", "cutoff = 2")
    )
    assert load_catalogue(tmp_path).get("phq2").instrument.cutoff == 2


@pytest.mark.parametrize(
    ("heading", "living", "dead"),
    [
        ("PatientDeathDate", "0000-00-00", "2020-01-01"),
        ("D.O.D.", "--", "01/01/2020"),
        ("IsDeceased", "False", "True"),
        ("Patient Status", "Active", "Deceased"),
        ("Deceased Status", "Alive", "Deceased"),
    ],
)
async def test_a_death_is_found_however_a_roster_marks_it(clinic, heading, living, dead):
    rows = [["MRN", "Name", "DOB", heading], ["1", NAME, "1990-04-23", living]]
    path = saved(clinic.folder, [*rows, ["2", "Sample Nobody", "1941-07-02", dead]])
    ran = await clinic.cli("enrol", "--from", path, "--plan", "phq9")
    assert [row["ref"] for row in ran.rows] == ["1"]


async def test_a_roster_with_a_name_a_surname_and_a_footer(clinic):
    rows = [["MRN", "Name", "Surname", "DOB"], ["1", "Sam", "Madeup", "1990-04-23"]]
    rows += [["2", "Jo Sample", "Sample", "1990-04-23"], ["Total patients: 2"]]
    await clinic.cli("enrol", "--from", saved(clinic.folder, rows), "--plan", "phq9")
    assert "1 · Sam Madeup\n" in (await clinic.cli("contact", "1")).out
    assert "2 · Jo Sample\n" in (await clinic.cli("contact", "2")).out


@pytest.mark.parametrize("heading", ["Total", "PHQ-9 (0-27)", "phq9_total_t1"])
def test_a_wrong_total_is_named_under_any_heading(scored, heading):
    ran = scored([[*NAMES, "gad7_total", heading], [*A, 12, 12], [*B, 3, 5]])
    assert [row["problem"] for row in ran.rows] == ["", "The file's own total is 5."]


@pytest.mark.parametrize("heading", ["Totals for March", "Overall", "Clinic total"])
def test_a_closing_total_is_not_scored_whatever_follows_it(scored, heading):
    closing = [[heading, *"232211202"], ["Max", *"222211202"], ["Checked by", "JS"]]
    ran = scored([["ref", *NAMES], ["a", *A], ["b", *B], *closing])
    assert [row["total"] for row in ran.rows] == ["12", "3", "", "", ""]


def test_columns_with_another_instruments_wording_are_refused(scored):
    rows = [
        ["ResponseId", "Q1", "Q2"],
        ["Response ID", *WORDING[:2]],
        QUALTRICS[2][:3],
        ["R", 3, 0],
    ]
    assert "and not the GAD-2" in scored(rows, instrument="gad2").err
    assert scored(rows, instrument="phq2").rows[0]["total"] == "3"


async def test_a_voided_result_in_an_export_is_not_saved_again(clinic):
    await clinic.link()
    rows = [["ref", "status", "date", *NAMES], ["P-1", "voided", "2026-03-14", *A]]
    path = saved(clinic.folder, [*rows, ["P-1", "completed", "2026-03-15", *B]])
    await clinic.cli("score", path, "--instrument", "phq9", "--save")
    assert [row["total"] for row in await clinic.export()] == ["3"]
