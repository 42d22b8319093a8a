"""Every measure of one participant. Exports, reports and pages all read them from here."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np
from sqlalchemy import Connection

from tussis.basics.dsp import Array
from tussis.basics.language import language, number, tr
from tussis.measures.alerts import Alert
from tussis.measures.counts import OTHER_SYMPTOMS
from tussis.measures.groups import at_visits
from tussis.measures.protocol import Protocol, Visit
from tussis.measures.rates import LEAST_SAMPLE, SAMPLE_REACH, Correction, Interval, Ranges, smoothed
from tussis.measures.sessions import WHOLE_DAY, Sessions, session_days
from tussis.measures.trend import Trend, find_trend
from tussis.study.analysis.changes import changes_of
from tussis.study.analysis.history import History, load_history
from tussis.study.analysis.hourly import days_of, hours_of, with_one_source
from tussis.study.participant import Participant
from tussis.study.storage import participants, properties
from tussis.study.storage.database import Database

_DRAWS = 4000
_BY_PART = ("monitored_seconds", "coughs", "cough_seconds", "bouts", *OTHER_SYMPTOMS.values())


class Summary:
    def __init__(self, history: History, protocol: Protocol) -> None:
        self.history = with_one_source(history.without_faint(protocol.limits), protocol)
        self.person, self.protocol = history.person, protocol
        self.hours = hours_of(self.history, protocol)
        self.dates, self._day_of_hour = self.hours.days
        self._warnings: dict[str, str | None] = {}

    @classmethod
    def load(cls, connection: Connection, person: Participant) -> "Summary":
        return cls(load_history(connection, person), properties.protocol_of(connection))

    @cached_property
    def daily(self) -> dict[str, Array]:
        night, columns = self.protocol.is_night(self.hours.clock), self.hours.columns
        return days_of(self.history, self.hours) | {
            f"{part}_{name}": np.bincount(
                self._day_of_hour[own], columns[name][own], len(self.dates)
            )
            for part, own in (("day", ~night), ("night", night))
            for name in _BY_PART
        }

    @cached_property
    def _monitored(self) -> tuple[Array, Array, dict[str, Array]]:
        """For each hour or whole day with a count: its session's date, its clock, its values."""
        ordinals = np.array([day.toordinal() for day in self.dates], int)
        hourly = np.bincount(
            self._day_of_hour, self.hours.columns["monitored_seconds"], len(ordinals)
        )
        whole = np.flatnonzero(hourly == 0)
        columns = {n: np.append(own, self.daily[n][whole]) for n, own in self.hours.columns.items()}
        on = columns["monitored_seconds"] > 0
        day = np.append(ordinals[self._day_of_hour], ordinals[whole])[on]
        clock = np.append(self.hours.clock, np.full(len(whole), WHOLE_DAY))[on]
        columns["hour"] = np.append(np.arange(len(self._day_of_hour)), np.full(len(whole), -1))
        return session_days(day, clock), clock, {name: own[on] for name, own in columns.items()}

    @cached_property
    def day_zero(self) -> date:
        first = self.dates[0] if self.dates else date.min
        return self.person.treatment_start or first

    def date_of(self, day: int) -> date:
        return self.day_zero + timedelta(int(day))

    @cached_property
    def day_numbers(self) -> Array:
        return np.array([(day - self.day_zero).days for day in self.dates], int)

    @cached_property
    def sessions(self) -> Sessions:
        """Those that the protocol admits, with its endpoint."""
        day, clock, columns = self._monitored
        counts = columns[self.protocol.endpoint]
        known = ~np.isnan(counts)
        own = columns | {"hours": columns["monitored_seconds"] / 3600, "counts": counts}
        own = {name: values[known] for name, values in own.items()}
        day = day[known] - self.day_zero.toordinal()
        return Sessions.of(day, clock[known], own, self.protocol.least_hours)

    def by_session(self) -> Iterator[tuple[int, tuple[int, int] | None, dict[str, float]]]:
        """For every session: its day, its first and last hour's index if known, and its totals."""
        day, _, columns = self._monitored
        days, index = np.unique(day - self.day_zero.toordinal(), return_inverse=True)
        totals = {
            name: np.bincount(index, own, len(days)).tolist() for name, own in columns.items()
        }
        first, last = np.full(len(days), np.inf), np.full(len(days), -1.0)
        np.minimum.at(first, index, columns["hour"])
        np.maximum.at(last, index, columns["hour"])
        for at, study_day in enumerate(days.tolist()):
            span = (int(first[at]), int(last[at])) if first[at] >= 0 else None
            yield study_day, span, {name: own[at] for name, own in totals.items()}

    @cached_property
    def last_data(self) -> date | None:
        """The last day with usable time."""
        used = np.flatnonzero(self.daily["monitored_seconds"])
        return self.dates[used[-1]] if len(used) else None

    def corrected(self, index: int) -> Interval | None:
        """One calendar day's coughs an hour, as the nearest random sample corrects them."""
        daily, distance = self.daily, np.abs(self.day_numbers - self.day_numbers[index])
        if (
            not (hours := daily["monitored_seconds"][index] / 3600)
            or not self.history.sampled.any()
        ):
            return None
        for reach in range(SAMPLE_REACH + 1):
            right, wrong = (daily[name][distance <= reach].sum() for name in ("right", "wrong"))
            if right + wrong >= LEAST_SAMPLE:
                doubted, rng = int(daily["unreviewed"][index]), np.random.default_rng(0)
                real = rng.binomial(doubted, rng.beta(right + 0.5, wrong + 0.5, _DRAWS))
                ends = np.array(
                    [doubted * right / (right + wrong), *np.percentile(real, [2.5, 97.5])]
                )
                return Interval(*((daily["coughs"][index] - doubted + ends) / hours).tolist())
        return None

    @cached_property
    def rates(self) -> dict[int, float]:
        """The endpoint an hour in each session of ten minutes or more, corrected if it can be."""
        s = self.sessions
        if not len(s):
            return {}
        hours, each = s.hours.sum(axis=1), Ranges.of_days(s, s.day, s.day)
        rates = s.counts.sum(axis=1) / hours * np.nan_to_num(Correction.of(s, each).share, nan=1)
        enough = hours >= 1 / 6 - 1e-6
        return dict(zip(s.day[enough].tolist(), rates[enough].tolist(), strict=True))

    @cached_property
    def trend(self) -> Trend:
        return find_trend(self.sessions, self.person.treatment_start is not None, self.protocol)

    @property
    def visit_rates(self) -> dict[Visit, tuple[float, float]]:
        """Their rates at baseline and at each visit that they have."""
        return at_visits(self.sessions, self.person.treatment_start is not None, self.protocol)

    @property
    def alert_key(self) -> str | None:
        """What tells the standing alert from any other."""
        return self._key_of(self.trend.alert) if self.trend.alert else None

    def _key_of(self, alert: Alert) -> str:
        return f"{alert.kind} {self.date_of(alert.raised)}"

    def acknowledgement(self, alert: Alert) -> Any:
        return self.history.acknowledgements.get(self._key_of(alert))

    @cached_property
    def curve(self) -> dict[int, Interval]:
        if not len(self.sessions):
            return {}
        rates = smoothed(self.sessions, self.protocol.false_alarms)
        return dict(zip(self.sessions.day.tolist(), rates.intervals(), strict=True))

    @cached_property
    def corrected_by_sketches(self) -> tuple[int, int] | None:
        """How many of the random sample had only a sketch, and its size, if most of it had."""
        kinds = [self.history.verdict_on(i).kind for i in np.flatnonzero(self.history.sampled)]
        counts = kinds.count("sketch"), len(kinds)
        return counts if len(kinds) >= LEAST_SAMPLE and 2 * counts[0] > counts[1] else None

    @property
    def warning(self) -> str | None:
        """What must be said wherever their rates are shown."""
        if language() not in self._warnings:
            said = [changes_of(self.history), sketch_warning(self.corrected_by_sketches)]
            self._warnings[language()] = " ".join(filter(None, said)) or None
        return self._warnings[language()]

    @property
    def counted_by(self) -> str:
        """It is "detector", "listener" or "both". Another monitor is a detector."""
        verified = self.daily["verified_seconds"].sum()
        if not verified:
            return "detector"
        return "listener" if verified > self.daily["monitored_seconds"].sum() - 1 else "both"

    @property
    def on_counting(self) -> str:
        """What is said beside their counts, of who made them."""
        if self.counted_by == "both":
            return tr(
                "Verified by ear: {count} of {all} recordings. The rest are automatic counts.",
                count=len(self.history.by_ear.recordings),
                all=len(self.history.recordings),
            )
        if self.counted_by == "listener":
            return tr("These counts were verified by ear.")
        return tr("These counts are automatic, and have not been verified by ear.")

    @property
    def on_whose(self) -> str | None:
        """What is said beside their counts, where anyone else's coughs have been told apart."""
        others, unsure = (int(self.daily[name].sum()) for name in ("someone_else", "unsure_whose"))
        if not others and not unsure:
            return None
        said = tr("Someone else's coughs, which are left out: {count}.", count=number(others))
        if unsure:
            said += " " + tr(
                "Counted, though they could be someone else's: {count}.", count=number(unsure)
            )
        return said

    @property
    def models(self) -> list[str]:
        own = {f"{row.method} {row.model}" for row in self.history.recordings.values()}
        if personal := self.history.personal:
            own.add(tr("personal model {id}", id=personal.model))
        return sorted(own) + [tr("another monitor")] * bool(self.history.imported)


def sketch_warning(counts: tuple[int, int] | None) -> str | None:
    if counts is None:
        return None
    how = (
        tr("Rates are corrected from sketches alone.")
        if counts[0] == counts[1]
        else tr("Rates are corrected mostly from sketches.")
    )
    return f"{how} " + tr(
        "In a sketch a laugh can pass for a cough, so they may still be too high."
    )


def summaries(
    database: Database, code: str | None = None, protocol: Protocol | None = None
) -> Iterator[Summary]:
    """No transaction stays open between two, so a slow or lost reader holds nobody up."""
    with database.reading() as connection:
        chosen = [participants.get(connection, code)] if code else participants.everyone(connection)
        own = protocol or properties.protocol_of(connection)

    def load(id: int) -> Summary | None:
        with database.reading() as connection:
            person = participants.by_id(connection, id)
            history = load_history(connection, person) if person else None
        return Summary(history, own) if history else None

    return filter(None, (load(person.id) for person in chosen))
