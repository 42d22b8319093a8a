"""Scores `net` on each kind of sound: out of fold, at equal false alarms and at its threshold.

Each of folds 1 to 4 is scored by the member of the panel that left it out, from the folder that
`tussis train net --panel` wrote. What each heard is kept there too, so a second run is quick.
"""

import argparse
import json
import pickle
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from benchmarks import kinds
from benchmarks.common import heading, row
from benchmarks.kinds import NATURAL, WITHOUT_COUGHS, Heard, counted, scored
from tussis.detection.adaptation.parts import with_part
from tussis.detection.detectors import gate
from tussis.detection.detectors.model import HEADER_KEY, parse_model
from tussis.detection.detectors.registry import load_detector, make_detector
from tussis.events import Label
from tussis.measures.calibration import Calibration
from tussis.measures.scoring import Score
from tussis.research.datasets.clip import TEST_FOLD, TRAINING_FOLDS, Clip
from tussis.research.datasets.debian import is_debian
from tussis.research.datasets.loading import load_dataset
from tussis.research.training.net.calibrating import outcomes
from tussis.research.training.net.recipe import THRESHOLDS

Kinds = Mapping[str, list[Heard]]
BINS = (0.1, 0.3, 0.5, 0.7, 0.9, 1.001)
FALSE_ALARMS = (2, 4, 8, 16)  # an hour, over all the sound without coughs


def figures(heard: Kinds, threshold: float) -> dict[str, tuple[Score, str]]:
    """Each row's score, and which of its figures is meant."""
    at = {kind: scored(own, threshold) for kind, own in heard.items() if kind != "untimed"}
    return {
        "Natural coughs found, headset": (at["ami-headset"], "sensitivity"),
        "Natural coughs found, table": (at["ami-table"], "sensitivity"),
        "F1 on natural sound, headset": (at["ami-headset"], "f1"),
        "F1 on natural sound, table": (at["ami-table"], "f1"),
        "Coughs on request found": (at["requested"], "sensitivity"),
        "F1 on those": (at["requested"], "f1"),
        "F1 on those in noise (simulated)": (at["in noise"], "f1"),
        "Cut from a fit, counted once": (counted(heard["lone"], threshold, True), "sensitivity"),
        "Cut and muffled, found (simulated)": (at["muffled"], "sensitivity"),
        "Untimed clips with a cough found": (counted(heard["untimed"], threshold), "sensitivity"),
        **{f"False alarms an hour: {k}": (at[k], "false_alarms_per_hour") for k in WITHOUT_COUGHS},
    }


def cell(score: Score, name: str, interval: bool = True) -> str:
    figure, places = score.figures[name], 1 if "hour" in name else 2
    text = f"{figure.value or 0:.{places}f}"
    if interval and figure.low is not None:
        text += f" ({figure.low:.{places}f} to {figure.high:.{places}f})"
    return text


def at_equal_false_alarms(heard: Kinds) -> None:
    thresholds = [kinds.threshold_for(heard, rate) for rate in FALSE_ALARMS]
    columns = [figures(heard, threshold) for threshold in thresholds]
    heading("False alarms an hour in all", *map(str, FALSE_ALARMS))
    row("Threshold", *thresholds)
    for title in columns[0]:
        row(title, *(cell(*column[title], interval=False) for column in columns))


def at_thresholds(heard: Kinds, thresholds: Mapping[Label, float]) -> None:
    threshold = thresholds[Label.COUGH]
    heading(f"At the threshold, {threshold}", "Figure", "Of")
    for title, (score, name) in figures(heard, threshold).items():
        size = f"{score.seconds / 3600:.1f} h" if "hour" in name else score.true
        row(title, cell(score, name), size)
    natural = [own for kind in NATURAL for own in heard[kind]]
    others = [own for kind in WITHOUT_COUGHS for own in heard[kind]]
    for label in (Label.THROAT_CLEARING, Label.SNEEZE):
        timed = scored(natural, thresholds[label], label)
        clips = [bool(o.onsets(thresholds[label], label)) for o in others if o.clip.sound == label]
        false = scored([o for o in others if o.clip.sound != label], thresholds[label], label)
        row(f"{label}: natural ones found", cell(timed, "sensitivity"), timed.true)
        row(f"{label}: other clips found", sum(clips), len(clips))
        row(f"{label}: false alarms an hour", cell(false, "false_alarms_per_hour"), "")
    by_sound = defaultdict(list)
    for own in (*others, *(own for own in natural if not own.clip.has_coughs)):
        is_thing = own.clip.family == "other"
        by_sound[
            "all else" if is_thing else own.clip.sound + " (natural)" * own.clip.natural
        ].append(own)
    heading("Sound", "Clips", "With a cough counted")
    for sound, own in sorted(by_sound.items()):
        score = counted(own, threshold)
        row(sound, score.true, score.hits)


