"""Bayesian GEV and GPD. A posterior is a list of models, each with a weight."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from evtlib.bayes.points import Models, effective_size, lay_points, normalised
from evtlib.bayes.predictive import Predictive
from evtlib.core.distributions import GPD
from evtlib.fitting.fit import Fit
from evtlib.fitting.surface import Values
from evtlib.maxima.gev import GEVFit
from evtlib.results import Interval, show
from evtlib.thresholds.gpd import GPDFit
from evtlib.validation import Array, Seed, as_count, as_numbers, as_probability, warn

__all__ = ["Posterior", "posterior"]

FEWEST = 400  # below this effective sample size, the ends of a 95% interval rest on ten points
FEWEST_AT_RISK = 100  # below this, the error of a predictive chance may pass a tenth of it


def _log_density(prior: Any, name: str, values: Array) -> Array:
    if not hasattr(prior, "logpdf"):
        raise ValueError(f"{name} must be a distribution, such as scipy.stats.norm(0.1, 0.2).")
    with np.errstate(all="ignore"):
        density = prior.logpdf(values)
    if np.isnan(density).all():
        raise ValueError(f"{name} has no density. Check its parameters: a scale must be positive.")
    return density


def _log_prior(models: Models, shape_prior: Any, level_prior: Any, period: float) -> Array:
    """Return the log prior density of each model, as a density in (loc, log scale, shape)."""
    total = np.zeros(models.scale.size)
    if shape_prior is not None:
        if not np.ptp(models.shape):
            raise ValueError(
                "A Gumbel fit, or any other of fixed shape, has no shape to put shape_prior on. "
                "Use fit_gev."
            )
        total += _log_density(shape_prior, "shape_prior", models.shape)
    if level_prior is not None:
        if np.ndim(period):
            raise ValueError("period must be one number: the years that level_prior speaks of.")
        level = models.return_level(period)
        with np.errstate(all="ignore"):
            jacobian = abs(level - models.loc)  # d level / d log scale
            total += _log_density(level_prior, "level_prior", level) + np.log(jacobian)
    return np.where(np.isnan(total), -np.inf, total)  # NaN: the level overflowed


def _columns(fit: Any, models: Models) -> Values:
    """Return each parameter's value in every model."""
    return {name: getattr(models, name) + 0 * models.scale for name in fit.estimates}


def _asked(values: ArrayLike, name: str) -> Array:
    numbers = as_numbers(values, name)
    if numbers.size == 0 or np.isnan(numbers).any():
        raise ValueError(f"{name} is empty or has a missing value. Give one or more numbers.")
    return numbers


def _each(function: Any, values: ArrayLike, name: str) -> Any:
    """Apply a function of one number to each of `values`."""
    return np.vectorize(function, otypes=[float])(_asked(values, name))[()]


