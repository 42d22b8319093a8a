"""The study's identifier, uploads that wait, and the earlier values of what was changed."""

import uuid

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("activity", sa.Column("detail", sa.Text(), nullable=True))
    op.add_column("recordings", sa.Column("first_start_ms", sa.BigInteger(), nullable=True))
    op.add_column("events", sa.Column("verified", sa.Boolean(), nullable=True))
    op.create_table(
        "uploads",
        sa.Column("id", sa.Text(), primary_key=True),
        sa.Column(
            "participant_id",
            sa.Integer(),
            sa.ForeignKey("participants.id", ondelete="CASCADE"),
            nullable=False,
        ),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("made_ms", sa.BigInteger(), nullable=False),
    )
    properties = op.create_table(
        "properties",
        sa.Column("name", sa.Text(), primary_key=True),
        sa.Column("value", sa.Text(), nullable=False),
    )
    # A study and its earlier backups arrive at one identifier, whenever each is upgraded.
    query = sa.text("SELECT digest, received_ms FROM recordings ORDER BY id LIMIT 1")
    first = op.get_bind().execute(query).first()
    id = uuid.uuid5(uuid.NAMESPACE_OID, f"{first[0]} {first[1]}") if first else uuid.uuid4()
    op.bulk_insert(properties, [{"name": "id", "value": str(id)}])
