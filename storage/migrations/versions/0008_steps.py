"""An alert's entries say which are steps in its handling, and so which are news."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column(
        "alertentry", sa.Column("is_step", sa.Boolean(), nullable=False, server_default=sa.false())
    )
