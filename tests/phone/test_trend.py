"""The phone's trend, held to a study's on the same hours."""

import json
from dataclasses import asdict
from datetime import date, timedelta
from types import SimpleNamespace

import numpy as np
import pytest

from tests.phone.courses import random_course
from tests.phone.handset import Handset
from tests.server import static_site
from tests.support import SHIPPED
from tussis.basics.language import speaking, tr
from tussis.measures.observations import LEAST_RATE
from tussis.measures.protocol import Protocol
from tussis.measures.sessions import EVENING, MORNING, NIGHT_SHARE, Sessions, cut_into_sessions
from tussis.measures.trend import Lack, find_trend
from tussis.measures.usual import Night, latest
from tussis.phone.site import write_site
from tussis.study.report import wording
from tussis.study.report.remarks import on_a_leap, on_the_device
from tussis.study.report.verdicts import VERDICTS

SEEDS = range(300)
EPOCH = date(1970, 1, 1)
#: They need a date of treatment, or a protocol.
NEVER_ON_A_PHONE = {"not falling", "latest left out"}

#: What the page makes of each course, with a recording for each hour.
READ = """async (courses) => {
  const names = ["nights", "sessions", "trend", "usual", "verdicts", "arithmetic"];
  const modules = await Promise.all(names.map((name) => import(`./${name}.js`)));
  const page = Object.assign({}, ...modules);
  const found = JSON.parse(courses).map((hours) => {
    const nights = page.nightsOf(hours.map(([index, seconds, coughs]) => ({
      start: index * page.HOUR,
      zone: "UTC",
      coverage: [{ kind: "heard", start_ms: 0, end_ms: 1000 * seconds }],
      coughs: Array.from({ length: coughs }, (_, number) => ({ number, start_ms: 0 })),
    })));
    const byHour = new Map(hours.map(([index, , , bouts]) => [index, bouts]));
    const bouts = nights.map(({ clock }) => page.sum(clock.map(({ index }) => byHour.get(index))));
    const trend = page.findTrend(page.sessionsOf(nights, bouts));
    return {
      sessions: nights.map(({ day, isAside, coughs }) => [day, isAside, coughs]),
      latest: nights.map((_, at) => nights.indexOf(page.latest(nights.slice(0, at + 1)))),
      finding: page.findingOf(trend),
      direction: trend.estimate ? page.directionOf(trend.estimate) : null,
      ...trend,
      ...page.verdictOn(trend),
    };
  });
  return JSON.stringify(found);
}"""


