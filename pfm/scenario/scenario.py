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
    """A checked scenario. Build one from a dictionary, or read one with `pfm.load`.

    Files that it names are read once, so it needs no disk afterwards. An `InputError` lists everything that is wrong.

    Parameters
    ----------
    data : the keys of a scenario file. A physical value is a number in mm, N, MPa, h or °C, a text with its unit, or a
        distribution: as in a file, or from scipy.stats or chaospy
    name : what messages call it
    folder : where to look for the files that it names
    """

    def __init__(self, data: Mapping[str, Any], *, name: str = "scenario", folder: Path | str = ".") -> None:
        if not isinstance(data, Mapping):
            raise InputError("Scenario takes a dictionary. To read a file, use pfm.load(path).")
        self._read(document.plain_copy(data), name, Folder(Path(folder)))

    def _read(self, data: dict[str, Any], name: str, folder: Folder) -> None:
        """`_data` is what was `_written`, with the contents of files and the library's values filled in."""
        spec, reading = read_spec(data, name, folder)
        self._written, self._data, self._folder = reading.written, data, folder
        self._model, self._log = Model(name, spec, reading), reading.log

    @classmethod
    def from_text(cls, text: str, *, name: str = "scenario", folder: Path | str = ".") -> "Scenario":
        """Read a scenario from TOML.

        Parameters
        ----------
        text : a scenario file's text, with its `format`, such as the `scenario` attribute of a result
        name : what messages call it
        folder : where to look for the files that it names

        Returns
        -------
        The checked scenario.
        """
        data = document.parse(text, name)
        if "format" not in map(plain_name, data):
            raise refusal(name, [f"format is missing.\n  Put format = {FORMAT} on the first line."])
        scenario = cls(data, name=name, folder=folder)
        if document.stands_alone(data):
            scenario.text = text
        return scenario

    @property
    def title(self) -> str:
        """Its `title`, or else its name without folder or extension."""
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
        """Its keys and values, with its files' tables and the library's values written in.

        Returns
        -------
        A new dictionary, which `Scenario` takes. Changing it leaves this scenario as it is.
        """
        return document.plain_copy(self._data)

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """The scenario that writing these changes in the file would give.

        Parameters
        ----------
        changes : new values for keys such as "flaw.depth" or "cycle.1.max.pressure", in any form that `Scenario` takes.
            None removes a key

        Returns
        -------
        A new, checked scenario. This one stays as it is.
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
    """Read and check a scenario file. An `InputError` lists everything that is wrong.

    Parameters
    ----------
    path : of the TOML file. The files that it names are looked for from its folder
    encoding : such as "cp932"; by default it is detected

    Returns
    -------
    The checked `Scenario`.
    """
    return Scenario.from_text(read_text(Path(path), encoding), name=str(path), folder=Path(path).parent)


def as_scenario(given: ScenarioLike) -> tuple[Scenario, Model]:
    """What each study starts with: a scenario however it was given, and its model."""
    scenario = (
        given if isinstance(given, Scenario) else load(given) if isinstance(given, str | Path) else Scenario(given)
    )
    return scenario, scenario._model


def log_of(scenario: Scenario) -> Any:
    """Where it read a log's file: the loading, and the hour of time 0 in that."""
    return scenario._log


def fingerprint(scenario: Scenario) -> str:
    """A hash of its keys and values, which comments and layout do not change."""
    data = document.parse(document.to_text(scenario._data), scenario.title)
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]
