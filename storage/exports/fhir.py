"""An assessment as FHIR R4 resources. Each has a stable id, so it can be loaded twice."""

import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from flows.catalogue import Catalogue
from flows.dialogue.state import Mode
from flows.instruments.format import Choice
from flows.instruments.questions import Questionnaire
from storage.assessments import Record, Status, as_used
from storage.exports.spreadsheet import stamp
from storage.tables import Patient

Json = dict[str, Any]

LOINC = "http://loinc.org"
OWN_CODES = "urn:screener:codes"
_NAMESPACE = uuid.UUID("5c8ee9e0-6f0b-4b52-9d3e-7a1f0c2b8d41")
_CATEGORIES = "http://terminology.hl7.org/CodeSystem/observation-category"
_INTERPRETATIONS = "http://terminology.hl7.org/CodeSystem/v3-ObservationInterpretation"
_ABSENCES = "http://terminology.hl7.org/CodeSystem/data-absent-reason"
_ORDINAL = "http://hl7.org/fhir/StructureDefinition/ordinalValue"
_STATUSES = {
    Status.IN_PROGRESS: "in-progress",
    Status.COMPLETED: "completed",
    Status.ABANDONED: "stopped",
    Status.VOIDED: "entered-in-error",
}


@dataclass(frozen=True)
class _Line:
    """One line of a form: an item, a total or an unscored question."""

    code: Json
    text: str
    options: tuple[Json, ...] = ()
    answer: Json | float | None = None
    is_total: bool = False

    @property
    def link(self) -> str:
        return f"/{self.code['code']}"


def patient_resource(patient: Patient, system: str | None, *, names: bool) -> Json:
    enrolled = stamp(patient.enrolled_at, ZoneInfo("UTC"))
    subject = _resource("Patient", f"{patient.first_key or patient.key}/{enrolled}")
    subject["identifier"] = [{"system": system, "value": patient.ref}]
    if names:
        subject |= {"name": [{"text": patient.name}], "birthDate": patient.born}
    return dict(_pruned(subject))


def resources(record: Record, subject: str, catalogue: Catalogue, zone: ZoneInfo) -> list[Json]:
    """The Questionnaire, its response, and any Observations. `subject` refers to the patient."""
    return list(map(_pruned, _resources(record, {"reference": subject}, catalogue, zone)))


def _resources(
    record: Record, subject: Json, catalogue: Catalogue, zone: ZoneInfo
) -> Iterator[Json]:
    assessment, result = record.assessment, record.result
    questionnaire = as_used(catalogue, assessment)
    instrument = questionnaire.instrument if questionnaire else None
    lines = list(_lines(record, questionnaire))
    panel = _code(instrument.codes.panel if instrument else "", assessment.instrument)

    form = _resource(
        "Questionnaire", f"{assessment.instrument}/{assessment.language}/{assessment.version}"
    )
    form |= {
        "url": urn(form),
        "version": assessment.version,
        "language": assessment.language,
        "title": result.name,
        "status": "active",
        "subjectType": ["Patient"],
        "copyright": instrument and f"{instrument.source} {instrument.licence}",
        "code": [panel],
        "item": [_question(line) for line in lines],
    }
    about = {"subject": subject}
    source = {Mode.CARER: {"display": f"Carer {assessment.carer}"}, Mode.IMPORTED: None}
    response = _resource("QuestionnaireResponse", assessment.uuid) | about
    response |= {
        "questionnaire": form["url"],
        "status": _STATUSES[Status(assessment.status)],
        "authored": stamp(record.at, zone),
        "author": {"display": assessment.asked_by},
        "source": source.get(Mode(assessment.mode), subject),
        "item": [_answer(line) for line in lines if line.answer is not None],
    }
    yield from (form, response)
    is_voided = assessment.status == Status.VOIDED
    if not (record.is_complete or is_voided):
        return

    common = about | {
        "status": _STATUSES[Status.VOIDED] if is_voided else "final",
        "category": [{"coding": [{"system": _CATEGORIES, "code": "survey", "display": "Survey"}]}],
        "effectiveDateTime": stamp(record.at, zone),
        "derivedFrom": [_reference(response)],
    }
    members = [
        _resource("Observation", f"{assessment.uuid}{line.link}") | common | _finding(line, record)
        for line in lines
        if line.answer is not None or line.is_total
    ]
    yield from members
    whole = {
        "code": {"coding": [panel], "text": result.name},
        "hasMember": list(map(_reference, members)),
    }
    yield _resource("Observation", assessment.uuid) | common | whole


