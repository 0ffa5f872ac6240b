"""Interruptions, damaged checkpoints, full disks and read-only machines."""

import errno
import os
import shutil
import signal
import subprocess
import sys

import paris
import pytest
import xarray as xr
from command_line import as_json, process, wait_for
from paths import CASES, ROOT

import pfm
from pfm.io.storage import claimed

RARE = CASES / "paris_rare.toml"
BLOCK = 8192
SAMPLES = 150 * BLOCK + 5


@pytest.fixture(scope="module")
def undisturbed():
    return pfm.run(RARE, SAMPLES)


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL])
def test_a_run_that_was_stopped_resumes_bit_for_bit(pfm_command, tmp_path, undisturbed, sent):
    words = ("run", RARE, "--samples", SAMPLES, "--out", tmp_path, "--workers", 1, "--no-report")
    # A shell's background job ignores Ctrl-C, and passes that on.
    with process(
        "pfm", *words, stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as running:
        wait_for(lambda: len(list(tmp_path.glob("checkpoint/*/*.npz"))) >= 3)
        running.send_signal(sent)
        assert "Traceback" not in running.communicate()[1]
    assert not (tmp_path / "result.nc").exists()
    finished = {path: path.stat().st_mtime_ns for path in tmp_path.glob("checkpoint/*/*.npz")}
    assert as_json(pfm_command(*words, "--resume", "--json"))["resumed"] == sum(
        int(path.stem.split("-")[1]) for path in finished
    )
    assert {path: path.stat().st_mtime_ns for path in finished} == finished
    xr.testing.assert_equal(pfm.load_result(tmp_path), undisturbed)


def test_a_finished_run_is_extended(tmp_path, undisturbed):
    pfm.run(RARE, 3 * BLOCK + 100, checkpoint=tmp_path)
    extended = pfm.run(RARE, SAMPLES, checkpoint=tmp_path, resume=True)
    assert extended.attrs["resumed"] == 3 * BLOCK
    xr.testing.assert_equal(extended, undisturbed)


def test_an_extension_that_changes_the_size_of_the_stored_parts(tmp_path, monkeypatch):
    monkeypatch.setattr("pfm.ensemble.reduction._MOST_BRANCHES", 2)
    monkeypatch.setattr("pfm.ensemble.reduction._MOST_LEAVES", 4)
    scenario = paris.scenario({"inspection": {"every": 5e5, "pod": paris.POD}})
    pfm.run(scenario, 3 * BLOCK, checkpoint=tmp_path)
    extended = pfm.run(scenario, 11 * BLOCK, checkpoint=tmp_path, resume=True)
    assert extended.attrs["resumed"] == 3 * BLOCK
    monkeypatch.undo()
    xr.testing.assert_equal(extended, pfm.run(scenario, 11 * BLOCK))


@pytest.mark.parametrize(
    "damage", [lambda data: data[: len(data) // 2], lambda data: b"", lambda data: data[:9000] + b"x" * 8 + data[9008:]]
)
def test_a_damaged_checkpoint_is_computed_again(tmp_path, damage):
    whole = pfm.run(RARE, 2 * BLOCK, checkpoint=tmp_path)
    part = next(tmp_path.glob("*/0-*.npz"))
    part.write_bytes(damage(part.read_bytes()))
    resumed = pfm.run(RARE, 2 * BLOCK, checkpoint=tmp_path, resume=True)
    assert "cut short" in pfm.summary(resumed)["warnings"][0]
    assert resumed.attrs["resumed"] == BLOCK
    xr.testing.assert_equal(resumed, whole)


@pytest.mark.parametrize(("changes", "seed", "named"), [({"component.thickness": 11}, 0, "scenario"), ({}, 1, "seed")])
def test_another_runs_checkpoint_is_refused_and_kept(tmp_path, changes, seed, named):
    pfm.run(RARE, 100, checkpoint=tmp_path)
    with pytest.raises(pfm.InputError, match=f"with another {named}"):
        pfm.run(pfm.load(RARE).replace(changes), 100, seed=seed, checkpoint=tmp_path, resume=True)
    assert pfm.run(RARE, 100, checkpoint=tmp_path, resume=True).attrs["resumed"] == 100


@pytest.mark.parametrize("method", ["mc", "auto"])  # the first fills the disk at a checkpoint, the second at the result
def test_a_full_disk_leaves_the_earlier_result(pfm_command, tmp_path, monkeypatch, method):
    words = ("run", RARE, "--samples", 600, "--out", tmp_path, "--no-report")
    assert pfm_command(*words)[0] == 0
    earlier = (tmp_path / "result.nc").read_bytes()

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    status, _, errors = pfm_command(*words, "--seed", 1, "--method", method)
    assert (status, "No space left" in errors) == (2, True)
    assert (tmp_path / "result.nc").read_bytes() == earlier
    assert not list(tmp_path.rglob("*.partial"))


def test_two_runs_cannot_share_a_folder(pfm_command, tmp_path):
    with claimed(tmp_path):
        status, _, errors = pfm_command("run", RARE, "--out", tmp_path)
    assert (status, "Another run is writing" in errors) == (2, True)


SIZE = """
import numpy as np
from pfm.lifetime.history import Histories
nodes = np.array([[0, 0, 0, 1, 1], [1, 1, 1, 1, 1.0]])
print(np.log(Histories(np.array([0, 2]), nodes).sizes(np.array([0.5]), 1)).round(6).item())
"""


def python(code, folder, **env):
    ended = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, env=os.environ | env, capture_output=True, text=True, check=False
    )
    assert ended.returncode == 0, ended.stderr
    return ended


def test_editing_a_formula_leaves_no_stale_compiled_code(tmp_path):
    shutil.copytree(ROOT / "pfm", tmp_path / "pfm")
    cache = str(tmp_path / "cache")
    assert [python(SIZE, tmp_path, PFM_CACHE_DIR=cache).stderr.count("compiling") for _ in range(2)] == [1, 0]
    formula = tmp_path / "pfm/mechanics/interpolation.py"  # not the kernel's own file
    formula.write_text(formula.read_text().replace("return start + share * (rise", "return 1 + start + share * (rise"))
    assert python(SIZE, tmp_path, PFM_CACHE_DIR=cache).stdout == "1.5\n"


def test_it_runs_where_no_cache_can_be_written(tmp_path):
    # Nothing can be made below a file, whoever runs the test.
    (nowhere := tmp_path / "file").touch()
    code = f"import tempfile; tempfile.tempdir = {str(nowhere)!r}\n{SIZE}"
    assert python(code, tmp_path, HOME=str(nowhere), XDG_CACHE_HOME="", PFM_CACHE_DIR="").stdout == "0.5\n"
    assert list(tmp_path.iterdir()) == [nowhere]
