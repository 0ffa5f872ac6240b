"""A set of files is replaced whole or not at all, and a result outlives a folder that refuses it."""

import errno
import itertools
import os
import re
import tempfile
from pathlib import Path

import pytest
from paths import FORMAT_1

import pfm
from pfm.io.export import table_bytes
from pfm.io.storage import claimed, write_whole
from pfm.report.folder import write_folder

OUTPUTS = ("result.nc", "result.csv", "result.xlsx", "report.html", "plot.png")
HELD = PermissionError(errno.EACCES, "The process cannot access the file because it is being used by another process")
FULL = OSError(errno.ENOSPC, "No space left on device")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file() and path.name != ".lock"}


def fill(folder, names):
    folder.mkdir(exist_ok=True)
    for name in names:
        (folder / name).write_text(f"the earlier {name}")
    return contents(folder)


def hold(monkeypatch, held):
    """As Excel does on Windows: the file can be neither renamed, replaced nor removed."""

    def guarded(real):
        def call(*paths, **options):
            if held.absolute() in [Path(path).absolute() for path in paths]:
                raise HELD
            return real(*paths, **options)

        return call

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))


def before_each_rename(monkeypatch, act):
    real, count = os.replace, itertools.count()
    monkeypatch.setattr(os, "replace", lambda *paths: act(next(count)) or real(*paths))


def throw(error):
    raise error


@pytest.fixture(scope="module")
def result():
    return pfm.load_result(FORMAT_1 / "sweep.nc")


@pytest.fixture
def quick_report(monkeypatch, tmp_path):
    """Drawing takes seconds, and is tested elsewhere."""
    monkeypatch.setattr("pfm.report.folder._derived", lambda _, folder: {folder / name: b"new" for name in OUTPUTS[1:]})
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))


def kept_in(message):
    return Path(re.search(r"kept in (.*): result.nc", str(message))[1])


@pytest.mark.parametrize("report", [True, False])
@pytest.mark.parametrize("name", OUTPUTS)
def test_a_held_file_leaves_the_old_folder_and_keeps_the_new(result, quick_report, tmp_path, monkeypatch, name, report):
    earlier = fill(tmp_path, OUTPUTS)
    hold(monkeypatch, tmp_path / name)
    with pytest.raises(pfm.InputError, match=f"(?s){name} cannot be written.*intact.*Close any program") as refusal:
        write_folder(result, tmp_path, report=report)
    assert contents(tmp_path) == earlier
    assert set(contents(kept_in(refusal.value))) == set(OUTPUTS if report else OUTPUTS[:1])
    assert pfm.load_result(kept_in(refusal.value)).identical(result)


def test_the_command_gives_its_answer_and_the_place(pfm_command, result, quick_report, tmp_path, monkeypatch):
    monkeypatch.setattr(pfm, "assess", lambda _: result, raising=False)
    earlier = fill(tmp_path / "out", ["result.nc", "report.html"])
    (tmp_path / "out/result.xlsx").mkdir()
    status, _, errors = pfm_command("assess", FORMAT_1 / "scenario.toml", "--out", "out")
    assert (status, result.attrs["answer"] in errors, contents(tmp_path / "out")) == (2, True, earlier)
    assert pfm.load_result(kept_in(errors)).identical(result)


def test_a_full_disk_sends_the_result_to_the_temporary_folder(result, quick_report, tmp_path, monkeypatch):
    earlier, real = fill(folder := tmp_path / "out", OUTPUTS), Path.open
    with monkeypatch.context() as patch, pytest.raises(pfm.InputError, match="No space left") as refusal:
        patch.setattr(Path, "open", lambda path, mode: throw(FULL) if folder in path.parents else real(path, mode))
        write_folder(result, folder, report=True)
    assert (contents(folder), len(list(folder.iterdir()))) == (earlier, len(OUTPUTS))
    assert kept_in(refusal.value).parent == tmp_path / "temporary"
    assert pfm.load_result(kept_in(refusal.value)).identical(result)


def test_ctrl_c_while_storing_keeps_both_results(result, quick_report, tmp_path, monkeypatch, capsys):
    earlier = fill(tmp_path, OUTPUTS)
    before_each_rename(monkeypatch, lambda count: count == 7 and throw(KeyboardInterrupt))
    with pytest.raises(KeyboardInterrupt):
        write_folder(result, tmp_path, report=True)
    assert contents(tmp_path) == earlier
    assert pfm.load_result(kept_in(capsys.readouterr().err)).identical(result)


