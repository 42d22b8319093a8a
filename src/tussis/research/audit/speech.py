"""Speech to audit: recordings, who speaks in each, and what they say."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tussis.basics.dsp import Samples
from tussis.basics.formats.tables import read_table
from tussis.basics.formats.text import read_text
from tussis.errors import TussisError
from tussis.hearing.file.audio import AudioFile
from tussis.hearing.file.folders import find_recordings
from tussis.hearing.segments import read_mono
from tussis.keeping.sketches.codec import RATE
from tussis.research.datasets.clip import TEST_FOLD
from tussis.research.datasets.corpus import is_corpus, load_corpus

MAX_SECONDS = 600  # of one recording


@dataclass(frozen=True)
class Utterance:
    path: Path
    speaker: str
    #: None where there is no transcript.
    words: tuple[str, ...] | None

    def read(self) -> Samples:
        return read_mono(AudioFile(str(self.path)), RATE, most_seconds=MAX_SECONDS)


def words_of(text: str) -> tuple[str, ...]:
    """
    >>> words_of("It's late, Doctor!")
    ("it's", 'late', 'doctor')
    """
    return tuple(re.findall(r"\w+(?:'\w+)?", text.casefold().replace("\u2019", "'")))


def load_speech(folder: Path) -> tuple[list[Utterance], list[Utterance]]:
    """Speech to train the decoder on, and speech to test, by different speakers, in mixed order."""
    if is_corpus(folder):
        rows = read_table(folder / "clips.csv", ["path", "group", "fold", "text"])
        spoken = [
            Utterance(folder / r["path"], r["group"], words_of(r["text"]))
            for r in rows
            if r["text"]
        ]
        tested = {row["group"] for row in rows if row.number("fold") == TEST_FOLD}
    else:
        spoken = _from_folder(folder)
        tested = set(sorted({utterance.speaker for utterance in spoken})[::2])
    mixed = [spoken[i] for i in np.random.default_rng(0).permutation(len(spoken))]
    train, test = ([u for u in mixed if (u.speaker in tested) == side] for side in (False, True))
    if not train or len(test) < 2:
        raise TussisError(
            f"{folder}: an audit needs at least two speakers (a subfolder each) and four "
            "recordings: some teach the decoder, and the rest test it"
        )
    return train, test


def other_languages(folder: Path) -> dict[str, list[Utterance]]:
    """The corpus's talk that is not English, from the test fold if that has any of it."""
    if not is_corpus(folder):
        return {}
    by_language = defaultdict(list)
    for clip in load_corpus(folder).clips:
        if clip.source.startswith("multicast-"):
            by_language[clip.source.partition("-")[2].capitalize()].append(clip)
    found = {}
    for name, clips in by_language.items():
        unseen = [clip for clip in clips if clip.fold == TEST_FOLD]
        title = name if unseen else f"{name} (a voice from training)"
        found[title] = [Utterance(clip.path, clip.group, None) for clip in unseen or clips[:1]]
    return found


def _from_folder(folder: Path) -> list[Utterance]:
    """Transcripts are `NAME.txt` beside each recording, or LibriSpeech's `*.trans.txt`."""
    if not folder.is_dir():
        raise TussisError(f"{folder}: is not a folder")
    listed = {
        name: text
        for path in folder.rglob("*.trans.txt")
        for name, _, text in (line.partition(" ") for line in read_text(path).splitlines())
    }
    spoken = []
    for found in find_recordings([str(folder)]):
        if isinstance(found, TussisError):
            raise found
        path = Path(found)
        beside = path.with_suffix(".txt")
        text = read_text(beside) if beside.is_file() else listed.get(path.stem)
        spoken.append(
            Utterance(path, path.relative_to(folder).parts[0], words_of(text or "") or None)
        )
    return spoken
