"""Reading what was kept of each event's sound."""

from typing import Literal

import numpy as np
from sqlalchemy import case

from tussis.hearing.arrays import to_float
from tussis.keeping.delivery.collector import CLIP_MARGIN
from tussis.keeping.sketches import faithful, sketcher
from tussis.keeping.sketches.codec import RATE
from tussis.study.storage.schema import sounds

Kind = Literal["clip", "screened", "sketch"]

#: The best that a row of `sounds` holds, as a column.
KIND = case(
    (sounds.c.clip.is_not(None), "clip"),
    (sounds.c.screened.is_not(None), "screened"),
    (sounds.c.length.is_not(None), "sketch"),
).label("kind")


def real_sound(clip: bytes | None, screened: bytes | None) -> faithful.Faithful | None:
    """An event's clip, or else its screened sound, if it has either."""
    if clip:
        lead = round((CLIP_MARGIN + sketcher.LEAD) * RATE)
        return faithful.Faithful(to_float(np.frombuffer(clip, "<i2")), lead)
    try:
        return faithful.decode(bytes(screened)) if screened else None
    except ValueError:  # a device may send anything
        return None
