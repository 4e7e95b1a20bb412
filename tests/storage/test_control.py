"""Audit, erasure, backups and keys, on both databases."""

import shutil
import time

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy.exc import DBAPIError
from sqlmodel import SQLModel, func, select

from storage.database import SCHEMA, Unavailable
from tests.clinic import SEVERAL, write_settings


def counts(clinic):
    with clinic.database.reading() as session:
        tables = SQLModel.metadata.tables
        return {
            name: session.exec(select(func.count()).select_from(tables[name])).one()
            for name in tables
        }


async def test_the_migrations_build_exactly_the_tables(either_clinic):
    with either_clinic.database.reading() as session:
        assert (
            compare_metadata(MigrationContext.configure(session.connection()), SQLModel.metadata)
            == []
        )
    assert ScriptDirectory("storage/migrations").get_current_head() == SCHEMA


async def test_the_audit_trail_tells_who_did_what_and_cannot_be_changed(either_clinic):
    clinic = either_clinic
    await (await clinic.patient()).say("I want to die")
    await clinic.group.tap("Acknowledge")
    await clinic.ben.say("/patient P-1")
    await clinic.cli("export", "--ref", "P-1")
    rows = (await clinic.cli("audit", "--ref", "P-1")).rows
    assert [row["action"] for row in rows] == [
        "enrolled",
        "consent given",
        "acknowledged",
        "viewed",
        "exported",
    ]
    assert [row["actor"] for row in rows[2:4]] == ["Dr Asha Test (1001)", "Dr Ben Test (1002)"]
    for statement in ("UPDATE auditentry SET actor = ''", "DELETE FROM auditentry"):
        with pytest.raises(DBAPIError, match="append"), clinic.database.writing() as session:
            session.connection().exec_driver_sql(statement)


async def test_erasure_leaves_only_the_fact_of_it(either_clinic):
    clinic = either_clinic
    patient = await clinic.patient("GONE-77")
    await patient.answer("333300001")
    await clinic.carer("GONE-77")
    clinic.fail(502, "Bad Gateway")
    await clinic.group.say("/caseload", "/patient GONE-77")
    await patient.say("I want to die")
    assert (await clinic.cli("erase", "GONE-77")).code == 1
    ran = await clinic.cli("erase", "gone-77", "--yes")
    assert (ran.code, "urgent alert #1 is open" in ran.err) == (0, True)

    before = patient.everything, clinic.group.everything
    clinic.mend()
    await clinic.wait("10s", "1h")
    *earlier, told = clinic.group.everything.split("\n")
    assert (patient.everything, "\n".join(earlier)) == before
    assert told.startswith("Urgent alert #1 was still open")
    left = {name for name, count in counts(clinic).items() if count}
    assert left <= {"auditentry", "fact", "instrumentcopy", "receipt", "outgoing"}
    last = (await clinic.cli("audit")).rows[-1]
    assert (last["action"], last["ref"]) == ("erased", "(erased)")
    stored = b"".join(path.read_bytes() for path in clinic.folder.glob("screener.db*"))
    assert b"gone-77" not in stored.lower()
    assert str(patient.account).encode() not in stored
    assert patient.account.to_bytes(6, "big") not in stored


async def test_sent_messages_and_updates_are_pruned(either_clinic):
    clinic = either_clinic
    await (await clinic.patient(plan="phq4")).answer("0000")
    assert min(counts(clinic)["outgoing"], counts(clinic)["receipt"]) > 5
    await clinic.wait("31d")
    left = counts(clinic)
    assert (left["outgoing"], left["receipt"], left["answer"]) == (
        1,
        0,
        4,
    )  # The 1 is today's digest.


