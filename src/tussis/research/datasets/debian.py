"""Sounds from Debian packages, as installed under `/usr/share`. None is a cough."""

import re
from collections.abc import Iterator
from pathlib import Path

from tussis.research.datasets.clip import TEST_FOLD, Clip, Dataset, fold_of

#: These name no voices, so each package is one group, in a training fold of its own.
_EFFECTS = {
    "megaglest": ("games/megaglest", 1),
    "lugaru": ("games/lugaru", 2),
    "scratch": ("scratch", 4),
    "flare": ("games/flare/mods/fantasycore/soundfx", 3),
    "minetest": ("games/minetest/games/minetest_game", 2),
    "redeclipse": ("games/redeclipse/data/sounds", 4),
    "caveexpress": ("games/caveexpress/sounds", 1),
    "endless-sky": ("games/endless-sky/sounds", 2),
    "freeorion": ("games/freeorion/default/data/sound", 1),
    "sonic-pi": ("sonic-pi/samples", 3),
    "yaru": ("sounds/Yaru", 4),
}
#: What an effect is, by the first pattern in its file's name.
_KINDS = {
    "sneeze": "sneeze",
    "laugh": "laughter",
    "babycry": "baby_cry",
    "music|loops|instruments": "music",
    "animal|bark|bull|chicken|cow|eagle|growl|hawk|pig|rabbit|rooster|sheep|snarl|wolf": "animal",
    "(?<!airship)(?<!catapult)(?<!machine)(?<!orni)(?<!tower)_(attack|die)|scream": "shout",
    "_critdie|(?<=male)_hit|player (death|pain)": "grunt",
    "_ack|_sel|vocals|^(announcer|npcs|voice) ": "speech",
}


def is_debian(share: Path) -> bool:
    names = ("asterisk/sounds", "klettres", "tuxpaint", *(f for f, _ in _EFFECTS.values()))
    return any((share / name).is_dir() for name in names)


def load_debian(share: Path) -> Dataset:
    """Telephone prompts, music, spoken syllables, words and sound effects. A voice is a group."""
    clips = []
    for path, sound, group in _files(share):
        source = group.partition(":")[0]
        # KLettres and Tux Paint are under the GPL, so they test models and never shape one.
        fold = fold_of(group) if source == "asterisk" else TEST_FOLD
        if path.stat().st_size > 1000:  # one prompt is a header without sound
            clips.append(Clip(path, sound, group, fold, source=source))
    return Dataset(str(share), [*clips, *_effects(share)], has_test_fold=True)


def _effects(share: Path) -> Iterator[Clip]:
    for package, (folder, fold) in _EFFECTS.items():
        seen = set()
        for path in sorted((share / folder).rglob("*")):
            name = f"{path.parent.name} {path.stem}".lower()
            if path.suffix not in (".wav", ".ogg", ".oga", ".mp3", ".flac") or "cough" in name:
                continue
            if (copy := (path.name, path.stat().st_size)) not in seen:
                seen.add(copy)
                sound = next((s for words, s in _KINDS.items() if re.search(words, name)), "effect")
                yield Clip(path, sound, package, fold, source=package)


def _files(share: Path) -> Iterator[tuple[Path, str, str]]:
    for voice in sorted((share / "asterisk/sounds").glob("*_*_*_*")):
        # One speaker recorded both the English and the Spanish prompts.
        speaker = voice.name.rpartition("_")[2]
        for path in sorted(voice.rglob("*.wav")):
            if path.parent.name != "silence":
                yield path, "speech", f"asterisk:{speaker}"
    for path in sorted((share / "asterisk/moh").glob("*.wav")):
        yield path, "music", f"asterisk:{path.stem.partition('-')[0]}"
    for path in sorted((share / "klettres").glob("*/*/*.ogg")):
        yield path, "speech", f"klettres:{path.parent.parent.name}"
    stamps = share / "tuxpaint/stamps"
    for path in sorted(stamps.rglob("*.ogg")):
        _, spoken, language = path.stem.partition("_desc")
        topic = path.relative_to(stamps).parts[0]
        if spoken:
            yield path, "speech", f"tuxpaint:voice{language}"
        elif topic != "symbols":  # those are letters and digits, read out
            yield path, "animal" if topic == "animals" else "effect", f"tuxpaint:{path.stem}"
