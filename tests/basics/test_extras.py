import sys

from tussis.basics.extras import how_to_install


def test_the_command_for_an_extra_needs_no_clone(tmp_path, monkeypatch):
    command = how_to_install("cluster").partition(": ")[2]
    assert sys.executable in command and command.endswith(' "distributed>=2024.8"')
    (tmp_path / "pipx_metadata.json").touch()
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    assert 'pipx inject tussis "distributed' in how_to_install("cluster")
