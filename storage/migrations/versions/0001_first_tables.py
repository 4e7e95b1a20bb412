"""The first tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
SEALED = sa.LargeBinary()
MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "auditentry",
        sa.Column("id", ID, nullable=False),
        sa.Column("at", MOMENT, nullable=False),
        sa.Column("actor", sa.String(), nullable=False),
        sa.Column("action", sa.String(), nullable=False),
        sa.Column("patient_id", ID),
        sa.Column("detail", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_auditentry_patient_id", "auditentry", ["patient_id"])
    op.create_table(
        "fact",
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("value", SEALED, nullable=False),
        sa.PrimaryKeyConstraint("key"),
    )
    op.create_table(
        "patient",
        sa.Column("id", ID, nullable=False),
        sa.Column("ref", sa.String(), nullable=False),
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("name", SEALED, nullable=False),
        sa.Column("born", SEALED, nullable=False),
        sa.Column("timezone", sa.String()),
        sa.Column("language", sa.String(), nullable=False),
        sa.Column("enrolled_at", MOMENT, nullable=False),
        sa.Column("risk", sa.Boolean(), nullable=False),
        sa.Column("positive", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("key"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "receipt",
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("received_at", MOMENT, nullable=False),
        sa.Column("account", sa.BigInteger()),
        sa.Column("set_aside", SEALED),
        sa.PrimaryKeyConstraint("key"),
    )
    op.create_index("ix_receipt_received_at", "receipt", ["received_at"])
    op.create_table(
        "alert",
        sa.Column("id", ID, nullable=False),
        sa.Column("patient_id", ID),
        sa.Column("level", sa.String(), nullable=False),
        sa.Column("topic", sa.String(), nullable=False),
        sa.Column("state", sa.String(), nullable=False),
        sa.Column("raised_at", MOMENT, nullable=False),
        sa.Column("paged_at", MOMENT, nullable=False),
        sa.Column("rung", sa.Integer(), nullable=False),
        sa.Column("due_at", MOMENT),
        sa.Column("divert_at", MOMENT),
        sa.Column("owner", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["patient_id"], ["patient.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_alert_divert_at", "alert", ["divert_at"])
    op.create_index("ix_alert_due_at", "alert", ["due_at"])
    op.create_index(
        "ix_alert_open",
        "alert",
        ["id"],
        sqlite_where=sa.text("state != 'resolved'"),
        postgresql_where=sa.text("state != 'resolved'"),
    )
    op.create_index("ix_alert_patient_id", "alert", ["patient_id"])
    op.create_table(
        "assessment",
        sa.Column("id", ID, nullable=False),
        sa.Column("uuid", sa.String(), nullable=False),
        sa.Column("patient_id", ID, nullable=False),
        sa.Column("carer", sa.Integer(), nullable=False),
        sa.Column("instrument", sa.String(), nullable=False),
        sa.Column("version", sa.String(), nullable=False),
        sa.Column("language", sa.String(), nullable=False),
        sa.Column("mode", sa.String(), nullable=False),
        sa.Column("asked_by", sa.String(), nullable=False),
        sa.Column("status", sa.String(), nullable=False),
        sa.Column("started_at", MOMENT, nullable=False),
        sa.Column("ended_at", MOMENT),
        sa.Column("risk", sa.Boolean(), nullable=False),
        sa.Column("result", SEALED),
        sa.ForeignKeyConstraint(["patient_id"], ["patient.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_assessment_ended_at", "assessment", ["ended_at"])
    op.create_index("ix_assessment_patient_id", "assessment", ["patient_id"])
    op.create_table(
        "outgoing",
        sa.Column("id", ID, nullable=False),
        sa.Column("patient_id", ID),
        sa.Column("respondent_id", ID),
        sa.Column("prompt", sa.Integer()),
        sa.Column("chat", sa.BigInteger(), nullable=False),
        sa.Column("priority", sa.Integer(), nullable=False),
        sa.Column("content", SEALED),
        sa.Column("sent_at", MOMENT),
        sa.Column("message_id", sa.BigInteger()),
        sa.ForeignKeyConstraint(["patient_id"], ["patient.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_outgoing_patient_id", "outgoing", ["patient_id"])
    op.create_index(
        "ix_outgoing_waiting",
        "outgoing",
        ["id"],
        sqlite_where=sa.text("sent_at IS NULL"),
        postgresql_where=sa.text("sent_at IS NULL"),
    )
    op.create_table(
        "respondent",
        sa.Column("id", ID, nullable=False),
        sa.Column("patient_id", ID, nullable=False),
        sa.Column("role", sa.String(), nullable=False),
        sa.Column("carer", sa.Integer(), nullable=False),
        sa.Column("account", sa.BigInteger()),
        sa.Column("focused_at", MOMENT),
        sa.Column("code", SEALED),
        sa.Column("code_hash", sa.String()),
        sa.Column("code_expires_at", MOMENT),
        sa.Column("dialogue", SEALED, nullable=False),
        sa.Column("assessment_id", ID),
        sa.Column("stage", sa.String(), nullable=False),
        sa.Column("blocked", sa.Boolean(), nullable=False),
        sa.Column("due_at", MOMENT),
        sa.Column("wake_at", MOMENT),
        sa.ForeignKeyConstraint(["patient_id"], ["patient.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("code_hash"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_respondent_account", "respondent", ["account"])
    op.create_index("ix_respondent_patient_id", "respondent", ["patient_id"])
    op.create_index("ix_respondent_wake_at", "respondent", ["wake_at"])
    op.create_table(
        "alertcopy",
        sa.Column("id", ID, nullable=False),
        sa.Column("alert_id", ID, nullable=False),
        sa.Column("chat", sa.BigInteger(), nullable=False),
        sa.Column("message_id", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["alert_id"], ["alert.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_alertcopy_alert_id", "alertcopy", ["alert_id"])
    op.create_index("ix_alertcopy_message", "alertcopy", ["chat", "message_id"])
    op.create_table(
        "alertentry",
        sa.Column("id", ID, nullable=False),
        sa.Column("alert_id", ID, nullable=False),
        sa.Column("at", MOMENT, nullable=False),
        sa.Column("is_own", sa.Boolean(), nullable=False),
        sa.Column("line", SEALED, nullable=False),
        sa.Column("words", SEALED, nullable=False),
        sa.ForeignKeyConstraint(["alert_id"], ["alert.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_alertentry_alert_id", "alertentry", ["alert_id"])
    op.create_table(
        "answer",
        sa.Column("id", ID, nullable=False),
        sa.Column("assessment_id", ID, nullable=False),
        sa.Column("question", sa.String(), nullable=False),
        sa.Column("value", SEALED, nullable=False),
        sa.Column("given_at", MOMENT, nullable=False),
        sa.ForeignKeyConstraint(["assessment_id"], ["assessment.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_answer_assessment_id", "answer", ["assessment_id"])
    _make_audit_append_only()


def _make_audit_append_only() -> None:
    refusal = "'the audit trail is append-only'"
    if op.get_bind().dialect.name == "sqlite":
        for change in ("UPDATE", "DELETE"):
            op.execute(
                f"CREATE TRIGGER audit_no_{change.lower()} BEFORE {change} ON auditentry "
                f"BEGIN SELECT RAISE(ABORT, {refusal}); END"
            )
    else:
        op.execute(
            "CREATE FUNCTION refuse_audit_change() RETURNS trigger LANGUAGE plpgsql "
            f"AS $$ BEGIN RAISE EXCEPTION {refusal}; END $$"
        )
        op.execute(
            "CREATE TRIGGER audit_no_change BEFORE UPDATE OR DELETE ON auditentry "
            "FOR EACH ROW EXECUTE FUNCTION refuse_audit_change()"
        )
