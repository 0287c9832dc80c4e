"""GEV fits and intervals for the rows of an array, where a row is a series and NaN is a gap.

Rows of one length go together through the estimator that `fit_gev` uses for one. What that cannot
do, such as holding a parameter, is left to `fit_gev` itself, a row at a time.
"""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from evtlib.core.distributions import GEV
from evtlib.core.likelihood import expanded, log_density
from evtlib.core.optimise import Derivatives
from evtlib.fitting.fast.derivatives import loglik_derivatives
from evtlib.fitting.fast.estimators import SMALL_SAMPLE, gev_likelihood
from evtlib.fitting.moments import gev_lmoments
from evtlib.maxima import fit_gev
from evtlib.sites.stack import BATCH
from evtlib.validation import (
    MISSING_CODES,
    Array,
    EvtWarning,
    as_sign,
    normal_quantile,
    suspected_codes,
)

ERRORS = ("se loc", "se scale", "se shape")
#: What `fit_rows` returns for each series. The reason is a position in `REASONS`.
COLUMNS = ("loc", "scale", "shape", "loglik", *ERRORS, "per year", "n", "reason")

#: Why a series has no fit, and why a fit is in doubt. The first that applies is given.
FAILURES = {
    "empty": "no values",
    "infinite": "infinite values",
    "short": "fewer than 4 values",
    "constant": "fewer than 3 distinct values",
    "edge": "no peak in the likelihood",
    "collapse": "a fit that collapses onto the smallest values",
    "held": "no peak that fixed= and shape_bounds= allow",
}
DOUBTS = {
    "code": "a value that looks like a missing-value code",
    "bounded": "a shape of -0.5 or below, where standard errors are not valid",
    "ties": "heavy ties",
    "few": "fewer than 10 values",
    "wild": "a shape above 3",
    "local": "only a local peak of the likelihood",
    "outside": "a fit that rules out some of the data",
    "stopped": "a shape that rests on one of its shape_bounds",
}
REASONS = np.array(["", *FAILURES.values(), *DOUBTS.values()], dtype=object)

_ONE_AT_A_TIME = threading.Lock()  # Python's warning filters are shared by Dask's threads


@contextmanager
def _quietly() -> Iterator[None]:
    """Let `fit_gev` work on one series with no warning, and give up on it if it is refused."""
    with _ONE_AT_A_TIME, warnings.catch_warnings(), suppress(ValueError):
        warnings.simplefilter("ignore", EvtWarning)
        yield


