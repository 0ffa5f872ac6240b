"""Against damocles, on one core. Every life is grown to its end.

damocles integrates on a grid, so it runs twice: on its default grid, and on the coarsest that keeps 99 % of its lives
within 0.5 %. Only its growth is timed, while pfm's time includes sampling and the result. It holds a surface crack's
shape fixed and follows one point of the front; pfm is given the same shape, and still computes both points.
"""

import functools

import numpy as np
from damocles.fracture import ParisLaw, ThroughCrack, grow
from damocles.newman_raju import NewmanRajuSurfaceCrack
from timing import error_of_99_percent, on_one_worker, own_error, rates, row

import pfm

STRESS, COUNT = 100.0, 40_000
SIZE = {"distribution": "lognormal", "median": 1, "cov": 0.4}
LAW = {"law": "paris", "C": SIZE | {"median": 5e-12}, "m": 3, "rate_unit": "m/cycle", "k_unit": "MPa m^0.5"}
COMMON = {"growth": {"fatigue": LAW}, "cycle": [{"max": {"primary_membrane": STRESS}}]}
THROUGH = {
    "component": {"shape": "plate", "thickness": 10},
    "flaw": {"kind": "through", "half_length": SIZE},
    "assessment": {"period": 1e9, "critical_half_length": 25},
}
SURFACE = {
    "component": {"shape": "plate", "thickness": 25, "half_width": 200},
    "flaw": {"kind": "surface", "k_solution": "newman_raju", "depth": SIZE, "aspect_ratio": 0.5},
    "interaction": {"merge": "asme"},  # which fixes the shape
    "assessment": {"period": 1e9},
}


def compare(name, scenario, geometry, last_size):
    result = pfm.run(scenario, COUNT)
    sizes, law = (
        result["flaw.depth" if "flaw.depth" in result else "flaw.half_length"].values / 1000,
        ParisLaw(result["growth.fatigue.C"].values, 3),
    )
    toughness = float(geometry.y(np.array(last_size))) * STRESS * np.sqrt(np.pi * last_size)

    def theirs(grid):
        return grow(sizes, STRESS, geometry, law, toughness, n_grid=grid).cycles_to_failure

    tight = theirs(1000)
    coarsest = next(grid for grid in range(16, 250, 2) if error_of_99_percent(theirs(grid), tight) <= 0.005)
    grids = (250, coarsest)
    rate, *peers = rates(
        [on_one_worker(scenario, 1_500_000), *((functools.partial(theirs, grid), COUNT) for grid in grids)]
    )
    apart = error_of_99_percent(result["life"].values, tight)
    row(name, "pfm", f"{rate:,.0f}", f"{own_error(scenario):.3%}", f"{apart:.3%} from damocles")
    for grid, peer in zip(grids, peers, strict=True):
        row(
            "",
            f"damocles, {grid} points",
            f"{peer:,.0f}",
            f"{error_of_99_percent(theirs(grid), tight):.3%}",
            f"{rate / peer:.1f}",
        )


if __name__ == "__main__":
    row("problem", "program", "lives a second", "99 % within", "pfm is faster by")
    compare("through crack", pfm.Scenario(COMMON | THROUGH), ThroughCrack(), 0.025)
    compare("Newman-Raju", pfm.Scenario(COMMON | SURFACE), NewmanRajuSurfaceCrack(0.025, 0.2, 0.5), 0.02)
