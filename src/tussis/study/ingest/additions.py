"""What the user asked to add: paths and manifests, as one request a recording."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path

from tussis.basics.formats.manifest import SUFFIXES, Manifest, read_manifest, start_text
from tussis.basics.formats.tables import Row
from tussis.basics.formats.times import Order, parse_day, parse_moment, zone_of
from tussis.basics.language import mark, tr
from tussis.detection.motion.check import MotionFiles
from tussis.errors import TussisError, UsageError
from tussis.hearing.file.folders import find_recordings
from tussis.study.storage.participants import clean


@dataclass(frozen=True)
class Addition:
    path: str
    participant: str
    start: datetime | date | None = None
    start_source: str = "option"
    timezone: str | None = None
    group: str | None = None
    treatment_start: date | None = None
    motion: MotionFiles | None = None


def details_given(
    participant: str | None,
    start: datetime | date | None,
    timezone: str | None,
    group: str | None,
    treatment_start: date | None,
    motion: MotionFiles | None,
) -> Addition:
    """What the user said of every file, checked."""
    return Addition(
        "",
        "" if participant is None else clean(participant, mark("a participant's code")),
        start,
        timezone=timezone and zone_of(timezone).key,
        group=group and clean(group, mark("a group's name")),
        treatment_start=treatment_start,
        motion=motion,
    )


def additions_of(
    paths: Sequence[str], given: Addition, order: Order | None, warn: Callable[[str], None]
) -> list[Addition | TussisError]:
    """`given` holds the options, which fill what a manifest leaves empty."""
    manifests = [path for path in paths if Path(path).suffix.lower() in SUFFIXES]
    others = [path for path in paths if path not in manifests]
    if others and not given.participant:
        raise UsageError("say whose recordings these are with --participant")
    found = [
        item if isinstance(item, TussisError) else replace(given, path=item)
        for item in find_recordings(others)
    ]
    for path in manifests:
        manifest = read_manifest(Path(path))
        for warning in manifest.warnings:
            warn(warning)
        found += from_manifest(manifest, given, order)
    if given.start and sum(isinstance(item, Addition) for item in found) > 1:
        raise UsageError("--start is for one recording; give several their times in a manifest")
    if given.motion and (manifests or len(found) > 1):
        raise UsageError("--motion is for one recording; give several theirs in a manifest")
    return found


def from_manifest(
    manifest: Manifest, given: Addition, order: Order | None
) -> Iterator[Addition | TussisError]:
    details: dict[tuple[str, str], object] = {}
    additions = []
    for row in manifest.rows:
        try:
            addition = _from_row(row, given, order or manifest.order)
            for name in ("group", "treatment_start"):
                value = getattr(addition, name)
                if value and details.setdefault((addition.participant, name), value) != value:
                    raise ValueError(
                        tr(
                            "{participant} has another {name} on an earlier row",
                            participant=addition.participant,
                            name=name,
                        )
                    )
            if addition.timezone:
                details.setdefault((addition.participant, "timezone"), addition.timezone)
            additions.append(addition)
        except ValueError as error:
            yield row.error(str(error))
    for addition in additions:  # coordinators fill these in on a person's first row alone
        names = (
            name for name in ("timezone", "group", "treatment_start") if not getattr(addition, name)
        )
        filled = {
            name: details.get((addition.participant, name), getattr(given, name)) for name in names
        }
        yield replace(addition, **filled)  # type: ignore[arg-type]


def _from_row(row: Row, given: Addition, order: Order | None) -> Addition:
    if not row["file"]:
        raise ValueError(tr("the file is missing"))
    start, treatment = start_text(row), row["treatment_start"]
    return Addition(
        path=str(_locate(row.path.parent, row["file"])),
        participant=clean(row["participant"] or given.participant, mark("the participant")),
        start=given.start or (parse_moment(start, order) if start else None),
        start_source="option" if given.start else "manifest",
        timezone=zone_of(row["timezone"]).key if row["timezone"] else None,
        group=clean(row["group"], mark("the group")) if row["group"] else None,
        treatment_start=parse_day(treatment or None, order),
        motion=_motion(row),
    )


def _motion(row: Row) -> MotionFiles | None:
    """Several files, as of separate sensors, stand in one cell with `|` or `;` between them."""
    names = filter(None, re.split(r" *[|;] *", row["motion"]))
    if not (paths := [_locate(row.path.parent, name) for name in names]):
        return None
    if not row["template"]:
        raise ValueError("its motion needs the wearer's template, from 'tussis enrol'")
    offset, rate = (row.number(n) if row[n] else None for n in ("motion_offset", "motion_rate"))
    return MotionFiles.of(paths, _locate(row.path.parent, row["template"]), offset or 0, rate)


def _locate(folder: Path, name: str) -> Path:
    """Beside the manifest, though it was typed on Windows or the disk came from a Mac."""
    slashed = name.replace("\\", "/")
    forms = (name, slashed, unicodedata.normalize("NFD", slashed))
    return next((folder / form for form in forms if (folder / form).exists()), folder / slashed)
