"""Try every key in many random scenarios, as tests/scenario/test_idle_keys.py does in a few.

    python benchmarks/idle_keys.py [--scenarios 100]

Exits with 1 if a key that is said to have no effect has one. It also counts the keys that changed nothing and drew no
warning. Those need reading, as a limit or a stage that no life of a scenario reaches is counted too.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

import pfm

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from key_effects import effects
from random_scenarios import is_quick, random_scenario


def is_slow(path: str) -> bool:
    return path.endswith(("cycles_per_step", "axis_ratio"))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", type=int, default=100)
    verdicts, silent, wrong = Counter[str](), Counter[str](), 0
    for seed in range(parser.parse_args().scenarios):
        try:
            found = list(effects(given, is_slow)) if is_quick(given := random_scenario(seed)) else []
        except pfm.LifeError:  # a trial value that the life loop cannot follow
            found = []
        for key, path, verdict in found:
            verdicts[verdict] += 1
            silent[key] += verdict.endswith("no warning")
            if verdict.endswith("but has one"):
                wrong += 1
                print(f"Scenario {seed}: {path} {verdict}.")
    for counts in (verdicts, +silent):
        print("".join(f"{count:8,}  {name}\n" for name, count in counts.most_common()))
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
