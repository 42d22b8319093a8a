"""Planning and applying a table, a participant at a time, so that its size is no matter."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from sqlalchemy import Connection

from tussis.basics.dsp import Array
from tussis.basics.formats.clocks import placed
from tussis.basics.formats.cough_lists import CoughList
from tussis.basics.formats.counts import CountTable
from tussis.basics.formats.listings import MOST_NAMED, Details, Problems
from tussis.basics.formats.times import zone_of
from tussis.basics.language import mark, marks, tr
from tussis.events import merge
from tussis.measures.hours import from_ms
from tussis.study.actions import Action
from tussis.study.adding import findings, periods, roster, table_findings
from tussis.study.adding.additions import TableAddition
from tussis.study.adding.findings import Finding, Status, said
from tussis.study.adding.periods import Periods
from tussis.study.adding.reading import unclear_rows
from tussis.study.adding.roster import Roster
from tussis.study.changing.change import HeldError, StudyChange
from tussis.study.counting.count import Outranked
from tussis.study.counting.ranking import load_count
from tussis.study.participant import Change, Participant
from tussis.study.storage import activity, counts, given_details, participants, recordings
from tussis.study.storage.activity import Author

#: What a row is, against those of the study.
NEW, SAME, GROWN, DIFFERENT = range(4)
_OPTIONAL = ("bouts", "cough_seconds")
_ALWAYS = [(-(2**62), 2**62)]
_ROUNDING = 1.01  # by which the parts of a day may add up to more than it
_TWICE = mark(
    "{code} already has these counts, read in {zone}, so they would count twice; read them in "
    "that zone, or take the earlier import out"
)
_OFF_THE_HOUR = mark(
    "rows of {code} do not start on the hour in {zone} (from line {line}). Each is counted in the "
    "clock hour in which it starts, so a recording made at about that time may count twice, or "
    "not at all"
)
_OUTSIDE = marks(
    "{count} cough of {code} lies in no session, and is left out (line {line})",
    "{count} coughs of {code} lie in no session, and are left out (from line {line})",
)


def apply_table(
    change: StudyChange, author: Author, addition: TableAddition, may_replace: bool
) -> list[Finding]:
    """Where a lock refuses someone's rows, it is all done again without those that meet it."""
    held: dict[str, HeldError] = {}
    while True:
        with change.trial() as trial:
            planner, found = _Planner(change.connection, addition, may_replace, held), []
            refused, import_id = {}, None
            for part in planner.parts():
                import_id = import_id or counts.begin_import(
                    change.connection, addition.name, addition.digest
                )
                try:
                    found += _store(change, author, addition, import_id, part, may_replace)
                except HeldError as error:
                    code = part.details.code
                    # If leaving out the lock's own time was not enough, none of theirs goes in.
                    refused[code] = HeldError(str(error), _ALWAYS) if code in held else error
            if not refused:
                overwritten = [day for day in change.days if day.before.monitored_seconds]
                return planner.findings([*found, *findings.of_days(overwritten)])
            trial.rollback()
        held |= refused


def _store(
    change: StudyChange,
    author: Author,
    addition: TableAddition,
    import_id: int,
    part: "_Part",
    may_replace: bool,
) -> list[Finding]:
    connection = change.connection
    person = roster.admit(connection, author, part.details, part.zone)
    has_recordings = not part.is_their_first and recordings.recordings_of(connection, person.id)
    with change.to(person.id, shows=bool(has_recordings)):
        counts.put(connection, import_id, person.id, part.rows, part.whole_day, part.read_in)
        if part.in_place_of:
            for earlier in part.in_place_of:
                given_details.take_back(connection, person.id, import_id=earlier)
            counts.take_out(connection, part.in_place_of, person.id)
            person = _rezoned(connection, author, person, part.zone)
    activity.log(
        connection,
        author,
        Action.TABLE_IMPORTED,
        person.id,
        name=addition.name,
        rows=len(part.rows),
        replaced=part.replaced,
    )
    roster.give_details(change, author, person, part.details, may_replace, import_id=import_id)
    if part.is_their_first or not len(part.news):
        return []
    count = load_count(connection, person, events_in=())
    if not periods.meet(part.news, part.whole_day, person.zone, count.shared_with_imports()).any():
        return []
    found = [findings.shares_time(addition.source, person.code)]
    for id in count.evidence.verified:
        spans = (span for span in count.spans if span.recording_id == id)
        lost = merge((span.start, span.end) for span in spans if span.outranked == Outranked.IMPORT)
        if periods.meet(part.news, part.whole_day, person.zone, lost).any():
            sentence = mark("it counts in place of some or all of {name}, which is verified by ear")
            name = count.evidence.recordings[id].name
            found.append(said(Status.WARNING, addition.source, sentence, name=name))
    return found


