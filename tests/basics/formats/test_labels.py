import pytest
from praatio import textgrid

from tussis import Event, Label, TussisError
from tussis.basics.formats.labels import read_labels, symptom
from tussis.basics.formats.writers import csv_header, to_audacity, to_csv, to_textgrid
from tussis.research.datasets.loading import load_dataset

EVENTS = [Event(1.5, 1.875, Label.COUGH, 0.9), Event(1234.25, 1235, Label.SNEEZE, 0.6)]
GRID = to_textgrid(EVENTS, Label, 2000)
TEXTS = {
    "our csv": csv_header() + to_csv("a.wav", EVENTS),
    "our audacity": to_audacity(EVENTS),
    "our textgrid": GRID,
    "textgrid with commas": GRID.replace("1.5", "1,5").replace("1.875", "1,875"),
    "semicolons": "sep=;\nNight;;\n\nLabel; Start ;END\nCough;1,5;1,875\n;;\nsneeze;1.234,25;1235",
    "quoted commas": 'onset,offset,class\n"1,5","1,875",coughs\n"1234,25",1235,"Sneeze 2"\n',
    "clock times": "start\tend\tlabel\n00:01.5\t0:00:01,875\tcough\n20:34.25\t20:35\tsneeze\n",
    "frequency rows": "1,500000\t1,875000\t\n\\\t100,0\t4000,0\n1234,250000\t1235\tsneeze\n",
    "spaces": "1.5 1.875 cough\n1234.25   1235   sneeze\n",
}


