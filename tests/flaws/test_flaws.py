"""HPIS Z 103 Annex C. Expected sizes are worked from the formulas of its figures."""

import math
import tomllib

import pytest
from fit_command import command, printed

from pfm.errors import InputError
from pfm.flaws.annex_c import Finding, model_flaws


def shapes(*findings, thickness=30, **options):
    flaws = model_flaws(findings, thickness, **options).flaws
    return [(flaw.kind, pytest.approx(flaw.a), pytest.approx(flaw.length)) for flaw in flaws]


def test_example_f2_merges_to_3_by_17(tmp_path):
    path = tmp_path / "findings.csv"
    path.write_text("ID;Length;Height;Ligament;Side;Position\n#1;8;2;0;OD;4\n#2;6;2;1;Outer;14")
    options = ("flaws", path, "--thickness", "1 in", "--orientation", "circumferential")
    result = command(*options, "--out", tmp_path)
    (flaw,) = result["flaws"]
    expected = {"kind": "surface", "orientation": "circumferential", "side": "outer", "depth": 3, "half_length": 8.5}
    assert tomllib.loads(flaw["block"]) == {"flaw": expected}
    merging = result["decisions"][0]
    assert "3 mm ≤ (ℓ1 + ℓ2)/2 = 7 mm" in merging["reason"] and "-1 mm ≤" in merging["reason"]
    assert "C.6" in merging["clause"]
    assert flaw["block"] in printed(*options)
    assert (tmp_path / "decisions.xlsx").exists()


def test_example_f2_embedded_flaw_alone_stays_embedded():
    model = model_flaws([Finding("2", 6, 2, 1)], 25)
    assert "Y* = 0.49" in model.decisions[0].reason
    entries = {"kind": "embedded", "side": "inner", "half_height": 1, "half_length": 3, "centre_depth": 2}
    assert model.flaws[0].entries(cylinder=False) == entries


@pytest.mark.parametrize(
    ("finding", "expected"),
    [
        (Finding("C.3 #1", 10, 2), ("surface", 2, 10)),
        (Finding("C.3 #2", 3, 2), ("surface", 2, 4)),
        (Finding("C.4 #1, Y* d = 0.4887", 6, 2, 0.49), ("embedded", 1, 6)),
        (Finding("C.4 #1", 6, 2, 0.48), ("surface", 2.48, 6.96)),
        (Finding("C.4 #2", 2, 4, 5), ("embedded", 2, 4)),
        (Finding("C.4 #2", 2, 4, 0.5), ("surface", 4.5, 5)),
        (Finding("near both surfaces", 200, 26, 2), ("through", 30, 204)),
    ],
)
def test_single_flaws(finding, expected):
    assert shapes(finding) == [expected]


def test_the_side_is_the_nearer_one_whichever_was_measured_from():
    near, deep = model_flaws([Finding("a", 6, 2, 27.7), Finding("b", 6, 2, 20, axial=99)], 30).flaws
    assert (near.kind, near.side, near.a) == ("surface", "outer", pytest.approx(2.3))
    assert (deep.side, deep.centre_depth) == ("outer", 9)


def test_flaws_in_a_row_merge_up_to_their_mean_length():
    assert shapes(Finding("a", 8, 2), Finding("b", 6, 3, axial=14)) == [("surface", 3, 21)]
    assert shapes(Finding("a", 8, 2), Finding("b", 6, 3, axial=14.01)) == [("surface", 2, 8), ("surface", 3, 6)]


def test_a_chain_merges_and_a_merged_flaw_is_not_merged_again():
    pair = Finding("a", 10, 1), Finding("b", 10, 1, axial=15)
    assert shapes(*pair, Finding("c", 10, 1, axial=35)) == [("surface", 1, 45)]
    # The merged pair is 25 mm long, and would reach across a gap of 17.5 mm.
    assert shapes(*pair, Finding("c", 10, 1, axial=36)) == [("surface", 1, 25), ("surface", 1, 10)]


