"""The commands, as users meet them."""

import json
import subprocess
import sys

import pytest
import xarray as xr
from command_line import as_json
from paths import CASES, ROOT

import pfm
from pfm.io.tables import read_table
from pfm.scenario.scenario import fingerprint

RARE, INSPECTED = CASES / "paris_rare.toml", CASES / "hot_pipe_inspected.toml"
# The header is meant to warn, of its screening law and its noisy log. tests/operation runs it.
SCENARIOS = sorted(path for path in (ROOT / "scenarios").glob("*.toml") if path.stem != "p91_header")


def test_new_check_assess_run_and_report(pfm_command, tmp_path):
    assert pfm_command("new", "pipe.toml")[0] == 0
    case = pfm.load(CASES / "hot_pipe.toml").replace({"cycle.temperature": None})  # on which no value depends
    assert fingerprint(pfm.load("pipe.toml")) == fingerprint(case)
    depth = next(
        row for row in as_json(pfm_command("check", "pipe.toml", "--json"))["inputs"] if row["key"] == "flaw.depth"
    )
    assert (depth["unit"], depth["p95"]) == ("mm", pytest.approx(1.5 * 1.25 ** (1.6449 / 0.47238), rel=1e-4))
    assert "Continue" in pfm_command("assess", "pipe.toml", "--no-report")[1]

    found = as_json(pfm_command("run", "pipe.toml", "--samples", "2e3", "--at", "20 year,262980", "--json"))
    folder = tmp_path / "results/pipe"
    assert found == json.loads(json.dumps(pfm.summary(xr.load_dataset(folder / "result.nc"))))
    assert (found["time"], found["evaluations"]) == ([175_320, 262_980], 2000)
    for name in ("result.csv", "result.xlsx"):
        assert read_table(folder / name).numbers("failure_probability", None)[-1] == found["pf"][-1]
    assert (folder / "plot.png").read_bytes().startswith(b"\x89PNG")
    report = (folder / "report.html").read_bytes()
    (folder / "report.html").unlink()
    assert pfm_command("report", folder)[0] == 0
    assert (folder / "report.html").read_bytes() == report

    assert pfm_command("run", "pipe.toml", "--samples", 10, "--no-report")[0] == 0
    assert not (folder / "report.html").exists()  # it would be of the earlier result


@pytest.mark.parametrize(
    ("words", "printed"),
    [
        (("check", INSPECTED), "lognormal, median 1.5, cov 0.5"),
        (("plan", INSPECTED, "--target", 0.02, "--samples", 3000), "Inspect every"),
        (("sensitivity", RARE, "--samples", 5000), "growth.fatigue.C drives ln life most"),
        (("margin", RARE, "--target", 1e-3, "--samples", 5000), "the factor on all loads must be at most"),
        (("sweep", RARE, "--vary", "loads=1:1.2:3", "--vary", "half_length=1 mm,2", "--samples", 500), "Over 6 points"),
        (("new", "--list"), "twin_cracks"),
    ],
)
def test_each_command_prints_its_answer(pfm_command, words, printed):
    status, output, _ = pfm_command(*words, *(["--no-report"] if words[0] not in ("check", "new") else []))
    assert status == 0
    assert printed in output


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (("run", "absent.toml"), "absent.toml"),
        (("run", RARE, "--samples", "1e15"), "limit"),
        (("run", RARE, "--out", RARE / "below"), "cannot be written"),
        (("plan", RARE, "--target", 0.1), "inspection is missing"),
        (("sweep", RARE, "--vary", "loads=1:2:1e15"), "limit is 10,000"),
        (("sweep", RARE, "--vary", "loads"), "KEY=1,2,3"),
        (("new", RARE), "exists already"),
        (("new", "--template", "boiler"), "hot_pipe"),
        (("report", RARE), "not a readable netCDF"),
    ],
)
def test_bad_input_exits_with_2(pfm_command, words, said):
    status, output, errors = pfm_command(*words)
    assert (status, output) == (2, "")
    assert said in errors


@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.stem)
def test_every_template_runs_with_no_doubt_about_its_inputs(pfm_command, path):
    assert pfm_command("new", "s.toml", "--template", path.stem)[0] == 0
    assert pfm.load("s.toml").warnings == []
    assert as_json(pfm_command("assess", "s.toml", "--json", "--no-report"))["verdict"] in (
        "continue",
        "repair or rerate",
    )
    status, output, _ = pfm_command("run", "s.toml", "--samples", 1500, "--outer", 4, "--inner", 64, "--no-report")
    assert status == 0
    assert "Probability of failure" in output


def test_help_imports_nothing_slow():
    code = "import sys, pfm.cli.app; print([name for name in ('numpy', 'pydantic', 'rich') if name in sys.modules])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"


def test_every_public_name_resolves():
    assert [name for name in pfm.__all__ if not hasattr(pfm, name)] == []
