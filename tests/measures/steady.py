"""Sessions with exactly the rates that a test asks for."""

import numpy as np

from tussis.measures.protocol import Protocol
from tussis.measures.sessions import WHOLE_DAY, Sessions, cut_into_sessions
from tussis.measures.trend import find_trend


def steady(rates, hours=range(24), rhythm=lambda clock: 1, **samples):
    """`rates` are coughs an hour by day. `samples` give `right` and `wrong` by day."""
    cells = [
        (day, hour) for day in sorted(rates) for hour in (hours(day) if callable(hours) else hours)
    ]
    day, clock = np.divmod(np.array([24 * day + hour for day, hour in cells], int), 24)
    counts = np.array([rates[day] * rhythm(hour % 24) for day, hour in cells], float)
    columns = {"hours": np.ones(len(cells)), "counts": counts, "unreviewed": counts}
    for name, by_day in samples.items():
        columns[name] = np.array([by_day.get(day, 0) * (hour == 0) for day, hour in cells])
    return Sessions.of(cut_into_sessions(day, clock), clock, columns)


def totals(days):
    """`days` gives each day's hours and its coughs an hour."""
    day = np.array(sorted(days), int)
    hours, rates = np.array([days[number] for number in day], float).reshape(-1, 2).T
    clock = np.full(len(day), WHOLE_DAY)
    columns = {"hours": hours, "counts": hours * rates}
    return Sessions.of(cut_into_sessions(day, clock), clock, columns)


def trend(sessions, on_treatment=True, **settings):
    return find_trend(sessions, on_treatment, Protocol(**settings))


def history(found):
    return [(alert.kind, alert.raised, alert.cleared) for alert in found.alerts]


def awake(clock):
    return 5 if 6 <= clock < 22 else 1


def level(days, rate):
    return dict.fromkeys(days, rate)
