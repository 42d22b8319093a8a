"""From paths to additions. Nothing here looks at a study."""

import hashlib
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import Literal

from tussis.basics.formats import counts
from tussis.basics.formats.columns import MONITORED, SUFFIXES, study_tables
from tussis.basics.formats.cough_lists import CoughList, is_sessions_header, read_cough_list
from tussis.basics.formats.listings import Details, People, Problems, checked_first_dose
from tussis.basics.formats.manifest import listed_files, read_manifest, read_people, start_text
from tussis.basics.formats.tables import Row
from tussis.basics.formats.text import one_line
from tussis.basics.formats.times import Order, parse_given, parse_moment, zone_of
from tussis.basics.language import mark, marks, tr
from tussis.detection.motion.check import MotionFiles
from tussis.errors import TussisError, UsageError
from tussis.hearing.file.folders import find_recordings, other_files
from tussis.study.adding import findings
from tussis.study.adding.additions import Addition, AudioAddition, TableAddition
from tussis.study.adding.exports import is_export, read_export
from tussis.study.adding.findings import Finding, Status, said
from tussis.study.export.glossary import GLOSSARY

TableKind = Literal["manifest", "counts", "coughs", "sessions", "people"]
Read = Addition | Finding
_WORTH_NAMING = (*SUFFIXES, ".zip", ".7z", ".rar", ".gz")
#: A study's own exports have these beside their counts.
_DERIVED = {column for table in ("hourly", "daily", "sessions") for column in GLOSSARY[table]}


@dataclass(frozen=True)
class Given:
    """What the user said of every file. It fills what a manifest leaves empty."""

    person: Details = Details("")  # noqa: RUF009
    start: datetime | date | None = None
    motion: MotionFiles | None = None
    order: Order | None = None


def checked_details(
    code: str | None,
    timezone: str | None,
    group: str | None,
    treatment_start: str | date | None,
    order: Order | None = None,
) -> Details:
    first_dose = parse_given(treatment_start or None, order)
    try:
        first_dose = first_dose and checked_first_dose(first_dose)
    except ValueError as error:
        raise UsageError(str(error)) from error
    return Details(
        code="" if code is None else one_line(code, mark("a participant's code")),
        timezone=zone_of(timezone).key if timezone else None,
        group=one_line(group, mark("a group's name")) if group else None,
        treatment_start=first_dose,
    )


def is_table(name: str) -> bool:
    return name.lower().endswith(SUFFIXES)


def kind_of_table(path: Path) -> TableKind | None:
    """By its header. None is a table that has nothing for a study."""
    tables = study_tables(path, {"file", "participant"}.intersection, counts.MAX_BYTES)
    names = set(tables[0].names) if tables else set()
    has_counts = "coughs" in names or names & set(MONITORED)
    if "file" in names and not ("coughs" in names and names & set(MONITORED)):
        return "manifest"
    if "coughs" not in names and is_sessions_header(list(names)):
        return "sessions"
    if has_counts or any(re.search(r"\d_\d+_\d", name) for name in names):
        return "counts"
    if names & {"start", "utc", "hour", "time"} and not names & {"group", "treatment_start"}:
        return "coughs"
    return "people" if names else None


def read_paths(paths: Sequence[str], given: Given) -> list[Read]:
    tables = [path for path in paths if is_table(path)]
    others = [path for path in paths if path not in tables]
    if others and not given.person.code:
        raise UsageError("say whose recordings these are with --participant")
    found = list(_files(others, given))
    for path in tables:
        try:
            found += _table(Path(path), given)
        except UsageError:
            raise
        except TussisError as error:
            found.append(findings.Unreadable("", str(error)))
    if given.start and sum(isinstance(item, AudioAddition) for item in found) > 1:
        raise UsageError("--start is for one recording; give several their times in a manifest")
    if given.motion and (tables or sum(isinstance(item, AudioAddition) for item in found) > 1):
        raise UsageError("--motion is for one recording; give several theirs in a manifest")
    return found


def _files(paths: Sequence[str], given: Given) -> Iterator[Read]:
    person, start, motion = given.person, given.start, given.motion
    for path in find_recordings(paths, also=is_export):
        if isinstance(path, TussisError):
            yield findings.Unreadable("", str(path))
        elif path.lower().endswith(".json"):
            yield from read_export(Path(path), Path(path).name, person, insists=True)
        else:
            name = Path(path).name
            yield AudioAddition(path, path, name, person, start, motion=motion, insists=True)
    for folder in (Path(path) for path in paths if Path(path).is_dir()):
        if names := [path.name for path in other_files(folder, _WORTH_NAMING)]:
            sentence = mark(
                "these tables or archives in it are not read, unless you name them: {names}"
            )
            yield said(Status.NOTE, str(folder), sentence, names=findings.listed_names(names))


