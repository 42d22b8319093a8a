"""A line for each participant. The lines are kept in the study, since each is slow to make."""

import json
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Any

from sqlalchemy import Connection

from tussis._version import __version__
from tussis.basics.language import languages, locale_name, speaking
from tussis.errors import StorageError
from tussis.measures.alerts import is_too_late
from tussis.measures.baseline import Kind
from tussis.measures.groups import Member, member_of
from tussis.measures.protocol import Protocol
from tussis.measures.visits import AtVisit
from tussis.study.analysis.comparison import Comparison, Entrant, as_of_today
from tussis.study.analysis.counting_notes import is_disputed, models_of, warning_of
from tussis.study.analysis.summary import Summary
from tussis.study.participant import Participant
from tussis.study.report import charts
from tussis.study.report.conclusions import ATTENTION, Conclusion, silent_since
from tussis.study.report.wording import conclusion
from tussis.study.review.worklist import ToReview
from tussis.study.storage import participants
from tussis.study.storage.database import Database

_COVERAGE_DAYS = 7
_WORDS = ("conclusion", "warning", "models")
_DATES = ("last_day", "alert_since", "alert_raised", "treatment_start", "day_zero")
#: What a kept line must have been made by. It is made again after any change.
_MAKER = f"{__version__} 52 {' '.join(languages())}"


@dataclass(frozen=True)
class CohortRow:
    """Its words are in the language that was current when it was made or read."""

    person: Participant
    conclusion: Conclusion
    warning: str | None
    models: list[str]
    #: The recent rate an hour, and that over the baseline's.
    rate: float | None
    estimate: float | None
    sparkline: str
    baseline_kind: Kind | None
    #: Whether the device is silent, whatever else is said of them.
    is_silent: bool
    has_outdated_estimate: bool
    has_stand_in_baseline: bool
    last_day: date | None
    #: The study day on which the last session of their course began.
    last_session: int | None
    #: Usable hours a day, over the week up to then.
    hours_a_day: float
    #: When an alert of this kind was first raised, and when the latest was, as by a further rise.
    alert_since: date | None
    alert_raised: date | None
    alert_kind: str | None
    #: What tells the standing alert from any other.
    alert_key: str | None
    #: The keys of all that stand.
    standing_alerts: list[str]
    treatment_start: date | None
    day_zero: date | None
    #: The fields of each `AtVisit`.
    visits: list[Any]
    #: The fields of their `Member`, as JSON, which only a report needs to read.
    course: str
    to_review: ToReview
    is_disputed: bool
    #: Whether their baseline is so late that a lack of a fall raises no alert.
    is_too_late_to_alert: bool
    #: Whether the data or the protocol has changed since the line was kept.
    is_out_of_date: bool = False

    @classmethod
    def of(cls, summary: Summary) -> "CohortRow":
        week, trend = summary.daily["monitored_seconds"][-_COVERAGE_DAYS:], summary.trend
        since = None if trend.alerted_since is None else summary.date_of(trend.alerted_since)
        return cls(
            person=summary.person,
            **_words(summary),
            rate=trend.recent_rate,
            estimate=trend.ratio.value if trend.ratio else None,
            sparkline=charts.sparkline(trend),
            baseline_kind=trend.baseline.kind if trend.baseline else None,
            is_silent=trend.silent_since is not None or summary.has_never_been_heard,
            has_outdated_estimate=trend.is_outdated,
            has_stand_in_baseline=bool(trend.baseline and not trend.baseline.has_coughs),
            last_day=summary.last_data,
            last_session=int(summary.followed.sessions.day[-1]) if summary.followed else None,
            hours_a_day=float(week.mean() / 3600) if len(week) else 0.0,
            alert_since=since,
            alert_raised=summary.date_of(trend.alert.raised) if trend.alert else None,
            alert_kind=trend.alert.kind if trend.alert else None,
            alert_key=summary.alert_key,
            standing_alerts=summary.standing_alerts,
            treatment_start=summary.treatment_start,
            day_zero=summary.day_zero if summary.dates else summary.treatment_start,
            visits=[list(vars(visit).values()) for visit in summary.visits],
            course=json.dumps(_member(summary)),
            to_review=ToReview.of(summary),
            is_disputed=is_disputed(summary.count),
            is_too_late_to_alert=is_too_late(
                trend.baseline.late if trend.baseline else 0, summary.protocol
            ),
        )

    @property
    def ratio(self) -> float | None:
        """The estimate, where there are coughs enough to show it for one person."""
        return None if self.conclusion.finding == "too few" else self.estimate

    @property
    def member(self) -> Member | None:
        """Their part in their group's course."""
        fields = json.loads(self.course)
        return Member(*fields) if fields else None

    @property
    def entrant(self) -> Entrant:
        visits = [AtVisit(*fields) for fields in self.visits]
        visits = as_of_today(visits, self.day_zero, self.person.ended)
        return Entrant(self.person, visits, bool(self.warning), self.last_day, self.is_disputed)

    def treatment_day(self, today: date) -> int | None:
        if self.treatment_start is None or self.person.has_ended(today):
            return None
        return (today - self.treatment_start).days

    def quiet_days(self, today: date) -> int | None:
        """None for someone from whom nothing is awaited."""
        since = silent_since(self.person, self.last_day)
        return (today - since).days if since and not self.person.has_ended(today) else None

    @property
    def has_open_alert(self) -> bool:
        """As `by_attention` has it today. One that stood when they ended may be on record only."""
        return self.conclusion.tone == "alert"

    @property
    def has_ended_with_unseen_alert(self) -> bool:
        """One that is too old to ask for attention."""
        return self.conclusion.has_unseen_alert and not self.has_open_alert

    @property
    def needs_device_check(self) -> bool:
        is_back = self.person.has_data_past_end(self.last_day) and self.conclusion.tone != "ended"
        return self.is_silent and (is_back or not self.person.has_ended(date.today()))

    @property
    def needs_a_look(self) -> bool:
        """Whether something other than an alert asks for attention. Old news does not."""
        is_current = self.conclusion.last_status is None
        return self.needs_device_check or (self.conclusion.has_urgent_remark and is_current)


