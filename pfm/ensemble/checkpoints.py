"""Finished parts of a run on disk, so that it can be resumed or extended. Format 1.

A run's folder is named by a hash of all that decides its lives. It holds run.json, and FIRST-COUNT.npz for each tally.
"""

import hashlib
import io
import json
import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pfm.ensemble.installations import release
from pfm.ensemble.revisions import MECHANICS_REVISION, in_own_order, lives_unchanged_since, stored_names
from pfm.ensemble.tally import Tally
from pfm.errors import InputError
from pfm.io.checksums import checksum_holds, has_checksum, with_checksum
from pfm.io.storage import discard, write_whole
from pfm.scenario.schema import Spec

CHECKPOINT_FORMAT = 1
_RUN_FOLDER, _PART = re.compile(r"[0-9a-f]{16}"), re.compile(r"(\d+)-(\d+)\.npz")


def _runs(root: Path) -> list[Path]:
    return sorted(path.parent for path in root.glob("*/run.json") if _RUN_FOLDER.fullmatch(path.parent.name))


def _described(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / "run.json").read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def _arrays(content: bytes) -> dict[str, Any]:
    if has_checksum(content) and not checksum_holds(content):
        raise ValueError("The checksum does not match.")
    with np.load(io.BytesIO(content), allow_pickle=False) as archive:
        # An earlier pfm's part has only the archive's own checksums. numpy skips one if a damaged shape ends its array
        # early, and a damaged directory can hide whole arrays.
        listed = int.from_bytes(content[content.rindex(b"PK\5\6") + 10 :][:2], "little")
        if archive.zip.testzip() or len(archive.files) != listed:
            raise ValueError("The archive is damaged.")
        return dict(archive)


def refuse_other_runs(root: Path, asked: Mapping[str, Any]) -> None:
    """A resume that matches none of the stored runs is a mistake. Another block size alone is not."""
    stored = [_described(folder) for folder in _runs(root)]
    differences = [[key for key in asked if key != "block_size" and run.get(key) != asked[key]] for run in stored]
    if stored and all(differences):
        made = ", ".join(f"{key} = {stored[0].get(key)}" for key in ("samples", "seed", "method", "at"))
        raise InputError(
            f"The checkpoint in {root} belongs to a run with another {' and '.join(differences[0])}.\n"
            f"  It was made with {made}. Repeat that command and scenario, or leave out --resume to start afresh."
        )


class Checkpoints:
    def __init__(self, root: Path, spec: Spec, identity: Mapping[str, Any], samples: int, resume: bool) -> None:
        """`identity` is plain data that holds everything but the number of lives."""
        self.name = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:16]
        self.folder, self.warnings, self.reused = root / self.name, list[str](), 0
        self._spec, self._used = spec, set[Path]()
        parts = (_PART.fullmatch(path.name) for path in self.folder.glob("*.npz")) if resume else ()
        self._stored = {(int(part[1]), int(part[2])) for part in parts if part}
        if resume and not self.folder.is_dir():
            refuse_other_runs(root, identity)
        if resume and not self._stored:
            self.warnings.append("There was no checkpoint that this run could use, so every life was computed.")
        write_whole({self.folder / "run.json": json.dumps({**identity, "samples": samples}, indent=1).encode()})

    def _path(self, first: int, count: int) -> Path:
        return self.folder / f"{first}-{count}.npz"

    def holds_part_of(self, first: int, count: int) -> bool:
        return any(first <= start and start + size <= first + count for start, size in self._stored)

    def read(self, first: int, count: int) -> Tally | None:
        if (first, count) not in self._stored:
            return None
        path = self._path(first, count)
        try:
            tally = _arrays(path.read_bytes())
            label = json.loads(str(tally.pop("label")))
            if label["part"] != [self.name, first, count]:
                raise ValueError(label)
        except Exception:  # zipfile and numpy raise all manner of errors on damaged bytes
            self._stored.remove((first, count))
            self.warnings.append(
                f"The checkpoint {path.name} was cut short, damaged or of another run, so its lives were computed "
                "again."
            )
            return None
        if label["format"] != CHECKPOINT_FORMAT:
            raise InputError(
                f"{path} has format {label['format']}, and this pfm reads {CHECKPOINT_FORMAT}. Install a later pfm."
            )
        try:
            tally, usable = in_own_order(tally, label), lives_unchanged_since(label.get("mechanics", 1), self._spec)
        except KeyError:
            usable = False
        if not usable:
            self._stored.remove((first, count))
            self.warnings.append(
                f"The checkpoint was made by pfm {label['pfm']}, whose mechanics differ from those of {release()} for "
                "this scenario. None of its lives were used: they were computed again."
            )
            return None
        if label["pfm"] != release():
            self.warnings.append(f"Some lives come from a checkpoint made by pfm {label['pfm']}; this is {release()}.")
        self.reused += count
        self._used.add(path)
        return tally

    def write(self, first: int, count: int, tally: Tally) -> None:
        label = {
            "format": CHECKPOINT_FORMAT,
            "pfm": release(),
            "mechanics": MECHANICS_REVISION,
            "part": [self.name, first, count],
            **stored_names(),
        }
        content = io.BytesIO()
        np.savez(content, allow_pickle=False, label=json.dumps(label), **tally)
        write_whole({self._path(first, count): with_checksum(content.getvalue())})
        self._used.add(self._path(first, count))

    def drop_others(self) -> None:
        """Once this run is done, other runs' parts and its own unused ones only take up room."""
        for other in _runs(self.folder.parent):
            if other != self.folder:
                shutil.rmtree(other, ignore_errors=True)
        discard({*self.folder.glob("*.npz"), *self.folder.glob(".*.partial")} - self._used)
