"""Every measure of one participant. Exports, reports and pages all read them from here."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Literal

import numpy as np
from sqlalchemy import Connection

from tussis.basics.dsp import Array
from tussis.measures.alerts import Alert
from tussis.measures.correction import nearest_samples
from tussis.measures.counts import OTHER_SYMPTOMS
from tussis.measures.following import Followed, follow
from tussis.measures.hours import from_ms, to_ms
from tussis.measures.protocol import Protocol
from tussis.measures.quality import REASONS
from tussis.measures.rates import Interval
from tussis.measures.sessions import (
    NIGHT_SHARE,
    WHOLE_DAY,
    Cut,
    Sessions,
    cut_into_sessions,
    is_dark,
    is_enough,
)
from tussis.measures.trend import Lack, Trend, find_trend, read_trend
from tussis.measures.visits import AtVisit, TreatmentPeriod, at_visits
from tussis.study.analysis.alert_records import AlertRecord, alert_records
from tussis.study.analysis.history import History, load_history
from tussis.study.analysis.hourly import days_of, hours_of
from tussis.study.analysis.listed_sessions import InTrend, ListedSession, in_trend_by_order
from tussis.study.counting import ranking
from tussis.study.participant import Participant
from tussis.study.storage import participants, properties
from tussis.study.storage.database import Database

_DRAWS = 4000
#: Someone on treatment who has not coughed once in so many hours may have a dead device.
_LONG_UNHEARD = 24
_BY_PART = ("monitored_seconds", "coughs", "cough_seconds", "bouts", *OTHER_SYMPTOMS.values())


class Summary:
    def __init__(self, history: History, protocol: Protocol) -> None:
        self.history, self.person, self.protocol = history, history.evidence.person, protocol
        self.count = ranking.count_of(history.evidence, protocol)
        self.hours = hours_of(self.count, protocol, history.diary)
        self.dates, self._day_of_hour = self.hours.days

    @classmethod
    def load(cls, connection: Connection, person: Participant) -> "Summary":
        return cls(load_history(connection, person), properties.protocol_of(connection))

    @cached_property
    def daily(self) -> dict[str, Array]:
        night, columns = self.protocol.is_night(self.hours.clock), self.hours.columns
        return days_of(self.count, self.hours) | {
            f"{part}_{name}": np.bincount(
                self._day_of_hour[is_in_part], columns[name][is_in_part], len(self.dates)
            )
            for part, is_in_part in (("day", ~night), ("night", night))
            for name in _BY_PART
        }

    @cached_property
    def totals(self) -> dict[str, float]:
        return {name: float(values.sum()) for name, values in self.daily.items()}

    @cached_property
    def _monitored(self) -> tuple[Cut, Array, dict[str, Array]]:
        """For each hour or whole day with a count: its session, its clock, its values."""
        ordinals = np.array([day.toordinal() for day in self.dates], int)
        hourly = np.bincount(
            self._day_of_hour, self.hours.columns["monitored_seconds"], len(ordinals)
        )
        whole = np.flatnonzero(hourly == 0)
        columns = {
            name: np.append(values, self.daily[name][whole])
            for name, values in self.hours.columns.items()
        }
        on = columns["monitored_seconds"] > 0
        day = np.append(ordinals[self._day_of_hour], ordinals[whole])[on]
        clock = np.append(self.hours.clock, np.full(len(whole), WHOLE_DAY))[on]
        columns["date"] = np.append(self._day_of_hour, whole)
        columns["hour"] = np.append(np.arange(len(self._day_of_hour)), np.full(len(whole), -1))
        cut = cut_into_sessions(day - self.day_zero.toordinal(), clock)
        return cut, clock, {name: values[on] for name, values in columns.items()}

    @cached_property
    def _cut_at_dose(self) -> Cut:
        """A session that holds the first dose is two. Its first part counts as day -1."""
        cut, clock, columns = self._monitored
        if self._first_dose_ms is None:
            return cut
        is_before = self.hours.edges[columns["hour"] + 1] <= self._first_dose_ms
        by_dose = np.where(is_before, np.minimum(cut.day, -1), np.maximum(cut.day, 0))
        day = np.where(clock == WHOLE_DAY, cut.day, by_dose)
        return Cut(day, cut.is_aside & (day == cut.day))

    @cached_property
    def treatment_start(self) -> date | None:
        periods = self.history.periods
        return periods[0].start if periods else self.person.treatment_start

    @cached_property
    def day_zero(self) -> date:
        return self.treatment_start or (self.dates[0] if self.dates else date.min)

    @cached_property
    def _first_dose_ms(self) -> int | None:
        person = self.person
        if not person.treatment_time or person.treatment_start != self.day_zero:
            return None
        clock = time.fromisoformat(person.treatment_time)
        return to_ms(datetime.combine(self.day_zero, clock, person.zone))

    def date_of(self, day: int) -> date:
        return self.day_zero + timedelta(int(day))

    def _is_on_date_of_dose(self, day: int) -> Array:
        """For each hour of a study day, if that is the one which ends at a timed dose."""
        if day != -1 or self._first_dose_ms is None:
            return np.zeros(0, bool)
        return self._monitored[0].day[self._cut_at_dose.day == -1] >= 0

    def is_morning_of_dose(self, day: int) -> bool:
        """Whether a study day is only the hours before a timed dose, on that dose's own date."""
        hours = self._is_on_date_of_dose(day)
        return bool(len(hours) and hours.all())

    @property
    def eve_runs_into_dose(self) -> bool:
        """Whether the session before an untimed first dose goes on into that day's afternoon."""
        cut, _, columns = self._monitored
        last_hour = columns["hour"][cut.day == -1].max(initial=-1)
        if self._first_dose_ms is not None or last_hour < 0:
            return False
        start = self.hours.starts[last_hour]
        return start.replace(tzinfo=None) >= datetime.combine(self.day_zero, time(12))

    def date_last_began(self, day: int) -> date:
        """As `date_began`, but of the last recording that a study day takes in."""
        return self.day_zero if self._is_on_date_of_dose(day).any() else self.date_of(day)

    def date_began(self, day: int) -> date:
        """The date on which a study day's session began."""
        return self.day_zero if self.is_morning_of_dose(day) else self.date_of(day)

    @cached_property
    def day_numbers(self) -> Array:
        return np.array([(day - self.day_zero).days for day in self.dates], int)

    @cached_property
    def sessions(self) -> Sessions:
        """Those that the protocol admits, with its endpoint."""
        return self._sessions_under(self.protocol)

    def _sessions_under(self, protocol: Protocol) -> Sessions:
        _, clock, columns = self._monitored
        counts, seconds = columns[protocol.endpoint], columns["monitored_seconds"]
        if protocol.endpoint != "bouts":
            # Bouts tell how bursty coughs are only where each cough is known to be in one.
            is_each_in_one = (columns["imported_seconds"] == 0) & (protocol.bout_min == 1)
            columns = columns | {"bouts": np.where(is_each_in_one, columns["bouts"], np.nan)}
        if protocol.endpoint in ("awake_coughs", "asleep_coughs"):
            seconds = columns[protocol.endpoint.replace("coughs", "seconds")]
            share = counts / np.maximum(columns["coughs"], 1)
            columns = columns | {name: share * columns[name] for name in ("bouts", "unreviewed")}
        is_known = ~np.isnan(counts) & (seconds > 0)
        columns = columns | {"hours": seconds / 3600, "counts": counts}
        known = {name: values[is_known] for name, values in columns.items()}
        cut = self._cut_at_dose.where(is_known)
        return Sessions.of(cut, clock[is_known], known, protocol.least_hours)

    @cached_property
    def not_admitted(self) -> Sessions:
        """Those that the protocol leaves out, with all their coughs."""
        _, clock, columns = self._monitored
        is_out = ~np.isin(self._cut_at_dose.order, self.sessions.order)
        plain = {
            "hours": columns["monitored_seconds"][is_out] / 3600,
            "counts": columns["coughs"][is_out],
        }
        return Sessions.of(self._cut_at_dose.where(is_out), clock[is_out], plain)

    @cached_property
    def listed_sessions(self) -> list[ListedSession]:
        """Every session, whether or not the protocol admits it."""
        cut, (_, clock, columns) = self._cut_at_dose, self._monitored
        orders, index = np.unique(cut.order, return_inverse=True)
        totals = {name: np.bincount(index, values).tolist() for name, values in columns.items()}
        first, last = np.full(len(orders), len(index)), np.zeros(len(orders), int)
        np.minimum.at(first, index, np.arange(len(index)))
        np.maximum.at(last, index, np.arange(len(index)))
        hour = columns["hour"].tolist()
        dark_seconds = np.bincount(index, columns["monitored_seconds"] * is_dark(clock)).tolist()
        return [
            ListedSession(
                day=int(cut.day[start]),
                date=self.date_began(int(cut.day[start])),
                is_aside=bool(cut.is_aside[start]),
                is_night=dark_seconds[at] > NIGHT_SHARE * totals["monitored_seconds"][at],
                is_before_dose=self.is_morning_of_dose(int(cut.day[start])),
                span=(hour[start], hour[end]) if hour[end] >= 0 else None,
                totals={name: values[at] for name, values in totals.items()},
                in_trend=self.in_trend.get(int(orders[at])),
            )
            for at, (start, end) in enumerate(zip(first.tolist(), last.tolist(), strict=True))
        ]

    @cached_property
    def session_days(self) -> Array:
        """The day of every session, whether or not the protocol admits it."""
        cut = self._cut_at_dose
        return cut.day[np.unique(cut.order, return_index=True)[1]]

    @cached_property
    def last_data(self) -> date | None:
        """The last day with usable time."""
        used = np.flatnonzero(self.daily["monitored_seconds"])
        return self.dates[used[-1]] if len(used) else None

    @property
    def unusable_days_since_last_data(self) -> int:
        """Days that were recorded, and were all too noisy, clipped or dead to count."""
        unusable = sum(self.daily[f"{reason}_seconds"] for reason in REASONS)
        is_later = np.array([day > (self.last_data or date.min) for day in self.dates], bool)
        return int((is_enough(unusable / 3600) & is_later).sum())

    @property
    def has_never_been_heard(self) -> bool:
        is_long = self.totals["monitored_seconds"] >= 3600 * _LONG_UNHEARD
        return bool(self.treatment_start and is_long and not self.totals["coughs"])

    @cached_property
    def _samples_by_day(self) -> tuple[Array, Array]:
        return nearest_samples(self.day_numbers, self.daily["right"], self.daily["wrong"])

    def corrected(self, index: int) -> Interval | None:
        """One calendar day's coughs an hour, as the nearest random sample corrects them."""
        size, false_share = (values[index] for values in self._samples_by_day)
        hours = self.daily["monitored_seconds"][index] / 3600
        if not (hours and size):
            return None
        wrong = round(size * false_share)
        doubted, rng = int(self.daily["unreviewed"][index]), np.random.default_rng(0)
        real = rng.binomial(doubted, rng.beta(size - wrong + 0.5, wrong + 0.5, _DRAWS))
        ends = np.array([doubted * (1 - false_share), *np.percentile(real, [2.5, 97.5])])
        return Interval(*((self.daily["coughs"][index] - doubted + ends) / hours).tolist())

    @cached_property
    def followed(self) -> Followed | None:
        return follow(
            self.sessions, self.treatment_start is not None, self.protocol, self.not_admitted
        )

    def silent(self, period: Literal["hour", "date"]) -> set[int]:
        """The indices of those with any time in a session that the course leaves out as silent."""
        if self.followed is None:
            return set()
        is_silent = np.isin(self._cut_at_dose.order, self.followed.silent.order)
        return set(self._monitored[2][period][is_silent].tolist())

    @cached_property
    def in_trend(self) -> dict[int, InTrend]:
        return in_trend_by_order(self.followed, self.not_admitted)

    @cached_property
    def trend(self) -> Trend:
        if self.followed is None and self.last_data:
            return Trend(Lack.NOT_ADMITTED)
        return read_trend(self.followed, self.treatment_start is not None, self.protocol)

    @cached_property
    def trend_at_other_hours(self) -> Trend | None:
        """What the sessions that are left out for their hours show by themselves."""
        if self.followed is None or len(self.followed.at_other_hours) < 2:
            return None
        on_treatment = self.treatment_start is not None
        return find_trend(self.followed.at_other_hours, on_treatment, self.protocol)

    @cached_property
    def visits(self) -> list[AtVisit]:
        """As of the last data. `as_of_today` tells a missed one from one that is not yet due."""
        periods = [
            TreatmentPeriod((period.start - self.day_zero).days, period.treatment)
            for period in self.history.periods
        ]
        periods = periods or ([TreatmentPeriod(0)] if self.treatment_start else [])
        # With the time of the dose known, all that is left of its day has been treated.
        may_use_dose_day = self._first_dose_ms is None
        return at_visits(self.followed, periods, self.protocol, may_use_dose_day, self._days_worn)

    @property
    def _days_worn(self) -> list[int]:
        """Those with a session that is long enough to be compared, if the protocol admits it."""
        session = np.unique(self._cut_at_dose.order, return_inverse=True)[1]
        hours = np.bincount(session, self._monitored[2]["monitored_seconds"]) / 3600
        return self.session_days[is_enough(hours)].tolist()

    @cached_property
    def alerts_by_former_protocol(self) -> tuple[date, Protocol, tuple[Alert, ...]] | None:
        """The latest former protocol that gives other alerts: when it ended, it, and those."""
        if not self.dates:
            return None
        for changed_ms, former in self.history.former_protocols:
            changed = from_ms(changed_ms, self.person.zone).date()
            then, now = (
                tuple(alert for alert in alerts if self.date_of(alert.raised) <= changed)
                for alerts in (self._alerts_under(former), self.trend.alerts)
            )
            if [(a.kind, a.raised) for a in then] != [(a.kind, a.raised) for a in now]:
                return changed, former, then
        return None

    def _alerts_under(self, protocol: Protocol) -> tuple[Alert, ...]:
        if any(
            getattr(protocol, name) != getattr(self.protocol, name) for name in ranking.SETTINGS
        ):
            return Summary(self.history, protocol).trend.alerts
        sessions = self._sessions_under(protocol)
        return find_trend(sessions, self.treatment_start is not None, protocol).alerts

    @cached_property
    def alert_records(self) -> list[AlertRecord]:
        return alert_records(self.trend.alerts, self.day_zero, self.history.acknowledgements)

    @property
    def standing_records(self) -> list[AlertRecord]:
        return [record for record in self.alert_records if record.state == "standing"]

    @property
    def standing_alerts(self) -> list[str]:
        """Their keys."""
        return [record.key for record in self.standing_records]

    @property
    def alert_key(self) -> str | None:
        """What tells the standing alert from any other. One that nobody has seen comes first."""
        first = min(
            self.standing_records,
            key=lambda record: (
                bool(record.acknowledgements),
                record.alert is not self.trend.alert,
            ),
            default=None,
        )
        return first.key if first else None


def summaries(
    database: Database, code: str | None = None, protocol: Protocol | None = None
) -> Iterator[Summary]:
    """No transaction stays open between two, so a slow or lost reader holds nobody up."""
    with database.reading() as connection:
        chosen = [participants.get(connection, code)] if code else participants.everyone(connection)
        in_force = protocol or properties.protocol_of(connection)

    def load(id: int) -> Summary | None:
        with database.reading() as connection:
            person = participants.by_id(connection, id)
            history = load_history(connection, person) if person else None
        return Summary(history, in_force) if history else None

    return filter(None, (load(person.id) for person in chosen))
