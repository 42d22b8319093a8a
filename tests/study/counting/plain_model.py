"""The manual's order of precedence, as plainly as it can be written. It shares no code with Tussis.

Times are UTC milliseconds, and within a recording they are from its start.
"""

from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

HOUR = 3_600_000
ZONES = {"A": "UTC", "B": "America/Lima"}


class Found(NamedTuple):
    onset: int
    end: int
    label: str
    is_near_miss: bool
    level: float


@dataclass
class Recording:
    key: str
    name: str
    code: str
    start: int
    length: int
    found: list
    threshold: float | None = None
    noisy: tuple = (0, 0)
    #: By onset and then by reviewer. The deciding verdict stands under None.
    verdicts: dict = field(default_factory=dict)
    #: The starts of the played stretches, and the onsets that each listener marked in each.
    played: list = field(default_factory=list)
    marks: dict = field(default_factory=dict)
    settled: dict = field(default_factory=dict)
    is_locked: bool = False

    def verdict_on(self, onset):
        said = self.verdicts.get(onset, {})
        return said.get(None) or next(iter(said.values()), None)

    def listeners_onsets(self):
        """None unless it has been heard whole."""
        if not self.played or not all(stretch in self.marks for stretch in self.played):
            return None
        first = self.marks[self.played[0]]
        finishers = [name for name in first if all(name in self.marks[at] for at in self.played)]
        onsets = []
        for stretch, said in self.marks.items():
            preferred = [name for name in said if name in finishers] or list(said)
            onsets += self.settled.get(stretch, said[preferred[0]])
        return onsets

    def disputed(self):
        differing = (at for at, said in self.marks.items() if len(set(said.values())) > 1)
        return [stretch for stretch in differing if stretch not in self.settled]

    def coughs(self, min_level, label="cough"):
        """Each one's onset, end and source."""
        if (onsets := self.listeners_onsets()) is not None:
            return [(onset, onset + 250, "listener") for onset in onsets if label == "cough"]
        coughs = []
        for event in self.found:
            is_faint = min_level is not None and event.level < min_level
            if verdict := self.verdict_on(event.onset):
                coughs += [(event.onset, event.end, "verdict")] if verdict == label else []
            elif event.label == label and not event.is_near_miss and not is_faint:
                coughs.append((event.onset, event.end, "detector"))
        return coughs


class Row(NamedTuple):
    """An imported file of one row. Its period is an hour's start, or a date."""

    name: str
    code: str
    period: object
    seconds: int
    coughs: int


class Piece(NamedTuple):
    start: int
    end: int
    key: str
    is_verified: bool


class Cough(NamedTuple):
    start: int
    end: int
    key: str
    source: str


class Count(NamedTuple):
    pieces: list
    coughs: list
    rows: list


def day_of(ms, code):
    return datetime.fromtimestamp(ms / 1000, ZoneInfo(ZONES[code])).date()


