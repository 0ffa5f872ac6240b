"""What each of a weld's features costs, on a pipe that is grown by Walker's law."""

import warnings

import numpy as np
from timing import POD, on_one_worker, rates, row

import pfm

UNITS = {"rate_unit": "mm/cycle", "k_unit": "MPa m^0.5"}
PIPE = {
    "component": {"shape": "cylinder", "thickness": 30, "inner_radius": 150},
    "flaw": {"kind": "surface", "orientation": "circumferential", "side": "inner", "depth": 3, "half_length": 9},
    "material": {"youngs_modulus": 2e5, "yield_strength": 400, "toughness": 150},
    "growth": {"fatigue": {"law": "walker", "m": 3, "gamma": 0.8, **UNITS}},
    "cycle": [{"every": 10, "hold": 10, "max": {"primary_membrane": 120}}],
    "inspection": {"every": "10 year", "pod": POD},
    "assessment": {"period": "40 year"},
}
DEPTHS = np.linspace(0, 30, 41)
CORROSION = {"law": "power", "C": 1e-15, "m": 1.6, "rate_unit": "m/s", "k_unit": "MPa m^0.5"}
FEATURES = {
    "a named residual profile": {"residual": {"profile": "girth_high", "yield_strength": 100}},
    "41 points, by the weight function": {
        "residual.points": {"distance": list(DEPTHS), "stress": list(100 * np.cos(DEPTHS / 5))}
    },
    "corrosion": {"growth.corrosion": CORROSION},
    "a strain-life curve": {
        "flaw.appears": {
            "law": "strain_life",
            "C0": 5.5,
            "k": 1.92,
            "endurance_strain": 0.00112,
            "stress_concentration": 9,
        }
    },
    "one overload": {"overload": [{"return_period": "100 year", "load": {"primary_membrane": 330}}]},
    "leak detection": {"leak_detection": {"length": 100, "probability": 0.9, "shutdown_time": 24}},
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", pfm.PfmWarning)
    PIPE["growth"]["fatigue"]["C"] = {"distribution": "lognormal", "median": 2e-8, "cov": 0.5}
    plain = pfm.Scenario(PIPE)
    speeds = rates([on_one_worker(plain.replace(changes), 50_000) for changes in ({}, *FEATURES.values())], rounds=5)
    row("with", "cost over the plain pipe")
    for name, speed in zip(FEATURES, speeds[1:], strict=True):
        row(name, f"{speeds[0] / speed:.2g}")
