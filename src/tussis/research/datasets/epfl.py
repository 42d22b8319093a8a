"""EPFL's multimodal cough set (Orlandic et al., Zenodo 7562332), as it unpacks."""

import json
from pathlib import Path

from tussis.basics.formats.text import read_text
from tussis.errors import TussisError
from tussis.events import Annotation, Label
from tussis.research.datasets.clip import Clip, Dataset, deal_folds

MOTION_RATE = 100  # Hz; its files have no time column
_TAKES = "*/trial_*/mov_*/background_noise_*/*/outward_facing_mic.wav"
_SOUNDS = {"laugh": "laughter", "deep_breathing": "breathing"}


def _root(folder: Path) -> Path:
    return folder / "public_dataset" if (folder / "public_dataset").is_dir() else folder


def is_epfl(folder: Path) -> bool:
    return folder.is_dir() and any(_root(folder).glob(_TAKES))


def load_epfl(folder: Path) -> Dataset:
    """Only the wearer's coughs are labelled, so a bystander's count as false alarms."""
    root = _root(folder)
    paths = sorted(root.glob(_TAKES))
    folds = deal_folds(path.relative_to(root).parts[0] for path in paths)
    clips, warnings = [], []
    for path in paths:
        person, sound = path.relative_to(root).parts[0], path.parent.name
        truth, contact, motion = (
            path.with_name(name) for name in ("ground_truth.json", "body_facing_mic.wav", "imu.csv")
        )
        if sound == Label.COUGH and not truth.is_file():
            warnings.append(f"{truth}: is missing, so its recording is left out")
            continue
        clips.append(
            Clip(
                path,
                _SOUNDS.get(sound, sound),
                f"epfl:{person}",
                folds[person],
                _coughs(truth) if sound == Label.COUGH else None,
                source="epfl",
                contact=contact if contact.is_file() else None,
                motion=(motion,) if motion.is_file() else (),
                motion_rate=MOTION_RATE,
            )
        )
    return Dataset(str(folder), clips, warnings)


def _coughs(path: Path) -> tuple[Annotation, ...]:
    try:
        truth = json.loads(read_text(path))
        spans = zip(truth["start_times"], truth["end_times"], strict=True)
        return tuple(sorted(Annotation(float(a), float(b), Label.COUGH) for a, b in spans))
    except (ValueError, KeyError, TypeError) as error:
        raise TussisError(f"{path}: expected equally many start_times and end_times") from error
