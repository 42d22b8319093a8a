"""The last data that whoever acknowledged an alert had seen, so that a later alert is a new one."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("acknowledgements", sa.Column("last_data", sa.Date(), nullable=True))
