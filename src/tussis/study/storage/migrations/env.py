"""Alembic's entry point. `Database` runs it inside a transaction that it holds."""

from alembic import context

context.configure(context.config.attributes["connection"], render_as_batch=True)
context.run_migrations()