@dataclass
class Model:
    recordings: dict = field(default_factory=dict)
    rows: list = field(default_factory=list)
    min_level: float | None = None
    include_flagged: bool = False
    bout_gap: float = 2
    is_locked: bool = False

    def count(self, code, label="cough"):
        pieces = self._pieces(code)
        rows = {row.period: row for row in self.rows if row.code == code}
        recorded = Counter()
        for piece in pieces:
            recorded[piece.start // HOUR * HOUR] += (piece.end - piece.start) / 1000
        hours = {
            hour: row
            for hour, row in rows.items()
            if isinstance(hour, int) and recorded[hour] < 0.95 * row.seconds
        }
        finer = Counter()
        for hour in {*recorded, *hours}:
            finer[day_of(hour, code)] += hours[hour].seconds if hour in hours else recorded[hour]
        days = {
            day: row
            for day, row in rows.items()
            if not isinstance(day, int) and finer[day] < 0.95 * row.seconds
        }
        pieces = [
            piece
            for piece in pieces
            if piece.start // HOUR * HOUR not in hours and day_of(piece.start, code) not in days
        ]
        coughs = []
        for key, recording in self.recordings.items():
            for onset, end, source in recording.coughs(self.min_level, label):
                at = recording.start + onset
                if any(piece.key == key and piece.start <= at < piece.end for piece in pieces):
                    coughs.append(Cough(at, recording.start + end, key, source))
        standing = [row for hour, row in hours.items() if day_of(hour, code) not in days]
        return Count(pieces, sorted(coughs), [*standing, *days.values()])

    def _pieces(self, code):
        """Recorded time that is fit to count, cut wherever anything begins or ends."""
        theirs = [one for one in self.recordings.values() if one.code == code]
        cuts = {one.start + offset for one in theirs for offset in (0, one.length, *one.noisy)}
        cuts |= {cut // HOUR * HOUR for cut in cuts}
        pieces = []
        for start, end in pairwise(sorted(cuts)):
            offers = [
                (
                    one.noisy[0] <= start - one.start < one.noisy[1],
                    one.listeners_onsets() is None,
                    one.start,
                    one.key,
                )
                for one in theirs
                if 0 <= start - one.start < one.length
            ]
            if offers:
                is_noisy, is_automatic, _, key = min(offers)
                if self.include_flagged or not is_noisy:
                    pieces.append(Piece(start, end, key, not is_automatic))
        return pieces

    def has_disputed_verdicts(self, code):
        """Where a verdict could change the count, with or without the flagged time."""
        pieces = replace(self, include_flagged=True)._pieces(code)
        count = self.count(code)
        taken = {row.period for row in count.rows}
        for piece in (piece for piece in pieces if not piece.is_verified):
            recording = self.recordings[piece.key]
            for onset, said in recording.verdicts.items():
                at = recording.start + onset
                is_open = piece.start <= at < piece.end
                is_open &= not taken & {at // HOUR * HOUR, day_of(at, code)}
                if is_open and None not in said and len(set(said.values())) > 1:
                    return True
        return False

    def disputed_stretches(self, recording):
        """Of one that is verified, and has any time that nothing else takes."""
        code = recording.code
        taken = {row.period for row in self.count(code).rows}
        has_time = any(
            piece.key == recording.key
            and not taken & {piece.start // HOUR * HOUR, day_of(piece.start, code)}
            for piece in replace(self, include_flagged=True)._pieces(code)
        )
        return recording.disputed() if has_time and recording.listeners_onsets() is not None else []

    def totals(self, code, period_of):
        """Coughs and monitored seconds, by whatever period an instant is in."""
        count, coughs, seconds = self.count(code), Counter(), Counter()
        for piece in count.pieces:
            seconds[period_of(piece.start)] += (piece.end - piece.start) / 1000
        coughs.update(period_of(cough.start) for cough in count.coughs)
        for row in count.rows:
            period = period_of(row.period) if isinstance(row.period, int) else row.period
            coughs[period] += row.coughs
            seconds[period] += row.seconds
        return {period: (coughs[period], round(seconds[period], 3)) for period in seconds}

    def held(self):
        """Each locked recording, and all that counts in its time."""
        held = {}
        for recording in (one for one in self.recordings.values() if one.is_locked):
            first, last = recording.start, recording.start + recording.length
            count = self.count(recording.code)
            bouts = [
                later.start
                for earlier, later in pairwise([None, *count.coughs])
                if earlier is None or later.start - earlier.end > 1000 * self.bout_gap
            ]
            time = Counter()
            for piece in (piece for piece in count.pieces if first <= piece.start < last):
                time[piece.is_verified] += piece.end**2 - piece.start**2  # tells where, too
            periods = {first // HOUR * HOUR, (last - 1) // HOUR * HOUR}
            periods |= {day_of(first, recording.code), day_of(last - 1, recording.code)}
            held[recording.key] = (
                repr(recording),
                [
                    (label, event.start, event.source)
                    for label in ("cough", "sneeze", "throat_clearing", "sniffle")
                    for event in self.count(recording.code, label).coughs
                    if first <= event.start < last
                ],
                [start for start in bouts if first <= start < last],
                time,
                {
                    (row.period, row.seconds, row.coughs)
                    for row in count.rows
                    if row.period in periods
                },
            )
        return held
