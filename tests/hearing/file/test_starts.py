"""A start is right, or it is asked for."""

import struct
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import audiomoth, chunk, convert, wav_bytes, write
from tussis.hearing.file.identity import Identity, identify
from tussis.hearing.file.starts import start_of

LIMA = ZoneInfo("America/Lima")
EVENING = datetime(2026, 3, 1, 21, 30, tzinfo=LIMA)
NOTHING = Identity("", (), None)


def start(name, identity=NOTHING, zone=LIMA):
    return start_of(name, identity, zone, None, "")[0]


@pytest.mark.parametrize(
    "name",
    [
        "REC_20260301_213000.wav",
        "a_20260301_2130.wav",
        "20260301213000.mp3",
        "SM4__0__20260301$213000.wav",
        "20260301_213000T.WAV",
        "20260301_213000_001.wav",
        "20260301_213000-1.wav",
        "20260301_213000-0001.wav",
        "20260301_213000-0500.wav",
        "2026-03-01 21h30m00s.flac",
        "2026-03-01 9.30pm.m4a",
        "Screen Recording 2026-03-01 at 9.30.00\u202fPM.mov",
        "Grabación de pantalla 2026-03-01 a la(s) 9.30.00\u202fp.\u00a0m..mov",
        "Gravação de Tela 2026-03-01 às 21.30.00.mov",
        "Enregistrement de l\u2019écran 2026-03-01 à 21.30.00.mov",
        "Bildschirmaufnahme 2026-03-01 um 21.30.00.mov",
        "屏幕录制2026-03-01 下午9.30.00.mov",
        "1 de marzo de 2026 9.30 de la noche.m4a",
        "Mar 1, 2026 at 9-30 pm.m4a",
        "WhatsApp Audio 2026-03-01 at 9.30.00 PM (1).opus",
        "20260302T023000+0000_REC.wav",
        "20260302T080000+0530_REC [-12.04 -77.03].wav",
        "2026-03-02T02_30_00.000Z.webm",
        "2026-03-01T18-30-00-08-00.wav",
        "Swift_20260301_183000(-0800).wav",
        "GMT20260302-023000_Recording.m4a",
        "Visit-20260302_023000UTC-Meeting Recording.mp4",
        "abc-defg-hij (2026-03-02 03_30 GMT+1).mp4",
        "Visit - 2026_03_01 18_30 PST - Recording.mp4",
        "P01_PXL_20260302_023000123.mp4",
        "2026-03-02 03.30 Europe-Madrid.wav",
        "2026-03-01 21.30 wet cough.wav",
        "PST01_20260301_213000.wav",
        "EDT-004_20260301_213000.wav",
        "UTC7_20260301_213000.wav",
        "20260301_213000_JST12.wav",
    ],
)
def test_names_that_are_read(name):
    assert start(name) == EVENING


@pytest.mark.parametrize(
    ("name", "why"),
    [
        ("20260301_0001.wav", "counter"),
        ("20260301_000002.wav", "counter"),
        ("260301_2130.wav", "more than one way"),
        ("01-03-2026 21.30.wav", "more than one way"),
        ("2026-03-01.wav", "neither"),
        ("20260301_2130-20260302_0600.wav", "more than one time"),
        ("20260301_2130-0600.wav", "could be a time zone"),
        ("2026-03-01 9.30.00.m4a", "before or after noon"),
        ("2026-03-01 10.30.00 μμ.m4a", "before or after noon"),
        ("2026-03-01 10.30.00 CH.wav", "before or after noon"),
        ("2026-03-01_10.30.00_em_1.wav", "before or after noon"),
        ("JST_20260301_213000.wav", "could be a time zone"),
        ("PM 2026-03-01 09.30.m4a", "before or after noon"),
        ("2026-03-01 오후 9.30.00.m4a", "not understood"),
        ("2026-03-01 21_30 IST.mp4", "several time zones"),
        ("2026-03-01 21_30 UTC_5.mp4", "zone in its name"),
        ("20990301_213000.wav", "future"),
        ("20200101_000312.wav", "clock set"),
        ("20010914_213000.wav", "clock set"),
        ("19700101_031200.WAV", "clock set"),
    ],
)
def test_names_that_are_asked_about(name, why):
    with pytest.raises(ValueError, match=why):
        start(name)


DATES = ("%Y%m%d", "%Y-%m-%d", "%Y_%m_%d", "%Y.%m.%d", "%d-%m-%Y", "%m-%d-%Y", "%d.%m.%Y")
DATES += ("%y%m%d", "%d%m%y", "%d%m%Y", "%d-%m-%y", "%m-%d-%y", "%d %b %Y", "%B %d, %Y")
LINKS = ("_", "-", " ", "T", " at ", " a las ", " às ", " um ", ", ", " - ")
CLOCKS = ("%H%M%S", "%H%M", "%H-%M-%S", "%H.%M.%S", "%H_%M", "%Hh%M", "%H:%M:%S", "%H%M%S123")
CLOCKS += ("{h}.%M.%S\u202f%p", "{h}-%M %p", "%I%M%S%p", "%I_%M_%S_{p}m", "{h}.%M\u00a0{p}. m.")
ZONES = ("%z", "_%z", " %z", "(%z)", "{sign}{hh}:{mm}", " GMT{sign}{hh}_{mm}", " UTC%z")
UNIVERSAL = ("Z", "z", "UTC", "_UTC", " GMT", " (UTC)", "_mic1_utc")


