import gc
import io
import os
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from pfm.cli import main

# Two test workers fill the cores, so further threads would only spin. numpy has not been imported yet.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The compiler leaves millions of live objects, and at Python's usual rate a sixth of the time goes on sweeping them.
gc.set_threshold(200_000, 20, 50)

# One worker compiles the life loop while the other runs the tests that do not need it. The longest files come next,
# so that neither worker is left to finish alone.
WITHOUT_LIVES = ("sobol", "elementary", "mechanics", "tables", "units", "flaws", "compile_cache", "code_pages")
WITHOUT_LIVES += ("fit_distribution", "fit_pod", "fit_creep", "fit_plots", "fit_files", "options", "docstrings")
WITHOUT_LIVES += ("conduction", "log_faults")
LONGEST = ("plugins", "fit_growth", "notebooks", "cluster", "decisions", "faults", "docs", "plan", "margins")
ORDER = ("properties", *WITHOUT_LIVES, *LONGEST)


def pytest_collection_modifyitems(items):
    def rank(item):
        return next(
            (place for place, name in enumerate(ORDER) if item.path.name.startswith(f"test_{name}")), len(ORDER)
        )

    items.sort(key=rank)


@pytest.fixture(scope="session")
def life_loop(tmp_path_factory):
    """A worker that finds the other compiling waits for it, which is sooner done than compiling it again."""
    import locket

    import pfm

    with locket.lock_file(tmp_path_factory.getbasetemp().parent / "compiling.lock"):
        pfm.run(Path(__file__).parent / "cases/hot_pipe_inspected.toml", 10)


@pytest.fixture(scope="module", autouse=True)
def compiled_once(request):
    if request.path.name.startswith("test_") and not request.path.name[5:].startswith(WITHOUT_LIVES):
        request.getfixturevalue("life_loop")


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


@pytest.fixture
def windows_refuses(monkeypatch):
    """Make a folder refuse new files as on Windows, where `tempfile` then tries name after name. It lists the tries."""

    def refuse(folder):
        tries = []

        def guarded(real):
            def call(path, mode="r", *more, **options):
                writing = mode & os.O_CREAT if isinstance(mode, int) else set(mode) & set("wxa")
                if writing and str(path).startswith(f"{folder}{os.sep}"):
                    tries.append(path)
                    raise PermissionError(13, "Access is denied")
                return real(path, mode, *more, **options)

            return call

        monkeypatch.setattr(os, "open", guarded(os.open))
        monkeypatch.setattr(io, "open", guarded(io.open))
        monkeypatch.setattr(tempfile, "_os", SimpleNamespace(**vars(os) | {"name": "nt"}))
        monkeypatch.setattr(tempfile, "TemporaryFile", tempfile.NamedTemporaryFile)
        monkeypatch.setattr(tempfile, "TMP_MAX", 100)
        return tries

    return refuse
