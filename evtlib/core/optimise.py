"""The one optimiser: Newton's method with step control, run on many problems at once.

A *problem* is one likelihood to climb from one starting point. The rows of a bootstrap, or
several starts for one sample, go up together, so Python's loop runs only a handful of times.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from evtlib.validation import Array

Derivatives = tuple[Array, Array, Array]  # value, gradient, Hessian

#: ``objective(theta, rows)`` gives the derivatives of the problems numbered `rows` at `theta`.
Objective = Callable[[Array, np.ndarray], Derivatives]

TOLERANCE = 1e-8  # stop when one more step would gain less log-likelihood than this
LONGEST_STEP = 2.0


@dataclass(frozen=True)
class Optimum:
    """Where each problem ended: one row of `theta`, `value`, `hessian` and `converged` each."""

    theta: Array
    value: Array
    hessian: Array
    converged: np.ndarray

    @property
    def best(self) -> int:
        """The row with the highest value among those that converged, or among all if none did."""
        eligible = self.converged if self.converged.any() else np.isfinite(self.value)
        return int(np.where(eligible, self.value, -np.inf).argmax())


def newton_step(gradient: Array, hessian: Array) -> tuple[Array, np.ndarray]:
    """Return Newton's step, and whether the surface is concave.

    Where it curves upwards Newton would head for a minimum, so we take the size of each
    curvature and ignore its sign. The step is then always uphill.
    """
    if gradient.shape[1] == 1:
        return gradient / (abs(hessian[:, 0]) + 1e-12), hessian[:, 0, 0] < 0
    curvature, axes = np.linalg.eigh(-hessian)
    along = np.vecdot(axes.mT, gradient[:, None, :]) / (abs(curvature) + 1e-12)
    return np.vecdot(axes, along[:, None, :]), curvature[:, 0] > 0


def maximise(objective: Objective, start: Array, *, max_steps: int = 200) -> Optimum:
    """Climb from each row of `start`. Scale the parameters so that a step of 1 is large.

    The objective may return -inf or NaN where the parameters are not allowed; the step is then
    shortened. A problem has converged when its gradient vanishes and its surface is concave.
    """
    theta = np.array(start, dtype=float, ndmin=2)
    rows = np.arange(len(theta))  # the problems still climbing; the arrays below follow it
    length = np.ones(len(theta))  # the share of Newton's step that we dare to take
    stumbled = False  # until a step goes downhill, every length is 1
    with np.errstate(all="ignore"):
        value, gradient, hessian = objective(theta, rows)
        end = Optimum(theta.copy(), value.copy(), hessian.copy(), np.zeros(len(theta), bool))
        keep = np.isfinite(value + hessian.sum((1, 2)))
        if np.count_nonzero(keep) < rows.size:  # a start that is not allowed stays where it is
            rows, length, theta = rows[keep], length[keep], theta[keep]
            value, gradient, hessian = value[keep], gradient[keep], hessian[keep]

        for steps_left in range(max_steps, -1, -1):
            step, concave = newton_step(gradient, hessian)
            rise = np.vecdot(step, gradient)  # twice what the step should gain
            flat = rise < 2 * TOLERANCE
            stop = flat | (length < 1e-10) if stumbled else flat
            stop = stop if steps_left else np.ones(rows.size, bool)
            stopped = np.count_nonzero(stop)
            if stopped:
                top = flat & concave  # here one last step doubles the correct digits
                end.theta[rows] = np.where(top[:, None], theta + step, theta)
                end.value[rows] = np.where(top, value + rise / 2, value)
                end.hessian[rows], end.converged[rows] = hessian, top
            if stopped == rows.size:
                break
            if stopped:
                keep = ~stop
                rows, length, theta, step = rows[keep], length[keep], theta[keep], step[keep]
                value, gradient, hessian = value[keep], gradient[keep], hessian[keep]

            if np.count_nonzero(abs(step) > LONGEST_STEP):
                step /= np.maximum(1, abs(step).max(1, keepdims=True) / LONGEST_STEP)
            trial = theta + length[:, None] * step
            v, g, h = objective(trial, rows)
            finite = np.isfinite(v + h.sum((1, 2)))
            if np.count_nonzero(finite & (v >= value)) < rows.size:
                # Those that fell by more than rounding stay put, and try a shorter step.
                down = ~(finite & (v + 1e-14 * abs(v) >= value))
                trial[down], v[down] = theta[down], value[down]
                g[down], h[down] = gradient[down], hessian[down]
                length[down] /= 8
                stumbled = True
            theta, value, gradient, hessian = trial, v, g, h
            if stumbled:
                length = np.minimum(1, 2 * length)
    return end


def with_derivatives(loglik: Callable[[Array], Array], *, step: float = 1e-4) -> Objective:
    """Make an objective from a plain log-likelihood, by central differences.

    `loglik` maps an (m, p) array of parameter vectors to m values. It is called once a step,
    with every point that the differences need.

    Examples
    --------
    >>> import numpy as np
    >>> from evtlib.core.optimise import maximise, with_derivatives
    >>> bowl = with_derivatives(lambda theta: -((theta - [1, 2]) ** 2).sum(axis=1))
    >>> maximise(bowl, np.zeros(2)).theta.round(6)
    array([[1., 2.]])
    """

    def objective(theta: Array, rows: np.ndarray) -> Derivatives:
        p = theta.shape[1]
        unit, pairs = np.eye(p), list(combinations(range(p), 2))
        directions = np.array([*unit, *(unit[i] + unit[j] for i, j in pairs)])
        offsets = step * np.vstack([np.zeros(p), directions, -directions])
        values = loglik((theta[:, None] + offsets).reshape(-1, p)).reshape(len(theta), -1)
        centre, (ahead, behind) = values[:, :1], np.split(values[:, 1:], 2, axis=1)
        bend = (ahead - 2 * centre + behind) / step**2
        hessian = bend[:, :p, None] * unit
        for k, (i, j) in enumerate(pairs):
            hessian[:, i, j] = hessian[:, j, i] = (bend[:, p + k] - bend[:, i] - bend[:, j]) / 2
        return centre[:, 0], (ahead - behind)[:, :p] / (2 * step), hessian

    return objective


def within(objective: Objective, low: Array, high: Array) -> Objective:
    """Confine a search to a box: outside it the objective is level. Clip the answer to the box."""

    def confined(theta: Array, rows: np.ndarray) -> Derivatives:
        value, gradient, hessian = objective(theta.clip(low, high), rows)
        free = ~((theta <= low) & (gradient < 0) | (theta >= high) & (gradient > 0))
        both = free[:, :, None] & free[:, None, :]
        return value, gradient * free, np.where(both, hessian, -np.eye(low.size))

    return confined


def bisect(too_high: Callable[[Array], np.ndarray], low: Array, high: Array) -> Array:
    """Find where `too_high` turns true, between each of `low` and `high`, to the last digit."""
    for _ in range(56):
        middle = (low + high) / 2
        above = too_high(middle)
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return middle
