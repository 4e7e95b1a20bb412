"""The console's passes and index, and what the care team has written to patients."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "pass",
        sa.Column("digest", sa.String(), primary_key=True),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("account", sa.BigInteger()),
        sa.Column("alert_id", ID),
        sa.Column("used_at", MOMENT, nullable=False),
        sa.Column("expires_at", MOMENT, nullable=False),
        sa.ForeignKeyConstraint(["alert_id"], ["alert.id"], ondelete="CASCADE"),
    )
    op.create_index("ix_pass_alert_id", "pass", ["alert_id"])
    op.create_table(
        "teammessage",
        sa.Column("id", ID, primary_key=True),
        sa.Column("patient_id", ID, nullable=False),
        sa.Column("carer", sa.Integer(), nullable=False),
        sa.Column("at", MOMENT, nullable=False),
        sa.Column("author", sa.String(), nullable=False),
        sa.Column("words", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["patient_id"], ["patient.id"], ondelete="CASCADE"),
    )
    op.create_index("ix_teammessage_patient_id", "teammessage", ["patient_id"])
    op.create_index("ix_assessment_latest", "assessment", ["patient_id", "ended_at"])
