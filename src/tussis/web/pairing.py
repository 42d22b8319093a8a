"""Codes that pair a phone with a participant. They are kept in memory, and each works once."""

import hashlib
import secrets
import threading
import time
from dataclasses import dataclass

import segno
from markupsafe import Markup

LASTS = 15 * 60  # seconds
_LETTERS = "ABCDEFGHJKMNPQRSTVWXYZ23456789"  # none that is easily misread
_LENGTH = 12  # letters, which is 58 bits


@dataclass(frozen=True)
class Offer:
    participant_id: int
    who: str
    until: float


def _key(code: str) -> bytes:
    return hashlib.sha256(
        "".join(filter(str.isalnum, code.upper())).encode(errors="replace")
    ).digest()


class Pairings:
    def __init__(self) -> None:
        self._offers: dict[bytes, Offer] = {}
        self._lock = threading.Lock()

    def offer(self, participant_id: int, who: str) -> str:
        """It replaces any earlier code of theirs."""
        code, now = "".join(secrets.choice(_LETTERS) for _ in range(_LENGTH)), time.time()
        with self._lock:
            self._offers = {
                key: own
                for key, own in self._offers.items()
                if own.until > now and own.participant_id != participant_id
            }
            self._offers[_key(code)] = Offer(participant_id, who, now + LASTS)
        return "-".join(code[at : at + 4] for at in range(0, _LENGTH, 4))

    def look_up(self, code: str) -> Offer | None:
        return _if_in_time(self._offers.get(_key(code)))

    def take(self, code: str) -> Offer | None:
        with self._lock:
            return _if_in_time(self._offers.pop(_key(code), None))


def _if_in_time(offer: Offer | None) -> Offer | None:
    return offer if offer and offer.until > time.time() else None


def qr_code(text: str) -> Markup:
    return Markup(segno.make_qr(text, error="m").svg_inline(omitsize=True, light="#fff"))
