"""Rare-event methods against closed forms and quadrature. The problems are those of benchmarks/interval_coverage.py."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from paths import ROOT
from scipy import special

from pfm.errors import InputError
from pfm.uncertainty import rare
from pfm.uncertainty.rare import Response, automatic
from pfm.uncertainty.rare.first_order import form
from pfm.uncertainty.rare.importance_sampling import ImportanceSampler
from pfm.uncertainty.rare.mixture import Gaussian, Mixture

bench = SimpleNamespace(**runpy.run_path(str(ROOT / "benchmarks" / "interval_coverage.py")))
SAMPLERS = list(rare.SAMPLERS)
METHODS = [*SAMPLERS, "form"]
ASKED = 0.2  # twice the default 95 % error, so four standard errors


def solve(method, *problem, **options):
    limit_state = rare.LimitState(*problem, **options)
    return form(limit_state) if method == "form" else rare.SAMPLERS[method](limit_state, 0.1)


class Recorder:
    def __init__(self, evaluate):
        self.evaluate, self.batches = evaluate, []

    def __call__(self, points):
        self.batches.append(points.copy())
        return self.evaluate(points)

    @property
    def points(self):
        return np.vstack(self.batches)


def test_the_quadrature_gives_the_case_files_answers():
    # Printed to four digits.
    assert bench.paris_quadrature(bench.TIMES[::2]) == pytest.approx(bench.PARIS[::2], rel=1e-3)


@pytest.mark.parametrize("name", bench.PROBLEMS)
def test_auto_finds_the_known_answer_without_complaint(name):
    problem = bench.PROBLEMS[name]
    found, known = bench.METHODS["auto"](problem, 0), ~np.isnan(problem.truth)
    assert found.probability[known] == pytest.approx(problem.truth[known], rel=ASKED)
    assert ((found.upper - found.lower) / 2 <= 0.1 * found.probability).all()
    assert found.warnings == []


@pytest.mark.parametrize("method", SAMPLERS)
def test_intervals_cover_the_truth(method):
    covered = 0
    for name in ("linear", "parabola", "saddle", "four_points", "four_branches"):
        for seed in range(10):
            found = bench.METHODS[method](bench.PROBLEMS[name], seed)
            covered += found.lower[0] <= bench.PROBLEMS[name].truth[0] <= found.upper[0]
    assert covered >= 44  # 88 %


def test_one_sample_serves_other_times_and_other_schedules():
    model = Recorder(bench.paris_inspected)
    sample = solve("auto", model, 3, np.log(bench.TIMES[::2]), seed=1)
    points = model.points[sample.index]
    life, times = bench.paris_life(points), bench.TIMES[1::2]
    for visits in (np.empty(0), np.array([140e3, 280e3, 420e3])):
        values = (life[:, None] <= times) * bench.missed(bench.initial_size(points[:, 0]), life, visits)[:, None]
        assert rare.estimate(sample, values).probability == pytest.approx(
            bench.paris_quadrature(times, visits), rel=ASKED
        )
    assert sample.weight.sum() == pytest.approx(1)
    assert len(model.batches) < 150


def test_evidence_far_in_the_tail():
    def evaluate(u):
        likelihood = np.exp(-(((u[:, 0] - 5) / 0.2) ** 2) / 2)
        return Response(u[:, 1] - u[:, 0], likelihood, evidence=likelihood)

    # The normal posterior of U1 has mean 5 / 1.04 and variance 0.04 / 1.04.
    levels = np.array([-9.0, -5.0])
    truth = special.ndtr((levels + 5 / 1.04) / np.sqrt(1 + 0.04 / 1.04))
    found = bench.METHODS["auto"](bench.Problem(evaluate, 6, levels, truth), 0)
    assert found.probability == pytest.approx(truth, rel=ASKED)


@pytest.mark.parametrize("method", SAMPLERS)
def test_a_guide_leads_to_a_mode_that_the_score_hides(method):
    # Without the hidden mode the first point would be 30 times lower.
    found = bench.METHODS[method](bench.PROBLEMS["hidden_mode"], 0)
    assert 0.5 < found.probability[0] / bench.PROBLEMS["hidden_mode"].truth[0] < 2


@pytest.mark.parametrize(
    ("limit_state", "dimension", "truth"),
    [
        pytest.param(lambda u: 1.0 - 2 * (u.sum(axis=1) > 9), 4, special.ndtr(-4.5), id="flat but for a jump"),
        pytest.param(lambda u: np.minimum(5.5 - u.sum(axis=1) / 8**0.5, 3), 8, special.ndtr(-5.5), id="plateau"),
        pytest.param(lambda u: 5 - u.max(axis=1), 20, 1 - special.ndtr(5) ** 20, id="twenty design points"),
        pytest.param(lambda u: 35 - (u**2).sum(axis=1), 5, special.chdtrc(5, 35), id="every direction"),
        pytest.param(lambda u: 6 - u.sum(axis=1) / 30**0.5, 30, special.ndtr(-6), id="thirty inputs"),
        pytest.param(lambda u: np.where(u > 4, -np.inf, 1), 3, 1 - special.ndtr(4) ** 3, id="infinite modes"),
    ],
)
def test_awkward_limit_states(limit_state, dimension, truth):
    assert rare.reliability(limit_state, dimension).probability == pytest.approx(truth, rel=ASKED)


def test_auto_falls_back_when_importance_sampling_cannot_cover_the_region():
    found = rare.reliability(lambda u: (u**2).sum(axis=1) - 0.01, 3)
    assert found.method == "subset"
    assert found.lower <= special.chdtr(3, 0.01) <= found.upper < 2 * found.lower
    assert "subset simulation was used" in found.warnings[0]


def test_auto_is_quiet_when_only_its_small_check_misses_a_region():
    # Subset simulation follows the slope in U1 to 1e-9 and never meets the cliff in U2.
    found = rare.reliability(lambda u: np.where(u[:, 1] > 4.5, -1, 6 - u[:, 0]), 2)
    assert found.probability == pytest.approx(special.ndtr(-4.5) + special.ndtr(-6), rel=ASKED)
    assert found.warnings == []


def test_auto_warns_when_importance_sampling_misses_a_region(monkeypatch):
    blind = Mixture.single(Gaussian.at(np.array([6.0, 0.0])))
    monkeypatch.setattr(automatic, "adapted_sampler", lambda model, *_: ImportanceSampler(model, blind))
    found = rare.reliability(lambda u: np.minimum(6 - u[:, 0], 4.5 - u[:, 1]), 2)
    assert found.lower < special.ndtr(-4.5) < found.upper
    assert any("disagree" in warning for warning in found.warnings)


@pytest.mark.parametrize("method", METHODS)
def test_certain_likely_and_impossible_failure(method):
    certain = rare.reliability(lambda u: -1 - u[:, 0] ** 2, 2, method=method)
    assert (certain.probability, certain.upper) == (1, 1)
    assert 0.95 < certain.lower < 1
    likely = rare.reliability(lambda u: u[:, 0] - 1, 1, method=method)
    assert likely.probability == pytest.approx(special.ndtr(1), abs=0.03)  # five standard errors of 4,000 plain points
    for limit_state in (lambda u: 1 + u[:, 0] ** 2, lambda u: 0 * u[:, 0], lambda u: 30 - u[:, 0]):
        never = rare.reliability(limit_state, 2, method=method)
        assert never.probability == 0 < never.upper < 0.05
        assert never.evaluations < 25_000
        assert "upper bound" in never.warnings[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("dimension", "budget"), [(1, 500), (30, 500), (8, 3000)])
def test_budget_range_and_seed_are_respected(method, dimension, budget):
    models = [Recorder(lambda u: Response(u[:, 0], guides=7 - u[:, -1:])) for _ in range(3)]
    found = [
        solve(method, model, dimension, [-12, -6, -2, 1], seed=seed, budget=budget)
        for model, seed in zip(models, (1, 1, 2), strict=True)
    ]
    assert found[0].evaluations == len(models[0].points) <= budget
    assert np.abs(models[0].points).max() <= 10
    assert np.array_equal(models[0].points, models[1].points)
    assert not np.array_equal(models[0].points, models[2].points)


def test_a_short_budget_is_reported_with_its_level():
    found = solve(
        "importance", bench.paris, 3, np.log([12e4]), budget=1000, describe=lambda x: f"{np.exp(x):.0f} cycles"
    )
    assert "fell short" in found.warnings[-1]
    assert "% at 120000 cycles" in found.warnings[-1]


def test_form_is_exact_for_a_plane_and_points_at_a_failing_evaluation():
    alpha, levels = np.array([0.6, 0, -0.8]), np.array([-6.0, -2.0, 1.0])
    model = Recorder(lambda u: Response(-1e-9 * (u @ alpha)))
    curve = solve("form", model, 3, 1e-9 * levels)
    assert curve.probability == pytest.approx(special.ndtr(levels), rel=1e-6)
    assert [point.beta for point in curve.design_points] == pytest.approx(-levels)
    for point in curve.design_points:
        assert point.alpha == pytest.approx(alpha)
        assert 0 <= model.points[point.index] @ alpha - point.beta < 0.06
    assert curve.warnings == []


def test_form_finds_all_four_design_points():
    found = rare.reliability(lambda u: 12.5 - np.abs(u[:, 0] * u[:, 1]), 2, method="form")
    assert len({tuple(np.sign(point.point)) for point in found.design_points}) == len(found.design_points) == 4
    assert [point.beta for point in found.design_points] == pytest.approx([5] * 4, abs=0.003)  # the search's tolerance
    assert found.lower <= 8.035e-7 <= found.upper


def test_form_counts_the_overlap_of_two_modes_once():
    found = rare.reliability(lambda u: 0.5 - u, 2, method="form")
    assert found.probability == pytest.approx(1 - special.ndtr(0.5) ** 2, abs=0.005)  # 3 standard errors of the overlap


def test_form_owns_up_when_it_is_wrong():
    found = rare.reliability(lambda u: 2 - u[:, 0] + 2 * (u[:, 1:] ** 2).sum(axis=1), 3, method="form")
    # The sum of two squares is exponential, which gives Φ(-2) - exp(1/2 + 1/32) Φ(-9/4).
    truth = special.ndtr(-2) - np.exp(0.5 + 1 / 32) * special.ndtr(-2.25)
    assert found.probability == pytest.approx(special.ndtr(-2), rel=0.01)
    assert found.lower <= truth
    assert "far from linear" in found.warnings[0]


def test_estimate_agrees_with_textbook_formulas():
    plain = rare.WeightedSample(np.arange(1000), np.full(1000, 1e-3), None, 1000, [], [], "mc")
    values = np.column_stack([np.arange(1000) < 100, np.zeros(1000)])
    found = rare.estimate(plain, values)
    assert found.probability == pytest.approx([0.1, 0])
    assert found.standard_error[0] == pytest.approx(np.sqrt(0.1 * 0.9 / 999))
    assert found.upper[1] == pytest.approx(1 - 0.025 ** (1 / 1000), rel=0.01)  # Clopper-Pearson
    assert rare.one_life(plain, values) == pytest.approx([1e-3, 1e-3])
    half = rare.estimate(plain, values, given=7.0 * (np.arange(1000) < 500))
    assert (half.probability[0], half.standard_error[0]) == pytest.approx((0.2, np.sqrt(0.2 * 0.8 / 500)), rel=1e-3)
    # Four repeats estimate 0.4, 0, 0 and 0.
    assert rare.estimate(plain._replace(repeat=np.arange(1000) // 250), values).standard_error[0] == pytest.approx(0.1)
    with pytest.raises(InputError, match="evidence"):
        rare.estimate(plain, values, given=np.zeros(1000))


@pytest.mark.parametrize(
    ("limit_state", "options", "message"),
    [
        (lambda u: np.where(u[:, 0] > 2, np.nan, 1), {}, "NaN at"),
        (lambda u: u[0], {}, "one value for each row"),
        (lambda u: u[:, 0] > 0, {}, "real margins"),
        (lambda u: u, {"method": "sorm"}, "Choose one of"),
        (lambda u: u, {"budget": 10}, "at least 500"),
        (lambda u: u, {"relative_error": 10}, "fraction"),
    ],
)
def test_bad_input(limit_state, options, message):
    with pytest.raises(InputError, match=message):
        rare.reliability(limit_state, 2, **options)
