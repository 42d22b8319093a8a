import pytest

from tests.server import Server
from tests.support import column, put, wait_for, write
from tussis.basics.formats.listings import Details
from tussis.study.adding.additions import AudioAddition
from tussis.study.adding.uploads.lists import code_in, matched


@pytest.mark.parametrize(
    ("listed", "names", "whose"),
    [
        (["A/n.wav", "B/n.wav"], ["card/B/n.wav", "card/A/N.WAV"], {0: 1, 1: 0}),
        (["E:\\old\\A\\n.wav"], ["card/A/n.wav", "card/B/n.wav"], {0: 0}),
        (["A/n.wav"], ["B/n.wav"], {}),
        (["A/n.wav", "B/n.wav"], ["n.wav"], {}),
        (["n.wav"], ["card/A/n.wav", "card/B/n.wav"], {}),
        (["n.wav"], ["card/n.wav", "card/B/n.wav"], {0: 0}),
        (["n\u00f1.wav"], ["card/A/nn\u0303.wav"], {0: 0}),
    ],
)
def test_a_row_goes_to_a_file_only_beyond_doubt(listed, names, whose):
    entries = [AudioAddition(path, path, path, Details(str(at))) for at, path in enumerate(listed)]
    found = matched("card/list.csv", entries, names)
    assert {at: int(entry.person.code) for at, entry in found.items()} == whose


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("c/p1/a.wav", "P1"),
        ("P10_a.wav", "P10"),
        ("P100.wav", ""),
        ("P1/P10_a.wav", ""),
        ("12-03.wav", ""),
        ("12/a.wav", "12"),
    ],
)
def test_a_code_in_a_path(name, code):
    assert code_in(name, ["P1", "P10", "12"]) == code


def test_a_list_of_participants_then_files_in_their_folders(demo, tmp_path):
    put(study := tmp_path / "s.db", "old", "2026-02-01T10:00", 1)
    sound = write(tmp_path / "a.wav", demo[:100_000]).read_bytes()

    def send(name, content):
        client.put("/uploads", params={"name": name, "timezone": "Asia/Tokyo"}, content=content)
        return client.get("/uploads").json()[-1]

    with Server(study) as server:
        client = server.client(link=True)
        people = send(
            "people.csv", "paciente;grupo;zona horaria\nA;Ñ\nB;X;Marte\nold;X\n".encode("cp1252")
        )
        assert people["notes"][0] == "1 participant was added."
        assert people["notes"][1].startswith("Line 3: 'Marte'")
        assert column(study, "trends", "group", "timezone") == [
            ("Ñ", "Asia/Tokyo"),
            ("X", "America/Lima"),
        ]
        for name, content in (
            ("t.csv", b"x,y\n1,2\n"),
            ("n.json", b"{}"),
            (".Trashes/a.wav", sound),
        ):
            assert send(name, content)["state"] == "aside"

        own = send("card/a/2026-03-01T10.00.00Z.wav", sound)
        assert (own["participant"]["code"], own["start"], own["seconds"]) == (
            "A",
            "2026-03-01T19:00:00",
            6.25,
        )
        client.post(f"/uploads/{own['id']}/participant", data={"code": "OLD"})
        assert client.get("/uploads").json()[-1]["start"] == "2026-03-01T05:00:00"
        client.post(f"/uploads/{own['id']}/start", data={"start": "2026-03-01T05:00"})
        wait_for(lambda: client.get("/uploads").json()[-1]["state"] == "done")
        assert column(study, "recordings", "start", "start_source")[-1] == (
            "2026-03-01T05:00:00-05:00",
            "name",
        )
    assert [path.name for path in (tmp_path / "s.db.uploads").iterdir()] in ([], ["lock"])
