"""Each event's level and height. Those stored earlier have neither."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    for name in ("level", "height"):
        op.add_column("events", sa.Column(name, sa.Double(), nullable=True))