def test_stacked_flaws():
    assert shapes(Finding("a", 20, 2, 8), Finding("b", 12, 4, 13)) == [("embedded", 1 + 3 / 2 + 2, 20)]
    assert len(shapes(Finding("a", 20, 2, 8), Finding("b", 12, 4, 13.1))) == 2
    assert shapes(Finding("a", 3, 2, 8), Finding("b", 3, 2, 11)) == [("embedded", 2.5, 5)]  # C.5 #4
    assert shapes(Finding("a", 30, 2), Finding("b", 12, 4, 5)) == [("surface", 2 + 3 + 4, 30)]  # C.5 #5


def test_proximity_takes_the_nearest_d_of_a_stack_and_the_largest_of_a_row():
    small = Finding("a", 20, 2, 1)
    assert shapes(small, Finding("b", 20, 6, 4)) == [("embedded", 4.5, 20)]
    assert shapes(small, Finding("b", 20, 6, 4, axial=22)) == [("surface", 10, 42 + 2)]
    # Alone, the second would break the surface.
    assert shapes(Finding("a", 20, 0.4, 0.5), Finding("b", 40, 10, 1)) == [("surface", 11, 41)]


@pytest.mark.parametrize(
    ("gap", "offset", "count", "count_in_growth"),
    [(2, 8, 1, 1), (2, 10, 2, 1), (2, 11, 2, 2), (7, 13, 2, 1), (9, 1, 2, 2)],
)
def test_parallel_planes(gap, offset, count, count_in_growth):
    pair = Finding("a", 8, 2), Finding("b", 8, 2, axial=8 + gap, circumferential=offset)
    assert (len(shapes(*pair)), len(shapes(*pair, growth=True))) == (count, count_in_growth)
    assert bool(model_flaws(pair, 30).warnings) == (count != count_in_growth)


def test_an_oblique_flaw_is_projected_on_both_planes():
    oblique = Finding("a", 20, 2, angle=30)
    assert [flaw.orientation for flaw in model_flaws([oblique], 30).flaws] == ["axial", "circumferential"]
    assert shapes(oblique) == [("surface", 2, 10 * math.sqrt(3)), ("surface", 2, 10)]
    assert shapes(oblique, principal_angle=30) == [("surface", 2, 20)]
    assert shapes(Finding("a", 20, 2, 9, tilt=math.degrees(math.atan(0.5)))) == [
        ("embedded", 1, 20),
        ("embedded", 1, 4),
    ]


def test_laminations_and_volumetric_flaws_are_set_aside_aloud():
    model = model_flaws([Finding("a", 20, 2, 9, tilt=10), Finding("b", 5, 5, 9, volumetric=True)], 30)
    assert (model.flaws, len(model.warnings), [d.clause for d in model.decisions]) == ([], 2, ["C.1", "C.1"])


def test_positions_wrap_around_the_pipe(tmp_path):
    path = tmp_path / "findings.csv"
    path.write_text("length,depth,circumferential (deg),orientation\n10,2,358,hoop\n10,2,180,hoop\n10,2,2,hoop")
    flaws = command("flaws", path, "--thickness", 20, "--radius", 200)["flaws"]
    assert [flaw["length"] for flaw in flaws] == pytest.approx([10 + 200 * math.radians(4), 10])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("length,height\n8,2\n6,2", "needs positions"),
        ("length,height\n8,-2", 'row 2, column "height"'),
        ("length,height,ligament\n8,2,-1", "row 2.*ligament"),
        ("length,height,ligament\n8,20,9", "wall is 25 mm"),
        ("length,depth,ligament\n8,2,1", "ambiguous"),
        ("length,depth,height\n8,2,1", "ambiguous"),
        ("length,height,type\n8,2,embedded", "ligament"),
        ("length,height,side\n8,2,left", "inner or outer"),
        ("id,length,height,x\nA,8,2,0\nA,8,2,50", "named A"),
    ],
)
def test_bad_findings(tmp_path, content, message):
    (tmp_path / "findings.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        command("flaws", tmp_path / "findings.csv", "--thickness", 25)