def natural_mix(heard: Kinds) -> list[tuple[float, bool, float]]:
    """Each candidate's score, truth and weight, where natural coughs are rare among other sound."""
    return [
        (score, real, own.weight)
        for kind in (*NATURAL, *WITHOUT_COUGHS)
        for own in heard[kind]
        for score, real in outcomes(own.events, own.marks)
    ]


def reliability(heard: Kinds) -> None:
    judged = natural_mix(heard)
    heading("Score", "Candidates", "Share that is real")
    for low, high in pairwise(BINS):
        if inside := [(real, weight) for score, real, weight in judged if low <= score < high]:
            share = sum(real * weight for real, weight in inside) / sum(w for _, w in inside)
            row(f"{low} to {min(high, 1)}", len(inside), f"{share:.2f}")


def calibrated(heard: Kinds, calibration: Calibration) -> Kinds:
    def one(own: Heard) -> Heard:
        events = [
            replace(e, score=round(calibration(e.score), 3)) if e.label == Label.COUGH else e
            for e in own.events
        ]
        return replace(own, events=events)

    return {kind: list(map(one, own)) for kind, own in heard.items()}


def out_of_fold(clips: Sequence[Clip], folder: Path, first_stage: Path | None) -> Kinds:
    heard = defaultdict(list)
    for fold in TRAINING_FOLDS:
        content = (folder / f"fold-{fold}.onnx").read_bytes()
        if first_stage:
            content = with_part(content, gate.METHOD, first_stage.read_bytes())
        model = parse_model(content, f"fold {fold}")
        kept = folder / f"heard-{model.id}.pickle"
        if not kept.exists():
            unseen = [clip for clip in clips if clip.fold == fold]
            kept.write_bytes(pickle.dumps(kinds.hear(unseen, make_detector(model, 0))))
        for kind, own_heard in pickle.loads(kept.read_bytes()).items():
            heard[kind] += own_heard
    return heard


def stamp(
    path: Path,
    calibration: Calibration,
    thresholds: Mapping[Label, float],
    first_stage: Path | None,
) -> None:
    """The shipped model holds nobody back, so its scores take their meaning from here."""
    import onnx

    model = onnx.load(path)
    header = json.loads(model.metadata_props[0].value)
    header["thresholds"], header["settings"]["calibration"] = thresholds, calibration
    onnx.helper.set_model_props(model, {HEADER_KEY: json.dumps(header)})
    part = first_stage.read_bytes() if first_stage else None
    path.write_bytes(with_part(model.SerializeToString(), gate.METHOD, part))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="+", type=Path, help="both corpora")
    parser.add_argument("--models", type=Path, help="the folder of the four models")
    parser.add_argument("--gate", type=Path, help="the first stage, to go before each model")
    parser.add_argument("--stamp", type=Path, help="write the calibration into this model")
    parser.add_argument("--fold-0", type=Path, nargs="*", default=[], help="report on these models")
    given = parser.parse_args()
    data = [load_dataset(path) for path in given.data]
    clips = [clip for own in data if not is_debian(Path(own.name)) for clip in own.clips]
    if given.models:
        heard = out_of_fold(clips, given.models, given.gate)
        calibration = Calibration(
            *(round(x, 2) for x in Calibration.fit(*zip(*natural_mix(heard), strict=True)))
        )
        thresholds = THRESHOLDS | {Label.COUGH: round(calibration(THRESHOLDS[Label.COUGH]), 2)}
        print(f"Out of fold, with {calibration}.")
        heard = calibrated(heard, calibration)
        at_equal_false_alarms(heard)
        at_thresholds(heard, thresholds)
        reliability(heard)
        if given.stamp:
            stamp(given.stamp, calibration, thresholds, given.gate)
    for path in given.fold_0:
        detector = load_detector(None, path, 0)
        heard = kinds.hear([clip for clip in clips if clip.fold == TEST_FOLD], detector)
        print(f"\n{path.name}, on fold 0.")
        at_thresholds(heard, detector.model.thresholds)
        reliability(heard)


if __name__ == "__main__":
    main()
