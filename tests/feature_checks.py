"""Each study on any mix of features, against the quadrature. Tests take a few mixes, and the benchmark every pair."""

import numpy as np
import pytest
from paris_reference import YEAR, Crack

import pfm

FEATURES = ("inspection", "replacement", "persistence", "evidence", "epistemic", "count", "rare")
EVERY = 12 * YEAR


def holds(found, name, truth):
    """Within the width of the 95 % interval, which is four standard errors, and 1 % for the two integrators."""
    value, lower, upper = (np.array(found[name + end], float) for end in ("", "_lower", "_upper"))
    np.testing.assert_array_less(np.abs(value - truth), upper - lower + 0.01 * np.asarray(truth))
    np.testing.assert_array_less(upper, 2.5 * np.asarray(truth))
    return True


class Mix:
    def __init__(self, features):
        has = set(features).__contains__
        finding = (EVERY, None, None) if has("count") else (EVERY, 1.5, 0.4)  # a measurement is about one flaw
        self.crack = Crack(
            stress=55 if has("rare") else 150,
            epistemic="C" * has("epistemic"),
            count=5 if has("count") else None,
            replace=has("replacement"),
            persistence=0.3 * has("persistence"),
            evidence=(finding,) * has("evidence"),
            cells=160,
        )
        inspected = has("inspection") or has("replacement") or has("persistence")
        self.visits = np.arange(self.crack.now + EVERY, self.crack.period, EVERY) if inspected else ()
        self.scenario = self.crack.scenario({"inspection.every": EVERY} if inspected else None)
        self.sampling = {"relative_error": 0.2} if has("rare") else {"samples": 30_000, "method": "mc"}

    def run(self):
        arguments = self.sampling | {"at": self.crack.period, "outer": 64, "inner": 256}
        found = pfm.summary(pfm.run(self.scenario, **arguments))
        assert holds(found, "pf", self.crack.risk(self.visits))
        if self.crack.epistemic:
            median = found["epistemic"]["50%"]
            assert median["pf_lower"][0] < self.crack.risk(self.visits, confidence=0.5) < median["pf_upper"][0]

    def sweep(self):
        found = pfm.summary(pfm.sweep(self.scenario, {"loads": [1.15]}, at=self.crack.period, **self.sampling))
        assert holds(found, "pf", self.crack.but(factor=1.15).risk(self.visits))

    def margin(self):
        target = self.crack.but(factor=1.08).risk(self.visits)
        found = pfm.summary(pfm.margin(self.scenario, target, **self.sampling))
        # Pf goes as the fourth power of the load or faster, so 1 % in it is under 0.003 in the factor.
        assert abs(found["value"] - 1.08) < found["value_upper"] - found["value_lower"] + 0.003 < 0.1

    def plan(self):
        now, period = self.crack.now, self.crack.period
        target = self.crack.risk(np.arange(now + 7.2 * YEAR, period, 7.2 * YEAR))
        found = pfm.summary(pfm.plan(self.scenario, target, **self.sampling))
        truth = self.crack.risk(found["visits"])
        assert found["status"] == "planned" and holds(found, "achieved", truth)
        assert found["achieved"] <= target
        assert found["visits"][0] == pytest.approx(now + found["interval"])
        assert 0.5 * target < truth < 1.2 * target
