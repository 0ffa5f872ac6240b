import numpy as np
import pytest
from fit_command import command, no_plots, public  # noqa: F401
from scipy import stats

from pfm.calibration import fit_pod_hits, fit_pod_signal
from pfm.errors import InputError

pytestmark = pytest.mark.usefixtures("no_plots")


def test_the_handbooks_hit_and_miss_example():
    options = "--size length.inch --size-unit in --hit hit.miss --model logit"
    result = command("fit", "pod", public("mh1823_ex3_hitmiss.csv"), *options.split())
    assert 'on = "length"' in result["block"]
    # MIL-HDBK-1823A example 3, to its last printed digit.
    assert [result[key] / 25.4 for key in ("a50", "a90", "a90_95")] == pytest.approx([0.1156, 0.1709, 0.1974], abs=5e-5)


def test_the_handbooks_signal_example():
    options = "--size size --size-unit mil --threshold 200 --floor 50 --saturation 1375"
    result = command("fit", "pod", public("mh1823_ex1_ahat.csv"), "--signal", "Test B", *options.split())
    # MIL-HDBK-1823A example 1, to its last printed digit.
    assert [result[key] / 0.0254 for key in ("a50", "a90", "a90_95")] == pytest.approx([8.8, 12.69, 13.68], abs=5e-3)


@pytest.mark.parametrize(("model", "law"), [("logit", stats.logistic), ("probit", stats.norm)])
def test_hits_recover_their_curve_and_its_scale(model, law):
    random = np.random.default_rng(1)
    size = random.uniform(0.2, 8, 4000)
    hit = random.random(len(size)) < law.cdf(law.ppf(0.9) * np.log(size / 2) / np.log(4 / 2))
    fit = fit_pod_hits(size, hit, model=model)
    assert fit.curve.scale == "log"
    assert [fit.curve.a50, fit.curve.a90] == pytest.approx([2, 4], rel=0.07)  # three standard errors


def test_censored_signals_recover_a90_and_its_standard_error():
    random, size = np.random.default_rng(2), np.geomspace(0.3, 10, 120)
    a90, fits = np.exp((np.log(40) - 3 + stats.norm.ppf(0.9) * 0.4) / 1.2), []
    for _ in range(200):
        signal = np.exp(3 + 1.2 * np.log(size) + random.normal(0, 0.4, len(size))).clip(15, 120)
        fits.append(fit_pod_signal(size, signal, 40, floor=15, saturation=120, log_signal=True))
    assert np.mean([fit.curve.a90 for fit in fits]) == pytest.approx(a90, rel=0.015)
    # Wald's bound is 1.645 standard errors. It ignores the small-sample bias, so it does not cover a full 95 %.
    error = np.mean([np.log(fit.a90_95 / fit.curve.a90) for fit in fits]) / 1.645
    assert error == pytest.approx(np.std([np.log(fit.curve.a90) for fit in fits]), rel=0.15)  # three standard errors


@pytest.mark.parametrize(
    ("hit", "message"),
    [([0, 0, 0, 1, 1, 1], "slope is unknown"), ([1, 1, 0, 1, 0, 0], "1 means a hit"), ([1] * 6, "Too few misses")],
)
def test_trials_that_settle_no_curve_are_refused(hit, message):
    with pytest.raises(InputError, match=message):
        fit_pod_hits([1, 2, 3, 4, 5, 6], hit)


def test_weak_trials_give_no_bound():
    fit = fit_pod_hits([1, 2, 3, 4, 5, 6], [0, 1, 0, 1, 0, 1])
    assert fit.a90_95 == np.inf
    assert "no a90/95" in fit.warnings[0]
