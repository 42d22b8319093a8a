"""An event's sound and picture, made in memory."""

import io

import numpy as np
from PIL import Image

from tussis.basics.dsp import Samples
from tussis.basics.dsp.framing import frames
from tussis.basics.dsp.spectral.spectra import band_power, decibels, mel_bank
from tussis.keeping.sketches.codec import RATE
from tussis.keeping.sketches.playback import wav_header

_RANGE_DB = 60
_LEAST = round(1.2 * RATE)  # samples in a picture, so that lengths can be compared
_SHADES = np.array([(244, 247, 249), (147, 193, 224), (31, 109, 176), (5, 24, 56)])


def wav(sound: Samples) -> bytes:
    """After a little silence, since a sleeping speaker swallows the start."""
    data = np.round(np.pad(sound, RATE // 10) * 32767).astype("<i2").tobytes()
    return wav_header(len(data)) + data


def spectrogram(sound: Samples) -> bytes:
    padded = np.pad(sound, max(512, (_LEAST - len(sound)) // 2))
    db = decibels(band_power(frames(padded, 512, 64), mel_bank(RATE, 512, 64, 60, 7900))).T[::-1]
    strength = np.clip(1 + (db - db.max()) / _RANGE_DB, 0, 1)
    image = Image.fromarray((255 * strength).astype(np.uint8))
    stops = np.linspace(0, 255, len(_SHADES))
    palette = np.stack([np.interp(np.arange(256), stops, shade) for shade in _SHADES.T], axis=1)
    image.putpalette(palette.astype(np.uint8).tobytes())
    png = io.BytesIO()
    image.save(png, "PNG")
    return png.getvalue()
