"""Logs that are made from known cycles, and scenarios that read them."""

import numpy as np
import pandas as pd
from life_scenarios import HOT_GROWTH, HOT_STEEL, PARIS, PIPE, SURFACE

AXIAL = SURFACE | {"orientation": "axial", "side": "inner"}
CREEP_FATIGUE = {"material": HOT_STEEL | {"yield_strength": 150}, "growth": HOT_GROWTH}
THERMAL = {"diffusivity": 6.0, "expansion": 1.2e-5, "youngs_modulus": 1.9e5, "poisson_ratio": 0.3}
# [hour, MPa, °C] of a week: a start, 150 h at 10 MPa, and a stop.
WEEK = [(0, 0, 20), (8, 0, 20), (9, 10, 550), (159, 10, 550), (160, 0, 20), (168, 0, 20)]


def sampled(corners=WEEK, repeats=4, minutes=10, noise=(0, 0)):
    hours, *levels = np.transpose(corners)
    times = np.arange(0, 60 * hours[-1] * repeats + 1, minutes)
    rng = np.random.default_rng(0)
    pressure, temperature = (
        np.interp(times / 60 % hours[-1], hours, level) + rng.normal(0, sd, len(times))
        for level, sd in zip(levels, noise, strict=True)
    )
    stamps = pd.Timestamp("2023-01-02") + pd.to_timedelta(times, "min")
    return pd.DataFrame({"Time": stamps, "P [MPa]": pressure.round(4), "T [degC]": temperature.round(3)})


def reading(log, folder, operation=None, **tables):
    """A scenario of a pipe under Paris's law. The log's first readings are in row 2 of its file."""
    path = folder / f"log{len(list(folder.iterdir()))}.csv"
    path.write_text(log if isinstance(log, str) else log.to_csv(index=False), encoding="utf-8")
    return {
        "format": 1,
        "component": PIPE,
        "flaw": AXIAL,
        "growth": {"fatigue": PARIS},
        "operation": {"file": str(path), "time_zero": "start"} | (operation or {}),
        "assessment": {"period": 1e9, "safety_factor": 1},
    } | tables


def with_cycles(given, *cycles):
    return {key: value for key, value in given.items() if key != "operation"} | {"cycle": list(cycles)}
