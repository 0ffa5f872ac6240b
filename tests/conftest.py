import sys

import pytest

from pfm.cli import main


@pytest.fixture
def pfm_command(monkeypatch, tmp_path, capsys):
    """Run the command in this process, from a folder of its own: its exit status, output and error output."""
    monkeypatch.chdir(tmp_path)

    def call(*words):
        monkeypatch.setattr(sys, "argv", ["pfm", *map(str, words)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return call
