"""The report and its figures."""

import base64
import html
import json
import re
import shutil
import subprocess

import numpy as np
import paris
import pytest
from life_scenarios import SURFACE, scenario
from matplotlib.figure import Figure
from paths import CASES, ROOT

import pfm
from pfm import figures
from pfm.report.folder import main_table
from pfm.report.sheet import calculation_sheet
from pfm.report.tables import tables

TITLE = "配管 <script>document.title = 'run'</script> $x^{$ & co"
NAME = "荷重$\\frac$"
AWKWARD = paris.scenario(
    {
        "title": TITLE,
        "variables": {NAME: paris.lognormal(100, 0.05, epistemic=True)},
        "cycle.1": {"name": TITLE, "max": {"primary_membrane": {"variable": NAME}}},
        "material": {"yield_strength": 5000, "toughness": 200},
        "inspection": {"name": TITLE, "every": 5e5, "pod": paris.POD},
    }
)
CERTAIN = {f"variables.{NAME}": 10, "flaw.half_length": 1, "growth.fatigue.C": paris.C}
STUDIES = {
    "assess": (lambda: pfm.assess(AWKWARD), 3),
    "run": (lambda: pfm.run(AWKWARD, 2000, target=0.01, outer=10, inner=200), 8),
    "run with no failure": (lambda: pfm.run(AWKWARD.replace({"assessment.period": 10}), 50, outer=2, inner=16), 5),
    "plan": (lambda: pfm.plan(AWKWARD, 0.02, samples=2000), 4),
    "plan with nothing uncertain": (lambda: pfm.plan(AWKWARD.replace(CERTAIN), 0.02), 4),
    "sensitivity": (lambda: pfm.sensitivity(AWKWARD, 5000), 2),
    "margin": (lambda: pfm.margin(AWKWARD, 0.01, NAME, samples=2000), 2),
    "line sweep": (lambda: pfm.sweep(AWKWARD, {NAME: [50, 100]}, samples=200), 2),
    "sliced sweep": (
        lambda: pfm.sweep(AWKWARD, {NAME: [50, 100], "half_length": [1, 2], "m": [3, 3.1]}, samples=200),
        3,
    ),
}


@pytest.mark.parametrize(("study", "pictures"), STUDIES.values(), ids=STUDIES)
def test_each_studys_report_is_rebuilt_from_its_file(tmp_path, study, pictures):
    result = pfm.load_result(pfm.save_result(study(), tmp_path))
    page = pfm.write_report(result, tmp_path).read_text(encoding="utf-8")
    assert html.unescape(re.search("<h1>(.*)</h1>", page)[1]) == TITLE
    assert html.unescape(re.search('id="answer">(.*)</p>', page)[1]) == pfm.summary(result)["answer"]
    assert "<script" not in page
    assert not re.search("https?:", page)
    drawn = [base64.b64decode(each).decode() for each in re.findall('base64,([^"]*)', page)]
    assert len(drawn) == pictures
    assert result.attrs["study"] not in ("sensitivity", "margin", "sweep") or NAME in drawn[1]
    assert all({"units", "long_name"} <= set(each.attrs) for each in result.variables.values())
    assert len({len(column) for column in main_table(result).values()}) == 1
    json.dumps(pfm.summary(result), allow_nan=False)


def test_the_calculation_sheet_has_each_steps_clause_and_value(tmp_path):
    page = pfm.write_report(pfm.assess(CASES / "hot_pipe.toml"), tmp_path).read_text(encoding="utf-8")
    # The case expects ΔJf = 0.65739 N/mm at the deepest point.
    assert re.search(r"<td>E\.3\.5</td><td>ΔJf, deepest</td><td>[^<]+</td><td>N/mm</td><td>0\.6574</td>", page)


def test_a_figure_draws_the_result_on_the_axes_given():
    result, ax = pfm.run(CASES / "hot_pipe_inspected.toml", 2000, target=1e-3), Figure().subplots()
    assert figures.failure_probability(result, ax) is ax
    assert (ax.get_yscale(), ax.get_xlabel()) == ("log", "Time (years)")
    assert ax.lines[0].get_xydata()[-1].tolist() == [30, result["failure_probability"][-1]]
    assert [line.get_xdata()[0] for line in ax.lines if line.get_gid() == "mark"] == [5, 10, 15, 20, 25]
    with pytest.raises(pfm.InputError, match="result of plan"):
        figures.inspection_interval(result)


def test_the_sketch_is_to_scale():
    section = figures.sketch(pfm.assess(ROOT / "scenarios/vessel_weld.toml")).child_axes[1]
    wall, flaw = section.patches
    assert (wall.get_height(), flaw.center[1]) == (20, 7.5)
    assert np.isclose(flaw.height / flaw.width, 0.3)


BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
MEASURE = """<script>onload = () => document.body.replaceChildren(JSON.stringify({
    title: document.title, heading: document.querySelector("h1").innerText,
    widths: [...document.images].map(image => image.naturalWidth),
    overflows: document.documentElement.scrollWidth > innerWidth}))</script>"""


@pytest.mark.skipif(not BROWSER, reason="no Chromium is installed")
def test_a_browser_shows_it(tmp_path):
    path = pfm.write_report(pfm.assess(AWKWARD), tmp_path)
    # The page forbids scripts, so lift that to let the measuring one run.
    path.write_text(re.sub("<meta http-equiv[^>]*>", MEASURE, path.read_text(encoding="utf-8")), encoding="utf-8")
    options = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    shown = subprocess.run(
        [BROWSER, *options, "--dump-dom", path.as_uri()], capture_output=True, encoding="utf-8", timeout=60, check=True
    )
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", shown.stdout, re.DOTALL)[1]))
    assert (seen["title"], seen["heading"], seen["overflows"]) == (TITLE, TITLE, False)
    assert len(seen["widths"]) == 3
    assert min(seen["widths"]) > 0


def test_an_assessment_that_ends_at_once_has_one_column_of_values():
    result = pfm.assess(scenario(SURFACE, assessment={"critical_depth": 1}))
    for table in tables(result)[0], calculation_sheet(result)[0]:
        assert [words for words in table.header if words.startswith("At ")] == ["At time 0"]
        assert {len(row) for row in table.rows} == {len(table.header)}
