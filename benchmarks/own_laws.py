"""A user's copy of a built-in law: its speed, and how far its lives are from the built-in law's."""

import numpy as np
from timing import HOT_PIPE, on_one_worker, rates, row

import pfm

SCATTER = {"distribution": "lognormal", "median": 1e-8, "cov": 0.5}
UNITS = {"rate_unit": "mm/cycle", "k_unit": "MPa m^0.5"}


@pfm.fatigue_law("my_paris")
def my_paris(delta_k, C, m):
    return C * delta_k**m


@pfm.fatigue_law("my_walker")
def my_walker(delta_k, ratio, C, m, gamma, threshold):
    equivalent = delta_k * (1 - ratio) ** (gamma - 1)
    return C * equivalent**m if equivalent > threshold else 0.0


@pfm.fatigue_law("my_delta_j")
def my_delta_j(delta_j, C1, m1):
    return C1 * delta_j**m1


@pfm.creep_growth_law("my_creep_j")
def my_creep_j(j_star, C2, m2):
    return C2 * j_star**m2


@pfm.creep_growth_law("with_threshold")
def with_threshold(j_star, C2, m2):
    return C2 * j_star**m2 if j_star > 0 else 0.0


@pfm.creep_strain_law("my_norton")
def my_norton(stress, B, m):
    return B * stress**m


def plate(law, cycle):
    flaw = {"kind": "through", "half_length": {"distribution": "lognormal", "median": 2, "cov": 0.3}}
    limits = {"period": 1e6, "critical_half_length": 25}
    tables = {"component": {"shape": "plate", "thickness": 20}, "flaw": flaw, "assessment": limits}
    return pfm.Scenario(tables | {"growth": {"fatigue": law}, "cycle": [cycle]})


def pairs():
    """Each with its number of lives."""
    cycle = {"max": {"primary_membrane": 100}, "min": {"primary_membrane": 10}}
    history = {"history": {"values": np.sin(np.arange(500.0) ** 2).tolist(), "per_unit": {"primary_membrane": 15}}}
    for name, keys in (("paris", {}), ("walker", {"gamma": 0.6, "threshold": 1})):
        for words, loads, lives in (("", cycle, 300_000), (", under a history", history, 20_000)):
            law = {"C": SCATTER, "m": 3} | keys
            yield (
                name + words,
                plate(law | UNITS | {"law": name}, loads),
                plate(law | {"law": f"my_{name}"}, loads),
                lives,
            )
    pipe = pfm.load(HOT_PIPE)
    mine = {"growth.fatigue.law": "my_delta_j", "growth.creep.law": "my_creep_j", "material.creep.law": "my_norton"}
    yield "delta_j, creep_j and norton", pipe, pipe.replace(mine), 100_000
    yield "creep_j behind an `if`, so step by step", pipe, pipe.replace({"growth.creep.law": "with_threshold"}), 4096


if __name__ == "__main__":
    row("copy of", "its speed over the built-in law's", "largest difference in a life")
    for name, built_in, own, lives in pairs():
        theirs, ours = (pfm.run(each, 4096)["life"].values for each in (built_in, own))
        speeds = rates([on_one_worker(built_in, lives), on_one_worker(own, lives)], rounds=5)
        ended = np.isfinite(theirs) & np.isfinite(ours) & (theirs > 0)
        row(name, f"{speeds[1] / speeds[0]:.2g}", f"{np.abs(ours[ended] / theirs[ended] - 1).max():.1e}")
