"""Recordings that a recorder has cut into parts, each of which bears the start of the whole."""

import re
from pathlib import PurePath
from typing import NamedTuple

_PART = re.compile(
    r"(?<![a-z])(?:part(?:e|ie)?|pt|teil|seg(?:ment)?|chap(?:ter)?|chunk|split)"
    r"[-_ .]?(\d{1,4})(?!\d)"
)
#: GoPro's GOPR0042, GP010042, and GH010042, GH020042: the chapter stands before the video's number.
_CHAPTER = re.compile(r"g(?:(?P<first>opr)|(?P<old>p)(\d\d)|[hxsl](\d\d))(?P<video>\d{4})")
#: These were recorded at the same time, or are copies.
_BESIDE = re.compile(r"(?<![a-z])(ch|channel|canal|tr|track|pista|mic|cam|camera|copy)[-_ .]?\d")
_COUNTER = re.compile(r"(?<!\d)(\d{1,4})(?=\D*$)")


class Part(NamedTuple):
    #: What its name shares with the other parts.
    series: str
    number: int
    #: Whether its name says that it is a part. A bare number may as well count microphones.
    is_certain: bool


def part_of(name: str) -> Part | None:
    """
    >>> part_of("REC_20260301_213000_part2.wav")
    Part(series='rec_20260301_213000_part#.wav', number=2, is_certain=True)
    >>> part_of("GH020042.MP4").number, part_of("a_002.wav").is_certain, part_of("a_Tr2.wav")
    (2, False, None)
    """
    stem, suffix = PurePath(name.casefold()).stem, PurePath(name.casefold()).suffix
    if found := _CHAPTER.fullmatch(stem):
        number = 1 if found["first"] else int(found[3]) + 1 if found["old"] else int(found[4])
        return Part(f"gopro {found['video']}{suffix}", number, is_certain=True)
    if _BESIDE.search(stem):
        return None
    if found := _PART.search(stem) or _COUNTER.search(stem):
        series = f"{stem[: found.start(1)]}#{stem[found.end(1) :]}{suffix}"
        return Part(series, int(found[1]), is_certain=found.re is _PART)
    return None
