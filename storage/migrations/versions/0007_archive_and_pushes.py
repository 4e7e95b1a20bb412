"""Copies of the instruments as they were asked, and what each FHIR server has accepted."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "instrumentcopy",
        sa.Column("key", sa.String(), primary_key=True),
        sa.Column("content", sa.String(), nullable=False),
    )
    op.create_table(
        "pushed",
        sa.Column("key", sa.String(), primary_key=True),
        sa.Column("patient_id", ID, nullable=False),
        sa.Column("digest", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["patient_id"], ["patient.id"], ondelete="CASCADE"),
    )
    op.create_index("ix_pushed_patient_id", "pushed", ["patient_id"])
