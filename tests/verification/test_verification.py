"""The published cases, the command that runs them, and the manual's table of them."""

import json

import numpy as np
import pytest
import typer
from paths import ROOT
from typer.testing import CliRunner

from pfm import mechanics, verification
from pfm.cli.verify import verify as command
from pfm.mechanics.interpolation import published
from pfm.verification.outcomes import HEADER, Source

MANUAL = ROOT / "docs/verification.md"


@pytest.fixture(scope="module")
def outcomes():
    return verification.verify()


def run_command(monkeypatch, outcomes, *options):
    monkeypatch.setattr(verification, "verify", lambda: outcomes)
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, options, catch_exceptions=False)


def test_every_published_case_passes(outcomes):
    assert [outcome for outcome in outcomes if not outcome.passed] == []
    assert sum(outcome.source == "HPIS Z 103 commentary" for outcome in outcomes) == 2 * (2 * 31 + 6)


def test_the_manuals_table_is_current(outcomes):
    rows = [line.strip("| ").split(" | ") for line in MANUAL.read_text("utf-8").splitlines() if line.startswith("| ")]
    listed = {(row[0], row[1]): row for row in rows if len(row) == len(HEADER) and tuple(row) != HEADER}
    assert sorted(listed) == sorted(outcome.cells()[:2] for outcome in outcomes), "Run docs/make_verification.py"
    for outcome in outcomes:
        row, cells = listed[outcome.cells()[:2]], outcome.cells()
        assert (row[2], *row[4:]) == (cells[2], *cells[4:])
        assert float(row[3].replace(",", "")) == pytest.approx(outcome.computed, rel=1e-4)


def test_the_command_lists_the_cases(monkeypatch, outcomes):
    result = run_command(monkeypatch, outcomes, "--json")
    cases = json.loads(result.stdout)["cases"]
    assert result.exit_code == 0 and len(cases) == len(outcomes)
    assert set(cases[0]) == {"name", "source", "expected", "computed", "tolerance", "passed"}


@pytest.mark.parametrize("computed", [2.0, np.nan])
def test_the_command_exits_with_1_on_a_failure(monkeypatch, computed):
    result = run_command(monkeypatch, [Source("A book").within("its example", 1.0, computed, 5)])
    assert result.exit_code == 1 and "Failed: A book, its example" in result.stdout


def test_the_jaeri_growth_law_follows_from_fl_4_alone():
    table = published("jaeri/fl4_depth_and_length")
    rows = (table["phase"] == "separate") & (table["right_depth_mm"] <= 0.8 * 24)
    cycles, depth, length = (table[name][rows] for name in ("cycles", "right_depth_mm", "right_half_length_mm"))
    # Secants over three intervals: a single one is mostly reading error.
    a, c = (depth[3:] + depth[:-3]) / 2, (length[3:] + length[:-3]) / 2
    span = 137.3 * np.sqrt(np.pi * a / 1e3) * mechanics.newman_raju_factors(a / c, a / 24, c / 100).deepest_tension
    exponent, intercept = np.polyfit(np.log(span), np.log((depth[3:] - depth[:-3]) / (cycles[3:] - cycles[:-3])), 1)
    assert exponent == pytest.approx(3.06, abs=0.005) and np.exp(intercept) == pytest.approx(3.9e-9, abs=0.05e-9)
