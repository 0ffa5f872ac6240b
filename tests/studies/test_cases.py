"""The scenarios of tests/cases, whose expected values come from a separate implementation."""

import json

import pytest
from paths import CASES

import pfm

EXPECTED = {path.name.split(".")[0]: json.loads(path.read_text()) for path in sorted(CASES.glob("*.expected.json"))}
ROWS = json.loads((CASES / "geometries.json").read_text())


def assert_initial(computed, expected):
    for name, value in expected.items():
        assert computed[name] == pytest.approx(value, rel=0.002), name


@pytest.mark.parametrize("name", [name for name, expected in EXPECTED.items() if "assess" in expected])
def test_assessment(name):
    expected, result = EXPECTED[name]["assess"], pfm.summary(pfm.assess(CASES / f"{name}.toml"))
    assert_initial(result["initial"], expected.get("initial", {}))
    for size, final in expected.get("final", {}).items():
        start = result["initial"][size]
        assert result["final"][size] - start == pytest.approx(final - start, rel=0.01)
    assert result["life"] == (expected["life"] and pytest.approx(expected["life"], rel=0.01))
    assert result["mode"] == expected["mode"]


@pytest.mark.parametrize("row", ROWS, ids=[str(place) for place in range(1, len(ROWS) + 1)])
def test_geometry(row):
    assert_initial(pfm.summary(pfm.assess(row["scenario"]))["initial"], row["assess"]["initial"])