def read(tmp_path, text, encoding="utf-8", newline="\n"):
    (tmp_path / "labels.txt").write_text(text, encoding, newline=newline)
    return [(e.start, e.end, symptom(e.text)) for e in read_labels(tmp_path / "labels.txt")]


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize(
    ("encoding", "newline"),
    [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\r")],
)
def test_labels_however_they_were_saved(name, encoding, newline, tmp_path):
    expected = [(event.start, event.end, event.label) for event in EVENTS]
    assert read(tmp_path, TEXTS[name], encoding, newline) == expected


def test_textgrids_agree_with_praatio_in_both_forms(tmp_path):
    (tmp_path / "a").write_text(GRID)
    grid = textgrid.openTextgrid(str(tmp_path / "a"), includeEmptyIntervals=False)
    assert [tuple(entry) for entry in grid.getTier("sneeze").entries] == [(1234.25, 1235, "sneeze")]
    grid.addTier(textgrid.PointTier("Coughs", [(7, "x"), (8, 'a "door"')], 0, 2000))
    grid.save(str(tmp_path / "b"), "short_textgrid", includeBlankSpaces=True)
    assert read(tmp_path, (tmp_path / "b").read_text())[2:] == [(7, 7, "cough"), (8, 8, None)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("start,end\n1,soon\n", "line 2: end: 'soon' is not a number"),
        ("start,end\nnan,2\n", "line 2: start: 'nan' is not a number"),
        ("start,end\n3,2\n", "line 2: the end .* before the start"),
        ("start,end\n1,5,2,5\n", "line 2: 4 cells under a header of 2"),
        ("start;end\n1.5;2\n1,234;1,235\n", "line 3: start: '1,234' could be"),
        ("1,5,2,5,cough\n", "line 1: expected a start and an end"),
        ("#VALUE!\t2\tcough\n", "line 1: expected"),
        ("when,what\n1,cough\n", "line 1: expected"),
        (GRID[: len(GRID) // 2], "cut off|malformed"),
        ("PK\x03\x04", "save it as CSV"),
    ],
    ids=lambda value: value[:12],
)
def test_what_cannot_be_read_is_refused(text, cause, tmp_path):
    with pytest.raises(TussisError, match=f"labels.txt: .*({cause})"):
        read(tmp_path, text)


def test_a_western_code_page_is_read_and_another_is_refused(tmp_path):
    assert read(tmp_path, "1\t2\tinspiração\n", "cp1252") == [(1, 2, None)]
    assert read_labels(tmp_path / "labels.txt")[0].text == "inspiração"
    with pytest.raises(TussisError, match="save it as UTF-8"):
        read(tmp_path, "1\t2\tкашель\n", "cp1251")  # noqa: RUF001


def test_a_file_name_is_never_a_formula():
    assert to_csv("=1+1.wav", EVENTS[:1]) == "./=1+1.wav,1.500,1.875,cough,0.900,,\n"
    assert to_csv("a;=1.wav", EVENTS[:1]).startswith('"a;=1.wav",')


AUDITION = "Name\tStart\tDuration\tTime Format\tType\tDescription\n"
RAVEN = "Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)\tLow Freq (Hz)\tHigh Freq (Hz)"


def coughs(tmp_path, text, tier=None):
    (tmp_path / "a.txt").write_text(text, "utf-8")
    warnings = []
    entries = read_labels(tmp_path / "a.txt", tier, warnings)
    return [(e.start, e.end) for e in entries if symptom(e.text) == "cough"], warnings


@pytest.mark.parametrize(
    "text",
    [
        "start,end,type\n0.7,1.1,cough\n1.3,1.6,speech",
        "start,end,\n0.7,1.1,cough\n1.3,1.6,speech",
        "start,end,cough\n0.7,1.1,1\n1.3,1.6,0",
        "onset (ms),duration (ms),sound\n700,400,cough\n1300,300,speech",
        "Inicio;Fin;Tipo\n0,7;1,1;Tos seca\n1,3;1,6;habla",
        "Début\tDurée\tÉtiquette\n0.7\t0.4\ttoux\n1.3\t0.3\téternuement",
        f"{RAVEN}\tAnnotation\n1\tWaveform 1\t1\t0.7\t1.1\t0\t8000\tcough\n"
        "1\tSpectrogram 1\t1\t0.7\t1.1\t0\t8000\tcough\n2\tWaveform 1\t1\t2\t3\t0\t8000\tdoor",
        f"{RAVEN}\tBegin File\tFile Offset (s)\n1\tWaveform 1\t1\t60.7\t61.1\t0\t8000\ta.wav\t0.7",
        "Begin Time - hh:mm:ss.ms\tBegin Time - ss.msec\tEnd Time - hh:mm:ss.ms\t"
        "End Time - ss.msec\tdefault\n00:00:00.700\t0.7\t00:00:01.100\t1.1\tcough\n"
        "00:00:01.300\t1.3\t00:00:01.600\t1.6\tspeech",
        "Begin Time - msec\tEnd Time - msec\twords\tcough\n700\t1100\t\tx\n1300\t1600\thello\t",
        "sounds\t\t00:00:00.700\t0.7\t00:00:01.100\t1.1\t00:00:00.400\t0.4\tcough\n"
        "words\tP1\t00:00:01.300\t1.3\t00:00:01.600\t1.6\t00:00:00.300\t0.3\t",
        "cough\t700\t1100\t400\t\nwords\t1300\t1600\t300\thello",
        f"{AUDITION}cough\t0:00.700\t0:00.400\tdecimal\tCue\t\n"
        "door\t0:01.300\t0:00.000\tdecimal\tCue\t",
        f"{AUDITION}Marker 01\t33600\t19200\t48000 Hz\tCue\tcough\n"
        "Marker 02\t1\t1\t48000 Hz\tCue\tdog",
        f"{AUDITION}Marker 01\t0:00.700\t0:00.400\tdecimal\tCue\t",
    ],
)
def test_other_programs_exports_as_they_come(text, tmp_path):
    assert coughs(tmp_path, text) == ([(0.7, 1.1)], [])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("start,end,kind\n0.7,1.1,c\n1.3,1.6,s", r"others \(kind\).*--tier"),
        ("start,end,class_id\n0.7,1.1,1\n1.3,1.6,0", "class_id"),
        ("start,end,ana,ben\n0.7,1.1,cough,sneeze", "ana and ben.*--tier"),
        ("0.7\t1.1\t0.4\tcough", "third cell"),
        (f"{AUDITION}cough\t00:00:00:21\t00:00:00:12\t30 fps\tCue\t", "as decimal"),
    ],
)
def test_a_column_is_never_guessed(text, cause, tmp_path):
    with pytest.raises(TussisError, match=cause):
        coughs(tmp_path, text)


def test_a_column_is_chosen_and_the_rest_are_named(tmp_path):
    found, (warning,) = coughs(tmp_path, "start,end,ana,ben\n1,2,door,cough\n3,4,cough,dog", "Ben")
    assert found == [(1, 2)] and warning.endswith("not used: ana")


def test_two_raters_are_not_added_together(tmp_path):
    tier = '"IntervalTier" "{}" 0 4 1 {} 1.1 "cough" '.format
    text = f'File type = "ooTextFile"\n"TextGrid" 0 4 2 {tier("ana", 0.7)}{tier("ben", 0.72)}'
    found, (warning,) = coughs(tmp_path, text)
    assert found == [(0.7, 1.1)] and "ana, ben" in warning and "--tier" in warning
    assert coughs(tmp_path, text, "ben") == ([(0.72, 1.1)], [])
    with pytest.raises(TussisError, match="it has ana, ben"):
        coughs(tmp_path, text, "carl")


def test_labels_for_another_recording(demo_wav, tmp_path):
    (tmp_path / "a.csv").write_text("file,start,end,label\nb.wav,1,2,cough")
    (warning,) = load_dataset(demo_wav, tmp_path / "a.csv").warnings
    assert "rows are for b.wav" in warning
