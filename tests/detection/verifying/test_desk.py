import csv
from contextlib import closing

import numpy as np
import pytest

import tussis
from tests import listener, support
from tests.support import RATE, convert
from tussis.detection.detectors.registry import load_detector
from tussis.detection.verifying import sampling
from tussis.detection.verifying.desk import Desk, Listener
from tussis.detection.verifying.journal import Journal
from tussis.detection.verifying.opening import originals
from tussis.detection.verifying.plan import Kind, Mark
from tussis.detection.verifying.scanning import scan, to_play
from tussis.detection.verifying.work import Entry
from tussis.errors import NotAllowedError
from tussis.hearing import synthetic
from tussis.hearing.file.audio import AudioFile
from tussis.hearing.file.excerpts import Excerpts
from tussis.hearing.segments import read_mono
from tussis.measures.accuracy import after_more, estimate
from tussis.research.datasets.loading import load_dataset
from tussis.research.evaluation.trials import run_trials
from tussis.research.training.job import Training

ANA, BEN = Listener("first", "count"), Listener("second", "count")


def opened(wav, labels):
    journal = Journal(labels)
    return Desk(originals([(wav.name, wav)], journal), journal), closing(journal)


def test_margins_are_joined_and_a_long_stretch_is_cut_in_a_lull():
    joined = to_play([(5, 5.2), (6.5, 7), (20, 21)], [(0, 21.3)])
    assert np.ravel(joined) == pytest.approx([4.4, 7.6, 19.4, 21.3])
    stirring = [(t, t + 0.5) for t in (1, 2, 3, 4, 5, 6.5, 7.5, 8.5, 9.5, 10.5, 11.5)]
    assert np.ravel(to_play(stirring, [(0, 30)])) == pytest.approx([0.4, 6, 6, 12.6])


def test_the_plan_plays_every_counted_cough_and_covers_each_moment_once(real_wav, tmp_path):
    plan = scan(real_wav, "digest")
    assert [m.start / 1000 for m in plan.detected] == [
        e.start for e in tussis.detect(real_wav).events
    ]
    edges = np.array([stretch[:2] for stretch in plan.stretches])
    assert (edges[1:, 0] == edges[:-1, 1]).all() and edges[-1, 1] == plan.duration
    coughs = (mark for mark in plan.detected if mark.label == "cough")
    assert {plan.stretch_at(mark.start).kind for mark in coughs} == {Kind.COUNTED}
    support.tussis("verify", real_wav, "--plan", table := tmp_path / "plan.csv")
    rows = list(csv.DictReader(table.open()))
    assert [
        (round(1000 * float(r["start"])), round(1000 * float(r["end"]))) for r in rows
    ] == plan.played


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.wav", "-ar 44100 -ac 2"),
        ("a.m4a", "-ar 44100"),
        ("a.opus", ""),
        ("a.mp3", "-q:a 7 -write_xing 0"),
        ("a.flac", ""),
    ],
)
def test_an_excerpt_lies_on_the_clock_of_the_events(demo_wav, tmp_path, name, options):
    path = convert(demo_wav, tmp_path / name, options)
    whole, plan = read_mono(AudioFile(str(path)), RATE), scan(path, "digest")
    assert plan.seek_lag is not None or name == "a.mp3"
    for lag in {plan.seek_lag, None}:
        with closing(Excerpts(path, lag)) as excerpts:
            for start in (54, 3, 43):
                sound = excerpts.read(start, 3)
                assert np.corrcoef(sound, whole[start * RATE :][: len(sound)])[0, 1] > 0.95


def test_seeking_is_not_trusted_in_a_file_of_two_parts(demo, tmp_path):
    (path := tmp_path / "a.wav").write_bytes(b"".join(map(support.wav_bytes, (demo, demo[::-1]))))
    assert scan(path, "digest").seek_lag is None


def test_labels_teach_and_score_only_where_someone_listened(demo_wav, tmp_path):
    desk, journal = opened(demo_wav, labels := tmp_path / "labels.csv")
    with journal:
        support.listen(desk, ANA, synthetic.ONSETS, until=20)
    with pytest.warns(UserWarning, match="only the time that was heard"):
        tussis.evaluate(demo_wav, labels=labels)
    (trial,) = run_trials(load_dataset(demo_wav, labels).clips, load_detector()).done
    scores = trial.tally("cough")
    assert (scores.true, scores.detected, scores.hits) == (5, 5, 5) and scores.seconds < 30
    job = Training([load_dataset(demo_wav, labels)], range(5))
    parts = list(job.audio(job.clips, RATE))
    assert sum(len(samples) for _, samples in parts) / RATE == pytest.approx(scores.seconds)
    assert sum(len(clip.annotations) for clip, _ in parts) == 5
    gain = tussis.adapt(demo_wav, tmp_path / "m.onnx", labels=labels, complete=True)
    assert (gain.coughs, gain.false_alarms[0]) == (5, 0)


