import json

import numpy as np
import pytest

import tussis
from tests import support
from tests.support import RATE, column, write
from tussis.basics.dsp.resampling import resample
from tussis.basics.formats.labels.entries import meaning
from tussis.detection.whose.voices import Sample, Voices, Whose
from tussis.hearing import synthetic

EACH = 12


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    """Two nights of two synthetic people, one of whom has a higher cough."""
    folder, nights = tmp_path_factory.mktemp("room"), []
    for day in (1, 2):
        rng = np.random.default_rng(day)
        starts = (4.0 * (1 + rng.permutation(2 * EACH))).tolist()
        sound, theirs, others = rng.normal(0, 3e-4, 100 * RATE), starts[:EACH], starts[EACH:]
        for start in starts:
            speed = (0.9 if start in theirs else 1.15) * rng.uniform(0.98, 1.02)
            cough = resample(synthetic.cough(np.random.default_rng(0)), RATE * speed, RATE)
            sound[round(start * RATE) :][: len(cough)] += rng.uniform(0.1, 0.2) * cough
        nights.append((write(folder / f"2026-03-0{day} 21.00.wav", sound), theirs, others))
    return nights


def labels(path, theirs, others):
    rows = [(t, "cough") for t in theirs] + [(t, "Someone else") for t in others]
    path.write_text("".join(f"{t}\t{t + 0.3}\t{label}\n" for t, label in rows))
    return path


def near(times, wanted):
    return sum(min(abs(time - own) for own in wanted) < 0.3 for time in times)


def test_untaught_it_asks_and_drops_nothing(room, demo_wav):
    path, theirs, others = room[0]
    done = support.tussis("count", path, "--format", "json")
    (file,) = json.loads(done.out)["files"]
    assert file["seems_shared"] and "Is the room shared?" in done.err
    assert file["summary"]["coughs"] == len(theirs + others)
    assert "someone_else" not in file["summary"]
    assert not tussis.detect(demo_wav).seems_shared


def test_once_taught_the_others_coughs_are_reported_apart(room, tmp_path):
    (path, theirs, others), (later, later_theirs, later_others) = room
    model = tmp_path / "mine.onnx"
    gain = tussis.adapt(path, model, labels=labels(tmp_path / "l.txt", theirs, others))
    assert (gain.whose.theirs, gain.whose.others, gain.whose.is_clear) == (EACH, EACH, True)
    result = tussis.detect(later, model=model)
    assert near(support.onsets(result), later_theirs) == result.summary()["coughs"] == EACH
    apart = [event.start for event in result.events if event.label == "someone else"]
    assert near(apart, later_others) == result.summary()["someone_else"] == EACH
    table = support.tussis("count", later, "--model", model, "--format", "csv")
    assert (table.out.count(",cough,"), table.out.count(",someone else,")) == (EACH, EACH)
    assert f"left out: {EACH}" in table.err and "shared" not in table.err
    result.write_labels(tmp_path / "found.TextGrid")
    assert (tmp_path / "found.TextGrid").read_text().count('"someone else"') == EACH + 1
    tussis.Study(study := tmp_path / "s.db").add(
        later, participant="P", timezone="UTC", model=model
    )
    assert column(study, "daily", "coughs", "someone_else") == [(EACH, EACH)]


def test_too_few_examples_are_refused(room, tmp_path):
    path, theirs, others = room[0]
    with pytest.raises(tussis.TussisError, match="12 labelled 'cough' and 3 labelled"):
        tussis.adapt(
            path, tmp_path / "m.onnx", labels=labels(tmp_path / "l.txt", theirs, others[:3])
        )


def test_people_who_sound_alike_are_nearly_all_counted():
    rng, said = np.random.default_rng(0), []
    for _ in range(20):
        voices, _ = Voices.fit([Sample(rng.normal(size=50), n % 2 == 0, 10 * n) for n in range(20)])
        said += [voices.whose(rng.normal(size=50)) for _ in range(20)]
    assert said.count(Whose.UNSURE) > 0.7 * len(said)


@pytest.mark.parametrize("text", ["someone else", "Someone_Else", "tos de otra persona"])
def test_the_label_in_its_spellings(text):
    assert meaning(text) == "someone else"


def test_a_study_learns_it_from_verdicts_and_gives_both_counts(room, study, tmp_path):
    (path, _, others), (later, _, _) = room
    own = tussis.Study(study)
    with pytest.warns(UserWarning, match="Is the room shared"):
        own.add(path, participant="P1", timezone="UTC", screened=True)
    rows = [
        f"{id},{'someone else' if near([offset], others) else 'cough'}\n"
        for id, offset in column(study, "events", "event", "offset")
    ]
    (table := tmp_path / "verdicts.csv").write_text("event,verdict\n" + "".join(rows))
    own.reviews.import_verdicts(table, "nurse")
    assert own.adapt("P1").someone_elses == EACH
    own.add(later, participant="P1")
    assert column(study, "daily", "coughs", "someone_else") == [(EACH, EACH)] * 2
    assert sum(column(study, "events", "counted")) == 2 * EACH
    own.report(tmp_path / "r.html")
    assert f"which are left out: {2 * EACH}." in (tmp_path / "r.html").read_text()
    own.adapt("P1", drop=True)
    assert column(study, "daily", "coughs", "someone_else") == [(EACH, EACH), (2 * EACH, 0)]