@settings(max_examples=1500)
@given(
    st.datetimes(datetime(2024, 1, 2), datetime(2026, 6, 1)),
    st.tuples(*map(st.sampled_from, (("", "REC_", "P07 ", "night-"), DATES, LINKS, CLOCKS))),
    st.sampled_from(("", *ZONES, *UNIVERSAL, *[""] * 10)),
    st.sampled_from((-8, -3.5, 0, 1, 5.75, 10)),
    st.sampled_from(("", "_REC", " (2)", "_001")),
)
def test_any_spelling_is_read_rightly_or_asked_for(moment, parts, stated, hours, tail):
    own = timezone(timedelta(hours=hours)) if stated in ZONES else UTC if stated else LIMA
    moment = moment.replace(microsecond=0, tzinfo=own)
    offset = f"{moment:%z}"
    fields = {"sign": offset[0], "hh": offset[1:3], "mm": offset[3:]}
    fields |= {"h": moment.hour % 12 or 12, "p": "ap"[moment.hour >= 12]}
    name = moment.strftime("".join([*parts, stated, tail, ".wav"]).format(**fields))
    with suppress(ValueError):
        assert abs(start(name) - moment) < timedelta(minutes=1), name


def bext(day, clock):
    return chunk(b"bext", bytes(320) + struct.pack("10s8s", day, clock) + bytes(264))


def info(**fields):
    inner = (chunk(name.encode(), text + b"\0") for name, text in fields.items())
    return chunk(b"LIST", b"INFO" + b"".join(inner))


def guano(text):
    return chunk(b"guan", b"GUANO|Version: 1.0\nMake: X\nTimestamp: " + text)


@pytest.mark.parametrize(
    ("name", "before", "after", "why"),
    [
        ("20260302_023000.WAV", audiomoth("02:30:00 02/03/2026 (UTC)"), b"", None),
        ("20260302_080000.WAV", audiomoth("08:00:00 02/03/2026 (UTC+5:30)"), b"", None),
        ("69A4F628.WAV", audiomoth("18:30:00 01/03/2026 (UTC-8)"), b"", None),
        ("UNIT_20260302_023000.wav", b"", guano(b"2026-03-02 02:30:00+00:00"), None),
        ("UNIT_20260301_213000.wav", b"", guano(b"2026-03-02T02:30:00Z"), None),
        ("20260302T033000+0100.wav", bext(b"2026-03-02", b"03:30:00"), b"", None),
        ("a.wav", bext(b"2026:03:01", b"21-30-00"), info(ICRD=b"2026-04-09"), None),
        ("20260301_0001.wav", bext(b"2026-03-01", b"21:30:00"), b"", None),
        ("260301_2130.wav", bext(b"2026-03-01", b"21:30:00"), b"", None),
        ("Sunday at 9-30 PM.wav", bext(b"2026-03-01", b"21:30:00"), b"", None),
        ("Sunday at 9-30 AM.wav", bext(b"2026-03-01", b"21:30:00"), b"", "no whole date"),
        ("2026-03-20.wav", bext(b"2026-03-01", b"21:30:00"), b"", "name says 2026-03-20"),
        ("a.wav", bext(b"26-03-01", b"21:30:00"), b"", "not understood"),
        ("a.wav", bext(b"2099-03-01", b"21:30:00"), b"", "future"),
        ("a.wav", bext(b"2018-01-01", b"03:10:00"), b"", "clock set"),
        ("a.wav", bext(b"2026-03-01", b"09:00:00"), guano(b"2026-03-01T21:30:00"), ", but its"),
        ("20260305_100000.WAV", audiomoth("02:30:00 02/03/2026 (UTC)"), b"", "name says"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_recorders_own_stamps(name, before, after, why, demo, tmp_path):
    (tmp_path / name).write_bytes(wav_bytes(demo[:8000], before, after))
    identity = identify(str(tmp_path / name))
    if why:
        with pytest.raises(ValueError, match=why):
            start(name, identity)
    else:
        assert start(name, identity) == EVENING


@pytest.mark.parametrize(
    ("tags", "why"),
    [
        ("creation_time=2026-03-02T02:30:00Z date=2026", None),
        ("creation_time=2026-03-02T02:30:00Z date=2026-03-01T21:30:00-0500", None),
        ("creation_time=2026-03-02T02:35:00Z date=2026-03-01T21:30:00-0500", None),
        ("creation_time=2026-03-09T15:00:00Z date=2026-03-01T21:30:00-0500", "but its date tag"),
        ("creation_time=2026-03-09T15:00:00Z date=2026-03-01", "but its date tag"),
        ("creation_time=2026-03-02T02:35:00Z com.android.version=14", "stamps the end"),
    ],
)
def test_the_tags_of_a_five_minute_m4a(tags, why, demo, tmp_path):
    options = "".join(f" -metadata {tag}" for tag in tags.split())
    source = write(tmp_path / "a.wav", demo[:1].repeat(300 * 8000), 8000)
    path = convert(source, tmp_path / "a.m4a", f"-c:a alac -movflags use_metadata_tags{options}")
    if why:
        with pytest.raises(ValueError, match=why):
            start(path.name, identify(str(path)))
    else:
        assert start(path.name, identify(str(path))) == EVENING
