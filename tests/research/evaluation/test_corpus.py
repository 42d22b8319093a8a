from collections import defaultdict

from tests.support import SHIPPED
from tussis.detection.detectors.registry import load_detector
from tussis.research.evaluation.report import make_report
from tussis.research.evaluation.trials import run_trials


def test_no_group_is_in_two_folds(corpus):
    folds = defaultdict(set)
    for clip in corpus.clips:
        folds[clip.group].add(clip.fold)
    assert {len(own) for own in folds.values()} == {1}


def test_net_keeps_its_accuracy_on_fold_0(corpus):
    detector = load_detector(path=SHIPPED)
    assert detector.model.training["data"][corpus.fingerprint] == [1, 2, 3, 4]
    trials = run_trials(corpus.in_folds([0]), detector)
    report = make_report(trials.done, detector.thresholds)
    assert trials.errors == trials.warnings == []
    assert report.timed["cough"].figures["f1"].value >= 0.90
    assert report.in_noise["cough"].figures["f1"].value >= 0.86
    assert report.without_coughs["all"].figures["false_alarms_per_hour"].value <= 5
    assert list(report.without_coughs) == ["all", "speech", "body", "other"]
