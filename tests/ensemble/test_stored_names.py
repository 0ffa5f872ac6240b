"""A checkpoint's modes and fallbacks are known by name, whatever their order."""

import numpy as np
import pytest

from pfm.ensemble.revisions import in_own_order, stored_names
from pfm.lifetime.modes import Mode

OWN = stored_names()
LABEL = {"modes": ["ductile", "from_a_later_pfm", "leak"], "fallbacks": ["ripple", "empty_cell"]}


def tally(by_mode):
    return {
        "first/mode": np.array(by_mode, float).reshape(1, -1, 1),
        "kept/mode": np.array([0, 1, 3], np.int8),
        "count/rules": np.array([[1.0] * 3, [2.0] * 3, [9.0] * 3]),
    }


def counts(array, names):
    return {name: count for name, count in zip(names, array, strict=True) if count}


def test_each_count_goes_to_its_name():
    moved = in_own_order(tally([5, 0, 7]), LABEL)
    assert counts(moved["first/mode"][0, :, 0], OWN["modes"]) == {"ductile": 5, "leak": 7}
    assert counts(moved["count/rules"][:, 0], [*OWN["fallbacks"], "all"]) == {"ripple": 1, "empty_cell": 2, "all": 9}
    assert list(moved["kept/mode"]) == [Mode.SURVIVED, Mode.DUCTILE, Mode.LEAK]


def test_a_label_with_no_names_has_the_order_of_the_first_release():
    moved = in_own_order(tally([0, 0, 4, 0, 0, 6]), {})
    assert counts(moved["first/mode"][0, :, 0], OWN["modes"]) == {"instability": 4, "out_of_range": 6}
    assert counts(moved["count/rules"][:-1, 0], OWN["fallbacks"]) == {"deep_aspect": 1, "empty_cell": 2}


def test_failures_by_an_unknown_mode_are_not_dropped():
    with pytest.raises(KeyError, match="from_a_later_pfm"):
        in_own_order(tally([5, 1, 7]), LABEL)
