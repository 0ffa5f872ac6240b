"""Every option of a study's command reaches the study, under the name of its argument."""

import inspect

import pytest
from paths import ROOT

import pfm

SAMPLING = {"samples": 70.0, "seed": 3, "workers": 2}
FINDING_PF = SAMPLING | {"method": "lhs", "relative-error": 0.3}
CRITERION = {"target": 0.01, "annual": True, "event": "leak", "confidence": 0.9}
OPTIONS = {
    "run": FINDING_PF | {"at": "1,2", "target": 0.01, "outer": 5, "inner": 6, "resume": True},
    "plan": FINDING_PF | CRITERION | {"goal": "next"},
    "sensitivity": SAMPLING,
    "margin": FINDING_PF | CRITERION | {"vary": "flaw.depth", "fixed": True},
    "sweep": FINDING_PF | {"at": "1,2", "fixed": True, "vary": "loads=1:2:3"},
}


@pytest.mark.parametrize("study", OPTIONS)
def test_each_option_reaches_the_study(study, pfm_command, monkeypatch):
    signature, received = inspect.signature(getattr(pfm, study)), {}

    def stand_in(*arguments, **keywords):
        received.update(signature.bind(*arguments, **keywords).arguments)
        raise pfm.PfmError("It goes no further.")

    monkeypatch.setattr(pfm, study, stand_in)
    words = [f"--{name}" if value is True else f"--{name}={value}" for name, value in OPTIONS[study].items()]
    status, _, errors = pfm_command(study, ROOT / "tests/cases/hot_pipe.toml", *words, "--scheduler=tcp://127.0.0.1:1")
    assert status == 1, errors
    expected = {name.replace("-", "_"): value for name, value in OPTIONS[study].items()}
    if study == "sweep":
        del expected["vary"]
        expected["grid"] = {"loads": [1.0, 1.5, 2.0]}
    expected |= {"client": "tcp://127.0.0.1:1", "progress": True}
    assert {name: value for name, value in received.items() if name not in ("scenario", "checkpoint")} == expected
