"""No key is without effect in silence, and none that has an effect is said to have none."""

import functools
import re
import tomllib

import key_effects
import paris
import pytest
from key_effects import AXIAL, BASES, POD, RUPTURE, TWIN
from life_scenarios import HOT_GROWTH, PIPE, SURFACE, THROUGH, life, scenario
from paths import ROOT

import pfm
from pfm.scenario.scenario import as_scenario
from pfm.scenario.schema.loads import Loads
from pfm.scenario.visits import schedule_doubts

TEMPLATES = sorted((ROOT / "scenarios").glob("*.toml"))
PARIS, HISTORY = "a surface flaw under Paris's law", "a through crack in a pipe, under a history"
RUPTURE_ALONE, TEARING = "rupture alone", "tearing by the plastic slope"
# To save time, these keys are added only to some scenarios. benchmarks/idle_keys.py adds them everywhere.
ADDED_TO = {
    "|".join(Loads.model_fields): (TEARING, RUPTURE_ALONE),
    "after_leak": (PARIS, HISTORY),  # it shows only in a life that ends in a leak
    "spread": (PARIS, "a few long holds"),  # and this only in a life of few holds
    r"^plan\..*": (PARIS, "inspection, evidence and costs"),
    r"^material\.(?!yield)\w+|growth\.creep": (PARIS, RUPTURE_ALONE),
    r"appears|^residual|growth\.corrosion": (PARIS, RUPTURE_ALONE, HISTORY),
    "probability|expected_count|start|end|tolerance|cycles_per_step|critical_half_length": (PARIS, RUPTURE_ALONE),
}


@functools.cache
def tried(name):
    def skipped(path):
        if "operation" in BASES[name]:
            return not path.startswith("operation.")
        return any(re.search(rf"\b({keys})$", path) and name not in bases for keys, bases in ADDED_TO.items())

    return list(key_effects.effects(BASES[name], skipped))


def warnings_of(given):
    return "\n".join(pfm.Scenario(given).warnings)


def test_each_key_changes_an_answer_or_is_refused_or_is_warned_of():
    assert [f"{name}: {fault}" for name in BASES for fault in key_effects.faults(tried(name))] == []


def test_every_key_of_the_schema_changes_an_answer_somewhere():
    """A new key fails here until it has a scenario in `key_effects.BASES`, or a value in its TRIALS."""
    found = [row for name in BASES for row in tried(name)]
    changes = {key for key, _, verdict in found if verdict == "changes"}
    # A table that cannot be left out acts through its own keys.
    tables = {key for key, _, _ in found} & key_effects.schema_keys(only_tables=True)
    exempt = key_effects.DESCRIPTIVE | key_effects.GUARDS | key_effects.READING
    left = key_effects.schema_keys() - changes - tables - exempt
    assert {key for key in left if not key_effects.OF_NAMED_LAWS.search(key)} == set()


@pytest.mark.parametrize(
    ("path", "given"),
    [
        ("interaction.tip_factor", scenario(SURFACE, interaction={"tip_factor": True})),
        (
            "interaction.tip_factor",
            scenario(SURFACE, neighbour=[TWIN], interaction={"tip_factor": True, "merge": "asme"}),
        ),
        ("assessment.leak_depth_ratio", scenario(THROUGH, assessment={"leak_depth_ratio": 0.5})),
        ("assessment.leak_depth_ratio", scenario(SURFACE, assessment={"leak_depth_ratio": 0.7, "critical_depth": 5})),
        ("assessment.critical_depth", scenario(SURFACE, assessment={"critical_depth": 18})),
        (
            "component.bending_restraint",
            scenario(SURFACE, {"shape": "plate", "thickness": 20, "bending_restraint": True}),
        ),
        ("component.ligament_cap", scenario(AXIAL, PIPE | {"ligament_cap": 3})),
        ("material.rupture", scenario(material={"rupture": RUPTURE})),
        ("inspection.sizing_sd", scenario(inspection={"every": 1e7, "pod": POD, "sizing_sd": 1})),
        ("plan.failure_cost", scenario(inspection={"every": 1e7, "pod": POD}, plan={"failure_cost": 9})),
        ("variables.spare", scenario(variables={"spare": 1})),
    ],
)
def test_an_idle_key_is_named(path, given):
    assert any(path in text.partition(" no effect")[0] for text in pfm.Scenario(given).warnings if "no effect" in text)


