import pytest

from tussis import TussisError
from tussis.research.datasets.loading import load_dataset


def tree(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


def seen(dataset):
    return [(c.path.name, c.group, [m.start for m in c.annotations]) for c in dataset.clips]


def test_labels_beside_recordings(tmp_path):
    files = {
        "p1/a.wav": "",
        "p1/a.TXT": "1\t2\tcough\n3\t4\tdoor\n",
        "p1/b.wav": "",
        "p1/b.txt": "",
    }
    dataset = load_dataset(
        tree(tmp_path, {**files, "c.wav": "", "c.wav.csv": "start\n5", "d.wav": ""})
    )
    assert seen(dataset) == [("c.wav", "c.wav", [5]), ("a.wav", "p1", [1]), ("b.wav", "p1", [])]
    assert "d.wav: has no labels" in dataset.warnings[0]
    assert "'door' (1)" in dataset.warnings[1]


def test_one_table_for_all(tmp_path):
    table = "file,start,participant\nC:\\study\\x\\a.wav,1,P1\ny/a,2,P2\nb.wav,,P2\ngone.wav,3,P3\n"
    dataset = load_dataset(
        tree(tmp_path, {"x/a.wav": "", "y/a.wav": "", "b.wav": "", "labels.csv": table})
    )
    assert seen(dataset) == [("b.wav", "P2", []), ("a.wav", "P1", [1]), ("a.wav", "P2", [2])]
    assert "no recording 'gone.wav'" in dataset.warnings[0]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a.wav": ""}, "no labels found"),
        ({"a.wav": "", "a.txt": "1\t2", "a.csv": "start\n7"}, "give different labels"),
        ({"x/a.wav": "", "y/a.wav": "", "labels.csv": "file,start\na.wav,1"}, "could be"),
    ],
)
def test_nothing_is_guessed(files, cause, tmp_path):
    with pytest.raises(TussisError, match=cause):
        load_dataset(tree(tmp_path, files))


def test_a_person_is_in_one_fold_and_every_fold_has_people(tmp_path):
    names = [f"p{p}/{n}.{kind}" for p in range(5) for n in "ab" for kind in ("wav", "txt")]
    clips = load_dataset(tree(tmp_path, dict.fromkeys(names, ""))).clips
    assert sorted(fold for _, fold in {(c.group, c.fold) for c in clips}) == [0, 1, 2, 3, 4]