@pytest.mark.parametrize("target", ["sqlite", "postgresql"])
async def test_a_backup_made_while_serving_restores_to_either_database(
    either_clinic, target, request
):
    clinic, file = either_clinic, either_clinic.folder / "copy.backup"
    await clinic.link("P-0")
    patient = await clinic.patient()
    await patient.tap(SEVERAL)
    await patient.say("I want to die")
    assert (await clinic.cli("backup", file)).code == 0
    assert "Stop it first" not in (ran := await clinic.cli("restore", file)).err
    assert "already holds records" in ran.err
    await clinic.stop()

    database = "sqlite:///restored.db"
    if target == "postgresql":
        database = request.getfixturevalue("create_postgresql")()
    write_settings(clinic.folder, clinic.sandbox.url, database=database)
    assert (await clinic.cli("restore", file)).code == 0
    await clinic.start()
    await patient.answer("00000000")
    await clinic.link("P-2")
    await clinic.wait("15m")
    assert clinic.group.having("P-1 · PHQ-9 1/27")
    assert clinic.ben.having("URGENT")


async def test_after_rotation_the_new_key_alone_opens_everything(either_clinic):
    clinic, key = either_clinic, either_clinic.folder / "screener.key"
    patient = await clinic.patient()
    await patient.say("I want to die")
    await clinic.stop()
    old = key.read_text()
    assert (await clinic.cli("rotate-key")).code == 0
    new, kept = key.read_text().splitlines()
    assert kept == old.strip()

    key.write_text(old)
    assert "is not the key" in (await clinic.cli("caseload")).err
    key.write_text(new)
    await clinic.start()
    await patient.answer("100000000")
    await clinic.group.tap("Acknowledge")
    assert clinic.group.having("want to die", "Acknowledged")


async def test_a_missing_or_damaged_key_is_refused_and_never_replaced(either_clinic):
    clinic, key = either_clinic, either_clinic.folder / "screener.key"
    await clinic.link()
    shutil.move(key, clinic.folder / "aside")
    assert "screener.key is missing" in (await clinic.cli("export")).err
    assert not key.exists()
    key.write_text("nonsense")
    assert "damaged" in (await clinic.cli("export")).err


async def test_a_database_from_a_later_version_is_refused(clinic):
    with clinic.database.writing() as session:
        session.connection().exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    assert "newer Screener" in (await clinic.cli("export")).err


async def test_rotation_changes_the_file_that_a_linked_key_points_to(clinic):
    key, real = clinic.folder / "screener.key", clinic.folder / "vault.key"
    await clinic.stop()
    key.symlink_to(key.rename(real))
    assert (await clinic.cli("rotate-key")).code == 0
    assert key.is_symlink()
    assert len(real.read_text().splitlines()) == 2


async def test_a_log_left_by_a_moved_database_is_never_thrown_away(clinic):
    await clinic.link()
    await clinic.cli("backup", clinic.folder / "copy.backup")
    log = (wal := clinic.folder / "screener.db-wal").read_bytes()
    await clinic.stop()
    (clinic.folder / "screener.db").rename(clinic.folder / "damaged.db")
    wal.write_bytes(log)
    ran = await clinic.cli("restore", clinic.folder / "copy.backup")
    assert "screener.db-wal is left from an earlier database" in ran.err
    assert wal.read_bytes() == log


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
async def test_a_database_that_is_not_utf8_is_refused(open_clinic, create_postgresql, encoding):
    clinic = await open_clinic(database=create_postgresql(encoding), serve=False)
    assert f"encoding is {encoding}, and must be UTF-8" in (await clinic.cli("caseload")).err
    assert (await clinic.cli("backup", clinic.folder / "move.backup")).code == 0


async def test_the_audit_trail_cannot_be_truncated(open_clinic, postgresql):
    clinic = await open_clinic(database=postgresql)
    with pytest.raises(DBAPIError, match="audit"), clinic.database.writing() as session:
        session.connection().exec_driver_sql("TRUNCATE auditentry")


async def test_a_session_that_postgresql_ends_is_no_fault_of_the_job(open_clinic, postgresql):
    clinic = await open_clinic(database=postgresql)

    def freeze(tx):
        run = tx.session.connection().exec_driver_sql
        run("SET LOCAL idle_in_transaction_session_timeout = '1ms'")
        time.sleep(0.2)
        run("SELECT 1")

    with pytest.raises(Unavailable):
        await clinic.do(freeze)
