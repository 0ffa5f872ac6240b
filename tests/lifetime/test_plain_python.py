"""With NUMBA_DISABLE_JIT=1 a life runs as plain Python, so that it can be debugged."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from life_scenarios import drawn_lives
from paths import ROOT

import pfm

CASES = ["scenarios/hot_pipe.toml", "scenarios/vessel_weld.toml", "scenarios/twin_cracks.toml"]
CASES += ["scenarios/ductile_pipe.toml", "scenarios/hole_arrest.toml", "tests/faults/ripple.toml"]
CODE = """
import pickle, sys
from life_scenarios import drawn_lives
from pfm.lifetime.lives import Keep
lives = [drawn_lives(case, 2, horizon=1e9, keep=Keep.ALL)[1] for case in sys.argv[1:]]
pickle.dump([(each.life, each.mode, each.depth) for each in lives], sys.stdout.buffer)
"""


@pytest.mark.slow
def test_plain_python_gives_the_compiled_lives_and_compiles_nothing(tmp_path):
    paths = os.pathsep.join([str(ROOT), str(ROOT / "tests")])
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": paths, "PFM_CACHE_DIR": str(tmp_path)}
    ran = subprocess.run([sys.executable, "-c", CODE, *CASES], cwd=ROOT, env=environment, capture_output=True)
    assert ran.returncode == 0, ran.stderr.decode()
    for case, found in zip(CASES, pickle.loads(ran.stdout), strict=True):
        lives = drawn_lives(pfm.load(ROOT / case), 2, horizon=1e9)[1]
        assert np.array(found) == pytest.approx(np.array([lives.life, lives.mode, lives.depth]), rel=1e-6)
    assert list(tmp_path.rglob("*.kernel")) == []
