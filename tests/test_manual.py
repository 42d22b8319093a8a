"""The manual names every command and option, and its commands run as printed."""

import re
import shlex
from pathlib import Path

import pytest

from tests import reference
from tests.server import Server
from tests.support import tussis, write
from tussis.hearing.synthetic import ONSETS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def lines_of(text):
    lines = "".join(blocks(text, "sh")).replace("\\\n", "").splitlines()
    found = (re.search(r"(?:^|\| )tussis ([^>]*)", line) for line in lines)
    return [shlex.split(match[1], comments=True) for match in found if match]


def test_the_reference_has_every_command_and_option():
    written = (ROOT / "docs/commands.md").read_text("utf-8")
    assert written == reference.page(), "run 'make reference'"


def test_every_example_is_of_a_command_and_options_that_there_are():
    commands, seen = dict(reference.commands()), 0
    for words in (words for page in PAGES for words in lines_of(page.read_text("utf-8"))):
        command = commands[" ".join(words[: 1 + (words[0] == "study")])]
        known = {name for own in command.params for name in (*own.opts, *own.secondary_opts)}
        assert {word for word in words if re.match("--?[a-z]", word)} <= known, words
        seen += 1
    assert seen > 50


@pytest.mark.parametrize("guide", ["tutorial", "trial", "developing"])
def test_a_guide_runs_as_printed(guide, demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / f"docs/{guide}.md").read_text("utf-8").partition("## 4. Add a detector")[0]
    write(tmp_path / "night.wav", demo)
    Path("night.csv").write_text("start\n" + "\n".join(map(str, ONSETS)))
    Path("manifest.csv").write_text("".join(blocks(text, "csv")))
    assert len(lines_of(text)) > 1
    for command, *rest in lines_of(text):
        if command == "verify":
            with Server(None, *rest, command=command) as server:
                assert server.client().get(server.link()).status_code == 303
        else:
            tussis(command, *rest)
        made = [rest[at + 1] for at, word in enumerate(rest) if word in ("-o", "--plot")]
        assert all(Path(name).stat().st_size for name in made)
