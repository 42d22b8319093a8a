"""`tussis.read_study`."""

import os
from typing import Any

from tussis.study.api import Study


def read_study(
    study: str | os.PathLike[str],
    table: str,
    *,
    participant: str | None = None,
    include_flagged: bool | None = None,
) -> list[dict[str, Any]]:
    """One of a study's tables. This is short for `Study(study).table(table)`.

    Args:
        study: A SQLite file, or a PostgreSQL URL.
        table: Its name, as for `Study.table`.
        participant: One participant's code. By default, everyone.
        include_flagged: Count the time that is noisy, clipped or dead.

    Returns:
        A dictionary a row. An unknown value is None.

    Example:
        >>> tussis.read_study("clinic.db", "daily")[0]["coughs"]
        11
    """
    return Study(study).table(table, participant=participant, include_flagged=include_flagged)
