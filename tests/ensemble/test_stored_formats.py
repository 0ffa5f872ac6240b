"""What the first release stored must open in every later one. Never edit or remake the files in format_1."""

import json
import shutil

import numpy as np
import pytest
import xarray as xr
from paths import FORMAT_1

import pfm


def holds(now, then):
    """Later releases may add keys, but change none."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    return now == then


@pytest.mark.parametrize("study", ["assess", "run", "plan", "sensitivity", "margin", "sweep"])
def test_a_result_opens_whole(study, tmp_path):
    result = pfm.load_result(FORMAT_1 / f"{study}.nc")
    assert holds(pfm.summary(result), json.loads((FORMAT_1 / "summaries.json").read_text(encoding="utf-8"))[study])
    assert set(result.variables) >= set(xr.load_dataset(FORMAT_1 / f"{study}.nc").variables)
    assert "配管" in pfm.write_report(result, tmp_path).read_text(encoding="utf-8")


def test_the_scenario_still_gives_its_lives():
    then = pfm.load_result(FORMAT_1 / "run.nc")
    now = pfm.run(FORMAT_1 / "scenario.toml", **json.loads(then.attrs["settings"]))
    np.testing.assert_allclose(now["life"], then["life"], rtol=0.005)  # the integrator's promise


def test_the_checkpoint_resumes(tmp_path):
    shutil.copytree(FORMAT_1 / "checkpoint", tmp_path / "checkpoint")
    resumed = pfm.run(FORMAT_1 / "scenario.toml", 200, checkpoint=tmp_path / "checkpoint", resume=True)
    assert resumed.attrs["resumed"] == 200
    xr.testing.assert_allclose(
        resumed["failure_probability"], pfm.load_result(FORMAT_1 / "run.nc")["failure_probability"]
    )


@pytest.mark.parametrize("changes", [{"cycle.1.min.primary_bending": 5}, {"growth.fatigue.threshold": 5}])
def test_lives_that_a_correction_would_change_are_computed_again(changes, tmp_path):
    scenario = pfm.load(FORMAT_1 / "scenario.toml").replace(changes)
    fresh = pfm.run(scenario, 200, checkpoint=tmp_path)
    # The first release's sums, as it would have labelled them for this scenario.
    (part,) = tmp_path.glob("*/0-200.npz")
    with np.load(next(FORMAT_1.glob("checkpoint/*/0-200.npz"))) as archive:
        label = json.loads(str(archive["label"])) | {"part": [part.parent.name, 0, 200]}
        np.savez(part, **dict(archive) | {"label": json.dumps(label)})
    with pytest.warns(pfm.PfmWarning, match="pfm 0.1.0.*computed again"):
        resumed = pfm.run(scenario, 200, checkpoint=tmp_path, resume=True)
    assert resumed.attrs["resumed"] == 0 and resumed.equals(fresh)
    assert pfm.run(scenario, 200, checkpoint=tmp_path, resume=True).attrs["resumed"] == 200
