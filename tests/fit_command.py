"""Running `pfm fit` and `pfm flaws` in the test's own process, and finding the public data."""

import json

import pytest
from paths import ROOT
from typer.testing import CliRunner

from pfm.cli.app import app

HPIS = ROOT / "pfm/mechanics/data/hpis"


def public(name):
    path = ROOT.parent / "shared/public" / name
    if not path.exists():
        pytest.skip(f"{name} belongs to another project, and is read from ../shared/public, which is absent")
    return path


def printed(*words):
    return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False).stdout


def command(*words):
    return json.loads(printed(*words, "--json"))


def table_file(folder, header, *columns, name="data.csv"):
    path = folder / name
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]), "utf-8")
    return path


@pytest.fixture
def no_plots(monkeypatch, tmp_path):
    """Drawing takes longer than fitting, so only the tests of plots draw."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("pfm.cli.fit_output._picture", lambda fit, unit: b"")
