"""All the uncertain inputs together: from independent standard normal points to named values."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.uncertainty.distributions import Distribution


class Inputs:
    """One coordinate for each distribution, and for each parameter of one that is itself uncertain.

    Correlation is a Gaussian copula: `rho` is that of the normal scores.
    """

    def __init__(
        self, distributions: Mapping[str, Distribution], correlations: Sequence[tuple[str, str, float]] = ()
    ) -> None:
        self.distributions = expanded(distributions)
        self.names = list(self.distributions)
        self.epistemic = np.array([distribution.epistemic for distribution in self.distributions.values()], dtype=bool)
        self.correlation = np.eye(len(self.names))
        for one, other, rho in correlations:
            first, second = self.names.index(one), self.names.index(other)
            self.correlation[first, second] = self.correlation[second, first] = rho
        try:
            self._factor = np.linalg.cholesky(self.correlation)
        except np.linalg.LinAlgError:
            listed = "; ".join(f"{one} with {other} at {rho:g}" for one, other, rho in correlations)
            raise InputError(
                f"These cannot all hold at once, as their matrix is not positive definite: {listed}. Weaken one of "
                "them, or state the correlation that the others imply: pairs that are not listed are at 0."
            ) from None

    def __len__(self) -> int:
        return len(self.names)

    def groups(self) -> list[list[int]]:
        """Coordinates that are correlated, directly or through others, form a group."""
        count, labels = connected_components(self.correlation != 0)
        return [np.flatnonzero(labels == label).tolist() for label in range(count)]

    def scores(self, points: Floats) -> list[Floats]:
        # Not a matrix product: BLAS may round differently with another number of threads.
        return [sum(row[j] * points[:, j] for j in np.flatnonzero(row)) + np.zeros(len(points)) for row in self._factor]

    def values(self, points: Floats) -> dict[str, Floats]:
        values: dict[str, Floats] = {}
        for (name, distribution), score in zip(self.distributions.items(), self.scores(points), strict=True):
            drawn = {key: values[f"{name}.{key}"] for key in distribution.uncertain_parameters}
            try:
                values[name] = distribution.values(score, drawn or None)
            except InputError as error:
                raise InputError(f"{name}: some draws of its parameters do not fit together. {error}") from None
        return values


def expanded(distributions: Mapping[str, Distribution]) -> dict[str, Distribution]:
    """The same, with each uncertain parameter under its own name ahead of its distribution."""
    found: dict[str, Distribution] = {}
    for name, distribution in distributions.items():
        found |= {f"{name}.{key}": parameter for key, parameter in distribution.uncertain_parameters.items()}
        found[name] = distribution
    return found
