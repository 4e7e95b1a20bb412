"""A REDCap import file, and the data dictionary of a project that takes it."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from html import escape
from typing import TextIO
from zoneinfo import ZoneInfo

from flows.catalogue import Catalogue
from flows.errors import ScreenerError
from flows.instruments.questions import Questionnaire
from flows.instruments.scoring import known_risk
from storage.assessments import Record, Status
from storage.exports.cells import FORMULA_STARTS, write_csv
from storage.exports.spreadsheet import Records

_LIBRARY_NAMES = {"difficulty": "how_difficult"}
"""As REDCap's library names them. It codes these questions from 1, though it codes items from 0."""
_COMPLETE, _INCOMPLETE = 2, 0
_DICTIONARY = [
    *("Variable / Field Name", "Form Name", "Section Header", "Field Type", "Field Label"),
    *("Choices, Calculations, OR Slider Labels", "Field Note"),
    *("Text Validation Type OR Show Slider Number", "Text Validation Min", "Text Validation Max"),
    *("Identifier?", "Branching Logic (Show field only if...)", "Required Field?"),
    *("Custom Alignment", "Question Number (surveys only)", "Matrix Group Name"),
    *("Matrix Ranking?", "Field Annotation"),
]

_Field = tuple[str, str, str, str, str]
"""Its name, type, label, choices and validation."""


def write(out: TextIO, records: Records, catalogue: Catalogue, zone: ZoneInfo, names: bool) -> None:
    rows: list[dict[str, object]] = []
    instances: Counter[tuple[int, str]] = Counter()
    named = set()
    # In the order stored, so that importing older history never renumbers an instance.
    for patient, record in sorted(records, key=lambda pair: (pair[0].id, pair[1].assessment.id)):
        if names and patient.id not in named:
            named.add(patient.id)
            rows.append({"record_id": patient.ref, "name": patient.name, "dob": patient.born})
        form = _form(record.assessment.instrument)
        instances[patient.id, form] += 1
        rows.append(
            {
                "record_id": patient.ref,
                "redcap_repeat_instrument": form,
                "redcap_repeat_instance": instances[patient.id, form],
                **{f"{form}_{name}": v for name, v in _values(record, catalogue, zone).items()},
            }
        )
    first = ["record_id", "redcap_repeat_instrument", "redcap_repeat_instance"]
    _check_ids(str(row["record_id"]) for row in rows)
    columns = list(dict.fromkeys([*first, *(key for row in rows for key in row)]))
    write_csv(out, columns, rows, exact="record_id")


def write_dictionary(out: TextIO, catalogue: Catalogue) -> None:
    rows = [
        ["record_id", "patient", "", "text", "Reference"],
        ["name", "patient", "", "text", "Name", "", "", "", "", "", "y"],
        ["dob", "patient", "", "text", "Date of birth", "", "", "date_ymd", "", "", "y"],
    ]
    one_each = {id_: q for (id_, _), q in reversed(catalogue.questionnaires.items())}
    for instrument in catalogue.ids:
        form = _form(instrument)
        rows += [
            [f"{form}_{name}", form, "", kind, escape(label, quote=False), choices, "", validation]
            for name, kind, label, choices, validation in _fields(one_each[instrument])
        ]
    write_csv(out, _DICTIONARY, (dict(zip(_DICTIONARY, row, strict=False)) for row in rows))


def _check_ids(refs: Iterable[str]) -> None:
    """Refuse what REDCap would, and what a spreadsheet would run. An id is never altered."""
    unfit = [
        ref
        for ref in dict.fromkeys(refs)
        if re.search("[#'&+]", ref)
        or (ref.startswith(FORMULA_STARTS) and not re.fullmatch(r"-[\w.-]+", ref))
    ]
    if unfit:
        raise ScreenerError(
            f"These references can't be REDCap record ids: {', '.join(unfit)}. An id can't hold "
            "#, ', & or +, or look like a formula. Change each with `screener correct --ref`."
        )


def _form(instrument: str) -> str:
    return instrument.replace("-", "_")


def _values(record: Record, catalogue: Catalogue, zone: ZoneInfo) -> dict[str, object]:
    assessment, result = record.assessment, record.result
    values: dict[str, object] = {"date": record.at.astimezone(zone).date().isoformat()}
    values |= {str(number): score for number, score in enumerate(result.items, 1)}
    values["total_score"] = result.total
    instrument = catalogue.find(assessment.instrument, assessment.language)
    for aside in instrument.if_any if instrument else ():
        remark = result.remark(aside.key)
        code = remark.score + 1 if remark and remark.score is not None else None
        values[_LIBRARY_NAMES.get(aside.key, aside.key)] = code
    if assessment.status == Status.VOIDED:
        values["voided"] = 1
    return values | {
        "risk": None if (risk := known_risk(instrument, result)) is None else int(risk),
        "mode": assessment.mode,
        "complete": _COMPLETE if record.is_complete else _INCOMPLETE,
    }


def _fields(questionnaire: Questionnaire) -> Iterator[_Field]:
    instrument = questionnaire.instrument
    yield "date", "text", "Date", "", "date_ymd"
    for number, item in enumerate(instrument.items, 1):
        choices = " | ".join(
            f"{questionnaire.scores[number - 1][at]:g}, {choice.label}"
            for at, choice in enumerate(instrument.choices)
        )
        yield str(number), "radio", item.on_paper, choices, ""
    yield "total_score", "text", f"{instrument.name} total", "", "number"
    for aside in instrument.if_any:
        scale = instrument.scales.get(aside.scale or "", ())
        choices = " | ".join(f"{choice.score + 1:g}, {choice.label}" for choice in scale)
        yield (
            _LIBRARY_NAMES.get(aside.key, aside.key),
            "radio" if scale else "text",
            aside.text,
            choices,
            "",
        )
    yield "risk", "yesno", "A risk answer was given", "", ""
    yield "mode", "text", "How it was answered", "", ""
    yield "voided", "yesno", "The result was voided", "", ""