def test_ctrl_c_while_drawing_stores_the_result_and_says_so(result, tmp_path, monkeypatch, capsys):
    fill(tmp_path, OUTPUTS)
    monkeypatch.setattr("pfm.report.folder._derived", lambda *_: throw(KeyboardInterrupt))
    with pytest.raises(KeyboardInterrupt):
        write_folder(result, tmp_path, report=True)
    assert list(contents(tmp_path)) == ["result.nc"] and pfm.load_result(tmp_path).identical(result)
    assert "result.nc alone" in capsys.readouterr().err


@pytest.mark.parametrize("error", [HELD, KeyboardInterrupt()])
@pytest.mark.parametrize("step", range(6))  # three files go aside, and three come in
def test_a_fault_at_any_step_is_undone(tmp_path, monkeypatch, step, error):
    earlier = fill(tmp_path, ["a", "c", "stale"])
    before_each_rename(monkeypatch, lambda count: count == step and throw(error))
    with pytest.raises((pfm.InputError, KeyboardInterrupt)):
        write_whole({tmp_path / name: b"new" for name in "abc"}, stale=[tmp_path / "stale"])
    assert contents(tmp_path) == earlier


def test_a_kill_at_any_step_leaves_no_old_file_beside_a_new_one(tmp_path, monkeypatch):
    fill(tmp_path, "abc")
    seen = []
    before_each_rename(monkeypatch, lambda _: seen.append({p.read_text() == "new" for p in tmp_path.glob("[abc]")}))
    write_whole({tmp_path / name: b"new" for name in "abc"})
    assert {True} in seen and {True, False} not in seen
    assert contents(tmp_path) == dict.fromkeys("abc", b"new")


def test_what_cannot_be_undone_is_told(tmp_path, monkeypatch):
    fill(tmp_path, "ab")
    before_each_rename(monkeypatch, lambda count: count >= 3 and throw(HELD))
    with pytest.raises(pfm.InputError) as refusal:
        write_whole({tmp_path / name: b"new" for name in "ab"})
    assert "intact" not in str(refusal.value)
    told = re.findall(r"(the earlier \w) is now (\S+\.earlier)", str(refusal.value))
    assert contents(tmp_path) == {name: text.encode() for text, name in told} and len(told) == 2


def test_a_full_temporary_folder_is_a_clear_error_for_a_workbook(monkeypatch):
    monkeypatch.setattr("openpyxl.worksheet._writer.create_temporary_file", lambda: throw(FULL))
    with pytest.raises(pfm.InputError, match="temporary folder: No space left"):
        table_bytes(Path("result.xlsx"), {"a": [1]})


FLAWS = ("flaws", "--thickness", 40, "--plate", "--side", "inner"), "depth [mm],length [mm]\n3,20\n"
NORTON = ("fit", "norton"), "stress [MPa],rate [1/h]\n100,1e-7\n150,1.1e-6\n200,5e-6\n250,2e-5\n"


@pytest.mark.parametrize(
    ("words", "table", "names"),
    [(*FLAWS, ["flaws.csv", "decisions.xlsx"]), (*NORTON, ["norton-points.csv", "norton.toml", "norton.png"])],
)
def test_fits_and_flaws_write_all_their_files_or_none(pfm_command, tmp_path, monkeypatch, words, table, names):
    monkeypatch.setattr("pfm.cli.fit_output._picture", lambda *_: b"new")
    (tmp_path / "data.csv").write_text(table)
    earlier = fill(tmp_path / "out", names)
    hold(monkeypatch, tmp_path / "out" / names[-1])
    status, _, errors = pfm_command(*words, "data.csv", "--out", "out")
    assert (status, f"{names[-1]} cannot be written" in errors, contents(tmp_path / "out")) == (2, True, earlier)


def test_an_output_never_replaces_the_input(pfm_command, tmp_path):
    (tmp_path / "flaws.csv").write_text(FLAWS[1])
    status, _, errors = pfm_command(*FLAWS[0], "flaws.csv", "--out", tmp_path)
    assert (status, "is the input" in errors, contents(tmp_path)) == (2, True, {"flaws.csv": FLAWS[1].encode()})


def test_a_held_leftover_does_not_stop_a_run(tmp_path, monkeypatch):
    scenario = FORMAT_1 / "scenario.toml"
    pfm.run(scenario, 10, checkpoint=tmp_path)
    hold(monkeypatch, next(tmp_path.glob("*/0-10.npz")))
    assert pfm.run(scenario, 20, checkpoint=tmp_path).attrs["evaluations"] == 20


def test_a_folder_that_refuses_files_is_asked_once(windows_refuses, tmp_path):
    tries = windows_refuses(tmp_path)
    with pytest.raises(pfm.InputError, match="cannot be written"), claimed(tmp_path):
        pass
    assert len(tries) == 1
