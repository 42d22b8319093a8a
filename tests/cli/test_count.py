import csv
import io
import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

from tests.support import convert, tussis
from tussis import __version__
from tussis.basics.formats.labels import read_labels
from tussis.hearing.synthetic import ONSETS


def rows(done):
    return list(csv.DictReader(io.StringIO(done.out)))


@pytest.fixture
def folder(demo_wav, tmp_path):
    (tmp_path / "in/sub").mkdir(parents=True)
    shutil.copy(demo_wav, tmp_path / "in/[red]a, $x^$ é.wav")
    shutil.copy(demo_wav, tmp_path / "in/sub/b.wav")
    (tmp_path / "in/empty.wav").touch()
    (tmp_path / "in/notes.txt").write_text("slept well")
    return tmp_path / "in"


def test_table_and_plot(folder):
    done = tussis("count", "in", "--plot", "a.png", cwd=folder.parent, status=1)
    assert (done.returncode, done.err) == (1, "error: in/empty.wav: the file is empty\n")
    lines = [" ".join(line.split()) for line in done.out.splitlines()]
    assert any(line.startswith("in/[red]a, $x^$ é.wav 0:01:00 11 660.0 5 ") for line in lines)
    assert any(line.startswith("Total 0:02:00 22 660.0 10 ") for line in lines)
    assert "not a diagnosis" in done.out
    assert (folder.parent / "a.png").read_bytes().startswith(b"\x89PNG")


def test_csv_is_the_same_with_jobs(folder):
    alone, together = (
        tussis("count", folder, "--format", "csv", "--jobs", n, status=1) for n in (1, 2)
    )
    assert alone.out.startswith("file,start,end,label,score,level,height\n")
    assert [float(row["start"]) for row in rows(alone)] == pytest.approx(2 * ONSETS, abs=0.06)
    assert (together.returncode, together.out, together.err) == (1, alone.out, alone.err)


def test_output_files_are_for_excel_and_replace_no_recording(folder, tmp_path):
    printed = tussis("count", folder, "--format", "csv", status=1).out
    assert tussis("count", folder, "-o", tmp_path / "a.csv", status=1).out == ""
    assert (tmp_path / "a.csv").read_bytes() == printed.encode("utf-8-sig") and "é" in printed
    tussis("count", folder / "sub", "-o", tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_bytes())["complete"]
    before = (folder / "sub/b.wav").read_bytes()
    tussis("count", folder, "-o", folder / "sub/b.wav", status=2)
    assert (folder / "sub/b.wav").read_bytes() == before


def test_json_names_what_made_it(folder):
    document = json.loads(
        tussis("count", folder, "--format", "json", "--threshold", 0.3, status=1).out
    )
    assert (document["version"], document["method"]) == (__version__, "net")
    assert document["settings"]["thresholds"]["cough"] == 0.3
    assert [file["coverage"] for file in document["files"]] == [[[0, 60]]] * 2
    assert document["errors"][0]["file"].endswith("empty.wav")


@pytest.mark.parametrize("format", ["audacity", "textgrid"])
def test_label_files(format, folder, tmp_path):
    one = tussis("count", folder / "sub/b.wav", "--format", format)
    tussis("count", folder, "--format", format, status=2)
    tussis("count", folder, "--format", format, "--output-dir", tmp_path / "out", status=1)
    (written,) = (tmp_path / "out/sub").iterdir()
    assert written.read_text() == one.out
    assert [entry.start for entry in read_labels(written)] == pytest.approx(ONSETS, abs=0.06)


@pytest.mark.parametrize(
    ("name", "options"), [("a.wav", ""), ("a.wav", "-f wav pipe:"), ("a.m4a", ""), ("a.mp3", "")]
)
def test_standard_input(name, options, demo_wav, tmp_path):
    content = convert(demo_wav, tmp_path / name, options).read_bytes()
    done = tussis("count", "-", "--format", "csv", input=content)
    assert (done.returncode, done.err) == (0, "")
    assert [row["file"] for row in rows(done)] == ["-"] * len(ONSETS)


def test_a_warning_is_not_a_failure_and_any_name_is_printed(demo_wav, tmp_path):
    (tmp_path / os.fsdecode(b"caf\xe9\x1b.wav")).write_bytes(demo_wav.read_bytes()[:400_000])
    done = tussis("count", tmp_path)
    assert done.returncode == 0
    assert done.err.startswith("warning: ") and "cut off" in done.err
    assert "\x1b" not in done.out + done.err


@pytest.mark.parametrize(
    "options",
    [
        "--method nope",
        "--threshold 2",
        "--jobs 0",
        "--plot a.doc",
        "--plot no/a.png",
        "--bout-min 0",
    ],
)
def test_a_wrong_call_exits_with_2_before_any_work(options, demo_wav, tmp_path):
    done = tussis("count", demo_wav, *options.split(), cwd=tmp_path, status=2)
    assert (done.returncode, done.out) == (2, "")
    assert "Traceback" not in done.err


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_keeps_what_was_counted(jobs, demo_wav, tmp_path):
    os.mkfifo(tmp_path / "endless")
    command = ["count", demo_wav, tmp_path / "endless", "--format", "json", "--jobs", jobs]
    process = subprocess.Popen(
        [sys.executable, "-m", "tussis", *command],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with (tmp_path / "endless").open("wb") as pipe:
        pipe.write(demo_wav.read_bytes()[:1_000_000])
        pipe.flush()
        os.killpg(process.pid, signal.SIGINT)
    out, err = process.communicate(timeout=60)
    assert (process.returncode, err) == (130, b"stopped: 1 of 2 recordings were counted\n")
    assert (json.loads(out)["complete"], len(json.loads(out)["files"])) == (False, 1)


def test_the_demo_says_that_it_is_synthetic(tmp_path):
    done = tussis("demo", "--plot", tmp_path / "demo.svg")
    assert done.returncode == 0 and "synthetic" in done.out and "shaped for net" in done.out
    assert "11 coughs in 0:01:00" in (tmp_path / "demo.svg").read_text()
