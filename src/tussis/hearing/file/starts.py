"""When did a recording start? From the user, the file's metadata or its name, and never a guess."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta, tzinfo
from pathlib import Path
from typing import NamedTuple

from tussis.basics.formats.names import Named, read_name
from tussis.basics.formats.times import local_zone, localise, zone_of
from tussis.basics.language import mark, tr
from tussis.hearing.file.identity import Identity, described
from tussis.hearing.file.stamps import Stamp

NAME, METADATA = mark("name"), mark("metadata")

_AGREE = 120  # seconds
_CLOCKS_DIFFER = timedelta(minutes=10)
_OLDEST = 15  # years


class Start(NamedTuple):
    moment: datetime
    #: Where it came from.
    source: str
    #: Whether it was a clock's reading with no zone of its own, and so depends on the one given.
    is_clock_time: bool


def start_of(
    name: str, identity: Identity, zone: tzinfo, given: datetime | date | None, source: str
) -> Start:
    """A `ValueError` says why the user must be asked."""
    if isinstance(given, datetime):
        written = given
        start = localise(written, zone)
    else:
        written, source = _from_file(read_name(name, zone), identity, zone)
        start = localise(written, zone)
        _check_clock_was_set(start, source)
        if given and given != start.date():
            raise ValueError(
                tr(
                    "it is listed for {given}, but its {source} says {start}",
                    given=given,
                    source=tr(source),
                    start=_shown(start),
                )
            )
    # `--start` is the way past this, on a computer whose own clock is wrong.
    if source != "option" and start > datetime.now(UTC) + _CLOCKS_DIFFER:
        raise ValueError(
            tr(
                "its {source} says {start}, which is in the future",
                source=tr(source),
                start=_shown(start),
            )
        )
    return Start(start, source, is_clock_time=written.tzinfo is None)


def known_start(path: str) -> datetime | None:
    """In this computer's time zone, where the file tells it beyond doubt."""
    try:
        if not Path(path).is_file():
            return None
        with Path(path).open("rb") as file:
            identity = Identity("", *described(file))
        return start_of(Path(path).name, identity, zone_of(local_zone()), None, "")[0]
    except (OSError, ValueError):
        return None


def _check_clock_was_set(start: datetime, source: str) -> None:
    """A recorder that has lost the time starts again on some New Year's Day."""
    age = datetime.now(UTC).year - start.year
    for moment in (start, start.astimezone(UTC)):
        new_year = (moment.month, moment.day) == (1, 1) and (moment.hour < 1 or age > 1)
        if new_year or age > _OLDEST:
            raise ValueError(
                tr(
                    "its {source} says {start}; was the recorder's clock set?",
                    source=tr(source),
                    start=_shown(start),
                )
            )


def _shown(moment: datetime | date | None) -> str:
    return f"{moment:%Y-%m-%d %H:%M %z}".strip() if isinstance(moment, datetime) else str(moment)


def _from_file(named: Named, identity: Identity, zone: tzinfo) -> tuple[datetime, str]:
    seconds = identity.seconds or 0
    stamp, moment = _best_stamp(identity.stamps, zone, seconds)
    if stamp is None or moment is None:
        if named.doubt or not named.moments:
            raise ValueError(
                named.doubt or tr("neither its metadata nor its name gives a start time")
            )
        return named.moments[0], NAME
    for reading in named.moments:
        if stamp.is_recorders and _same_clock(reading, moment):
            # One clock wrote both, and either may be the one that says which zone it kept.
            return (moment, METADATA) if moment.tzinfo or named.doubt else (reading, NAME)
        apart = _apart(moment, reading, zone)
        if abs(apart) <= _AGREE:
            return moment, METADATA
        if abs(apart - seconds) <= _AGREE:  # stamped when it ended
            return reading, NAME
    local = moment.astimezone(zone) if moment.tzinfo else moment
    clocks = (datetime.combine(local, clock, local.tzinfo) for clock in named.clocks)
    if any(abs(_apart(local, clock, zone)) <= _AGREE for clock in clocks):
        return moment, METADATA
    says = tr("its {where} says {time}", where=tr(stamp.where), time=_shown(local))
    if named.doubt and not named.may_count:
        raise ValueError(tr("{doubt}, and {says}", doubt=named.doubt, says=says))
    if named.moments and not named.doubt:
        raise ValueError(
            tr("its name says {moments}, but {says}", moments=_shown(named.moments[0]), says=says)
        )
    if named.days and all(abs((day - local.date()).days) > 1 for day in named.days):
        raise ValueError(tr("its name says {days}, but {says}", days=named.days[0], says=says))
    if stamp.may_be_end and seconds > _AGREE:
        other = _shown(local - timedelta(seconds=seconds))
        raise ValueError(
            tr(
                "{says}, but Android often stamps the end, which would make it {other}",
                says=says,
                other=other,
            )
        )
    return moment, METADATA


def _best_stamp(
    stamps: Sequence[Stamp], zone: tzinfo, seconds: float
) -> tuple[Stamp | None, datetime | None]:
    """A recorder's own outranks any other. Those of one rank must agree."""
    # Programs write 1904, 1970 or 2000 where they know no time.
    known = [s for s in stamps if s.moment is None or s.moment.year > 2000]
    rank = [s for s in known if s.is_recorders] or known
    for stamp in rank:
        if stamp.moment is None and stamp.is_recorders:
            raise ValueError(
                tr(
                    "its {where} says {text}, which is not understood",
                    where=tr(stamp.where),
                    text=repr(stamp.text),
                )
            )
    timed = [(s, s.moment) for s in rank if isinstance(s.moment, datetime)]
    if not timed:
        return None, None
    best, moment = max(timed, key=lambda pair: pair[1].tzinfo is not None)
    for other in rank:
        if isinstance(other.moment, datetime):
            apart = _apart(moment, other.moment, zone)
            if abs(apart) <= _AGREE or (best.is_recorders and _same_clock(moment, other.moment)):
                continue
            if abs(abs(apart) - seconds) <= _AGREE:  # one is the end
                best, moment = (other, other.moment) if apart > 0 else (best, moment)
                continue
        elif other.moment is None or abs((other.moment - moment.date()).days) <= 1:
            continue
        raise ValueError(
            tr(
                "its {where} says {moment}, but its {other_where} {other_moment}",
                where=tr(best.where),
                moment=_shown(moment),
                other_where=tr(other.where),
                other_moment=_shown(other.moment),
            )
        )
    return best, moment


def _apart(a: datetime, b: datetime, zone: tzinfo) -> float:
    first, second = (moment.replace(tzinfo=moment.tzinfo or zone) for moment in (a, b))
    return first.timestamp() - second.timestamp()


def _same_clock(a: datetime, b: datetime) -> bool:
    """Whether they read alike, and just one of them has a zone."""
    apart = a.replace(tzinfo=None) - b.replace(tzinfo=None)
    return (a.tzinfo is None) != (b.tzinfo is None) and abs(apart.total_seconds()) <= _AGREE
