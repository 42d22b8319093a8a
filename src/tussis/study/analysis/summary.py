"""Every measure of one participant. Exports, reports and pages all read them from here."""

from datetime import date
from functools import cached_property

import numpy as np

from tussis.dsp import Array
from tussis.events import Label, merge
from tussis.measures.counts import OTHER_SYMPTOMS
from tussis.measures.hours import (
    LABELS,
    Hours,
    Rules,
    count_within,
    local_hours,
    seconds_within,
    symptom_columns,
)
from tussis.measures.quality import REASONS
from tussis.measures.rates import Interval, Sampled, Series, fit_series
from tussis.measures.trend import Trend, find_trend, smoothed
from tussis.study.analysis.history import GOOD, OVERLAP, History

LEAST_SAMPLE = 20  # reviews drawn at random, before they correct a rate
_COUGH = LABELS.index(Label.COUGH)


class Summary:
    def __init__(self, history: History, rules: Rules) -> None:
        self.history = history.without_faint(rules.limits)
        self.person, self.rules = history.person, rules
        self.hours = self._hours()
        self.dates, self._day_of_hour = self.hours.days()

    def _hours(self) -> Hours:
        h, rules = self.history, self.rules
        heard = merge(span for spans in h.spans.values() for span in spans)
        edges, starts = (
            local_hours(heard[0][0], heard[-1][1], self.person.zone) if heard else (np.zeros(1), [])
        )
        use = h.usable(rules.include_flagged)
        coughs = h.label == _COUGH
        sample = use & h.sampled & (h.detected == _COUGH) & ~h.near_miss
        return Hours(
            starts,
            edges,
            {
                "monitored_seconds": seconds_within(
                    heard if rules.include_flagged else h.spans["good"], edges
                ),
                **symptom_columns(h.start[use], h.end[use], h.label[use], edges, rules),
                **{
                    f"{reason}_seconds": seconds_within(h.spans[reason], edges)
                    for reason in REASONS
                },
                "flagged_coughs": count_within(
                    h.start[coughs & (h.place > GOOD) & (h.place < OVERLAP)], edges
                ),
                "unreviewed": count_within(h.start[use & coughs & ~h.reviewed], edges),
                "right": count_within(h.start[sample & coughs], edges),
                "wrong": count_within(h.start[sample & ~coughs], edges),
            },
        )

    def by_day(self, values: Array) -> Array:
        return np.bincount(self._day_of_hour, values, len(self.dates))

    @cached_property
    def daily(self) -> dict[str, Array]:
        columns = self.hours.columns
        night = self.rules.is_night(self.hours.clock)
        return {
            **{name: self.by_day(values) for name, values in columns.items()},
            **{
                f"{part}_{name}": self.by_day(columns[name] * chosen)
                for part, chosen in (("day", ~night), ("night", night))
                for name in (
                    "monitored_seconds",
                    "coughs",
                    "cough_seconds",
                    "bouts",
                    *OTHER_SYMPTOMS.values(),
                )
            },
        }

    @cached_property
    def day_zero(self) -> date:
        return self.person.treatment_start or (self.dates[0] if self.dates else date.min)

    @cached_property
    def day_numbers(self) -> Array:
        return np.array([(day - self.day_zero).days for day in self.dates], int)

    @cached_property
    def series(self) -> Series:
        c = self.hours.columns
        day = self.day_numbers[self._day_of_hour]
        return fit_series(day, self.hours.clock, c["monitored_seconds"], c["coughs"], c["bouts"])

    def sampled(self, first: int, last: int) -> Sampled | None:
        """The nearest days that hold a large enough sample speak for these.

        As the coughs fall and the false alarms do not, the share that is real falls too.
        """
        days, daily = self.day_numbers, self.daily
        if daily["right"].sum() + daily["wrong"].sum() < LEAST_SAMPLE:
            return None
        distance = np.maximum(0, np.maximum(first - days, days - last))
        order = np.argsort(distance, kind="stable")
        size = np.cumsum((daily["right"] + daily["wrong"])[order])
        near = distance <= distance[order][np.argmax(size >= LEAST_SAMPLE)]
        right, wrong = (int(daily[name][near].sum()) for name in ("right", "wrong"))
        return Sampled(int(daily["unreviewed"][distance == 0].sum()), right, wrong)

    def corrected(self, index: int) -> Interval | None:
        """One day's coughs an hour, as a random sample of reviews corrects them."""
        day, hours = int(self.day_numbers[index]), self.daily["monitored_seconds"][index] / 3600
        if not hours or not (sampled := self.sampled(day, day)):
            return None
        sure = self.daily["coughs"][index] - sampled.unreviewed
        spread = Interval.of((sure + sampled.real(np.random.default_rng(0))) / hours)
        return Interval(float((sure + sampled.expected) / hours), spread.low, spread.high)

    @cached_property
    def rates(self) -> dict[int, float]:
        """Coughs an hour on each day with ten minutes or more, corrected where that is possible."""
        seconds = self.daily["monitored_seconds"]
        return {
            int(self.day_numbers[i]): better.value
            if (better := self.corrected(i))
            else float(3600 * self.daily["coughs"][i] / seconds[i])
            for i in np.flatnonzero(seconds >= 600).tolist()
        }

    @cached_property
    def trend(self) -> Trend:
        on_treatment = self.person.treatment_start is not None
        return find_trend(self.series, on_treatment, self.rules.false_alarms, self.sampled)

    @cached_property
    def curve(self) -> dict[int, Interval]:
        return smoothed(self.series, self.rules.false_alarms, self.sampled)


def models_of(summary: Summary) -> list[str]:
    return sorted({f"{row.method} {row.model}" for row in summary.history.recordings.values()})