def test_work_survives_a_torn_line_and_other_labels_are_never_overwritten(demo_wav, tmp_path):
    desk, journal = opened(demo_wav, labels := tmp_path / "labels.csv")
    with journal:
        support.listen(desk, ANA, synthetic.ONSETS)
        with pytest.raises(tussis.TussisError, match="another 'tussis verify'"):
            Journal(labels)
    with (work := tmp_path / "labels.csv.work").open("ab") as file:
        file.write(b'{"format": 1, "dig')
    desk, journal = opened(demo_wav, labels)
    with journal:
        desk.set_unusable(ANA, 0, 43_000, 47_000, is_unusable=True)
        assert (desk.outcome(ANA).coughs, desk.outcome(ANA).is_whole) == (7, True)
    assert labels.read_text().count("unusable") == 1
    work.unlink()
    with pytest.raises(tussis.TussisError, match="name another"):
        Journal(labels)


def test_a_second_listener_is_blind_and_a_third_settles(demo_wav, tmp_path):
    desk, journal = opened(demo_wav, labels := tmp_path / "labels.csv")
    with journal:
        support.listen(desk, ANA, [*synthetic.ONSETS, 31.5])
        assert len(desk.stretch(BEN, 0, 31_000, hides=False)["marks"]) == 1
        hidden = desk.stretch(BEN, 0, 31_000, hides=True)
        assert not (hidden["marks"] or hidden["around"] or hidden["opinions"])
        support.listen(desk, BEN, synthetic.ONSETS, until=40)
        assert desk.outcome(BEN).agreement is None
        with pytest.raises(NotAllowedError):
            desk.stretch(Listener("second", "settle"), 0, 55_000, hides=False)
        support.listen(desk, BEN, synthetic.ONSETS)
        agreed = desk.outcome(BEN).agreement
        assert (agreed.coughs, agreed.shared, agreed.unsettled) == ((12, 11), 11, 1)
        assert labels.read_text().count("cough") == 12
        party, third = (Listener(name, "settle", may_overrule=False) for name in ("first", "third"))
        assert (len(desk.queue(party, 1)), len(desk.queue(third, 1))) == (0, 1)
        support.listen(desk, third, synthetic.ONSETS)
        assert labels.read_text().count("cough") == 11
        assert desk.outcome(third).agreement.unsettled == 0
        with pytest.raises(tussis.TussisError, match="do not fit"):
            desk.save(ANA, 0, Entry("", 0, [Mark(50_000, 50_300, "cough")]))


def test_the_intervals_hold_the_truth_and_narrow_as_foretold():
    assert min(listener.coverage_of_intervals(5, trials=10)) >= 0.8
    rng = np.random.default_rng(0)
    plans, truths = zip(*(listener.simulated_day(50, rng) for _ in range(2)), strict=True)
    once, twice = (listener.measured(plans, truths, seconds) for seconds in (900, 1800))
    found = estimate([once]), after_more([once], 900), estimate([twice])
    first, foretold, second = (own.false_alarms_per_hour for own in found)
    assert foretold.high - foretold.low == pytest.approx(second.high - second.low, rel=0.3)
    assert second.high - second.low < 0.85 * (first.high - first.low)


def test_what_was_chosen_by_hand_is_known_but_speaks_for_nothing_else():
    plan, _ = listener.simulated_day(5, np.random.default_rng(0))
    last = list(sampling.drawn([plan], Kind.COUNTED))[-20:]
    entries = {own.start: Entry("", own.start, [], is_heard=True) for _, own in last}
    counted, *_ = draw = sampling.strata([plan], [entries])
    assert counted.known.false_alarms >= 20 and not counted.sample.seconds
    assert estimate([draw]) is None


def test_edits_to_the_labels_are_kept_in_a_copy(demo_wav, tmp_path):
    desk, journal = opened(demo_wav, labels := tmp_path / "labels.csv")
    with journal:
        support.listen(desk, ANA, synthetic.ONSETS, until=20)
    opened(demo_wav, labels)[1].__exit__(None, None, None)
    assert not list(tmp_path.glob("*earlier*"))
    labels.write_bytes(edited := labels.read_bytes() + b"demo.wav,50,51,cough\n")
    with pytest.warns(UserWarning, match="kept as labels.earlier-1.csv"):
        opened(demo_wav, labels)[1].__exit__(None, None, None)
    assert (tmp_path / "labels.earlier-1.csv").read_bytes() == edited


def test_a_plan_or_a_studys_labels_keep_the_file_that_they_replace(demo_wav, tmp_path, monkeypatch):
    monkeypatch.setattr("tussis.web.verifying.Server.run", lambda *_: None)
    study, table = tussis.Study(tmp_path / "s.db"), tmp_path / "mine.csv"
    study.add(demo_wav, participant="P1", start="2026-03-01T21:00", timezone="UTC")
    for number, options in enumerate([{"plan": table}, {"output": table, "study": study}], 1):
        table.write_text("mine")
        for _ in range(2):
            tussis.verify(demo_wav, **options, warn=lambda _: None)
        assert [copy.read_text() for copy in tmp_path.glob("*earlier*")] == number * ["mine"]


def test_each_listeners_total_is_their_own_whoever_heard_a_stretch_first(demo_wav, tmp_path):
    desk, journal = opened(demo_wav, tmp_path / "labels.csv")
    with journal:
        support.listen(desk, ANA, synthetic.ONSETS, until=10)
        support.listen(desk, Listener("bo", "count"), [])
        support.listen(desk, ANA, synthetic.ONSETS)
        assert desk.outcome(ANA).agreement.coughs == (len(synthetic.ONSETS), 0)
