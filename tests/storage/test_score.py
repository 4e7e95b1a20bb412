from collections import Counter

import pytest

from tests.clinic import FREQUENCY, run_cli
from tests.talk import CATALOGUE

SCORES = [2, 2, 2, 2, 1, 1, 2, 0, 0]
NAMES = [f"phq{n}" for n in range(1, 10)]


@pytest.fixture
def score(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(header, *rows, instrument="phq9", flags=()):
        lines = (";".join(map(str, row)) for row in (header, *rows))
        (tmp_path / "forms.csv").write_text("\n".join(lines), encoding="utf-8")
        return run_cli("score", "forms.csv", "--instrument", instrument, *flags)

    return run


def test_nhanes(reference_data):
    ran = run_cli(
        "score",
        reference_data / "nhanes_2017_2020_phq9.csv",
        "--instrument",
        "phq9",
        "--missing",
        "7,9",
    )
    complete = [row for row in ran.rows if not row["problem"]]
    assert (len(ran.rows), len(complete)) == (8_965, 8_276)
    assert sorted(Counter(row["severity"] for row in complete).values()) == [
        75,
        190,
        502,
        1_400,
        6_109,
    ]
    assert "item 9 ← DPQ090\ndifficulty ← DPQ100" in ran.err


@pytest.mark.parametrize(
    "header",
    [
        NAMES,
        [f"phq9_{n}" for n in range(1, 10)],
        [f" PHQ-9 Q{n} " for n in range(1, 10)],
        [f"DPQ0{n}0" for n in range(1, 10)],
        [f"baseline_phq_item{n:02}_raw" for n in range(1, 10)],
        [f"Q{n}" for n in range(1, 10)],
        [
            f"In the last 2 weeks - {item.on_paper}?"
            for item in CATALOGUE.get("phq9").instrument.items
        ],
        [(item.known_as or [item.text])[0][:40] for item in CATALOGUE.get("phq9").instrument.items],
    ],
)
def test_item_columns_are_found_among_others_in_any_order(score, header):
    others = ["id", "PHQ-9", "gad1", "phq9_total", "age"]
    (row,) = score([*others, *reversed(header)], ["007", 12, 3, 12, 40, *reversed(SCORES)]).rows
    assert [int(row[f"item_{n}"]) for n in range(1, 10)] == SCORES
    assert (row["ref"], row["total"], row["grade"], row["problem"]) == ("007", "12", "2", "")


def test_cells_may_be_labels_or_numbers(score):
    cells = [
        "2.0",
        "2,0",
        "2 - More than half the days",
        FREQUENCY[2].upper(),
        "Several days (1)",
        "１",
        "2E+00",
        0,
        FREQUENCY[0],
    ]
    assert score(NAMES, cells).rows[0]["total"] == "12"


def test_gad7_may_be_item_seven(score):
    (row,) = score([f"GAD{n}" for n in range(1, 8)], [0, 0, 0, 0, 0, 0, 3], instrument="gad7").rows
    assert (row["item_7"], row["total"]) == ("3", "3")


@pytest.mark.parametrize(
    ("header", "rows", "instrument", "cause"),
    [
        (NAMES, [[*SCORES[:8], 12], [0] * 9], "phq9", "phq9 looks like a total"),
        ([*NAMES, "phq9"], [[*SCORES, 12]], "phq9", "Item 9 could be"),
        (NAMES[:8], [SCORES[:8]], "phq9", "no column was found for item 9"),
        (NAMES, [SCORES], "phq4", "there are over 4 items"),
        (
            [f"{n}_{t}" for t in "ab" for n in NAMES],
            [SCORES * 2],
            "phq9",
            "either of phq1_a and phq1_b",
        ),
        (NAMES, [[n + 2 for n in SCORES]], "phq9", "may be coded 1-4"),
        (NAMES[:4], [[0, 1, 2, 3]], "phq4r", "scores or the answers' positions"),
        (
            [f"gds{n}" for n in range(1, 21)],
            [[0] * 20],
            "gds-ld",
            "scores or the answers' positions",
        ),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_cause(score, header, rows, instrument, cause):
    ran = score(header, *rows, instrument=instrument)
    assert (ran.code, ran.out) == (1, "")
    assert cause in ran.err


@pytest.mark.parametrize(
    ("instrument", "cells", "coding", "total"),
    [
        ("phq9", [n + 1 for n in SCORES], "1-4", "12"),
        ("phq4r", [0, 1, 2, 3], "scores", "6"),
        ("phq4r", [0, 1, 2, 3], "0-4", "3.5"),
        ("phq4r", [0, "0,5", 2, 3], "", "5.5"),
        ("phq4r", [0, 1, 2, 4], "", "4.5"),
        ("gds-ld", [0] * 20, "scores", "0"),
        ("gds-ld", [0] * 20, "0-2", "10"),
        ("gds-cs", ["Never"] * 16, "", "6"),
    ],
)
def test_codings(score, instrument, cells, coding, total):
    header = [f"item {n}" for n in range(1, len(cells) + 1)]
    assert (
        score(header, cells, instrument=instrument, flags=["--coding", coding]).rows[0]["total"]
        == total
    )


def test_a_blank_is_never_zero_and_a_bad_cell_gives_no_total(score):
    rows = score(
        NAMES, ["", *[3] * 8], ["", "", "", *[3] * 6], [7, 0, *[3] * 7], ["lots", *[3] * 8]
    ).rows
    assert [(row["item_1"], row["total"], row["risk"]) for row in rows] == [
        ("", "27", "true"),
        *[("", "", "true")] * 3,
    ]
    for row, cause in zip(rows, ["prorated", "no total", "--missing 7", "'lots'"], strict=True):
        assert cause in row["problem"]


def test_named_columns_and_redcaps_difficulty(score):
    header = [*"ABCDEFGHI", "phq9_how_difficult"]
    rows = score(
        header, [*SCORES, 2], [*SCORES, ""], flags=["--columns", ",".join("abcdefghi")]
    ).rows
    assert [(row["difficulty"], row["problem"]) for row in rows] == [("1", ""), ("", "")]


async def test_saved_rows_are_a_baseline_and_page_nobody(either_clinic):
    clinic = either_clinic
    patient = await clinic.patient()
    file = clinic.folder / "paper.csv"
    lines = [f"ref,date,{','.join(NAMES)}", "p-1,13/01/2025,3,3,3,3,3,0,0,0,1"]
    file.write_text("\n".join([*lines, "P-2,02/02/2025,0,0,0,0,0,0,0,0,0"]))
    command = ("score", file, "--instrument", "phq9", "--save")
    assert "Row 3: P-2 is not enrolled" in (await clinic.cli(*command)).err
    file.write_text("\n".join(lines))
    assert "Saved 1" in (await clinic.cli(*command)).err
    assert "Saved 0" in (ran := await clinic.cli(*command)).err
    assert "p-1 on 2025-01-13" in ran.err
    assert not clinic.group.posts

    await patient.answer("100000000")
    assert clinic.group.having("-15 (was 16 on 13 Jan 2025)", "remission")
    assert [row["mode"] for row in await clinic.export()] == ["imported", "alone"]


def test_a_shifted_row_is_not_scored_and_an_unknown_risk_is_not_false(score):
    header = ["note", *NAMES, "site"]
    rows = [
        ["fine", *[0] * 8, "5.397605346934028e-79", ""],
        ["a", 1, *[0] * 8, 3, ""],
        ["b", *[0] * 8, "", ""],
    ]
    marked = score(header, *rows).rows
    assert [(row["total"], row["risk"]) for row in marked] == [("0", "false"), ("", ""), ("0", "")]
    assert "more cells than the header" in marked[1]["problem"]


def test_the_output_never_replaces_the_input(score):
    assert "would overwrite" in score(NAMES, SCORES, flags=["--output", "forms.csv"]).err
