"""The options of `tussis listen` that send its results to a study or a server."""

import os
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

from tussis.cli.output.console import tell
from tussis.delivery.sink import Deliver
from tussis.delivery.uplink import Uplink, default_queue
from tussis.errors import UsageError
from tussis.formats.text import read_text
from tussis.study.ingest.ingestion import local_zone
from tussis.study.live import study_outbox
from tussis.study.storage import participants
from tussis.study.storage.database import Database


def to_study(
    stack: ExitStack,
    study: str,
    code: str,
    timezone: str | None,
    queue: Path | None,
    notify: Callable[[str], None],
) -> Deliver:
    database = stack.enter_context(Database(study, create=True))
    with database.writing() as connection:
        person = participants.find(connection, code) or participants.save(
            connection, code, timezone or local_zone()
        )
    tell("note", f"adding to {person.code}, whose days are in {person.timezone}")
    return stack.enter_context(closing(study_outbox(database, person, queue, notify))).deliver


def to_server(
    stack: ExitStack,
    server: str,
    token_file: Path | None,
    queue: Path | None,
    notify: Callable[[str], None],
) -> Deliver:
    token = (
        read_text(token_file, 1 << 20) if token_file else os.environ.get("TUSSIS_TOKEN", "")
    ).strip()
    if not token:
        raise UsageError("--server needs the device's token, in --token-file or in TUSSIS_TOKEN")
    uplink = Uplink(server, token, queue or default_queue(server, token), notify)
    return stack.enter_context(closing(uplink)).deliver
