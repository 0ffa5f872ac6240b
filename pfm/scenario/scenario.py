"""The scenario as users hold it."""

import functools
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pfm.errors import InputError
from pfm.io.keys import plain_name
from pfm.io.text import read_text
from pfm.scenario import document
from pfm.scenario.changes import changed, files_named, still_there
from pfm.scenario.files import Folder
from pfm.scenario.model import Model
from pfm.scenario.reading import read_spec, refusal
from pfm.scenario.schema import FORMAT


class Scenario:
    """Build one from a dictionary with the keys of a scenario file, or read one with `pfm.load`.

    In code a physical number may also be a scipy.stats or chaospy distribution. Files that it names are looked for
    in `folder`, and read once: a scenario needs no disk afterwards.
    """

    def __init__(self, data: Mapping[str, Any], *, name: str = "scenario", folder: Path | str = ".") -> None:
        if not isinstance(data, Mapping):
            raise InputError("Scenario takes a dictionary. To read a file, use pfm.load(path).")
        self._read(document.plain_copy(data), name, Folder(Path(folder)))

    def _read(self, data: dict[str, Any], name: str, folder: Folder) -> None:
        """`_data` is what was `_written`, with the contents of files and the library's values filled in."""
        spec, reading = read_spec(data, name, folder)
        self._written, self._data, self._folder = reading.written, data, folder
        self._model = Model(name, spec, reading)

    @classmethod
    def from_text(cls, text: str, *, name: str = "scenario", folder: Path | str = ".") -> "Scenario":
        """From TOML, such as the `scenario` attribute of a result."""
        data = document.parse(text, name)
        if "format" not in map(plain_name, data):
            raise refusal(name, [f"format is missing.\n  Put format = {FORMAT} on the first line."])
        scenario = cls(data, name=name, folder=folder)
        if document.stands_alone(data):
            scenario.text = text
        return scenario

    @property
    def title(self) -> str:
        return self._model.spec.title or Path(self._model.name).stem

    @property
    def warnings(self) -> list[str]:
        """Inputs that are allowed but doubtful."""
        return list(self._model.warnings)

    @functools.cached_property
    def text(self) -> str:
        """TOML that stands alone: the file's own text, or with its tables and library values written in."""
        return document.to_text(self._data)

    def to_dict(self) -> dict[str, Any]:
        return document.plain_copy(self._data)

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """A new scenario with keys such as "flaw.depth" or "cycle.1.max.pressure" set; None removes a key.

        It is the scenario that writing those changes in the file would give.
        """
        scenario = Scenario.__new__(Scenario)
        written, folder = changed(self._written, self._data, changes), self._folder.for_changes(files_named(changes))
        scenario._read(written, self._model.name, folder)
        scenario._model.warnings += still_there(scenario._data, changes)
        return scenario

    def __repr__(self) -> str:
        return f"<Scenario {self.title!r} with {len(self._model.inputs)} uncertain inputs>"


ScenarioLike = Scenario | Mapping[str, Any] | Path | str


def load(path: Path | str, *, encoding: str | None = None) -> Scenario:
    """Read and check a scenario file. Raises InputError with everything that is wrong."""
    return Scenario.from_text(read_text(Path(path), encoding), name=str(path), folder=Path(path).parent)


def as_scenario(given: ScenarioLike) -> tuple[Scenario, Model]:
    """What each study starts with: a scenario however it was given, and its model."""
    scenario = (
        given if isinstance(given, Scenario) else load(given) if isinstance(given, str | Path) else Scenario(given)
    )
    return scenario, scenario._model


def fingerprint(scenario: Scenario) -> str:
    """A hash of its keys and values, which comments and layout do not change."""
    data = document.parse(document.to_text(scenario._data), scenario.title)
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]
