"""Words that are kept out of the clinician chat, and links that no longer work."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    for column in (
        sa.Column("attachment", sa.LargeBinary()),
        sa.Column("is_private", sa.Boolean(), nullable=False, server_default=sa.false()),
        sa.Column("read_at", sa.DateTime(timezone=True)),
    ):
        op.add_column("alertentry", column)
    op.create_table(
        "spentlink",
        sa.Column("code_hash", sa.String(), primary_key=True),
        sa.Column("respondent_id", ID, nullable=False),
        sa.ForeignKeyConstraint(["respondent_id"], ["respondent.id"], ondelete="CASCADE"),
    )
    op.create_index("ix_spentlink_respondent_id", "spentlink", ["respondent_id"])
