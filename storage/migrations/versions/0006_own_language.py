"""A carer may have a language of their own."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("respondent", sa.Column("language", sa.String()))
