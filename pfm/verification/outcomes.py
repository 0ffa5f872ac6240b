"""A published value beside ours. Every comparison fails on a NaN."""

from typing import NamedTuple, SupportsFloat


class Outcome(NamedTuple):
    name: str
    source: str
    expected: float
    computed: float
    tolerance: str  # "±0.5", "±2 %", or "above" or "below" where `expected` is a bound; then any sampling bounds
    passed: bool

    def with_bounds(self, lower: SupportsFloat, upper: SupportsFloat) -> "Outcome":
        """For a sampled value. The bounds go in the text, because programs may unpack the six fields."""
        return self._replace(tolerance=f"{self.tolerance}; 95 % bounds {float(lower):#.3g} to {float(upper):#.3g}")

    def cells(self) -> tuple[str, ...]:
        """For a table under HEADER."""
        numbers = (_shown(self.expected, 7), _shown(self.computed, 5))
        return self.source, self.name, *numbers, self.tolerance, "pass" if self.passed else "FAIL"


HEADER = ("source", "case", "expected", "computed", "tolerance", "result")


def _shown(value: float, digits: int) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e8 else f"{value:.{digits}g}"


class Source(NamedTuple):
    """Makes the outcomes of one place in one document."""

    title: str

    def near(self, name: str, expected: float, computed: SupportsFloat, margin: float) -> Outcome:
        value = float(computed)
        return Outcome(name, self.title, float(expected), value, f"±{margin:g}", bool(abs(value - expected) <= margin))

    def within(self, name: str, expected: float, computed: SupportsFloat, percent: float) -> Outcome:
        outcome = self.near(name, expected, computed, abs(expected) * percent / 100)
        return outcome._replace(tolerance=f"±{percent:.2g} %")

    def above(self, name: str, bound: float, computed: SupportsFloat) -> Outcome:
        return Outcome(name, self.title, float(bound), float(computed), "above", float(computed) > bound)

    def below(self, name: str, bound: float, computed: SupportsFloat) -> Outcome:
        return Outcome(name, self.title, float(bound), float(computed), "below", float(computed) < bound)