def _member(summary: Summary) -> Member | None:
    if not (summary.followed and summary.trend.ratio) or summary.trend.has_empty_baseline:
        return None
    return member_of(summary.followed, summary.visits)


def _words(summary: Summary) -> dict[str, Any]:
    return {
        "conclusion": conclusion(summary),
        "warning": warning_of(summary.count),
        "models": models_of(summary.count),
    }


def _to_json(summary: Summary, locales: Collection[str]) -> str:
    rest, words = dict(vars(CohortRow.of(summary))), {}
    del rest["person"]
    in_this_language = {name: rest.pop(name) for name in _WORDS}
    for locale in sorted(locales):
        said = in_this_language
        if locale != locale_name():
            with speaking(locale):
                said = _words(summary)
        words[locale] = said | {"conclusion": asdict(said["conclusion"])}
    saved = {"maker": _MAKER, "revision": summary.person.revision, "words": words, "rest": rest}
    return json.dumps(saved, default=str)


def _locales_for(earlier_text: str | None) -> set[str]:
    """Each language, and each region for which the line has been asked, since figures differ."""
    earlier = json.loads(earlier_text or "{}")
    asked_for = earlier["words"] if earlier.get("maker") == _MAKER else ()
    return {*languages(), *asked_for, locale_name()}


def from_json(person: Participant, text: str | None) -> tuple[CohortRow | None, bool]:
    """The line, if it has this region's words and figures, and whether it is up to date."""
    saved = json.loads(text or "{}")
    if saved.get("maker") != _MAKER or locale_name() not in saved["words"]:
        return None, False
    is_out_of_date = saved["revision"] != person.revision
    words = saved["words"][locale_name()]
    rest = saved["rest"]
    days = {k: rest[k] and date.fromisoformat(rest[k]) for k in _DATES}
    records = {
        "conclusion": Conclusion(**words["conclusion"]),
        "to_review": ToReview(*rest["to_review"]),
    }
    fields = words | rest | days | records | {"is_out_of_date": is_out_of_date}
    return CohortRow(person=person, **fields), not is_out_of_date


def by_attention(rows: Iterable[CohortRow], silent_after: int) -> list[CohortRow]:
    """As they stand today. Within a tone, rises come first, and then those who fell least."""
    today = date.today()
    now = (
        replace(row, conclusion=row.conclusion.on(today, row.person, row.last_day, silent_after))
        for row in rows
    )

    def place(row: CohortRow) -> tuple[int, bool, float, str]:
        is_rising = row.has_open_alert and row.alert_kind == "rising"
        tone = ATTENTION.index(row.conclusion.tone)
        return tone, not is_rising, -(row.ratio or 0), row.person.code

    return sorted(now, key=place)


def comparison_of(rows: Iterable[CohortRow], protocol: Protocol) -> Comparison:
    return Comparison((row.entrant for row in rows), protocol)


def kept(connection: Connection) -> list[tuple[Participant, str | None]]:
    texts = participants.overviews(connection)
    return [(person, texts.get(person.id)) for person in participants.everyone(connection)]


def refresh(database: Database, codes: Collection[str] | None = None) -> Iterator[tuple[int, str]]:
    """Make and keep the lines that are out of date. Yields each participant's id and line."""
    with database.reading() as connection:
        stale = {
            person.id: _locales_for(text)
            for person, text in kept(connection)
            if (codes is None or person.code in codes) and not from_json(person, text)[1]
        }
    for id, locales in stale.items():
        with database.reading() as connection:
            person = participants.by_id(connection, id)
            summary = Summary.load(connection, person) if person else None
        if summary:
            text = _to_json(summary, locales)
            # A study that cannot be written is only slower.
            with suppress(StorageError), database.writing() as connection:
                participants.keep_overview(connection, id, text)
            yield id, text