def _rezoned(connection: Connection, author: Author, person: Participant, zone: str) -> Participant:
    changes = [Change("timezone", person.timezone, zone)] if zone != person.timezone else []
    if changes:
        activity.log(connection, author, Action.DETAILS_CHANGED, person.id, changes=changes)
    return participants.change(connection, person.id, changes)


def classify(rows: Array, stored: Array, whole_day: bool) -> tuple[Array, Array]:
    """What each row is, and the place of the first stored row that it meets.

    A row has grown if it has more time and no fewer coughs, as the last hour of an export does.
    """
    first, stop = counts.meetings(rows, stored, whole_day)
    if not len(stored):
        return np.full(len(rows), NEW), first
    old = stored[first.clip(max=len(stored) - 1)]
    is_same_period = (stop - first == 1) & (old["start_ms"] == rows["start_ms"])
    longer_by = rows["monitored_seconds"] - old["monitored_seconds"]
    agrees = (np.abs(longer_by) < 0.5) & (rows["coughs"] == old["coughs"])
    adds_detail = np.zeros(len(rows), bool)
    for name in _OPTIONAL:
        agrees &= np.isnan(rows[name] + old[name]) | (rows[name] == old[name])
        adds_detail |= np.isnan(old[name]) & ~np.isnan(rows[name])
    has_grown = ((longer_by >= 0.5) & (rows["coughs"] >= old["coughs"])) | (agrees & adds_detail)
    cases = [first == stop, is_same_period & has_grown, is_same_period & agrees]
    return np.select(cases, [NEW, GROWN, SAME], DIFFERENT), first


def could_be_the_rest(rows: Array, old: Array, kinds: Array, whole_day: bool) -> Array:
    """Which rows could be the other part of the day or hour of the `old` row that each meets.

    A monitor that is read out at a visit splits that day between two files. A file that repeats
    other rows is an export that runs from the start each time.
    """
    together = rows["monitored_seconds"] + old["monitored_seconds"]
    both_fit = together <= _ROUNDING * (24 if whole_day else 1) * 3600
    is_repeat = (kinds != NEW) & (rows["coughs"] == old["coughs"])
    is_repeat &= np.abs(rows["monitored_seconds"] - old["monitored_seconds"]) < 0.5
    return (kinds != NEW) & both_fit & ~is_repeat.any()


@dataclass(frozen=True)
class _Part:
    """What is to be stored for one participant."""

    details: Details
    #: Theirs, once it is applied.
    zone: str
    rows: Array
    whole_day: bool
    read_in: str | None
    replaced: int
    #: Earlier imports of the same file, whose times were read otherwise.
    in_place_of: list[int]
    #: The rows that the study lacks, and whether it has nothing of theirs yet.
    news: Array
    is_their_first: bool