def in_a_study(course):
    """Enough of a `Summary` for the words."""
    index, seconds, counts, bouts = np.array(course).T
    cut = cut_into_sessions(index // 24, index % 24)
    columns = {"hours": seconds / 3600, "counts": counts, "bouts": bouts}
    sessions = Sessions.of(cut, index % 24, columns)
    return SimpleNamespace(
        sessions=sessions,
        not_admitted=[],
        trend=find_trend(sessions, False, Protocol()),
        protocol=Protocol(),
        date_of=lambda day: EPOCH + timedelta(int(day)),
        date_began=lambda day: EPOCH + timedelta(int(day)),
        date_last_began=lambda day: EPOCH + timedelta(int(day)),
        daily={"coughs": counts, "monitored_seconds": seconds},
        totals={"unreviewed": 0},
        followed=None,
        history=SimpleNamespace(periods=[]),
        person=SimpleNamespace(ended=None, has_data_past_end=lambda _: False),
        last_data=None,
        unusable_days_since_last_data=0,
        treatment_start=None,
        alert_records=[],
    )


@pytest.fixture(scope="module")
def page(chromium, tmp_path_factory):
    write_site(folder := tmp_path_factory.mktemp("site"), SHIPPED)
    with static_site(folder) as url:
        yield Handset(chromium, url, "/").page


def on_the_phone(page, seeds, language="en"):
    page.locator("#language").select_option(language)
    return json.loads(page.evaluate(READ, json.dumps([random_course(seed) for seed in seeds])))


@pytest.fixture(scope="module")
def studies():
    return {seed: in_a_study(random_course(seed)) for seed in SEEDS}


@pytest.fixture(scope="module")
def pairs(page, studies):
    """The seed, the phone's reading and the study's."""
    return list(zip(SEEDS, on_the_phone(page, SEEDS), studies.values(), strict=True))


def test_the_courses_reach_every_finding(studies):
    trends = [study.trend for study in studies.values()]
    assert {trend.finding for trend in trends} == set(VERDICTS) - NEVER_ON_A_PHONE
    assert any(alert.cleared for trend in trends for alert in trend.alerts)
    assert any(trend.other_hours and trend.ratio for trend in trends)
    assert any(trend.silent and trend.silent_since is None for trend in trends)


def test_it_cuts_the_same_sessions_and_shows_the_same_first(pairs):
    is_dark = (np.arange(25) >= EVENING) | (np.arange(25) < MORNING)
    for seed, phone, study in pairs:
        sessions = study.sessions
        listed = zip(sessions.day, sessions.is_aside, sessions.count, strict=True)
        assert phone["sessions"] == list(map(list, listed)), seed
        is_night = sessions.hours @ is_dark > NIGHT_SHARE * sessions.length
        nights = [
            Night(study.date_of(day), sessions.length[at], 0, is_night[at], span=(at, at))
            for at, day in enumerate(sessions.day)
        ]
        shown = [latest(nights[: at + 1]).span[0] for at in range(len(nights))]
        assert phone["latest"] == shown, seed


def test_it_finds_the_same_trend(pairs):
    for seed, phone, study in pairs:
        trend, estimate = study.trend, phone.get("estimate")
        assert (phone["finding"], phone["direction"]) == (trend.finding, trend.direction), seed
        assert phone.get("silentSince") == trend.silent_since, seed
        assert phone.get("rise", {}).get("raised") == (trend.alert and trend.alert.raised), seed
        assert bool(estimate) == bool(trend.ratio), seed
        if not estimate:
            continue
        assert estimate["ratio"] == pytest.approx(asdict(trend.ratio), rel=1e-3), seed
        line = {point["day"]: point["rate"] for point in phone["line"]}
        expected = {point.day: trend.rate_on(point.day) for point in trend.line}
        assert line == pytest.approx(expected, rel=1e-3), seed
        chance = trend.chance_of_fall_beyond_wandering
        assert estimate["chanceOfFall"] == pytest.approx(chance, abs=1e-4), seed
        low_day = trend.low_point and trend.low_point.day
        assert estimate.get("lowPoint", {}).get("day") == low_day, seed


def check_words(seed, phone, study):
    trend, conclusion = study.trend, wording.conclusion(study)
    assert (phone["tone"], phone["headline"]) == (conclusion.tone, conclusion.headline), seed
    if trend.ratio and trend.baseline.rate == pytest.approx(LEAST_RATE):
        return  # it lies halfway between two roundings
    said = [wording.on_silence(study)]
    if trend.ratio:
        said += [*wording.estimate(study), wording.on_wandering(trend)]
        said += [trend.alert and wording.on_alert(study, trend.alert)]
        said += [remark.text for remark in on_a_leap(study)][:1]
        said += [remark.text for remark in on_the_device(study)]
    elif trend.silent_since is None:
        too_soon = tr("Coughing varies a lot by itself, so a single recording says little.")
        is_too_soon = trend.lacking in (Lack.NO_BASELINE, Lack.NO_COMPARISON)
        said += [too_soon if is_too_soon else next(wording.estimate(study))]
    assert phone["figures"] == " ".join(filter(None, said)), seed


def test_it_says_it_in_the_same_words(pairs):
    for pair in pairs:
        check_words(*pair)


def test_it_says_it_in_the_same_spanish(page, studies):
    seeds = list({study.trend.finding: seed for seed, study in studies.items()}.values())
    with speaking("es"):
        for seed, phone in zip(seeds, on_the_phone(page, seeds, "es"), strict=True):
            check_words(seed, phone, studies[seed])


def test_it_too_takes_the_end_of_a_bad_week_for_no_silence(page):
    def course(*spells):
        rates = [rate for days, rate in spells for _ in range(days)]
        hours = [
            (24 * day + hour, rate) for day, rate in enumerate(rates) for hour in range(22, 30)
        ]
        return [(index, 3600, rate, rate) for index, rate in hours]

    recovered = course((10, 2), (8, 150), (6, 2))
    muffled_twice = course((10, 150), (4, 2), (8, 150), (4, 2))
    found = json.loads(page.evaluate(READ, json.dumps([recovered, muffled_twice])))
    assert [own.get("silentSince") for own in found] == [None, 22]
    assert [in_a_study(own).trend.silent_since for own in (recovered, muffled_twice)] == [None, 22]
