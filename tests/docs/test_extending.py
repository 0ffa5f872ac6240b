"""The models of the page "Extending pfm" are added to a copy of the package, exactly as it says."""

import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from life_scenarios import PARIS, PLATE, THROUGH, C, M, root, scenario
from paths import ROOT
from scipy.integrate import quad

import pfm

PAGE = (ROOT / "docs/extending.md").read_text(encoding="utf-8")
EXAMPLE = re.compile(r"^```py\n# (\S+)\n(.*?)^```\n\nAdd `((\w+)\.\w+)` to `(.*?)`", re.DOTALL | re.MULTILINE)


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """Runs Python on the copy."""
    folder = tmp_path_factory.mktemp("extended")
    shutil.copytree(ROOT / "pfm", folder / "pfm", ignore=shutil.ignore_patterns("__pycache__"))
    examples = EXAMPLE.findall(PAGE)
    assert len(examples) == 3
    for path, code, entry, module, listed in examples:
        (file := folder / path).write_text(code, encoding="utf-8")
        # At the front of the limits, every other mode gets a new number.
        opening = '"growth.fatigue": [' if "fatigue" in listed else f"\n{listed} = ["
        text = (init := file.with_name("__init__.py")).read_text(encoding="utf-8")
        ending = "    influence_table.GEOMETRY,\n"
        text = (
            text.replace(ending, f"{ending}{entry},") if ending in text else text.replace(opening, f"{opening}{entry},")
        )
        init.write_text(f"from . import {module}\n{text}", encoding="utf-8")

    def python(*words):
        environment = os.environ | {"PYTHONPATH": str(folder), "PFM_CACHE_DIR": str(folder / "cache")}
        ran = subprocess.run([sys.executable, *words], cwd=folder, env=environment, capture_output=True, text=True)
        assert ran.returncode == 0, ran.stdout + ran.stderr
        return ran.stdout

    python.folder = folder
    return python


@pytest.mark.slow
def test_a_law_a_geometry_and_a_limit_work_together(extended):
    given = scenario(
        THROUGH | {"k_solution": "secant"},
        PLATE | {"half_width": 50},
        law=PARIS | {"law": "elber", "opening": 0.3},
        material={"yield_strength": 400},
        assessment={"yield_share": 0.5},
    )
    code = f"""
import json, pfm
result = pfm.assess({given})
pfm.write_report(result, "report.html")
print(json.dumps([float(result["life"]), result.attrs["mode"], json.loads(result.attrs["warnings"])]))
"""
    # σref is twice the stress, and so half the yield strength, at c/W = 0.5.
    expected = quad(lambda c: np.cos(np.pi * c / 100) ** 1.5 / (C * (70 * root(c)) ** M), 5, 25)[0]
    assert json.loads(extended("-c", code)) == [pytest.approx(expected, rel=1e-6), "ligament_yield", []]


@pytest.mark.slow
def test_a_checkpoint_is_resumed_after_the_modes_are_renumbered(extended):
    case, checkpoint = ROOT / "tests/cases/hot_pipe.toml", extended.folder / "checkpoint"
    before = pfm.run(case, 3000, checkpoint=checkpoint)
    call = f"pfm.run({str(case)!r}, 3000, checkpoint='checkpoint', resume=True)"
    extended("-c", f"import pfm, pfm.ensemble.growing as g; g.batch_of = None; pfm.save_result({call}, 'after.nc')")
    after = pfm.load_result(extended.folder / "after.nc")
    assert list(after["mode"].values) == ["ligament_yield", *before["mode"].values]
    assert before["mode_probability"].sum() > 0
    assert after["mode_probability"].sel(mode=before["mode"]).values == pytest.approx(before["mode_probability"].values)
    names = [np.array(each["failure_mode"].flag_meanings.split())[each["failure_mode"]] for each in (before, after)]
    assert list(names[0]) == list(names[1])
