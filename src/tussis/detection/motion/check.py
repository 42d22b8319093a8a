"""Checking one recording's coughs against the wearer's head motion."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from tussis.errors import TussisError, UsageError
from tussis.events import Event, Label

if TYPE_CHECKING:
    from tussis.detection.motion.signal import Motion
    from tussis.detection.motion.template import Template

FilePath = str | os.PathLike[str]


@dataclass(frozen=True)
class MotionFiles:
    """What the user named, in a form that can be sent to a worker."""

    paths: tuple[Path, ...]
    template: Path
    offset: float = 0.0  # seconds into the audio at which the motion begins
    rate: float | None = None  # Hz, for files with no time column

    @classmethod
    def of(
        cls,
        paths: FilePath | Sequence[FilePath] | None,
        template: FilePath | None,
        offset: float = 0.0,
        rate: float | None = None,
    ) -> "MotionFiles | None":
        if not paths:
            if template or offset or rate:
                raise UsageError("--template, --motion-offset and --motion-rate go with --motion")
            return None
        if template is None:
            raise UsageError("--motion needs the wearer's --template; make one with 'tussis enrol'")
        each = [paths] if isinstance(paths, str | os.PathLike) else paths
        return cls(tuple(Path(p).absolute() for p in each), Path(template).absolute(), offset, rate)

    def read(self) -> "MotionCheck":
        # SciPy takes a while to load.
        from tussis.detection.motion.reading import read_motion
        from tussis.detection.motion.template import Template

        template = Template.load(self.template)
        motion = read_motion(self.paths, self.offset, self.rate)
        if template.sensor not in motion.sensors:
            raise TussisError(f"{self.template}: is for the {template.sensor}, which no file has")
        return MotionCheck(motion, template)


class MotionCheck:
    """Judges events one at a time, and counts what became of the coughs."""

    def __init__(self, motion: "Motion", template: "Template") -> None:
        from tussis.detection.motion.template import judge

        self._judge, self._warnings = judge(motion, template), motion.warnings
        self.dropped = self._unverified = 0

    def __call__(self, event: Event) -> Event | None:
        """The event, marked as verified or not, or None if the head did not move with it."""
        judged = self._judge(event)
        self.dropped += judged is None
        self._unverified += bool(judged and judged.label == Label.COUGH and not judged.verified)
        return judged

    def warnings(self, name: str) -> list[str]:
        unjudged = (
            f"{name}: {self._unverified} coughs have no motion data, or came while the wearer "
            "moved too much to tell, and are kept unverified"
        )
        return [*self._warnings, *[unjudged] * bool(self._unverified)]
