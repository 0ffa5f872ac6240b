"""A stored result or checkpoint with a flipped bit gives an error or the same numbers, never others."""

import shutil

import h5py
import numpy as np
import pytest
import xarray as xr
from paths import FORMAT_1

import pfm
from pfm.ensemble.checkpoints import Checkpoints
from pfm.scenario.scenario import as_scenario


def flipped(content, place, bit=0):
    return content[:place] + bytes([content[place] ^ 1 << bit]) + content[place + 1 :]


@pytest.fixture(scope="module")
def result():
    return pfm.load_result(FORMAT_1 / "run.nc")


@pytest.fixture(scope="module")
def content(result, tmp_path_factory):
    return pfm.save_result(result, tmp_path_factory.mktemp("result")).read_bytes()


@pytest.fixture
def file(content, tmp_path):
    (path := tmp_path / "result.nc").write_bytes(content)
    return path


def test_a_flipped_bit_anywhere_is_refused(result, content, file):
    known = [
        result["failure_probability"].values.tobytes(),
        result.attrs["answer"].encode(),
        result.attrs["scenario"].encode(),
    ]
    ends = [*range(48), *range(len(content) - 90, len(content))]
    for place in [*map(content.index, known), *range(0, len(content), 1009), *ends]:
        file.write_bytes(flipped(content, place, place % 8))
        with pytest.raises(pfm.InputError, match="does not match its checksum"):
            pfm.load_result(file)


@pytest.mark.parametrize("lost", [100, 4096])
def test_an_end_that_is_wiped_or_cut_off_is_refused(content, file, lost):
    for end in (bytes(lost), b""):
        file.write_bytes(content[:-lost] + end)
        with pytest.raises(pfm.InputError, match="Copy it again"):
            pfm.load_result(file)


def test_plain_xarray_reads_it_and_checks_its_arrays(result, content, file):
    xr.testing.assert_identical(xr.load_dataset(file), result)
    file.write_bytes(flipped(content, content.index(result["life"].values.tobytes())))
    with pytest.raises((OSError, RuntimeError)):
        xr.load_dataset(file)


@pytest.mark.parametrize("save", [pfm.save_result, xr.Dataset.to_netcdf])
def test_a_result_may_be_edited_and_saved_again(file, save):
    edited = pfm.load_result(file)[["failure_probability", "life"]].isel(time=-1, realisation=slice(5))
    edited.encoding.clear()  # it names a dimension that has been dropped
    edited = edited.assign_attrs(title="Mine").assign(twice=2 * edited["life"])
    save(edited, file)
    xr.testing.assert_identical(pfm.load_result(file), edited)


def test_a_result_may_be_edited_in_place(file):
    with h5py.File(file, "r+") as opened_file:
        opened_file["failure_probability"][0] = 0.5
    assert pfm.load_result(file)["failure_probability"][0] == 0.5


@pytest.mark.parametrize("rewritten", [False, True], ids=["of the first release", "of this one"])
def test_a_checkpoint_with_a_flipped_bit_is_never_used_for_other_numbers(tmp_path, rewritten):
    shutil.copytree(FORMAT_1 / "checkpoint", tmp_path, dirs_exist_ok=True)
    (part,) = tmp_path.glob("*/0-200.npz")

    def checkpoints():
        found = Checkpoints(tmp_path, spec, {}, 200, resume=False)
        found.name, found.folder, found._stored = part.parent.name, part.parent, {(0, 200)}
        return found

    spec = as_scenario(FORMAT_1 / "scenario.toml")[1].spec
    sound = checkpoints().read(0, 200)
    if rewritten:
        checkpoints().write(0, 200, sound)
    content = part.read_bytes()
    # The arrays' shapes, and the lengths in the archive's directory: a reader trusts both before any checksum.
    shapes = [place + 10 for place in range(len(content)) if content.startswith(b"'shape': (", place)]
    entries = [place + 32 for place in range(len(content)) if content.startswith(b"PK\1\2", place)]
    for place, bit in [*((place, 0) for place in shapes), *((place + 1, 0) for place in entries)]:
        part.write_bytes(flipped(content, place, bit))
        if (tally := checkpoints().read(0, 200)) is not None:
            np.testing.assert_equal(tally, sound)
