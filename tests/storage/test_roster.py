import csv
import io
import re
from datetime import date

import pytest
from openpyxl import Workbook
from sqlmodel import select

from storage.imports import files, table
from storage.tables import Patient

CLEAN = """ref,name,dob,plan,every,timezone
007,Zoë Müller-Test,1990-04-23,"phq9,gad7",2w,
P-2,José O'Test,1985-02-03,phq4,,Europe/Madrid
"""
PEOPLE = [("007", "Zoë Müller-Test", "1990-04-23"), ("P-2", "José O'Test", "1985-02-03")]


def delimited(delimiter):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter).writerows(csv.reader(io.StringIO(CLEAN)))
    return out.getvalue()


def workbook():
    book = Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Patients")
    for row in (["Clinic list"], [], ["Ref", "Name", "DOB", "Plan"]):
        sheet.append(row)
    sheet.append([7, PEOPLE[0][1], date(1990, 4, 23), "PHQ-9 + GAD-7"])
    sheet["A4"].number_format = "000"
    sheet.append(["P-2", PEOPLE[1][1], date(1985, 2, 3), "phq4"])
    book.save(content := io.BytesIO())
    return content.getvalue()


FORMS = {
    "clean": CLEAN.encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": delimited("\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "windows semicolons": delimited(";").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").encode("mac_roman"),
    "title and blanks": ("sep=,\nList, spring\n\n" + CLEAN.replace("\n", "\n,,,\n\n")).encode(),
    "headings": CLEAN.replace("ref,name,dob", " REF ,Full Name, Date of birth").encode(),
    "formula text": CLEAN.replace("007", '"=""007"""').encode(),
    "day first": CLEAN.replace("1990-04-23", "23/04/1990").replace("1985-02-03", "3/2/85").encode(),
    "month first": CLEAN.replace("1990-04-23", "4/23/1990")
    .replace("1985-02-03", "2/3/1985")
    .encode(),
    "month names": CLEAN.replace("1990-04-23", "23-Apr-90")
    .replace("1985-02-03", "Feb 3 1985")
    .encode(),
    "xlsx": workbook(),
}


async def load(clinic, content, *flags):
    (clinic.folder / "roster").write_bytes(
        content.encode() if isinstance(content, str) else content
    )
    return await clinic.cli("enrol", "--from", clinic.folder / "roster", *flags)


def enrolled(clinic):
    with clinic.database.reading() as session:
        return [(p.ref, p.name, p.born) for p in session.exec(select(Patient).order_by(Patient.id))]


@pytest.mark.parametrize("form", FORMS)
async def test_a_file_as_people_save_it_reads_as_a_clean_one(clinic, form):
    rows = (await load(clinic, FORMS[form])).rows
    assert [row["ref"] for row in rows] == ["007", "P-2"]
    assert enrolled(clinic) == PEOPLE


@pytest.mark.parametrize(
    ("name", "page"), [("Łukasz Wałęsa-Test", "cp1250"), ("Иван Петрович Тестов", "cp1251")]
)
async def test_other_code_pages_are_read_and_reported(clinic, name, page):
    ran = await load(clinic, f"ref,name,dob,plan\nP-1,{name},1990-04-23,phq9\n".encode(page))
    assert f"Read as {page}" in ran.err
    assert enrolled(clinic)[0][1] == name


async def test_importing_again_makes_no_duplicates(either_clinic):
    first = (await load(either_clinic, CLEAN)).rows
    await either_clinic.phone().open(first[0]["link"])
    assert (await load(either_clinic, CLEAN)).rows == [{"ref": "007", "link": ""}, first[1]]
    assert enrolled(either_clinic) == PEOPLE


async def test_dates_that_could_go_either_way_need_a_flag(clinic):
    content = CLEAN.replace("1985-02-03", "03/02/1985")
    assert "Give --day-first or --month-first" in (await load(clinic, content)).err
    assert enrolled(clinic) == []
    await load(clinic, content, "--month-first")
    assert enrolled(clinic)[1][2] == "1985-03-02"


async def test_a_roster_goes_in_whole_or_not_at_all(clinic):
    await clinic.link("P-9")
    faulty = [
        *("P-3,,1990-01-01,phq9", "P-4,A B,31/02/1990,phq9", "P-5,A B,2190-01-01,phq9"),
        *("P-6,A B,1990-01-01,phq10", "P-7,A B,1990-01-01,phq9,soon", "p-2,A B,1990-01-01,phq9"),
        *(
            "P-8,A B,1990-01-01,phq9,,Mars",
            "P-9,A B,1990-01-01,phq9",
            "P-10,A,B,1990-01-01,phq9,,,x",
        ),
    ]
    ran = await load(clinic, CLEAN + "\n".join(faulty))
    assert (ran.code, ran.out) == (1, "")
    assert re.findall(r"Row (\d+):", ran.err) == [str(number) for number in range(4, 13)]
    assert len(enrolled(clinic)) == 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"ref,name\nP-1,A B\n", "no column headed dob or plan"),
        (CLEAN.replace("P-2", '"P-2').encode(), "Row 3 opens a quotation mark"),
        (b"\xd0\xcf\x11\xe0" + bytes(50), "old .xls"),
        (FORMS["xlsx"][:2_000], "damaged"),
        (b"\x89PNG\r\n\x1a\n\x01\x02\xff", "not a text file"),
    ],
    ids=range(6),
)
async def test_a_file_that_cannot_be_read_says_why(clinic, content, cause):
    assert cause in (await load(clinic, content)).err


@pytest.mark.parametrize(
    ("limit", "cause"), [("MOST_ROWS", "more than 1 rows"), ("MOST_BYTES", "larger than")]
)
async def test_a_file_past_the_limits_is_refused(clinic, monkeypatch, limit, cause):
    monkeypatch.setattr(table if limit == "MOST_ROWS" else files, limit, 1)
    assert cause in (await load(clinic, CLEAN)).err