def _table(path: Path, given: Given) -> list[Read]:
    kind = kind_of_table(path)
    if kind == "people":
        return list(read_list(path, path.name, given.person.timezone, given.order))
    if kind in ("counts", "coughs", "sessions"):
        raise TussisError(
            f"{path}: has no 'file' column, as a manifest would; 'tussis study import' takes counts"
        )
    found: list[Read] = []
    for item in read_listed(path, given):
        if isinstance(item, AudioAddition) and item.path.lower().endswith(".json"):
            found += read_export(Path(item.path), item.name, item.person, insists=False)
        else:
            found.append(item)
    return found


def read_listed(path: Path, given: Given) -> Iterator[AudioAddition | Finding]:
    """The recordings of a manifest."""
    manifest, problems = read_manifest(path), Problems(path)
    order = given.order or manifest.order
    people, listed = People(problems, order), []
    yield from (findings.ReadersWarning("", warning) for warning in manifest.warnings)
    for row in manifest.rows:
        try:
            row.check_width()
            code = people.note(row, default_code=given.person.code)
            listed.append(_listed(row, code, given, order))
        except ValueError as error:
            problems.add(row.line, error)
        except TussisError as error:
            yield findings.Unreadable("", str(error))
    yield from unclear_rows(problems)
    for addition in listed:
        stated, usual = people[addition.person.code], given.person
        person = Details(
            code=stated.code,
            timezone=addition.person.timezone or stated.timezone or usual.timezone,
            group=stated.group or usual.group,
            treatment_start=stated.treatment_start or usual.treatment_start,
        )
        yield replace(addition, person=person)


def _listed(row: Row, code: str, given: Given, order: Order | None) -> AudioAddition:
    if not row["file"]:
        raise ValueError(tr("the file is missing"))
    path, start = _locate(row.path.parent, row["file"]), start_text(row)
    return AudioAddition(
        source=str(path),
        path=str(path),
        name=path.name,
        person=Details(code, zone_of(row["timezone"]).key if row["timezone"] else None),
        start=given.start or (parse_moment(start, order) if start else None),
        start_source="option" if given.start else mark("manifest"),
        motion=_motion(row),
    )


def files_to_recount(paths: Sequence[str]) -> Iterator[AudioAddition | Finding]:
    """A file is known by its content, so a manifest's participants and starts are not read."""
    anyone = Details("")
    for path in find_recordings(path for path in paths if not is_table(path)):
        if isinstance(path, TussisError):
            yield findings.Unreadable("", str(path))
        else:
            yield AudioAddition(path, path, Path(path).name, anyone)
    for row in (row for path in paths if is_table(path) for row in listed_files(Path(path))):
        file = _locate(row.path.parent, row["file"])
        try:
            if row["file"]:
                yield AudioAddition(str(file), str(file), file.name, anyone, motion=_motion(row))
        except ValueError as error:
            yield findings.bad_row(str(row.path), row.line, str(error))


def read_list(path: Path, name: str, timezone: str | None, order: Order | None) -> Iterator[Read]:
    """A list of participants."""
    listing, problems = read_people(path), Problems(path)
    people = People(problems, order or listing.order, may_travel=False)
    for row in listing.rows:
        try:
            row.check_width()
            people.note(row)
        except ValueError as error:
            problems.add(row.line, error)
    yield from (findings.ReadersWarning("", warning) for warning in listing.warnings)
    yield from unclear_rows(problems)
    yield TableAddition(str(path), name, digest_of(path), tuple(people), None, timezone)


def read_counts(
    path: Path, name: str, sessions: Path | None, timezone: str | None, order: Order | None
) -> list[Read]:
    """By the hour or the day, or with `sessions`, a row a cough."""
    if sessions:
        coughs = read_cough_list(path, sessions, order)
        table: counts.CountTable | CoughList = coughs
        unclear = [*unclear_rows(coughs.problems), *unclear_rows(coughs.session_problems)]
    else:
        table = counts.read_counts(path, order, _DERIVED)
        unclear = list(unclear_rows(table.problems))
    return [
        *(findings.ReadersWarning("", warning) for warning in table.warnings),
        *unclear,
        TableAddition(str(path), name, digest_of(path), tuple(table.people), table, timezone),
    ]


def unclear_rows(problems: Problems) -> Iterator[Finding]:
    source = str(problems.path)
    yield from (findings.bad_row(source, *problem) for problem in sorted(problems.named))
    if more := problems.count - len(problems.named):
        sentence = marks("{count} more row is unclear", "{count} more rows are unclear")
        yield said(Status.UNCLEAR, source, sentence, count=more)


def digest_of(path: Path) -> str:
    """A pipe has been read already, so it is like no other."""
    if not path.is_file():
        return hashlib.sha256(str(datetime.now()).encode()).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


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