def test_asme_with_no_neighbour_still_fixes_the_shape_and_names_the_key_for_that():
    assert life(SURFACE, interaction={"merge": "asme"}) == life(SURFACE | {"fixed_shape": True}) != life(SURFACE)
    assert "flaw.fixed_shape" in warnings_of(scenario(SURFACE, interaction={"merge": "asme"}))


def test_of_two_keys_that_fix_the_shape_only_one_is_called_idle():
    both = warnings_of(scenario(SURFACE | {"fixed_shape": True}, interaction={"merge": "asme"}))
    assert "interaction.merge has no effect" in both and "fixed_shape has no effect" not in both


@pytest.mark.parametrize("study", ["sweep", "margin"])
def test_a_key_that_the_study_brings_into_play_is_not_called_idle(study):
    given = scenario(SURFACE | {"depth": paris.lognormal(2)}, assessment={"critical_depth": 17, "period": 2e5})
    assert "critical_depth has no effect" in warnings_of(given)
    if study == "sweep":
        result = pfm.sweep(given, {"thickness": [20, 40]}, samples=100)
    else:
        result = pfm.margin(given, 0.05, "critical_depth", samples=200, method="mc")
    assert "critical_depth has no effect" not in result.attrs["warnings"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"flaw.fixed_shape": True, "growth.fatigue.threshold": 5}, "even where its ends would grow"),
        ({"cycle.max.secondary_membrane": 200, "cycle.min.secondary_membrane": 200}, "does not shorten the life"),
        ({"inspection": {"every": 1e5, "pod": POD, "repair_threshold": 30}}, "hardly any flaw is repaired"),
    ],
)
def test_keys_that_do_less_than_they_seem_to(changes, words):
    assert words in "\n".join(pfm.Scenario(scenario(SURFACE)).replace(changes).warnings)


def test_the_librarys_values_draw_no_warning_even_once_they_are_written_in():
    cycle = [{"every": 10, "temperature": 550, "max": {"primary_membrane": 100}}]
    given = scenario(SURFACE, law=HOT_GROWTH["fatigue"], material={"name": "SUS304"}, cycle=cycle)
    del given["assessment"]["safety_factor"]
    first = pfm.Scenario(given)
    assert "creep" in tomllib.loads(first.text)["material"]
    assert first.warnings == pfm.Scenario.from_text(first.text).warnings == []
    assert "material.rupture has no effect" in first.replace({"material.rupture.scatter": 0.5}).warnings[0]


def test_an_inspection_that_serves_the_evidence_is_not_called_idle():
    def doubts(past):
        return schedule_doubts(
            as_scenario(paris.scenario({"inspection": {"pod": POD}, "evidence.inspection": [past]}))[1].spec
        )

    assert doubts({"at": 1e5}) == []
    assert "no effect" in doubts({"at": 1e5, "pod": POD})[0]


def test_sweeping_an_idle_default_warns():
    result = pfm.sweep(paris.scenario(), {"qp": [2, 4]}, samples=100)
    assert "assessment.qp has no effect" in result.attrs["warnings"]


@pytest.mark.parametrize("path", TEMPLATES, ids=lambda path: path.stem)
def test_a_template_draws_no_warning(path):
    meant = ("the library's", "sensors' noise", "material.cyclic is not given", "screening estimate", "Lamé")
    found = pfm.load(path).warnings
    assert [text for text in found if path.stem != "p91_header" or not any(map(text.__contains__, meant))] == []
