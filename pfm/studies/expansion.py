"""The polynomial behind a sensitivity study: kept in the result as plain numbers, and rebuilt from them for chaospy."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import special

from pfm.arrays import Floats
from pfm.ensemble.results import labels, variable
from pfm.errors import InputError
from pfm.uncertainty.chaos_polynomials import joint_distribution, orthonormal_terms, variables
from pfm.uncertainty.inputs import Inputs
from pfm.uncertainty.sobol_indices import GOOD_FIT
from pfm.uncertainty.sobol_indices_chaos import Expansion


@dataclass(frozen=True, eq=False, kw_only=True)
class ChaosExpansion:
    """A polynomial chaos expansion in independent, standardised variables q0, q1, ...

    `chaos_expansion` makes it. Each argument is also an attribute.

    Parameters
    ----------
    polynomial : the chaospy polynomial
    distribution : the chaospy joint distribution of its variables
    response : what it stands for: "ln life", in the result's `time_unit`, or "ln use", of demand / limit [1]
    inputs : the scenario key behind each variable, in order
    families : for each variable, "normal" if it is u, and "uniform" if it is 2 Φ(u) - 1. Here u is the input's normal
        score Φ⁻¹(F(x)), or for a correlated input that part of the score which the inputs before it do not explain
    correlation : the correlation matrix of the scores [1], L Lᵀ with L lower triangular, so that the scores are L u
    """

    polynomial: Any = field(repr=False)
    distribution: Any = field(repr=False)
    response: str
    inputs: tuple[str, ...]
    families: tuple[str, ...]
    correlation: Floats = field(repr=False)

    def standardise(self, probabilities: Mapping[str, ArrayLike]) -> Floats:
        """The variables at given values of the inputs, to be passed on as `polynomial(*variables)`.

        Parameters
        ----------
        probabilities : for each of `inputs`, its own cumulative probability F(x) [1], which is 0.5 at its median;
            above 0 and below 1. They broadcast

        Returns
        -------
        The variables [1], along the first axis.
        """
        if not isinstance(probabilities, Mapping) or set(probabilities) != set(self.inputs):
            raise InputError(
                f"Give a dictionary with a cumulative probability for each of {', '.join(self.inputs)}, and no other."
            )
        try:
            columns = np.broadcast_arrays(*(np.asarray(probabilities[name], dtype=float) for name in self.inputs))
        except (TypeError, ValueError):
            raise InputError("Give the probabilities as numbers, or as arrays of one shape.") from None
        for name, column in zip(self.inputs, columns, strict=True):
            if (outside := ~((column > 0) & (column < 1))).any():
                raise InputError(
                    f"{name} is given as {column[outside][0]:g}. Give its cumulative probability, above 0 and below 1, "
                    "and not its value."
                )
        scores = special.ndtri(np.stack(columns, axis=-1))
        independent = scores @ np.linalg.inv(np.linalg.cholesky(self.correlation)).T
        return np.moveaxis(variables(self.families, independent), -1, 0)


def expansion_variables(expansion: Expansion, inputs: Inputs) -> dict[str, xr.Variable]:
    terms = expansion.terms
    return {
        "expansion_input": labels("expansion_input", inputs.names, "input behind each variable of the polynomial"),
        "expansion_family": labels("expansion_input", terms.families, "distribution of the standardised variable"),
        "expansion_degree": variable(
            "expansion_term expansion_input", terms.degrees, "1", "degree of the term in the variable"
        ),
        "expansion_coefficient": variable(
            "expansion_term", expansion.coefficients, "1", "coefficient of the orthonormal term"
        ),
        "expansion_correlation": variable(
            "expansion_input expansion_other_input", inputs.correlation, "1", "correlation of the normal scores"
        ),
    }


def chaos_expansion(result: xr.Dataset) -> ChaosExpansion:
    """The polynomial from which a sensitivity study took its Sobol indices.

    It describes the bulk of the distribution, to the result's `leave_one_out_error`. It is no guide to the tails.

    Parameters
    ----------
    result : from `sensitivity`, or such a result from `load_result`

    Returns
    -------
    The chaospy polynomial, with its variables' distribution and meaning. A result that has none raises `InputError`.
    """
    _require_expansion(result)
    families = tuple(map(str, result["expansion_family"].values))
    terms = orthonormal_terms(families, result["expansion_degree"].values)
    return ChaosExpansion(
        polynomial=(terms * result["expansion_coefficient"].values).sum(),
        distribution=joint_distribution(families),
        response=result.attrs["response"],
        inputs=tuple(map(str, result["expansion_input"].values)),
        families=families,
        correlation=result["expansion_correlation"].values.copy(),
    )


def _require_expansion(result: xr.Dataset) -> None:
    if not isinstance(result, xr.Dataset) or result.attrs.get("study") != "sensitivity":
        raise InputError(
            "Only the result of a sensitivity study has an expansion. Give pfm.sensitivity(scenario), or "
            "pfm.load_result(path) of one."
        )
    if "expansion_coefficient" in result:
        return
    method, error = result.attrs["sobol_method"], float(result["leave_one_out_error"])
    if method == "chaos":
        reason = "the pfm that made it did not store one. Run the study again."
    elif method == "constant" or np.isnan(error):
        reason = f"{result.attrs['response']} hardly varies, so there was nothing to fit."
    else:
        reason = (
            f"the best polynomial's leave-one-out error was {100 * error:.1f} % of the variance, over the "
            f"{100 * GOOD_FIT:g} % allowed, so its indices were sampled. Use `run` or `sweep` for the lives themselves."
        )
    raise InputError(f"This result has no expansion: {reason}")
