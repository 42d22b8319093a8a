"""When did a recording start? From the user, the file's metadata or its name, and never a guess."""

from datetime import date, datetime, tzinfo

from tussis.formats.times import localise, time_in_name
from tussis.sources.identity import Identity

_AGREE = 120  # seconds


def start_of(
    name: str, identity: Identity, zone: tzinfo, given: datetime | date | None, source: str
) -> tuple[datetime, str]:
    """The start and where it came from. A `ValueError` says why the user must be asked."""
    if isinstance(given, datetime):
        return localise(given, zone), source
    start, source = _from_file(name, identity, zone)
    if given and given != start.date():
        raise ValueError(f"it is listed for {given}, but its {source} says {start:%Y-%m-%d %H:%M}")
    return start, source


def _from_file(name: str, identity: Identity, zone: tzinfo) -> tuple[datetime, str]:
    named, stamp = time_in_name(name), identity.stamp
    if stamp is None:
        if named is None:
            raise ValueError("neither its metadata nor its name gives a start time")
        return localise(named, zone), "name"
    stamp = localise(stamp, zone)
    if named is None:
        return stamp, "metadata"
    apart = stamp.timestamp() - named.replace(tzinfo=named.tzinfo or zone).timestamp()
    if abs(apart) <= _AGREE:
        return stamp, "metadata"
    if identity.seconds and abs(apart - identity.seconds) <= _AGREE:  # stamped when it ended
        return localise(named, zone), "name"
    raise ValueError(
        f"its name says {named:%Y-%m-%d %H:%M}, but its metadata {stamp:%Y-%m-%d %H:%M}"
    )
