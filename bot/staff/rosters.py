"""Enrolling a whole roster. It goes in whole or not at all."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from functools import cache

from bot.settings import Settings
from bot.staff import details, planning
from bot.staff.enrolment import link, reissue, update_details
from bot.transaction.transaction import Transaction
from flows.catalogue import ENGLISH
from flows.errors import ScreenerError
from flows.plans import Plan
from flows.text.dates import Order
from storage import patients, respondents
from storage.audit import Actor
from storage.imports import roster
from storage.imports.roster import Roster
from storage.imports.table import Table
from storage.patients import Enrolment
from storage.respondents import Member

_BATCH = 500


def read(
    settings: Settings, now: datetime, table: Table, dates: Order | None, usual: Mapping[str, str]
) -> Roster:
    @cache
    def read_plan(instruments: str, every: str, language: str) -> Plan:
        return planning.changed(
            settings, now, Plan(), planning.Change(instruments, every), language
        )

    def read_rest(person: Enrolment, cells: Mapping[str, str]) -> Enrolment:
        person = details.with_options(settings, person, cells)
        plan = read_plan(cells["plan"], cells["every"], person.language or ENGLISH)
        return replace(person, plan=plan)

    found = roster.read_roster(table, read_rest, settings.day(now), dates, usual)
    found.notes[:0] = filter(None, [table.note])
    return found


def check_known(tx: Transaction, given: Roster) -> None:
    """Add a fault for each row whose reference is already somebody else's."""
    rows = list(given.enrolments.items())
    for batch in (dict(rows[start : start + _BATCH]) for start in range(0, len(rows), _BATCH)):
        known = patients.known(tx.session, list(batch.values()))
        for row, enrolment in batch.items():
            try:
                if enrolment.ref in known:
                    patients.check_same_person(known[enrolment.ref], enrolment)
            except ScreenerError as error:
                given.faults.add(row, error)


def enrol(tx: Transaction, actor: Actor, given: Roster) -> dict[str, str]:
    """Enrol those who are new, and return links by reference. Whoever has joined has none."""
    check_known(tx, given)
    given.faults.refuse_if_any()
    rows = list(given.enrolments.values())
    links: dict[str, str] = {}
    for start in range(0, len(rows), _BATCH):
        links |= _enrol_batch(tx, actor, rows[start : start + _BATCH])
    return links


def _enrol_batch(tx: Transaction, actor: Actor, enrolments: list[Enrolment]) -> dict[str, str]:
    expiry = tx.settings.follow_up.link_expires_after
    known = patients.known(tx.session, enrolments)
    new = [enrolment for enrolment in enrolments if enrolment.ref not in known]
    added = patients.enrol(tx.session, new, tx.settings.catalogue, actor, expiry)
    codes = {enrolment.ref: role.code for enrolment, role in zip(new, added, strict=True)}
    for enrolment in enrolments:
        if patient := known.get(enrolment.ref):
            update_details(tx, actor, patient, enrolment)
            role = patients.first_invited(tx.session, patient)
            is_waiting = role.account is None and not patient.discharged_at
            if is_waiting and not respondents.live_code(role, tx.now):
                reissue(tx, actor, Member(role, patient))
            codes[enrolment.ref] = respondents.live_code(role, tx.now)
    start = link(tx, "")
    return {e.ref: start + code if (code := codes[e.ref]) else "" for e in enrolments}