def by_length(x: Array) -> Iterator[tuple[np.ndarray, Array]]:
    """Yield the numbers of rows that have equally many values, and those values, in batches."""
    present = ~np.isnan(x)
    n = present.sum(1)
    for length in np.unique(n):
        alike = np.flatnonzero(n == length)
        for rows in np.array_split(alike, min(alike.size, 1 + alike.size * length // BATCH)):
            yield rows, x[rows][present[rows]].reshape(rows.size, length)


def fit_rows(x: Array, *, fitted_by: dict[str, Any], per_year: float, seasons: np.ndarray) -> Array:
    """Fit a GEV to each row, and return a row of `COLUMNS` for each.

    `fitted_by` holds the options of `fit_gev`. `seasons` labels the columns, and a season that a
    row never has is left out of its year.
    """
    sign = as_sign(fitted_by["tail"])
    found = np.full((len(x), len(COLUMNS)), np.nan)
    seen = [~np.isnan(x[:, seasons == season]).all(1) for season in np.unique(seasons)]
    found[:, -3] = per_year * np.maximum(np.sum(seen, 0), 1) / max(len(seen), 1)
    for rows, values in by_length(x):
        values, n = np.sort(sign * values, axis=1), values.shape[1]
        flags: dict[str, Any] = {
            "empty": n == 0,
            "infinite": np.isinf(values).any(1),
            "short": n < 4,
            "constant": np.count_nonzero(values[:, 1:] != values[:, :-1], axis=1) < 2,
        }
        found[rows, -2], found[rows, -1] = n, _first_reason(flags)
        usable = found[rows, -1] == 0
        if usable.any():
            with np.errstate(all="ignore"):
                numbers, reasons = _fit_sorted(values[usable], fitted_by)
            found[rows[usable], :-3], found[rows[usable], -1] = numbers, reasons
    return found


def _first_reason(flags: dict[str, Any]) -> np.ndarray:
    ordered = np.broadcast_arrays(*(flags.get(key, False) for key in FAILURES | DOUBTS))
    return np.select(ordered, range(1, len(REASONS)))


def _constrained(x: Array, fitted_by: dict[str, Any]) -> Array:
    """Return the estimates, log-likelihood and errors from `fit_gev`. What it lacks is NaN."""
    numbers, sign = np.full(7, np.nan), as_sign(fitted_by["tail"])
    with _quietly():
        fit = fit_gev(sign * x, per_year=1, **fitted_by)
        numbers[:4] = fit.loc, fit.scale, fit.shape, fit.loglik
        numbers[4:] = [fit.standard_errors.get(name, np.nan) for name in COLUMNS[:3]]
    return numbers


def _fit_sorted(x: Array, fitted_by: dict[str, Any]) -> tuple[Array, np.ndarray]:
    """Fit rows of one length, and make the checks of `fit_gev` on all of them at once."""
    n, likelihood = x.shape[1], fitted_by["method"] == "likelihood"
    sign, fixed, bounds = as_sign(fitted_by["tail"]), fitted_by["fixed"], fitted_by["shape_bounds"]
    estimates, fitted = gev_likelihood(x) if likelihood else gev_lmoments(x)
    loc, scale, shape = estimates.T
    errors = np.full((len(x), 3), np.nan)
    if likelihood:
        value, _, hessian = _at_the_fit((x - loc[:, None]) / scale[:, None], shape)
        loglik, regular = value - n * np.log(scale), fitted & (shape > -0.5)
        errors[regular] = np.sqrt(np.linalg.inv(-hessian[regular]).diagonal(axis1=1, axis2=2))
        errors[:, :2] *= scale[:, None]
    else:
        loglik = log_density(x, *estimates.T[..., None], maxima=True).sum(1)

    numbers = np.column_stack([sign * loc, scale, shape, loglik, errors])
    lowest, highest = bounds or (-np.inf, np.inf)
    plain = not fixed and not bounds
    if not plain:
        for row in np.flatnonzero(bool(fixed) | ~fitted | (shape < lowest) | (shape > highest)):
            numbers[row] = _constrained(x[row], fitted_by)
        shape, fitted = numbers[:, 2], np.isfinite(numbers[:, 3])

    ends = (sign * x[:, [0, -1]]).astype(np.float32)
    coded = np.array(np.isin(ends, np.array(list(MISSING_CODES), np.float32)).any(1))
    coded[coded] = [bool(suspected_codes(sign * row)) for row in x[coded]]
    run, low = max(4, n // 4), min(max(3, n // 10), n - 1)
    flags = {
        "edge": ~fitted & (shape < -0.5) & likelihood,
        "collapse": ~fitted & plain,
        "held": ~fitted,
        "code": coded,
        "bounded": shape <= -0.5,
        "ties": (x[:, run:] == x[:, :-run]).any(1) | (x[:, low] == x[:, 0]) & (sign > 0),
        "few": n < 10,
        "wild": shape > 3,
        "local": likelihood & plain & (-n * (np.log(x[:, -1] - x.mean(1)) + 1) > loglik + 2),
        "outside": numbers[:, 3] == -np.inf,
        "stopped": np.isclose(shape[:, None], [lowest, highest], atol=1e-9).any(1)
        & ("shape" not in (fixed or ())),
    }
    return np.where(fitted[:, None], numbers, np.nan), _first_reason(flags)


def _at_the_fit(z: Array, shape: Array) -> Derivatives:
    return loglik_derivatives(z, np.column_stack([0 * shape, 0 * shape, shape]), maxima=True)


def _level_derivatives(theta: Array, h: Array) -> Derivatives:
    """Return the level with reduced variate `h`, and its derivatives in (loc, log scale, shape)."""
    step = 1e-4
    behind, rise, ahead = np.exp(theta[:, 1]) * expanded(h, theta[:, 2] + [[-step], [0], [step]])
    slope, bend, zero = (
        (ahead - behind) / (2 * step),
        (ahead - 2 * rise + behind) / step**2,
        0 * rise,
    )
    hessian = np.array([[zero, zero, zero], [zero, rise, slope], [zero, slope, bend]]).T
    return theta[:, 0] + rise, np.array([zero + 1, rise, slope]).T, hessian


def _solve(matrices: Array, vectors: Array) -> np.ndarray:
    """Solve each system, giving NaN for one that is singular."""
    matrices = np.where((np.linalg.det(matrices) == 0)[:, None, None], np.nan, matrices)
    return np.linalg.solve(matrices, vectors[..., None])[..., 0]


def _interval_end(z: Array, shape: Array, h: Array, reach: float, method: str) -> Array:
    """Return the end that lies `reach` standard errors from the level, or NaN if it is not found.

    The profile's end is the furthest level among the models whose log-likelihood is reach² / 2
    below the top. There the gradients of the level and of the log-likelihood are parallel. Those
    are four equations in the three parameters and a Lagrange multiplier. Newton's method solves
    them, starting near the top and following the solution outwards.
    """
    theta = np.column_stack([0 * shape, 0 * shape, shape])
    top, _, hessian = _at_the_fit(z, shape)
    level, slope, _ = _level_derivatives(theta, h)
    direction = _solve(-hessian, slope)
    error = np.sqrt(np.vecdot(slope, direction))
    if method == "delta":
        return level + reach * error
    shares = np.minimum(np.arange(1, 15) / 10, 1)
    multiplier = shares[0] * reach / error
    theta += multiplier[:, None] * direction
    for share in shares:
        value, gradient, hessian = loglik_derivatives(z, theta, maxima=True)
        level, slope, bend = _level_derivatives(theta, h)
        root = np.sqrt(2 * (top - value))  # grows nearly in a straight line, unlike the fall itself
        system = np.zeros((len(z), 4, 4))
        system[:, :3, :3] = hessian + multiplier[:, None, None] * bend
        system[:, :3, 3], system[:, 3, :3] = slope, -gradient / root[:, None]
        miss = np.column_stack([gradient + multiplier[:, None] * slope, root - share * abs(reach)])
        step = _solve(system, miss)
        theta, multiplier = theta - step[:, :3], multiplier - step[:, 3]
    furthest = (multiplier * reach > 0) & (np.linalg.det(system) * reach < 0)  # not a saddle
    found = furthest & (abs(step).max(1) < 1e-6)
    return np.where(found & (theta[:, 2] < 2), level, np.nan)


def variates(fits: Array, periods: Array) -> Array:
    """Return the reduced variate of each of `periods`, for each fit's own blocks in a year."""
    return GEV(0, 1, 0).return_level(periods) + np.log(fits[:, [COLUMNS.index("per year")]])


def interval_rows(
    x: Array, fits: Array, *, periods: Array, fitted_by: dict[str, Any], options: dict[str, Any]
) -> Array:
    """Return the lower end for each of `periods`, and then the upper ends, for each row."""
    method, z_value = options["method"], normal_quantile(options["confidence_level"])
    sign, ends = as_sign(fitted_by["tail"]), np.full((len(x), 2, periods.size), np.nan)
    loc, scale, shape, _, error, *_, per_year, n, _ = fits.T
    quick = np.isfinite(error) & (method == "delta" or (method == "profile") & (n >= SMALL_SAMPLE))
    quick &= not (fitted_by["fixed"] or fitted_by["shape_bounds"])
    for rows, z in by_length(sign * (x[quick] - loc[quick, None]) / scale[quick, None]):
        rows = np.flatnonzero(quick)[rows]
        for k, h in enumerate(variates(fits[rows], periods).T):
            for side, reach in enumerate([-sign * z_value, sign * z_value]):
                with np.errstate(all="ignore"):
                    end = _interval_end(z, shape[rows], h, reach, method)
                ends[rows, side, k] = loc[rows] + sign * scale[rows] * end

    # What is left gets the slow and careful search, or the bootstrap, a series at a time.
    for row in np.flatnonzero(np.isfinite(shape) & np.isnan(ends).any((1, 2))):
        with _quietly():
            fit = fit_gev(x[row][~np.isnan(x[row])], per_year=per_year[row], **fitted_by)
            ends[row] = tuple(fit.return_level_interval(periods, **options))
    return ends.reshape(len(x), -1)
