"""Contact details, discharge, voided results, and what became of each alert."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
SEALED = sa.LargeBinary()
MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    added: dict[str, dict[str, Any]] = {
        "patient": {
            "trend": SEALED,
            "phone": SEALED,
            "clinician": sa.BigInteger(),
            "first_key": sa.String(),
            "discharged_at": MOMENT,
            "discharge_reason": SEALED,
        },
        "assessment": {"void_reason": SEALED},
        "alert": {
            "acknowledged_at": MOMENT,
            "acknowledged_by": sa.String(),
            "resolved_at": MOMENT,
            "outcome": sa.String(),
        },
    }
    for table, columns in added.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind))
    op.create_table(
        "confidentialcopy",
        sa.Column("id", ID, primary_key=True),
        sa.Column("patient_id", ID, nullable=False),
        sa.Column("alert_id", ID),
        sa.Column("chat", sa.BigInteger(), nullable=False),
        sa.Column("message_id", sa.BigInteger(), nullable=False),
        sa.Column("delete_at", MOMENT, nullable=False),
        sa.ForeignKeyConstraint(["patient_id"], ["patient.id"], ondelete="CASCADE"),
    )
    op.create_index("ix_confidentialcopy_patient_id", "confidentialcopy", ["patient_id"])