def _lines(record: Record, questionnaire: Questionnaire | None) -> Iterator[_Line]:
    """The form's lines. Without its instrument's file, a result still has labels and scores."""
    instrument = questionnaire.instrument if questionnaire else None
    own, result = record.assessment.instrument, record.result
    for at, label in enumerate(result.labels):
        item = instrument.items[at] if instrument else None
        text = item.on_paper if item else f"Item {at + 1}"
        scale = questionnaire.for_staff.instrument.choices if questionnaire else ()
        scores = questionnaire.scores[at] if questionnaire else ()
        code = _code(item.code if item else "", f"{own}-{at + 1}")
        # An older result has its labels in the language that was asked.
        asked = [choice.label for choice in instrument.choices] if instrument else []
        is_known = label not in asked or any(label == choice.label for choice in scale)
        yield _choice_line(
            code, text, scale, scores, label if is_known else scale[asked.index(label)].label
        )
    total = _code(instrument.codes.total if instrument else "", f"{own}-total")
    yield _Line(total, f"{result.name} total score", answer=result.total, is_total=True)
    for facet in instrument.facets if instrument else ():
        title = f"{result.name} {facet.key} score"
        yield _Line(_code("", f"{own}-{facet.key}"), title, answer=result.facets.get(facet.key))
        if instrument and all(item.normalized for item in instrument.items):
            code = _code("", f"{own}-{facet.key}-normalized")
            yield _Line(code, f"{title}, normalized", answer=result.normalized.get(facet.key))
    for aside in instrument.asides if instrument else ():
        if questionnaire and aside.scale and aside.title:
            remark, code = result.remark(aside.key), _code(aside.code, f"{own}-{aside.key}")
            scale = tuple(questionnaire.for_staff.questions[aside.key].options.values())
            yield _choice_line(code, aside.text, scale, (), remark.text if remark else "")


def _choice_line(
    code: Json, text: str, scale: tuple[Choice, ...], scores: tuple[float, ...], label: str
) -> _Line:
    codings = {
        choice.label: _code(choice.code, f"{code['code']}-a{at}") | {"display": choice.label}
        for at, choice in enumerate(scale)
    }
    options: list[Json] = [{"valueCoding": coding} for coding in codings.values()]
    for option, score in zip(options, scores, strict=False):
        option["extension"] = [{"url": _ORDINAL, "valueDecimal": _plain(score)}]
    answer = codings.get(label, {"display": label}) if label else None
    return _Line(code, text.replace("{name}", "X"), tuple(options), answer)


def _question(line: _Line) -> Json:
    kind = "choice" if line.options or isinstance(line.answer, dict) else "decimal"
    shown = {"linkId": line.link, "code": [line.code], "text": line.text, "type": kind}
    return shown | {"answerOption": list(line.options)}


def _answer(line: _Line) -> Json:
    key = "valueCoding" if isinstance(line.answer, dict) else "valueDecimal"
    return {"linkId": line.link, "text": line.text, "answer": [{key: _plain(line.answer)}]}


def _finding(line: _Line, record: Record) -> Json:
    found: Json = {"code": {"coding": [line.code], "text": line.text}}
    if isinstance(line.answer, dict):
        found["valueCodeableConcept"] = {"coding": [line.answer], "text": line.answer["display"]}
    elif line.answer is None:
        found["dataAbsentReason"] = {"coding": [{"system": _ABSENCES, "code": "unknown"}]}
    else:
        unit = {"unit": "score", "system": "http://unitsofmeasure.org", "code": "{score}"}
        found["valueQuantity"] = {"value": _plain(line.answer), **unit}
    if line.is_total:
        result = record.result
        if result.positive is not None:
            coding = {"system": _INTERPRETATIONS, "code": "POS" if result.positive else "NEG"}
            found["interpretation"] = [{"coding": [coding], "text": result.severity}]
        notes = {
            "Prorated for unanswered items.": result.prorated,
            "A risk answer was given.": result.risk,
        }
        found["note"] = [{"text": text} for text, applies in notes.items() if applies]
    return found


def _code(loinc: str, own: str) -> Json:
    return {"system": LOINC, "code": loinc} if loinc else {"system": OWN_CODES, "code": own}


def _resource(kind: str, name: str) -> Json:
    return {"resourceType": kind, "id": str(uuid.uuid5(_NAMESPACE, f"{kind}/{name}"))}


def urn(resource: Json) -> str:
    return f"urn:uuid:{resource['id']}"


def _reference(resource: Json) -> Json:
    return {"reference": urn(resource)}


def _plain(value: Any) -> Any:
    """A whole number as an integer, since in FHIR 12.0 claims more precision than 12."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _pruned(value: Any) -> Any:
    """`value` without anything empty, which FHIR doesn't allow."""
    if isinstance(value, list):
        return [_pruned(inner) for inner in value]
    if not isinstance(value, dict):
        return value
    pruned = {key: _pruned(inner) for key, inner in value.items()}
    return {key: inner for key, inner in pruned.items() if inner not in (None, "", [], {})}
