"""A recording that needs FFmpeg: its sound track, its clock, and whether it is whole."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import cache, partial

import av
from av.container import InputContainer

from tussis.basics.language import tr
from tussis.errors import TussisError
from tussis.events import clock
from tussis.hearing import STDIN, Block
from tussis.hearing.file.decoding import decode, has_clock, open_container, sound_tracks
from tussis.hearing.file.mp4_recovery import UnindexedMp4
from tussis.hearing.file.signatures import (
    CUT_OFF,
    WavHeader,
    is_mp4,
    looks_like_recording,
    mp3_states_length,
)
from tussis.hearing.file.streams import Reader
from tussis.hearing.file.timeline import Timeline


@dataclass
class Container:
    """It adds to `warnings`."""

    name: str
    warnings: list[str]

    def blocks(
        self, reader: Reader, wav: WavHeader | None, ignore_length: bool
    ) -> Generator[Block]:
        try:
            yield from self._read(reader, wav, ignore_length)
        except av.FFmpegError as error:
            raise self._error(
                tr("cannot be decoded ({strerror})", strerror=error.strerror)
            ) from error

    def _error(self, cause: str) -> TussisError:
        return TussisError(f"{self.name}: {cause}")

    def _read(self, reader: Reader, wav: WavHeader | None, ignore_length: bool) -> Iterator[Block]:
        try:
            container = open_container(reader, ignore_length)
        except av.FFmpegError as error:
            if is_mp4(reader.head) and looks_like_recording(reader.head):
                yield from self._recover(reader)
                return
            if looks_like_recording(reader.head):
                raise self._error(tr("the header is damaged or incomplete")) from error
            raise self._error(tr("not a recording in a format that Tussis reads")) from error
        with container:
            if not (tracks := sound_tracks(container)):
                known = not container.streams.audio
                raise self._error(
                    tr("has no sound track") if known else tr("its codec is not supported")
                )
            stream = tracks[0]
            said = _stated_seconds(container, stream, reader)
            if wav and reader.size is None and wav.has_size:
                said = wav.data_size / wav.bytes_per_second
            if has_clock(container):
                # FLAC numbers its samples exactly; phones and browsers stamp them by a wall clock.
                slack = 0.005 if container.format.name == "flac" else 0.2
                timeline = Timeline((container.start_time or 0) / av.time_base, slack)
            elif said and reader.size:
                timeline = Timeline(None, loss_scale=cache(partial(self._true_loss, reader, said)))
            else:
                timeline = Timeline(None)
            yield from timeline.place(decode(container, stream))
            self._check_length(container, timeline, said)
            if not self.warnings and timeline.ends_badly and reader.read(1):
                self.warnings.append(
                    tr("what follows {now} could not be read", now=clock(timeline.now))
                )
            if len(tracks) > 1:
                self.warnings.append(
                    tr("has {tracks} sound tracks; only the first is counted", tracks=len(tracks))
                )

    def _check_length(self, container: InputContainer, line: Timeline, said: float | None) -> None:
        if self.warnings:
            return
        if said and line.now < said - 0.5:
            self.warnings.append(
                tr(
                    "cut off: the header says {said}, but the sound ends at {now}",
                    said=clock(said),
                    now=clock(line.now),
                )
            )
        elif line.ends_badly and container.format.name != "ogg":  # some end on an empty packet
            self.warnings.append(
                tr("{cut_off}: the sound ends at {now}", cut_off=tr(CUT_OFF), now=clock(line.now))
            )
        elif container.format.name == "flac" and not said and self.name != STDIN:
            self.warnings.append(tr("the header gives no length (was the recorder cut off?)"))

    def _true_loss(self, reader: Reader, said: float) -> float:
        """By how much to scale the time that was estimated as lost, to arrive at the stated length.

        Lost bytes give only an estimate where the bit rate varies. This reads the file a second
        time, so it is called at the first damage and not before.
        """
        position = reader.tell()
        reader.seek(0)
        with open_container(Reader(reader.file)) as container:
            timeline = Timeline(None)
            blocks = timeline.place(decode(container, container.streams.audio[0]))
            whole = sum(block.end - block.start for block in blocks)
        reader.seek(position)
        scale = (said - whole) / max(timeline.now - whole, 1e-9)
        return scale if 0.4 < scale < 2.5 else 1  # else the file is cut off as well

    def _recover(self, reader: Reader) -> Iterator[Block]:
        assert reader.size is not None
        mp4 = UnindexedMp4(reader.file)
        if not mp4.rate:
            raise self._error(
                tr(
                    "its index is missing, as when a recorder loses power, and no sound could "
                    "be recovered without it; a repair tool such as untrunc may help"
                )
            )
        yield from Timeline(None).place(mp4.frames())
        unread = 1 - mp4.position / reader.size
        self.warnings.append(
            tr(
                "cut off before its index was written; the sound was recovered, and times "
                "assume {rate} Hz",
                rate=mp4.rate,
            )
            + (
                tr("; the last {unread} of the file could not be read", unread=f"{unread:.0%}")
                if unread > 0.02
                else ""
            )
        )


def _stated_seconds(
    container: InputContainer, stream: av.AudioStream, reader: Reader
) -> float | None:
    """The length that the file claims, as opposed to one that FFmpeg guessed."""
    name = container.format.name
    if name in ("wav", "ogg") or (not has_clock(container) and name != "mp3"):
        return None
    if name == "mp3" and not mp3_states_length(reader.head, reader.size):
        return None
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    alone = len(container.streams) == 1
    return container.duration / av.time_base if container.duration and alone else None
