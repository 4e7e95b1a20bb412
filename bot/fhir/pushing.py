"""Sending a server what is new or changed. Each success is recorded, so a push can resume."""

import hashlib
import json
import os
import re
from collections import Counter
from collections.abc import Callable
from contextlib import aclosing

from sqlmodel import col, select

from bot.fhir.client import TOKEN_VARIABLE, Refused, Server
from bot.settings import Settings
from bot.staff import exports
from storage import assessments, audit
from storage.assessments import Record
from storage.audit import Actor
from storage.database import Database
from storage.exports.bundles import Bundler, transaction
from storage.exports.fhir import Json
from storage.tables import Assessment, Patient, Pushed

_NAMED = "named "
_SUBJECT = "urn:screener:subject"
"""It stands for the patient until the server has been asked who they are."""


async def push_all(
    database: Database,
    settings: Settings,
    actor: Actor,
    url: str,
    report: Callable[[str], None],
    *,
    names: bool,
) -> Counter[str]:
    """Returns how many assessments were "sent", "unchanged" and "refused"."""
    async with aclosing(Server(url, os.environ.get(TOKEN_VARIABLE, "").strip())) as server:
        with database.writing() as session:
            audit.record(session, actor, "pushed", detail=server.url + ", with names" * names)
            ids = session.exec(select(Assessment.patient_id).distinct()).all()
        push = _Push(database, server, exports.bundler(settings, names=names), report)
        for patient_id in sorted(ids):
            await push.patient(patient_id)
        return push.counts


class _Push:
    def __init__(
        self, database: Database, server: Server, bundler: Bundler, report: Callable[[str], None]
    ) -> None:
        self._database, self._server, self._bundler, self._report = (
            database,
            server,
            bundler,
            report,
        )
        self._prefix = _digest(server.url)[:16]
        self.counts: Counter[str] = Counter()

    async def patient(self, patient_id: int) -> None:
        bundler = self._bundler
        with self._database.reading() as session:
            if not (patient := session.get(Patient, patient_id)):
                return
            query = select(Pushed.key, Pushed.digest).where(col(Pushed.patient_id) == patient_id)
            known = dict(session.exec(query).all())
            records = [r for _, r in assessments.everything(session, bundler.catalogue, patient)]
            drafts = [(record, bundler.assessment(record, _SUBJECT)) for record in records]
        # A changed reference is another patient to a server that finds them by it.
        whose = bundler.search(patient) if bundler.system else ""
        digests = {self._key(r.assessment.uuid): _digest([whose, e]) for r, e in drafts}
        own, own_key = bundler.patient(patient), self._key(f"patient {patient_id}")
        digests[own_key] = _NAMED * bundler.names + _digest(own)
        # Without names, the patient is never put over a copy that has them.
        would_wipe = known.get(own_key, "").startswith(_NAMED) and not bundler.names
        is_own_new = not (bundler.system or would_wipe) and known.get(own_key) != digests[own_key]
        subject = ""
        for record, entries in drafts:
            key = self._key(record.assessment.uuid)
            if known.get(key) == digests[key] and not is_own_new:
                self.counts["unchanged"] += 1
                continue
            try:
                subject = subject or await self._subject(patient)
                extra = [bundler.patient_entry(patient)] if is_own_new else []
                filled = _with_subject(entries, extra[0]["fullUrl"] if extra else subject)
                await self._server.transact(transaction([*extra, *filled]))
            except Refused as refusal:
                self._refused(patient, record, refusal)
                continue
            with self._database.writing() as session:
                for done in (
                    [key, own_key][: 1 + is_own_new] if session.get(Patient, patient_id) else ()
                ):
                    session.merge(Pushed(key=done, patient_id=patient_id, digest=digests[done]))
            self.counts["sent"] += 1
            is_own_new = False

    async def _subject(self, patient: Patient) -> str:
        """A reference to the server's patient, who is made only if they are not there."""
        bundler = self._bundler
        if not bundler.system:
            return f"Patient/{bundler.patient(patient)['id']}"
        found = await self._server.search(bundler.search(patient))
        if len(found) > 1:
            raise Refused(f"{len(found)} patients there have this reference")
        if found:
            return f"Patient/{found[0]['id']}"
        made = await self._server.transact(transaction([bundler.patient_entry(patient)]))
        if not (where := re.search(r"Patient/[^/?]+", made[0].get("location", "") if made else "")):
            raise Refused("it did not say where it had put the patient")
        return where[0]

    def _refused(self, patient: Patient, record: Record, refusal: Refused) -> None:
        self.counts["refused"] += 1
        day = record.at.astimezone(self._bundler.zone).date()
        self._report(f"Refused: {patient.ref}, {record.result.name} of {day}: {refusal}")

    def _key(self, name: str) -> str:
        return f"{self._prefix}/{name}"


def _with_subject(entries: list[Json], reference: str) -> list[Json]:
    return list(
        json.loads(json.dumps(entries).replace(json.dumps(_SUBJECT), json.dumps(reference)))
    )


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
