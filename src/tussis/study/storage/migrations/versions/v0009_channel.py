"""The channel of a recording that was counted, so that a listener hears the same one."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("recordings", sa.Column("channel", sa.Integer(), nullable=True))
