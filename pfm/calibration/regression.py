"""Linear regression with normal scatter, where some responses are known only as bounds."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from pfm.arrays import Flags, Floats
from pfm.calibration.checks import enough
from pfm.errors import InputError


@dataclass(frozen=True)
class Regression:
    """`covariance` is that of the coefficients and, last, of `sd`. R² leaves out the bounded points."""

    coefficients: Floats
    sd: float
    covariance: Floats
    freedom: int
    r_squared: float
    log_likelihood: float

    @property
    def errors(self) -> Floats:
        """Standard errors of the coefficients."""
        return np.sqrt(np.diag(self.covariance)[:-1])

    def prediction(self, design: Floats) -> tuple[Floats, Floats, Floats]:
        """The mean response, and the bounds that hold a new point with 95 % probability."""
        mean = design @ self.coefficients
        variance = self.sd**2 + np.einsum("ij,jk,ik->i", design, self.covariance[:-1, :-1], design)
        margin = special.stdtrit(self.freedom, 0.975) * np.sqrt(variance)
        return mean, mean - margin, mean + margin


def line(x: Floats) -> Floats:
    return np.column_stack([np.ones(len(x)), x])


def split_by(condition: Floats, rows: Flags, tolerance: float) -> list[Flags]:
    """The marked rows, in groups whose test condition is the same to within `tolerance`."""
    groups, left = [], rows.copy()
    while left.any():
        groups.append(left & (condition <= condition[left].min() + tolerance))
        left &= ~groups[-1]
    return groups


def regress(
    design: Floats,
    response: Floats,
    what: str,
    *,
    above: Flags | None = None,
    below: Flags | None = None,
    unbiased: bool = True,
) -> Regression:
    """Maximum likelihood, which is least squares if no true response is `above` or `below` the one given.

    `unbiased` scales the scatter by the degrees of freedom. `what` names the regressor in messages.
    """
    side = np.zeros(len(response)) + (0 if above is None else above) - (0 if below is None else below)
    exact = side == 0
    count, size = int(exact.sum()), design.shape[1]
    enough(count, size + 1, "points" if exact.all() else "points that are not run-outs or censored")
    if np.linalg.matrix_rank(design[exact] / np.maximum(np.abs(design).max(axis=0), 1e-300), 1e-10) < size:
        raise InputError(f"The data have too few different values of {what} for this fit. Add tests at other values.")
    # Powers of log stress over temperature are nearly parallel, so work in an orthonormal basis.
    basis, triangle = np.linalg.qr(design)
    weights = np.linalg.lstsq(basis[exact], response[exact])[0]
    sd = float(np.sqrt(np.mean((response - basis @ weights)[exact] ** 2)))
    if exact.all() or (sd < 1e-9 and (side * (basis @ weights - response) >= 0).all()):
        covariance = np.diag([*np.full(size, sd**2), sd**2 / (2 * count)])
        log_likelihood = -count * (np.log(max(sd, 1e-9)) + 0.5)
    else:
        weights, sd, covariance, log_likelihood = _censored(basis, response, side, weights)
    back = np.eye(size + 1)
    back[:size, :size] = np.linalg.inv(triangle)
    inflation = count / (count - size) if unbiased else 1.0
    residual, spread = (response - basis @ weights)[exact], np.var(response[exact])
    return Regression(
        coefficients=back[:size, :size] @ weights,
        sd=sd * inflation**0.5,
        covariance=inflation * back @ covariance @ back.T,
        freedom=count - size,
        r_squared=float(1 - np.mean(residual**2) / spread) if spread else 0.0,
        log_likelihood=float(log_likelihood),
    )


def _censored(basis: Floats, response: Floats, side: Floats, start: Floats) -> tuple[Floats, float, Floats, float]:
    """In weights/sd and 1/sd the log-likelihood is concave, so its one maximum is found from anywhere."""
    exact, count = side == 0, np.count_nonzero(side == 0)
    residual = response - basis @ start
    scale = float(np.sqrt(np.mean(residual**2)))
    rows = np.column_stack([basis, -residual / scale]) * np.where(exact, 1.0, side)[:, None]

    def terms(point: Floats) -> tuple[float, Floats, Floats]:
        z, precision = rows @ point, abs(point[-1])
        tail = special.log_ndtr(z)
        hazard = np.exp(-(z**2) / 2 - tail) / np.sqrt(2 * np.pi)
        value = np.where(exact, z**2 / 2, -tail).sum() - count * np.log(precision)
        gradient = rows.T @ np.where(exact, z, -hazard)
        hessian = (rows.T * np.where(exact, 1.0, hazard * (hazard + z))) @ rows
        gradient[-1] -= count / point[-1]
        hessian[-1, -1] += count / precision**2
        return (value if point[-1] > 0 else np.inf), gradient, hessian

    found = optimize.minimize(
        lambda point: terms(point)[:2],
        np.append(np.zeros(len(start)), 1.0),
        jac=True,
        hess=lambda point: terms(point)[2],
        method="trust-exact",
        options={"gtol": 1e-7},
    )
    value, gradient, hessian = terms(found.x)
    if gradient @ np.linalg.solve(hessian, gradient) > 1e-6:
        raise InputError("The fit does not converge. Add points that are not run-outs or censored.")
    shift, precision = found.x[:-1], found.x[-1]
    sd = scale / precision
    jacobian = sd * np.eye(len(found.x))
    jacobian[:, -1] = -np.append(shift, 1.0) * sd / precision
    return start + sd * shift, sd, jacobian @ np.linalg.inv(hessian) @ jacobian.T, -value - count * np.log(scale)