def _refuse_spike(maxima: Array, shapes: Array, weights: Array) -> None:
    """Refuse a posterior that has fallen into the infinite spike on a tied smallest maximum."""
    tied = int(np.sum(maxima == maxima.min()))
    if tied > 1 and weights @ (shapes >= (limit := (maxima.size - tied) / (tied - 1))) > 1e-3:
        raise ValueError(
            f"The smallest maximum occurs {tied} times, so the likelihood has no finite integral "
            f"at shapes of {limit:.2g} or more. Give a shape_prior that rules those out."
        )


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Posterior(Fit):
    """The posterior of a GEV or a GPD, from `posterior`.

    Its `sf`, `return_period` and `return_level` are *predictive*: they average probabilities
    over the models. For any other quantity, compute it from `models` and pass it to `mean` or
    `interval`. A predictive answer that rests on too few of the models raises an `EvtWarning`.
    As a `Fit`, its `estimates` are the posterior medians, its `covariance` is the posterior's, and
    its intervals are credible ones, whatever the `method`.

    Attributes
    ----------
    models : GEV or GPD
        Its parameters are arrays, with one entry a model.
    weights : ndarray
        The posterior probability of each model. They are not equal: always use them.
    """

    models: Models
    weights: Array
    _log_mass: Array  # likelihood times volume: all of a weight but the prior
    _fit: Any = field(repr=False)

    @classmethod
    def of(cls, fit: Any, models: Models, log_mass: Array, log_prior: Any = 0) -> Posterior:
        """Weigh the `models` of a `fit`."""
        weights = normalised(log_mass + log_prior)
        medians = {
            name: float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))
            for name, values in _columns(fit, models).items()
        }
        fields: Any = {"models": models, "weights": weights, "_log_mass": log_mass, "_fit": fit}
        held = tuple(name for name in medians if name not in fit.parameters)
        return cls(
            data=fit.data,
            estimates=medians,
            fixed=held,
            method="Bayes",
            history=fit.history,
            **fields,
        )

    def log_likelihood(self, **values: Any) -> Array:
        return self._fit.log_likelihood(**{n: x for n, x in values.items() if n != "rate"})

    def distribution(self, **values: Any) -> Models:
        return self._fit.distribution(**values)

    @cached_property
    def model(self) -> Predictive:
        """The predictive distribution."""
        return Predictive(self.models, self.weights)

    @property
    def checked(self) -> Fit:
        return self._fit

    def standardised(self) -> tuple[Array, Any]:
        models = replace(self.models, rate=1.0) if isinstance(self.models, GPD) else self.models
        return self.data, Predictive(models, self.weights)

    @cached_property
    def covariance(self) -> Array:
        """The posterior covariance, in the order of `parameters`."""
        return np.atleast_2d(
            np.cov([getattr(self.models, n) for n in self.parameters], aweights=self.weights)
        )

    def _refits(self, size: int, rng: np.random.Generator) -> Values:
        picks = rng.choice(self.weights.size, size, p=self.weights)
        return {name: values[picks] for name, values in _columns(self._fit, self.models).items()}

    def _interval(
        self, quantity: Any, points: Array, ways: Any, method: Any, confidence_level: float, *_: Any
    ) -> Interval:
        self.screen()
        values = _columns(self._fit, self.models)
        found = [
            self.interval(quantity(x, values), confidence_level=confidence_level)
            for x in _asked(points, "The list").flat
        ]
        rows = np.transpose([(*each, each.estimate) for each in found])
        low, high, median = (row.reshape(points.shape)[()] for row in rows)
        return Interval(low, high, median, "credible", confidence_level)

    @property
    def effective_sample_size(self) -> float:
        """One over the sum of the squared weights: how many equal draws the models are worth."""
        return effective_size(self.weights)

    def with_prior(
        self, *, shape_prior: Any = None, level_prior: Any = None, period: float = 100
    ) -> Posterior:
        """Replace the whole prior, by reweighting the same models. The options are `posterior`'s.

        No likelihood is computed, so this is quick enough for a slider. Start from the flat
        prior, whose models are spread the widest.
        """
        log_prior = _log_prior(self.models, shape_prior, level_prior, period)
        result = self.of(self._fit, self.models, self._log_mass, log_prior)
        if result.effective_sample_size < FEWEST:
            warn(
                f"The posterior rests on an effective sample of {result.effective_sample_size:.0f} "
                "models, too few to trust. Give this prior to posterior() itself, raise n_points, "
                "or check that the prior does not contradict the data."
            )
        return result

    def _weighted(self, values: ArrayLike) -> tuple[Array, Array]:
        numbers = as_numbers(values, "values")
        if numbers.shape != self.weights.shape or np.isnan(numbers).any():
            raise ValueError(
                f"values must hold one number, not NaN, for each of the {self.weights.size:,} "
                "models. Compute them from .models, as in .models.return_level(100)."
            )
        return numbers[self.weights > 0], self.weights[self.weights > 0]

    def mean(self, values: ArrayLike) -> float:
        """Return the posterior mean of a quantity, given its value under each model.

        A probability always has one. A far return level may not: take its median instead.
        """
        numbers, weights = self._weighted(values)
        return float(weights @ numbers)

    def monte_carlo_error(self, values: ArrayLike) -> float:
        """Return the standard error of `mean` that comes from using finitely many models.

        The formula is for independent points. Ours are spread more evenly, so it errs high.
        """
        numbers, weights = self._weighted(values)
        return float(np.linalg.norm(weights * (numbers - weights @ numbers)))

    def interval(self, values: ArrayLike, *, confidence_level: float = 0.95) -> Interval:
        """Return the central credible interval of a quantity, with its median as the estimate."""
        tail = (1 - as_probability(confidence_level, "confidence_level")) / 2
        numbers, weights = self._weighted(values)
        ends = np.quantile(numbers, [tail, 1 - tail, 0.5], weights=weights, method="inverted_cdf")
        low, high, median = ends.tolist()
        return Interval(low, high, median, "credible", confidence_level)

    def return_level_interval(
        self, period: ArrayLike, *, confidence_level: float = 0.95, **ignored: Any
    ) -> Interval:
        """Return the credible interval and the median of the `period`-year level."""
        self._require_years()
        years = _asked(period, "period")
        return self._interval(
            lambda t, _: self.models.return_level(t), years, {}, "credible", confidence_level
        )

    def _predictive(self, chances: Array) -> float:
        """Average `chances`, and warn if a handful of models supply the whole of the answer."""
        chance = self.mean(chances)
        size = effective_size(self.weights * chances / chance) if chance else 0
        if size < FEWEST_AT_RISK:
            warn(
                f"This far out, the predictive chance rests on fewer than {FEWEST_AT_RISK} of the "
                "models, and may be badly wrong. Raise n_points, and compare several seeds."
            )
        return chance

    def sf(self, x: ArrayLike) -> Any:
        """Return the predictive probability that one observation or block exceeds `x`."""
        self.screen()
        return _each(lambda level: self._predictive(self.models.sf(level)), x, "x")

    def _yearly(self, level: float) -> Array:
        with np.errstate(over="ignore"):
            return 1 / self.models.return_period(level)

    def return_period(self, level: ArrayLike) -> Any:
        """Return one over the predictive yearly chance (GEV) or rate (GPD) of exceeding `level`."""
        self._require_years()
        self.screen()
        with np.errstate(divide="ignore"):
            return 1 / _each(lambda z: self._predictive(self._yearly(z)), level, "level")

    def return_level(self, period: ArrayLike) -> Any:
        """Return the predictive return level: the inverse of `return_period`."""
        self._require_years()
        self.screen()
        origin, unit = np.median(self.models.loc), self.models.sign * np.median(self.models.scale)

        def solve(years: float) -> float:
            def gap(t: float) -> float:  # sinh lets the search span many powers of ten
                return years * self.mean(self._yearly(origin + unit * np.sinh(t))) - 1

            # The answer lies between the lowest and the highest of the models' own levels.
            ends = np.arcsinh((self.models.return_level(years) - origin) / unit)
            low, high = ends.min() - 1, min(ends.max() + 1, 500)
            if not self.models.maxima:
                low = 0  # the threshold
            if gap(low) < 0 or gap(high) > 0:
                raise ValueError(
                    f"The predictive {years:g}-year level lies below the threshold or beyond all "
                    "bounds. Ask for another period."
                )
            level = origin + unit * np.sinh(optimize.brentq(gap, low, high, xtol=1e-10))
            self._predictive(self._yearly(level))  # for its warning
            return level

        with np.errstate(over="ignore"):
            return _each(solve, period, "period")

    def _title(self) -> str:
        return f"{type(self.models).__name__} posterior: medians and 95% credible intervals"

    def _rows(self) -> list[tuple[str, object]]:
        self.screen()
        rows: list[tuple[str, object]] = []
        for name in ("loc", "scale", "shape"):
            if np.ptp(values := getattr(self.models, name)):
                found = self.interval(values)
                digits = "{:.2f}".format if name == "shape" else show
                low, high, median = map(digits, (*found, found.estimate))
                rows.append((name, f"{median} ({low} to {high})"))
        size = int(float(f"{self.effective_sample_size:.3g}"))
        return [*rows, ("effective sample size", size)]


