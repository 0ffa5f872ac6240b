"""The function that the rare-event methods evaluate: its answers are checked and kept, and counted against a budget."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from pfm.arrays import Flags, Floats, Integers
from pfm.errors import InputError, PfmError
from pfm.uncertainty.designs import require_whole
from pfm.uncertainty.rare.records import DEFAULT_BUDGET, Response

MAX_SCORE = 10.0  # the model is taken as constant beyond this in any coordinate, where the probability is 1e-23
SMALLEST_BUDGET = 500


class LimitState:
    """Evaluates points and remembers each answer under its index.

    Levels that are marked in `fillers` only fill in the curve: they are known less precisely, and draw no warnings.
    """

    def __init__(
        self,
        evaluate: Callable[[Floats], Response],
        dimension: int,
        levels: ArrayLike,
        seed: int = 0,
        budget: int = DEFAULT_BUDGET,
        describe: Callable[[float], str] = str,
        fillers: Flags | None = None,
    ) -> None:
        require_whole("dimension", dimension, 1)
        require_whole("budget", budget, SMALLEST_BUDGET)
        require_whole("seed", seed, 0)
        self.levels = np.asarray(levels, dtype=float)  # rising
        self.dimension, self.budget, self.used = int(dimension), int(budget), 0
        self.fillers = np.zeros(len(self.levels), bool) if fillers is None else fillers
        self.random = np.random.default_rng(seed)
        self.has_factor = self.has_evidence = False
        self.needs_guides = False  # a guide leads to something rare that is wanted, even if the event is common
        self._evaluate, self._describe = evaluate, describe
        self._table = np.empty((0, 0))  # columns: factor, evidence, score, guides
        self._given: dict[str, list[Floats]] = {"events": [], "further": []}

    @property
    def left(self) -> int:
        return self.budget - self.used

    def __call__(self, points: Floats) -> Integers:
        """Evaluate (n, d) points in one batch and return their indices."""
        start, count = self.used, len(points)
        if count > self.left:
            raise PfmError(f"A step needs {count} evaluations, but only {self.left} are left. Raise the budget.")
        if count:
            points = np.clip(points, -MAX_SCORE, MAX_SCORE)
            response = self._evaluate(points)
            self._keep(self._checked(response, points))
            for name, parts in self._given.items():
                if (part := getattr(response, name)) is not None:
                    parts.append(part)
        return np.arange(start, start + count)

    def margins(self, index: Integers) -> Floats:
        """The score, then each guide, along a last axis."""
        return self._table[index, 2:]

    def factor(self, index: Integers) -> Floats:
        return self._table[index, 0]

    def evidence(self, index: Integers) -> Floats | None:
        return self._table[index, 1] if self.has_evidence else None

    def failed(self, index: Integers) -> Floats:
        """(n, levels) 1 where the point fails, before any factor."""
        return (self._table[index, 2, None] <= self.levels).astype(float)

    def events(self, index: Integers) -> Floats:
        if self._given["events"]:
            return np.concatenate(self._given["events"])[index]
        return self.failed(index) * self.factor(index)[:, None]

    def further(self, index: Integers) -> Floats:
        return np.concatenate(self._given["further"])[index] if self._given["further"] else np.empty((len(index), 0))

    def names(self, chosen: Flags | list[int]) -> str:
        """These levels, for a message."""
        return ", ".join(self._describe(float(level)) for level in self.levels[chosen])

    def _keep(self, rows: Floats) -> None:
        if self.used and rows.shape[1] != self._table.shape[1]:
            raise InputError(
                "The limit state's number of modes changed between calls. Return the same columns every time."
            )
        end = self.used + len(rows)
        if end > len(self._table):
            self._table = np.resize(self._table, (min(2 * end, self.budget), rows.shape[1]))
        self._table[self.used : end] = rows
        self.used = end

    def _checked(self, response: Response, points: Floats) -> Floats:
        count = len(points)
        self.has_evidence |= response.evidence is not None
        self.has_factor |= response.factor is not None or self.has_evidence
        evidence = np.ones(count) if response.evidence is None else response.evidence
        columns = {
            "factor": evidence if response.factor is None else response.factor,
            "evidence": evidence,
            "score": response.score,
            "guides": np.empty((count, 0)) if response.guides is None else response.guides,
        }
        for name, column in columns.items():
            values = np.asarray(column, dtype=float)
            signed = name in ("score", "guides")
            bad = np.argwhere(~np.isfinite(values) | ((values < 0) & (not signed)))
            if len(bad):
                raise InputError(
                    f"The model's {name} is {values[tuple(bad[0])]} at the standard normal point "
                    f"{points[bad[0, 0]].round(3).tolist()}. Return a finite number{'' if signed else ' >= 0'} there."
                )
        return np.column_stack(list(columns.values()))