class _Planner:
    """`held` has what a lock has said to each participant's rows."""

    def __init__(
        self,
        connection: Connection,
        addition: TableAddition,
        may_replace: bool,
        held: Mapping[str, HeldError],
    ) -> None:
        self._held = held
        self._connection, self._addition, self._may_replace = connection, addition, may_replace
        self._source, self._roster = addition.source, Roster(connection)
        table = addition.table
        self._problems = Problems(Path(addition.source))
        sessions = table.session_problems.path if isinstance(table, CoughList) else Path()
        self._session_problems = Problems(sessions)
        self._found: list[Finding] = []
        self._rows = Counter[int]()
        self._people = self._new_people = 0

    def parts(self) -> Iterator[_Part]:
        for listed in self._addition.people:
            details = self._with_zone(listed)
            if details is None:
                continue
            if refusal := self._roster.refusal(self._source, details):
                self._found.append(refusal)
            elif part := self._part(details):
                yield part

    def findings(self, of_storing: list[Finding]) -> list[Finding]:
        found = [*unclear_rows(self._problems), *unclear_rows(self._session_problems)]
        found += self._found + of_storing
        if (unnamed := self._rows[DIFFERENT] - MOST_NAMED) > 0 and not self._may_replace:
            found.append(table_findings.MoreRowsDiffer(self._source, unnamed))
        table = self._addition.table
        if table is None:
            return [*found, table_findings.PeopleAdded(self._source, self._new_people)]
        replaced = self._rows[DIFFERENT] if self._may_replace else 0
        has_news = self._rows[NEW] or self._rows[GROWN] or replaced
        totals = table_findings.RowsImported(
            source=self._source,
            people=self._people,
            new=self._rows[NEW],
            grown=self._rows[GROWN],
            replaced=replaced,
            same=self._rows[SAME],
            empty=table.empty if isinstance(table, CountTable) else 0,
        )
        is_worth_saying = has_news or self._rows[SAME] or totals.empty
        return [*found, totals] if is_worth_saying else found

    def _with_zone(self, details: Details) -> Details | None:
        """The table's own zone for them, or the user's, or one that fits their rows' offsets."""
        table, zone = self._addition.table, details.timezone or self._addition.timezone
        if zone or self._roster.stored(details.code) or table is None:
            return replace(details, timezone=zone)
        spool = table.rows if isinstance(table, CountTable) else table.starts
        usual = self._roster.own_zone(details)
        fitting = periods.zone_that_fits(spool.rows_of(details.code), usual)
        if fitting is None:
            cause = tr(
                "the offsets of {code} fit no one time zone; name theirs with --timezone",
                code=details.code,
            )
            self._found.append(findings.RefusedParticipant(self._source, cause))
            return None
        if fitting != usual:
            if (note := findings.ZoneAssumed("", fitting, False)) not in self._found:
                self._found.append(note)
            return replace(details, usual_timezone=fitting)
        return details

    def _periods(self, details: Details, own_zone: str) -> Periods:
        table, zone = self._addition.table, zone_of(self._reading_zone(details))
        if table is None:
            return Periods()
        if isinstance(table, CountTable):
            return periods.counted_periods(table, details.code, zone, self._problems)
        problems = self._problems, self._session_problems
        return periods.listed_periods(table, details.code, zone, zone_of(own_zone), *problems)

    def _reading_zone(self, details: Details) -> str:
        """A row that names no zone is read in the user's, before that of another row."""
        return self._addition.timezone or self._roster.reading_zone(details)

    def _part(self, details: Details) -> _Part | None:
        code, person = details.code, self._roster.stored(details.code)
        zone = self._roster.own_zone(details)
        listed = self._periods(details, zone)
        if count := len(listed.outside):
            fields = {"code": code, "count": count, "line": listed.outside[0]}
            self._found.append(said(Status.WARNING, self._source, _OUTSIDE, **fields))
        table = self._addition.table
        if table and not len(listed.rows) and (self._problems.count or table.problems.count):
            return None  # nobody is added for rows that were all left out
        parts = counts.parts_of(self._connection, participant_id=person.id) if person else []
        same_file = [part.import_id for part in parts if part.digest == self._addition.digest]
        layers = np.zeros(0, counts.ROW)
        if person and parts:
            layers = counts.layers_of(self._connection, person.id, listed.whole_day)
        from_same_file = np.isin(layers["import_id"], same_file)
        in_place_of = []
        if not np.isin(layers["start_ms"][from_same_file], listed.rows["start_ms"]).all():
            if not self._may_replace:
                self._found.append(table_findings.ReadOtherwise(self._source, code))
                return None
            sentence = mark("takes the place of its earlier import for {code}")
            self._found.append(said(Status.WARNING, self._source, sentence, code=code))
            layers, in_place_of = layers[~from_same_file], same_file
        stored = layers[counts.uncovered(layers, listed.whole_day)]
        if shifted := self._shifted(details, listed, stored, parts):
            self._found.append(shifted)
            return None
        if person and (lock := self._held.get(code)):
            is_held = periods.meet(listed.rows, listed.whole_day, person.zone, lock.time)
            is_held &= classify(listed.rows, stored, listed.whole_day)[0] != SAME
            if lock.time == _ALWAYS or is_held.all():
                self._found.append(
                    table_findings.RowsLocked(self._source, str(lock), code, len(listed.rows))
                )
                return None
            if is_held.any():
                self._found.append(
                    table_findings.RowsLocked(self._source, str(lock), code, int(is_held.sum()))
                )
            listed = listed.where(~is_held)
        if person and in_place_of and len(parts) == len(same_file):
            zone = self._corrected_zone(person, details)
        kinds = self._compare(details, listed, stored, zone)
        return self._accept(details, person, listed, kinds, zone, bool(same_file), in_place_of)

    def _corrected_zone(self, person: Participant, details: Details) -> str:
        """Someone whom this file alone brought, in the wrong zone, now gets the right one."""
        has_more = not person.came_with_data or recordings.recordings_of(
            self._connection, person.id
        )
        if has_more or details.timezone in (None, person.timezone):
            return person.timezone
        change = Change("timezone", person.timezone, details.timezone)
        self._found.append(findings.DetailsReplaced(self._source, person.code, (change,)))
        return str(details.timezone)

    def _shifted(
        self, details: Details, listed: Periods, stored: Array, parts: list[counts.ImportPart]
    ) -> Finding | None:
        """Whether these very counts are there at the times that another zone gives them."""
        is_plain = ~np.isnan(listed.clocks)
        zones = {part.read_in for part in parts if part.read_in} - {self._reading_zone(details)}
        for zone in sorted(zones) if is_plain.any() else ():
            there = listed.rows[is_plain]
            elsewhere = placed(listed.clocks[is_plain], zone_of(zone))[0]
            has_moved = elsewhere != there["start_ms"]
            there["start_ms"] = elsewhere
            kinds = classify(there[has_moved], stored, whole_day=False)[0]
            agree = (kinds == SAME) & (there["coughs"][has_moved] > 0)
            as_read = classify(listed.rows[is_plain], stored, whole_day=False)[0] == SAME
            is_likelier = (kinds == SAME).sum() > max(as_read.sum(), (kinds == DIFFERENT).sum())
            if agree.any() and is_likelier:
                return said(Status.CONFLICT, self._source, _TWICE, code=details.code, zone=zone)
        return None

    def _compare(self, details: Details, listed: Periods, stored: Array, zone: str) -> Array:
        kinds, met = classify(listed.rows, stored, listed.whole_day)
        met_rows = stored[met.clip(max=len(stored) - 1)] if len(stored) else listed.rows
        may_be_rest = could_be_the_rest(listed.rows, met_rows, kinds, listed.whole_day)
        kinds[may_be_rest] = DIFFERENT
        for at in np.flatnonzero(kinds == DIFFERENT)[: max(0, MOST_NAMED - self._rows[DIFFERENT])]:
            new, old = listed.rows[at], stored[met[at]]
            start = int(new["start_ms"])
            differs = (
                table_findings.RowCouldBeTheRest if may_be_rest[at] else table_findings.RowDiffers
            )
            finding = (table_findings.RowReplaced if self._may_replace else differs)(
                source=self._source,
                line=int(listed.lines[at]),
                code=details.code,
                when=from_ms(start).date() if listed.whole_day else from_ms(start, zone_of(zone)),
                old=(float(old["coughs"]), float(old["monitored_seconds"])),
                new=(float(new["coughs"]), float(new["monitored_seconds"])),
            )
            self._found.append(finding)
        same = np.flatnonzero(kinds == SAME)  # these cover the old ones, so they must lose nothing
        for name in ("monitored_seconds", *_OPTIONAL):
            listed.rows[name][same] = stored[name][met[same]]
        lacks_device = same[np.equal(listed.rows["device"][same], np.array(None))]
        listed.rows["device"][lacks_device] = stored["device"][met[lacks_device]]
        self._rows.update(dict(enumerate(np.bincount(kinds).tolist())))
        return kinds

    def _accept(
        self,
        details: Details,
        person: Participant | None,
        listed: Periods,
        kinds: Array,
        zone: str,
        was_imported: bool,
        in_place_of: list[int],
    ) -> _Part | None:
        self._people += 1
        self._new_people += person is None
        entered = list(self._roster.enter(self._source, details, self._may_replace))
        self._found += entered
        is_taken = (kinds != DIFFERENT) | self._may_replace
        is_news = is_taken & (kinds != SAME)
        changes_details = any(isinstance(one, findings.NewDetails) for one in entered)
        adds_nothing = was_imported or (len(kinds) and not is_taken.any())
        if adds_nothing and not (is_news.any() or changes_details or in_place_of):
            return None
        read_in = self._reading_zone(details) if not np.isnan(listed.clocks).all() else None
        if read_in and read_in != zone:
            self._found.append(
                findings.read_in_another_zone(self._source, details.code, read_in, zone)
            )
        if line := periods.first_across_hours(listed.where(is_news), zone_of(zone)):
            fields = {"code": details.code, "zone": zone, "line": line}
            self._found.append(said(Status.WARNING, self._source, _OFF_THE_HOUR, **fields))
        return _Part(
            details=details,
            zone=zone,
            rows=listed.rows[is_taken],
            whole_day=listed.whole_day,
            read_in=read_in,
            replaced=int((is_taken & (kinds == DIFFERENT)).sum()),
            in_place_of=in_place_of,
            news=listed.rows[is_news],
            is_their_first=person is None,
        )
