"""FHIR resources in transaction Bundles: one for everything, or one for each assessment."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TextIO
from urllib.parse import quote
from zoneinfo import ZoneInfo

from flows.catalogue import Catalogue
from storage.assessments import Record
from storage.exports import fhir
from storage.exports.fhir import Json
from storage.exports.spreadsheet import Records
from storage.tables import Patient

_MOST_UPDATES = 50
"""Medplum refuses a transaction with more. It also allows only 8 entries if any is conditional."""


@dataclass(frozen=True)
class Bundler:
    catalogue: Catalogue
    zone: ZoneInfo
    system: str | None
    """That of the references. With one, the server's own patient is used, and is never changed."""
    names: bool

    def patient(self, patient: Patient) -> Json:
        return fhir.patient_resource(patient, self.system, names=self.names)

    def search(self, patient: Patient) -> str:
        """The query that finds the server's patient."""
        escaped = "".join(f"\\{c}" if c in "\\|,$" else c for c in patient.ref)
        return f"identifier={quote(self.system or '', safe=':/')}|{quote(escaped, safe='')}"

    def patient_entry(self, patient: Patient) -> Json:
        entry = put(resource := self.patient(patient))
        if self.system:
            del resource["id"]
            entry["request"] = {
                "method": "POST",
                "url": "Patient",
                "ifNoneExist": self.search(patient),
            }
        return entry

    def assessment(self, record: Record, subject: str) -> list[Json]:
        """Its entries. Those of a very long instrument go without an Observation for each item."""
        found = fhir.resources(record, subject, self.catalogue, self.zone)
        if len(found) >= _MOST_UPDATES:
            found = [r for r in found if "valueCodeableConcept" not in r]
            found[-1]["hasMember"] = [{"reference": fhir.urn(member)} for member in found[2:-1]]
        return list(map(put, found))

    def write_whole(self, out: TextIO, records: Records) -> None:
        """Write one Bundle an entry at a time, so that a large export needs little memory."""
        out.write('{"resourceType": "Bundle", "type": "transaction"')
        shared: set[str] = set()
        for patient, record in records:
            subject = self.patient_entry(patient)
            found = fhir.resources(record, subject["fullUrl"], self.catalogue, self.zone)
            for place, entry in enumerate([subject, *map(put, found)]):
                if entry["fullUrl"] not in shared:
                    out.write(",\n" if shared else ', "entry": [\n')
                    out.write(json.dumps(entry, ensure_ascii=False))
                if place < 2:  # The patient and the questionnaire.
                    shared.add(entry["fullUrl"])
        out.write("\n]}\n" if shared else "}\n")

    def write_lines(self, out: TextIO, records: Records) -> None:
        # Escaped to ASCII, since some readers take U+2028 in a name for the end of a line.
        out.writelines(f"{json.dumps(transaction(each))}\n" for each in self._lines(records))

    def _lines(self, records: Records) -> Iterator[list[Json]]:
        latest = None
        for patient, record in records:
            subject = self.patient_entry(patient)
            if not self.system:
                yield [subject, *self.assessment(record, subject["fullUrl"])]
                continue
            if patient.id != latest:
                latest = patient.id
                yield [subject]
            yield self.assessment(record, f"Patient?{self.search(patient)}")


def put(resource: Json) -> Json:
    request = {"method": "PUT", "url": f"{resource['resourceType']}/{resource['id']}"}
    return {"fullUrl": fhir.urn(resource), "resource": resource, "request": request}


def transaction(entries: Sequence[Json]) -> Json:
    return {"resourceType": "Bundle", "type": "transaction", "entry": list(entries)}
