"""The day on which a participant finished or withdrew."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("participants", sa.Column("ended", sa.Date(), nullable=True))
