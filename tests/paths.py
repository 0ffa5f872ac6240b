"""Where the files that the tests read are."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT / "tests/cases"  # scenarios with their expected results
FAULTS = ROOT / "tests/faults"  # scenarios and tables that once gave a wrong answer
FORMAT_1 = ROOT / "tests/format_1"  # results and a checkpoint, as the first release stored them