def posterior(
    fit: GEVFit | GPDFit,
    *,
    shape_prior: Any = None,
    level_prior: Any = None,
    period: float = 100,
    n_points: int = 2**15,
    rng: Seed = None,
) -> Posterior:
    r"""Return the posterior of the model that `fit` fitted, given the same data.

    The default prior is flat in :math:`\mu`, :math:`\log\sigma` and :math:`\xi > -1`. A prior on
    the return level :math:`z_T` takes the place of the one on the scale, so that

    .. math:: \pi(\mu, \log\sigma, \xi) \propto \pi(\xi)\,\pi(z_T)\,|z_T - \mu|,

    where the last factor is the Jacobian. For a GPD, :math:`\mu` is the threshold, and the
    exceedance rate is uncertain too, with Jeffreys's prior.

    Parameters
    ----------
    fit : GEVFit or GPDFit
        The result of `fit_gev`, `fit_gumbel` or `fit_gpd`.
    shape_prior, level_prior : frozen scipy.stats distribution, optional
        The priors on the shape and on the `period`-year return level.
    period : float
        The return period, in years, that `level_prior` speaks of.
    n_points, rng
        How many models to try (rounded up to a power of two), and the seed that places them.
        Those of no weight, such as shapes below -1, are not kept.

    Raises
    ------
    ValueError
        If the smallest of a few maxima is tied, and the prior lets the posterior collapse on it.

    Warns
    -----
    EvtWarning
        If the effective sample size is below 400.

    Examples
    --------
    >>> import evtlib as ev
    >>> from scipy import stats
    >>> fit = ev.fit_gev(ev.datasets.port_pirie())
    >>> post = ev.posterior(fit, shape_prior=stats.norm(0, 0.2), rng=0)
    >>> print(f"plug-in {fit.return_level(1000):.1f} m, predictive {post.return_level(1000):.1f} m")
    plug-in 5.0 m, predictive 5.4 m
    """
    if not isinstance(fit, GEVFit | GPDFit):
        raise ValueError(
            f"fit must be the result of fit_gev, fit_gumbel or fit_gpd, not {type(fit).__name__}."
        )
    if {"loc", "scale"} & set(fit.fixed):
        raise ValueError(
            "posterior cannot hold the location or the scale. Fit without that fixed=."
        )
    n_points = as_count(n_points, "n_points", at_least=1024)

    def log_prior(models: Models) -> Array:
        return _log_prior(models, shape_prior, level_prior, period)

    models, log_mass = lay_points(fit, log_prior, n_points, np.random.default_rng(rng))
    if fit.maxima and fit.resolution is None:
        weights = normalised(log_mass + log_prior(models))
        _refuse_spike(fit.sign * fit.data, models.shape, weights)
    flat = Posterior.of(fit, models, log_mass)
    return flat.with_prior(shape_prior=shape_prior, level_prior=level_prior, period=period)
