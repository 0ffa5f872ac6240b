"""The cache of compiled code, with a tiny kernel. Each call of `run` stands for a new process."""

import errno
import os
import tempfile

import numpy as np
import pytest
from numba.core.codegen import JITCPUCodegen

from pfm.mechanics.compiled import kernel

FACTOR = 1234.5678


def scale(values):
    values[0] *= FACTOR


scale.__module__ = "pfm.mechanics.compiled"  # a kernel belongs to a layer


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PFM_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path / "cache"


@pytest.fixture
def run(cache, capsys):
    def call(kind=np.float64):
        values = np.full(1, 2, kind)
        kernel(scale)(values)
        assert values[0] == kind(2 * FACTOR)
        return capsys.readouterr().err

    return call


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def other_constant(content):
    """One bit of the machine code's constant: the file still loads."""
    constant = np.float64(FACTOR).tobytes()
    return content.replace(constant, constant[:6] + bytes([constant[6] ^ 1]) + constant[7:])


@pytest.mark.parametrize(
    "damage", [lambda data: data[: len(data) // 2], lambda data: b"", lambda data: bytes(len(data)), other_constant]
)
def test_a_damaged_cache_is_rebuilt(run, cache, damage):
    run()
    for path, content in files(cache).items():
        path.write_bytes(damage(content))
    assert "compiling" in run()
    assert run() == ""


def test_code_under_anothers_name_is_not_run(run, cache):
    run()
    (single,) = files(cache)
    run(np.float32)
    (other,) = set(files(cache)) - {single}
    other.replace(single)
    assert "compiling" in run()


def test_a_full_cache_is_bypassed(run, cache, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    assert "could not be cached" in run()
    assert files(cache) == {}


def test_two_processors_that_race_keep_their_own_code(run, cache, monkeypatch):
    def run_on(*processor):
        monkeypatch.setattr(JITCPUCodegen, "magic_tuple", lambda _: ("x86_64-unknown-linux-gnu", *processor))
        return run()

    # Each finds the cache empty, so neither may write a file that the other does.
    written = {}
    for processor in [("skylake", "+avx2"), ("skylake", "-avx2"), ("znver4", "+avx2")]:
        run_on(*processor)
        assert files(cache) and not files(cache).keys() & written.keys()
        written |= files(cache)
        for path in files(cache):
            path.unlink()
    for path, content in written.items():
        path.write_bytes(content)
    assert run_on("skylake", "-avx2") == ""
    assert "compiling" in run_on("icelake", "+avx2")


def test_a_folder_that_refuses_files_is_asked_once_and_still_read(run, cache, windows_refuses):
    run()
    tries = windows_refuses(cache)
    assert (run(), len(tries)) == ("", 1)
    assert "compiling" in run(np.float32)
    assert run(np.float32) == ""  # from the next folder
