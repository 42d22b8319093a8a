"""Reading the file that the phone page exports. `docs/phone.md` gives its form."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from tussis.basics.formats.listings import Details
from tussis.basics.formats.output import printable
from tussis.basics.formats.text import read_text
from tussis.basics.formats.times import known_zones
from tussis.basics.language import tr
from tussis.errors import TussisError
from tussis.keeping.delivery.wire import ID, ClockError, Delivery
from tussis.study.adding import findings
from tussis.study.adding.additions import NightAddition
from tussis.study.adding.findings import Finding, Status

MAX_BYTES = 200 << 20
_FORMAT, _VERSIONS = "tussis phone", (1, 2)


def is_export(path: Path, name: str | None = None) -> bool:
    """`name` is the one that it had, if that is not its path's."""
    if not (name or path.name).lower().endswith(".json") or not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            return _FORMAT.encode() in file.read(1000).replace(b"\0", b"")
    except OSError:
        return True  # so that it is reported


def read_export(
    path: Path, name: str, person: Details, insists: bool
) -> Iterator[NightAddition | Finding]:
    """A night goes in whole or not at all, and one that is wrong costs no other."""
    try:
        zone, nights = _parse(path)
    except TussisError as error:
        yield findings.Unreadable("", str(error))
        return
    person = replace(person, usual_timezone=zone)
    for id, bodies in nights.items():
        try:
            deliveries = tuple(Delivery.model_validate_json(json.dumps(body)) for body in bodies)
        except ValidationError as error:
            start = printable(str(bodies[0].get("start")))[:40]
            yield findings.night_left_out(Status.UNCLEAR, str(path), start, _cause(error))
        else:
            yield NightAddition(str(path), name, person, id, deliveries, insists)


def _parse(path: Path) -> tuple[str | None, dict[str, list[dict[str, Any]]]]:
    """The phone's zone, and the bodies of each recording by its id."""
    not_whole = TussisError(f"{path}: " + tr("is not a whole export of the phone page"))
    nights = defaultdict(list)
    try:
        export = json.loads(read_text(path, MAX_BYTES))
        if export["format"] != _FORMAT:
            raise not_whole
        if export["version"] not in _VERSIONS:
            raise TussisError(f"{path}: " + tr("was written by a newer version; upgrade Tussis"))
        for part in export["deliveries"]:
            if not re.fullmatch(ID, part["id"]):
                raise not_whole
            nights[part["id"]].append(dict(part["delivery"]))
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise not_whole from error
    if not nights:
        raise TussisError(f"{path}: " + tr("holds no listening"))
    return known_zones().get(str(export.get("timezone")).casefold()), nights


def _cause(error: ValidationError) -> str:
    first = error.errors()[0]
    if isinstance(first.get("ctx", {}).get("error"), ClockError):
        return tr("its time is in the future or long ago, so the phone's clock was wrong")
    return tr("it is damaged, at {place}", place=".".join(map(str, first["loc"])) or "detector")
