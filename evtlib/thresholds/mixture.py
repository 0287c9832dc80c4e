"""A model for all the data, a bulk joined to a GPD, in which the threshold is a parameter."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special, stats

from evtlib.core.base import Distribution
from evtlib.core.distributions import GPD
from evtlib.core.likelihood import log_density, log_terms
from evtlib.core.optimise import maximise, with_derivatives
from evtlib.fitting.checks import History
from evtlib.fitting.fast.estimators import gpd_likelihood
from evtlib.fitting.fit import Fit
from evtlib.fitting.intervals import report_failed_refits
from evtlib.fitting.surface import Values
from evtlib.records.record import Record
from evtlib.results import Interval
from evtlib.thresholds.gpd import GPDFit, fit_gpd
from evtlib.validation import (
    Array,
    Seed,
    as_confidence,
    as_numbers,
    as_probability,
    as_sample,
    one_of,
    warn,
)

__all__ = ["MixtureFit", "fit_mixture"]

FEWEST = 10  # values needed on each side of a threshold
COLUMNS = ["n_exceed", "rate", "scale", "shape", "bulk_mean", "bulk_sd", "loglik"]


def _bulk(family: str, mean: Any, sd: Any, lower: float) -> Any:
    """Return the bulk distribution with this mean and standard deviation."""
    if family == "normal":
        return stats.norm(mean, sd)
    return stats.gamma(((mean - lower) / sd) ** 2, loc=lower, scale=sd**2 / (mean - lower))


def _fit_bulk(x: Array, u: Array, family: str, lower: float) -> Array:
    """Fit the bulk to the sorted `x`, censored at each of `u`: mean, sd, rate, log-likelihood.

    Both families need only two sums of the values below a threshold, so all go up together.
    """
    below = np.searchsorted(x, u, side="right")
    origin = np.median(x) if family == "normal" else lower
    unit = np.mean(abs(x[: below.max() + 1] - origin))
    z, top = (x - origin) / unit, (u - origin) / unit
    sum_z = z.cumsum()[below - 1]
    sum_other = (z**2 if family == "normal" else np.log(z)).cumsum()[below - 1]

    def parts(theta: Array, k: np.ndarray) -> tuple[Array, Array, Array, Array]:
        if family == "normal":
            mean, sd = theta[:, 0], np.exp(theta[:, 1])
            squares = sum_other[k] - 2 * mean * sum_z[k] + below[k] * mean**2
            value = -below[k] * np.log(sd * np.sqrt(2 * np.pi)) - squares / (2 * sd**2)
            rate = special.ndtr((mean - top[k]) / sd)
        else:
            mean, a = np.exp(theta).T
            sd, b = mean / np.sqrt(a), a / mean
            value = below[k] * (a * np.log(b) - special.gammaln(a))
            value += (a - 1) * sum_other[k] - b * sum_z[k]
            rate = special.gammaincc(a, b * top[k])
        return mean, sd, rate, value + (x.size - below[k]) * np.log(rate)

    def objective(theta: Array, rows: np.ndarray) -> tuple[Array, Array, Array]:
        def per_value(points: Array) -> Array:
            return parts(points, np.repeat(rows, len(points) // len(rows)))[3] / x.size

        return with_derivatives(per_value)(theta, rows)

    found = maximise(objective, np.zeros((u.size, 2)))
    with np.errstate(all="ignore"):
        mean, sd, rate, value = parts(found.theta, np.arange(u.size))
    loglik = np.where(found.converged, value - below * np.log(unit), np.nan)
    return np.array([origin + unit * mean, unit * sd, rate, loglik])


def _profile(x: Array, u: Array, family: str, lower: float) -> Array:
    """Return the `COLUMNS` for each threshold; the log-likelihood is NaN where there is no fit."""
    x = np.sort(x)
    table = np.full((u.size, len(COLUMNS)), np.nan)
    table[:, 0] = n_exceed = x.size - np.searchsorted(x, u, side="right")
    rows = np.flatnonzero((np.minimum(n_exceed, x.size - n_exceed) >= FEWEST) & (x[0] < u))
    if rows.size == 0:
        return table
    for i, (mean, sd, rate, loglik) in zip(
        rows, _fit_bulk(x, u[rows], family, lower).T, strict=True
    ):
        y = x[-n_exceed[i] :] - u[i]
        estimates, converged = gpd_likelihood(y[None])
        if converged[0]:
            _, scale, shape = estimates[0]
            loglik += log_density(y, 0, scale, shape, maxima=False).sum()
            table[i, 1:] = rate, scale, shape, mean, sd, loglik
    return table


@dataclass(frozen=True, repr=False, eq=False)
class Spliced(Distribution):
    """A `bulk` up to the threshold of `top`, a GPD, which takes over from there."""

    bulk: Any
    top: GPD

    def _either(self, verb: str, x: ArrayLike) -> Any:
        x, u = as_numbers(x, "x"), self.top.threshold
        above = getattr(self.top, verb)(np.maximum(x, u))
        return np.where(x > u, above, getattr(self.bulk, verb)(x))[()]

    def sf(self, x: ArrayLike) -> Any:
        return self._either("sf", x)

    def logpdf(self, x: ArrayLike) -> Any:
        return self._either("logpdf", x)

    def isf(self, p: ArrayLike) -> Any:
        p = as_probability(p, "p", closed=True)
        with np.errstate(divide="ignore"):
            above = self.top.expanded(np.log(self.top.rate) - np.log(p))
        return np.where(p < self.top.rate, above, self.bulk.isf(p))[()]

    @property
    def per_year(self) -> Any:
        return self.top.per_year

    def probability_of(self, period: ArrayLike) -> Array:
        return self.top.probability_of(period)

    def return_period(self, level: ArrayLike) -> Any:
        return self.top.return_period(level)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class MixtureFit(Fit):
    """A bulk and a GPD tail, joined at the threshold with the highest likelihood.

    Its bootstrap chooses the threshold afresh. Standard errors, delta and profile intervals take
    it as known.

    Attributes
    ----------
    threshold, loglik : float
        The best threshold, and the log-likelihood of all the data there.
    table : DataFrame
        The fit at each candidate threshold. Its ``loglik`` is the profile log-likelihood.
    """

    threshold: float
    table: pd.DataFrame
    _gpd: GPDFit = field(repr=False)  # the excesses over the best threshold, fitted alone
    _family: str = field(repr=False)
    _lower: float = field(repr=False)

    def log_likelihood(self, bulk_mean: Any, bulk_sd: Any, scale: Any, shape: Any) -> Array:
        bulk, u = _bulk(self._family, bulk_mean, bulk_sd, self._lower), self.threshold
        above = bulk.logsf(u) + log_terms(self.data - u, scale, shape, maxima=False)
        return np.where(self.data > u, above, bulk.logpdf(self.data))

    def distribution(
        self, bulk_mean: Any, bulk_sd: Any, scale: Any, shape: Any, threshold: Any = None
    ) -> Spliced:
        bulk = _bulk(self._family, bulk_mean, bulk_sd, self._lower)
        u = self.threshold if threshold is None else threshold
        return Spliced(
            bulk, GPD(scale, shape, threshold=u, rate=bulk.sf(u), per_year=self._gpd.per_year)
        )

    @property
    def bulk(self) -> Any:
        """The model below the threshold: a frozen ``scipy.stats`` distribution."""
        return self.model.bulk

    @property
    def tail(self) -> GPD:
        """The model above the threshold. Its rate is the probability that the bulk leaves over."""
        return self.model.top

    @property
    def checked(self) -> Fit:
        return self._gpd

    @property
    def n_parameters(self) -> int:
        return len(self.parameters) + (len(self.table) > 1)

    def _refits(self, size: int, rng: np.random.Generator) -> Values:
        if self.fixed or self.shape_bounds:  # the quick search of the thresholds cannot hold those
            return super()._refits(size, rng)
        u, kept = self.table.index.to_numpy(), []
        for _ in range(size):
            table = _profile(rng.choice(self.data, self.data.size), u, self._family, self._lower)
            if np.isfinite(table[:, -1]).any():
                best = np.nanargmax(table[:, -1])
                kept.append([*table[best, 2:6], u[best]])
        report_failed_refits(
            size * (not kept), size, "Use thresholds with more data on both sides."
        )
        return dict(zip([*COLUMNS[2:6], "threshold"], np.transpose(kept), strict=True))

    def bootstrap(self, n_resamples: int = 500, *, rng: Seed = None) -> GPD:
        """Return the tails of the `resamples`: a `GPD` of arrays, its threshold among them."""
        return super().bootstrap(n_resamples, rng=rng).top

    def return_level_interval(
        self,
        period: ArrayLike,
        *,
        method: str | None = "bootstrap",
        confidence_level: float = 0.95,
        n_resamples: int = 500,
        rng: Seed = None,
        fixed_rate: bool = False,
    ) -> Interval:
        """Return an interval. The default is the bootstrap, in which the threshold moves."""
        level = as_confidence(confidence_level)
        if method not in ("bootstrap", None):
            return super().return_level_interval(period, method=method, confidence_level=level)
        estimate, draws = self.return_level(period), self.bootstrap(n_resamples, rng=rng)
        p = self.tail.probability_of(period)[..., None]
        if np.any(p > draws.rate):
            raise ValueError(
                "In some resamples that level lies below the threshold. Ask for a longer period."
            )
        low, high = np.quantile(draws.isf(p), [(1 - level) / 2, (1 + level) / 2], axis=-1)
        return Interval(low, high, estimate, "bootstrap", level, int(n_resamples - draws.rate.size))

    def _title(self) -> str:
        return f"Mixture of a {self._family} bulk and a GPD tail"

    def _describe(self) -> list[tuple[str, object]]:
        return [("threshold", self.threshold), ("tail probability", self.tail.rate)]


def fit_mixture(
    x: ArrayLike,
    thresholds: ArrayLike,
    *,
    bulk: str = "normal",
    lower_bound: float = 0.0,
    per_year: float | None = None,
    years: float | None = None,
    fixed: dict[str, float] | None = None,
    shape_bounds: tuple[float, float] | None = None,
) -> MixtureFit:
    r"""Fit a bulk below the threshold and a GPD above it, and estimate the threshold too.

    With :math:`B` the bulk's distribution function and :math:`H` the GPD's (Behrens, Lopes and
    Gamerman, 2004),

    .. math:: F(x) = B(x) \text{ for } x \le u, \qquad
       F(x) = B(u) + \{1 - B(u)\}\,H(x - u) \text{ for } x > u.

    Every threshold now explains the same data, so their likelihoods can be compared. The best
    one depends on the bulk: it is as much where the bulk fails as where the tail begins.

    Parameters
    ----------
    x : array or Series
        All the observations.
    thresholds : array
        The candidates. Give just one to hold the threshold fixed.
    bulk : {"normal", "gamma"}
        The model below the threshold.
    lower_bound : float
        Where a gamma bulk starts, such as the level above which peaks were recorded.
    per_year, years : float, optional
        As in `fit_gpd`. Return levels need one of them, or dates.
    fixed, shape_bounds
        As in `fit_gev`. With either, the bootstrap keeps the threshold where it is.

    Warns
    -----
    EvtWarning
        If some thresholds cannot be fitted, and as `fit_gpd` does at the best one.

    Examples
    --------
    >>> import evtlib as ev
    >>> flows = ev.datasets.nidd()
    >>> fit = ev.fit_mixture(flows, range(70, 121, 2), bulk="gamma", lower_bound=65, years=35)
    >>> print(f"{fit.threshold:.0f}, {fit.return_level(100):.0f}")
    74, 662
    """
    one_of(bulk, "bulk", ("normal", "gamma"))
    record = Record.of(x, per_year=per_year, years=years)
    values = record.values.copy()
    u = record.cut(np.unique(as_sample(np.atleast_1d(thresholds), "thresholds", codes=False)))
    if bulk == "gamma" and not -np.inf < lower_bound < values.min():
        raise ValueError(
            f"A gamma bulk needs every value above lower_bound={lower_bound:g}, but the smallest "
            f"is {values.min():g}. Lower the bound, or use bulk='normal'."
        )
    profile = _profile(values, u, bulk, lower_bound)
    table = pd.DataFrame(profile, pd.Index(u, name="threshold"), COLUMNS).astype({"n_exceed": int})
    failed = u[table["loglik"].isna()]
    needs = f"Each needs {FEWEST} varied values on both sides and a likelihood with a peak."
    if failed.size == u.size:
        raise ValueError(f"None of the thresholds can be fitted. {needs} Try others.")
    if failed.size:
        warn(
            f"{failed.size} of {u.size} thresholds cannot be fitted and are left out, the first "
            f"at {failed[0]:g}. {needs}"
        )

    def fit_at(threshold: float) -> MixtureFit:
        estimates = table.loc[threshold, ["bulk_mean", "bulk_sd", "scale", "shape"]].to_dict()
        fields: Any = {"table": table, "_family": bulk, "_lower": lower_bound, "_gpd": None}
        return MixtureFit(data=values, estimates=estimates, threshold=threshold, **fields)

    if fixed is None and shape_bounds is None:
        fit = fit_at(float(table["loglik"].idxmax()))
    else:
        candidates = table.dropna().index.tolist()
        fits = [
            fit_at(each).maximised(fixed=fixed, shape_bounds=shape_bounds) for each in candidates
        ]
        for each in fits:
            row = {**each.estimates, "loglik": each.loglik}
            row["rate"] = _bulk(bulk, each.bulk_mean, each.bulk_sd, lower_bound).sf(each.threshold)
            table.loc[each.threshold, list(row)] = list(row.values())
        fit = max(fits, key=lambda each: each.loglik)
    alone = fit_gpd(record, fit.threshold)
    return replace(fit, _gpd=alone, history=History(doubt=alone.history.doubt))
