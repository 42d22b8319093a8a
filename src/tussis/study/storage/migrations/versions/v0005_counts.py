"""Imported counts, recounts, each recording's device, and the overview's kept lines."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def _owner(table: str) -> sa.Column[int]:
    key = sa.ForeignKey(f"{table}s.id", ondelete="CASCADE")
    return sa.Column(f"{table}_id", sa.Integer(), key, primary_key=True)


def upgrade() -> None:
    op.add_column("participants", sa.Column("overview", sa.Text(), nullable=True))
    op.add_column("recordings", sa.Column("device", sa.Text(), nullable=True))
    op.add_column(
        "recordings", sa.Column("first_number", sa.Integer(), nullable=False, server_default="0")
    )
    op.create_table(
        "recounts",
        _owner("recording"),
        sa.Column("first_number", sa.Integer(), primary_key=True),
        sa.Column("next_number", sa.Integer(), nullable=False),
        *(sa.Column(n, sa.Text(), nullable=False) for n in ("method", "model", "version")),
        sa.Column("thresholds", sa.Text(), nullable=False),
        sa.Column("basis", sa.Text()),
        sa.Column("made_ms", sa.BigInteger(), nullable=False),
    )
    op.create_table(
        "counts",
        _owner("participant"),
        sa.Column("start_ms", sa.BigInteger(), primary_key=True),
        sa.Column("whole_day", sa.Boolean(), primary_key=True),
        sa.Column("monitored_seconds", sa.Double(), nullable=False),
        sa.Column("coughs", sa.Integer(), nullable=False),
        sa.Column("bouts", sa.Integer()),
        sa.Column("cough_seconds", sa.Integer()),
        sqlite_with_rowid=False,
    )
