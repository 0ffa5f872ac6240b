"""Lives at the default tolerance against small fixed steps, over seeded random scenarios.

A tight tolerance would not do as the yardstick: it too can step over a narrow peak.
"""

import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from timing import ROOT, row

sys.path.append(str(ROOT / "tests"))
from random_scenarios import is_quick, life_errors, random_scenario

SCENARIOS = 1700


def main(first=0):
    def errors(seed):
        given = random_scenario(seed, scatter=True)
        lives = 4 if not is_quick(given) else 32 if "creep" in given["growth"] else 160  # by what the small steps cost
        return life_errors(given, lives, seed)

    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(errors, range(first, first + SCENARIOS)))
    every = np.concatenate(found)
    row("lives that end after time 0", "99 % within", "over 3 % long", "the longest", "over 3 % short")
    within = np.quantile(np.abs(every), 0.99)
    row(f"{len(every):,}", f"{within:.2%}", (every > 0.03).sum(), f"{every.max():.2%}", (every < -0.03).sum())
    for seed, one in enumerate(found, start=first):
        if (np.abs(one) > 0.03).any():
            row(f"seed {seed}", (np.abs(one) > 0.03).sum(), f"{one.min():+.1%}", f"{one.max():+.1%}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
